// A context's link is always that of a fresh link. A project is edited at random, and linked both ways after each edit.

import { mkdirSync, readFileSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { context, LinkError, link } from '../src/index';
import { prepare } from './support/harness';
import { mustRun, temporaryFolder } from './support/system';

const UNITS = ['a', 'b', 'c', 'd', 'e'];
const each = (count, line) => Array.from({ length: count }, (_, i) => line(i)).join('\n');

/** Each `QQQQ` is a blank, which an edit fills in without changing the object's size. */
const source = (unit, kind) => `
  .section .text.${unit},"ax"; .globl ${unit}; .type ${unit},%function
  ${unit}: .space ${4 * kind}; local_QQQQ0: .long text, ${UNITS[UNITS.indexOf(unit) + 1] ?? 0}
  ${kind === 2 ? '.section .data.QQQQ,"aw"; .weak shared; shared: .long shared; .comm common, 8' : ''}
  ${each(20, (i) => `.section .table.${i % 5 ? `${unit}${i}` : `QQQQ${i}`},"a"; entry_${unit}${i}: .byte ${i}`)}
  .section .rodata.str1.4,"aMS",%progbits,1; .balign 4; .asciz "QQQQ"; .balign 4; text: .asciz "${unit}QQQQ"
  .section .rodata.cst4,"aM",%progbits,4; .ascii "QQQQ"; .long ${kind}
  .section .debug_str,"MS",%progbits,1
  ${each(30, (i) => `.Lname${i}: .asciz "${i < 3 ? 'QQQQ' : `name ${i % 2 ? unit : ''}${i}`}"`)}
  .section .debug_info; .long ${unit}; ${each(30, (i) => `.long .Lname${i}`)}
  .section .note.GNU-stack`;

const MAIN_SCRIPTS = [
  'INCLUDE memory.ld SECTIONS { INCLUDE text.ld .table : { KEEP(*(SORT(.table.*))) } >ROM }',
  'INCLUDE memory.ld SECTIONS { .table : { *(SORT(.table.*)) } >ROM INCLUDE text.ld }',
  'SEARCH_DIR(late) INCLUDE memory.ld SECTIONS { INCLUDE text.ld /DISCARD/ : { *(.table.a*) } }',
  'SECTIONS { .all : { *(EXCLUDE_FILE(*b.o) .text*) *(.rodata* .table*) *(.text*) } } x = 1 ^ 2;',
  'INCLUDE memory.ld SECTIONS { INCLUDE text.ld } @',
  'SECTIONS { .text : { *(.text*) }',
];
const SCRIPTS = {
  'link.ld': MAIN_SCRIPTS,
  'memory.ld': [0x1000, 0x2000, 0x10].map((size) => `MEMORY { ROM : ORIGIN = ${size}, LENGTH = ${size} }`),
  'text.ld': ['*(.text*)', '*(.text.b) *(.text*)', 'a.o(.text*) *(.text*)', 'KEEP(*(.text*))'].map(
    (rules) => `.text : { ${rules} } >ROM .rodata : { *(.rodata*) } >ROM`,
  ),
  'libx.a': ['INPUT(c.o d.o e.o)'],
};
const OPTIONS = ['--gc-sections', '-X', '-s', '-q', '-r', '--build-id', '--wrap=c', '--whole-archive', '--cref']
  .concat(['--sort-section=name', '--gnu-version=2.44', '--fatal-warnings', '--noinhibit-exec', '--verbose', 'b.o'])
  .concat(['--compress-debug-sections=zlib', '-z unique-symbol', '--orphan-handling=warn', '--why-live=c', 'e.o'])
  .concat(['twice.ld twice.ld', '-z muldefs a.o', 'record']);
const FOLDERS = ['.', 'early', 'late'];

class Project {
  folder = temporaryFolder();
  flags = new Set();
  /** The context reads this object at each link. */
  options = { cwd: this.folder, args: [] };

  constructor(templates, target) {
    Object.assign(this, { templates, target });
    for (const unit of UNITS) this.object(unit, 0, [0], 'plainly');
    this.archive('late', 'rcs', ['c', 'd', 'e'], false);
    this.script('link.ld', '.', 0, 'plainly');
    for (const name of ['memory.ld', 'text.ld']) this.script(name, 'late', 0, 'plainly');
    this.put('twice.ld', 'PROVIDE(twice = a);');
    for (const flag of ['twice.ld twice.ld', 'record']) this.toggle(flag);
  }

  put(name, bytes, how) {
    const path = join(this.folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(how === 'by renaming' ? `${path}~` : path, how === 'half' ? bytes.slice(0, 99) : bytes, 'latin1');
    if (how === 'by renaming') renameSync(`${path}~`, path);
    if (how === 'with an old time') utimesSync(path, 1, 1);
  }

  object(unit, kind, letters, how) {
    let n = 0;
    const fill = () => Array.from('QQQQ', () => 'aab\0'[letters[n++ % letters.length]]).join('');
    this.put(`${unit}.o`, this.templates[`${unit}${kind}`].replaceAll('QQQQ', fill), how);
  }

  /** A large one is read in parts. */
  archive(folder, flags, units, isLarge) {
    this.put(`${folder}/large.o`, this.templates.large);
    this.remove(`${folder}/libx.a`);
    const members = [...units.map((unit) => `${unit}.o`), ...(isLarge ? [`${folder}/large.o`] : [])];
    mustRun(this.target.ar, [flags, `${folder}/libx.a`, ...members], { cwd: this.folder });
  }

  script(name, folder, n, how) {
    this.put(`${folder}/${name}`, SCRIPTS[name][n % SCRIPTS[name].length], how);
  }

  remove(name) {
    rmSync(join(this.folder, name), { force: true });
  }

  toggle(flag) {
    if (!this.flags.delete(flag)) this.flags.add(flag);
    this.options.record = this.flags.has('record');
    const flags = [...this.flags].filter((flag) => flag !== 'record').join(' ');
    const line = `-m ${this.target.emulation} -o out -Map map -e a -Learly -Llate ${flags} -T link.ld a.o ${this.flags.has('b.o') ? '' : 'b.o'} -lx`;
    this.options.args = line.split(/ +/);
  }
}

const unit = fc.constantFrom(...UNITS);
const folder = fc.constantFrom(...FOLDERS);
const how = fc.constantFrom('plainly', 'plainly', 'by renaming', 'with an old time', 'with an old time');
const letters = fc.array(fc.constantFrom(0, 1, 2, 2, 2, 0, 3), { minLength: 1, maxLength: 9 });
const kind = fc.constantFrom(0, 0, 1, 2);
const edit = (weight, name, ...parts) => ({ weight, arbitrary: fc.tuple(fc.constant(name), ...parts) });
const members = fc.shuffledSubarray(['c', 'd', 'e'], { minLength: 3 });

/** Each is a method of `Project` and its arguments. */
const EDITS = fc.oneof(
  edit(8, 'object', unit, kind, letters, how),
  edit(4, 'archive', fc.constantFrom('early', 'late'), fc.constantFrom('rcs', 'rcs', 'rcsT'), members, fc.boolean()),
  edit(2, 'script', fc.constant('link.ld'), fc.constant('.'), fc.nat(4), how),
  edit(4, 'script', fc.constantFrom('memory.ld', 'text.ld', 'text.ld'), folder, fc.constantFrom(0, 1, 3, 4, 6), how),
  edit(1, 'script', fc.constant('libx.a'), fc.constant('early'), fc.constant(0), how),
  edit(2, 'remove', fc.constantFrom('early/libx.a', 'text.ld', 'memory.ld', 'early/text.ld', 'early/memory.ld')),
  edit(5, 'toggle', fc.constantFrom(...OPTIONS)),
);
/** These make the link fail, and are taken back after it. */
const MISHAPS = fc.tuple(
  fc.constantFrom('a.o', 'd.o', 'late/libx.a', 'link.ld', 'late/text.ld'),
  fc.constantFrom('missing', 'half'),
);
const STEPS = fc.record({
  edits: fc.array(EDITS, { maxLength: 2 }),
  mishap: fc.oneof({ weight: 5, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary: MISHAPS }),
  pause: fc.boolean(),
});

const text = (bytes) => bytes && Buffer.from(bytes).toString('latin1');
const json = (value) => JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? `${part}` : part));
const settled = (promise) => promise.catch((error) => (error instanceof LinkError ? error : Promise.reject(error)));

function shown({ bytes, files = {}, map, symbols, diagnostics, stdout, filesRead, record }) {
  const written = [bytes, ...Object.values(files)].map(text);
  return { written, map, diagnostics, stdout, filesRead, symbols: json(symbols), record: json(record) };
}

// A pause outlasts the file system's tick, and the store is told that it was far longer. It then trusts its stamps.
let skipped = 0;
beforeAll(() => {
  const now = performance.now.bind(performance);
  jest.spyOn(performance, 'now').mockImplementation(() => now() + skipped);
});
async function pause() {
  await sleep(12);
  skipped += 5000;
}

test.each([
  { target: 'arm', emulation: 'armelf', ar: 'arm-none-eabi-ar' },
  { target: 'ppc64le', emulation: 'elf64lppc', ar: 'powerpc64le-linux-gnu-ar', flags: '--compress-debug-sections' },
  { target: 'riscv64', emulation: 'elf64lriscv', ar: 'riscv64-linux-gnu-ar' },
  { target: 'x86_64', emulation: 'elf_x86_64', ar: 'x86_64-linux-gnu-ar' },
])('after any series of edits, a relink is a fresh link: $target', async (target) => {
  const sources = UNITS.flatMap((unit) => [0, 1, 2].map((kind) => [`${unit}${kind}`, source(unit, kind)]));
  sources.push(['large', '.section .large; .space 300000']);
  const files = Object.fromEntries(
    sources.map(([name, text]) => [`${name}.s`, { text, flags: name === 'b1' ? (target.flags ?? '') : '' }]),
  );
  const made = prepare({ target: target.target, files }).folder;
  const templates = Object.fromEntries(
    sources.map(([name]) => [name, readFileSync(join(made, `${name}.o`), 'latin1')]),
  );

  const counts = { linked: 0, failed: 0 };
  const property = fc.asyncProperty(fc.array(STEPS, { minLength: 20, maxLength: 20 }), async (steps) => {
    const project = new Project(templates, target);
    const kept = await context(project.options);
    const pairs = [];
    async function linkBothWays() {
      pairs.push([await settled(kept.link()), shown(await settled(link(project.options)))]);
    }
    for (const step of steps) {
      if (step.pause) await pause();
      if (step.mishap) {
        const [name, what] = step.mishap;
        const bytes = readFileSync(join(project.folder, name), 'latin1');
        if (what === 'missing') project.remove(name);
        else project.put(name, bytes, what);
        await linkBothWays();
        project.put(name, bytes);
      }
      for (const [method, ...values] of step.edits) project[method](...values);
      await linkBothWays();
    }
    await kept.dispose();
    // Only now, since a result must outlast the links after it. Its map and symbols have not been made yet.
    for (const [result, expected] of pairs) {
      expect(shown(result)).toEqual(expected);
      expect(result.diagnostics.map(({ id }) => id)).not.toContain('internal-error');
      counts[result.bytes ? 'linked' : 'failed']++;
    }
  });
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.TSLD_RELINK_SERIES ?? 3), endOnFailure: true });
  expect(counts.failed).toBeGreaterThan(5);
  expect(counts.linked).toBeGreaterThan(counts.failed);
});
