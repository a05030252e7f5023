import { Command } from 'commander';
import { version } from '../package.json';
import { addComplete } from './commands/complete';
import { addEvaluate } from './commands/evaluate';
import { addInfo } from './commands/info';
import { addInspect } from './commands/inspect';
import { addModels } from './commands/models';
import { addRecommend } from './commands/recommend';
import { addServe } from './commands/serve';
import { addSimilar } from './commands/similar';
import { addSplit } from './commands/split';
import { addTrain } from './commands/train';

export function createProgram(): Command {
  const program = new Command('rec')
    .description('Predict what people will want next from what they did before.')
    .version(version);
  for (const add of [
    addInspect,
    addTrain,
    addRecommend,
    addSimilar,
    addComplete,
    addInfo,
    addModels,
    addEvaluate,
    addSplit,
    addServe,
  ])
    add(program);
  return program;
}
