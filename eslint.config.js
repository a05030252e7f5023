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
  models: [TFJS, '@rec/*', '!@rec/cli', '!@rec/server', '!@rec/site', '!@rec/workflow', '!@rec/models'],
  workflow: ['@rec/data', '@rec/metrics', '@rec/models'],
  site: ['@rec/data', '@rec/metrics', '@rec/models', '@rec/workflow'],
  server: ['@rec/data', '@rec/metrics', '@rec/models', '@rec/workflow', '@rec/site'],
  cli: ['@rec/data', '@rec/metrics', '@rec/models', '@rec/workflow', '@rec/site', '@rec/server'],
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

const DECLARED_TOGETHER = {
  selector: 'VariableDeclarator[id.type=ArrayPattern] > ArrayExpression.init:not(:has(> SpreadElement))',
  message: 'Declare one variable a line.',
};

const ONE_STATEMENT_A_LINE = [
  {
    selector:
      ':matches(VariableDeclarator[id.type=ArrayPattern], AssignmentExpression[left.type=ArrayPattern]) > ' +
      'CallExpression[callee.object.type=ArrayExpression][callee.property.name=map]',
    message: 'Declare one variable a line, each with its own expression.',
  },
  {
    selector: 'AssignmentExpression[left.type=ArrayPattern] > ArrayExpression.right',
    message: 'Assign one variable a line.',
  },
  {
    selector: ':not(ExpressionStatement, ForStatement, ArrowFunctionExpression) > AssignmentExpression',
    message: 'Give the assignment a line of its own.',
  },
];

export default tseslint.config(
  { ignores: ['**/dist', '**/build', '**/.venv', '**/.turbo'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ['**/*.ts'],
    ignores: ['**/test/**'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  { rules: { 'no-restricted-syntax': ['error', DECLARED_TOGETHER] } },
  {
    files: ['**/*.ts'],
    ignores: ['**/test/**'],
    rules: {
      'no-restricted-syntax': ['error', DECLARED_TOGETHER, ...ONE_STATEMENT_A_LINE],
      'no-sequences': ['error', { allowInParentheses: false }],
    },
  },
  importDirection,
);
