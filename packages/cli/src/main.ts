import { Command } from 'commander';
import { version } from '../package.json';
import { addEvaluate } from './commands/evaluate';
import { addInspect } from './commands/inspect';
import { addRecommend } from './commands/recommend';
import { addSplit } from './commands/split';
import { addTrain } from './commands/train';
import { explain } from './output/errors';
import { note } from './output/text';

const program = new Command('rec')
  .description('Predict what people will want next from what they did before.')
  .version(version);
for (const add of [addInspect, addTrain, addRecommend, addEvaluate, addSplit]) add(program);

// A reader that has seen enough, such as head, closes the pipe.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') note(`error: cannot write the results: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});

try {
  await program.parseAsync();
} catch (error) {
  if (process.env.REC_DEBUG) throw error;
  note(`error: ${explain(error)}`);
  process.exitCode ||= 1;
}
