import type { ArmName } from './arms';
import type { Outcome } from './outcomes';
import { describeExperiment, type Experiment, type ExperimentRow } from './plans';
import { compareArms, isBalanced, isEnough, peopleNeeded, type Estimate, type Sums } from './statistics';

/** An estimate is null while there are too few people, or nothing varies. */
export interface Arm {
  people: number;
  buyers: number;
  /** The share of the people who bought something and kept it. */
  bought: Estimate | null;
  /** For each person, less refunds. */
  revenue: Estimate | null;
  /** Sales that followed a click on a list. See `afterClickNote`. */
  afterClick: { sales: number; revenue: number };
}

export interface ExperimentResult extends Experiment {
  arms: Record<ArmName, Arm>;
  /** The treatment's less the control's. */
  difference: { bought: Estimate | null; revenue: Estimate | null };
  /** The arm in which clearly more people buy. */
  winner: ArmName | null;
  /** Whether the arms' sizes fit `share`. If they do not, there is no winner. */
  balanced: boolean;
  /** How many more people it takes to find a rise of `lift` four times in five. Null until somebody has bought. */
  needed: number | null;
  summary: string;
  afterClickNote: string;
}

const AFTER_CLICK_NOTE =
  'Sales after a click on a list are no proof of its effect: many of them would have been made without it.';

function sumsOf(outcomes: Outcome[], valueOf: (outcome: Outcome) => number): Sums {
  const sums = { people: outcomes.length, sum: 0, squares: 0 };
  for (const outcome of outcomes) {
    sums.sum += valueOf(outcome);
    sums.squares += valueOf(outcome) ** 2;
  }
  return sums;
}

const percent = (share: number): string => `${Number((100 * share).toFixed(1))}%`;
const asShare = (of: Estimate | null): Estimate | null =>
  of && { value: of.value, low: Math.max(0, of.low), high: Math.min(1, of.high) };

function leaderBy(difference: Estimate | null): ArmName | null {
  if (!difference || (difference.low <= 0 && difference.high >= 0)) return null;
  return difference.low > 0 ? 'treatment' : 'control';
}

function summarize(result: Omit<ExperimentResult, 'summary'>): string {
  const { arms, balanced, winner, needed, difference, share, lift } = result;
  const { control, treatment } = arms;
  if (!balanced) {
    return (
      `The control has ${control.people} of ${control.people + treatment.people} people, which does not fit a share ` +
      `of ${percent(share)}. Look for ids that change or are shared before you trust this result.`
    );
  }
  const toGo = needed ? ` To find a rise of ${percent(lift)} takes about ${needed} more people.` : '';
  if (!difference.bought) return `Too few people have come and bought to say anything yet.${toGo}`;
  const shares = `${percent(treatment.bought!.value)} bought in the treatment, and ${percent(control.bought!.value)} in the control`;
  const richer = leaderBy(difference.revenue);
  const revenue = winner && richer && richer !== winner ? ` Yet the ${richer} brings clearly more revenue.` : '';
  if (winner) return `The ${winner} wins: ${shares}.${revenue}`;
  return `There is no clear winner: ${shares}.${toGo || ` A rise of ${percent(lift)} would most likely have shown.`}`;
}

export function resultOf(experiment: ExperimentRow, outcomes: Outcome[]): ExperimentResult {
  const { share, lift } = experiment;
  const of = {
    control: outcomes.filter(({ arm }) => arm === 'control'),
    treatment: outcomes.filter(({ arm }) => arm === 'treatment'),
  };
  const buyers = (arm: ArmName): Sums => sumsOf(of[arm], ({ bought }) => Number(bought));
  const money = (arm: ArmName): Sums => sumsOf(of[arm], ({ revenue }) => revenue);
  const enough = isEnough(buyers('control'), buyers('treatment'));
  const compared = (measure: (arm: ArmName) => Sums): ReturnType<typeof compareArms> =>
    enough
      ? compareArms(measure('control'), measure('treatment'), lift)
      : { control: null, treatment: null, difference: null };
  const bought = compared(buyers);
  const revenue = compared(money);
  const describeArm = (arm: ArmName): Arm => ({
    people: of[arm].length,
    buyers: buyers(arm).sum,
    bought: asShare(bought[arm]),
    revenue: revenue[arm],
    afterClick: {
      sales: sumsOf(of[arm], ({ afterClick }) => afterClick.sales).sum,
      revenue: sumsOf(of[arm], ({ afterClick }) => afterClick.revenue).sum,
    },
  });
  const balanced = isBalanced(of.control.length, outcomes.length, share);
  const winner = balanced ? leaderBy(bought.difference) : null;
  const inAll = peopleNeeded(buyers('control'), buyers('treatment'), share, lift);
  const result = {
    ...describeExperiment(experiment),
    arms: { control: describeArm('control'), treatment: describeArm('treatment') },
    difference: { bought: bought.difference, revenue: revenue.difference },
    winner,
    balanced,
    needed: winner ? 0 : inAll && Math.max(0, inAll - outcomes.length),
    afterClickNote: AFTER_CLICK_NOTE,
  };
  return { ...result, summary: summarize(result) };
}
