// After an install from git, links the `rec` command, which npm could not know of before prepare.ts had run. A `bin` in
// the root manifest would do that too, but would make each `npx rec` in a checkout install the checkout first.
// This is JavaScript because it runs in the user's project, without our tools.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import process from 'node:process';

const isCheckout = existsSync('turbo.json');
if (!isCheckout) execSync('npm rebuild @rec/cli --ignore-scripts', { cwd: process.env.npm_config_local_prefix });
