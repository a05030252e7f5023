import js from '@eslint/js';
import { builtinModules } from 'node:module';
import tseslint from 'typescript-eslint';

const TFJS = '@tensorflow/tfjs-core';

/** What each package may import from the project and from TensorFlow.js. */
const MAY_IMPORT = {
  data: [],
  metrics: [],
  'tensor-core': ['@tensorflow/*'],
  layers: [TFJS, '@rec/tensor-core'],
  losses: [TFJS, '@rec/tensor-core'],
  diffusion: [TFJS, '@rec/tensor-core'],
  graph: [TFJS, '@rec/tensor-core', '@rec/layers'],
  models: [TFJS, '@rec/*', '!@rec/cli', '!@rec/server', '!@rec/models'],
  server: ['@rec/data', '@rec/models'],
  cli: ['@rec/data', '@rec/metrics', '@rec/models', '@rec/server'],
};

const importDirection = Object.entries(MAY_IMPORT).map(([name, allowed]) => ({
  files: [`packages/${name}/src/**`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        paths: builtinModules.map((module) => ({ name: module, message: `Write node:${module}.` })),
        patterns: [
          {
            group: ['@rec/*', '@tensorflow/*', ...allowed.map((p) => (p.startsWith('!') ? p.slice(1) : `!${p}`))],
            message: `@rec/${name} may not import this: see docs/architecture.md.`,
          },
          { regex: '^\\.\\./.*/(src|dist)(/|$)', message: 'Import another package by its name.' },
        ],
      },
    ],
  },
}));

export default tseslint.config(
  { ignores: ['**/dist', '**/build', '**/.venv', '**/.turbo'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ['**/*.ts'],
    ignores: ['**/test/**'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: 'VariableDeclarator[id.type=ArrayPattern] > ArrayExpression.init:not(:has(> SpreadElement))',
          message: 'Declare one variable a line.',
        },
      ],
    },
  },
  importDirection,
);
