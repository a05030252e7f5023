import { explain } from './output/errors';
import { note } from './output/text';
import { createProgram } from './program';

// A reader that has seen enough, such as head, closes the pipe.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') note(`error: cannot write the results: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});

try {
  await createProgram().parseAsync();
} catch (error) {
  if (process.env.REC_DEBUG) throw error;
  note(`error: ${explain(error)}`);
  process.exitCode ||= 1;
}
