// Retakes the pictures in docs/images/. It needs what `npm test` installs.
//
//   node scripts/screenshots.mjs           the two pictures
//   node scripts/screenshots.mjs FOLDER    every view in FOLDER, wide and narrow, light and dark, to look over

import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { context } from 'esbuild';
import { launchChromium } from './chromium.cjs';
import { root } from './setup.mjs';

const [WIDE, NARROW, HEIGHT] = [1360, 390, 800];

/** The Cortex-M example with this `main` has enough of newlib in it to be worth a look. */
const PROGRAM = `#include <math.h>
#include <stdio.h>
void print(const char *text);
float samples[512];
int main(void) {
  char line[64];
  snprintf(line, sizeof line, "%f", sinf(samples[0]));
  print(line);
}`;

const work = mkdtempSync(join(tmpdir(), 'tsld-screenshots-'));
const run = (program, ...args) => execFileSync(program, args, { cwd: work, encoding: 'utf8', stdio: 'pipe' });

function makeReport() {
  run(process.execPath, join(root, 'scripts/build.mjs'), 'tsld');
  cpSync(join(root, 'testdata/cortex-m'), work, { recursive: true });
  writeFileSync(join(work, 'main.c'), PROGRAM);
  const cpu = '-mcpu=cortex-m3 -mthumb';
  run('arm-none-eabi-gcc', ...`${cpu} -g -Os -ffunction-sections -fdata-sections -c main.c`.split(' '));
  const link =
    '-Btsld/dist/bin -nostartfiles -specs=nosys.specs -T board.ld -o firmware.elf start.o main.o console.o -lm';
  run('arm-none-eabi-gcc', ...`${cpu} ${link} -Wl,--gc-sections,--defsym=end=bss_end,--report=report.html`.split(' '));
  return pathToFileURL(join(work, 'report.html')).href;
}

async function servePlayground(server) {
  run(process.execPath, join(root, 'scripts/playground.mjs'), '--no-serve', '--out', 'site');
  const { port } = await server.serve({ servedir: join(work, 'site'), host: '127.0.0.1', port: 0 });
  return `http://127.0.0.1:${port}/`;
}

const click = (page, name) => page.getByRole('button', { name, exact: true }).first().click();
const linked = (page) => page.locator('.status:not(:empty)').waitFor();
/** Some panes are fetched when they are first shown. */
const drawn = (page) => page.waitForLoadState('networkidle').then(() => page.waitForTimeout(1000));
const goToLine = (line) => (page) => page.locator('.cm-lineNumbers').getByText(`${line}`, { exact: true }).click();

async function solve(page) {
  await page.getByText('Hint').click();
  await click(page, 'Show a solution');
  await page.getByText('Solved').waitFor();
}

async function explainSymbol(page) {
  await page.getByRole('searchbox').fill('_dtoa_r');
  await click(page, '_dtoa_r');
  await page.getByRole('link', { name: 'Treemap' }).click();
}

/** By name: the address, and what to do there. */
const scenesOf = (report, playground) => ({
  report: [`${report}#treemap?region=FLASH`, explainSymbol],
  'report-address': [`${report}#memory?q=pc=0x00000051,`],
  'report-search': [`${report}#memory?q=print`],
  'report-folders': [`${report}#treemap?by=folder`],
  'report-memory': [`${report}#memory`],
  'report-symbols': [`${report}#symbols`],
  'report-inputs': [`${report}#inputs`],
  'report-script': [`${report}#script`],
  playground: [`${playground}#memory`, linked, goToLine(15), (page) => click(page, 'Step forwards')],
  'playground-error': [`${playground}#archives`, linked],
  'playground-relocation': [`${playground}#relocation`, linked, solve],
  'playground-bytes': [`${playground}#data`, linked],
  'playground-script': [`${playground}#mpc83xx`, linked, goToLine(11)],
  'playground-inputs': [`${playground}#weak?v=1&pane=inputs`, linked, drawn],
  'playground-resolution': [`${playground}#weak?v=1&pane=resolution`, linked, drawn],
  'playground-garbage': [`${playground}#keep?v=1&pane=garbage`, linked, drawn],
  'playground-code': [`${playground}#relaxation?v=1&pane=code`, linked, drawn],
  'playground-run': [`${playground}#boot?v=1&pane=run`, linked, drawn],
  'playground-sandbox': [`${playground}#sandbox`],
});

/** `shots` are [path, width, colour scheme]. */
async function shoot(browser, [url, ...actions], shots) {
  const page = await browser.newPage({ viewport: { width: WIDE, height: HEIGHT } });
  await page.goto(url);
  for (const action of actions) await action(page);
  await page.mouse.move(0, 0);
  for (const [path, width, colorScheme] of shots) {
    await page.setViewportSize({ width, height: HEIGHT });
    await page.emulateMedia({ colorScheme });
    await page.screenshot({ path, fullPage: width === NARROW && url.startsWith('http') });
  }
  await page.close();
}

const folder = resolve(process.argv[2] ?? join(root, 'docs/images'));
mkdirSync(folder, { recursive: true });
const server = await context({});
const browser = await launchChromium();
try {
  for (const [name, scene] of Object.entries(scenesOf(makeReport(), await servePlayground(server)))) {
    const every = [WIDE, NARROW].flatMap((width) =>
      ['light', 'dark'].map((scheme) => [join(folder, `${name}-${width}-${scheme}.png`), width, scheme]),
    );
    if (process.argv[2]) await shoot(browser, scene, every);
    else if (!name.includes('-')) await shoot(browser, scene, [[join(folder, `${name}.png`), WIDE, 'light']]);
  }
} finally {
  await browser.close();
  await server.dispose();
  rmSync(work, { recursive: true });
}
