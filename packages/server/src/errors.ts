import { printable, show, showList } from '@rec/data/internal/wording';
import type { ErrorObject } from 'ajv';
import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { STATUS_CODES } from 'node:http';
import { LIMITS } from './limits';
import { OVERLOAD } from './queue';

/** The same shape as that of Fastify's own errors. */
export function failureBody(statusCode: number, message: string): object {
  return { statusCode, error: STATUS_CODES[statusCode], message };
}

/** Words the first mismatch with a schema. `part` is 'body' or 'querystring'. */
export function schemaError(errors: unknown[], part: string): Error {
  const { instancePath, keyword, params, message, parentSchema, data } = errors[0] as ErrorObject;
  const place = printable(instancePath.slice(1).replaceAll('/', '.')) || `The ${part}`;
  if (keyword === 'additionalProperties') {
    const allowed = showList(Object.keys(parentSchema!.properties));
    return new Error(`${place} has no field ${show(params.additionalProperty)}. Allowed: ${allowed}.`);
  }
  if (keyword === 'required') return new Error(`${place} needs the field ${show(params.missingProperty)}.`);
  if (keyword === 'maxItems') return new Error(`${place} may have ${params.limit} entries at most.`);
  if (keyword === 'enum') return new Error(`${place} must be one of ${showList(params.allowedValues)}.`);
  if (keyword === 'type')
    return new Error(`${place} must be of type ${[params.type].flat().join(' or ')}, not ${show(data)}.`);
  return new Error(`${place} ${message}, not ${show(data)}.`);
}

/** The library's errors for an argument that it cannot use. */
const CALLERS_MISTAKES = ['DataError', 'RangeError'];

export function sendError(error: FastifyError, request: FastifyRequest, reply: FastifyReply): void {
  const send = (status: number, message: string): void => void reply.code(status).send(failureBody(status, message));
  if (error === OVERLOAD) {
    reply.header('retry-after', 1);
    return send(503, error.message);
  }
  if (error.statusCode === 413) return send(413, `The body may have ${LIMITS.bodyBytes} bytes at most.`);
  if (error.statusCode === 415) return send(415, 'Send the body with content-type: application/json.');
  if (error.statusCode && error.statusCode < 500) return send(error.statusCode, error.message);
  if (CALLERS_MISTAKES.includes(error.name)) return send(400, error.message);
  request.log.error(error);
  send(500, "The request failed. The server's log has the cause.");
}
