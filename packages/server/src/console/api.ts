import { byId } from './dom';

/** The routes lie beside the page, which may have been mounted under a prefix. */
export const BASE = location.origin + location.pathname.replace(/\/?$/, '/');

export class Refusal extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

export type Ask = <Answer>(path: string, body?: object) => Promise<Answer>;

async function request<Answer>(path: string, body: object | undefined, signal: AbortSignal): Promise<Answer> {
  const token = byId<HTMLInputElement>('token').value.trim();
  const response = await fetch(BASE + path, {
    method: body ? 'POST' : 'GET',
    headers: {
      ...(body && { 'content-type': 'application/json' }),
      ...(token && { authorization: `Bearer ${token}` }),
    },
    body: JSON.stringify(body),
    signal,
  });
  const answer = await response.json();
  signal.throwIfAborted();
  if (!response.ok) throw new Refusal(answer.message ?? response.statusText, response.status);
  return answer;
}

const running = new Map<string, AbortController>();

/** Does the work of one part of the page, and shows a failure in that part. Later work for the part overtakes it. */
export async function attempt(part: string, work: (ask: Ask) => Promise<void>): Promise<void> {
  const own = new AbortController();
  running.get(part)?.abort();
  running.set(part, own);
  const problem = byId(`${part}-problem`);
  try {
    await work((path, body) => request(path, body, own.signal));
    problem.textContent = '';
  } catch (error) {
    if (own.signal.aborted) return;
    const { message } = error as Error;
    problem.textContent = error instanceof Refusal ? message : `The server could not be asked: ${message}`;
  }
}
