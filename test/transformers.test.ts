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

(installed ? test.skip : test)('without transformers.js, the error says what to install', () => {
  expect(run('').stderr).toContain('npm install @huggingface/transformers');
});
