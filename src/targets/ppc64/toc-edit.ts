// A compiler keeps the addresses that a file needs in `.toc`, 8 bytes to an *entry*. The linker takes out two sorts
// (TRIM 1 to 8 of docs/rules/powerpc64.md; ELFv2 ABI, section 3.6.3): those that only discarded code used, and those
// whose address is so near to r2 that the code can compute it.
//
//   addis r9, r2, .LC0@toc@ha        addis r9, r2, x@toc@ha
//   ld    r9, .LC0@toc@l(r9)         addi  r9, r9, x@toc@l
//
// Each file goes through three steps: learn the facts about each entry, give it a fate by those, and rewrite. Only
// relocations change here. The instructions follow when they are relocated: see shortcuts.ts.

import { hex } from '../../base/text';
import { STT_GNU_IFUNC } from '../../elf/constants';
import { blankRecord, type RelocationRecord } from '../../elf/relocations';
import type { Binding } from '../../model/binding';
import type { LinkFacts } from '../../model/link-facts';
import { type ObjectFile, placeIn } from '../../model/object';
import { OffsetMap } from '../../model/offset-map';
import { ABSOLUTE, type OutputSection } from '../../model/output-section';
import { Referent } from '../../model/referent';
import { Rewriter } from '../../model/rewrite';
import { ALLOC, CONTENTS, type InputSection } from '../../model/section';
import { type Address, distance, fits, fitsPair, isPresent, past } from './address';
import { instructionIn, OP, opcodeOf, raOf, TOC_POINTER } from './code';
import * as r from './numbers';
import type { Survey } from './survey';
import { TOC_BIAS } from './toc';

const ENTRY = 8;
const HIGH_HALF = r.typeOf('TOC', 'HA');
const LOW_HALF = r.typeOf('TOC', 'LO_DS');

// Facts about an entry.
const USED = 1;
/** Discarded code refers to it. */
const ABANDONED = 2;
/** It holds an address that code could compute. */
const NEAR = 4;
/** Some reference is not one of the two instructions that can do so. */
const PINNED = 8;

// Fates.
const STAYS = 0;
const DEAD = 1;
const COMPUTED = 2;

const isReferenceType = (type: number): boolean => type === r.ADDR64 || r.stemOf[type] === 'TOC';

/** -1 for an offset outside the section. */
const entryAt = ({ size }: InputSection, offset: number): number =>
  offset >= 0 && offset < size ? Math.floor(offset / ENTRY) : -1;

function canCompute(from: InputSection, i: number): boolean {
  const type = from.relocations.type(i);
  return (
    type === HIGH_HALF || (type === LOW_HALF && opcodeOf(instructionIn(from, from.relocations.offset(i))) === OP.ld)
  );
}

/** Adds what references tell to `facts`. Returns, for each entry that refers to others, those others. */
function noteReferences(toc: InputSection, rewriter: Rewriter, facts: Uint8Array): Map<number, number[]> {
  const links = new Map<number, number[]>();
  rewriter.forEachReference(toc, (from, i, { offset }) => {
    const type = from.relocations.type(i);
    const entry = entryAt(toc, offset);
    if (entry < 0 || !isReferenceType(type) || !(from.flags & ALLOC) || from.name === '.opd') return;
    if (from.discarded) {
      if (type !== r.ADDR64 && offset % ENTRY === 0) facts[entry] |= ABANDONED;
      return;
    }
    if (facts[entry] & NEAR && !canCompute(from, i)) facts[entry] |= PINNED;
    if (from !== toc) facts[entry] |= USED;
    else {
      const holder = entryAt(toc, from.relocations.offset(i));
      if (!links.get(holder)?.push(entry)) links.set(holder, [entry]);
    }
  });
  return links;
}

const isDead = (facts: number): boolean => (facts & (ABANDONED | USED | PINNED)) === ABANDONED;

function spreadUse(facts: Uint8Array, links: ReadonlyMap<number, number[]>): void {
  // A set's iterator also visits what is added meanwhile.
  const live = new Set([...links.keys()].filter((holder) => !isDead(facts[holder])));
  for (const holder of live) {
    for (const entry of links.get(holder) ?? []) {
      facts[entry] |= USED;
      live.add(entry);
    }
  }
}

function fatesOf(facts: Uint8Array): Uint8Array {
  const fates = new Uint8Array(facts.length);
  for (let entry = 0; entry < facts.length; entry++) {
    if (facts[entry] & USED) fates[entry] = (facts[entry] & (NEAR | PINNED)) === NEAR ? COMPUTED : STAYS;
    else if (isDead(facts[entry]) || (entry > 0 && fates[entry - 1] === DEAD)) fates[entry] = DEAD;
  }
  return fates;
}

function closeUp({ size }: InputSection, fates: Uint8Array): OffsetMap {
  const map = new OffsetMap(size);
  for (let start = 0; start < size; start += ENTRY)
    if (fates[start / ENTRY] === STAYS) map.keep(start, Math.min(ENTRY, size - start));
  return map;
}

/** TRIM 8: whether the instruction of a half still works when its `addis` has gone. */
function isUsual(form: r.Form, instruction: number): boolean {
  const opcode = opcodeOf(instruction);
  if (form === 'HA') return opcode === OP.addis && raOf(instruction) === TOC_POINTER;
  if (opcode === OP.ld || opcode === OP.std) return (instruction & 1) === 0;
  if (opcode === 57 || opcode === 61) return form === 'LO_DS';
  return opcode === OP.addic || opcode === OP.addi || opcode === 47 || (opcode >= 32 && opcode % 2 === 0);
}

export class TocEditor {
  /** Files whose `addis` instructions must all stay. */
  readonly unusual = new Set<ObjectFile>();
  private readonly referent = new Referent();

  constructor(
    private readonly link: LinkFacts,
    private readonly binding: Binding,
    private readonly survey: Survey,
  ) {}

  /** There is a rough layout. */
  edit(): void {
    for (const file of this.link.files) {
      const toc = file.isCompiled ? file.sectionNamed('.toc') : undefined;
      if (toc?.placed && toc.flags & CONTENTS && toc.size > 0) this.trim(toc);
    }
    for (const section of this.survey.usesPairs) if (!section.discarded) this.findUnusual(section);
  }

  /** TRIM 3: the address in the layout at hand, if its distance from r2 is the same in every process. */
  fixedAddress(file: ObjectFile, symbol: number, addend: number): Address | undefined {
    const { binding } = this;
    const { global, section, type, low, high } = this.referent.ofSymbol(file, symbol, addend);
    if (!section || !isPresent(section) || type === STT_GNU_IFUNC || !binding.bindsLocally(global)) return undefined;
    const staysBehind = section === ABSOLUTE && (global === undefined || binding.positionIndependent);
    return staysBehind ? undefined : { low, high };
  }

  private trim(toc: InputSection): void {
    const rewriter = new Rewriter(toc.file, [toc]);
    const facts = new Uint8Array(Math.ceil(toc.size / ENTRY));
    const addresses = this.nearAddresses(toc);
    for (const entry of addresses.keys()) facts[entry] = NEAR;
    spreadUse(facts, noteReferences(toc, rewriter, facts));
    const fates = fatesOf(facts);
    if (fates.every((fate) => fate === STAYS)) return;

    const map = closeUp(toc, fates);
    const fateAt = (offset: number): number => fates[entryAt(toc, offset)] ?? STAYS;
    rewriter.rewrite(toc, map, {
      keepsSizes: true,
      reference: (record, to, from) => {
        if (!isReferenceType(record.type)) return true;
        const fate = fateAt(to.offset);
        if (fate === STAYS) followMove(record, to, map);
        else if (fate === COMPUTED && this.bypass(record, from, addresses.get(entryAt(toc, to.offset)))) {
          // The address may be that of another entry.
          const target = this.referent.ofSymbol(toc.file, record.symbol, record.addend);
          if (target.section === toc) followMove(record, target, map);
        }
        return true;
      },
      symbol: (_, { global, value }) => {
        if (global && fateAt(value) !== STAYS)
          this.link.diagnostics.warn('removed-toc-entry', `${global.name} defined on removed toc entry`);
        return false;
      },
      removesRelocations: true,
    });
  }

  /** By entry: the relocations of those that pass all of TRIM 4 but its last test. */
  private nearAddresses(toc: InputSection): Map<number, RelocationRecord> {
    const { file, relocations } = toc;
    const output = toc.output as OutputSection;
    const near = new Map<number, RelocationRecord>();
    if (this.survey.smallModel.has(file) || output.previousSize >= 2 ** 31) return near;
    const [lowest, highest] = [past(output, TOC_BIAS), past(output, output.previousSize)];
    for (let i = 0; i < relocations.count; i++) {
      const record = relocations.read(i, blankRecord());
      const { type, offset, symbol, addend, addendHigh } = record;
      if (type !== r.ADDR64 || offset % ENTRY !== 0 || addendHigh !== 0 || !fits(addend, 32)) continue;
      const address = this.fixedAddress(file, symbol, addend);
      if (address && fitsPair(distance(lowest, address)) && fitsPair(distance(highest, address)))
        near.set(offset / ENTRY, record);
    }
    return near;
  }

  /** Sends a reference to where its entry led. False if it cannot go there. */
  private bypass(record: RelocationRecord, from: InputSection, address: RelocationRecord | undefined): boolean {
    if (address === undefined || (record.type !== HIGH_HALF && record.type !== LOW_HALF)) {
      this.link.diagnostics.error('removed-toc-entry', 'relocation references optimized away TOC entry', {
        place: placeIn(from, record.offset),
        notes: ['Link with --no-toc-optimize.'],
      });
      return false;
    }
    if (record.type === LOW_HALF) record.type = r.TOC_DIRECT;
    record.symbol = address.symbol;
    record.addend = address.addend;
    return true;
  }

  private findUnusual(section: InputSection): void {
    const { relocations } = section;
    for (let i = 0; i < relocations.count; i++) {
      const type = relocations.type(i);
      const form = r.formOf[type];
      if (form !== 'HA' && form !== 'LO' && form !== 'LO_DS') continue;
      if (r.stemOf[type] !== 'TOC' && r.stemOf[type] !== 'PLT' && !r.usesGot(type)) continue;
      const offset = relocations.offset(i);
      const instruction = instructionIn(section, offset);
      if (isUsual(form, instruction)) continue;
      this.unusual.add(section.file);
      const text = `got/toc optimization is not supported for ${hex(instruction)} instruction`;
      this.link.diagnostics.warn('unusual-toc-code', text, { place: placeIn(section, offset - (offset % 4)) });
    }
  }
}

/** TRIM 5: a local symbol at the start stands for the section, and there the addend picks the entry. */
function followMove(record: RelocationRecord, { global, value, offset }: Referent, map: OffsetMap): void {
  if (global !== undefined || value !== 0) return;
  record.addend = offset < 0 ? offset + map.newSize - map.oldSize : map.labelAt(offset);
}
