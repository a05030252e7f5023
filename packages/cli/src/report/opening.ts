// The top of the report: a shop's three questions in plain words, and one chart.
import type { Dataset } from '@rec/data';
import { hasBaskets } from '@rec/data/internal';
import type { Comparison, Question, Result } from '@rec/workflow';
import { percent } from '../output/text';
import { html, type Html } from './html';

/** For one question, the share of the lists that held a hit. */
interface Shares {
  question: Question;
  chosen: number;
  bestSellers?: number;
  /** Whether the intervals of the two overlap. */
  isClose?: boolean;
  /** The best simple method, if it is not the chosen model. */
  peer?: { label: string; hr?: number; wins: boolean };
}

const overlap = (a: { low: number; high: number }, b?: typeof a): boolean =>
  Boolean(b && a.low <= b.high && b.low <= a.high);

function sharesOf({ questions, verdict: { use, metric }, results, bestSellers }: Comparison): Shares[] {
  if (questions) {
    return questions.map(({ question, scores, model, peer, winner, bestSellers: usual }) => {
      const own = scores.find(({ label }) => label === use)!;
      const hr = peer.label === usual?.label ? undefined : peer.hr;
      const rival = model.label === use ? { label: peer.label, hr, wins: winner === 'peer' } : undefined;
      return { question, chosen: own.hr, bestSellers: usual?.hr, isClose: overlap(own, usual), peer: rival };
    });
  }
  const own = results.find(({ label }) => label === use)!;
  const hr = metric.replace('ndcg', 'hr') as keyof Result['test'];
  const isClose = overlap(own.intervals[metric], bestSellers?.intervals[metric]);
  return [
    { question: 'next', chosen: own.test[hr], bestSellers: bestSellers?.test[hr], isClose },
    { question: 'first', chosen: own.repeats.new[hr], bestSellers: bestSellers?.repeats.new[hr] },
  ];
}

/** Such as "6 customers in 10" and "4 in 10", in the coarsest unit that tells the two shares apart. */
function inWholeNumbers(share: number, other: number, [one, many]: string[]): [string, string] {
  const tellsApart = (unit: number): boolean =>
    Math.round(unit * share) !== Math.round(unit * other) &&
    [share, other].every((x) => unit * x >= 1 && unit * (1 - x) >= 0.5);
  const unit = tellsApart(10) ? 10 : Math.max(share, other) >= 0.03 ? 100 : 1000;
  const whole = Math.round(unit * share);
  return [`${whole} ${whole === 1 ? one : many} in ${unit}`, `${Math.round(unit * other)} in ${unit}`];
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

export function opening(comparison: Comparison, data: Dataset): Html {
  const { verdict, questions, ranked } = comparison;
  const { use } = verdict;
  const isShop = hasBaskets(data);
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
    const [own, usual] = inWholeNumbers(shares.chosen, shares.bestSellers ?? shares.chosen, people);
    if (use === comparison.bestSellers?.label) return `For ${own}${what}. That list is your best-sellers.`;
    const sellers = shares.bestSellers === undefined ? '' : ` Your best-sellers did so for ${usual}.`;
    return `For ${own}${what}.${sellers}${shares.isClose ? ' The difference may be chance.' : ''}`;
  };
  const lost = all
    .filter(({ peer }) => peer?.wins)
    .map(
      ({ question, peer }) => ` For ${titles[question].toLowerCase()}, a simple method (${peer!.label}) does better.`,
    );
  const simpleWillDo =
    verdict.heuristicSuffices && verdict.baseline !== use
      ? ` A simple method, ${verdict.baseline}, is about as good.`
      : '';
  const k = verdict.metric.replace('ndcg@', '');
  const [chose, wanted] = isShop ? ['bought', 'something in their next order'] : ['chose', 'what they chose next'];
  const discovery = questions
    ? ` who ${chose} something new to them, its list of ${k} new items held some of it`
    : `, the first hit in its list was something that they had never had`;
  const answers = {
    'Which model?': html`<strong>Use ${use}.</strong>
      ${`It did best overall of the ${ranked.length} that were tried.`}${lost}${simpleWillDo}`,
    'How much better than my best-sellers?': beside(next!, `, its list of ${k} held ${wanted}`),
    'Does it find anything new?': first
      ? beside(first, discovery)
      : `Nobody ${chose} anything new, so there is no telling.`,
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
