import { createHash } from 'node:crypto';
import { html, type Html } from './html';
import type { Product } from './types';

/** A jar, a box, a bag, a tin and a carton: the body of each, its lid, and where its label begins and ends. */
const PACKS = [
  ['M33 32h34q5 3 5 10v34q0 7-7 7H35q-7 0-7-7V42q0-7 5-10z', 'M34 22h32q2 0 2 2v8H32v-8q0-2 2-2z', 28, 72],
  ['M26 34h48v46q0 3-3 3H29q-3 0-3-3z', 'M25 26h50q1 0 1 1v9H24v-9q0-1 1-1z', 26, 74],
  ['M31 27h38q-2 8 2 18v35q0 3-3 3H32q-3 0-3-3V45q4-10 2-18z', 'M30 20h40v8H30z', 29, 71],
  ['M28 38h44v40q0 5-22 5t-22-5z', 'M28 38a22 5 0 1 0 44 0a22 5 0 1 0-44 0', 28, 72],
  ['M32 34h36v47q0 2-2 2H34q-2 0-2-2z', 'M38 16h24v6l6 12H32l6-12z', 32, 68],
] as const;

const HUES = [25, 45, 70, 95, 130, 160, 230];

const hashOf = (text: string): number => createHash('sha256').update(text).digest().readUInt16BE();

/** An export has no photographs, so each product gets a drawn pack. */
export function picture({ item, title }: Product): Html {
  const [body, lid, left, right] = PACKS[hashOf(item) % PACKS.length];
  const hue = HUES[hashOf(title) % HUES.length];
  const letters = [...title.replace(/[^\p{L}\p{N}]/gu, '')].slice(0, 2).join('');
  return html`<svg viewBox="0 0 100 100" aria-hidden="true">
    <rect width="100" height="100" fill="oklch(94% 0.035 ${hue})" />
    <ellipse cx="50" cy="84" rx="28" ry="3" fill="oklch(86% 0.05 ${hue})" />
    <path d="${body}" fill="oklch(70% 0.13 ${hue})" />
    <path d="${lid}" fill="oklch(48% 0.1 ${hue})" />
    <rect x="${left}" y="52" width="${right - left}" height="21" fill="#fffaf0" />
    <text x="50" y="67" fill="oklch(42% 0.1 ${hue})">${letters}</text>
  </svg>`;
}
