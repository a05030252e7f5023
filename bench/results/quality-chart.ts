/** The chart of test quality against seconds, from what bench/quality.ts has measured. */

export type Point = [seconds: number, ndcg: number];

export interface Curve {
  points: Point[];
  /** False if the limit of time ended the run before validation did. */
  finished: boolean;
  /** The remaining epochs of such a run. Their scores are measured, and their seconds are estimates. */
  rest?: Point[];
}

const WIDTH = 720;
const HEIGHT = 400;
const PLOT = { left: 64, right: 500, top: 48, bottom: 350 };
const SECONDS = [1, 3, 10, 30, 100, 300, 1000, 3000];
const SCORES = [0, 0.02, 0.04, 0.06, 0.08];
const COLOURS = ['#0a3069', '#1a7f37', '#1f6feb', '#79c0ff', '#cf222e', '#bf8700', '#6e7781'];

const xOf = (seconds: number): number =>
  Math.round(PLOT.left + ((PLOT.right - PLOT.left) * Math.log(seconds)) / Math.log(SECONDS.at(-1)!));
const yOf = (ndcg: number): number => Math.round(PLOT.bottom - ((PLOT.bottom - PLOT.top) * ndcg) / SCORES.at(-1)!);

function grid(): string[] {
  const columns = SECONDS.map(
    (seconds) => `<path d="M${xOf(seconds)} ${PLOT.top}V${PLOT.bottom}" stroke="#e6eaef"/>
<text x="${xOf(seconds)}" y="${PLOT.bottom + 18}" text-anchor="middle">${seconds}</text>`,
  );
  const rows = SCORES.map(
    (ndcg) => `<path d="M${PLOT.left} ${yOf(ndcg)}H${PLOT.right}" stroke="#e6eaef"/>
<text x="${PLOT.left - 8}" y="${yOf(ndcg) + 5}" text-anchor="end">${ndcg.toFixed(2)}</text>`,
  );
  return [...columns, ...rows];
}

const pathOf = (points: Point[]): string => points.map(([seconds, ndcg]) => `${xOf(seconds)},${yOf(ndcg)}`).join(' ');

function line([name, { points, finished, rest }]: [string, Curve], index: number): string {
  const colour = COLOURS[index % COLOURS.length];
  const stroke = `stroke="${colour}" stroke-width="2"`;
  const lines = [`<polyline points="${pathOf(points)}" fill="none" ${stroke}/>`];
  if (rest) {
    const path = pathOf([points.at(-1)!, ...rest]);
    lines.push(`<polyline points="${path}" fill="none" ${stroke} stroke-dasharray="4 3"/>`);
  }
  const [seconds, ndcg] = rest?.at(-1) ?? points.at(-1)!;
  const dot = `r="5" ${stroke} fill="${finished || rest ? colour : '#fff'}"`;
  const legendY = PLOT.top + 10 + 24 * index;
  return `${lines.join('\n')}
<circle cx="${xOf(seconds)}" cy="${yOf(ndcg)}" ${dot}/>
<circle cx="${PLOT.right + 22}" cy="${legendY}" ${dot}/>
<text x="${PLOT.right + 34}" y="${legendY + 5}">${name}</text>`;
}

function footnote(curves: Curve[]): string {
  const sentences = ['Seconds of training.'];
  if (curves.some(({ rest }) => rest)) sentences.push('Dashed: seconds are estimated.');
  if (curves.some(({ finished, rest }) => !finished && !rest)) sentences.push('An open dot is a run that was cut off.');
  return sentences.join(' ');
}

export function qualityChart(curves: Record<string, Curve>): string {
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="14" fill="#1f2328">
<rect width="100%" height="100%" fill="#fff"/>
<text x="16" y="28" font-size="16" font-weight="700">Test NDCG@10 on Amazon Beauty, without item text: 2 CPU threads</text>
${[...grid(), ...Object.entries(curves).map(line)].join('\n')}
<text x="${PLOT.left}" y="${HEIGHT - 10}">${footnote(Object.values(curves))}</text>
</svg>
`;
}
