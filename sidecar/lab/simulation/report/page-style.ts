export const PAGE_STYLE = `
body { margin: 0; background: #fff; color: #1c2128; font: 15px/1.45 system-ui, sans-serif; }
main { max-width: 1100px; margin: 0 auto; padding: 0 12px 24px; overflow-wrap: anywhere; }
#figure { padding: 12px 0; }
h1 { margin: 0; font-size: 22px; }
h2 { margin: 12px 0 0; font-size: 15px; }
p { margin: 4px 0; }
.hint { color: #57606a; font-size: 13px; }
nav { display: flex; flex-wrap: wrap; gap: 6px; margin-top: 10px; }
button { padding: 5px 12px; border: 1px solid #8c959f; border-radius: 5px; background: none;
  color: inherit; font: inherit; cursor: pointer; }
button[aria-pressed="true"] { border-color: #1c2128; background: #1c2128; color: #fff; }
.uplot { font-family: inherit; }
.u-legend { font-size: 13px; }
.uplot:not(:hover) .u-value, .uplot:not(:hover) .u-series:first-child { display: none; }
.uplot:not(:hover) .u-series th::after { content: none; }
.scrolls { margin: 14px 0; overflow-x: auto; }
#metrics { border-collapse: collapse; font-variant-numeric: tabular-nums; }
#metrics :is(th, td) { padding: 4px 10px; border-bottom: 1px solid #d8dee4; text-align: right;
  white-space: pre; }
#metrics :is(th, td):first-child { text-align: left; }
`;
