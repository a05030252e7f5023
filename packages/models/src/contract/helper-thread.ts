/** Another thread, which answers messages in the order in which it gets them. */
export interface HelperThread {
  ask(message: object): Promise<unknown>;
  stop(): Promise<void>;
}
