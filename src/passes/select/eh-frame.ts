// Unwind tables need more than copying. Each FDE refers to its function, so following references
// from them would keep all code alive: it is the function that must keep its FDE alive. The FDEs of
// discarded functions have to go, since they would claim address 0. And nearly every object has the
// same CIE, of which one copy will do. eh-frame-read.ts describes the records.

import { alignUp } from '../../base/bytes';
import { byteString } from '../../base/text';
import { SHT_PROGBITS, STT_OBJECT } from '../../elf/constants';
import type { Relocations } from '../../elf/relocations';
import { Binding } from '../../model/binding';
import { describesDeadCode } from '../../model/dead-references';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { OutputSection } from '../../model/output-section';
import { emitting, resolving, selecting, sizing } from '../../model/phases';
import type { PlacedSections } from '../../model/placement';
import { ALLOC, CONTENTS, EXCLUDED, GENERATED, InputSection, LOAD, READ_ONLY } from '../../model/section';
import type { FrameTables } from '../../model/selected';
import { DEFINED_BY_OBJECT } from '../../model/symbol';
import { FrameEdit, type WrittenCie } from './eh-frame-edit';
import { FdeIndex, headerBytes, headerSize } from './eh-frame-header';
import {
  ABSOLUTE,
  ALIGNED,
  baseOf,
  type Cie,
  type FrameRecords,
  readFrames,
  TERMINATOR_SIZE,
  widthOf,
} from './eh-frame-read';

const NAME = '.eh_frame';
const HEADER_SYMBOL = '__GNU_EH_FRAME_HDR';
/** GNU ld does not merge a CIE with more bytes of instructions than this. */
const LONGEST_MERGED = 50;

/** A record has more than eight bytes, so anything smaller is only a terminator. */
const hasRecords = (section: InputSection): boolean => section.size > 8;

/** The relocations of one FDE or CIE. */
interface RecordRelocations {
  readonly relocations: Relocations;
  readonly first: number;
  readonly end: number;
}

export class UnwindTables implements FrameTables {
  /** `.eh_frame_hdr`. */
  header: InputSection | undefined = undefined;
  /** What the map says about the tables. */
  mapText = '';
  /** Undefined for a section that could not be read, and is copied as it is. */
  private readonly frames = new Map<InputSection, FrameEdit | undefined>();
  private readonly movable: boolean;

  // For the reference graph: the sections that could be read, and for each piece of code its records' relocations.
  private readonly understood = new Set<InputSection>();
  private readonly recordsByCode = new Map<InputSection, RecordRelocations[]>();

  private readonly writtenCies = new Map<string, WrittenCie>();
  private fdeCount = 0;
  private searchable = true;
  private readonly index = new FdeIndex();

  constructor(private readonly link: LinkFacts) {
    this.movable = link.options.kind === 'pie' || link.options.kind === 'shared';
  }

  /** All files are loaded. */
  createHeader(): void {
    const { options, files, diagnostics } = this.link;
    if (!options.ehFrameHeader || options.traditionalFormat || options.kind === 'relocatable') return;
    const unwinds = (section: InputSection): boolean =>
      section.name === NAME && hasRecords(section) && !section.discarded;
    const file = files.find(({ lendsOnlySymbols, sections }) => !lendsOnlySymbols && sections.some(unwinds));
    if (file === undefined) return;
    if (file.sectionNamed('.eh_frame_hdr')) {
      diagnostics.warn('eh-frame-header', 'cannot create .eh_frame_hdr section, --eh-frame-hdr ignored', {
        notes: [`${file.name} has a section of that name already.`],
      });
      return;
    }
    this.header = sizing(file).addSection(
      '.eh_frame_hdr',
      SHT_PROGBITS,
      ALLOC | LOAD | CONTENTS | READ_ONLY | GENERATED,
      4,
    );
  }

  prepareForCollection(): void {
    for (const file of this.link.files) {
      if (file.lendsOnlySymbols) continue;
      for (const section of file.sectionsStarting(NAME)) {
        if (section.name !== NAME || section.flags & GENERATED || section.size === 0 || section.discarded) continue;
        // `read` warns and writes in the map, which a question must not bring about.
        const records = this.link.options.gcSections ? this.read(section)?.records : readFrames(section);
        if (typeof records === 'object') this.noteFdes(section, records);
      }
    }
  }

  /** True for an `.eh_frame` that has been read: its relocations are not followed wholesale. */
  isFrameSection(section: InputSection): boolean {
    return section.name === NAME && this.understood.has(section);
  }

  /** The FDEs of a piece of code, and those of their CIEs that name a personality routine. */
  recordsOf(code: InputSection): readonly RecordRelocations[] | undefined {
    return this.recordsByCode.size === 0 ? undefined : this.recordsByCode.get(code);
  }

  /** Quirk: the header's symbol is in the table before the GOT is laid out, and so may make the table grow by then. */
  nameHeader(layout: PlacedSections): void {
    if (this.isHeaderUsed(layout)) this.link.symbols.entry(HEADER_SYMBOL);
  }

  private isHeaderUsed(layout: PlacedSections): boolean {
    return this.header?.discarded === false && (layout.everNamed(NAME)?.inputs.some(hasRecords) ?? false);
  }

  /** Before empty output sections are removed. */
  dropHeaderIfUnused(layout: PlacedSections): void {
    const { header } = this;
    if (header === undefined) return;
    if (!this.isHeaderUsed(layout)) {
      selecting(header).flags |= EXCLUDED;
      this.header = undefined;
      return;
    }
    // For systems whose programs cannot see their own program headers.
    const symbol = this.link.symbols.entry(HEADER_SYMBOL).real;
    resolving(symbol).define(header, 0);
    resolving(symbol).file = header.file;
    resolving(symbol).flags |= DEFINED_BY_OBJECT;
    resolving(symbol).hide();
  }

  /** After the first layout. Returns whether a size changed. */
  prune(layout: Layout): boolean {
    if (this.link.options.traditionalFormat || this.link.flat) return false;
    const output = layout.everNamed(NAME);
    const changed = output !== undefined && this.pruneInputs(output);
    if (this.header === undefined) return changed;
    sizing(this.header).size = headerSize(this.searchable ? this.fdeCount : undefined);
    return true;
  }

  /** After relocation. */
  finish(layout: PlacedSections): void {
    const frames = layout.everNamed(NAME);
    if (this.header === undefined || frames === undefined) return;
    for (const [section, frame] of this.frames) {
      if (frame === undefined || !(section.flags & GENERATED) || !section.placed) continue;
      // Generated sections are written last, but the header has to list their FDEs now.
      frame.listener = this.index.add;
      frame.write(section.data, new Uint8Array(section.size));
      frame.listener = undefined;
    }
    // With nothing left of `.eh_frame`, not even a terminator, GNU ld leaves the table's room blank.
    const complete =
      this.searchable && this.index.codes.length === this.fdeCount && frames.inputs.some(({ placed }) => placed);
    emitting(this.header).fill(
      headerBytes(this.header, frames, complete ? this.index : undefined, this.link.diagnostics),
      0,
    );
  }

  private read(section: InputSection): FrameEdit | undefined {
    if (this.frames.has(section) || section.size === 0 || section.discarded) return this.frames.get(section);
    const records = readFrames(section);
    const where = `${section.file.name}(${section.name})`;
    let frame: FrameEdit | undefined;
    if (typeof records === 'string') {
      this.link.diagnostics.warn('unreadable-eh-frame', `error in ${where}; no .eh_frame_hdr table will be created`, {
        notes: [`The section is copied as it is, because ${records}.`],
      });
    } else {
      this.mapText += `discarding zero address range FDE in ${where}.\n`.repeat(records.emptyRanges);
      const fixed = this.link.options.kind === 'relocatable' ? 'relocatable' : 'fixed';
      frame = new FrameEdit(section, records, this.movable ? 'movable' : fixed);
    }
    this.frames.set(section, frame);
    return frame;
  }

  private noteFdes(section: InputSection, records: FrameRecords): void {
    this.understood.add(section);
    for (let record = 0; record < records.starts.length; record++) {
      if (!records.isFde(record)) continue;
      const first = records.firstRelocations[record];
      const symbol = section.relocations.symbol(first);
      // In C, an FDE refers to its function alone, which is alive already when the FDE is.
      const refersOnce = (records.firstRelocations[record + 1] ?? section.relocations.count) === first + 1;
      if (refersOnce && symbol < section.file.firstGlobal && !records.cies[record]?.personalityAt) continue;
      const code = section.file.referencedSection(symbol);
      if (code === undefined) continue;
      const cie = records.cies[record];
      const known = this.recordsByCode.get(code) ?? [];
      this.recordsByCode.set(code, known);
      known.push(relocationsOf(section, records, record));
      if (cie?.personalityAt) known.push(relocationsOf(section, records, cie.record));
    }
  }

  private pruneInputs({ inputs, alignment }: OutputSection): boolean {
    const sizes = inputs.map((section) => section.size);
    let moved = false;
    for (const section of inputs) {
      if (section.size === 0) continue;
      const frame = this.read(section);
      if (frame === undefined) {
        this.searchable = false;
        continue;
      }
      this.chooseRecords(frame, section === inputs[inputs.length - 1]);
      if (this.header !== undefined && !(section.flags & GENERATED)) frame.listener = this.index.add;
      if (!frame.arrange()) continue;
      moved = true;
      moveLocalSymbols(frame);
    }

    // Zeroes between two sections would read as a terminator, so each takes in the gap after it.
    let last = inputs.length - 1;
    for (; last >= 0 && inputs[last].size <= TERMINATOR_SIZE; last--) {
      if (inputs[last].size === 0) selecting(inputs[last]).flags |= EXCLUDED;
    }
    for (let i = 0; i < last; i++) if (inputs[i].edit) sizing(inputs[i]).size = alignUp(inputs[i].size, alignment);

    const resized = inputs.some((section, i) => section.size !== sizes[i]);
    if (moved || resized) this.moveGlobalSymbols();
    return resized;
  }

  private chooseRecords(frame: FrameEdit, endsTable: boolean): void {
    const { records, section, newStarts } = frame;
    const { relocations, file } = section;
    let reported = false;
    for (let record = 0; record < newStarts.length; record++) {
      const cie = records.cies[record];
      if (records.sizes[record] === TERMINATOR_SIZE && endsTable) newStarts[record] = 0;
      if (cie === undefined || cie.record === record) continue;
      if (relocations.count > 0 && describesDeadCode(file, relocations.symbol(records.firstRelocations[record])))
        continue;
      newStarts[record] = 0;
      this.fdeCount++;
      if (!frame.keptCies.has(cie)) frame.keptCies.set(cie, this.keptCieFor(cie, frame));
      if (!this.movable || baseOf(cie.codeEncoding) !== ALIGNED) continue;
      this.searchable = false;
      if (reported || !this.link.options.ehFrameHeader) continue;
      reported = true;
      const text = `FDE encoding in ${file.name}(${section.name}) prevents .eh_frame_hdr table being created`;
      this.link.diagnostics.warn('unreadable-eh-frame', text);
    }
  }

  /** The first CIE that says the same as `cie`; failing that, `cie` itself, which is then kept. */
  private keptCieFor(cie: Cie, frame: FrameEdit): WrittenCie {
    const convertsLsda = this.movable && cie.relocatesLsda && baseOf(cie.lsdaEncoding) === ABSOLUTE;
    const key = this.identity(cie, frame);
    const twin = key === undefined ? undefined : this.writtenCies.get(key);
    if (twin !== undefined) {
      twin.convertsLsda ||= convertsLsda;
      return twin;
    }
    const convertsPersonality =
      this.movable &&
      baseOf(cie.personalityEncoding) === ABSOLUTE &&
      new Binding(this.link.options).bindsLocally(frame.section.file.global(cie.personalitySymbol));
    const written = { frame, record: cie.record, convertsLsda, convertsPersonality };
    frame.newStarts[cie.record] = 0;
    if (key !== undefined) this.writtenCies.set(key, written);
    return written;
  }

  /** Equal for CIEs that may be merged. */
  private identity(cie: Cie, { records, section }: FrameEdit): string | undefined {
    const start = records.starts[cie.record];
    const size = records.sizes[cie.record];
    if (this.link.options.kind === 'relocatable' || size - cie.instructionsAt > LONGEST_MERGED) return undefined;
    const text = (from: number, to: number): string => byteString(section.data, start + from, start + to);
    if (cie.personalityAt === 0) return text(8, size);
    const { file } = section;
    const routine =
      file.global(cie.personalitySymbol)?.id ?? `${this.link.files.indexOf(file)}.${cie.personalitySymbol}`;
    const routineEnd = cie.personalityAt + widthOf(cie.personalityEncoding, file.wide ? 8 : 4);
    return `${routine} ${text(8, cie.personalityAt)}${text(routineEnd, size)}`;
  }

  private moveGlobalSymbols(): void {
    for (const symbol of this.link.symbols.all) {
      const { section } = symbol;
      if (!(section instanceof InputSection) || !(section.edit instanceof FrameEdit) || !symbol.defined) continue;
      if (symbol.real === symbol) resolving(symbol).moveTo(section, section.edit.moveSymbol(symbol.value));
    }
  }
}

function relocationsOf({ relocations }: InputSection, records: FrameRecords, record: number): RecordRelocations {
  const first = records.firstRelocations[record];
  let end = first;
  while (end < relocations.count && relocations.offset(end) < records.starts[record] + records.sizes[record]) end++;
  return { relocations, first, end };
}

function moveLocalSymbols(frame: FrameEdit): void {
  const { file, index } = frame.section;
  if (index === 0) return;
  for (let i = 1; i < file.firstGlobal; i++) {
    if (file.symbolSectionIndex(i) !== index || file.symbolType(i) > STT_OBJECT) continue;
    const value = frame.moveSymbol(file.symbolValue(i));
    if (value !== file.symbolValue(i)) resolving(file).moveSymbol(i, value);
  }
}
