export type { ServerOptions } from './options';
export { recServer } from './plugin';
export { serve, type ServeOptions } from './serve';
