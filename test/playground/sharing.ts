// What is handed from one person to another: an address, and a teacher's lesson.

import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hashOf } from '../../src/playground/address';
import { expectFaults, press, textOf } from '../support/browser';
import { released } from '../support/examples';
import {
  chooseFiles,
  goToLesson,
  openLesson,
  scriptOf,
  settled,
  showPane,
  showSolution,
  site,
  typeCommand,
  typeScript,
} from '../support/playground';
import { root } from '../support/system';

const sample = join(released, 'lesson-1.json');
const placeOf = (address) => new URL(address).hash.slice(1);
const screenOf = async (page) => [
  await page.getByLabel('Command line').inputValue(),
  await scriptOf(page),
  await textOf(page, '.counter'),
  await textOf(page, '.pane'),
];

test('an address opens the same work in a fresh profile, and takes none of its own away', async () => {
  const sender = await openLesson('keep');
  await typeCommand(sender, '-T link.ld --gc-sections blink.o -e on_timer');
  await typeScript(
    sender,
    `/* Größe & 100% #1 */\n${(await scriptOf(sender)).replace('*(.vectors)', 'KEEP(*(.vectors))')}`,
  );
  await sender.getByLabel('Step', { exact: true }).fill('6');
  await showPane(sender, 'Symbols');
  await press(sender, 'Share');
  const address = await sender.getByLabel('Address to share').inputValue();
  await sender.waitForURL(address);
  const sent = await screenOf(sender);
  expect(sent[2]).toMatch(/^6 of/);

  const page = await openLesson(placeOf(address), {});
  expect(await screenOf(page)).toEqual(sent);
  expect([await page.locator('.solved').count(), await page.locator('.done').count()]).toEqual([1, 0]);
  await goToLesson(page, 'keep');
  await typeScript(page, 'SECTIONS { /* mine */ }');
  await goToLesson(page, placeOf(address));
  expect(await screenOf(page)).toEqual(sent);
  await press(page, 'Back to my work');
  expect(await scriptOf(page)).toBe('SECTIONS { /* mine */ }');

  await goToLesson(page, readFileSync(join(released, 'address-1.txt'), 'utf8').trim().slice(1));
  expect((await screenOf(page)).slice(0, 3)).toEqual([
    '-T link.ld hello.o -Map=a.map',
    'INCLUDE memory.ld\nSECTIONS { .text : { *(.text*) } >ROM } /* Größe */\n',
    expect.stringMatching(/^3 of/),
  ]);
  expect(await textOf(page, '.result > .tabs > [aria-current]')).toBe('Relocations');

  for (const [place, complaint] of [
    [placeOf(address).slice(0, -20), 'it is damaged, or was cut short'],
    ['keep?v=2', 'it has version 2, and this playground reads version 1'],
  ]) {
    await goToLesson(page, place);
    expect(await textOf(page, '.notice')).toContain(complaint);
    expect(await scriptOf(page)).toBe('SECTIONS { /* mine */ }');
  }
});

test("a teacher's lesson opens from beside the page or from the disk, and all in it stays text", async () => {
  const markup = '<img src=x onerror=document.title=1><script>document.title=1</script>';
  const marked = {
    ...{
      format: 'tsld-lesson',
      version: 1,
      title: markup,
      text: [`${markup} \`${markup}\``],
      hint: markup,
      next: 'javascript:1',
    },
    ...{ command: '-T a.ld hello.o', scripts: [{ name: 'a.ld', text: `"${markup}" = 1;` }], remarks: { '"': markup } },
    files: ['../lessons/inputs/hello.o', { name: markup, text: markup, sources: [{ name: markup, text: markup }] }],
    goals: [{ text: markup, checks: [{ kind: 'assert', that: 1 }] }],
  };
  cpSync(sample, join(site.folder, 'class/one.json'));
  const lessons = { two: marked, bad: { ...marked, comand: '' }, away: { ...marked, files: ['data:,x'] } };
  for (const [name, lesson] of Object.entries(lessons))
    writeFileSync(join(site.folder, `class/${name}.json`), JSON.stringify(lesson));

  const page = await openLesson('class/one.json');
  expect([await textOf(page, 'h1'), await page.locator('.solved').count()]).toEqual(['A mailbox', 0]);
  await showSolution(page);
  await press(page, 'Test this lesson');
  await page.getByText('it tells 1 wrong answer apart').waitFor();
  await page.getByText('Next →').click();
  await page.locator('h1').getByText(markup).waitFor();
  const hash = await hashOf('class/two.json', {
    draft: {
      command: `-T a.ld hello.o -Map='${markup}'`,
      scripts: [...marked.scripts, { name: `${markup}.ld`, text: markup }],
    },
    step: 1,
    pane: 'files',
    memo: markup,
  });
  await goToLesson(page, hash.slice(1));
  expect(await textOf(page, '.remark')).toBe(markup);
  for (const title of await page.locator('.result > .tabs > :visible').allInnerTexts()) {
    await showPane(page, title);
    expect(await page.locator('body img, body script, a:not([href^="#"])').count()).toBe(0);
  }
  expect(await page.title()).toBe(`${markup}: tsld playground`);

  for (const [place, complaint] of [
    ['class/bad.json', 'comand is not a known key; did you mean command?'],
    ['class/away.json', 'data:,x is not on this site'],
    ['class/none.json', 'the server answers 404'],
    ['nothing', 'There is no lesson of that name'],
    ['disk:memory.json', 'It needs memory.json from your disk'],
  ]) {
    await goToLesson(page, place);
    expect(await textOf(page, 'article')).toContain(complaint);
  }
  expectFaults(/404/);

  await page.getByLabel('Open files').setInputFiles(join(root, 'lessons/memory.json'));
  await page.getByText(/It needs inputs\//).waitFor();
  await chooseFiles(
    page,
    ['hello.o', 'hello.c', 'mailbox.o', 'mailbox.c'].map((name) => join(root, 'lessons/inputs', name)),
  );
  await showSolution(page);
  await settled(page);
  expect(await page.locator('.solved').count()).toBe(1);
});
