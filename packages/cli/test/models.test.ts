import { MODELS } from '@rec/models';
import { json, rec } from './support';

test('rec models lists every model with its options', async () => {
  const listed = await json('models');
  expect(listed.map(({ name }) => name)).toEqual(Object.keys(MODELS));
  const { options } = listed.find(({ name }) => name === 'sasrec');
  expect(options).toContainEqual({ name: 'dim', default: 64, meaning: expect.stringContaining('vector') });
});

test('it prints a table, and names the models if there is none of that name', async () => {
  expect((await rec('models TGH')).out).toMatch(/\nbudgets +7,2,1 +how many items/);
  expect(await rec('models sasrek')).toMatchObject({ status: 1, err: expect.stringContaining('The models are') });
});
