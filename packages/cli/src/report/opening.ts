// The top of the report: a shop's three questions in plain words, and one chart.
import type { Dataset } from '@rec/data';
import { hasBaskets } from '@rec/data/internal';
import type { Answer, Comparison, Question, Result } from '@rec/workflow';
import { SIGNIFICANCE } from '@rec/workflow/internal';
import { percent } from '../output/text';
import { html, type Html } from './html';

/** For one question, the share of the lists that held a hit. */
interface Shares {
  question: Question;
  cases: number;
  chosen: number;
  bestSellers?: number;
  /** Whether the chosen model is the best-sellers. */
  areBestSellers: boolean;
  /** Whether the intervals of the two overlap. */
  isClose?: boolean;
  /** The best simple method, if it is not the chosen model. */
  peer?: { label: string; hr?: number };
  /** A model that did better in the test than the chosen one, and not by chance. */
  better?: string;
}

const overlap = (a: { low: number; high: number }, b?: typeof a): boolean =>
  Boolean(b && a.low <= b.high && b.low <= a.high);

function sharesInReplay(answer: Answer, use: string): Shares {
  const { question, cases, scores, model, peer, winner, bestSellers: usual } = answer;
  const own = scores.find(({ label }) => label === use)!;
  const isBeaten = model.label === use ? winner === 'peer' : winner === 'model' && model.ndcg > own.ndcg;
  const hr = peer.label === usual?.label ? undefined : peer.hr;
  return {
    question,
    cases,
    chosen: own.hr,
    bestSellers: usual?.hr,
    areBestSellers: usual?.label === use,
    isClose: overlap(own, usual),
    peer: model.label === use ? { label: peer.label, hr } : undefined,
    better: isBeaten ? answer[winner!].label : undefined,
  };
}

function beaterOf(use: string, results: Result[]): string | undefined {
  for (const { label, versusBaseline, versusRunnerUp } of results) {
    for (const versus of [versusBaseline, versusRunnerUp]) {
      if (!versus || versus.adjustedP >= SIGNIFICANCE) continue;
      const [ahead, behind] = versus.difference > 0 ? [label, versus.rival] : [versus.rival, label];
      if (behind === use) return ahead;
    }
  }
}

function sharesOf({ questions, verdict: { use, metric }, results, ranked, bestSellers }: Comparison): Shares[] {
  if (questions) return questions.map((answer) => sharesInReplay(answer, use));
  const own = results.find(({ label }) => label === use)!;
  const hr = metric.replace('ndcg', 'hr') as keyof Result['test'];
  return [
    {
      question: 'next',
      cases: own.queries,
      chosen: own.test[hr],
      bestSellers: bestSellers?.test[hr],
      areBestSellers: bestSellers?.label === use,
      isClose: overlap(own.intervals[hr], bestSellers?.intervals[hr]),
      better: beaterOf(use, ranked),
    },
  ];
}

/**
 * Such as "6 customers in 10" and "4 in 10", in the coarsest unit that tells the two shares apart. It is never more
 * than the cases that were tested.
 */
function inWholeNumbers({ cases, chosen, bestSellers = chosen }: Shares, [one, many]: string[]): [string, string] {
  const tellsApart = (unit: number): boolean =>
    Math.round(unit * chosen) !== Math.round(unit * bestSellers) &&
    [chosen, bestSellers].every((x) => unit * x >= 1 && unit * (1 - x) >= 0.5);
  const unit = Math.min(cases, tellsApart(10) ? 10 : Math.max(chosen, bestSellers) >= 0.03 ? 100 : 1000);
  const whole = Math.round(unit * chosen);
  return [`${whole} ${whole === 1 ? one : many} in ${unit}`, `${Math.round(unit * bestSellers)} in ${unit}`];
}

/** It needs no script, so it also shows in a preview, and keeps its size on paper. */
function chart(all: Shares[], use: string, titles: Record<Question, string>): Html {
  const barsOf = ({ chosen, peer, bestSellers }: Shares): [string, string, number | undefined][] => [
    ['chosen', use, chosen],
    ['peer', `Best simple method (${peer?.label})`, peer?.hr],
    ['usual', 'Your best-sellers', bestSellers],
  ];
  const longest = Math.max(0.01, ...all.flatMap(barsOf).map(([, , share = 0]) => share));
  const bar = ([kind, name, share]: ReturnType<typeof barsOf>[number]): Html | false =>
    share !== undefined &&
    html`<dt>${name}</dt>
      <dd><span class="${kind}" style="width: ${(78 * share) / longest}%"></span>${percent(share)}</dd>`;
  return html`<figure id="summary">
    <figcaption>How often the list held something that was then chosen</figcaption>
    <div class="bars">
      ${all.map(
        (shares) =>
          html`<div>
            <h3>${titles[shares.question]}</h3>
            <dl>${barsOf(shares).map(bar)}</dl>
          </div>`,
      )}
    </div>
  </figure>`;
}

function whichModel({ verdict, questions, ranked }: Comparison, all: Shares[], titles: Record<Question, string>): Html {
  const { use, leadIsReal, heuristicSuffices, baseline } = verdict;
  const lost = all.flatMap(({ question, better }) =>
    better ? `For ${titles[question].toLowerCase()}, ${better} then did better.` : [],
  );
  const hasWon = leadIsReal || questions?.some((answer) => answer.winner && answer[answer.winner].label === use);
  // In a replay it may take another simple method for each question.
  const simple = new Set(questions?.flatMap(({ peer }) => peer.chosen.map(({ model }) => model)) ?? [baseline]);
  const names = [...simple].join(', ');
  const sentences = [
    `It did best of the ${ranked.length} that were tried, in a trial before the test.`,
    ...lost,
    lost.length === 0 && !hasWon && 'Its lead may be chance.',
    heuristicSuffices &&
      !ranked.find(({ label }) => label === use)!.onlyCounts &&
      (simple.size > 1
        ? `Simple methods (${names}), each where it suits, are about as good.`
        : `A simple method, ${names}, is about as good.`),
  ];
  return html`<strong>Use ${use}.</strong> ${sentences.filter(Boolean).join(' ')}`;
}

export function opening(comparison: Comparison, data: Dataset): Html {
  const { verdict, questions, results, protocol } = comparison;
  const { use, metric } = verdict;
  // The other splits cut an order in two.
  const isShop = hasBaskets(data) && (questions !== undefined || protocol.includes('basket'));
  const people = isShop ? ['customer', 'customers'] : ['person', 'people'];
  const all = sharesOf(comparison);
  const [next, first] = (['next', 'first'] as const).map((asked) => all.find(({ question }) => question === asked));
  const titles = {
    next: isShop ? 'The next order' : 'The next choice',
    first: 'Something new to them',
    visitors: 'A new visitor',
    cart: 'The rest of a cart',
  };
  const beside = (shares: Shares, what: string): string => {
    const [own, usual] = inWholeNumbers(shares, people);
    if (shares.areBestSellers) return `For ${own}${what}. That list is your best-sellers.`;
    if (shares.bestSellers === undefined) return `For ${own}${what}.`;
    return `For ${own}${what}. Your best-sellers did so for ${usual}.${shares.isClose ? ' The difference may be chance.' : ''}`;
  };
  const k = metric.replace('ndcg@', '');
  const [chose, wanted] = isShop ? ['bought', 'something in their next order'] : ['chose', 'what they chose next'];
  const discovery = (): string => {
    if (first) return beside(first, ` who ${chose} something new to them, its list of ${k} new items held some of it`);
    if (questions) return `Nobody ${chose} anything new, so there is no telling.`;
    // On a fixed split, repeats push the new items out of a good list, which would then seem to find none.
    if (results.every(({ repeats }) => repeats.again[metric] === 0))
      return beside(next!, `, its list of ${k} held something new to them that they then ${chose}`);
    return `This test cannot tell, as its lists also held what people had before. Add --exclude-seen to test lists of new items alone.`;
  };
  const answers = {
    'Which model?': whichModel(comparison, all, titles),
    'How much better than my best-sellers?': beside(next!, `, its list of ${k} held ${wanted}`),
    'Does it find anything new?': discovery(),
  };
  return html`<div id="answers">
      ${Object.entries(answers).map(
        ([asked, answer]) =>
          html`<div>
            <h2>${asked}</h2>
            <p>${answer}</p>
          </div>`,
      )}
    </div>
    ${chart(all, use, titles)}`;
}
