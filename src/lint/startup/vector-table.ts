// Finds the vector table of a core that starts from one: a stack pointer, the reset handler, then the other handlers.
// No flag marks it. It is known by that shape, and only failing that by a name such as `.isr_vector`.

import { ascending } from '../../base/bytes';
import { STT_OBJECT } from '../../elf/constants';
import type { OutputSection } from '../../model/output-section';
import { ALLOC, CODE, CONTENTS, DEBUG, GENERATED, type InputSection } from '../../model/section';
import type { GlobalSymbol } from '../../model/symbol';
import { type Image, isStored } from './image';

export const VECTORS = /^[._]*((isr|irq|int|intr|interrupt|exception|reset)_?)?vec(tor)?s?(_?(table|tbl))?$/i;

export interface Vector {
  readonly index: number;
  /** As the image has it, so with the Thumb bit. */
  readonly value: number;
  /** It is an address that the linker filled in, and not a constant such as a checksum. */
  readonly isAddress: boolean;
  /** What the table calls it. */
  readonly name: string | undefined;
  readonly symbol: GlobalSymbol | undefined;
  /** The section that its symbol is in. */
  readonly target: InputSection | undefined;
}

export interface VectorTable {
  readonly output: OutputSection;
  /** The first input that holds a part of it. A script may write the first words itself. */
  readonly input: InputSection | undefined;
  /** In `output`. */
  readonly offset: number;
  /** At least the two that the core reads at reset. */
  readonly vectors: readonly Vector[];
}

/** The index of the symbol in the word at `offset`, or -1. Tables list their first words first. */
function symbolAt({ relocations }: InputSection, offset: number): number {
  for (let i = 0; i < Math.min(relocations.count, 4); i++)
    if (relocations.offset(i) === offset) return relocations.symbol(i);
  return -1;
}

/** How much a section looks like a table, from 0 for not at all. It need not be in the output. */
function likeness(section: InputSection, entry: GlobalSymbol | undefined): number {
  const { file, name, flags, size } = section;
  if (size < 8 || (flags & (CONTENTS | DEBUG | GENERATED)) !== CONTENTS || name.startsWith('.ARM.')) return 0;
  const isNamed = VECTORS.test(name);
  const reset = symbolAt(section, 4);
  if (reset < 0 || (flags & CODE && !isNamed && file.global(reset) !== entry)) return isNamed ? 1 : 0;
  const leadsToCode = (symbol: number): boolean =>
    symbol >= 0 && ((file.referencedSection(symbol)?.flags ?? 0) & CODE) !== 0;
  const isEntry = entry !== undefined && file.global(reset) === entry;
  const stack = symbolAt(section, 0);
  const hasStack = stack >= 0 && !leadsToCode(stack) && (isEntry || file.global(stack)?.assignedBy !== undefined);
  const hasHandlers = leadsToCode(symbolAt(section, 8)) && leadsToCode(symbolAt(section, 12));
  if (isNamed) return isEntry ? 4 : 3;
  // A number may stand for the stack, as it does not in a boot ROM's header that also names the entry.
  const isInRam = stack < 0 && [1, 2, 3].includes(section.source[section.start + (file.little ? 3 : 0)] >> 4);
  if (isEntry) return hasStack || hasHandlers || isInRam ? 3 : 0;
  return hasStack && leadsToCode(reset) && hasHandlers ? 2 : 0;
}

/** A table that the script starts with `LONG`, or that the image starts with under any name. */
function startsTable(image: Image, section: OutputSection, isFirst: boolean): boolean {
  const [stack, reset] = [0, 4].map((offset) => BigInt(image.wordIn(section, offset)));
  const isScripted = section.body.some((item) => item.kind === 'data' && item.offset === 0);
  if (!(isScripted || isFirst) || stack === 0n) return false;
  const isEntry = reset > 1n && (reset | 1n) === (image.layout.entry | 1n);
  const isCode = (reset & 1n) === 1n && ((image.inputAt(reset)?.flags ?? 0) & CODE) !== 0;
  const isStack = image.regions.length > 0 ? image.regionAt(stack - 1n, 'ram') !== undefined : stack >> 29n === 1n;
  return isStack ? isEntry || isCode : isEntry && isScripted;
}

/** Where it ends in its output section. It may be made of several inputs, or be a part of one. */
function extentOf(image: Image, output: OutputSection, offset: number, first: InputSection | undefined): number {
  if (first === undefined) return offset + 8;
  const { file, relocations } = first;
  if (first.offset === offset && /^\.(text|rodata|data)$/.test(first.name)) {
    for (let i = 1; i < file.symbolCount; i++)
      if (file.symbolType(i) === STT_OBJECT && file.symbolSection(i) === first && file.symbolValue(i) === 0)
        return offset + Math.max(8, file.symbolSize(i));
  }
  if (first.flags & CODE) {
    const filled = new Set(relocations.records().map((record) => first.offset + record.offset));
    let end = offset + 8;
    while (end < first.offset + first.size && (filled.has(end) || image.wordIn(output, end) === 0)) end += 4;
    if (end < first.offset + first.size) return end;
  }
  let end = first.offset + first.size;
  for (const input of image.inputsOf(output)) {
    if (input.offset > end) break;
    if (input.offset === end && input.name !== first.name && /vector/i.test(input.name)) end += input.size;
  }
  return end;
}

export function readTable(image: Image, output: OutputSection, offset: number): VectorTable {
  const inputs = image.inputsOf(output);
  const input = inputs.find((each) => each.offset + each.size > offset && each.offset <= offset + 8);
  // After two words of the script's own may come the rest of that table, or a whole other one.
  const isAnother =
    (image.wordIn(output, offset + 12) | 1) === (image.wordIn(output, offset + 4) | 1) &&
    image.wordIn(output, offset + 8) === image.wordIn(output, offset);
  const isTable = input && (input.offset < offset + 8 || !(input.flags & CODE || isAnother));
  const end = Math.max(offset + 8, extentOf(image, output, offset, isTable ? input : undefined));
  const vectors: Vector[] = [];
  const put = (at: number, known?: Partial<Vector>): void => {
    if (at < offset || at + 4 > end || (at - offset) % 4 !== 0) return;
    const [index, value] = [(at - offset) / 4, image.wordIn(output, at)];
    vectors[index] = {
      index,
      value,
      isAddress: known !== undefined,
      name: undefined,
      symbol: undefined,
      target: undefined,
      ...known,
    };
  };
  for (let at = offset; at < end; at += 4) put(at);
  for (const item of output.body) {
    if (item.kind !== 'data') continue;
    const name = item.expression.kind === 'symbol' ? item.expression.name : undefined;
    if (name) put(item.offset, { name, symbol: image.loaded.link.symbols.find(name) });
  }
  for (const { file, relocations, offset: start, size } of inputs) {
    if (start >= end) break;
    for (let i = 0; start + size > offset && i < relocations.count; i++) {
      const index = relocations.symbol(i);
      const symbol = file.global(index);
      put(start + relocations.offset(i), {
        name: symbol?.name ?? file.symbolName(index),
        symbol,
        target: file.referencedSection(index),
      });
    }
  }
  return { output, input: isTable ? input : undefined, offset, vectors };
}

export function entrySymbol({ loaded: { link, plan } }: Image): GlobalSymbol | undefined {
  return link.symbols.find(plan.entry ?? '_start')?.real;
}

/** The table that is in the output, even if it is not loaded. Undefined for a core that has none. */
export function findVectorTable(image: Image): VectorTable | undefined {
  if (!image.loaded.target.startup?.applies()) return undefined;
  const entry = entrySymbol(image);
  const stored = image.sections.filter(isStored).sort((a, b) => ascending(a.lma, b.lma));
  const leading = stored.find((section, i) => startsTable(image, section, i === 0));
  if (leading) return readTable(image, leading, 0);
  let best: InputSection | undefined;
  let most = 0;
  for (const output of [
    ...stored,
    ...image.layout.sections.filter((each) => !isStored(each) && !(each.flags & DEBUG)),
  ]) {
    for (const input of image.inputsOf(output)) {
      // A table in RAM that start-up fills is not the one that the core starts from.
      const score = input.relocations.count > 0 ? likeness(input, entry) : 0;
      if (score > most && (output.flags & ALLOC || score > 2)) [best, most] = [input, score];
    }
  }
  return best?.output && readTable(image, best.output, best.offset);
}

/** The sections that look like a table and that the output lacks, if it has no other. */
export function lostTables(image: Image): InputSection[] {
  const entry = entrySymbol(image);
  const isTable = (section: InputSection): boolean => !section.keptCopy && likeness(section, entry) > 0;
  const tables = image.loaded.link.files.flatMap(({ isCompiled, sections }) =>
    isCompiled ? sections.filter(isTable) : [],
  );
  // One that is left is the one that was meant.
  return tables.some(({ placed }) => placed) ? [] : tables;
}

/** The entries that lead to code, with the reset handler first. Several may have one address. */
export const handlersOf = ({ vectors }: VectorTable, image: Image): Vector[] =>
  vectors.filter(
    ({ index, value, isAddress }) =>
      (index === 1 || (index > 1 && isAddress)) && value !== 0 && (image.sectionAt(BigInt(value))?.flags ?? 0) & CODE,
  );
