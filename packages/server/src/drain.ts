import type { FastifyInstance } from 'fastify';
import { Server, type Socket } from 'node:net';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

/** The server stops listening in a lull of this length, and looks for one this long at most. */
const LULL_MS = 50;
const HOLD_MS = 250;
/** How long a connection that is kept alive may still bring a request, and how long closing waits for any request. */
const IDLE_MS = 1000;
const CLOSING_MS = 10_000;

/**
 * Makes `close` lose no request. Node's own way ends each connection that is idle at that moment, although its client
 * may have sent the next request already. Here the server stops listening, answers one more request on each connection
 * with `connection: close`, and ends only those that stay silent. A client that comes later is refused before it has
 * sent anything, so it can safely go elsewhere.
 */
export function drainOnClose(app: FastifyInstance): void {
  const { server } = app;
  const sockets = new Set<Socket>();
  let accepted = 0;
  let drained: Promise<unknown> | undefined;
  let deaf: Promise<void> | undefined;

  server.on('connection', (socket: Socket) => {
    accepted++;
    sockets.add(socket);
    socket.once('close', () => sockets.delete(socket));
  });

  /** Until a pause has passed with no new connection, or for HOLD_MS. */
  async function acceptWhileTheyCome(pause: () => Promise<unknown>): Promise<void> {
    const deadline = performance.now() + HOLD_MS;
    let before: number;
    do {
      before = accepted;
      await pause();
    } while (accepted > before && performance.now() < deadline);
  }

  /** The system resets the connections that wait to be accepted, and Node accepts only one in each turn. */
  async function stopListening(): Promise<void> {
    await acceptWhileTheyCome(() => sleep(LULL_MS));
    await nextTurn();
    await acceptWhileTheyCome(nextTurn);
    drained = new Promise((resolve) => Server.prototype.close.call(server, resolve));
  }

  /** It waits for a turn, in which a request that has just arrived is read. */
  async function closeSilentConnections(): Promise<void> {
    await nextTurn();
    server.closeIdleConnections();
    for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
  }

  app.addHook('preClose', async () => {
    deaf = stopListening();
    await deaf;
    const idle = setInterval(closeSilentConnections, IDLE_MS);
    const deadline = setTimeout(() => server.closeAllConnections(), CLOSING_MS);
    await drained;
    clearInterval(idle);
    clearTimeout(deadline);
  });

  // An answer waits until nothing listens, or its client would connect again just in time to be reset.
  app.addHook('onSend', (_, reply, payload, done) => {
    if (!deaf) return done(null, payload);
    reply.header('connection', 'close');
    void deaf.then(() => done(null, payload));
  });
}
