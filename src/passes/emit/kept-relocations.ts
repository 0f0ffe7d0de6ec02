// `-r` and `-q` carry relocations over to the output. Each is renumbered: its offset now counts from
// the output section, and its symbol is one of the output's. A reference to an input section becomes one
// to the output section, with the distance between their starts added to the addend.

import { RecordWriter } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import * as elf from '../../elf/constants';
import { blankRecord, type RelocationRecord, Relocations } from '../../elf/relocations';
import type { LinkFacts } from '../../model/link-facts';
import type { Neighbours } from '../../model/neighbours';
import { nearestKept } from '../../model/neighbours';
import type { ObjectFile } from '../../model/object';
import { placeAfterEdit } from '../../model/output-edit';
import { ABSOLUTE, inputsOf, type OutputSection, type Section } from '../../model/output-section';
import { emitting } from '../../model/phases';
import { CONTENTS, DEBUG, type InputSection, type SectionGroup } from '../../model/section';
import type { Site } from '../../model/site';
import type { GlobalSymbol } from '../../model/symbol';
import type { Target } from '../../model/target';
import type { DraftHeader } from './draft-header';
import { type Renumbering, RunTable } from './kept-runs';
import type { Destinations } from './relocate/destinations';
import type { RelocationSink } from './relocate/engine';
import type { SymbolTableWriter } from './symbol-table';

/** Until the globals are written, a record holds a global's id like this. */
const pending = (symbol: GlobalSymbol): number => -1 - symbol.id;

export class KeptRelocations implements RelocationSink {
  private readonly records = new Map<DraftHeader, RelocationRecord[]>();
  /** In place of records, for the sections whose relocations come in runs. */
  private readonly runs = new Map<OutputSection, RunTable | undefined>();
  private renumbering: (Renumbering & { file: ObjectFile }) | undefined = undefined;
  /** How many relocations each debug section may still lose. */
  private readonly droppable = new Map<OutputSection, number>();
  private readonly signatures = new Map<SectionGroup, number>();
  private readonly relocatable: boolean;
  private lastSection: InputSection | undefined;
  private lastOffset = 0;

  constructor(
    private readonly link: LinkFacts,
    private readonly target: Target,
    private readonly headers: readonly DraftHeader[],
    private readonly symbols: SymbolTableWriter,
    private readonly neighbours: Neighbours,
  ) {
    this.relocatable = link.options.kind === 'relocatable';
  }

  takesRuns(section: InputSection): boolean {
    return this.runsOf(section.output as OutputSection) !== undefined;
  }

  private runsOf(output: OutputSection): RunTable | undefined {
    if (this.runs.has(output)) return this.runs.get(output);
    const { format } = this.link;
    const { editKept, sums } = this.target.relocations;
    const inputs =
      output.flags & DEBUG ? inputsOf(output).filter(({ placed, relocations }) => placed && relocations.count > 0) : [];
    const suits = ({ flags, relocations, moreRelocations, edit }: InputSection): boolean =>
      (flags & (DEBUG | CONTENTS)) === (DEBUG | CONTENTS) && relocations.explicitAddends && !moreRelocations && !edit;
    const isPlain = format.wide && format.little && !this.relocatable && !editKept && !sums && output.vma === 0n;
    this.runs.set(
      output,
      isPlain && inputs.length > 0 && inputs.every(suits) ? new RunTable(inputs, format) : undefined,
    );
    return this.runs.get(output);
  }

  keepRun(section: InputSection, first: number, end: number, destinations: Destinations): void {
    const { file } = section;
    if (this.renumbering?.file !== file) {
      const [symbols, shifts] = [new Int32Array(file.symbolCount), new Int32Array(file.symbolCount)];
      const find = (index: number): void => {
        const record = blankRecord();
        this.renumber(record, section, index, file.symbolSection(index));
        [symbols[index], shifts[index]] = [record.symbol, record.addend];
      };
      this.renumbering = { file, symbols, shifts, find };
    }
    this.runsOf(section.output as OutputSection)?.addRun(section, first, end, destinations, this.renumbering);
  }

  keep(site: Site, home: Section | undefined): void {
    const record = this.blankFor(site);
    if (placeAfterEdit(site.section, site.offset) >= 0) {
      record.type = site.type;
      record.addend = site.addend;
      record.addendHigh = site.relocations.addendHigh(site.index);
      this.renumber(record, site.section, site.symbolIndex, home);
    }
    this.add(site, record);
  }

  private renumber(record: RelocationRecord, section: InputSection, index: number, home: Section | undefined): void {
    const { file } = section;
    if (index === 0) return;
    if (index >= file.firstGlobal || file.symbolType(index) !== elf.STT_SECTION) {
      record.symbol = this.symbolFor(section, index);
      return;
    }
    const output = home?.output;
    if (home === undefined || output === undefined || output === ABSOLUTE) return;
    const written = this.neighbours.has(output) ? nearestKept(this.neighbours, output, output.vma) : output;
    record.symbol = this.symbols.sectionSymbol(written) ?? 0;
    record.addend += home.offset + (output.low - written.low);
  }

  drop(site: Site): void {
    const output = site.section.output as OutputSection;
    if (this.relocatable && site.section.flags & DEBUG) {
      // Debug sections lose such relocations altogether, except that no table is left empty.
      const left =
        this.droppable.get(output) ?? inputsOf(output).reduce((sum, input) => sum + input.relocations.count, -1);
      this.droppable.set(output, left - 1);
      if (left > 0 || this.link.options.gnu.debugRelocationsMayAllGo) return;
    }
    this.add(site, this.blankFor(site));
  }

  /** A record that does nothing, which is all that stays if an edit has removed its place. */
  private blankFor({ section, offset }: Site): RelocationRecord {
    const output = section.output as OutputSection;
    const start = section.offset + (this.relocatable ? 0 : output.low);
    const mapped = placeAfterEdit(section, offset);
    if (mapped >= 0 || section !== this.lastSection) this.lastOffset = start + Math.max(mapped, 0);
    this.lastSection = section;
    return { offset: this.lastOffset, type: 0, symbol: 0, addend: 0, addendHigh: 0 };
  }

  private add({ section, relocations }: Site, record: RelocationRecord): void {
    const output = section.output as OutputSection;
    const runs = section.flags & DEBUG ? this.runsOf(output) : undefined;
    if (runs) {
      runs.add(section, record);
      return;
    }
    const { tables } = this.headers[output.index];
    // REL comes first, if the section has both.
    const table = tables[relocations.explicitAddends ? tables.length - 1 : 0];
    if (!this.records.get(table)?.push(record)) this.records.set(table, [record]);
  }

  private symbolFor({ file }: InputSection, index: number): number {
    const global = file.global(index);
    if (global === undefined) return this.symbols.needLocal(file, index);
    emitting(global).usedByOutput = true;
    return pending(global);
  }

  /** A group is named by a symbol, which must therefore be written. */
  keepSignature(header: InputSection): void {
    const { file, info, group } = header;
    const home = file.symbolType(info) === elf.STT_SECTION ? file.symbolSection(info)?.output : undefined;
    if (group)
      this.signatures.set(group, home ? (this.symbols.sectionSymbol(home) ?? 0) : this.symbolFor(header, info));
  }

  private indexOf(symbol: number, user: string): number {
    if (symbol >= 0) return symbol;
    const { outputIndex, name } = this.link.symbols.all[-1 - symbol];
    if (outputIndex !== 0) return outputIndex;
    return fail(
      'removed-symbol',
      `${user}: relocation references symbol ${name} which was removed by garbage collection`,
      {
        notes: ['Try relinking with --gc-keep-exported.'],
      },
    );
  }

  /** Replaces a section's records. `start` is what the offset of its first byte would be. */
  edit(section: OutputSection, change: (records: RelocationRecord[], start: number) => RelocationRecord[]): void {
    for (const table of this.headers[section.index].tables)
      this.records.set(table, change(this.records.get(table) ?? [], this.relocatable ? 0 : section.low));
  }

  /** Once all symbols are written. */
  finishTables(header: DraftHeader): void {
    const runs = this.runs.get(header.section as OutputSection);
    for (const table of header.tables) {
      if (runs) {
        table.bytes = runs.finish((symbol) => this.indexOf(symbol, header.name));
        continue;
      }
      let records = this.records.get(table) ?? [];
      for (const record of records) record.symbol = this.indexOf(record.symbol, header.name);
      const { length } = records;
      const symbolOf = (section: OutputSection): number => this.symbols.sectionSymbol(section) ?? 0;
      records = this.target.relocations.editKept?.(header.section as OutputSection, records, symbolOf) ?? records;
      // GNU ld sorts only as many as there were before the edit.
      const tail = records.splice(length);
      records = records.sort((a, b) => a.offset - b.offset).concat(tail);
      const high = this.relocatable ? 0 : header.section?.high;
      const { view } = Relocations.from(records, table.type === elf.SHT_RELA, this.link.format, high);
      table.bytes = new Uint8Array(view.buffer);
    }
  }

  writeGroup(header: DraftHeader, bytes: Uint8Array): void {
    const group = header.section?.inputs[0]?.group;
    if (group === undefined) return;
    header.info = this.indexOf(this.signatures.get(group) ?? 0, header.name);
    const words = [group.comdat ? elf.GRP_COMDAT : 0];
    for (const { output } of group.members.toSorted((a, b) => a.index - b.index)) {
      if (output === undefined || output.discards) continue;
      words.push(output.index);
      // Its relocations are in the group only if they were in the input's.
      for (const table of words.length < bytes.length / 4 ? this.headers[output.index].tables : []) {
        if (!group.hasRelocationTables) continue;
        table.flags |= elf.SHF_GROUP;
        words.push(table.index);
      }
    }
    const out = new RecordWriter(bytes, this.link.format);
    for (const word of words.slice(0, bytes.length / 4)) out.u32(word);
  }
}
