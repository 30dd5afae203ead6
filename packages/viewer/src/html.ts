import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { Part } from './content/content.js';

/** Through `dist`, so that it is also found from the source. */
const readBuilt = (name: string): Promise<string> =>
  readFile(new URL(`../dist/page/${name}`, import.meta.url), 'utf8');

const allow = (source: string): string =>
  `'sha256-${createHash('sha256').update(source).digest('base64')}'`;

const ICON = encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><rect width="16" height="16" rx="4" fill="#2563eb"/><path d="M2 5h3v6h3V5h3v6h3" fill="none" stroke="#fff" stroke-width="1.6"/></svg>',
);

/**
 * The page, in pieces. Nothing of the log is in it but as base64, so no text can become markup, and
 * its policy lets it run its own script and reach nothing.
 */
export async function* renderHtml(parts: AsyncIterable<Part>): AsyncGenerator<string> {
  const [script, style, licences] = await Promise.all([
    readBuilt('page.js'),
    readBuilt('page.css'),
    readBuilt('licences.txt'),
  ]);
  let head = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src ${allow(script)}; style-src ${allow(style)}; img-src data:; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Canloom</title>
<link rel="icon" href="data:image/svg+xml,${ICON}">
<!--
${licences}
-->
<style>${style}</style>
<body>
<p class="splash">Opening the log. This page needs JavaScript.</p>
`;
  for await (const [id, { buffer, byteOffset, length }] of parts) {
    // With the first part, so that a log which is refused at once leaves nothing on stdout.
    yield `${head}<script type="text/plain" id="${id}">${Buffer.from(buffer, byteOffset, length).toString('base64')}</script>\n`;
    head = '';
  }
  yield `<script>${script}</script>\n`;
}
