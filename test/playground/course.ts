// The built-in lessons in the page. test/lessons.test.ts tries their wrong answers, and compares with GNU ld.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { COURSE } from '../../src/playground/lesson/course';
import { linkDraft } from '../../src/playground/workspace';
import { expectFaults, press, textOf } from '../support/browser';
import { lessonNamed } from '../support/lessons';
import {
  download,
  goToLesson,
  openLesson,
  settled,
  showSolution,
  site,
  typeCommand,
  typeScript,
} from '../support/playground';

test('each lesson is solved by typing and leads to the next, and each target has the bytes that it has in Node', async () => {
  const page = await openLesson(COURSE[0][0]);
  const targets = new Set();
  for (const [i, [id, title]] of COURSE.entries()) {
    const { solution, files } = await lessonNamed(id);
    await page.locator('h1').getByText(title).waitFor();
    await settled(page);
    expect([id, await page.locator('.solved').count()]).toEqual([id, 0]);
    await page.getByLabel('Command line').fill(solution.command);
    await typeScript(page, solution.scripts[0].text);
    expect([id, await page.locator('.lessons .done').count()]).toEqual([id, i + 1]);
    const { elf, record } = await linkDraft(solution, files);
    if (!targets.has(record.target)) expect(readFileSync(await download(page, 'a.out')).equals(elf)).toBe(true);
    targets.add(record.target);
    await page.locator('.solved a').dispatchEvent('click');
  }
  await page.locator('h1').getByText('Your own objects').waitFor();
}, 600_000);

test('the first lesson shows what it asks about, after at most 400 KB gzipped', async () => {
  const page = await openLesson('');
  expect(await textOf(page, '.pane')).toMatch(/main .*orphan .*greeting/);
  await press(page, 'Step forwards');
  await showSolution(page);
  expect(await page.locator('.solved').count()).toBe(1);
  const fetched = await page.evaluate(
    `performance.getEntriesByType('resource').map(({ name }) => new URL(name).pathname)`,
  );
  expect(fetched).toEqual(expect.arrayContaining(['/main.js', '/lessons/inputs/hello.o']));
  const sizes = ['index.html', ...fetched].map((path) => gzipSync(readFileSync(join(site.folder, path))).length);
  expect(sizes.reduce((a, b) => a + b)).toBeLessThanOrEqual(400_000);
});

test('moving between lessons keeps the focus, and starts at the top', async () => {
  const page = await openLesson('weak');
  await page.setViewportSize({ width: 1200, height: 500 });
  const focused = () => page.evaluate('document.activeElement.ariaLabel ?? document.activeElement.textContent');
  await showSolution(page);
  expect(
    await page.evaluate(
      `(document.querySelector('article').scrollTop = 999, document.querySelector('article').scrollTop)`,
    ),
  ).toBeGreaterThan(0);
  await page.getByText('Next →').press('Enter');
  await page.locator('h1', { hasText: 'C++' }).waitFor();
  expect(await page.evaluate(`document.querySelector('article').scrollTop`)).toBe(0);
  expect(await focused()).toBe('C++ names and constructors');

  await page.getByLabel('KEEP and garbage collection').press('Enter');
  await page.locator('h1', { hasText: 'KEEP' }).waitFor();
  await typeCommand(page, '-T link.ld blink.o');
  expect(await textOf(page, '.goals .met')).toContain('vectors');
  expect(await page.locator('.solved').count()).toBe(0);
  await page.getByLabel('Data and fill').press('Enter');
  await page.locator('h1', { hasText: 'Data' }).waitFor();
  await settled(page);
  expect(await focused()).toBe('Data and fill');
});

test('--help is answered, and a download that fails is called that', async () => {
  const page = await openLesson('sections');
  await typeCommand(page, '--qqqqqq');
  expect(await textOf(page, '.message')).toContain('--help');
  await typeCommand(page, '--help');
  expect(await textOf(page, '.bench > .messages')).toMatch(/^Usage: .* --gc-sections [A-Z]\w+ /);
  await typeCommand(page, '-T link.ld hello.o --explain=greeting');
  expect(await page.locator('.bench > .messages > pre').innerText()).toMatch(/^(.*[.:]\n| {2}.*\n)*.{101}/);

  await page.route(/\.js$|blink\.o$/, (route) => route.abort());
  await press(page, '↓ report.html');
  await page
    .locator('.notice', { hasText: 'The report could not be made: a part of the page could not be downloaded' })
    .waitFor();
  await press(page, 'Bytes');
  await page.locator('.pane', { hasText: 'could not be downloaded' }).waitFor();
  await goToLesson(page, 'relocation');
  expect(await textOf(page, '.notice')).toMatch(
    /^The link could not be run: a part of the page could not be downloaded/,
  );
  expect(await textOf(page, 'body')).not.toContain('bug');
  await goToLesson(page, 'keep');
  expect(await textOf(page, 'article')).toContain('/lessons/inputs/blink.o could not be downloaded');
  await page.unrouteAll();
  expectFaults(/ERR_FAILED/);
});
