// What RISC-V objects must agree on, in `e_flags` and in `.riscv.attributes` ("File Header" and "Attributes" in the
// psABI). Objects may use different extensions, and the output then lists them all. They may not pass arguments in
// different registers, or differ in width or in the alignment of the stack.

import { type Attributes, noAttributes, type Vendor, writeAttributes } from '../../elf/attributes';
import type { SectionIds } from '../../gnu/numbering';
import type { Abilities, ObjectMerging } from '../../model/capabilities';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { CODE, CONTENTS, LOAD } from '../../model/section';
import { AttributeReader, checkToolchain, describesProcessor, Mismatches } from '../common/attributes';
import { noteVariantCalls } from '../common/variant-calls';
import { conflictIn, nameOf, parseIsa, union } from './isa';
import * as n from './numbers';

export const ATTRIBUTE_SECTION = '.riscv.attributes';
export const SHT_ATTRIBUTES = 0x70000003;

const VENDOR: Vendor = { name: 'riscv', sectionType: SHT_ATTRIBUTES, isText: (tag) => tag % 2 === 1 };

const STACK_ALIGN = 4;
const ARCH = 5;
const UNALIGNED_ACCESS = 6;
/** The three parts of the version of the privileged architecture. */
const PRIVILEGED = [8, 10, 12];
const KNOWN = [STACK_ALIGN, ARCH, UNALIGNED_ACCESS, ...PRIVILEGED];

/** In order. Any other version counts as none. */
const PRIVILEGED_VERSIONS = ['1.9.1', '1.10.0', '1.11.0', '1.12.0', '1.13.0'];

/** The program property for control-flow integrity, and its bits for the two kinds of landing pad. */
const FEATURES = 0xc0000000;
const LANDING_PADS = 1 | 4;

const FLOAT_ABIS = ['soft-float', 'single-float', 'double-float', 'quad-float'];
const RUNS = LOAD | CODE | CONTENTS;

export class Merger implements ObjectMerging {
  readonly attributeSection = ATTRIBUTE_SECTION;
  readonly abilities: Abilities | undefined;
  /** Every object has landing pads, so the processor may be told to insist on them. */
  hasLandingPads = false;
  private readonly merged = noAttributes();
  private readonly reader = new AttributeReader(VENDOR);
  private readonly mismatches: Mismatches;
  /** Merging the same attributes a second time changes nothing. */
  private readonly seen = new Set<Attributes>();
  private first: ObjectFile | undefined = undefined;
  private flags: number | undefined = undefined;
  /** The object that the flags were first taken from. */
  private model = '';

  constructor(
    private readonly link: LinkFacts,
    private readonly ids: SectionIds,
  ) {
    this.mismatches = new Mismatches(link.diagnostics, link.options.warnMismatch);
    const settle = (bits: number): void => {
      this.hasLandingPads = (bits & LANDING_PADS) !== 0;
    };
    if (link.options.gnu.riscvMergesFeatures) this.abilities = { type: FEATURES, forced: 0, refused: 0, settle };
  }

  admit(file: ObjectFile): void {
    this.ids.note(file);
  }

  merge(file: ObjectFile): void {
    if (!describesProcessor(file)) return;
    if (file.role !== 'shared' && file.sectionNamed(ATTRIBUTE_SECTION)) this.take(file, this.reader.read(file));
    // An object with no code, such as one made from a binary file, has no calling convention.
    if (file.role === 'shared' || file.sections.some(({ flags }) => (flags & RUNS) === RUNS)) this.mergeFlags(file);
    noteVariantCalls(file, n.VARIANT_CC);
  }

  attributes(): Uint8Array {
    return writeAttributes(this.merged, this.link.format.little, VENDOR);
  }

  headerFlags(): number {
    return this.flags ?? 0;
  }

  private take(file: ObjectFile, input: Attributes): void {
    if (this.first === undefined) {
      this.first = file;
      this.merged.processor.copyFrom(input.processor);
      this.merged.gnu.copyFrom(input.gnu);
    } else if (!this.seen.has(input)) {
      this.seen.add(input);
      this.mergeAttributes(file, input);
    }
  }

  private mergeFlags({ name, flags }: ObjectFile): void {
    this.flags ??= flags;
    this.model ||= name;
    const differences = flags ^ this.flags;
    const advice = `${this.model} has the other. Compile all with one -mabi, and give that to the link, which chooses libraries by it.`;
    const abiOf = (of: number): string => FLOAT_ABIS[(of & n.EF_FLOAT_ABI) >> 1];
    if (differences & n.EF_FLOAT_ABI)
      this.mismatches.error(`${name}: can't link ${abiOf(flags)} modules with ${abiOf(this.flags)} modules`, advice);
    else if (differences & n.EF_EMBEDDED) this.mismatches.error(`${name}: can't link RVE with other target`, advice);
    else this.flags |= flags & (n.EF_COMPRESSED | n.EF_TSO);
  }

  private mergeAttributes(file: ObjectFile, input: Attributes): void {
    const { processor: from } = input;
    const { processor: into } = this.merged;
    for (const tag of from.declared) if (KNOWN.includes(tag)) into.declared.add(tag);
    this.mergeIsa(file, from.text(ARCH));
    this.mergePrivileged(file, input);
    into.set(UNALIGNED_ACCESS, into.number(UNALIGNED_ACCESS) | from.number(UNALIGNED_ACCESS));
    const [theirs, ours] = [from.number(STACK_ALIGN), into.number(STACK_ALIGN)];
    if (ours === 0) into.set(STACK_ALIGN, theirs);
    else if (theirs !== 0 && theirs !== ours) {
      this.mismatches.error(
        `${file.name} use ${theirs}-byte stack aligned but the output use ${ours}-byte stack aligned`,
        'Compile all objects with the same -mabi and -mpreferred-stack-boundary.',
      );
    }
    for (const tag of new Set([...into.declared, ...from.declared])) {
      if (KNOWN.includes(tag) || !(into.isSet(tag) || from.isSet(tag))) continue;
      const owner = into.isSet(tag) ? this.link.outputPath : file.name;
      this.mismatches.warn(`${owner}: unknown RISCV ABI object attribute ${tag}`);
      if (!into.agreesWith(from, tag)) into.clear(tag);
    }
    checkToolchain(file, input, this.merged, this.mismatches);
  }

  private mergeIsa({ name }: ObjectFile, text: string): void {
    const { mismatches, link } = this;
    const { processor: into } = this.merged;
    const known = into.text(ARCH);
    if (known === '') into.set(ARCH, text);
    if (known === '' || text === '') return;
    const [theirs, ours] = [parseIsa(text), parseIsa(known)];
    const advice = `It was built for ${text}, and the objects before it for ${known}. Compile all for one processor, with -march.`;
    if (theirs === undefined || ours === undefined)
      mismatches.error(`${theirs ? this.first?.name : name}: corrupted ISA string '${theirs ? known : text}'`);
    else if (theirs.bits !== ours.bits)
      mismatches.error(`${name}: ISA string of input (${text}) doesn't match output (${known})`);
    else if (theirs.bits !== (link.format.wide ? 64 : 32))
      mismatches.error(`${name}: unsupported XLEN (${theirs.bits}), you might be using wrong emulation`);
    else if (theirs.base !== ours.base)
      mismatches.error(`${name}: mis-matched ISA string to merge '${theirs.base}' and '${ours.base}'`, advice);
    else {
      const both = union(ours, theirs);
      const conflict = conflictIn(both);
      if (conflict) mismatches.error(`${name}: ${conflict}`, advice);
      into.set(ARCH, nameOf(both));
    }
  }

  private mergePrivileged({ name }: ObjectFile, input: Attributes): void {
    const { gnu } = this.link.options;
    const versions = PRIVILEGED_VERSIONS.slice(0, gnu.riscvKnowsPrivileged113 ? undefined : -1);
    const [theirs, ours] = [input, this.merged].map((set) =>
      PRIVILEGED.map((tag) => set.processor.number(tag)).join('.'),
    );
    const [theirRank, ourRank] = [versions.indexOf(theirs), versions.indexOf(ours)];
    if (ourRank < 0 || theirRank > ourRank)
      for (const tag of PRIVILEGED) this.merged.processor.set(tag, input.processor.number(tag));
    if (ourRank < 0 || theirRank < 0 || theirRank === ourRank) return;
    if (gnu.riscvWarnsOfPrivileged)
      this.mismatches.warn(`${name} use privileged spec version ${theirs} but the output use version ${ours}`);
    if (theirRank === 0 || ourRank === 0)
      this.mismatches.warn('privileged spec version 1.9.1 can not be linked with other spec versions');
  }
}
