import { shuffledOrder } from '@rec/data';
import type { Random } from '@rec/tensor-core';
import type { Catalogue } from '../../../contract/catalogue';
import type { Query } from '../../../contract/query';
import { queriesOf } from '../../../evaluation/ranks';
import type { LogShape } from '../log/shape';
import type { Quotas } from '../sources/list';
import { MOST_QUERIES } from './hold-back';
import type { Round } from './rounds';

/** A request whose right answers are known. Items are indices into the catalogue, and -1 if they are not in it. */
export interface TrainingQuery {
  /** The query is made when it is needed, as all of them together would take much memory. */
  ask(): Query;
  targets: number[];
  /** What the person had in the whole window, if the request is made at its start. */
  later?: number[];
  user: number;
  /** Whether it is asked as evaluation would ask it. */
  measured: boolean;
}

/** A kind of request, which gets a ranker of its own. */
export interface Purpose {
  quotas(shape: LogShape): Quotas;
  /** `share` is this round's share of all the queries. */
  queries(heldBack: HeldBack, share: number): TrainingQuery[];
}

/** The queries of one round, in the terms of the catalogue. */
export class HeldBack {
  /** The numbers of the queries, in random order. */
  readonly order: number[];
  /** A query's history, without and with the time of its target as that of the request. */
  readonly plain: (query: number) => Query;
  readonly timed: (query: number) => Query;
  private readonly inModel: Int32Array;

  constructor(
    readonly round: Pick<Round, 'valid' | 'window'>,
    readonly catalogue: Catalogue,
    readonly shape: LogShape,
    readonly random: Random,
  ) {
    const { valid } = round;
    this.inModel = Int32Array.from(valid.data.items.ids, (id) => catalogue.items.indexOf(id));
    this.order = Array.from(shuffledOrder(valid.cut.length, random.uniform).subarray(0, MOST_QUERIES));
    this.plain = queriesOf(valid, this.inModel);
    this.timed = queriesOf(valid, this.inModel, { timeIsGiven: true });
  }

  /** The distinct items of some events. */
  itemsOf(start: number, end: number): number[] {
    return Array.from(new Set(this.round.valid.data.events.subarray(start, end)), (item) => this.inModel[item]);
  }
}
