// What a keystroke in the report's search box costs in Chromium, on a link of many symbols.

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { builtIn, id, lines } from './workshop.mjs';

export const PAGE_SYMBOLS = 40_000;

/** The first keys of each match every symbol, and the last ones a few, none, or an address. */
const QUERIES = { name: 'task_012345', pattern: 't*_0*77', address: 'pc=0x08012344,' };

/** Functions of one size, each in its own section, that call each other as a tree. Its leaves all call `idle`. */
export function manySymbols(count) {
  const name = (i) => (i < count ? `task_${id(i)}` : 'idle');
  const define = (symbol, body) =>
    `.section .text.${symbol},"ax"; .globl ${symbol}; .type ${symbol},%function; ${symbol}: ${body}; .size ${symbol},.-${symbol}`;
  const tasks = lines(count, (i) => define(name(i), `bl ${name(2 * i + 1)}; b ${name(2 * i + 2)}`));
  return {
    source: `${tasks}${define('idle', 'b .')}\n.bss; ticks: .space 4; .size ticks,4`,
    script: `ENTRY(${name(0)})
MEMORY { FLASH (rx) : ORIGIN = 0x8000000, LENGTH = 16M  RAM (rw) : ORIGIN = 0x20000000, LENGTH = 8K }
SECTIONS { .text : { *(.text*) } >FLASH  .bss : { KEEP(*(.bss)) } >RAM }`,
  };
}

function writeReport({ tsld, scratch }, count) {
  const { source, script } = manySymbols(count);
  const { cwd, args } = builtIn(join(scratch, `page-${count}`), 'arm', (shop) =>
    shop.link(['--gc-sections', '-T', shop.write('link.ld', script), shop.compile('tasks.s', source)]),
  );
  execFileSync(process.execPath, [join(tsld, 'bin/tsld.js'), ...args, '--report=report.html'], { cwd });
  return pathToFileURL(join(cwd, 'report.html')).href;
}

/** Gives a function that tells the processor time, in ms, that the page's thread spends on some work and its frame. */
async function meter(page) {
  const session = await page.context().newCDPSession(page);
  await session.send('Performance.enable', { timeDomain: 'threadTicks' });
  async function spent() {
    await page.evaluate('new Promise((done) => requestAnimationFrame(() => setTimeout(done)))');
    const { metrics } = await session.send('Performance.getMetrics');
    return 1000 * metrics.find(({ name }) => name === 'TaskDuration').value;
  }
  return async (work) => {
    const before = await spent();
    await work();
    return (await spent()) - before;
  };
}

/** A row for each query, with the cost of every keystroke of every run. */
export async function measurePage(settings) {
  const symbols = Math.ceil(PAGE_SYMBOLS * settings.scale);
  const url = writeReport(settings, symbols);
  const browser = await (await import('../chromium.cjs')).launchChromium();
  try {
    const page = await browser.newPage({ viewport: { width: 1360, height: 800 } });
    await page.goto(url);
    const cost = await meter(page);
    const focus = await cost(() => page.keyboard.press('/'));
    const rows = Object.entries(QUERIES).map(([name, query]) => ({ name, query, symbols, focus, ms: [] }));
    for (let run = 0; run < settings.runs; run++) {
      for (const { query, ms } of rows) {
        for (const key of query) ms.push(await cost(() => page.keyboard.press(key)));
        await page.getByRole('searchbox').selectText();
      }
    }
    return rows;
  } finally {
    await browser.close();
  }
}
