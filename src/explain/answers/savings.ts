// What a link would save without some references. Retained size asks only what `--gc-sections` would drop. But a
// reference also pulls in archive members, and those bring roots of their own, such as constructors, with all that
// these need. So the answer takes two walks, as a link does: which files would be read, and what in them would stay.

import { inputName } from '../page';
import { bytes, code, counted, listed, sentences } from '../words/phrases';
import { ROOTS } from './chains';
import { groupBy, type Index, inputsOfThing, nameOf, symbolName, type Thing } from './lookup';
import { isWritten, type Link, linksFrom, namesOf, type Reference, referencesInto } from './references';

export interface Saving {
  /** Of memory, padding and veneers aside. */
  bytes: number;
  /** The input sections that would leave, and the archive members that would not be pulled in. */
  inputs: number[];
  members: number[];
  /** Among `inputs`: the entries in the lists of constructors and destructors. */
  constructors: number[];
  /** What was asked about would stay all the same, or some of it. */
  stays: boolean;
  /** Then: the references that hold it, and an input section of it that needs none. */
  holders: Reference[];
  root?: number;
}

/** What is taken out. */
interface Cut {
  link(link: Link): boolean;
  /** The file no longer asks for the symbol. */
  need(file: number, symbol: number): boolean;
}

const NOTHING: Cut = { link: () => false, need: () => false };
const CONSTRUCTORS = /^\.((pre)?init_array|fini_array|ctors|dtors)\b/;

/** The files that are read, given those that are read in any case. */
function filesRead({ record: { files, symbols, inputs } }: Index, given: Iterable<number>, cut: Cut): Set<number> {
  const read = new Set(given);
  for (const file of read) {
    for (const symbol of files[file].needs ?? []) {
      const { input } = symbols[symbol];
      if (input !== undefined && !cut.need(file, symbol)) read.add(inputs[input].file);
    }
  }
  return read;
}

/** Those that no reference brought: named objects, and the members that an option or the script asked for. */
function givenFiles(index: Index): number[] {
  const { files, inputs } = index.record;
  const asked = inputs.filter(({ root }) => root === 'entry' || root === 'requested').map(({ file }) => file);
  const given = [...files.keys()].filter((i) => files[i].pulledBy?.file === undefined).concat(asked);
  const explained = filesRead(index, given, NOTHING);
  return given.concat([...files.keys()].filter((i) => !explained.has(i)));
}

function inputsKept(index: Index, read: ReadonlySet<number>, cut: Cut): Set<number> {
  const { inputs, gcSections } = index.record;
  const kept = new Set<number>();
  inputs.forEach(({ file, root, dropped }, i) => {
    if (read.has(file) && (root !== undefined || (!gcSections && !dropped))) kept.add(i);
  });
  const entered = new Set<unknown>();
  for (const input of kept) {
    for (const link of linksFrom(index, input)) {
      const { to, bundle, kind, symbol } = link;
      if (kind === 'veneer' || cut.link(link)) continue;
      // Another reference into a member that is gone is to an inline function or the like, which its user has a copy of.
      if (to !== undefined && (kind !== 'weak' || read.has(inputs[to].file))) kept.add(to);
      if (!bundle || entered.has(bundle)) continue;
      entered.add(bundle);
      for (const member of bundle) if (symbol === undefined || read.has(inputs[member].file)) kept.add(member);
    }
  }
  return kept;
}

const keptAsItIs = (index: Index): Set<number> => inputsKept(index, new Set(index.record.files.keys()), NOTHING);

function savingBy(index: Index, cut: Cut, subject: number[]): Saving | undefined {
  const { inputs, files, references, gcSections } = index.record;
  if (!references) return undefined;
  const read = filesRead(index, index.table(givenFiles), cut);
  const kept = inputsKept(index, read, cut);
  const leaving = [...index.table(keptAsItIs)].filter((i) => !kept.has(i) && index.inputSize(i) > 0);
  const staying = subject.filter((i) => kept.has(i) && index.inputSize(i) > 0);
  // Without `--gc-sections` a member stays whole, so a reference to any part of it holds the rest.
  const members = new Set(gcSections ? [] : staying.map((i) => inputs[i].file).filter((i) => files[i].pulledBy));
  const held = new Set([...staying, ...[...members].flatMap((file) => index.inputsOf(file))]);
  const holds = (link: Link): boolean =>
    kept.has(link.from) && isWritten(link) && link.kind !== 'veneer' && !cut.link(link);
  return {
    bytes: leaving.reduce((sum, i) => sum + index.inputSize(i), 0),
    inputs: leaving,
    members: [...files.keys()].filter((i) => !read.has(i)),
    constructors: leaving.filter((i) => CONSTRUCTORS.test(inputs[i].name)),
    stays: staying.length > 0,
    holders: referencesInto(index, held, holds),
    root: staying.find((i) => inputs[i].root !== undefined),
  };
}

/** If nothing else referred to these symbols, input sections or files. Undefined if the record has no references. */
export function savingOf(index: Index, things: Thing | readonly Thing[]): Saving | undefined {
  const { symbols } = index.record;
  const all = [things].flat();
  const names = new Set(all.flatMap(({ list, index: at }) => (list === 'symbols' ? namesOf(index, at) : [])));
  const whole = new Set(all.flatMap((thing) => (thing.list === 'symbols' ? [] : inputsOfThing(index, thing))));
  const cut: Cut = {
    link: (link) =>
      link.kind !== 'implied' && (names.has(link.symbol ?? -1) || (whole.has(link.to ?? -1) && !whole.has(link.from))),
    need: (_, symbol) => names.has(symbol) || whole.has(symbols[symbol].input ?? -1),
  };
  return savingBy(index, cut, [...new Set(all.flatMap((thing) => inputsOfThing(index, thing)))]);
}

/** If that function or variable no longer named that symbol. */
export function savingWithout(index: Index, { from, within, to, symbol }: Reference): Saving | undefined {
  const { inputs, files } = index.record;
  const { file } = inputs[from];
  const isCut = (link: Link): boolean =>
    link.from === from && link.within === within && link.symbol === symbol && (symbol !== undefined || link.to === to);
  const stillAsks =
    files[file].idleNeeds?.includes(symbol ?? -1) ||
    index
      .inputsOf(file)
      .some((input) => linksFrom(index, input).some((link) => link.symbol === symbol && !isCut(link)));
  const need = (asker: number, needed: number): boolean => !stillAsks && asker === file && needed === symbol;
  return savingBy(index, { link: isCut, need }, to === undefined ? [] : [to]);
}

/** The function or variable that makes a reference, or failing that its input section. */
export const referrerName = (index: Index, { within, from }: Reference): string =>
  within === undefined ? inputName(index.record, from) : code(symbolName(index, within));

function describeHolders(index: Index, { holders, root }: Saving): string {
  const { record } = index;
  const uses = [...groupBy(holders, ({ symbol }) => symbol)].map(([symbol, all]) => {
    const users = [...new Set(all.map((holder) => referrerName(index, holder)))];
    const what = symbol === undefined ? 'its section' : code(symbolName(index, symbol));
    return `${listed(users)} ${users.length === 1 ? 'refers' : 'refer'} to ${what}`;
  });
  const kind = root === undefined ? undefined : record.inputs[root].root;
  if (kind) return `${inputName(record, root as number)} would stay, because ${ROOTS[kind]}.`;
  if (uses.length > 0) return `It would stay, because ${listed(uses, 3)}.`;
  return record.gcSections
    ? 'It would stay with the sections that it belongs to.'
    : 'It would stay with its file, as `--gc-sections` was not given.';
}

/** Sentences, with names in `backticks`. */
export function describeSaving(index: Index, saving: Saving): string {
  const { members, constructors } = saving;
  const largest = members.toSorted((a, b) => index.fileSize(b) - index.fileSize(a));
  const names = largest.map((file) => nameOf(index, { list: 'files', index: file }));
  const lists = constructors.length > 0 ? ', nor their constructors and destructors' : '';
  return sentences(
    saving.bytes > 0 ? `Taking it out saves ${bytes(saving.bytes)}.` : 'Taking it out saves nothing.',
    members.length > 0 && `${counted(members.length, 'archive member')} would not be linked${lists}: ${listed(names)}.`,
    saving.stays && describeHolders(index, saving),
  );
}
