import type { Items } from '@rec/data';
import { show } from '@rec/data/internal/wording';
import { textModelCache } from '#platform';
import { embedded } from '../catalogue/embed';
import { hasVector } from '../catalogue/features';
import type { Catalogue } from '../contract/catalogue';
import { transformersEmbed } from './transformers';

/** Items that bring no vectors get them from the text model that made the catalogue's, which loads only if one needs it. */
export async function withKnownEncoder(items: Items, known: Catalogue, signal?: AbortSignal): Promise<Items> {
  const { features } = known;
  const encoder = features?.vectors?.encoder;
  if (!encoder || items.vectors) return items;
  const lacksVector = (row: number): boolean => !hasVector(features, known.items.indexOf(items.ids.ids[row]));
  const rows = [...items.texts.keys()].filter((row) => items.texts[row] !== '' && lacksVector(row));
  if (rows.length === 0) return items;
  const pretrained = { cache_dir: textModelCache(encoder.model) };
  const embed = await transformersEmbed(encoder, { pretrained }).catch((cause) => {
    const problem = `New items need vectors from ${show(encoder.model)}, which cannot be loaded.`;
    throw new Error(`${problem} If it has moved, pass them through embedItems. ${cause.message}`, { cause });
  });
  return embedded(items, rows, embed, signal);
}
