import { IdMap, type Id, type Items } from '@rec/data';
import { load, type Recommender } from '@rec/models';
import { readItemsFor } from '@rec/workflow';
import type { FastifyBaseLogger } from 'fastify';
import { stat } from 'node:fs/promises';
import { checkNothingLost } from './item-loss';
import type { ServerOptions } from './options';
import { watchFiles } from './watch';

type FileOptions = ServerOptions & { model: string };

/** The model in service, which follows its files. Where one of them is damaged, its last good contents stay in use. */
export class LiveModel {
  /** Read it again after each `await`: a model that was replaced ends its calls, but takes no new one. */
  model!: Recommender;
  /** When the model's file was last written, in milliseconds. */
  writtenAt!: number;
  /** How many changes went into service, and how many files were refused. */
  readonly reloads = { ok: 0, failed: 0 };
  /** The items that the model's file has. */
  private learned!: IdMap;
  private lastItems?: Items;
  /** Whether the model file is newer than the model in service. It may be waiting for an item file that fits it. */
  private isBehind = false;
  private stopWatching!: () => void;
  /** The end of the latest load. Each waits for the one before it. */
  private loading!: Promise<unknown>;

  private constructor(
    private readonly options: FileOptions,
    private readonly log: FastifyBaseLogger,
  ) {}

  /** Rejects if a file cannot be used, as there is nothing yet to fall back on. */
  static async open(options: FileOptions, log: FastifyBaseLogger): Promise<LiveModel> {
    const live = new LiveModel(options, log);
    const paths = options.items ? [options.model, options.items] : [options.model];
    live.stopWatching = watchFiles(paths, (changed) => {
      live.loading = live.loading.then(() => live.reload(changed)).catch((error) => live.refuse(error));
    });
    live.loading = live.loadModel();
    try {
      await live.loading;
    } catch (error) {
      live.stopWatching();
      throw error;
    }
    return live;
  }

  knows(item: Id): boolean {
    return this.learned.indexOf(item) >= 0;
  }

  async close(): Promise<void> {
    this.stopWatching();
    await this.loading;
    this.model.dispose();
  }

  private async reload(changed: string[]): Promise<void> {
    this.isBehind ||= changed.includes(this.options.model);
    const old = this.model;
    if (this.isBehind) await this.loadModel().catch((error) => this.refuse(error));
    if (this.model === old) {
      if (!changed.includes(this.options.items!)) return;
      this.lastItems = await this.applyItemFile(old, () => true);
      this.logService();
    }
    this.reloads.ok++;
  }

  private refuse(error: Error): void {
    this.reloads.failed++;
    this.log.error(`${error.message} The last good version stays in service.`);
  }

  /** Puts the model file into service, with the item file as it is now or else as it last was good. */
  private async loadModel(): Promise<void> {
    const { model: path, device, threads = 1, models } = this.options;
    const file = await stat(path).catch(() => undefined); // load says better what is wrong
    const model = await load(path, { device, threads, models });
    const learned = new IdMap(model.items);
    let items: Items | undefined;
    try {
      items = await this.applyItemFile(model, (item) => learned.indexOf(item) >= 0).catch(async (error) => {
        if (!this.lastItems) throw error;
        this.refuse(error);
        await model.setItems(this.lastItems, { replace: true });
        return this.lastItems;
      });
      await model.recommend(model.items.slice(0, 1)); // the first call prepares the item table
    } catch (error) {
      model.dispose();
      throw error;
    }
    this.model?.dispose();
    this.model = model;
    this.learned = learned;
    this.lastItems = items;
    this.writtenAt = file?.mtimeMs ?? Date.now();
    this.isBehind = false;
    this.logService();
  }

  /** Makes the item file, if there is one, the model's catalogue. `isExpected` says which old items it should still have. */
  private async applyItemFile(model: Recommender, isExpected: (item: Id) => boolean): Promise<Items | undefined> {
    const { items: path, itemOptions } = this.options;
    if (path === undefined) return undefined;
    const optionalAttributes = [
      ...(itemOptions?.optionalAttributes ?? []),
      ...Object.keys(this.lastItems?.attributes ?? {}),
    ];
    const items = await readItemsFor(model, path, { ...itemOptions, ...(this.lastItems && { optionalAttributes }) });
    if (this.lastItems) checkNothingLost(path, this.lastItems, items, isExpected);
    await model.setItems(items, { replace: true });
    for (const note of items.source?.notes ?? []) this.log.warn(`${path}: ${note}`);
    for (const { count, reason } of items.source?.skipped ?? []) this.log.warn(`${path}: skipped ${count}, ${reason}.`);
    return items;
  }

  private logService(): void {
    const { name, backend } = this.model;
    const { items, attributes } = this.model.info();
    this.log.info({ model: name, items: this.lastItems?.ids.size ?? items, backend, attributes }, 'In service.');
  }
}
