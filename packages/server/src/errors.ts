import { printable, show, showList } from '@rec/data/internal/wording';
import type { ErrorObject } from 'ajv';
import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { STATUS_CODES } from 'node:http';
import { OVERLOAD } from './queue';

/** The same shape as that of Fastify's own errors. */
export function failureBody(statusCode: number, message: string): object {
  return { statusCode, error: STATUS_CODES[statusCode], message };
}

export function sendFailure(reply: FastifyReply, statusCode: number, message: string): FastifyReply {
  return reply.code(statusCode).send(failureBody(statusCode, message));
}

/** A value that fits none of several alternatives has an error for each. The one that it came closest to is meant. */
function closest(errors: ErrorObject[]): ErrorObject {
  const own = errors.filter(({ keyword }) => keyword !== 'anyOf');
  const depth = Math.max(...own.map(({ instancePath }) => instancePath.length));
  const deepest = own.filter(({ instancePath }) => instancePath.length === depth);
  const allTypes = { ...deepest[0], params: { type: [...new Set(deepest.flatMap(({ params }) => params.type))] } };
  return deepest.find(({ keyword }) => keyword !== 'type') ?? allTypes;
}

/** Words the first mismatch with a schema. `part` is 'body' or 'querystring'. */
export function schemaError(errors: unknown[], part: string): Error {
  const { instancePath, keyword, params, message, parentSchema, data } = closest(errors as ErrorObject[]);
  const place = printable(instancePath.slice(1).replaceAll('/', '.')) || `The ${part}`;
  if (keyword === 'additionalProperties') {
    const allowed = showList(Object.keys(parentSchema!.properties));
    return new Error(`${place} has no field ${show(params.additionalProperty)}. Allowed: ${allowed}.`);
  }
  if (keyword === 'required') return new Error(`${place} needs the field ${show(params.missingProperty)}.`);
  if (keyword === 'maxItems') return new Error(`${place} may have ${params.limit} entries at most.`);
  if (keyword === 'enum') return new Error(`${place} must be one of ${showList(params.allowedValues)}.`);
  if (keyword === 'type') return new Error(`${place} must be of type ${params.type.join(' or ')}, not ${show(data)}.`);
  return new Error(`${place} ${message}, not ${show(data)}.`);
}

/** The status for each of the library's errors that is no fault of the server, by the error's name. */
const STATUS_OF: Record<string, number | undefined> = {
  DataError: 400,
  RangeError: 400,
  NotFoundError: 404,
  ConflictError: 409,
  UnavailableError: 503,
};

/** Only these parts of an error are logged. A database driver's other fields can hold the values of a query. */
export function loggable({ name, message, stack }: Error): object {
  return { error: { name, message, stack } };
}

/** Answers for an error that one of rec's own routes threw. */
export function sendError(error: Error, request: FastifyRequest, reply: FastifyReply): FastifyReply {
  const status = error === OVERLOAD ? 503 : STATUS_OF[error.name];
  if (status === 503) reply.header('retry-after', 1);
  if (status) return sendFailure(reply, status, error.message);
  request.log.error(loggable(error), error.message);
  return sendFailure(reply, 500, "The request failed. The server's log has the cause.");
}

/** Answers for a body that cannot be read or does not fit its schema. Any other error is the application's to handle. */
export function sendBadInput(error: FastifyError, request: FastifyRequest, reply: FastifyReply): void {
  if (error.code === 'FST_ERR_CTP_BODY_TOO_LARGE')
    sendFailure(reply, 413, `The body may have ${request.routeOptions.bodyLimit} bytes at most.`);
  else if (error.code === 'FST_ERR_CTP_INVALID_MEDIA_TYPE')
    sendFailure(reply, 415, 'Send the body with content-type: application/json.');
  else if (/^FST_ERR_(CTP_|VALIDATION)/.test(error.code)) sendFailure(reply, 400, error.message);
  else throw error;
}
