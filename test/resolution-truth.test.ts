// The story of resolution is true: on random command lines it agrees with what GNU ld tells through -y, -t -t, the map,
// its errors, its symbol table and --print-gc-sections.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { Replay } from '../src/explain/resolution/replay';
import { wavesOf } from '../src/explain/resolution/waves';
import { link } from '../src/index';
import { prepare, referenceRelease } from './support/harness';
import { run } from './support/system';

const NAMES = [...'abcdefghij'].map((letter) => `n${letter}`);
const OBJECTS = ['o0.o', 'o1.o', 'o2.o', 'o3.o'];
const ARCHIVES = { 'liba.a': [4, 5, 6], 'libb.a': [7, 8, 9], 'libc.a': [10, 11, 12] };
const ROLES = ['strong', 'weak', 'common', 'comdat', 'use', 'use', 'use', 'weak use', ...Array(14).fill('none')];
const DEFINING = ROLES.slice(0, 4);

/** A definition's size tells which file it came from. The first one of a file makes all its references. */
function sourceOf(roles, file) {
  const having = (...wanted) => NAMES.filter((_, i) => wanted.includes(roles[i]));
  let uses = having('use', 'weak use').map((name) => `.word ${name}`);
  const lines = having('weak use', 'weak').map((name) => `.weak ${name}`);
  for (const name of having('strong', 'comdat')) lines.push(`.globl ${name}`);
  for (const name of having('common')) lines.push(`.comm ${name}, ${100 + file}, 4`);
  for (const name of having('strong', 'weak')) {
    lines.push(`.section .data.${name},"aw"`, `.size ${name}, ${file + 1}`, `${name}: .word 0`, ...uses);
    uses = [];
  }
  for (const name of having('comdat'))
    lines.push(
      `.section .data.c${name},"awG",%progbits,${name},comdat`,
      `.size ${name}, ${file + 1}`,
      `${name}: .word 0`,
    );
  return [...lines, '.data', ...uses].join('\n');
}

const name = fc.constantFrom(...NAMES);
const archive = fc.constantFrom(...Object.keys(ARCHIVES));
const input = fc.oneof(fc.constantFrom(...OBJECTS), archive);
const commandLine = fc
  .tuple(
    fc.constantFrom(...OBJECTS),
    fc.array(
      fc.oneof(
        { weight: 6, arbitrary: input.map((it) => [it]) },
        { weight: 2, arbitrary: fc.array(input, { minLength: 2, maxLength: 4 }).map((all) => ['-(', ...all, '-)']) },
        archive.map((it) => ['--whole-archive', it, '--no-whole-archive']),
        name.map((it) => ['-u', it]),
        name.map((it) => [`--wrap=${it}`]),
      ),
      { minLength: 1, maxLength: 5 },
    ),
    fc.boolean(),
    fc.boolean(),
    name,
  )
  .map(([object, rest, first, collects, entry]) => [
    ...['-e', entry, ...(collects ? ['--gc-sections'] : [])],
    ...(first ? [object, ...rest.flat()] : [...rest.flat(), object]),
  ]);

const found = (text, pattern) => [...text.matchAll(pattern)].map((match) => match.slice(1).join(' '));
const unique = (list) => [...new Set(list)].sort();

test.each([1, 2])('it agrees with GNU ld on the files of seed %i', async (seed) => {
  const row = fc.array(fc.constantFrom(...ROLES), { minLength: NAMES.length, maxLength: NAMES.length });
  const roles = fc.sample(fc.noBias(row), { seed, numRuns: 13 });
  const files = Object.fromEntries(roles.map((each, i) => [`o${i}.s`, sourceOf(each, i)]));
  for (const [path, members] of Object.entries(ARCHIVES)) files[path] = members.map((i) => `o${i}.o`);
  const { folder, prefix, tool } = prepare({ target: 'arm', files });
  const defines = (member, symbol) => DEFINING.includes(roles[Number(/\d+/.exec(member))][NAMES.indexOf(symbol)]);
  const seen = new Set();

  const agrees = async (line) => {
    const args = ['--noinhibit-exec', ...line];
    const traced = NAMES.flatMap((it) => ['-y', it, '-y', `__wrap_${it}`]);
    const gnu = run(`${prefix}ld`, [...args, ...traced, '-t', '-t', '--print-gc-sections', '-Map=map'], {
      cwd: folder,
    });
    const gnuVersion = referenceRelease('arm').name;
    const { record } = await link({ args, cwd: folder, gnuVersion, recordResolution: true });
    const story = record.resolution;
    const spell = ({ name, library }) => (library ? `${library}(${name})` : name);
    const [file, symbol] = [(i) => spell(story.files[i]), (i) => story.symbols[i].name];
    const joined = story.steps.filter(({ kind }) => kind === 'file');
    const mentions = joined.flatMap((step) => step.mentions.map((mention) => ({ ...mention, file: step.file })));

    // After a common symbol replaces a weak one, tsld searches once more than GNU ld: see docs/differences.md.
    fc.pre(!mentions.some(({ as, was }) => as === 'common' && was?.state.startsWith('weak')));

    const isReference = (as) => /reference|copy/.test(as);
    // -y passes over a definition that loses to another that is not common.
    const told = mentions.filter(
      ({ as, was }) => !/^(weak weak|weak strong|strong strong)$/.test(`${as} ${was?.state}`),
    );
    expect(
      told.map(
        (it) => `${file(it.file)} ${isReference(it.as) ? 'reference to' : 'definition of'} ${symbol(it.symbol)}`,
      ),
    ).toEqual(found(gnu.stderr, /(\S+): (reference to|definition of) (\S+)$/gm));

    const opened = story.steps.filter(({ kind }) => kind === 'file' || kind === 'archive');
    const asTraced = ({ name, library }) => (library ? `(${library})${name}` : name);
    expect(opened.map((step) => asTraced(story.files[step.file]))).toEqual(gnu.stdout.trim().split('\n'));

    const map = readFileSync(join(folder, 'map'), 'utf8');
    const wanter = ({ file: by }) => (by === undefined ? '' : file(by));
    expect(
      joined.flatMap(({ file: member, takenFor }) =>
        takenFor ? `${file(member)} ${wanter(takenFor.standing)} ${symbol(takenFor.symbol)}` : [],
      ),
    ).toEqual(found(map, /^(lib.\.a\(\S+\)) +(\S*) \((\w+)\)$/gm));

    expect(mentions.filter(({ clash }) => clash).map((it) => symbol(it.symbol))).toEqual(
      found(gnu.stderr, /multiple definition of `(\w+)'/g),
    );
    const unresolved = story.steps
      .at(-1)
      .mentions.filter(({ as, now }) => as === 'unresolved' && now.state === 'undefined');
    const missing = unique(found(gnu.stderr, /undefined reference to `(\w+)'/g));
    expect(unique(unresolved.map((it) => symbol(it.symbol)))).toEqual(missing);

    const { standings } = Replay.after(story, Infinity);
    const sizes = new Map(
      [...standings].map(([i, { file: by, size }]) => [
        symbol(i),
        size ?? Number(/\d+/.exec(story.files[by]?.name)) + 1,
      ]),
    );
    for (const [, size, each] of tool('nm -S a.out').matchAll(/^\w+ (\w+) \w (n\w)$/gm))
      expect([each, sizes.get(each)]).toEqual([each, parseInt(size, 16)]);

    const passed = story.steps.flatMap((step) =>
      (step.passed ?? []).map((it) => ({ ...it, archive: file(step.file) })),
    );
    for (const { member, symbol: i } of passed) expect(defines(member, symbol(i))).toBe(true);
    for (const each of missing) {
      const isOffered = line.some((word) => ARCHIVES[word]?.some((i) => defines(`${i}`, each)));
      expect([each, passed.some((it) => symbol(it.symbol) === each)]).toEqual([each, isOffered]);
    }

    // GNU ld counts the second copies of COMDAT groups among the unused.
    const copies = record.inputs.filter((it) => it.dropped === 'duplicate' && it.name !== '.group');
    const dropped = record.gcSections ? [...wavesOf(record).unreached.map((i) => record.inputs[i]), ...copies] : [];
    expect(dropped.map((it) => `${it.name} ${spell(record.files[it.file])}`).sort()).toEqual(
      found(gnu.stderr, /removing unused section '(\.data[.\w]*|COMMON)(?:\[\w+\])?' in file '(\S+)'/g).sort(),
    );
    for (const { why } of passed) seen.add(why);
    for (const { as, clash } of mentions) seen.add(clash ? 'clash' : as);
    for (const { round } of story.steps) seen.add(`round ${round}`);
  };
  await fc.assert(fc.asyncProperty(fc.noBias(commandLine), agrees), { seed, numRuns: 30, endOnFailure: true });
  expect([...seen]).toEqual(expect.arrayContaining(['later', 'defined', 'clash', 'common', 'weak', 'round 2']));
});
