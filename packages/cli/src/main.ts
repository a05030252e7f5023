import { DetailedError, explain } from './output/errors';
import { note } from './output/text';
import { createProgram } from './program';
import { onFirstRank, together, UNDER_MPIRUN } from './ranks';

// A reader that has seen enough, such as head, closes the pipe.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') note(`error: cannot write the results: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});

/** These have no work to share out. */
const FOR_ONE_RANK = ['inspect', 'page', 'similar', 'complete', 'info', 'models', 'split'];
let silent = false;

async function run(): Promise<void> {
  await createProgram().parseAsync();
}

/** Rank 0 speaks for all: the others' errors reach it, and its exit status becomes that of mpirun. */
function runOnRanks(): Promise<void> {
  return together(async ({ rank }) => {
    silent = rank > 0;
    if (silent) {
      process.stdout.write = () => true;
      process.stderr.write = () => true;
    }
    await (FOR_ONE_RANK.includes(process.argv[2]) ? onFirstRank(run) : run());
  });
}

try {
  await (UNDER_MPIRUN ? runOnRanks() : run());
} catch (error) {
  if (process.env.REC_DEBUG) throw error;
  note(`error: ${explain(error)}`);
  if (error instanceof DetailedError) error.details.forEach((line) => note(line));
  process.exitCode ||= 1;
}
// mpirun would answer a failure of this rank by killing rank 0, perhaps before it has given the reason.
if (silent) process.exitCode = 0;
