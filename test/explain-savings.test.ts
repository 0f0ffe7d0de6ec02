// Who needs this? On random C and C++ programs with archives, savings are held to a second link by GNU ld, and
// referrers to `objdump -r`. SAVINGS_RUNS=100 tries more programs.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { chainTo, describeSaving, Index, referrersOf, savingOf, savingWithout } from '../src/explain/answers';
import { link } from '../src/index';
import { released } from './support/examples';
import { tsldOnly } from './support/harness';
import { mustRun, temporaryFolder } from './support/system';

const UNITS = 6;
const EACH = 3;
const CUTS = 2;
// ARM code and words, so that there is no padding.
const FLAGS = '-marm -O1 -fno-inline -fno-exceptions -fno-optimize-sibling-calls -fno-section-anchors -c'.split(' ');
const SCRIPT = `ENTRY(f0_0) SECTIONS { .text : { *(.text*) *(.rodata*) } .init_array : { KEEP(*(.init_array*)) }
  .data : { *(.data*) } .bss : { *(.bss*) } /DISCARD/ : { *(.ARM.ex*) } }`;

const callee = fc.tuple(fc.nat(UNITS - 1), fc.nat(EACH - 1)).map(([unit, i]) => `f${unit}_${i}`);
const unit = fc.record({
  isCpp: fc.boolean(),
  split: fc.boolean(),
  calls: fc.array(fc.oneof(fc.constant([]), fc.uniqueArray(callee, { maxLength: 2 })), {
    minLength: EACH,
    maxLength: EACH,
  }),
  constructs: fc.option(callee, { freq: 2 }),
  weak: fc.option(callee, { freq: 3 }),
  inlines: fc.boolean(),
});
const program = fc.record({
  units: fc.array(unit, { minLength: UNITS, maxLength: UNITS }),
  first: fc.uniqueArray(
    callee.filter((name) => !name.startsWith('f0')),
    { minLength: 2, maxLength: 3 },
  ),
  gc: fc.nat(3).map((n) => n > 0),
  picks: fc.array(fc.nat(), { minLength: CUTS, maxLength: CUTS }),
});

/** A call that is cut goes to `nothing`, so that its function keeps its size. */
function sourceOf({ isCpp, calls, constructs, weak, inlines }, n, isCut = (_from, _to) => false) {
  const call = (from) => (to) => `${isCut(from, to) ? 'nothing' : to}();`;
  const isWeak = (name) => name === weak && !name.startsWith(`f${n}`);
  const names = new Set([...calls.flat(), constructs, weak].filter(Boolean));
  const shared = isCpp && inlines;
  const lines = [
    'void nothing(void);',
    ...[...names].map((name) => `void ${name}(void)${isWeak(name) ? ' __attribute__((weak))' : ''};`),
    shared ? 'inline int common(int x) { static volatile int seen[5]; return seen[x] + 1; }' : '',
    `volatile int state${n}[${n + 1}] = {1}; static void bump(void) { state${n}[0]++; }`,
    ...calls.map((all, i) => {
      const own = i === 1 ? `bump(); ${shared ? `state${n}[0] = common(state${n}[0]);` : ''}` : '';
      const more = i === 2 && weak && !all.includes(weak) ? [weak] : [];
      return `void f${n}_${i}(void) { ${[...all, ...more].map(call(`f${n}_${i}`)).join(' ')} ${own} __asm__("nop"); }`;
    }),
    constructs ? `__attribute__((constructor)) void start${n}(void) { ${call(`start${n}`)(constructs)} }` : '',
  ].join('\n');
  return isCpp ? `extern "C" {\n${lines}\n}` : lines;
}

/** Lines of `CALLER SYMBOL`, for the relocations of code that name a function. */
function callsByObjdump(tool, objects) {
  const found = new Set();
  let caller: string | undefined;
  for (const line of tool('objdump', '-dr', ...objects).split('\n')) {
    caller = /^[\da-f]+ <(\w+)>:$/.exec(line)?.[1] ?? caller;
    const symbol = /R_ARM_\w+\s+(f\d_\d|common|state\d)$/.exec(line)?.[1];
    if (symbol) found.add(`${caller} ${symbol}`);
  }
  return found;
}

async function check({ units, first, gc, picks }, tally) {
  units = [{ ...units[0], calls: [first, ...units[0].calls.slice(1)] }, ...units.slice(1)];
  const cwd = temporaryFolder();
  const tool = (name, ...args) => mustRun(`arm-none-eabi-${name}`, args, { cwd });
  const compile = (numbers, isCut?) => {
    for (const n of numbers) {
      const name = `u${n}.${units[n].isCpp ? 'cc' : 'c'}`;
      writeFileSync(join(cwd, name), sourceOf(units[n], n, isCut));
      tool('gcc', ...FLAGS, ...(units[n].split ? ['-ffunction-sections', '-fdata-sections'] : []), name);
    }
    tool('ar', 'rcs', 'liba.a', 'u1.o', 'u2.o', 'u3.o');
    tool('ar', 'rcs', 'libb.a', 'u4.o', 'u5.o');
  };
  writeFileSync(join(cwd, 'link.ld'), SCRIPT);
  writeFileSync(join(cwd, 'n.s'), '.globl nothing; .type nothing, %function; nothing: bx lr');
  tool('as', 'n.s', '-o', 'n.o');
  compile(units.keys());
  const args = `-T link.ld -u nothing ${gc ? '--gc-sections ' : ''}n.o u0.o -( liba.a libb.a -) -o out`.split(' ');
  const byGnu = () => {
    const members = tool('ld', ...args, '-t', '-t').match(/(?<=\))u\d\.o/g) ?? [];
    return { size: Number(tool('size', 'out').trim().split(/\s+/)[9]), members };
  };
  const { record } = await link({ args, cwd, record: true });
  const index = new Index(record);
  const before = byGnu();

  const { symbols, inputs, files } = record;
  const placed = [...symbols.keys()].filter(
    (i) => symbols[i].address && /^(f\d_\d|common|state\d)$/.test(symbols[i].name),
  );
  const references = placed
    .flatMap((i) => referrersOf(index, { list: 'symbols', index: i }))
    .filter(({ kind }) => kind !== 'unwind');
  const spelled = ({ within, symbol }) => `${symbols[within].name} ${symbols[symbol].name}`;
  const present = new Set(symbols.filter(({ address }) => address).map(({ name }) => name));
  const expected = [...callsByObjdump(tool, ['u0.o', ...before.members])].filter((line) =>
    line.split(' ').every((name) => present.has(name)),
  );
  expect([...new Set(references.filter(({ kind }) => kind !== 'place').map(spelled))].sort()).toEqual(expected.sort());

  const calls = references.filter(({ symbol }) => symbols[symbol].name[0] === 'f' && symbols[symbol].name !== 'f0_0');
  for (const [turn, pick] of picks.entries()) {
    const call = calls[pick % calls.length];
    const [from, to] = spelled(call).split(' ');
    const isAlone = turn % 2 === 0;
    const saving = isAlone ? savingWithout(index, call) : savingOf(index, { list: 'symbols', index: call.symbol });
    const isCut = (caller, name) => name === to && (!isAlone || caller === from);
    const changed = [...units.keys()].filter((n) => sourceOf(units[n], n) !== sourceOf(units[n], n, isCut));
    compile(changed, isCut);
    const after = byGnu();
    expect({ from, to, bytes: saving.bytes, members: saving.members.map((i) => files[i].name).sort() }).toEqual({
      from,
      to,
      bytes: before.size - after.size,
      members: before.members.filter((name) => !after.members.includes(name)).sort(),
    });
    if (saving.bytes > (inputs[call.to].retained ?? 0)) tally.beyondRetained++;
    if (saving.stays) tally.held++;
    if (turn < picks.length - 1) compile(changed);
  }
}

test('taking out a reference saves what GNU ld then saves, and referrers are those of objdump', async () => {
  const tally = { beyondRetained: 0, held: 0 };
  const numRuns = Number(process.env.SAVINGS_RUNS ?? 6);
  await fc.assert(
    fc.asyncProperty(program, (each) => check(each, tally)),
    { seed: 18, numRuns, endOnFailure: true },
  );
  expect(tally.beyondRetained).toBeGreaterThan(0);
  expect(tally.held).toBeGreaterThan(0);
}, 600_000);

describe('the questions', () => {
  const fn = (name, ...calls) =>
    `.globl ${name}; .type ${name}, %function; ${name}: ${calls.map((to) => `bl ${to};`).join(' ')} bx lr; .size ${name}, . - ${name}\n`;
  const alone = (name, ...calls) => `.section .text.${name},"ax"; ${fn(name, ...calls)}`;
  const files = {
    'a.s': `${alone('_start', 'give', 'parse', 'far')}${alone('parse', 'make')}.section .far,"ax"; ${fn('far')}`,
    'heap.s': fn('give') + fn('take') + fn('spare', 'grow'),
    'make.s': `${alone('make', 'take')}${alone('setup', 'pool')}.section .init_array,"aw"; .word setup`,
    'grow.s': alone('grow'),
    'pool.s': alone('pool'),
    'libx.a': ['make.o', 'heap.o', 'grow.o', 'pool.o'],
  };
  const script = `ENTRY(_start) SECTIONS { .text : { *(.text*) } .init_array : { KEEP(*(.init_array)) }
    .far 0x10000000 : { *(.far) } }`;
  const ANSWERS = {
    '--why-live=take': [
      '-> `make` in libx.a(make.o)(.text.make), from `parse` -> `take` in libx.a(heap.o)(.text), from `make` It',
      'saves nothing. It would stay, because `_start` refers to `give`.',
    ],
    '--why-live=spare': ['`spare` stays only because it shares a section with `give`.'],
    '--why-live=grow': ['shares a section with `give`. -> `grow` in libx.a(grow.o)(.text.grow), from `spare`'],
    '--why-live=make': [
      'retains only its own 8 bytes. Taking it out saves 24 bytes. 2 archive members would not be linked, nor their constructors',
    ],
    '--why-live=pool': ['libx.a(make.o) is linked because a.o uses `make`.'],
    '--explain=_start': ['It refers to: `give` `parse` `far`'],
    '--explain=__far_veneer': ['These branches go through it: `_start` in a.o(.text._start) It refers to: `far`'],
    '--why-live=g*': ['`g*` matches 2 names.', '`grow` is in', '`give` is in'],
    '--why-live=heap.o': [
      'referred to by: `_start` in a.o(.text._start), as `give` `make` in libx.a(make.o)(.text.make), as `take`',
    ],
    '--explain=libx.a': ['4 members of libx.a take up 44 bytes', 'Taking it out saves 44 bytes.'],
  };
  test.each(Object.entries(ANSWERS))('%s', async (option, phrases) => {
    const { result } = await tsldOnly({ target: 'arm', files, script, args: `--gc-sections ${option}`, map: false });
    for (const phrase of phrases) expect(result.stdout.replace(/\s+/g, ' ')).toContain(phrase);
  });

  test('without --gc-sections only whole members leave', async () => {
    const { folder } = await tsldOnly({ target: 'arm', files, script, args: '--report=r.json', map: false });
    const record = JSON.parse(readFileSync(join(folder, 'r.json'), 'utf8'));
    const index = new Index(record);
    const saving = (name) =>
      savingOf(index, { list: 'symbols', index: record.symbols.findIndex((each) => each.name === name) });
    expect(saving('make').bytes).toBe(24);
    expect(describeSaving(index, saving('parse'))).toContain('`--gc-sections` was not given');
  });
});

test('a released record has chains of sections, and no savings', () => {
  const record = JSON.parse(readFileSync(join(released, 'link-record-1.json'), 'utf8'));
  const index = new Index(record);
  const greeting = { list: 'symbols', index: record.symbols.findIndex(({ name }) => name === 'greeting') } as const;
  expect(chainTo(index, greeting).hops.map(({ name }) => name)).toEqual([undefined, 'main', 'greeting']);
  expect([savingOf(index, greeting), referrersOf(index, greeting)]).toEqual([undefined, []]);
});
