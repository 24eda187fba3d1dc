import { ApiError, type ErrorDetails } from '../base/errors.ts';

export function invalidFilter(message: string, details?: ErrorDetails): ApiError {
  return new ApiError('INVALID_FILTER', message, details);
}

export function invalidPeriod(message: string, details?: ErrorDetails): ApiError {
  return new ApiError('INVALID_PERIOD', message, details);
}

/** The error names no rule, because the dimension behind a rule may be hidden from the caller. */
export function forbiddenRows(name: string): ApiError {
  const message = `Your access is limited to certain rows, and that limit cannot be applied to ${name}.`;
  return new ApiError('FORBIDDEN_ROWS', message, { name });
}

export function overLimit(message: string, details: ErrorDetails): ApiError {
  return new ApiError('QUERY_LIMIT_EXCEEDED', message, details);
}
