import { throughBlocks, type Layer, type Pass } from '@rec/layers';
import { dropout, Module } from '@rec/tensor-core';
import { mul, type Tensor2D } from '@tensorflow/tfjs-core';
import type { Encoder } from './network';

/** In the order in which they apply. */
export interface StackParts {
  causal: boolean;
  /** What the item vectors are multiplied by. */
  scale?: number;
  positions?: Layer;
  inputNorm?: Layer;
  dropout: number;
  blocks: Layer[];
  /** It works on each row by itself. */
  head?: Layer;
}

/** The shape of most encoders: an input stage, blocks, and a head. */
export class Stack extends Module implements Encoder {
  readonly causal: boolean;
  readonly positions?: Layer;
  readonly inputNorm?: Layer;
  readonly blocks: Layer[];
  readonly head?: Layer;

  constructor(private readonly parts: StackParts) {
    super();
    this.causal = parts.causal;
    this.positions = parts.positions;
    this.inputNorm = parts.inputNorm;
    this.blocks = parts.blocks;
    this.head = parts.head;
  }

  forward(items: Tensor2D, pass: Pass): Tensor2D {
    let x: Tensor2D = this.parts.scale ? mul(items, this.parts.scale) : items; // [tokens, dim]
    x = this.positions?.forward(x, pass) ?? x;
    x = this.inputNorm?.forward(x, pass) ?? x;
    x = dropout(x, { dropout: this.parts.dropout, random: pass.random });
    x = throughBlocks(this.blocks, x, pass); // [wanted rows, dim]
    return this.head?.forward(x, pass) ?? x;
  }
}

/** The list grows as it is filled, since `count` may come from a file and `create` may refuse it. */
export function repeat<T>(count: number, create: (index: number) => T): T[] {
  const all: T[] = [];
  while (all.length < count) all.push(create(all.length));
  return all;
}
