import type { Comparison } from '@rec/workflow';
import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { questionRows, repeatRows, sliceRows, varietyRows } from '../output/results';
import { counted } from '../output/text';
import { chartData } from './chart-data';
import { examples } from './examples';
import { folded, html, Html, htmlTable, type Content } from './html';
import { method, type Invocation } from './method';
import { opening } from './opening';
import { profile } from './profile';
import { STYLE } from './style';
import { costTable, everyMetricTable, rankingTable, trialTable } from './tables';

/** Built from charts.ts. The path is from the built command. */
const SCRIPT = new URL('browser/charts.global.js', import.meta.url);
/** Nothing can be fetched. */
const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

/** Places for the charts of these names, with their captions. */
function charts(captions: Record<string, string>): Html {
  const figure = ([name, caption]: string[]): Html =>
    html`<figure>
      <figcaption>${caption}</figcaption>
      <div data-chart="${name}"></div>
    </figure>`;
  return html`<div class="charts">${Object.entries(captions).map(figure)}</div>`;
}

function section(heading: string, lead: string, ...content: Content[]): Html {
  return html`<section>
    <h2>${heading}</h2>
    <p class="aside">${lead}</p>
    ${content}
  </section>`;
}

function sections(comparison: Comparison, invocation: Invocation): Content {
  const { ranked, baseline, questions, queries, protocol, verdict, remarks } = comparison;
  const inOrder = { ...comparison, results: ranked };
  const searches = ranked.flatMap(({ label, search }) =>
    search
      ? [
          html`<h3>${label}</h3>
            ${trialTable(search)}`,
        ]
      : [],
  );
  return [
    section(
      'Sample shelves',
      `What ${verdict.use} would have shown to a few people, drawn at random. What they then chose is marked.`,
      examples(comparison, invocation),
    ),
    section(
      'The verdict in full',
      `${questions ? 'A' : `Test set of ${counted(queries, 'case')}:`} ${protocol}. NDCG, from 0 to 1, counts a hit for more the higher it stands in the list.`,
      html`<div id="verdict">${verdict.text.map((line) => html`<p>${line}</p>`)}</div>`,
      remarks.map((remark) => html`<p class="aside">${remark}</p>`),
      questions && htmlTable(questionRows(comparison, questions)),
      html`<noscript
        ><p class="warning">The charts below need JavaScript. The text and the tables do not.</p></noscript
      >`,
    ),
    section(
      questions ? 'Ranking, for the next order' : 'Ranking',
      'Test scores with their 95% intervals, in the order of the validation scores. Grey models need no training. Two models are compared case by case, so a lead can be real although their intervals overlap.',
      charts({ ranking: 'Each model', gains: `Paired difference from ${baseline.label}, the best baseline` }),
      rankingTable(comparison),
      folded('Every metric', everyMetricTable(comparison)),
    ),
    ranked[0].repeats.share > 0 &&
      section(
        'Bought before, and new',
        'Each score is the sum of two parts: hits on items that the person had before, and hits on new ones. The first is a reminder, and the second a discovery.',
        htmlTable(repeatRows(inOrder)),
      ),
    ranked.map(
      ({ label, findings }) =>
        findings &&
        section(
          `What ${label} found`,
          'On the training and validation events.',
          findings.map((line) => html`<p>${line}</p>`),
        ),
    ),
    section(
      'The data',
      'The head is the most popular fifth of the items, with any ties, and the tail is the rest.',
      profile(comparison, invocation.data),
      charts({ lengths: 'Length of the histories', popularity: 'Popularity of the items' }),
    ),
    ranked.some(({ epochs }) => epochs > 0) &&
      section(
        'Learning curves',
        'A line for each seed, with a dot at the epoch that was kept. Losses of different kinds do not compare.',
        charts({ validation: 'Score on validation', loss: 'Loss in training' }),
      ),
    searches.length > 0 &&
      section('Search', 'Trials met the validation set alone. Only the best was tested.', searches),
    section(
      'Metrics against k',
      'How the scores grow with the length of the list.',
      charts({ hr: 'Hit rate: a target is in the list', ndcg: 'NDCG: higher places count for more' }),
    ),
    section(
      'Head, tail and length',
      'Where each model earns its score. A slice has fewer cases than the whole, so its figures are less sure.',
      charts({ headAndTail: 'By popularity of the target', byLength: 'By length of the history' }),
      folded('The figures, and the cases in each slice', htmlTable(sliceRows(inOrder))),
      folded('Variety of the lists', htmlTable(varietyRows(inOrder))),
    ),
    section(
      'Quality against cost',
      'Higher and further left is better. Training is one run with its validation, and a request is the median time to recommend for one history, both on the machine that made this report.',
      charts({ time: 'Against training time', latency: 'Against latency' }),
      costTable(comparison),
    ),
    section('Protocol', 'How these figures came about.', method(comparison, invocation)),
  ];
}

/** The whole report as one page, which needs no other file. */
export async function reportPage(comparison: Comparison, invocation: Invocation): Promise<string> {
  const title = `Recommendations from ${basename(invocation.source)}`;
  const json = JSON.stringify(chartData(comparison, invocation.data)).replaceAll('<', '\\u003c');
  const style = new Html(`<style>${STYLE}</style>`);
  const scripts = new Html(
    `<script id="chart-data" type="application/json">${json}</script><script>${await readFile(SCRIPT, 'utf8')}</script>`,
  );
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta http-equiv="Content-Security-Policy" content="${POLICY}" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <link rel="icon" href="data:," />
        <title>${title}</title>
        ${style}
      </head>
      <body>
        <main>
          <h1>${title}</h1>
          ${comparison.warnings.map((warning) => html`<p class="warning">${warning}</p>`)}
          ${opening(comparison, invocation.data)} ${sections(comparison, invocation)}
        </main>
        ${scripts}
      </body>
    </html>`.markup;
}
