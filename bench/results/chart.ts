/** The README's chart: the float32 rows of the table in docs/speed.md whose first heading names Beauty. */
import { lexer, type Tokens } from 'marked';

const WIDTH = 720;
const LABELS = 250;
const LONGEST_BAR = 390;
const TOP = 48;
const ROW = 30;

export function speedChart(page: string): string {
  const table = lexer(page).find(
    (token): token is Tokens.Table => token.type === 'table' && token.header[0].text.includes('Beauty'),
  );
  if (!table) throw new Error('docs/speed.md has no table whose first heading names Beauty.');
  const bars = table.rows
    .map(([label, seconds]) => ({ label: label.text.replaceAll('`', ''), seconds: seconds.text }))
    .filter(({ label }) => !label.includes('bfloat16'));
  const scale = LONGEST_BAR / Math.max(...bars.map(({ seconds }) => Number(seconds)));
  const marks = bars.map(({ label, seconds }, i) => {
    const y = TOP + i * ROW;
    const length = Math.round(scale * Number(seconds));
    const ours = label === 'rec';
    return `<g font-weight="${ours ? 700 : 400}">
  <text x="${LABELS - 10}" y="${y + 15}" text-anchor="end">${label}</text>
  <rect x="${LABELS}" y="${y}" width="${length}" height="20" fill="${ours ? '#1f6feb' : '#9aa4af'}"/>
  <text x="${LABELS + length + 8}" y="${y + 15}">${seconds} s</text>
</g>`;
  });
  const height = TOP + bars.length * ROW + 8;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="14" fill="#1f2328">
<rect width="100%" height="100%" fill="#fff"/>
<text x="16" y="28" font-size="16" font-weight="700">An epoch of SASRec on Amazon Beauty: 2 CPU threads, float32</text>
${marks.join('\n')}
</svg>
`;
}
