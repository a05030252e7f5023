import type { Items } from '@rec/data';
import { fromBytes, load, type LoadOptions, type Recommender } from '@rec/models';
import { readItemsFor } from '@rec/workflow';
import type { FastifyBaseLogger } from 'fastify';
import { stat } from 'node:fs/promises';
import type { ServerOptions } from './options';
import { ServedModel } from './served-model';
import { watchFiles } from './watch';

interface Loaded {
  model: Recommender;
  writtenAt: number;
}

/** The model in service, which follows its files. Where one of them is damaged, its last good contents stay in use. */
export class LiveModel {
  served!: ServedModel;
  /** How many changes went into service, and how many files were refused. */
  readonly reloads = { ok: 0, failed: 0 };
  private stopWatching!: () => void;
  /** The end of the latest load. Each waits for the one before it. */
  private loading!: Promise<unknown>;
  private readonly loadOptions: LoadOptions;
  /** Kept only beside an item file. A new one must start from the model as it was saved, or old attributes would stay. */
  private lastModel?: { bytes: Uint8Array; writtenAt: number };
  private lastItems?: Items;
  /** Whether the model file is newer than the model in service. It may be waiting for an item file that fits it. */
  private isBehind = false;

  private constructor(
    private readonly options: ServerOptions,
    private readonly log: FastifyBaseLogger,
  ) {
    const { device, threads = 1, models } = options;
    this.loadOptions = { device, threads, models };
  }

  /** Rejects if a file cannot be used, as there is nothing yet to fall back on. */
  static async open(options: ServerOptions, log: FastifyBaseLogger): Promise<LiveModel> {
    const live = new LiveModel(options, log);
    const paths = options.items ? [options.model, options.items] : [options.model];
    live.stopWatching = watchFiles(paths, (changed) => {
      live.loading = live.loading.then(() => live.reload(changed)).catch((error) => live.refuse(error));
    });
    live.loading = live.readModel().then((loaded) => live.putInService(loaded, (model) => live.readItemFile(model)));
    try {
      await live.loading;
    } catch (error) {
      live.stopWatching();
      throw error;
    }
    return live;
  }

  async close(): Promise<void> {
    this.stopWatching();
    await this.loading;
    this.served.model.dispose();
  }

  private async reload(changed: string[]): Promise<void> {
    this.isBehind ||= changed.includes(this.options.model);
    const fresh = this.isBehind ? await this.readModel().catch((error) => this.refuse(error)) : undefined;
    if (fresh) {
      await this.putInService(fresh, (model) =>
        this.readItemFile(model).catch(async (error) => {
          this.refuse(error);
          await model.setAttributes(this.lastItems!);
          return this.lastItems;
        }),
      );
      this.isBehind = false;
    } else if (changed.includes(this.options.items!)) {
      const { bytes, writtenAt } = this.lastModel!;
      const again = { model: await fromBytes(bytes, this.loadOptions), writtenAt };
      await this.putInService(again, (model) => this.readItemFile(model));
    } else {
      return;
    }
    this.reloads.ok++;
  }

  private refuse(error: Error): undefined {
    this.reloads.failed++;
    this.log.error(`${error.message} The last good version stays in service.`);
  }

  private async readModel(): Promise<Loaded> {
    const file = await stat(this.options.model).catch(() => undefined); // load says better what is wrong
    const model = await load(this.options.model, this.loadOptions);
    return { model, writtenAt: file?.mtimeMs ?? Date.now() };
  }

  /** Gives the model the attributes of the item file, if there is one. */
  private async readItemFile(model: Recommender): Promise<Items | undefined> {
    const { items: path, itemOptions } = this.options;
    if (path === undefined) return undefined;
    const items = await readItemsFor(model, path, itemOptions);
    await model.setAttributes(items);
    for (const note of items.source?.notes ?? []) this.log.warn(`${path}: ${note}`);
    for (const { count, reason } of items.source?.skipped ?? []) this.log.warn(`${path}: skipped ${count}, ${reason}.`);
    return items;
  }

  private async putInService(
    { model, writtenAt }: Loaded,
    addItems: (model: Recommender) => Promise<Items | undefined>,
  ): Promise<void> {
    try {
      const saved = this.options.items === undefined ? undefined : { bytes: await model.toBytes(), writtenAt };
      const items = await addItems(model);
      await model.recommend(model.items.slice(0, 1)); // the first call prepares the item table
      const old: ServedModel | undefined = this.served;
      this.served = new ServedModel(model, writtenAt, items);
      this.lastModel = saved;
      this.lastItems = items;
      old?.model.dispose(); // a call in progress still ends on the old weights
      const attributes = Object.keys(items?.attributes ?? {});
      this.log.info(
        { model: model.name, items: model.items.length, backend: model.backend, attributes },
        'In service.',
      );
    } catch (error) {
      model.dispose();
      throw error;
    }
  }
}
