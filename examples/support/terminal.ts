import type { Id } from '@rec/data';
import type { EpochReport, Recommender } from '@rec/models';

/** Text from a file may hold control characters, which a terminal would obey. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, '\uFFFD');
}

/** An item's title, or else its id. */
export function label(model: Recommender, item: Id): string {
  return printable(model.title(item) ?? String(item));
}

export function showEpoch({ epoch, loss }: Pick<EpochReport, 'epoch' | 'loss'>): void {
  console.error(`epoch ${epoch}: loss ${loss.toFixed(3)}`);
}
