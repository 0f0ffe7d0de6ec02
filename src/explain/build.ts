// Makes the link record from a finished link and from what the recorder saw of it.

import type { Diagnostic } from '../base/diagnostic';
import { hex, toUnicode } from '../base/text';
import { demangle } from '../demangle';
import * as elf from '../elf/constants';
import type { Loaded } from '../model/loaded';
import type { ObjectFile } from '../model/object';
import type { Extent } from '../model/output-file';
import type { OutputSection, Section } from '../model/output-section';
import type { Reached } from '../model/reached';
import { latestExtent } from '../model/reached';
import type { Collection, LiveGraph, RootReason } from '../model/references';
import { Referent } from '../model/referent';
import type { Region } from '../model/region';
import { ALLOC, CODE, CONTENTS, InputSection, LOAD, READ_ONLY } from '../model/section';
import type { PlacedSegment } from '../model/segment';
import { DEFINED_BY_OBJECT, DEFINED_BY_SHARED, DEFINED_WEAK, MADE_LOCAL } from '../model/symbol';
import { addReferences } from './build-references';
import { addSourcesOfObjects } from './build-sources';
import { recordChecksum } from './checksums';
import { isInMemory } from './extents';
import { type Need, type Retention, retentions, shortestChains, symbolNameOf } from './needs';
import { isForPeople, Numbering, namedLocals, SYMBOL_TYPES } from './numbering';
import type {
  Kind,
  LinkRecord,
  RecordFile,
  RecordInput,
  RecordRegion,
  RecordRelaxation,
  RecordSection,
  RecordSegment,
  RecordSymbol,
  RootKind,
} from './record';
import type { Recorder } from './recorder';
import { Steps } from './steps';
import { segmentTypeName, whySegment } from './words/segments';

/** The record does not tell apart the kinds of section that always stay. */
const ROOT_KINDS: Record<RootReason, RootKind> = {
  entry: 'entry',
  requested: 'requested',
  'init-fini': 'init-fini',
  exported: 'exported',
  keep: 'keep',
  retain: 'retain',
  'secure-entry': 'secure-entry',
  generated: 'generated',
  note: 'other',
  'init-array': 'other',
  binary: 'other',
  'file-in-use': 'other',
};

function kindOf({ flags }: InputSection, home: RecordSection): Kind {
  if (!home.loaded || !(flags & CONTENTS)) return 'zeroed';
  return flags & CODE ? 'code' : flags & READ_ONLY ? 'constants' : 'data';
}

/** The record must be the same before and after a trip through JSON, which has no undefined. */
export function plain<T>(value: T): T {
  return JSON.parse(JSON.stringify(value));
}

export function buildRecord(
  recorder: Recorder,
  reached: Reached,
  diagnostics: Diagnostic[],
  failed: boolean,
): LinkRecord {
  const extentOf = (section: OutputSection): Extent => latestExtent(reached, section);
  return plain(new Builder(recorder, reached.collection as Collection, extentOf).build(reached, diagnostics, failed));
}

class Builder {
  private readonly inputs: Loaded;
  private readonly needs: Map<InputSection, Need>;
  private readonly retentions: Map<InputSection, Retention>;
  private readonly ids: Numbering;
  private readonly steps: Steps;
  private readonly sections: RecordSection[];

  constructor(
    private readonly recorder: Recorder,
    private readonly collection: Collection,
    private readonly extentOf: (section: OutputSection) => Extent,
  ) {
    const graph = collection.live as LiveGraph;
    this.inputs = recorder.inputs;
    this.needs = shortestChains(graph);
    this.ids = new Numbering(this.inputs, this.needs);
    this.steps = new Steps(recorder, this.ids, extentOf, (input) => this.wasCollected(input));
    this.sections = [...this.ids.sections.keys()].map((section) => this.section(section));
    this.retentions = retentions(graph, (input) => (this.isInMemory(input) ? input.size : 0));
  }

  build({ placement, stacks, written }: Reached, diagnostics: Diagnostic[], failed: boolean): LinkRecord {
    const segments = placement?.segments;
    const { ids, recorder } = this;
    const { link } = this.inputs;
    const record: LinkRecord = {
      format: 'tsld-link-record',
      version: 1,
      output: toUnicode(link.outputPath),
      target: link.format.name,
      addressBits: link.format.wide ? 64 : 32,
      littleEndian: link.format.little,
      failed,
      gcSections: link.options.gcSections,
      entry: recorder.entry === undefined ? undefined : ids.address(recorder.entry),
      modeBit: this.withoutMode(elf.STT_FUNC, 1) === 0 || undefined,
      regions: [...ids.regions.keys()].map((region) => this.region(region)),
      sections: this.sections,
      segments: segments?.map((segment, i) => this.segment(segment, segments[i - 1])),
      files: [...ids.files.keys()].map((file) => this.file(file)),
      inputs: [...ids.inputs.keys()].map((input) => this.input(input)),
      symbols: [
        ...this.globals(),
        ...[...ids.files.keys()].flatMap((file) => this.locals(file)),
        ...this.generatedSymbols(),
      ],
      scripts: ids.scripts,
      steps: this.steps.all,
      relocations: recorder.relocations?.log?.entries.flatMap(({ section, facts }) => {
        const input = ids.inputs.get(section);
        return input === undefined ? [] : { input, ...facts };
      }),
      unrelocated: this.unrelocated(),
      relaxations: this.relaxations(),
      stacks: stacks?.usages,
      checksums: written?.checksums?.map(recordChecksum),
      droppedReferences: link.resolutionObserver && this.droppedReferences(),
      diagnostics,
    };
    addReferences(record, recorder, this.collection, ids);
    addSourcesOfObjects(record, ids);
    return record;
  }

  private unrelocated(): LinkRecord['unrelocated'] {
    const log = this.recorder.relocations?.log;
    if (log === undefined || log.addresses) return undefined;
    return [...log.unrelocated].flatMap(([section, bytes]) => {
      const input = this.ids.inputs.get(section);
      return input === undefined ? [] : { input, bytes };
    });
  }

  private relaxations(): RecordRelaxation[] | undefined {
    const all = this.recorder.relaxations.flatMap(({ section, relocation, lead = 0, symbol, before, why, ...rest }) => {
      const input = this.ids.inputs.get(section);
      if (input === undefined || !section.placed) return [];
      const offset = section.relocations.offset(relocation) - lead;
      const digits = Array.from(before, (byte) => byte.toString(16).padStart(2, '0')).join('');
      return { input, offset, symbol: toUnicode(symbol) || undefined, before: digits, why: toUnicode(why), ...rest };
    });
    return all.length > 0 ? all.sort((a, b) => a.input - b.input || a.offset - b.offset) : undefined;
  }

  private droppedReferences(): number[] {
    const { inputs } = this.ids;
    return [...inputs].flatMap(([input, from]) => {
      if (!(input.flags & ALLOC) || !this.wasCollected(input)) return [];
      const targets = new Set<number | undefined>();
      this.collection.visitEdges(input, { visit: (_, to) => targets.add(inputs.get(to as InputSection)) });
      return [...targets].flatMap((to) => (to === undefined || to === from ? [] : [from, to]));
    });
  }

  private region(region: Region): RecordRegion {
    const { name, origin, length, cursor, declaration } = region;
    return {
      name: toUnicode(name),
      origin: hex(origin),
      length: hex(length),
      used: Number(cursor - origin),
      attributes: declaration?.attributes ?? '',
      step: this.ids.steps.get(region),
    };
  }

  private section(section: OutputSection): RecordSection {
    const { ids } = this;
    const { flags, region, loadRegion } = section;
    const { size, lma, removed } = this.extentOf(section);
    return {
      name: toUnicode(section.name),
      address: ids.address(section.vma),
      loadAddress: ids.address(lma),
      size: removed ? 0 : size,
      alignment: section.alignment,
      allocated: (flags & ALLOC) !== 0,
      loaded: (flags & (ALLOC | LOAD | CONTENTS)) === (ALLOC | LOAD | CONTENTS),
      writable: (flags & READ_ONLY) === 0,
      executable: (flags & CODE) !== 0,
      region: region && ids.regions.get(region),
      loadRegion: loadRegion && ids.regions.get(loadRegion),
      orphan: section.isOrphan || undefined,
      removed: removed || undefined,
      step: ids.steps.get(section),
      ...this.steps.reasonsFor(section),
    };
  }

  private segment(segment: PlacedSegment, previous: PlacedSegment | undefined): RecordSegment {
    const present = segment.sections.filter((section) => !this.extentOf(section).removed);
    return {
      type: segmentTypeName(segment.type),
      sections: present.flatMap((section) => this.ids.sections.get(section) ?? []),
      why: toUnicode(whySegment(segment, previous)),
    };
  }

  private file({ path, archive, role, pulledBy }: ObjectFile): RecordFile {
    return {
      name: toUnicode(path),
      library: archive && toUnicode(archive.path),
      generated: role === 'linker' || undefined,
      lto: role === 'lto-output' || undefined,
      pulledBy: pulledBy && {
        symbol: toUnicode(pulledBy.symbol),
        file: pulledBy.file && this.ids.files.get(pulledBy.file),
      },
    };
  }

  private input(input: InputSection): RecordInput {
    const { ids } = this;
    const section = input.placed ? ids.sections.get(input.output as OutputSection) : undefined;
    const placed = section !== undefined;
    const dropped = placed ? undefined : this.whyDropped(input);
    return {
      name: toUnicode(input.name),
      file: ids.files.get(ids.ownerOf(input)) as number,
      size: placed ? input.size : input.originalSize || input.size,
      alignment: input.alignment,
      section,
      address: placed ? ids.address(input.writtenVma) : undefined,
      kind: this.isInMemory(input) ? kindOf(input, this.sections[section as number]) : undefined,
      padding: placed && input.padding > 0 ? input.padding : undefined,
      dropped,
      unallocated: (!placed && !(input.flags & ALLOC)) || undefined,
      step: input.rule && (placed || dropped === 'discarded') ? ids.steps.get(input.rule) : undefined,
      ...this.need(input),
    };
  }

  private whyDropped(input: InputSection): RecordInput['dropped'] {
    if (input.merged) return 'merged';
    if (input.keptCopy) return 'duplicate';
    return this.wasCollected(input) ? 'unused' : 'discarded';
  }

  private wasCollected(input: InputSection): boolean {
    return this.inputs.link.options.gcSections && this.collection.unreachable.has(input) && !input.keptCopy;
  }

  private isInMemory(input: InputSection): boolean {
    const index = input.placed ? this.ids.sections.get(input.output as OutputSection) : undefined;
    if (index === undefined) return false;
    const section = this.sections[index];
    return input.flags & ALLOC ? isInMemory(section) : section.allocated;
  }

  private need(input: InputSection): Partial<RecordInput> {
    const need = this.needs.get(input);
    const retention = this.retentions.get(input);
    if (need === undefined) {
      if (!this.isInMemory(input)) return {};
      if (this.collection.unreachable.has(input)) return { unreachable: true };
      // It is not allocated, and the script has put it in memory; or it was made after the graph, as a thunk is.
      return { root: retention ? 'other' : 'generated', retained: input.size };
    }
    const measures = { retained: retention?.retained, dominator: this.ids.inputOf(retention?.dominator) };
    if ('reason' in need) return { root: ROOT_KINDS[need.reason], ...measures };
    const name = symbolNameOf(need);
    const keptVia = name && isForPeople(name) ? toUnicode(name) : undefined;
    return { keptBy: this.ids.inputOf(need.from), keptVia, ...measures };
  }

  private symbol(
    name: string,
    home: Section,
    address: bigint,
    size: number,
    type: number,
  ): Omit<RecordSymbol, 'binding'> {
    const { ids } = this;
    const shown = this.inputs.link.options.demangle ? demangle(name) : name;
    const inObject = home instanceof InputSection;
    const dropped = inObject && !home.placed;
    return {
      name: toUnicode(name),
      demangled: shown === name ? undefined : toUnicode(shown),
      address: dropped ? undefined : ids.address(address),
      size,
      type: SYMBOL_TYPES[type] ?? 'none',
      input: ids.inputOf(home),
      section: dropped || !home.output ? undefined : ids.sections.get(home.output),
      retained: inObject && !dropped && this.needs.has(home) ? this.retentions.get(home)?.retained : undefined,
    };
  }

  private globals(): RecordSymbol[] {
    return this.inputs.link.symbols.all.flatMap((symbol) => {
      const { name, section, address, size, type, assignedBy, flags, state } = symbol.written;
      if (!symbol.defined || symbol.real !== symbol || section === undefined) return [];
      // A function of a shared library has its stub for a section, but is not in this program.
      const imported =
        (flags & (DEFINED_BY_OBJECT | DEFINED_BY_SHARED)) === DEFINED_BY_SHARED && type !== elf.STT_OBJECT;
      if (section instanceof InputSection && (imported || !this.ids.inputs.has(section))) return [];
      // The collector makes the symbols of dead sections local, which is no fact about the program.
      const local = flags & MADE_LOCAL && !(section instanceof InputSection && !section.placed);
      const binding = local ? 'local' : state === DEFINED_WEAK ? 'weak' : 'global';
      const step = assignedBy && this.ids.steps.get(assignedBy);
      return { ...this.symbol(name, section, address, size, type), binding, step };
    });
  }

  /** The names of veneers and the like. */
  private generatedSymbols(): RecordSymbol[] {
    const { target } = this.inputs;
    const symbols = (this.recorder.entry !== undefined && target.generated.symbols?.()) || [];
    return [...symbols]
      .filter(({ name }) => isForPeople(name))
      .map(({ name, section, offset, size, type }) => {
        const address = section.vma + BigInt(this.withoutMode(type, offset));
        return { ...this.symbol(name, section, address, size, type), binding: 'local' };
      });
  }

  private withoutMode(type: number, value: number): number {
    return value - ((this.inputs.target.symbols.mode?.(type, value) ?? 0) & value & 1);
  }

  private locals(file: ObjectFile): RecordSymbol[] {
    const symbols: RecordSymbol[] = [];
    const referent = new Referent(this.inputs.target.symbols.mode);
    for (const [i, name, section] of namedLocals(file)) {
      if (section.keptCopy || !this.ids.inputs.has(section)) continue;
      const { section: home = section, value, type } = referent.asStated(file, i).followMerge();
      const address = home.vma + BigInt(value);
      symbols.push({ ...this.symbol(name, home, address, file.symbolSize(i), type), binding: 'local' });
    }
    return symbols;
  }
}
