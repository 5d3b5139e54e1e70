/** The frame of a report, with its script and styles. */

import { readFileSync } from 'node:fs';
import { sha256 } from '../../values/digest.ts';
import type { Chart } from '../chart-data.ts';
import { type Content, html, Markup } from './html.ts';
import { localTime } from './parts.ts';

/** By this, brood knows a file that it may replace. */
export const OWN_MARK = '<meta name="generator" content="brood">';

export interface Page {
  title: string;
  body: Content;
  charts: readonly Chart[];
  /** What the command should say too. */
  warning?: string | undefined;
}

/** The build puts them beside the command's bundle, so that no other command pays for them. */
function asset(name: string): Markup {
  return new Markup(readFileSync(new URL(name, import.meta.url), 'utf8'));
}

export function toDocument({ title, body, charts }: Page): string {
  const script = asset('report.js');
  const digest = sha256(script.text, 'base64');
  const data = new Markup(JSON.stringify(charts).replaceAll('<', '\\u003c'));
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
${new Markup(OWN_MARK)}
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-${digest}'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${asset('report.css')}</style>
</head>
<body>
${body}
<footer>Written by brood report at ${localTime(Date.now())}.</footer>
<script type="application/json" id="charts">${data}</script>
<script>${script}</script>
</body>
</html>
`.text;
}
