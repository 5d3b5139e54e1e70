// Debian's chromium, for the tests of one file. A test fails if its page complains, or asks for anything.
import { spawnSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, afterEach, beforeAll, beforeEach, expect } from 'vitest';
import { brood } from './cli.js';
import { here } from './files.js';
import { needProgram } from './needs.js';

export function useBrowser() {
  const executablePath = spawnSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).stdout.trim();
  const complaints = [];
  let browser;

  beforeAll(async () => {
    // The sanitizer's library is not for chromium.
    const env = { PATH: process.env.PATH };
    if (executablePath)
      browser = await chromium.launch({ executablePath, env, args: ['--host-resolver-rules=MAP * ~NOTFOUND'] });
  });
  afterAll(() => browser?.close());
  beforeEach((context) => needProgram(context, 'chromium'));
  afterEach(async () => {
    for (const context of browser?.contexts() ?? []) await context.close();
    expect(complaints.splice(0)).toEqual([]);
  });

  /** Writes the report of a folder, and opens it. */
  return async function openReport(args, options) {
    const { code, stdout, stderr } = await brood(['report', ...[args].flat()]);
    expect(code, stderr).toBe(0);
    const url = pathToFileURL(here(stdout.trim())).href;
    const page = await browser.newPage(options);
    page.on('console', (message) => complaints.push(message.text()));
    page.on('pageerror', (error) => complaints.push(error.stack));
    page.on('dialog', (dialog) => complaints.push(dialog.message()));
    page.on('request', (request) => request.url() !== url && complaints.push(request.url()));
    await page.goto(url);
    return page;
  };
}

/** How many pixels of a plot have a colour, which the axes and the grid have not. */
export async function colouredPixels(figure) {
  return figure.locator('canvas').evaluate((canvas) => {
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    let count = 0;
    for (let at = 0; at < data.length; at += 4) {
      const colour = data.subarray(at, at + 3);
      if (data[at + 3] > 40 && Math.max(...colour) - Math.min(...colour) > 80) count++;
    }
    return count;
  });
}
