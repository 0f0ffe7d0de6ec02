// Every list is whole, aligned and walked. No code names a constructor's entry, or one of a table of commands or
// drivers: a loop between two markers reads them. So the linker may drop one, or put it elsewhere, and nothing misses it.

import { asGiven, Leftovers } from '../../advice/leftovers';
import { isToolchainLibrary } from '../../advice/toolchain';
import { bytes } from '../../advice/words';
import { ascending } from '../../base/bytes';
import { hex } from '../../base/text';
import { SHT_INIT_ARRAY, SHT_PREINIT_ARRAY } from '../../elf/constants';
import { literalPrefix } from '../../evaluate/wildcards';
import type { OutputSection } from '../../model/output-section';
import type { BodyStatement, RuleStatement } from '../../model/plan';
import { ALLOC, CODE, CONTENTS, GENERATED, type InputSection, READ_ONLY } from '../../model/section';
import { UNDEFINED_WEAK } from '../../model/symbol';
import type { Identified } from '../findings';
import { endOf, hasOwnSections } from './image';
import type { Use } from './markers';
import type { Startup } from './model';
import { isBlank } from './needs';
import { checkUnwinding } from './unwinding';
import { ORDINARY } from './usage';
import {
  discardingRules,
  idleMarkers,
  isOrphan,
  missingKeep,
  nameOf,
  noteOnUse,
  patternFor,
  placeOfInput,
  placeOfUse,
  quoted,
} from './words';

const CONSTRUCTORS = /^\.(ctors|init_array|preinit_array)(\.\d+)?$/;
const START_FILE = /(^|[\\/])crt\w*\.o$/;
/** Tables that describe code and go with it, and destructors, which firmware never runs. */
const FOLLOWS_CODE = /^\.(ARM\.|eh_frame|gcc_except_table|note|gnu|fini_array|dtors)/;
/** How far padding may put a marker from its list. */
const SLACK = 63n;

const isConstructorList = ({ name, type }: InputSection): boolean =>
  type === SHT_INIT_ARRAY || type === SHT_PREINIT_ARRAY || CONSTRUCTORS.test(name);
/** What the toolchain's own files register, firmware does well without. */
const isUsers = ({ file }: InputSection): boolean =>
  !START_FILE.test(file.path) && !isToolchainLibrary(file.archive?.path);
const priorityOf = ({ name }: InputSection): number => Number(/\.(\d+)$/.exec(name)?.[1] ?? 65536);
/** `.data` for `.data.count`. */
const familyOf = (name: string): string => name.replace(/(?!^)\..*/s, '').replace(/\.$/, '');

function padded(first: Use, entry: InputSection): Identified {
  return {
    id: 'list-misaligned',
    text: `${quoted(first.name)} lies ${bytes(entry.vma - first.value)} before the first entry of its list`,
    place: placeOfUse(first),
    notes: [
      `It is ${hex(first.value)}, and ${nameOf(entry)} is aligned to ${hex(entry.vma)}. A loop from it reads padding.`,
      `Put \`. = ALIGN(${entry.alignment});\` before it.`,
    ],
  };
}

function outside(entry: InputSection, first: Use, last: Use): Identified {
  const bounds = `${quoted(first.name)} and ${quoted(last.name)}`;
  const orphan = isOrphan(entry);
  return {
    id: orphan ? 'orphan-outside-bounds' : 'list-not-walked',
    text: `${orphan ? 'orphan section' : 'section'} ${quoted(entry.name)} lies outside ${bounds}`,
    place: placeOfInput(entry),
    notes: [
      `${orphan ? 'No rule mentions it, so the linker put it' : 'It is'} at ${hex(entry.vma)}. Code that goes from ${hex(first.value)} to ${hex(last.value)} will miss it.`,
      noteOnUse(
        last,
        orphan
          ? `add \`KEEP(*(${patternFor(entry) === entry.name ? entry.name : `SORT(${patternFor(entry)})`}))\` between ${bounds}`
          : `move its rule between ${bounds}`,
      ),
    ],
    repeat: { cause: first, subject: nameOf(entry) },
  };
}

/** Entries with nothing but padding between them. */
function blocksOf({ image }: Startup, entries: InputSection[]): InputSection[][] {
  const blocks: InputSection[][] = [];
  for (const entry of entries.sort((a, b) => ascending(a.vma, b.vma))) {
    const last = blocks.at(-1)?.at(-1);
    if (last && (endOf(last) === entry.vma || (entry.vma - endOf(last) <= SLACK && !image.inputAt(endOf(last)))))
      blocks.at(-1)?.push(entry);
    else blocks.push([entry]);
  }
  return blocks;
}

/** The first and last marker that one file has at or in a block. */
function walksOf({ markers, image }: Startup, block: InputSection[]): [Use, Use][] {
  const [start, end] = [block[0].vma, endOf(block[block.length - 1])];
  const isBeside = ({ value }: Use): boolean =>
    value >= start ? value <= end || !image.inputAt(value - 1n) : !image.inputAt(value) && !image.inputAt(start - 1n);
  const near = markers.between(start - SLACK, end + SLACK).filter(isBeside);
  return [...new Set(near.map(({ user }) => user))].flatMap((user): [Use, Use][] => {
    const own = near.filter((use) => use.user === user);
    const homes = new Set(block.map(({ output }) => output));
    // `_etext` or the source of a copy may lie right beside the list.
    const inside = own.filter(({ home }) => homes.has(home));
    const bounds = new Set(inside.map(({ name }) => name)).size > 1 ? inside : own;
    const first = bounds.findLast(({ value }) => value <= start) ?? bounds[0];
    const last = bounds.find(({ value }) => value >= end) ?? bounds[bounds.length - 1];
    // One marker does with a count, or with a null entry at the end.
    const isCounted =
      first.value === start &&
      markers.of(user).some(({ home, value }) => !home && (value === end - start || 4n * value === end - start));
    const isEnded =
      first.value === start && block[0].output?.body.some((item) => item.kind === 'data' && item.value === 0n);
    if (first.value === last.value && (isCounted || isEnded)) return [[first, { ...first, value: end }]];
    return first.value < last.value ? [[first, last]] : [];
  });
}

function* checkWalks(startup: Startup, entries: InputSection[]): Iterable<Identified> {
  const { image, trace } = startup;
  const wasCalled = ({ output, offset }: InputSection): boolean =>
    !!output && trace?.calls.has(image.wordIn(output, offset) - 1) === true;
  const blocks = blocksOf(startup, entries).map((block) => ({ block, walks: walksOf(startup, block) }));
  const allWalks = blocks.flatMap(({ walks }) => walks).slice(0, 64);
  for (const { block, walks } of blocks) {
    const [first] = walks.find(([{ value }]) => value < block[0].vma) ?? [];
    if (first && walks.every(([{ value }]) => value !== block[0].vma)) yield padded(first, block[0]);
    let latest: InputSection | undefined;
    for (const entry of block.filter(isUsers)) {
      const walk = walks.find(([from, to]) => from.value <= entry.vma && endOf(entry) <= to.value);
      // The run reached `main` with no guess, was done with the markers, and had not called it.
      const isSkipped =
        walk &&
        trace &&
        startup.mainAt < trace.firstGuess &&
        startup.markers.between(walk[0].value, walk[0].value).every(({ site }) => trace.spent.has(site));
      const isKin = (bounds: Use[]): boolean =>
        bounds.every(({ name }) => /preinit/.test(name) === /preinit/.test(entry.name));
      const meant = walks.find(isKin) ?? allWalks.find(isKin);
      if (trace?.recalled.has(entry.low))
        yield {
          id: 'list-not-walked',
          text: `the constructors in ${quoted(entry.name)} run twice`,
          place: placeOfInput(entry),
          notes: ["Walk the list once. newlib's `_start` calls `__libc_init_array` itself."],
          repeat: { cause: 'twice', subject: nameOf(entry) },
        };
      if (wasCalled(entry) || (walk && !isSkipped)) {
        if (!entry.name.startsWith('.init_array')) continue;
        if (latest && priorityOf(entry) < priorityOf(latest))
          yield {
            id: 'list-unsorted',
            text: `the constructors in ${quoted(entry.name)} run after those in ${quoted(latest.name)}, against their priority`,
            place: placeOfInput(entry),
            notes: ['Write `KEEP(*(SORT(.init_array.*))) KEEP(*(.init_array))`, in that order.'],
            repeat: { cause: block, subject: nameOf(entry) },
          };
        else latest = entry;
      } else if (meant && !walk) yield outside(entry, ...meant);
      // Without a vector table, a loader may do it, unless the script has markers for the purpose.
      else if (
        startup.table ||
        (startup.flash && isOrphan(entry)) ||
        entry.output?.body.some((item) => item.kind === 'assign' && item.name !== '.')
      )
        yield {
          id: 'list-not-walked',
          text: `nothing calls the constructors in ${quoted(entry.name)}`,
          place: placeOfInput(entry),
          notes: [
            walk
              ? noteOnUse(walk[0], `the start-up code reads ${walk[0].name}, and reaches main without calling them`)
              : `${nameOf(entry)} is at ${hex(entry.vma)}, and no code goes from one side of it to the other.`,
            ...(walk
              ? []
              : idleMarkers(
                  startup.markers.between(block[0].vma, endOf(entry)).filter(({ home }) => home === entry.output),
                )),
            'Put the list between `__init_array_start` and `__init_array_end`, and call `__libc_init_array` before `main`.',
          ],
          repeat: { cause: 'unwalked', subject: nameOf(entry) },
        };
    }
  }
}

function* checkConstructors(startup: Startup): Iterable<Identified> {
  const { image, table } = startup;
  const { link, plan } = image.loaded;
  const all = link.files.flatMap(({ isCompiled, sections }) =>
    isCompiled
      ? sections.filter((each) => isConstructorList(each) && each.size > 0 && each.flags & ALLOC && !each.keptCopy)
      : [],
  );
  const discarding = discardingRules(image);
  for (const entry of all.filter((each) => !each.placed && isUsers(each))) {
    if (!discarding.has(entry.rule)) {
      if (link.options.gcSections)
        yield missingKeep(image, entry, 'the constructor list', 'its constructors will not run');
    } else if (table)
      yield {
        id: 'list-not-walked',
        text: `the script discards the constructor list ${quoted(entry.name)}`,
        place: placeOfInput(entry),
        notes: [
          `The constructors of ${entry.file.name} will not run.`,
          'Keep it, between the symbols that the start-up code walks.',
        ],
        repeat: { cause: entry.rule, subject: nameOf(entry) },
      };
  }
  // A dynamic loader finds the list by itself. The start files walk `.ctors` by labels of their own.
  if (!hasOwnSections(plan) || image.layout.named('.dynamic')) return;
  const hasLabels = all.some((each) => each.placed && each.name === '.ctors' && !isUsers(each));
  const placed = all.filter((each) => each.placed && !(hasLabels && each.name.startsWith('.ctors')));
  yield* checkWalks(startup, placed);
}

/** Rules that have a marker right before them and one right after. */
function* tablesIn(
  { markers, image }: Startup,
  output: OutputSection,
  byName: Map<string, Use>,
): Iterable<[Use, RuleStatement[], Use]> {
  if (output.isOrphan) return;
  const { statements } = image.loaded.plan;
  const beside = (step: 'previous' | 'next'): BodyStatement[] => {
    let statement = statements[step](output);
    while (statement?.kind === 'section' && statement.isOrphan) statement = statements[step](statement);
    return statement?.kind === 'assign' ? [statement] : [];
  };
  let first: Use | undefined;
  let rules: RuleStatement[] = [];
  for (const item of [...beside('previous'), ...output.body, ...beside('next')]) {
    if (item.kind === 'rule' && item.syntax) rules.push(item);
    const use = item.kind === 'assign' && item.value.kind === 'dot' ? byName.get(item.name) : undefined;
    if (use === undefined) continue;
    const isPair = first && markers.between(use.value, use.value, markers.of(first.user)).length > 0;
    if (first && isPair && rules.length > 0) yield [first, rules, use];
    [first, rules] = [use, []];
  }
}

/** Records of one size are an array to the code that walks them, so nothing may come between them. */
function* checkStride(entries: InputSection[], first: Use, last: Use): Iterable<Identified> {
  const stride = entries.reduce((least, { size }) => Math.min(least, size), Infinity);
  if (stride % 4 !== 0 || entries.some(({ size, relocations }) => size % stride !== 0 || relocations.count === 0))
    return;
  const at = entries.findIndex((entry, i) => i > 0 && entry.vma > endOf(entries[i - 1]));
  const [entry, before] = [entries[at], entries[at - 1]];
  if (entry && entry.vma - endOf(before) < entry.alignment && stride % entry.alignment !== 0)
    yield {
      id: 'list-misaligned',
      text: `${bytes(entry.vma - endOf(before))} of padding lie between the entries from ${quoted(first.name)} to ${quoted(last.name)}`,
      place: placeOfInput(entry),
      notes: [
        `An entry takes ${bytes(stride)}, and ${nameOf(entry)} is aligned to ${entry.alignment}. A loop over them reads the padding.`,
        `Align each to no more than its type asks, or write \`SUBALIGN(${stride & -stride})\` before the section's brace.`,
      ],
    };
}

/** The linker may put an orphan between a section and a marker that stands outside it. */
function strangerIn({ image }: Startup, first: Use, last: Use, entries: InputSection[]): OutputSection | undefined {
  const kin = familyOf(entries[0].name);
  return [first.value, first.value + 3n, last.value - 1n]
    .map((address) => (address < last.value ? image.sectionAt(address) : undefined))
    .find((each) => each?.isOrphan && each.vma >= first.value && familyOf(each.name) !== kin);
}

/** A file that only adds an entry has no symbol by which an archive would give it. */
function* checkArchives({ image }: Startup, tables: ReadonlyMap<string, unknown>): Iterable<Identified> {
  const isEntry = (input: InputSection): boolean =>
    input.size > 0 &&
    (isConstructorList(input) || (tables.has(familyOf(input.name)) && !FOLLOWS_CODE.test(input.name)));
  for (const [{ statement }, file] of new Leftovers(image.loaded).nameless()) {
    const entry = file.sections.find(isEntry);
    if (entry)
      yield {
        id: 'list-not-walked',
        text: `the entry in ${quoted(entry.name)} is left out, because nothing draws this file from its archive`,
        place: { object: file.name },
        notes: [
          'It defines no global symbol, so nothing can.',
          `Link ${file.path} as an object, or put ${asGiven(statement)} between --whole-archive and --no-whole-archive.`,
        ],
        repeat: { cause: statement, subject: nameOf(entry) },
      };
  }
}

function* checkTables(startup: Startup): Iterable<Identified> {
  const { image, markers, ranges } = startup;
  const { link } = image.loaded;
  const byName = new Map(markers.uses.map((use) => [use.name, use]));
  const swept = new Set(ranges.flatMap(({ first }) => first?.name ?? []));
  const isEntry = (input: InputSection): boolean =>
    (input.flags & (ALLOC | CONTENTS | CODE | GENERATED)) === (ALLOC | CONTENTS) &&
    input.size > 0 &&
    !input.keptCopy &&
    !isConstructorList(input) &&
    !FOLLOWS_CODE.test(input.name) &&
    !input.linkedTo &&
    isUsers(input);
  const byFamily = new Map<string, [Use, Use]>();
  for (const output of image.layout.statements.filter(({ discards, spec }) => !discards && spec.type !== 'NOLOAD')) {
    for (const [first, rules, last] of tablesIn(startup, output, byName)) {
      const patterns = rules.flatMap(({ syntax }) => syntax?.sections.map(({ text }) => literalPrefix(text)) ?? []);
      // Markers around the compiler's own sections, or around what is copied, are not those of a table.
      if (patterns.some((prefix) => ORDINARY.test(prefix) && !/^\.\w+\.\w/.test(prefix)) || swept.has(first.name))
        continue;
      for (const prefix of patterns) if (!ORDINARY.test(prefix)) byFamily.set(familyOf(prefix), [first, last]);
      const inputs = rules.flatMap((rule) => (rule.matched ?? []).filter((input) => input.rule === rule));
      const entries = rules.flatMap(({ sections }) => sections).filter(({ placed, size }) => placed && size > 0);
      const [entry] = entries;
      if (entries.every(isEntry)) yield* checkStride(entries, first, last);
      if (
        entry &&
        isEntry(entry) &&
        entry.vma > first.value &&
        entry.vma - first.value < BigInt(entry.alignment) &&
        !output.body.some(({ kind }) => kind === 'data')
      )
        yield padded(first, entry);
      const stranger = entry && isEntry(entry) ? strangerIn(startup, first, last, entries) : undefined;
      if (stranger)
        yield {
          id: 'list-misaligned',
          text: `orphan section ${quoted(stranger.name)} lies among the entries from ${quoted(first.name)} to ${quoted(last.name)}`,
          place: placeOfUse(stranger.vma < entry.vma ? first : last),
          notes: ['A loop over them reads it too.', `Set both markers inside the braces of ${output.name}.`],
        };
      const isCopy = output.vma !== output.lma || output.loadRegion !== undefined;
      // A table that keeps some of its entries lets the others go on purpose.
      const mayLose = link.options.gcSections && rules.every(({ syntax }) => !syntax?.keep);
      for (const lost of mayLose ? inputs : [])
        if (
          !lost.placed &&
          isEntry(lost) &&
          !isBlank(lost) &&
          (!isCopy || (lost.relocations.count > 0 && !entry)) &&
          (lost.flags & READ_ONLY || !entry)
        )
          yield missingKeep(
            image,
            lost,
            'the table entry',
            `the code that goes from ${first.name} to ${last.name} will not see it`,
          );
    }
  }
  for (const output of byFamily.size > 0 ? image.sections : []) {
    for (const input of image.inputsOf(output)) {
      const bounds = isOrphan(input) && isEntry(input) ? byFamily.get(familyOf(input.name)) : undefined;
      if (bounds && (input.vma < bounds[0].value || endOf(input) > bounds[1].value)) yield outside(input, ...bounds);
    }
  }
  if (startup.table) yield* checkArchives(startup, byFamily);
  // With no rule to match them, such entries are simply collected.
  for (const input of link.options.gcSections && byFamily.size > 0
    ? link.files.flatMap(({ sections }) => sections)
    : []) {
    const bounds = !input.placed && isOrphan(input) && isEntry(input) ? byFamily.get(familyOf(input.name)) : undefined;
    if (bounds)
      yield missingKeep(
        image,
        input,
        'the table entry',
        `the code that goes from ${bounds[0].name} to ${bounds[1].name} will not see it`,
      );
  }
}

/** What the C library takes for granted when it calls the constructors. */
function* checkLibrary({ image, markers }: Startup): Iterable<Identified> {
  const { files, symbols, options } = image.loaded.link;
  // It refers to its markers weakly, so one that the script lacks is 0.
  for (const list of ['preinit', 'init']) {
    const ends = ['start', 'end'].flatMap((end) => symbols.find(`__${list}_array_${end}`) ?? []);
    const missing = ends.find(({ state }) => state === UNDEFINED_WEAK);
    const other = missing && markers.uses.find(({ symbol }) => symbol && ends.includes(symbol));
    if (other)
      yield {
        id: 'list-not-walked',
        text: `the script defines ${quoted(other.name)} and not ${quoted(missing.name)}, which is then 0`,
        place: placeOfUse(other),
        notes: [
          'The loop that calls the constructors goes from one to the other.',
          `Add \`${missing.name} = .;\` at the list's other end.`,
        ],
      };
  }
  // `_init` is one function, whose head and tail come from two files. Only the head has a name.
  const parts = options.gcSections
    ? files.flatMap((file) => file.sectionNamed('.init') ?? []).filter(({ size }) => size > 0)
    : [];
  const tail = parts.at(-1);
  const head = symbols.find('_init')?.section;
  const isCalled =
    symbols.find('__libc_init_array')?.section?.output?.takesRoom && parts.some((part) => part === head && part.placed);
  if (tail && !tail.placed && isCalled)
    yield missingKeep(image, tail, "the end of `_init', in", '_init does not return');
}

export function* checkLists(startup: Startup): Iterable<Identified> {
  yield* checkConstructors(startup);
  yield* checkLibrary(startup);
  yield* checkUnwinding(startup);
  if (hasOwnSections(startup.image.loaded.plan)) yield* checkTables(startup);
}
