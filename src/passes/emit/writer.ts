// Writes the ELF file. Sections are relocated straight into their place in it. Only the tables whose
// size is not known until then (symbols, names, kept relocations, compressed sections) are added after.

import { alignUp, RecordWriter, recordSizes, viewOf } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import { StringPool } from '../../base/string-pool';
import { byteString } from '../../base/text';
import * as elf from '../../elf/constants';
import { buildStringTable } from '../../elf/string-table';
import type { LinkFacts } from '../../model/link-facts';
import type { Loaded } from '../../model/loaded';
import { keptNeighbours } from '../../model/neighbours';
import type { ObjectFile } from '../../model/object';
import type { Extent, FileLayout, SectionTable, Written } from '../../model/output-file';
import { inputsOf, type OutputSection } from '../../model/output-section';
import { emitting } from '../../model/phases';
import type { Placement } from '../../model/placement';
import { CONTENTS, EXCLUDED, GENERATED, GROUP, type InputSection } from '../../model/section';
import type { FrameTables } from '../../model/selected';
import { readableTables } from '../../model/sframe';
import type { Target } from '../../model/target';
import { type DraftHeader, redraft } from './draft-header';
import { holdsAttributes } from './file-layout';
import { writeScriptBytes } from './fill';
import { writeFileHeader, writeProgramHeaders, writeSectionHeaders } from './header-bytes';
import type { KeptRelocations } from './kept-relocations';
import { mostAlignmentInFile } from './offsets';
import { Relocator } from './relocate/engine';
import { UndefinedReferences } from './relocate/undefined';
import { isWritten } from './section-header';
import type { FrameTableMerger } from './sframe';
import { withStrayBytes } from './stray-bytes';
import { SymbolTableWriter } from './symbol-table';

const MAX_OUTPUT_SIZE = 2 ** 31 - 1;

export interface Contents {
  bytes: Uint8Array;
  view: DataView;
}

const isGenerated = ({ flags }: InputSection): boolean => (flags & GENERATED) !== 0;

function addFilesOf(sections: readonly InputSection[], files: Set<ObjectFile>): void {
  for (let i = 0, last: ObjectFile | undefined; i < sections.length; i++) {
    const { file, flags } = sections[i];
    if (file === last || flags & EXCLUDED) continue;
    files.add(file);
    last = file;
  }
}

/** `.sframe`, if it has tables to merge. */
interface Frames {
  section: OutputSection;
  bytes: Uint8Array;
  merger: FrameTableMerger;
}

export class ElfWriter {
  readonly undefinedReferences: UndefinedReferences;
  private readonly link: LinkFacts;
  private readonly target: Target;
  private readonly headers: SectionTable<DraftHeader>;
  private readonly overrides = new Map<OutputSection, Partial<Extent>>();
  private readonly contents = new Map<OutputSection, Contents>();
  private image: Uint8Array = new Uint8Array(0);
  private usesGnuExtensions = false;

  constructor(
    private readonly loaded: Loaded,
    private readonly unwind: FrameTables,
    private readonly placement: Placement,
    private readonly layout: FileLayout,
  ) {
    this.link = loaded.link;
    this.target = loaded.target;
    this.undefinedReferences = new UndefinedReferences(this.link);
    this.headers = redraft(layout.headers);
  }

  async write(): Promise<Written> {
    this.allocate();
    const frames = await this.findFrameTables();
    await this.writeSections(frames);
    if (frames) this.mergeFrameTables(frames);
    if (this.link.options.compressDebugSections) await this.compress(this.link.options.compressDebugSections);
    this.appendTables();
    const elf = withStrayBytes(this.image, this.contents, this.headers.all, this.layout, this.link.format);
    return { elf, headers: this.headers.ofSections, overrides: this.overrides };
  }

  private newBuffer(size: number): Uint8Array {
    const subject = { kind: 'file-size', headers: this.headers.ofSections } as const;
    if (size > MAX_OUTPUT_SIZE)
      fail('output-too-large', `the output would have ${size} bytes, which is past the limit of 2 GiB`, { subject });
    try {
      return new Uint8Array(size);
    } catch {
      return fail(
        'output-too-large',
        `the output would have ${size} bytes, which is past the limit of this process's memory`,
        { subject },
      );
    }
  }

  /** At most, of the relocations that `-r` or `-q` passes on. */
  private keptSize(): number {
    let size = 0;
    for (const { section, tables } of this.headers.ofSections)
      for (const { relocations } of tables.length > 0 ? inputsOf(section as OutputSection) : [])
        size += relocations.count * relocations.stride;
    return size;
  }

  private allocate(): void {
    const { files, symbols, format } = this.link;
    // Room for the tables too, as a rule. Pages that stay untouched cost nothing.
    const perSymbol = recordSizes(format).symbol;
    const tables = files.reduce((sum, file) => sum + file.firstGlobal * perSymbol + file.namesEnd - file.names, 0);
    const spare = tables + 2 * perSymbol * symbols.all.length + 128 * this.headers.all.length + 65536 + this.keptSize();
    this.image = this.newBuffer(this.layout.end + (this.layout.end + spare > MAX_OUTPUT_SIZE ? 0 : spare));
    for (const header of this.headers.ofSections) {
      const section = header.section as OutputSection;
      emitting(section).fileOffset = header.offset;
      if (header.type === elf.SHT_NOBITS && !isWritten(section)) continue;
      // A late section is built aside. So is one that has contents but no room in the file, to be thrown away.
      const aside = header.late || header.type === elf.SHT_NOBITS;
      const bytes = aside
        ? this.newBuffer(header.size)
        : this.image.subarray(header.offset, header.offset + header.size);
      if (header.late) header.bytes = bytes;
      const replacement = this.layout.merged.get(section);
      if (replacement) bytes.set(replacement);
      else this.contents.set(section, { bytes, view: viewOf(bytes) });
    }
  }

  /** In the order that the output first reaches them. A file that gives it no bytes is left out, symbols and all. */
  private filesInOutputOrder(): Set<ObjectFile> {
    const files = new Set<ObjectFile>();
    for (const section of this.placement.sections) {
      if (!isWritten(section) || holdsAttributes(section, this.target)) continue;
      addFilesOf(inputsOf(section), files);
    }
    return files;
  }

  private async writeSections(frames: Frames | undefined): Promise<void> {
    const { link, target, placement, headers, contents } = this;
    const { options } = link;
    const neighbours = keptNeighbours(placement.allSections, ({ index }) => index === 0);
    const symbols = new SymbolTableWriter(link, target, placement.tls, headers, neighbours, this.retainedSymbols());
    const keeps = options.kind === 'relocatable' || options.emitRelocations;
    const Kept = keeps ? (await import('./kept-relocations')).KeptRelocations : undefined;
    const kept = Kept && new Kept(link, target, headers.all, symbols, neighbours);
    const relocator = new Relocator(link, target, this.undefinedReferences, kept);
    for (const [section, { bytes }] of contents)
      if (isWritten(section)) writeScriptBytes(section, bytes, target, link.format);

    for (const file of this.filesInOutputOrder()) {
      symbols.addLocalsOf(file);
      this.writeSectionsOf(file, relocator, kept);
    }
    for (const symbol of target.relocations.addedSymbols?.() ?? []) emitting(symbol).usedByOutput = true;
    symbols.addGlobals();
    target.linkage.finish(placement, headers);
    this.unwind.finish(placement);
    this.writeGeneratedSections();

    if (frames) kept?.edit(frames.section, (records, start) => frames.merger.moveRelocations(records, start));
    for (const header of headers.ofSections) {
      kept?.finishTables(header);
      if (header.type === elf.SHT_GROUP)
        kept?.writeGroup(header, contents.get(header.section as OutputSection)?.bytes ?? new Uint8Array(0));
    }
    if (headers.symbols && headers.symbolNames) {
      const tables = symbols.finish();
      Object.assign(headers.symbols, { bytes: tables.symbols, info: symbols.firstGlobal });
      headers.symbolNames.bytes = tables.names;
      if (headers.extendedIndexes) headers.extendedIndexes.bytes = tables.extendedIndexes;
      this.usesGnuExtensions ||= symbols.usesGnuExtensions;
    }
  }

  private writeSectionsOf(file: ObjectFile, relocator: Relocator, kept: KeptRelocations | undefined): void {
    const { sections } = file;
    const partial = this.link.options.kind === 'relocatable';
    if (!partial && file.sectionFlags & elf.SHF_GNU_MBIND) this.usesGnuExtensions ||= file.osabi === elf.ELFOSABI_GNU;
    for (let n = 0; n < sections.length; n++) {
      const section = sections[n];
      if (partial && section.elfFlags & (elf.SHF_GNU_MBIND | elf.SHF_GNU_RETAIN) && section.placed)
        this.usesGnuExtensions ||= file.osabi === elf.ELFOSABI_GNU;
      if ((section.flags & (CONTENTS | EXCLUDED | GENERATED)) !== CONTENTS || section.output === undefined) continue;
      const output = this.contents.get(section.output);
      if (output === undefined || !isWritten(section.output)) continue;
      if (section.flags & GROUP) kept?.keepSignature(section);
      else {
        relocator.write(section, output.bytes, output.view);
        this.target.generated.patch?.(section, output.bytes);
      }
    }
  }

  private async findFrameTables(): Promise<Frames | undefined> {
    const { options, diagnostics } = this.link;
    const section = this.placement.named('.sframe');
    const contents = section && isWritten(section) && this.contents.get(section);
    if (!contents || options.traditionalFormat) return undefined;
    const isTable = ({ output, size, placed }: InputSection): boolean => output === section && size > 0 && placed;
    const tables = [...this.filesInOutputOrder()].flatMap((file) => file.sections.filter(isTable));
    tables.sort((a, b) => Number(isGenerated(a)) - Number(isGenerated(b)));
    const inputs = readableTables(tables, options.gnu, diagnostics);
    if (inputs.length === 0) return undefined;
    const { FrameTableMerger } = await import('./sframe');
    return { section, bytes: contents.bytes, merger: new FrameTableMerger(inputs, options) };
  }

  private mergeFrameTables({ section, bytes, merger }: Frames): void {
    const { kind, gnu } = this.link.options;
    const size = merger.merge(bytes);
    // Quirk: before 2.45, after a partial link only the map has the new size.
    if (kind !== 'relocatable' || gnu.sframeHasOwnType) this.headers.all[section.index].size = size;
    this.overrides.set(section, { size });
  }

  private retainedSymbols(): Set<string> | undefined {
    const path = this.link.options.retainSymbolsFile;
    if (path === undefined) return undefined;
    const bytes = this.link.host.read(path) ?? fail('file-not-found', `cannot find ${path}: No such file or directory`);
    return new Set(byteString(bytes).split(/[ \t\r\n]+/));
  }

  private writeGeneratedSections(): void {
    for (const [output, contents] of this.contents) {
      for (const section of output.inputs.filter(isGenerated)) {
        // With --enable-non-contiguous-regions, it may have found room in another output section.
        if (section.flags & EXCLUDED || section.size === 0 || section.output !== output) continue;
        const { edit, data, writtenOffset: offset, size } = section;
        if (edit) edit.write(data, contents.bytes.subarray(offset, offset + size));
        else contents.bytes.set(data.length > size ? data.subarray(0, size) : data, offset);
        this.target.generated.patch?.(section, contents.bytes);
      }
    }
  }

  private async compress(style: 'zlib-gnu' | 'zlib-gabi' | 'zstd'): Promise<void> {
    const { compressSection } = await import('../../elf/compressed');
    for (const header of this.headers.ofSections) {
      const { name, bytes, alignment } = header;
      const packed = bytes && compressSection({ name, bytes, alignment }, style, this.link.format, this.link.host);
      if (packed === undefined) continue;
      Object.assign(header, packed, { flags: header.flags | packed.flags });
      for (const table of header.tables) table.name = table.name.slice(0, -name.length) + packed.name;
    }
  }

  private appendTables(): void {
    const { headers, layout } = this;
    const sizes = recordSizes(this.link.format);
    const first = [headers.symbols, headers.extendedIndexes, headers.symbolNames].filter(
      (header) => header !== undefined,
    );
    const late = [...first, ...headers.all.filter((header) => header.late && !first.includes(header))];

    // Names enter their table in the order that GNU ld settles them: those of compressed sections last.
    const pool = new StringPool(headers.all.length, 16 * headers.all.length);
    const nameIds = new Int32Array(headers.all.length);
    const enter = (header: DraftHeader | undefined): void => {
      if (header) nameIds[header.index] = pool.addText(header.name);
    };
    [headers.symbols, headers.symbolNames, headers.sectionNames].forEach(enter);
    for (const header of headers.ofSections) {
      if (header.late) continue;
      enter(header);
      header.tables.forEach(enter);
    }
    [headers.extendedIndexes, ...late].forEach(enter);
    const names = buildStringTable(pool);
    headers.sectionNames.bytes = names.bytes;
    let { end } = layout;
    for (const header of late) {
      header.size = header.bytes?.length ?? 0;
      header.offset = alignUp(end, Math.min(header.alignment || 1, mostAlignmentInFile(this.link)));
      end = header.offset + (header.type === elf.SHT_NOBITS ? 0 : header.size);
    }

    const tableOffset = alignUp(end, sizes.word);
    const size = tableOffset + headers.all.length * sizes.section;
    if (size > this.image.length) {
      const bigger = this.newBuffer(size);
      bigger.set(this.image);
      this.image = bigger;
    }
    this.image = this.image.subarray(0, size);
    for (const { bytes, offset } of late) if (bytes) this.image.set(bytes, offset);
    const { format, options } = this.link;
    const osabi = this.target.objects.osabi?.() || (this.usesGnuExtensions ? elf.ELFOSABI_GNU : 0);
    const identity = {
      kind: options.kind,
      machine: this.loaded.family.machines[0],
      osabi,
      flags: this.target.objects.headerFlags(),
      entry: this.placement.entry,
    };
    writeFileHeader(new RecordWriter(this.image, format), format, identity, headers, layout, tableOffset);
    writeProgramHeaders(new RecordWriter(this.image, format, layout.programHeadersOffset), format, layout);
    const nameOffset = ({ index }: DraftHeader): number => names.offsets[nameIds[index]];
    writeSectionHeaders(new RecordWriter(this.image, format, tableOffset), headers, nameOffset);
  }
}
