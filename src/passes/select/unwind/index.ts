// Unwind tables: `.eh_frame`, which tells how to find each function's caller, and `.eh_frame_hdr`, its index. The rules
// that this folder cites are in docs/rules/unwind-tables.md.
//
// Inputs cannot just be joined, since they describe code that is gone and repeat the same CIEs. They are edited in steps,
// each of which gives a value to the next:
//
//   read.ts      bytes to records, which depend on no link
//   choose.ts    which records stay, and which addresses become relative
//   lay-out.ts   their offsets, and the sizes of the sections; labels.ts then moves the symbols
//   write.ts     the bytes, after relocation

import { SHT_PROGBITS } from '../../../elf/constants';
import type { LinkFacts } from '../../../model/link-facts';
import type { ObjectFile } from '../../../model/object';
import type { OutputSection } from '../../../model/output-section';
import { emitting, resolving, selecting, sizing } from '../../../model/phases';
import type { PlacedSections } from '../../../model/placement';
import { ALLOC, CONTENTS, EXCLUDED, GENERATED, InputSection, LOAD, READ_ONLY } from '../../../model/section';
import type { FrameTables } from '../../../model/selected';
import { DEFINED_BY_OBJECT, DEFINED_BY_SCRIPT } from '../../../model/symbol';
import { type Choice, Chooser } from './choose';
import { addEdges, type FrameEdges } from './edges';
import { FrameEdit, listFdes } from './edit';
import { FdeIndex, headerBytes, headerSize } from './header';
import { moveLabels } from './labels';
import { type Arrangement, layOut } from './lay-out';
import { readFrames } from './read';
import type { Frames } from './records';

const FRAMES = '.eh_frame';
const HEADER = '.eh_frame_hdr';
const HEADER_SYMBOL = '__GNU_EH_FRAME_HDR';

/** The header's search table, if it can have one. */
interface SearchTable {
  readonly fdeCount: number;
  readonly index: FdeIndex;
}

export class UnwindTables implements FrameTables {
  header: InputSection | undefined = undefined;
  mapText = '';
  private readonly parsed = new Map<InputSection, Frames | string>();
  /** The sections that SCOPE 3 has named. Undefined for those that are unreadable. */
  private readonly verdicts = new Map<InputSection, Frames | undefined>();
  private readonly frameSections = new Set<InputSection>();
  private readonly edges = new Map<InputSection, FrameEdges[]>();
  private table: SearchTable | undefined = undefined;
  private readonly generated: Arrangement[] = [];

  constructor(private readonly link: LinkFacts) {}

  /** HEADER 1 and 2. */
  createHeader(): void {
    const { options, files, diagnostics } = this.link;
    if (!options.ehFrameHeader || options.kind === 'relocatable' || options.traditionalFormat) return;
    const file = files.find((file) => frameSectionsOf(file).some(mayHaveFdes));
    if (file?.sectionNamed(HEADER)) {
      diagnostics.warn('eh-frame-header', 'cannot create .eh_frame_hdr section, --eh-frame-hdr ignored', {
        notes: [`${file.name} has a section of that name already.`],
      });
    } else
      this.header =
        file && sizing(file).addSection(HEADER, SHT_PROGBITS, ALLOC | LOAD | CONTENTS | READ_ONLY | GENERATED, 4);
  }

  /** Readies `isFrameSection` and `recordsOf`. A link that only looks at the graph must not differ for it, and says nothing. */
  prepareForCollection(): void {
    const { files, options } = this.link;
    for (const section of files.flatMap(frameSectionsOf)) {
      if (!this.isRead(section)) continue;
      const frames = options.gcSections ? this.judge(section) : this.examine(section);
      if (typeof frames !== 'object') continue;
      this.frameSections.add(section);
      addEdges(this.edges, section, frames);
    }
  }

  /** Its relocations are not its own edges, but those of the code that it describes. */
  isFrameSection(section: InputSection): boolean {
    return this.frameSections.has(section);
  }

  recordsOf(code: InputSection): readonly FrameEdges[] | undefined {
    return this.edges.get(code);
  }

  nameHeader(layout: PlacedSections): void {
    if (this.needsHeader(layout)) this.link.symbols.entry(HEADER_SYMBOL);
  }

  /** HEADER 3 and 9. */
  dropHeaderIfUnused(layout: PlacedSections): void {
    const { header } = this;
    if (header === undefined) return;
    if (!this.needsHeader(layout)) {
      selecting(header).flags |= EXCLUDED;
      this.header = undefined;
      return;
    }
    const symbol = this.link.symbols.entry(HEADER_SYMBOL).real;
    resolving(symbol).define(header, 0);
    resolving(symbol).file = header.file;
    resolving(symbol).flags |= DEFINED_BY_OBJECT;
    resolving(symbol).hide();
  }

  prune(sections: PlacedSections): boolean {
    const { options, flat, symbols } = this.link;
    const output = sections.everNamed(FRAMES);
    if (output === undefined || flat || options.traditionalFormat) return false;
    const { choices, searchable } = this.chooseRecords(output);
    const layout = layOut(output, choices);

    if (this.header) {
      const fdeCount = choices.reduce((sum, choice) => sum + choice.fdeCount, 0);
      if (searchable) this.table = { fdeCount, index: new FdeIndex() };
      sizing(this.header).size = headerSize(this.table?.fdeCount);
    }
    for (const [section, arrangement] of layout.arrangements) {
      // A generated input is written after the header, so `finish` lists its FDEs.
      const index = section.flags & GENERATED ? undefined : this.table?.index;
      if (section.flags & GENERATED) this.generated.push(arrangement);
      sizing(section).edit = new FrameEdit(layout, arrangement, options.kind === 'relocatable', index);
    }
    moveLabels(layout, symbols.all);
    return this.header !== undefined || choices.some(({ section }) => section.size !== section.originalSize);
  }

  finish(layout: PlacedSections): void {
    const { header } = this;
    const output = layout.everNamed(FRAMES);
    if (header && output)
      emitting(header).fill(headerBytes(header, output, this.completeIndex(output), this.link.diagnostics), 0);
  }

  private isRead({ size, flags }: InputSection): boolean {
    return size > 0 && ((flags & CONTENTS) !== 0 || !this.link.options.gnu.framesNeedContents);
  }

  private needsHeader(layout: PlacedSections): boolean {
    if (this.header === undefined || this.header.discarded) return false;
    return layout.everNamed(FRAMES)?.inputs.some(mayHaveFdes) === true;
  }

  /** A search table must list every FDE, or it would hide those that it lacks (HEADER 6). */
  private chooseRecords({ inputs }: OutputSection): { choices: Choice[]; searchable: boolean } {
    const { options, diagnostics } = this.link;
    const chooser = new Chooser(options);
    const choices: Choice[] = [];
    let searchable = true;
    for (const section of inputs) {
      if (!this.isRead(section)) continue;
      const frames = this.judge(section);
      const choice = frames && chooser.choose(section, frames, section === inputs.at(-1));
      if (choice) choices.push(choice);
      if (choice === undefined || choice.preventsTable) searchable = false;
      if (choice?.preventsTable && options.ehFrameHeader) {
        const text = `FDE encoding in ${nameOf(section)} prevents .eh_frame_hdr table being created`;
        diagnostics.warn('unreadable-eh-frame', text);
      }
    }
    return { choices, searchable };
  }

  /** HEADER 7. */
  private completeIndex({ inputs }: OutputSection): FdeIndex | undefined {
    if (this.table === undefined || !inputs.some(({ placed }) => placed)) return undefined;
    const { index, fdeCount } = this.table;
    for (const arrangement of this.generated) {
      const { placed, data } = arrangement.choice.section;
      if (placed) listFdes(index, arrangement, data);
    }
    return index.fdes.length === fdeCount ? index : undefined;
  }

  /** The section's records, or why it is unreadable as the symbols now stand. */
  private examine(section: InputSection): Frames | string {
    const frames = this.parsed.get(section) ?? readFrames(section);
    this.parsed.set(section, frames);
    return typeof frames === 'string' ? frames : (foreignCode(section.file, frames) ?? frames);
  }

  /** Examines a section for good, and reports on it once (SCOPE 3). */
  private judge(section: InputSection): Frames | undefined {
    if (this.verdicts.has(section)) return this.verdicts.get(section);
    const frames = this.examine(section);
    if (typeof frames === 'string') {
      const text = `error in ${nameOf(section)}; no .eh_frame_hdr table will be created`;
      const notes = [`The section is copied as it is, because ${frames}.`];
      this.link.diagnostics.warn('unreadable-eh-frame', text, { notes });
    } else if (frames.hollowCount > 0) {
      this.mapText += `discarding zero address range FDE in ${nameOf(section)}.\n`.repeat(frames.hollowCount);
    }
    const verdict = typeof frames === 'string' ? undefined : frames;
    this.verdicts.set(section, verdict);
    return verdict;
  }
}

const nameOf = ({ file, name }: InputSection): string => `${file.name}(${name})`;

/** No record but a terminator fits in 8 bytes. */
const mayHaveFdes = ({ size }: InputSection): boolean => size > 8;

/** The sections named `.eh_frame` that a file brings to the link. */
function frameSectionsOf(file: ObjectFile): InputSection[] {
  const found: InputSection[] = [];
  if (file.lendsOnlySymbols || !file.mayHaveSection(FRAMES)) return found;
  const { sections } = file;
  for (let i = 0; i < sections.length; i++) {
    const section = sections[i];
    if (section.name === FRAMES && section.size > 0 && !section.discarded && !(section.flags & GENERATED))
      found.push(section);
  }
  return found;
}

/** Why the section is unreadable, if an FDE describes code that is not the file's own (READ 8). */
function foreignCode(file: ObjectFile, { fdes }: Frames): string | undefined {
  for (let i = 0; i < fdes.length; i++) {
    const symbol = file.global(fdes[i].symbol);
    if (!symbol?.defined) continue;
    if (symbol.flags & DEFINED_BY_SCRIPT) return 'an FDE describes code at a symbol that the script defines';
    if (!(symbol.section instanceof InputSection)) return 'an FDE describes code at a symbol in no input section';
    if (symbol.section.file !== file) return 'an FDE describes code in another file';
  }
  return undefined;
}
