// The built-in lessons in the page. test/lessons.test.ts tries their wrong answers, and compares with GNU ld.

import { readFileSync } from 'node:fs';
import { COURSE } from '../../src/playground/lesson/course';
import { linkDraft } from '../../src/playground/workspace';
import { textOf } from '../support/browser';
import { lessonNamed } from '../support/lessons';
import { download, openLesson, settled, typeCommand, typeScript } from '../support/playground';

test('each lesson is solved by typing, writes the bytes that it does in Node, and leads to the next', async () => {
  const page = await openLesson(COURSE[0][0]);
  for (const [i, [id, title]] of COURSE.entries()) {
    const { solution, files } = await lessonNamed(id);
    await page.locator('h1').getByText(title).waitFor();
    await settled(page);
    expect([id, await page.locator('.solved').count()]).toEqual([id, 0]);
    await page.getByLabel('Command line').fill(solution.command);
    await typeScript(page, solution.scripts[0].text);
    expect([id, await page.locator('.lessons .done').count()]).toEqual([id, i + 1]);
    expect(readFileSync(await download(page, 'a.out')).equals((await linkDraft(solution, files)).elf)).toBe(true);
    await page.getByText('Next →').click();
  }
  await page.locator('h1').getByText('Your own objects').waitFor();
}, 600_000);

test('a wrong answer meets only the goals that it should', async () => {
  const page = await openLesson('keep');
  await typeCommand(page, '-T link.ld blink.o');
  expect(await textOf(page, '.goals .met')).toContain('vectors');
  expect(await page.locator('.solved').count()).toBe(0);
});
