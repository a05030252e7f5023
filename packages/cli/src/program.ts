import { Command, Option } from 'commander';
import { version } from '../package.json';
import { addComplete } from './commands/complete';
import { addEvaluate } from './commands/evaluate';
import { addImport } from './commands/import';
import { addInfo } from './commands/info';
import { addInspect } from './commands/inspect';
import { addModels } from './commands/models';
import { addPage } from './commands/page';
import { addRecommend } from './commands/recommend';
import { addServe } from './commands/serve';
import { addSimilar } from './commands/similar';
import { addSplit } from './commands/split';
import { addTrain } from './commands/train';

const COMMANDS = [
  addInspect,
  addEvaluate,
  addTrain,
  addRecommend,
  addPage,
  addSimilar,
  addImport,
  addServe,
  addInfo,
  addModels,
  addComplete,
  addSplit,
];

/** The commands that a shop needs, and the few flags of each. The help shows these first. */
const USUAL: Record<string, string[]> = {
  inspect: ['--items', '--column', '--save-plan'],
  evaluate: ['--items', '--report', '--model'],
  train: ['--out', '--db', '--items', '--attributes', '--plan'],
  recommend: ['--k', '--cart', '--items', '--where', '--explain', '--input', '--out'],
  page: ['--shelves', '--item', '--cart', '--items', '--where'],
  similar: ['--k', '--items', '--where'],
  import: ['--items', '--attributes', '--plan'],
  serve: ['--port', '--host', '--items', '--db', '--train'],
};

function putUsualFirst(command: Command): void {
  const usual = USUAL[command.name()];
  command.helpGroup(usual ? 'From an export to a live site:' : 'More commands:');
  if (!usual) return;
  const placeOf = ({ long }: Option): number => (usual.includes(long!) ? usual.indexOf(long!) : usual.length);
  for (const flag of (command.options as Option[]).sort((a, b) => placeOf(a) - placeOf(b)))
    flag.helpGroup(placeOf(flag) < usual.length ? 'Usual options:' : (flag.helpGroupHeading ?? 'More options:'));
  command.addHelpOption(new Option('-h, --help', 'show this help').helpGroup('More options:'));
}

export function createProgram(): Command {
  const program = new Command('rec')
    .description('Predict what people will want next from what they did before.')
    .version(version)
    .commandsGroup('More commands:')
    .helpCommand('help [command]', 'show the flags of a command')
    .addHelpText(
      'after',
      '\nTo begin:\n  rec train orders.csv --out shop.safetensors\n  rec recommend shop.safetensors bread milk',
    );
  for (const addCommand of COMMANDS) addCommand(program);
  program.commands.forEach(putUsualFirst);
  return program;
}
