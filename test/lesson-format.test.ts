// The lesson format: a released sample, each slip's message, and the test that a teacher can run on a lesson.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { faultsOf, goalsMet } from '../src/playground/lesson/judge';
import { KINDS } from '../src/playground/lesson/kinds';
import { linkDraft } from '../src/playground/workspace';
import { released } from './support/examples';
import { lessonFrom } from './support/lessons';
import { root } from './support/system';

const keep = JSON.parse(readFileSync(join(root, 'lessons/keep.json'), 'utf8'));
const checking = (check) => ({ ...keep, goals: [{ text: '', checks: [check] }] });

test('a lesson of version 1 opens whole', async () => {
  const lesson = await lessonFrom(readFileSync(join(released, 'lesson-1.json'), 'utf8'));
  expect(lesson).toMatchObject({
    title: 'A mailbox',
    pane: 'symbols',
    next: 'two.json',
    remarks: [['RAM', 'The shared memory.']],
  });
  expect(await faultsOf(lesson)).toEqual([]);
});

test("the guide's example is a sound lesson, and the guide has every kind of check and its facts", async () => {
  const guide = readFileSync(join(root, 'docs/lessons.md'), 'utf8');
  const example = /```jsonc?\n(.*?)```/s.exec(guide)[1].replace(/"(hello\.[oc])"(?=[\]]|, "sources)/g, '"inputs/$1"');
  expect(await faultsOf(await lessonFrom(example))).toEqual([]);
  for (const [kind, { facts }] of Object.entries(KINDS)) {
    expect(guide).toContain(`\n| \`${kind}\` |`);
    for (const fact of Object.keys(facts)) expect(guide).toContain(`\`${fact}\``);
  }
});

test.each([
  ['{\n  "format" 1 }', 'it is not JSON: colon expected at line 2, column 12'],
  ['[]', 'it must be an object in braces'],
  [{ format: 'tsld-link-record' }, 'it is not a lesson'],
  [{ ...keep, version: 2, novelty: 1 }, 'it has version 2 of the format, and this playground reads version 1'],
  [{ ...keep, title: undefined }, '`title` is missing'],
  [{ ...keep, text: 'one' }, '`text` must be a list'],
  [{ ...keep, pane: 'Layout' }, '`pane` is not a pane; did you mean `layout`?'],
  [{ ...keep, files: [{ name: 'a.o' }] }, '`files[0]` needs one of `path`, `text` and `base64`'],
  [{ ...keep, files: [{ name: 'a.o', base64: '!' }] }, '`files[0].base64` is not base64'],
  [{ ...keep, files: [{ name: 'link.ld', text: '' }] }, 'two files are called `link.ld`'],
  [{ ...keep, goals: [{ text: '', checks: [] }] }, '`goals[0].checks` is empty'],
  [
    { ...keep, solution: { edits: [{ old: '512', new: '' }] } },
    '`solution.edits[0].old` must be in link.ld once, and is there 2 times',
  ],
  [{ ...keep, scripts: [] }, '`solution.edits[0]` is for a script that the lesson does not have'],
  [checking({ kind: 'constructor' }), '`goals[0].checks[0].kind` is not a kind of check'],
  [checking({ kind: 'symbol', adress: 0 }), 'is not a fact of the kind `symbol`; did you mean `address`?'],
  [checking({ kind: 'symbol', address: 'alert(1)' }), '`goals[0].checks[0].address` is not an expression'],
  [checking({ kind: 'symbol', address: 'ALIGN(4)' }), 'cannot use `ALIGN(4)`'],
  [checking({ kind: 'symbol', address: {} }), 'needs `min` or `max`'],
  [checking({ kind: 'bytes', address: 0 }), '`goals[0].checks[0].size` must be given'],
])('slip %#', (json, complaint) => expect(lessonFrom(json)).rejects.toThrow(complaint));

test.each([
  [{ kind: 'symbol', name: 'reset', address: { min: 'nowhere' } }, '', false],
  [{ kind: 'assert', that: '1 / (reset - reset) == 0' }, '', false],
  [{ kind: 'assert', that: 'DEFINED(self_test) ? self_test : MAX(-1, 2) == ~0' }, '', true],
  [{ kind: 'bytes', address: 'reset', size: '1M' }, '', false],
  [{ kind: 'symbol', name: 'reset' }, ' --noinhibit-exec --require-defined=absent', false],
])('%j%s', async (check, more, met) => {
  const lesson = await lessonFrom(checking(check));
  const outcome = await linkDraft({ ...lesson.start, command: lesson.start.command + more }, lesson.files);
  expect(await goalsMet(lesson, outcome)).toEqual([met]);
});

test('goals that tell nothing apart are found out', async () => {
  const wrong = [{ why: 'lax', misses: [1] }];
  expect(await faultsOf(await lessonFrom({ ...checking({ kind: 'assert', that: 1 }), wrong }))).toEqual([
    'The lesson is solved from the start.',
    'The wrong answer “lax” misses no goal, and should miss goal 1.',
  ]);
  expect(await faultsOf(await lessonFrom({ ...keep, solution: { command: 'absent.o' }, wrong: [] }))).toEqual([
    expect.stringMatching(/^The solution misses goal 1 and 2 \(cannot find absent.o/),
  ]);
});
