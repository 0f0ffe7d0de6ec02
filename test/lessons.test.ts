// Every built-in lesson, without a browser: it starts unsolved, its solution passes and has GNU ld's bytes, and each of its
// wrong answers misses the goals that it should.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { COURSE, SANDBOX } from '../src/playground/lesson/course';
import { faultsOf } from '../src/playground/lesson/judge';
import { linkDraft } from '../src/playground/workspace';
import { gnuOnly } from './support/harness';
import { lessonNamed } from './support/lessons';
import { root } from './support/system';

/** By the record's name for the format. */
const TARGETS = {
  'elf32-littlearm': 'arm',
  'elf32-powerpc': 'ppc',
  'elf32-littleriscv': 'riscv32',
  'elf64-x86-64': 'x86_64',
};

test('the course lists every lesson', () => {
  const files = readdirSync(join(root, 'lessons')).filter((name) => name.endsWith('.json'));
  expect(files.sort()).toEqual([...COURSE.map(([id]) => id), SANDBOX].map((id) => `${id}.json`).sort());
});

test.each(COURSE)('%s', async (id, title) => {
  const lesson = await lessonNamed(id);
  expect(lesson.title).toBe(title);
  expect(lesson.wrong.length).toBeGreaterThan(1);
  expect(await faultsOf(lesson)).toEqual([]);

  const { elf, record, diagnostics } = await linkDraft(lesson.solution, lesson.files);
  expect(diagnostics).toEqual([]);
  const files = Object.fromEntries([
    ...lesson.files.map(({ name, bytes }) => [name, Buffer.from(bytes)]),
    ...lesson.solution.scripts.map(({ name, text }) => [name, text]),
  ]);
  const args = lesson.solution.command.replace(
    / --(lint|explain|print-stack-usage|stack-calls|trace-resolution)\S*/g,
    '',
  );
  const gnu = gnuOnly({ target: TARGETS[record.target], files, args });
  expect(readFileSync(gnu.output).equals(elf)).toBe(true);
});
