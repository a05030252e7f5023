export const STYLE = `
* { box-sizing: border-box; }
body { margin: 0; color: #1c2128; background: #fff; font: 16px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
main { max-width: 1080px; margin: auto; padding: 32px 16px 64px; }
h1 { margin: 0; font-size: 1.7rem; line-height: 1.25; }
h2 { margin: 44px 0 4px; padding-top: 16px; border-top: 1px solid #d8dde3; font-size: 1.25rem; }
h3 { margin: 20px 0 4px; font-size: 1rem; }
h4 { margin: 0 0 4px; font-size: 0.85rem; }
p { margin: 6px 0 12px; }
small, dt, .aside { color: #57606a; }
summary { margin: 8px 0; cursor: pointer; }
pre { padding: 12px; border-radius: 6px; background: #f3f5f7; font-size: 0.85rem; white-space: pre-wrap; }

#answers { display: grid; grid-template-columns: repeat(auto-fit, minmax(210px, 1fr)); gap: 12px; margin: 24px 0; }
#answers > div { padding: 14px 16px 4px; border-radius: 6px; background: #f1f6fe; }
#answers h2 { margin: 0; padding: 0; border: 0; color: #1b4c9e; font-size: 0.95rem; }
.bars { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(max(300px, 40%), 100%), 1fr)); gap: 0 32px; }
.bars h3 { margin-top: 12px; font-size: 0.9rem; }
.bars dl { display: grid; grid-template-columns: 40% 1fr; gap: 4px 8px; align-items: center; margin: 0; font-size: 0.8rem; line-height: 1.2; }
.bars dd { display: flex; gap: 6px; align-items: center; margin: 0; white-space: nowrap; }
.bars span { height: 18px; border-radius: 0 3px 3px 0; background: #b6bcc5; }
.bars .chosen { background: #2563c9; }
.bars .peer { background: #6b727c; }

#verdict { margin: 20px 0 12px; padding: 8px 16px 4px; border-left: 4px solid #2563c9; background: #f1f6fe; }
.warning { padding: 8px 16px; border-left: 4px solid #e07b00; background: #fff6e8; margin-top: 12px; }

.facts { display: grid; grid-template-columns: repeat(auto-fill, minmax(160px, 1fr)); gap: 12px 16px; }
.facts dt { font-size: 0.8rem; }
.facts dd { margin: 0; font-size: 1.2rem; font-weight: 600; }

.charts { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)); gap: 8px 32px; }
figure { min-width: 0; margin: 8px 0; }
figcaption { font-size: 0.9rem; font-weight: 600; }
[data-chart] figure { margin: 4px 0 0; }
[data-chart] [class*='swatches'] { font-size: 12px; }

/* The shadow shows that there is more to the right. The white scrolls with the table, and hides it at the end. */
.scroll {
  margin: 12px 0;
  overflow-x: auto;
  background: linear-gradient(#fff, #fff) right / 24px 100% no-repeat local,
    linear-gradient(to left, #0003, #0000) right / 24px 100% no-repeat;
}
table { min-width: 100%; border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums; }
th, td { padding: 6px 10px; border-bottom: 1px solid #e4e8ec; text-align: left; vertical-align: top; white-space: nowrap; }
thead th { color: #57606a; font-size: 0.8rem; vertical-align: bottom; white-space: normal; overflow-wrap: normal; }
tr > :first-child { position: sticky; left: 0; padding-left: 0; background: #fff; }
td small { display: block; }
.figures tr > :not(:first-child) { text-align: right; }
.words td:last-child { width: 70%; white-space: normal; }

.example { margin: 16px 0; padding: 0 16px 12px; border: 1px solid #d8dde3; border-radius: 6px; }
.example h3 { margin-top: 12px; }
.lists { display: grid; grid-template-columns: repeat(auto-fit, minmax(190px, 1fr)); gap: 16px; font-size: 0.85rem; }
.example p, .example summary { font-size: 0.85rem; }
.lists { margin-bottom: 12px; }
.lists ol { margin: 0; padding-left: 1.6em; }
mark { background: #c9f2d8; font-weight: 600; }

@page { size: A4; margin: 16mm; }
@media print {
  html { font-size: 13px; print-color-adjust: exact; }
  body { font-size: 1rem; }
  main { padding: 0; }
  h2, h3, h2 + p { break-after: avoid; }
  section:not(:first-of-type), p, figure, table, pre, .example { break-inside: avoid; }
  details:not([open]) { display: none; }
  .charts { grid-template-columns: 1fr 1fr; }
  .scroll { overflow: visible; background: none; }
  th, td { padding: 4px 6px; white-space: normal; overflow-wrap: normal; }
  .words td { overflow-wrap: anywhere; }
}
`;
