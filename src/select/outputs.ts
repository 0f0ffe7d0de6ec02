// Makes output sections exist, and puts input sections into them. An output section's traits are the
// sum of its inputs': one writable input makes it writable, one with code makes it executable.

import { Chain } from '../chain';
import { fail } from '../diagnostics/diagnostic';
import * as elf from '../elf/constants';
import type { InputSection } from '../elf/section';
import * as trait from '../elf/section';
import type { Options } from '../options/options';
import type { Evaluator } from '../place/evaluator';
import { DISCARDED, OutputSection, type SectionSpec } from '../place/output-section';
import { operandsOf } from '../script/arithmetic';
import { placeOf } from '../script/place';
import { type BodyStatement, findSection, type Plan, type RuleStatement, registerSection } from '../script/plan';
import type { Expression } from '../script/syntax';
import type { Target } from '../targets/target';
import { wellKnown } from './well-known';
import { Wildcard } from './wildcards';

const MERGING = trait.MERGE | trait.STRINGS;

export const isUnallocatedType = ({ type }: SectionSpec): boolean =>
  type !== undefined && type !== 'NOLOAD' && type !== 'READONLY';

/** An input section's traits, as a type such as `(NOLOAD)` changes them. */
function traitsUnder({ type }: SectionSpec, traits: number): number {
  if (type === undefined) return traits;
  if (type === 'READONLY') return traits | trait.READ_ONLY;
  return type === 'NOLOAD' ? (traits & ~(trait.LOAD | trait.CONTENTS)) | trait.NEVER_LOAD : traits & ~trait.ALLOC;
}

export class Outputs {
  /** The sections that exist, in the order of their headers. That is mostly, but not quite, the script's order. */
  readonly order = new Chain<OutputSection>();
  /** `-r` keeps section groups, for a later link to choose among. */
  readonly keepsGroups: boolean;
  /** A section with any of these traits goes nowhere, whatever the script says. */
  readonly unwantedTraits: number;
  /** The traits that an input section does not pass on. */
  private readonly droppedTraits: number;
  private readonly uniqueNames: Wildcard[];
  private births = 0;

  constructor(
    readonly plan: Plan,
    readonly options: Options,
    private readonly target: Target,
    private readonly evaluator: Evaluator,
  ) {
    this.keepsGroups = options.kind === 'relocatable' && !plan.forceGroupAllocation;
    this.unwantedTraits =
      trait.EXCLUDED | (this.keepsGroups ? 0 : trait.GROUP) | (options.strip === 'none' ? 0 : trait.DEBUG);
    this.droppedTraits = options.kind === 'relocatable' ? 0 : trait.LINK_ONCE | trait.HAS_RELOCATIONS;
    this.uniqueNames = options.uniqueSections.map((pattern) => new Wildcard(pattern));
  }

  /** The statement for a name. If there is none, one is added at the end of the plan. */
  statementFor(name: string): OutputSection {
    const existing = findSection(this.plan, name);
    if (existing) return existing;
    const section = registerSection(this.plan, new OutputSection(name));
    this.plan.statements.append(section);
    return section;
  }

  create(section: OutputSection, traits: number): void {
    if (section.exists) return;
    const { name, spec } = section;
    if (section.discards)
      fail('misused-discard', "illegal use of `/DISCARD/' section", { place: spec.span && placeOf(spec.span) });
    const known = wellKnown(name, this.target);
    section.exists = true;
    section.birth = this.births++;
    section.traits = traits;
    section.elfType = known?.type ?? elf.SHT_NULL;
    section.elfFlags = known?.flags ?? 0;
    this.order.append(section);
    this.createMentioned(spec.address);
    this.createMentioned(spec.loadAddress);
    section.alignment = this.evaluator.alignment(spec.align, 'section alignment');
  }

  /** A section whose address an expression asks for must exist, even if it stays empty. */
  createMentioned(expression: Expression | undefined): void {
    if (expression === undefined) return;
    if (expression.kind === 'query' && (expression.name === 'ADDR' || expression.name === 'LOADADDR')) {
      const section = findSection(this.plan, expression.subject);
      if (section) this.create(section, 0);
    }
    for (const operand of operandsOf(expression)) this.createMentioned(operand);
  }

  /** Whether it must have an output section to itself. Rules then pass it by. */
  standsAlone(input: InputSection, output?: OutputSection): boolean {
    if (this.keepsGroups && input.group) return !output?.discards;
    for (let i = 0; i < this.uniqueNames.length; i++) if (this.uniqueNames[i].matches(input.name)) return true;
    return false;
  }

  /** Adds a section that no rule asked for to the end of `output`. */
  append(input: InputSection, output: OutputSection): void {
    let rule: BodyStatement | undefined = output.body[Math.max(output.body.length - 1, 0)];
    if (rule?.kind !== 'rule' || rule.syntax !== undefined) {
      rule = { kind: 'rule', syntax: undefined, sections: [] };
      output.body.push(rule);
    }
    if (this.admit(input, output, rule)) rule.sections.push(input);
  }

  /** Makes `input` part of `output`, unless it is taken or unwanted. The caller lists it under the rule. */
  admit(input: InputSection, output: OutputSection, rule: RuleStatement): boolean {
    if (output.discards || input.traits & this.unwantedTraits) {
      if (input.output === undefined) input.rule = rule;
      input.output ??= DISCARDED;
      return false;
    }
    // With --enable-non-contiguous-regions a section is listed wherever it matches, and stays where it first fits.
    if (
      input.output !== undefined &&
      (!this.options.nonContiguousRegions || input.output.discards || input.output === output)
    )
      return false;

    const traits = input.traits & ~this.droppedTraits;
    // Nearly every section is like those before it, and adds nothing.
    const isNews =
      (traits ^ output.traits) & (traits | MERGING | trait.READ_ONLY) ||
      (traits & trait.MERGE && input.entrySize !== output.entrySize);
    if (isNews || output.inputs.length === 0 || output.spec.type !== undefined) this.addTraits(input, traits, output);
    if (input.alignment > output.alignment) output.alignment = input.alignment;
    if (input.linkedTo !== undefined) output.hasLinkedInputs = true;
    input.output = output;
    input.rule = rule;
    output.inputs.push(input);
    return true;
  }

  private addTraits(input: InputSection, own: number, output: OutputSection): void {
    const traits = traitsUnder(output.spec, own);
    this.create(output, traits);

    if (output.inputs.length === 0) {
      output.traits = (output.traits & ~trait.READ_ONLY) | traits;
      this.inheritFromFirst(input, output);
    } else {
      const mergesAlike =
        !((output.traits ^ traits) & MERGING) && (!(traits & trait.MERGE) || output.entrySize === input.entrySize);
      if (!mergesAlike) output.entrySize = 0;
      const readOnly = output.traits & traits & trait.READ_ONLY;
      output.traits = ((output.traits | traits) & ~(trait.READ_ONLY | (mergesAlike ? 0 : MERGING))) | readOnly;
    }
  }

  private inheritFromFirst(input: InputSection, output: OutputSection): void {
    const ordinary = [elf.SHT_NULL, elf.SHT_PROGBITS, elf.SHT_NOTE, elf.SHT_NOBITS].includes(output.elfType);
    // The input's type holds only if the script has not changed what the section is like.
    const unchanged = ((output.traits ^ input.traits) & ~this.droppedTraits) === 0;
    if (ordinary) output.elfType = unchanged ? input.type : elf.SHT_NULL;
    const inherited = elf.SHF_MASKOS | elf.SHF_MASKPROC | elf.SHF_LINK_ORDER | (this.keepsGroups ? elf.SHF_GROUP : 0);
    output.elfFlags = (input.elfFlags & inherited) >>> 0;
    output.linkedTo = input.linkedTo;
    if (input.elfFlags & elf.SHF_GNU_MBIND) output.info = input.info;
    if (input.traits & trait.MERGE) output.entrySize = input.entrySize;
  }
}
