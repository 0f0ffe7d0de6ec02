// Puts the edges of the reference graph into the record, each with the symbol that it names and the function that it
// lies in; and for each file, the symbols for which it would pull in an archive member.

import { viewOf } from '../base/bytes';
import { countWhile } from '../base/search';
import { toUnicode } from '../base/text';
import * as elf from '../elf/constants';
import type { Relocations } from '../elf/relocations';
import type { Loaded } from '../model/loaded';
import type { ObjectFile } from '../model/object';
import type { Bundle, Collection, Edge, EdgeVisitor, GraphNode, Via } from '../model/references';
import { Referent } from '../model/referent';
import { ALLOC, InputSection } from '../model/section';
import { Site } from '../model/site';
import type { GlobalSymbol } from '../model/symbol';
import { groupBy, Index } from './answers/lookup';
import { isForPeople, type Numbering } from './numbering';
import { type LinkRecord, REFERENCE_KINDS, type ReferenceKind } from './record';
import type { Recorder } from './recorder';

const NONE = -1;
/** The addend of a branch may allow for a program counter that is this far ahead. */
const AHEAD = [0, 4, 8];

export function addReferences(record: LinkRecord, recorder: Recorder, collection: Collection, ids: Numbering): void {
  const lister = new Lister(record, recorder, ids);
  const taken = groupBy(collection.live?.edges ?? [], ({ from }) => from);
  for (const [section, input] of ids.inputs) {
    const { dropped, kind, root, keptBy } = record.inputs[input];
    const counts = (kind ?? root ?? keptBy) !== undefined;
    if (section.node > 0 && counts && (!dropped || keptBy !== undefined))
      lister.list(section, input, collection, taken.get(section) ?? []);
  }
  lister.finish();
  lister.addNeeds(collection);
}

class Lister implements EdgeVisitor {
  private readonly loaded: Loaded;
  private readonly index: Index;
  private readonly referent: Referent;
  private readonly site: Site;
  private readonly rows: number[] = [];
  private readonly bundles = new Map<Bundle, number>();
  private readonly externals = new Map<string, number>();
  /** The record's symbols, by their input section and name. */
  private readonly named = new Map<string, number>();
  private readonly globals = new Map<GlobalSymbol, number>();
  /** The code that the linker has made, in order of address. */
  private readonly generated: { start: bigint; input: number }[];
  private readonly veneers = new Set<string>();
  /** Of the section that is being listed. */
  private input = NONE;
  private readonly listed = new Set<string>();
  private readonly reached = new Set<GraphNode | undefined>();

  constructor(
    private readonly record: LinkRecord,
    private readonly recorder: Recorder,
    private readonly ids: Numbering,
  ) {
    const { link, target } = recorder.inputs;
    this.loaded = recorder.inputs;
    this.index = new Index(record);
    this.referent = new Referent(target.symbols.mode);
    this.site = new Site(link.format.little, link.diagnostics);
    for (const [i, { input, name }] of record.symbols.entries())
      if (!this.named.has(`${input} ${name}`)) this.named.set(`${input} ${name}`, i);
    this.generated = record.inputs
      .flatMap(({ file, kind, address = '' }, input) =>
        kind === 'code' && record.files[file].generated ? { start: BigInt(address), input } : [],
      )
      .sort((a, b) => Number(a.start - b.start));
  }

  /** `taken` also has the edges that no relocation makes, and those to a bundle as they were before layout. */
  list(section: InputSection, input: number, collection: Collection, taken: Edge[]): void {
    this.input = input;
    this.listed.clear();
    this.reached.clear();
    collection.visitEdges(section, this);
    for (const { from, to, via } of taken) if (!this.reached.has(to)) this.visit(from, to, via);
  }

  visit(from: InputSection, to: GraphNode | undefined, via: Via, relocations?: Relocations, i = 0): void {
    this.reached.add(to);
    const isOwn =
      relocations !== undefined && (relocations === from.relocations || relocations === from.moreRelocations);
    const offset = isOwn ? relocations.offset(i) : NONE;
    const { file } = from;
    let kind: ReferenceKind = via === undefined ? 'implied' : 'plain';
    let symbol = NONE;
    if (typeof via === 'object') {
      symbol = this.numberOf(via);
      // Each user of an inline function has a weak copy of it, and that is no weak reference.
      const index = relocations?.symbol(i);
      if (index && file.symbolBinding(index) === elf.STB_WEAK && !file.symbolSection(index)?.group) kind = 'weak';
    } else if (via !== undefined && to instanceof InputSection) {
      const name = file.symbolType(via) === elf.STT_SECTION ? '' : file.symbolName(via);
      symbol = this.named.get(`${this.ids.inputOf(to)} ${toUnicode(name)}`) ?? NONE;
      if (symbol === NONE || !isForPeople(name)) {
        kind = 'place';
        symbol = isOwn ? this.symbolPointedAt(from, to, relocations, i) : NONE;
      }
    }
    if ((relocations && !isOwn) || from.linkedTo) kind = 'unwind';
    const within = offset === NONE ? NONE : this.symbolAt(this.input, offset);
    const end = this.nodeNumber(to, from);
    // A jump within a function is not worth telling.
    if (
      (end === NONE && symbol === NONE) ||
      (kind === 'place' && to === from && (symbol === within || symbol === NONE))
    )
      return;
    this.add(this.input, within, offset, end, symbol, kind);
    const detour = this.recorder.relocations?.found.get(from)?.get(offset);
    if (detour !== undefined) this.addVeneer(detour, within, offset, end, symbol);
  }

  finish(): void {
    const { record, ids } = this;
    record.references = this.rows;
    record.bundles = [...this.bundles.keys()].map(({ members }) =>
      members.flatMap((member) => ids.inputOf(member) ?? []),
    );
    record.externals = [...this.externals.keys()];
  }

  private add(from: number, within: number, offset: number, to: number, symbol: number, kind: ReferenceKind): void {
    const key = `${within} ${to} ${symbol} ${kind}`;
    const seen = from === this.input ? this.listed : this.veneers;
    if (seen.has(key)) return;
    seen.add(key);
    this.rows.push(from, within, offset, to, symbol, REFERENCE_KINDS.indexOf(kind));
  }

  private addVeneer(address: bigint, within: number, offset: number, to: number, symbol: number): void {
    const home = this.generated[countWhile(this.generated, ({ start }) => start <= address) - 1];
    const at = home && Number(address - home.start);
    if (!home || at >= this.record.inputs[home.input].size) return;
    const veneer = this.symbolAt(home.input, at);
    this.add(this.input, within, offset, home.input, veneer, 'veneer');
    this.add(home.input, veneer, NONE, to, symbol, 'veneer');
  }

  private symbolAt(input: number, offset: number): number {
    return this.index.symbolAt(input, this.index.inputOffset(input) + offset) ?? NONE;
  }

  private nodeNumber(node: GraphNode | undefined, from: InputSection): number {
    if (node === undefined || node instanceof InputSection) return this.ids.inputOf(node) ?? NONE;
    if (node.members.every((member) => member === from)) return NONE;
    if (!this.bundles.has(node)) this.bundles.set(node, this.record.inputs.length + this.bundles.size);
    return this.bundles.get(node) as number;
  }

  private numberOf(global: GlobalSymbol): number {
    const { named, externals, globals } = this;
    if (!globals.has(global)) {
      const name = toUnicode(global.written.name);
      const own = named.get(`${this.ids.inputOf(global.written.section)} ${name}`);
      if (own === undefined && !externals.has(name)) externals.set(name, this.record.symbols.length + externals.size);
      globals.set(global, own ?? (externals.get(name) as number));
    }
    return globals.get(global) as number;
  }

  /** An assembler names a local symbol as its section and an offset. */
  private symbolPointedAt(from: InputSection, to: InputSection, relocations: Relocations, i: number): number {
    const { site, index } = this;
    const input = this.ids.inputOf(to);
    const row = this.loaded.target.relocations.table[relocations.type(i)];
    if (input === undefined || row === undefined || to.merged || index.symbolsIn(input).length === 0) return NONE;
    let addend = relocations.addend(i);
    site.at = relocations.offset(i);
    if (!relocations.explicitAddends && site.at + row.field.size <= from.length) {
      site.view = viewOf(from.data);
      addend = row.field.read(site);
    }
    const { offset } = this.referent.ofSymbol(from.file, relocations.symbol(i), addend);
    const startsAt = (at: number): boolean => {
      const symbol = this.symbolAt(input, at);
      return symbol !== NONE && index.symbolOffset(symbol) === index.inputOffset(input) + at;
    };
    const ahead = row.value.text.includes('- P') ? AHEAD.find((bytes) => startsAt(offset + bytes)) : undefined;
    return this.symbolAt(input, offset + (ahead ?? 0));
  }

  addNeeds(collection: Collection): void {
    const { record, ids } = this;
    const pulled = groupBy(ids.files.keys(), ({ pulledBy }) => pulledBy?.file);
    const fromMembers = (symbols: GlobalSymbol[]): number[] =>
      [...new Set(symbols.map((symbol) => this.numberOf(symbol.real)))].filter((symbol) => {
        const input = record.symbols[symbol]?.input;
        return input !== undefined && record.files[record.inputs[input].file].pulledBy !== undefined;
      });
    // What optimised code refers to is taken out of the compiler's input along with it.
    const optimised = new Set([...ids.files.keys()].filter(({ role }) => role === 'lto-output').flatMap(undefinedIn));
    for (const [file, at] of ids.files) {
      const asked = (pulled.get(file) ?? []).flatMap(
        ({ pulledBy }) => this.loaded.link.symbols.find(pulledBy?.symbol ?? '') ?? [],
      );
      const needs = fromMembers(
        [...undefinedIn(file), ...asked].filter((symbol) => file.role !== 'ir' || !optimised.has(symbol)),
      );
      if (needs.length === 0) continue;
      const dropped = file.sections.filter((section) => section.flags & ALLOC && section.node > 0 && !section.placed);
      const idle = new Set(fromMembers(dropped.flatMap((section) => collection.symbolsUsedBy(section))));
      const idleNeeds = needs.filter((symbol) => idle.has(symbol));
      Object.assign(record.files[at], { needs, idleNeeds: idleNeeds.length > 0 ? idleNeeds : undefined });
    }
  }
}

function undefinedIn(file: ObjectFile): GlobalSymbol[] {
  return file.globals.filter((_, i) => {
    const index = file.firstGlobal + i;
    return (
      index < file.symbolCount &&
      file.symbolSectionIndex(index) === elf.SHN_UNDEF &&
      file.symbolBinding(index) !== elf.STB_WEAK
    );
  });
}
