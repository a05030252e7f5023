import { checkValue, oneOf, option, rule, type Declarations } from '@rec/data/internal/options';
import type { DataSummary, ModelState } from '../contract/model';
import { decodeCatalogue, encodeCatalogue } from './catalogue-tensors';
import { damaged, isRecord, pack, parseJson, storableOptions, underPrefix, unpack, withPrefix } from './container';
import { decodeLedger, encodeLedger } from './ledger-tensors';
import { dequantized, quantized } from './quantize';
import { encodeServingParts, withServingParts } from './serving-tensors';
import { checkFinite } from './stored-tensors';

/** docs/model-file.md describes the format. */
export interface ModelFile extends ModelState {
  model: string;
}

export interface SaveOptions {
  quantize?: 'int8';
}

export const SAVE_RULES: Declarations<SaveOptions> = {
  quantize: option(
    oneOf(['int8']),
    "store a network's weights in a quarter of the size, for lists that differ a little",
  ),
};

export function encodeModel(
  { model, options, provenance, catalogue, weights }: ModelFile,
  { quantize }: SaveOptions = {},
): Uint8Array {
  const exact = {
    ...withPrefix('catalogue', { ...encodeCatalogue(catalogue), ...encodeServingParts(catalogue) }),
    ...withPrefix('weights', weights),
  };
  checkFinite(exact);
  // A quantized file is for serving, often in a browser, and so does without the ledger.
  const tensors = quantize ? quantized(exact) : { ...exact, ...(provenance.ledger && encodeLedger(provenance.ledger)) };
  const metadata = {
    model,
    options: JSON.stringify(storableOptions(options)),
    trained_on: provenance.trainedOn.join(' '),
    ...(provenance.lastData && { last_data: JSON.stringify(provenance.lastData) }),
    validated_on: provenance.validatedOn ?? '',
    ...(provenance.validatedWithSeen && { validated_with_seen: 'true' }),
    ...(provenance.fitEpochs && { fit_epochs: String(provenance.fitEpochs) }),
  };
  return pack('rec-model', { tensors, metadata });
}

const BYTES = rule('a Uint8Array or an ArrayBuffer', (value) =>
  Number.isInteger((value as ArrayBuffer | null)?.byteLength),
);

function isSummary({ users, events, from = 0, to = 0 }: DataSummary): boolean {
  return [users, events, from, to].every(Number.isFinite);
}

export function decodeModel(bytes: Uint8Array | ArrayBuffer): ModelFile {
  checkValue('fromBytes: bytes', bytes, BYTES);
  const { tensors: stored, metadata } = unpack('rec-model', ArrayBuffer.isView(bytes) ? bytes : new Uint8Array(bytes));
  for (const name of ['model', 'trained_on']) if (!metadata[name]) throw damaged(`${name} is missing`);
  const tensors = dequantized(stored);
  const catalogue = decodeCatalogue(tensors);
  return {
    model: metadata.model,
    options: parseJson<object>('options', metadata.options, isRecord),
    provenance: {
      trainedOn: metadata.trained_on.split(' '),
      lastData: metadata.last_data ? parseJson('last_data', metadata.last_data, isSummary) : undefined,
      validatedOn: metadata.validated_on || undefined,
      validatedWithSeen: metadata.validated_with_seen === 'true',
      fitEpochs: metadata.fit_epochs
        ? parseJson<number>('fit_epochs', metadata.fit_epochs, Number.isSafeInteger)
        : undefined,
      ledger: decodeLedger(tensors),
    },
    catalogue: withServingParts(catalogue, tensors),
    weights: underPrefix('weights', tensors),
  };
}
