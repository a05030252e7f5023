/**
 * The floors of packages/models/src, from the bottom up. A folder may import only those that come before it here, and the
 * files beside the folders, such as the registry, may import them all.
 */
const MODEL_FOLDERS = [
  ['contract'],
  ['settings', 'catalogue', 'inputs', 'network', 'scorers', 'text'],
  ['files', 'serving', 'evaluation', 'training'],
  ['base'],
  ['models'],
].flat();

const floors = MODEL_FOLDERS.map((folder, index) => ({
  name: 'floors-look-down',
  comment: 'A folder of @rec/models imports only those below it. docs/architecture.md has the floors.',
  severity: 'error',
  from: { path: `^packages/models/src/${folder}/` },
  to: {
    path: '^packages/models/src/',
    pathNot: `^packages/models/src/(platform-|(${MODEL_FOLDERS.slice(0, index + 1).join('|')})/)`,
  },
}));

export default {
  forbidden: [
    {
      name: 'no-circles',
      comment: 'Files that import each other, even for types alone, cannot be read one at a time.',
      severity: 'error',
      from: {},
      to: { circular: true },
    },
    {
      name: 'no-floorless-folder',
      comment: 'Give a new folder of @rec/models its place in MODEL_FOLDERS.',
      severity: 'error',
      from: {},
      to: { path: '^packages/models/src/[^/]+/', pathNot: `^packages/models/src/(${MODEL_FOLDERS.join('|')})/` },
    },
    ...floors,
  ],
  options: {
    includeOnly: '^packages/[^/]+/src/',
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { conditionNames: ['node'], extensions: ['.ts'] },
  },
};
