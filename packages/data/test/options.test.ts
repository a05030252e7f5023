import {
  callback,
  checkOptions,
  defaultsOf,
  defaultText,
  flag,
  helpText,
  oneOf,
  option,
  schemasOf,
  wholeNumber,
  withDefault,
} from '@rec/data/internal/options';

const DECLARED = {
  k: option(wholeNumber(1), 'the length of the list', { default: 10 }),
  order: option(oneOf(['up', 'down', 'none']), 'how it is sorted', { defaultInWords: 'by the data' }),
  quiet: option(flag, 'print nothing', { default: false }),
  onDone: option(callback, 'is called at the end'),
};

test('one declaration gives the check, the defaults, the help and the schema', () => {
  expect(() => checkOptions('list', { k: 0 }, DECLARED)).toThrow('list: k must be a whole number, 1 or more, not 0.');
  expect(defaultsOf(DECLARED)).toEqual({ k: 10, quiet: false });
  expect(Object.values(DECLARED).map(defaultText)).toEqual(['10', 'by the data', 'false', 'none']);
  expect(helpText(DECLARED.order)).toBe('how it is sorted (up, down or none)');
  expect(schemasOf(DECLARED)).toEqual({
    k: { type: 'integer', minimum: 1, description: 'The length of the list. Default: 10.' },
    order: { type: 'string', enum: ['up', 'down', 'none'], description: 'How it is sorted. Default: by the data.' },
    quiet: { type: 'boolean', description: 'Print nothing. Default: false.' },
  });
});

test('an option that is declared again loses its earlier default', () => {
  expect(defaultsOf({ k: withDefault(DECLARED.k, { defaultInWords: 'all' }) })).toEqual({});
  expect(defaultText(withDefault(DECLARED.order, { default: 'up' }))).toBe('up');
});
