// When validation ends a run, on histories of scores whose ends are worked out by hand.
import { stoppingEpoch } from '../src/training/stopping';

function endOf(scores, settings) {
  const history = scores.map((score, index) => ({ epoch: index + 1, valid: { 'hr@10': score } }));
  const defaults = { metric: 'hr@10', patience: 2, minGain: 0, tolerance: 0.02, firstValidated: 1 };
  return stoppingEpoch(history, { ...defaults, ...settings });
}

test('a run goes on while a held-back score climbs back to within luck of its peak', () => {
  expect(endOf([0.4, 0.5, 0.48, 0.495])).toBe(5);
  expect(endOf([0.4, 0.5, 0.48, 0.495, 0.498])).toBe(6);
  expect(endOf([0.4, 0.5, 0.48, 0.495, 0.51])).toBe(7);
});

test.each([
  ['falls again', [0.4, 0.5, 0.498, 0.495], {}],
  ['is level', [0.4, 0.5, 0.495, 0.495], {}],
  ['only equals the peak', [0.4, 0.5, 0.48, 0.5], {}],
  ['is still far below', [0.4, 0.5, 0.46, 0.48], {}],
  ["is of the user's validation data", [0.4, 0.5, 0.48, 0.495], { tolerance: 0 }],
  ['gains less than minGain', [0.4, 0.5, 0.505, 0.51], { minGain: 0.1 }],
])('patience ends a run whose score %s', (_, scores, settings) => {
  expect(endOf(scores, settings)).toBe(4);
});
