/** SQL that a model may not hold. The message is for its author. */
export class ModelSqlError extends Error {
  override readonly name = 'SqlError';
}

export function refuse(what: string, advice = ''): never {
  throw new ModelSqlError(`${what} is not supported in a model's SQL.${advice && ` ${advice}`}`);
}
