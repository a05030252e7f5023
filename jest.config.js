export default {
  testMatch: ['<rootDir>/packages/*/test/**/*.test.ts', '<rootDir>/test/**/*.test.ts'],
  transform: { '\\.ts$|/node_modules/.*\\.js$': ['@swc/jest', { jsc: { target: 'es2022' } }] },
  // The Parquet and Markdown libraries are published as ESM only.
  transformIgnorePatterns: [
    '/node_modules/(?!hyparquet|hysnappy|marked|github-slugger|string-width|strip-ansi|ansi-regex|get-east-asian-width)',
  ],
  // Tests name a package as users do, and get its source.
  moduleNameMapper: {
    '^@rec/data$': '<rootDir>/packages/data/src/node.ts',
    '^@rec/([a-z-]+)$': '<rootDir>/packages/$1/src/index.ts',
    '^@rec/([a-z-]+)/(?:internal/)?([a-z-]+)$': '<rootDir>/packages/$1/src/$2.ts',
  },
  // Looking a global up through the sandbox makes numeric loops tens of times slower.
  sandboxInjectedGlobals: [
    'Math',
    'Number',
    'Array',
    'Object',
    'ArrayBuffer',
    'Float32Array',
    'Float64Array',
    'Int32Array',
    'Uint8Array',
  ],
  testTimeout: 120_000,
  // Most tests use one core. By default Jest leaves one free, and so would run them one at a time on two cores.
  maxWorkers: '100%',
};
