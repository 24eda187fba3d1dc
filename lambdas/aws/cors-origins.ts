/**
 * The environment variable that lists the allowed CORS origins, separated by commas. If it is unset, none is allowed.
 */
export const CORS_VARIABLE = 'SLUICEGATE_CORS_ORIGINS';

/** Whether `text` is an origin exactly as a browser writes it. No other form could ever match an `Origin` header. */
export function isOrigin(text: string): boolean {
  return /^https?:\/\/[^*,]+$/.test(text) && URL.canParse(text) && new URL(text).origin === text;
}

export function corsOrigins(): string[] {
  return (process.env[CORS_VARIABLE] ?? '')
    .split(',')
    .map((origin) => origin.trim())
    .filter(isOrigin);
}
