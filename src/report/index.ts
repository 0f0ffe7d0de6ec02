// The HTML report: one file that holds the link record, and the script in page/ that draws it.
//
// Names come from objects, which anyone may have written. They reach the page only inside JSON that
// has no `<`, and the script makes text nodes of them. The page's policy forbids every request.

import { script, style } from '#report-page';
import type { LinkRecord } from '../explain/record';

const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

export function renderReport(record: LinkRecord): string {
  const json = JSON.stringify({ ...record, relocations: undefined, unrelocated: undefined }).replaceAll('<', '\\u003c');
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Link report</title>
<style>${style}</style>
</head>
<body>
<noscript>This report needs JavaScript. It uses no network.</noscript>
<script type="application/json" id="record">${json}</script>
<script>${script}</script>
</body>
</html>
`;
}
