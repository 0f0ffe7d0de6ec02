// Advice is bounded by a count of its steps: the first errors get all of it, and every error is still reported.

import { formatDiagnostic } from '../src/index';
import { tsldOnly } from './support/harness';

const lines = (count, line) => Array.from({ length: count }, (_, i) => line(i)).join('\n');
const START = '.globl _start; _start: nop\n';
const errorsOf = (c) => tsldOnly({ target: 'arm', map: false, ...c }).catch(({ diagnostics }) => diagnostics);

test.each([
  {
    id: 'undefined-reference',
    count: 3000,
    files: { 'a.s': START + lines(3000, (i) => `.globl name_${i}_a; name_${i}_a: bl name_${i}_b`) },
    costly: 'did you mean',
  },
  {
    id: 'assertion-failed',
    count: 200,
    files: { 'a.s': START },
    script: `SECTIONS { .text : { *(.text) } }\n${lines(200, () => 'ASSERT(SIZEOF(.text) < 2, "full")')}`,
    costly: 'largest things',
  },
  {
    id: 'sections-overlap',
    count: 199,
    files: { 'a.s': START },
    script: `SECTIONS { ${lines(200, (i) => `.s${i} ${4 * i} : { QUAD(0) }`)} .text : { *(.text) } }`,
    costly: 'They share',
  },
])('a flood of $id', async ({ id, count, costly, ...c }) => {
  const errors = (await errorsOf(c)).filter((each) => each.id === id);
  expect(errors).toHaveLength(count);
  expect(formatDiagnostic(errors[0])).toContain(costly);
  expect(formatDiagnostic(errors.at(-1))).not.toContain(costly);
});

test('the last of a flood still names its function, and a cause that needs no search', async () => {
  const files = { 'a.s': `${START}${lines(3000, (i) => `f${i}: bl missing_${i}; .globl f${i}`)}\nlast: bl sqrt` };
  expect(formatDiagnostic((await errorsOf({ files })).at(-1))).toMatch(/in function `last'.*Add -lm/s);
});

test('a lint that runs out of steps says so, and fails no link', async () => {
  const files = { 'a.s': `${START}${lines(2500, (i) => `.section .kind${i},"a"; .word 1`)}` };
  const patterns = lines(2500, (i) => `.kind${i}`);
  const script = `SECTIONS { .text : { *(.text) *(.kind*) *(${patterns}) } }`;
  const { result } = await tsldOnly({
    target: 'arm',
    files,
    script,
    map: false,
    args: '--lint --no-warn-rwx-segments --fatal-warnings',
  });
  expect(result.diagnostics.map(({ id, severity }) => [id, severity])).toEqual([['lint-cut-short', 'info']]);
});
