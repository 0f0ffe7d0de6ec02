// Writes the stubs of the last plan, with their symbols, their words in `.branch_lt` and their relocations: STUB 1 and
// 5 to 8 of docs/rules/powerpc64.md. Addresses may have moved a little since the plan was made, when `.eh_frame` was
// pruned. So each stub is built once more, and must still fit its room.

import { alignUp, RecordWriter } from '../../base/bytes';
import type { Tables } from '../../linkage/tables';
import { sizing } from '../../model/phases';
import type { InputSection } from '../../model/section';
import type { GlobalSymbol } from '../../model/symbol';
import { type Address, past } from './address';
import { assemble } from './code';
import { REL64, RELATIVE } from './numbers';
import { RESOLVER_START, reportUnreachable, slotAddress } from './plt';
import { idText, label } from './sections';
import type { Stub } from './stub-builder';
import { loadsFarWord } from './stub-plan';
import type { StubRelocations } from './stub-relocations';
import type { StubFacts, Stubs } from './stubs';

/** Where a section of stubs has its copy of `.sfpr`. */
export const routinesIn = (section: InputSection, routines: InputSection): number => section.size - routines.size;

export class StubWriter {
  private readonly facts: StubFacts;
  private readonly relocatedWords = new Set<number>();
  /** How the symbols of each group's stubs of one kind begin. */
  private readonly prefixes = new Map<InputSection, Partial<Record<Stub['kind'], string>>>();
  private out: RecordWriter | undefined = undefined;

  constructor(
    private readonly tables: Tables,
    private readonly stubs: Stubs,
    private readonly kept: StubRelocations | undefined,
  ) {
    this.facts = stubs.facts;
  }

  /** `routineSymbols` are those that `.sfpr` defines. */
  write(routineSymbols: readonly GlobalSymbol[]): void {
    const { link, own, plt } = this.facts;
    const { plan, sections, wrapper, builder } = this.stubs;
    for (const section of [...sections.values(), own.farTargets]) sizing(section).setData(new Uint8Array(section.size));
    // The first word of `.glink` counts from where the resolver reads its own address.
    if (plt.section?.size) this.kept?.addWord(own.resolver, 0, REL64, past(plt.section, -RESOLVER_START - 8));
    if (wrapper) {
      const section = sections.get(wrapper.group) as InputSection;
      section.data.set(assemble(builder.wrapper(section, wrapper.callee).code, link.format));
    }
    for (const [{ callee }, stub] of plan.stubs) {
      if (stub.kind !== 'routine') this.writeStub(stub, loadsFarWord(stub) ? plan.words.get(callee) : undefined);
    }
    for (const { section, hasRoutines } of plan.contents.values())
      if (hasRoutines) this.copyRoutines(section, routineSymbols);
    this.stubs.describeFrames();
  }

  /** `wordAt` is the offset in `.branch_lt` of the word that it loads. */
  private writeStub(stub: Stub, wordAt: number | undefined): void {
    const { link, own, settings } = this.facts;
    const { builder } = this.stubs;
    const { section, offset, kind, name } = stub;
    const word = wordAt === undefined ? undefined : past(own.farTargets, wordAt);
    const destination = stub.destination();
    const { code, reaches } = builder.build(stub, offset, word, destination);
    const room =
      kind === 'plt_call' && !settings.alignsSparingly ? alignUp(stub.size, settings.stubAlignment) : stub.size;
    if (!reaches || 4 * code.length > room || (word && !own.farTargets.placed)) {
      reportUnreachable(this.tables, name);
      return;
    }
    if (this.out?.bytes !== section.data) this.out = new RecordWriter(section.data, link.format);
    this.out.at = offset;
    for (const instruction of code) this.out.u32(instruction);
    const target = destination.slot ? slotAddress(destination.slot) : builder.entryOf(stub, destination);
    if (wordAt !== undefined) this.writeWord(wordAt, target);
    this.kept?.addStub(stub, code, word ?? target);
    if (settings.nameStubs) label(link, this.prefixOf(stub) + name, section, offset);
  }

  private prefixOf({ anchor, kind }: Stub): string {
    const byKind = this.prefixes.get(anchor) ?? {};
    if (byKind[kind] === undefined) {
      byKind[kind] = [idText(this.facts.ids.of(anchor)), kind, ''].join('.');
      this.prefixes.set(anchor, byKind);
    }
    return byKind[kind];
  }

  private writeWord(offset: number, address: Address): void {
    const { sections } = this.tables;
    const { farTargets, farTargetRelocations: table } = this.facts.own;
    sections.setWord(farTargets, offset, address.low, address.high);
    if ((!table && !this.kept) || this.relocatedWords.has(offset)) return;
    this.relocatedWords.add(offset);
    if (table && !this.facts.packed)
      table.add(sections.place(farTargets, offset), RELATIVE, 0, address.low, address.high);
    else this.kept?.addWord(farTargets, offset, RELATIVE, address);
  }

  private copyRoutines(section: InputSection, symbols: readonly GlobalSymbol[]): void {
    const { link, settings, ids } = this.facts;
    const routines = this.facts.routines as InputSection;
    const start = routinesIn(section, routines);
    section.data.set(routines.data, start);
    if (!settings.nameStubs) return;
    for (const { name, value } of symbols) label(link, `${idText(ids.of(section))}.${name}`, section, start + value);
  }
}
