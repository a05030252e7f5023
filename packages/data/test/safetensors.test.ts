import { readItems } from '@rec/data';
import { decodeSafetensors, encodeSafetensors } from '@rec/data/internal/safetensors';
import { save } from './helpers';

function file(header: object, body: Uint8Array = new Uint8Array(0)) {
  const json = Buffer.from(JSON.stringify(header));
  return Buffer.concat([Buffer.from(BigUint64Array.of(BigInt(json.length)).buffer), json, body]);
}

const tensors = {
  bytes: { shape: [3], data: Uint8Array.of(1, 2, 3) },
  table: { shape: [2, 1], data: Float32Array.of(9, 0.5, -2).subarray(1) },
  scalar: { shape: [], data: Float64Array.of(Math.PI) },
  none: { shape: [0, 4], data: new Int32Array(0) },
};

test('tensors and metadata survive, as copies, in bytes that do not depend on their order', () => {
  const bytes = encodeSafetensors(tensors, { a: 'é', b: '' });
  expect(encodeSafetensors(Object.fromEntries(Object.entries(tensors).reverse()), { b: '', a: 'é' })).toEqual(bytes);
  const unaligned = Buffer.concat([Buffer.alloc(1), bytes]).subarray(1);
  const decoded = decodeSafetensors(unaligned);
  unaligned.fill(0);
  expect(decoded).toEqual({ tensors, metadata: { a: 'é', b: '' } });
});

test.each([
  ['F16', [0x3c00, 0xc100, 0x0001, 0x7c00], [1, -2.5, 2 ** -24, Infinity]],
  ['BF16', [0x3f80, 0xc020, 0x0000, 0xff80], [1, -2.5, 0, -Infinity]],
])('%s is widened', (dtype, bits, values) => {
  const bytes = file({ x: { dtype, shape: [4], data_offsets: [0, 8] } }, new Uint8Array(Uint16Array.from(bits).buffer));
  expect(decodeSafetensors(bytes).tensors.x.data).toEqual(Float32Array.from(values));
});

const entry = (shape: number[], from: number, to: number, dtype = 'U8') => ({ dtype, shape, data_offsets: [from, to] });

test.each([
  [new Uint8Array(0), /empty/],
  [Buffer.from('user,item\n1,2\n'), /not a safetensors file/],
  [encodeSafetensors(tensors, {}).subarray(0, 30), /truncated/],
  [encodeSafetensors(tensors, {}).subarray(0, -1), /truncated/],
  [file({ x: entry([2 ** 40], 0, 2 ** 40) }), /truncated/],
  [file({ x: entry([3], 0, 2) }, new Uint8Array(2)), /size of 'x'/],
  [file({ x: entry([2], 0, 2), y: entry([2], 0, 2) }, new Uint8Array(2)), /overlaps/],
  [file({ x: entry([1], 0, 1, 'F8') }, new Uint8Array(1)), /type 'F8'/],
  [file({ __metadata__: { a: 1 } }), /metadata/],
])('refuses bad file %#', (bytes, message) => expect(() => decodeSafetensors(bytes)).toThrow(message));

test('refuses a shape that is not the data', () => {
  expect(() => encodeSafetensors({ x: { shape: [2], data: Float32Array.of(1) } }, {})).toThrow(/1 values.*\[2\]/);
});

test('tensors of other types do not stand in the way of the one that is wanted', async () => {
  const header = {
    vectors: entry([1, 1], 0, 4, 'F32'),
    mask: entry([1, 1], 4, 5, 'BOOL'),
    codes: entry([1, 2], 5, 7, 'I8'),
    scale: entry([1], 7, 8, 'F8_E4M3'),
  };
  const path = save(file(header, Uint8Array.of(0, 0, 0x20, 0x40, 1, 0xff, 3, 0)), 'mixed.safetensors');
  expect([...(await readItems(path, { firstId: 0 })).vectors.data]).toEqual([2.5]);
  expect([...(await readItems(path, { firstId: 0, tensor: 'codes' })).vectors.data]).toEqual([-1, 3]);
});
