// The optional peer runs in a process of its own, on a small T5 encoder that bench/pytorch/make_graph_vectors.py wrote.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import expected from '../packages/models/test/vectors/t5/expected.json';

const root = join(__dirname, '..');
const installed = existsSync(join(root, 'node_modules/@huggingface/transformers'));

function run(body) {
  const script = `
    import { readItems } from '@rec/data';
    import { TGH, transformersEmbed } from '@rec/models';
    const embed = await transformersEmbed(process.argv[1], { pretrained: { local_files_only: true } });
    ${body}`;
  const folder = join(root, 'packages/models/test/vectors/t5');
  return spawnSync(process.execPath, ['--input-type=module', '-e', script, folder], { cwd: root, encoding: 'utf8' });
}

(installed ? test : test.skip)(
  "transformers.js gives Python's mean states, padded or cut to 128 tokens, to TGH",
  () => {
    const { stdout, stderr } = run(`
    const texts = ${JSON.stringify(expected.texts)};
    const model = new TGH({ embed });
    await model.fit([[0, 1, 2]], { items: await readItems(texts.map((title, item) => ({ item, title }))) });
    console.log(JSON.stringify([(await embed(texts)).map((mean) => [...mean]), await model.similar(0, { only: [1] })]));`);
    expect(stderr).toBe('');
    const [a, b] = expected.means;
    const cosine = a.reduce((sum, x, i) => sum + x * b[i], 0) / Math.hypot(...a) / Math.hypot(...b);
    expect(JSON.parse(stdout)).toEqual([
      expected.means.map((mean) => mean.map((x) => expect.closeTo(x, 4))),
      [{ item: 1, score: expect.closeTo(cosine, 4) }],
    ]);
  },
);

(installed ? test : test.skip)(
  'a model from a hub is used as its files say, and needs no network once it is cached',
  () => {
    const { stdout, stderr } = run(`
    const { mkdtempSync, readFileSync, rmSync } = await import('node:fs');
    const { tmpdir } = await import('node:os');
    const { env } = await import('@huggingface/transformers');
    const stated = {
      '1_Pooling/config.json': '{ "pooling_mode_cls_token": true }',
      'config_sentence_transformers.json': '{ "prompts": { "query": "find: ", "document": "item: " } }',
    };
    env.fetch = async (url) => {
      const [, file] = url.split('/resolve/main/');
      try {
        return new Response(stated[file] ?? readFileSync(process.argv[1] + '/' + file));
      } catch {
        return new Response('', { status: 404 });
      }
    };
    const pretrained = { cache_dir: mkdtempSync(tmpdir() + '/rec-test-') };
    const online = await transformersEmbed('shop/tiny', { pretrained });
    // The library remembers its look-ups, so only a process of its own shows that none is needed.
    const { execFileSync } = await import('node:child_process');
    const offline = execFileSync(process.execPath, ['--input-type=module', '-e', \`
      import { env } from '@huggingface/transformers';
      import { transformersEmbed } from '@rec/models';
      env.fetch = (url) => { console.error(url); throw new Error('offline'); };
      const { encoder } = await transformersEmbed('shop/tiny', { pretrained: { cache_dir: process.argv[1] } });
      console.log(JSON.stringify(encoder));\`, pretrained.cache_dir]);
    rmSync(pretrained.cache_dir, { recursive: true });
    console.log(JSON.stringify([online.encoder, JSON.parse(offline)]));`);
    expect(stderr).toBe('');
    const [online, offline] = JSON.parse(stdout);
    expect(online).toMatchObject({ model: 'shop/tiny', pooling: 'cls', prompt: 'item: ' });
    expect(offline).toEqual(online);
  },
);

(installed ? test : test.skip)('a loaded model embeds new items as it embedded the first ones', () => {
  const { stdout, stderr } = run(`
    const { embedItems, fromBytes } = await import('@rec/models');
    const rows = ${JSON.stringify(expected.texts)}.map((title, item) => ({ item, title }));
    const model = new TGH();
    const prompted = await transformersEmbed(process.argv[1], { pooling: 'max', prompt: rows[1].title });
    await model.fit([[0, 1, 2]], { items: await embedItems(await readItems(rows), prompted) });
    const loaded = await fromBytes(await model.toBytes());
    await loaded.update([[1, 'twin']], { items: await readItems([...rows, { item: 'twin', title: rows[0].title }]) });
    console.log(JSON.stringify(await loaded.similar(0, { k: 1 })));`);
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toEqual([{ item: 'twin', score: expect.closeTo(1, 5) }]);
});

(installed ? test.skip : test)('without transformers.js, the error says what to install', () => {
  expect(run('').stderr).toContain('npm install @huggingface/transformers');
});
