/**
 * Makes this repository installable as a git dependency. npm clones it, installs its tools, runs this script, and keeps
 * the root manifest's `files`. That manifest's paths into build/ then become links named @rec/* in the user's project.
 */
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { npm } from './run';
import { stage } from './stage';
import { root } from './workspace';

// npm also runs this script after every install in a checkout, where there is nothing to do.
const project = process.env.npm_config_local_prefix ?? root;
if (realpathSync(project) !== realpathSync(root)) {
  process.env.TURBO_TELEMETRY_DISABLED = '1';
  console.log(await npm(['run', 'build'], root));
  // npm chooses what to install before these folders exist, so the root manifest lists their dependencies for them.
  await stage(join(root, 'build', 'packages'), (manifest) => ({
    ...manifest,
    dependencies: undefined,
    optionalDependencies: undefined,
  }));
}
