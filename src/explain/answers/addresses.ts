// What is at an address: a symbol and a source line, a stored copy, room that the script reserves, or free space.

import { countWhile } from '../../base/search';
import { hex } from '../../base/text';
import { compareAddresses, isInMemory, regionAt } from '../extents';
import { inputName, placeName } from '../page';
import { bytes, code, listed, sentences } from '../words/phrases';
import { type Index, symbolName } from './lookup';
import { kindOfInput, kindOfSymbol } from './pieces';
import { extentsIn } from './regions';
import { lineAt, type SourceLine, sourceOf, spellLine } from './sources';

export interface Location {
  /** As it is when the program runs, and without the Thumb bit. */
  address: bigint;
  thumb?: true;
  /** The address asked for, if that is in the stored copy. */
  storedAt?: bigint;
  /** Of the address asked for. */
  region?: number;
  section?: number;
  input?: number;
  symbol?: number;
  /** Into the symbol, or else the input section, or else the output section. */
  offset?: number;
  /** A label inside the symbol that is nearer. */
  label?: number;
  /** The statement that made these bytes, if no input section did. */
  step?: number;
  source?: SourceLine;
  /** In no section: the stretch of its region that nothing takes. */
  free?: { start: bigint; end: bigint };
  /** Where no symbol has the bytes: the nearest marks, at or below the address and above it. */
  below?: number[];
  above?: number[];
}

const ADDRESS_IN_TEXT = /(?:^|[=:\s[(<{@])(?:0x([\da-f][\da-f_]*)|([\da-f][\da-f_]{6,}[\da-f]))h?(?![\w$]|\.\w)/i;

/** As a crash log prints it: `0x8001500`, `08001500`, `pc=0x08001500,` or `[<c0008000>]`. It is always in hex. */
export function parseAddress(text: string): bigint | undefined {
  const [, marked, bare] = ADDRESS_IN_TEXT.exec(text) ?? [];
  const digits = (marked ?? bare ?? /^\s*(?:\w+\s*[=:]\s*)?(\d[\da-f]{2,})[,;]?\s*$/i.exec(text)?.[1])?.replaceAll(
    '_',
    '',
  );
  return digits && digits.length <= 16 ? BigInt(`0x${digits}`) : undefined;
}

interface Mark {
  address: bigint;
  symbol: number;
}

/** The symbols that only mark a place, as the script's do, in order of address. */
function marks({ record: { symbols, fromElf } }: Index): Mark[] {
  return symbols
    .flatMap(({ address, input, size, type }, symbol) =>
      address !== undefined && (input === undefined || (fromElf && size === 0 && type === 'none'))
        ? { address: BigInt(address), symbol }
        : [],
    )
    .sort((a, b) => compareAddresses(a.address, b.address));
}

function marksAround(index: Index, address: bigint, start: bigint, end: bigint): Pick<Location, 'below' | 'above'> {
  const all = index.table(marks);
  const next = countWhile(all, (mark) => mark.address <= address);
  const alike = (mark: Mark | undefined): number[] =>
    mark && mark.address >= start && mark.address <= end
      ? all.filter((each) => each.address === mark.address).map(({ symbol }) => symbol)
      : [];
  return { below: alike(all[next - 1]), above: alike(all[next]) };
}

function inSection(index: Index, section: number, offset: number): Location {
  const { sections, inputs, steps, symbols, modeBit } = index.record;
  const start = BigInt(sections[section].address);
  const address = start + BigInt(offset);
  const input = index
    .inputsIn(section)
    .find((i) => index.inputOffset(i) <= offset && offset < index.inputOffset(i) + inputs[i].size);
  if (input === undefined) {
    const step = steps.findIndex(
      ({ section: home, kind, dot }) =>
        home === section && kind !== 'section' && dot && address >= BigInt(dot[0]) && address < BigInt(dot[1]),
    );
    const around = marksAround(index, address, start, start + BigInt(sections[section].size));
    return { address, section, offset, step: step < 0 ? undefined : step, ...around };
  }
  const symbol = index.symbolAt(input, offset);
  const kind = symbol === undefined ? kindOfInput(index, input) : kindOfSymbol(index, symbol, input);
  if (modeBit && kind === 'code' && address & 1n && offset > 0)
    return { ...inSection(index, section, offset - 1), thumb: true };
  const label = index.labelAt(input, offset);
  const isVariable = symbol !== undefined && symbols[symbol].source !== undefined && kind !== 'code';
  return {
    address,
    section,
    input,
    symbol,
    offset: offset - (symbol === undefined ? index.inputOffset(input) : index.symbolOffset(symbol)),
    label: label === symbol ? undefined : label,
    source: isVariable ? sourceOf(index, symbol) : lineAt(index, section, offset),
  };
}

function outsideSections(index: Index, address: bigint, region: number | undefined): Location {
  if (region === undefined) return { address, ...marksAround(index, address, address, address) };
  const { origin, length } = index.record.regions[region];
  const free = { start: BigInt(origin), end: BigInt(origin) + BigInt(length) };
  for (const { start, size } of extentsIn(index, region)) {
    const end = start + BigInt(size);
    if (end <= address && end > free.start) free.start = end;
    if (start > address && start < free.end) free.end = start;
  }
  return { address, region, free, ...marksAround(index, address, free.start, free.end) };
}

/** Never empty. There are several where sections share addresses, as overlays do. */
export function locate(index: Index, address: bigint): Location[] {
  const { record } = index;
  const region = regionAt(record, address);
  const found = record.sections.flatMap((section, i): Location | [] => {
    const offsetFrom = (start: string): number | undefined => {
      const offset = address - BigInt(start);
      return offset >= 0n && offset < section.size ? Number(offset) : undefined;
    };
    if (!isInMemory(section)) return [];
    const running = offsetFrom(section.address);
    if (running !== undefined) return { ...inSection(index, i, running), region };
    const stored = section.loaded ? offsetFrom(section.loadAddress) : undefined;
    return stored === undefined ? [] : { ...inSection(index, i, stored), region, storedAt: address };
  });
  return found.length > 0 ? found : [outsideSections(index, address, region)];
}

const into = (offset: number): string => (offset === 0 ? 'the start of' : `${bytes(offset)} into`);

/** A stack grows down from its mark, so how far below that an address lies is what its reader wants to know. */
function describeMarks(index: Index, { address, below = [], above = [] }: Location): string {
  const names = (symbols: number[]): string => listed(symbols.map((i) => code(symbolName(index, i))));
  const distance = ([first]: number[]): bigint => address - BigInt(index.record.symbols[first].address ?? 0);
  const isAt = below.length > 0 && distance(below) === 0n;
  const sides = [
    below.length > 0 && !isAt && `${bytes(distance(below))} above ${names(below)}`,
    above.length > 0 && `${bytes(-distance(above))} below ${names(above)}`,
  ].filter(Boolean);
  const top = above.find((i) =>
    /^_*(e_?stack|.*stack_?(top|end)|.*top_?of_?stack|stack|initial_?sp)_*$/i.test(symbolName(index, i)),
  );
  return sentences(
    isAt && `It is the value of ${names(below)}.`,
    sides.length > 0 && `It is ${sides.join(', and ')}.`,
    top !== undefined && `A stack that starts at ${names([top])} reaches it when it is that deep.`,
  );
}

function describeOutside(index: Index, { address, region, free }: Location): string {
  const { sections, regions } = index.record;
  const before = sections
    .filter((each) => isInMemory(each) && !each.removed && BigInt(each.address) <= address)
    .sort((a, b) => compareAddresses(BigInt(a.address), BigInt(b.address)))
    .at(-1);
  return sentences(
    `${hex(address)} is in no section.`,
    region !== undefined &&
      free &&
      `It is in the region ${code(regions[region].name)}, in ${bytes(free.end - free.start)} of free space from ${hex(free.start)} up to ${hex(free.end)}.`,
    before &&
      `The nearest section below, ${code(before.name)}, ends at ${hex(BigInt(before.address) + BigInt(before.size))}.`,
  );
}

function describeInside(index: Index, location: Location, section: number): string {
  const { record } = index;
  const { address, input, symbol, label, offset = 0, step, source } = location;
  const home = code(record.sections[section].name);
  if (input === undefined) {
    const statement = step === undefined ? undefined : record.steps[step];
    if (statement?.kind === 'rule')
      return `${hex(address)} is in ${home}, and is padding that aligns an input section.`;
    const which = statement?.span ? `: ${code(statement.text)} at ${placeName(statement)}` : '';
    return `${hex(address)} is in ${home}, and comes from the script itself${which}.`;
  }
  const container = record.fromElf ? home : inputName(record, input);
  const owner = symbol === undefined ? container : `${code(symbolName(index, symbol))}, in ${container}`;
  const past = label === undefined ? 0n : address - BigInt(record.symbols[label].address ?? 0);
  return sentences(
    `${hex(address)} is ${into(offset)} ${owner}.`,
    label !== undefined &&
      `That is ${past === 0n ? 'at' : `${bytes(past)} after`} the label ${code(symbolName(index, label))}.`,
    source && `It comes from ${spellLine(source)}.`,
  );
}

/** Sentences, with names in `backticks`. */
export function describeLocation(index: Index, location: Location): string {
  const { address, section, storedAt, thumb } = location;
  const running = thumb ? address + 1n : address;
  return sentences(
    storedAt !== undefined &&
      `${hex(storedAt)} is in the stored copy of ${code(index.record.sections[section as number].name)}. That byte is at ${hex(running)} when the program runs.`,
    thumb && `As an address of code, ${hex(running)} means Thumb code at ${hex(address)}.`,
    section === undefined ? describeOutside(index, location) : describeInside(index, location, section),
    describeMarks(index, location),
  );
}
