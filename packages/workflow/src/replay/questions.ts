import type { Interval } from '@rec/metrics';
import type { Versus } from '../compare/statistics';

/**
 * What a replay asks of a model at a date.
 * - next: of a returning customer, the items of their first order in the window.
 * - first: of a returning customer, all that they buy in the window and never had before.
 * - visitors: of a new customer, of whom nothing is known, the items of their first order.
 * - cart: of an order of several items, the others, given one of them and the customer's past.
 *
 * In a log without orders, each event is one.
 */
export type Question = 'next' | 'first' | 'visitors' | 'cart';

export const QUESTION_NAMES: Record<Question, string> = {
  next: 'the next order',
  first: 'first purchases',
  visitors: 'new visitors',
  cart: 'the rest of a cart',
};

export const QUESTIONS = Object.keys(QUESTION_NAMES) as Question[];

export function byQuestion<T>(valueOf: (question: Question) => T): Record<Question, T> {
  return Object.fromEntries(QUESTIONS.map((question) => [question, valueOf(question)])) as Record<Question, T>;
}

/** A model's score on one question, over all the windows. The interval is of its NDCG. */
export interface Score extends Interval {
  label: string;
  ndcg: number;
  /** The share of the lists that held a target. */
  hr: number;
}

export interface Answer {
  question: Question;
  cases: number;
  /** The model that the verdict is about. */
  model: Score;
  /** At each date, the baseline and the settings that did best on the window before it. */
  peer: Score & { chosen: { model: string; options: Record<string, unknown> }[] };
  /** What sold most lately, with its half-life tuned in the same way. */
  bestSellers?: Score;
  /** The paired test of the model against the peer. */
  versus: Versus;
  /** Null if the difference may be chance. */
  winner: 'model' | 'peer' | null;
  /** Of every model. */
  scores: Score[];
}
