// Times readItems on generated Shopify exports, with four variants and a picture for each product.
//   npm run build -w @rec/data && npx tsx bench/read-catalogue.ts [VARIANTS...]
import { appendFileSync, statSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { resultOf, scratchFile } from './support';

const SIZES = ['S', 'M', 'L', 'XL'];
const PRODUCTS_A_WRITE = 1000;

function rowsOf(product: number): string {
  const body = `<p>Model ${product}. ${'Cut from <b>washed</b> linen &amp; sewn by hand. '.repeat(5)}</p>`;
  const own = `Shirt ${product},${body},Maker ${product % 90},Kind ${product % 40},"linen, line ${product % 300}"`;
  const variants = SIZES.map(
    (size, i) =>
      `shirt-${product},${i === 0 ? own : ',,,,'},${size},SH-${product}-${size},${(product + i) % 9},39.50,\n`,
  );
  return `${variants.join('')}shirt-${product},,,,,,,,,,${product}.jpg\n`;
}

function generate(path: string, products: number): void {
  const header =
    'Handle,Title,Body (HTML),Vendor,Type,Tags,Option1 Value,Variant SKU,Variant Inventory Qty,Variant Price';
  writeFileSync(path, `${header},Image Src\n`);
  for (let first = 0; first < products; first += PRODUCTS_A_WRITE) {
    const length = Math.min(PRODUCTS_A_WRITE, products - first);
    appendFileSync(path, Array.from({ length }, (_, i) => rowsOf(first + i)).join(''));
  }
}

/** Runs in a process of its own, so that the peak memory is the reader's. */
const MEASURE = `
  import { readItems } from '@rec/data';
  const items = await readItems(process.argv[1], { attributes: ['Vendor', 'Variant Inventory Qty', 'Variant Price'] });
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  console.log(JSON.stringify({ items: items.ids.size, seconds: (userCPUTime + systemCPUTime) / 1e6, peak: maxRSS * 1024 }));
`;

const counts = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [125_000, 250_000, 500_000];
if (!counts.every((count) => count > 0 && count % SIZES.length === 0)) throw new Error('Give multiples of four.');
const megabytes = (bytes: number): string => `${Math.round(bytes / 1e6)} MB`;
const path = scratchFile('products.csv');
console.log(`${cpus()[0].model}, Node ${process.version}`);
for (const count of counts) {
  generate(path, count / SIZES.length);
  const command = [process.execPath, '--input-type=module', '-e', MEASURE, path];
  const { items, seconds, peak } = resultOf<Record<string, number>>(command);
  if (items !== count) throw new Error(`Read ${items} of ${count} variants.`);
  const size = megabytes(statSync(path).size);
  console.log(`${count} variants, ${size}: ${seconds.toFixed(1)} s of processor time, peak ${megabytes(peak)}`);
}
