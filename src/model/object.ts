// An object file as one link sees it: its sections, and its symbol table, which stays in bytes and is
// read by index. Symbols below `firstGlobal` are local to the file; the rest are looked up once, into `globals`.

import { type Encoding, getUint64, NO_BYTES, viewOf } from '../base/bytes';
import type { Place } from '../base/diagnostic';
import { type Keeper, NOT_KEPT } from '../base/keeper';
import { countWhile } from '../base/search';
import { keepShape } from '../base/shapes';
import { byteString } from '../base/text';
import * as elf from '../elf/constants';
import { ABSOLUTE_INDEX, COMMON_INDEX } from '../elf/constants';
import type { ParsedObject } from '../elf/read-object';
import { loading, sizing, type View } from './phases';
import { InputSection, type SectionGroup } from './section';
import type { GlobalSymbol } from './symbol';

export interface FileOrigin {
  /** What a script's file pattern is matched against: the path, or a member's name. */
  path: string;
  archive?: { path: string; thin: boolean };
  /** Where a member's bytes are in its archive. */
  start?: number;
}

/** One of 32 bits, chosen by the start of a name. */
export const initialsOf = (name: string): number =>
  name.length < 4 ? 0 : 1 << (name.charCodeAt(1) + 3 * name.charCodeAt(2) + 5 * name.charCodeAt(3));

export class ObjectFile implements Encoding {
  readonly path: string;
  readonly archive: FileOrigin['archive'];
  readonly start: number;
  /** For messages and the map: `libc.a(puts.o)`. */
  readonly name: string;
  readonly wide: boolean;
  readonly little: boolean;
  readonly elfType: number;
  readonly flags: number;
  readonly osabi: number;
  /** Where the section headers are, for the fields that few passes need. */
  readonly sectionHeaders: number;
  readonly symbolCount: number;
  readonly firstGlobal: number;
  /** Offsets in `bytes`. */
  readonly symbols: number;
  readonly extendedIndexes: number;
  readonly names: number;
  readonly namesEnd: number;
  /** The size of a symbol's record, and where in it are the value's low half and `st_info`. */
  private readonly symbolStride: number;
  private readonly valueAt: number;
  private readonly infoAt: number;

  // Written while loading.
  /** `linker` is a file of generated sections. `ir` stands in for compiler input to link-time optimisation. */
  readonly role: 'object' | 'shared' | 'symbols-only' | 'binary' | 'linker' | 'ir' | 'lto-output';
  readonly machine: number;
  readonly byIndex: readonly (InputSection | undefined)[] = [];
  readonly groups: readonly SectionGroup[] = [];
  /** The few whose type is an operating system's or a processor's own, such as build attributes. */
  readonly specialSections: readonly InputSection[] = [];
  readonly sectionFlags: number = 0;
  /** See `SymbolRules.largeCommons`. */
  readonly largeCommonIndex: number = 0;
  /** Where their names are in `bytes`, or -1 once a section has been renamed. */
  readonly sectionNamesAt: number;
  /** For an archive member: its name, which a placeholder lacks, the symbol that pulled it in, and the file that wanted that symbol. */
  readonly pulledBy: { member: string; symbol: string; file: ObjectFile | undefined } | undefined = undefined;

  // Written while resolving.
  /** Shared with other links, until `ownBytes` is called. */
  readonly bytes: Uint8Array;
  readonly view: DataView;
  /** By index: what edits have added to the values and sizes of local symbols. The table itself is shared, and large. */
  readonly valueShifts: Int32Array | undefined = undefined;
  readonly sizeShifts: Int32Array | undefined = undefined;
  /** By symbol index less `firstGlobal`. */
  readonly globals: readonly GlobalSymbol[] = [];

  // Written while sizing.
  /** The sections that take part in the link, in order: not its symbol, string or relocation tables. */
  readonly sections: readonly InputSection[] = [];
  /** Of all its sections: the names as one text, their `initialsOf`, and the ELF flags. Most passes can tell from these that a file is not for them. */
  readonly sectionNames: string;
  readonly sectionInitials: number = 0;

  private replacements: Map<InputSection, InputSection | undefined> | undefined = undefined;

  constructor(
    origin: FileOrigin,
    encoding: Encoding,
    /** Undefined for a file that the linker has made. */
    readonly parsed?: ParsedObject,
    private readonly keeper: Keeper = NOT_KEPT,
  ) {
    this.path = origin.path;
    this.archive = origin.archive;
    this.start = origin.start ?? 0;
    this.name = origin.archive && !origin.archive.thin ? `${origin.archive.path}(${origin.path})` : origin.path;
    this.role = parsed ? 'object' : 'linker';
    this.bytes = parsed?.bytes ?? NO_BYTES;
    this.view = parsed?.view ?? viewOf(NO_BYTES);
    this.elfType = parsed?.elfType ?? elf.ET_REL;
    this.sectionNames = parsed?.sectionNames ?? '';
    this.sectionNamesAt = parsed?.sectionNamesAt ?? -1;
    this.machine = parsed?.machine ?? 0;
    this.flags = parsed?.flags ?? 0;
    this.osabi = parsed?.osabi ?? 0;
    this.sectionHeaders = parsed?.sectionHeaders ?? 0;
    this.symbolCount = parsed?.symbolCount ?? 0;
    this.firstGlobal = parsed?.firstGlobal ?? 0;
    this.symbols = parsed?.symbols ?? 0;
    this.extendedIndexes = parsed?.extendedIndexes ?? 0;
    this.names = parsed?.names ?? 0;
    this.namesEnd = parsed?.namesEnd ?? 0;
    this.wide = encoding.wide;
    this.little = encoding.little;
    this.symbolStride = this.wide ? 24 : 16;
    this.valueAt = !this.wide ? 4 : this.little ? 8 : 12;
    this.infoAt = this.wide ? 4 : 12;
  }

  /** Its symbols are in the link, and its sections are not: a shared library, or a file given with `-R`. */
  get lendsOnlySymbols(): boolean {
    return this.role === 'shared' || this.role === 'symbols-only';
  }

  /** It came from a compiler or an assembler, and its sections are in the link. */
  get isCompiled(): boolean {
    return this.role === 'object' || this.role === 'lto-output';
  }

  /** True only if it has gained no section, and none can have been renamed or moved. */
  get hasSectionsAsParsed(): boolean {
    return this.sectionNames === this.parsed?.sectionNames && this.groups.length === 0;
  }

  /** Where `replacementOf` notes what it has found for this file's sections. */
  get knownReplacements(): Map<InputSection, InputSection | undefined> {
    this.replacements ??= new Map();
    return this.replacements;
  }

  /** What `make` gives, here or in an earlier link. It may depend only on the parsed file and `key`, and nobody may change it. */
  derive<T>(key: string, make: () => T): T {
    return this.parsed ? this.keeper.derive(this.parsed, key, make) : make();
  }

  /** Appends a section that the file did not come with. */
  addSection(
    this: View<'sizing', ObjectFile>,
    name: string,
    type: number,
    flags: number,
    alignment: number,
    size = 0,
  ): InputSection {
    const section = new InputSection(this, name, type, flags, alignment, size);
    this.sections.push(section);
    this.noteSectionName(name);
    return section;
  }

  /** False if no section's name starts with `prefix`. */
  mayHaveSection(prefix: string): boolean {
    return (
      prefix.length < 4 || ((this.sectionInitials & initialsOf(prefix)) !== 0 && this.sectionNames.includes(prefix))
    );
  }

  private noteSectionName(this: View<'sizing', ObjectFile>, name: string): void {
    this.sectionNames += `${name}\0`;
    this.sectionInitials |= initialsOf(name);
  }

  /** Where a section's name is in `bytes`, or -1. */
  sectionNameAt(index: number): number {
    if (index === 0 || this.sectionNamesAt < 0) return -1;
    return this.sectionNamesAt + this.view.getUint32(this.sectionHeaders + index * (this.wide ? 64 : 40), this.little);
  }

  renameSection(this: View<'loading', ObjectFile>, section: InputSection, name: string): void {
    if (name === section.name) return;
    loading(section).name = name;
    this.sectionNamesAt = -1;
    sizing<ObjectFile>(this).noteSectionName(name);
  }

  sectionNamed(name: string): InputSection | undefined {
    const { sections } = this;
    if (!this.mayHaveSection(name)) return undefined;
    for (let i = 0; i < sections.length; i++) if (sections[i].name === name) return sections[i];
    return undefined;
  }

  sectionsStarting(prefix: string): InputSection[] {
    return this.mayHaveSection(prefix) ? this.sections.filter(({ name }) => name.startsWith(prefix)) : [];
  }

  symbolAt(i: number): number {
    return this.symbols + i * this.symbolStride;
  }

  /** Where the symbol's name starts in `bytes`. A zero byte is sure to end it. */
  symbolNameAt(i: number): number {
    const at = this.names + this.view.getUint32(this.symbols + i * this.symbolStride, this.little);
    return at < this.namesEnd ? at : this.namesEnd - 1;
  }

  /** A section symbol goes by its section's name. */
  symbolName(i: number): string {
    if (i >= this.symbolCount) return '';
    const start = this.symbolNameAt(i);
    const name = byteString(this.bytes, start, this.bytes.indexOf(0, start));
    return name === '' && this.symbolType(i) === elf.STT_SECTION ? (this.symbolSection(i)?.name ?? '') : name;
  }

  /** The low 32 bits. */
  symbolValue(i: number): number {
    const stored = this.view.getUint32(this.symbols + i * this.symbolStride + this.valueAt, this.little);
    return this.valueShifts === undefined ? stored : (stored + this.valueShifts[i]) >>> 0;
  }

  /** Comes before any write to `bytes` or `view`: the first call gives the link a copy of its own. */
  ownBytes(this: View<'resolving', ObjectFile>): void {
    if (this.bytes !== this.parsed?.bytes) return;
    this.bytes = new Uint8Array(this.bytes);
    this.view = viewOf(this.bytes);
  }

  /** Gives a local symbol another value. It may be negative, when a symbol follows its bytes into an earlier section. */
  moveSymbol(this: View<'resolving', ObjectFile>, i: number, value: number): void {
    this.valueShifts ??= new Int32Array(this.symbolCount);
    this.valueShifts[i] += value - this.symbolValue(i);
  }

  resizeSymbol(this: View<'resolving', ObjectFile>, i: number, size: number): void {
    this.sizeShifts ??= new Int32Array(this.symbolCount);
    this.sizeShifts[i] += size - this.symbolSize(i);
  }

  symbolValueHigh(i: number): number {
    if (!this.wide) return 0;
    const { view, little, valueShifts } = this;
    const high = view.getUint32(this.symbolAt(i) + (little ? 12 : 8), little);
    const borrows =
      valueShifts !== undefined && view.getUint32(this.symbolAt(i) + this.valueAt, little) + valueShifts[i] < 0;
    return borrows ? (high - 1) >>> 0 : high;
  }

  symbolSize(i: number): number {
    const at = this.symbols + i * this.symbolStride;
    const stored = this.wide ? getUint64(this.view, at + 16, this.little) : this.view.getUint32(at + 8, this.little);
    return this.sizeShifts === undefined ? stored : stored + this.sizeShifts[i];
  }

  symbolType(i: number): number {
    return this.bytes[this.symbols + i * this.symbolStride + this.infoAt] & 15;
  }

  symbolBinding(i: number): number {
    return this.bytes[this.symbols + i * this.symbolStride + this.infoAt] >> 4;
  }

  symbolOther(i: number): number {
    return this.bytes[this.symbols + i * this.symbolStride + this.infoAt + 1];
  }

  symbolSectionIndex(i: number): number {
    const index = this.view.getUint16(this.symbols + i * this.symbolStride + this.infoAt + 2, this.little);
    if (index === elf.SHN_COMMON) return COMMON_INDEX;
    if (index === elf.SHN_XINDEX && this.extendedIndexes !== 0)
      return this.view.getUint32(this.extendedIndexes + 4 * i, this.little);
    return index < elf.SHN_LORESERVE ? index : index === this.largeCommonIndex ? COMMON_INDEX : ABSOLUTE_INDEX;
  }

  /** Of a common symbol. */
  isLargeCommon(i: number): boolean {
    return this.view.getUint16(this.symbolAt(i) + this.infoAt + 2, this.little) === this.largeCommonIndex;
  }

  /** The section that this file's own table puts the symbol in. */
  symbolSection(i: number): InputSection | undefined {
    const index = this.symbolSectionIndex(i);
    return index > 0 ? this.byIndex[index] : undefined;
  }

  /** The link's symbol for an index, or undefined for a local one. */
  global(i: number): GlobalSymbol | undefined {
    return i < this.firstGlobal ? undefined : this.globals[i - this.firstGlobal]?.real;
  }

  /** The input section that a reference to this symbol index really leads to. A `Referent` tells the rest. */
  referencedSection(i: number): InputSection | undefined {
    if (i < this.firstGlobal) return this.symbolSection(i);
    const section = this.global(i)?.section;
    return section instanceof InputSection ? section : undefined;
  }
}

keepShape(sizing(new ObjectFile({ path: '' }, { wide: false, little: true })).addSection('', elf.SHT_NULL, 0, 1));

interface Label {
  start: number;
  index: number;
  isFunction: boolean;
}

/** Made at a file's first message, since one mistake can bring a message for each of its symbols. */
const labelsOfFile = new WeakMap<ObjectFile, Map<number, Label[]>>();

/** By section, in ascending order. Of those at one address the best comes last: the last function, or the first label. */
function labelsOf(file: ObjectFile): Map<number, Label[]> {
  const labels = new Map<number, Label[]>();
  for (let index = 1; index < file.symbolCount; index++) {
    const type = file.symbolType(index);
    const section = file.symbolSectionIndex(index);
    if (section <= 0 || (type !== elf.STT_FUNC && type !== elf.STT_NOTYPE)) continue;
    const name = file.symbolName(index);
    // Mapping symbols ($t, $d) and compiler labels are not functions.
    if (name === '' || name[0] === '$' || name.startsWith('.L')) continue;
    const isFunction = type === elf.STT_FUNC;
    const start = isFunction ? (file.symbolValue(index) & ~1) >>> 0 : file.symbolValue(index);
    const label = { start, index, isFunction };
    if (!labels.get(section)?.push(label)) labels.set(section, [label]);
  }
  const rank = ({ index, isFunction }: Label): number => (isFunction ? index : -index);
  for (const list of labels.values()) list.sort((a, b) => a.start - b.start || rank(a) - rank(b));
  labelsOfFile.set(file, labels);
  return labels;
}

/** Names a spot in an object for a message, with the function that it lies in. */
export function placeIn(section: InputSection, offset: number): Place {
  const { file } = section;
  const labels = (labelsOfFile.get(file) ?? labelsOf(file)).get(section.index) ?? [];
  const label = labels[countWhile(labels, ({ start }) => start <= offset) - 1];
  const place: Place = { object: file.name, section: section.name, offset };
  if (label) place.function = file.symbolName(label.index);
  return place;
}
