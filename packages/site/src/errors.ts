// Recognise these by `name`: the ESM and CommonJS builds each have their own classes.

/** The database is down, full or locked. The same call can be made again later. */
export class UnavailableError extends Error {
  override readonly name = 'UnavailableError';
}

/** There is no such experiment or version. */
export class NotFoundError extends Error {
  override readonly name = 'NotFoundError';
}

/** The call does not fit the site's present state. */
export class ConflictError extends Error {
  override readonly name = 'ConflictError';
}

/** A driver's error is not kept as the cause, since it can hold a row's values or the address. */
export function unavailable(database: string, error: unknown): UnavailableError {
  const { message, code } = error as { message?: string; code?: string };
  return new UnavailableError(`The database ${database} cannot be used: ${message || code}.`);
}
