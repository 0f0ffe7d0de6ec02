// Makes output sections exist, and puts input sections into them. An output section's flags are the
// sum of its inputs': one writable input makes it writable, one with code makes it executable.

import { Chain } from '../../base/chain';
import { fail } from '../../base/diagnostic';
import { appended } from '../../base/lists';
import * as elf from '../../elf/constants';
import { Wildcard } from '../../evaluate/wildcards';
import type { EarlyEvaluator } from '../../model/loaded';
import type { Options } from '../../model/options';
import { DISCARDED, OutputSection, type SectionSpec } from '../../model/output-section';
import { selecting } from '../../model/phases';
import { type BodyStatement, findSection, type Plan, type RuleStatement, registerSection } from '../../model/plan';
import type { InputSection } from '../../model/section';
import * as sectionFlag from '../../model/section';
import type { Target } from '../../model/target';
import { wellKnown } from '../../model/well-known';
import { operandsOf } from '../../script/arithmetic';
import { placeOf } from '../../script/place';
import type { Expression } from '../../script/syntax';

const MERGING = sectionFlag.MERGE | sectionFlag.STRINGS;

/** An input section's flags, as a type such as `(NOLOAD)` changes them. */
function flagsUnder({ type }: SectionSpec, flags: number, keepsBytes: boolean): number {
  if (type === undefined) return flags;
  if (type === 'READONLY') return flags | sectionFlag.READ_ONLY;
  if (type !== 'NOLOAD') return flags & ~sectionFlag.ALLOC;
  return (
    (flags & ~(sectionFlag.LOAD | (keepsBytes ? sectionFlag.ALLOC : sectionFlag.CONTENTS))) | sectionFlag.NEVER_LOAD
  );
}

export class Outputs {
  /** The sections that exist, in the order of their headers. That is mostly, but not quite, the script's order. */
  readonly order = new Chain<OutputSection>();
  /** `-r` keeps section groups, for a later link to choose among. */
  readonly keepsGroups: boolean;
  /** A section with any of these flags goes nowhere, whatever the script says. */
  readonly unwantedFlags: number;
  /** The flags that an input section does not pass on. */
  private readonly droppedFlags: number;
  private readonly uniqueNames: Wildcard[];
  private births = 0;

  constructor(
    readonly plan: Plan,
    readonly options: Options,
    private readonly target: Target,
    private readonly evaluator: EarlyEvaluator,
  ) {
    this.keepsGroups = options.kind === 'relocatable' && !plan.forceGroupAllocation;
    this.unwantedFlags =
      sectionFlag.EXCLUDED |
      (this.keepsGroups ? 0 : sectionFlag.GROUP) |
      (options.strip === 'none' ? 0 : sectionFlag.DEBUG);
    this.droppedFlags = options.kind === 'relocatable' ? 0 : sectionFlag.LINK_ONCE | sectionFlag.HAS_RELOCATIONS;
    this.uniqueNames = options.uniqueSections.map((pattern) => new Wildcard(pattern));
  }

  /** The statement for a name. If there is none, one is added at the end of the plan. */
  statementFor(name: string): OutputSection {
    const existing = findSection(this.plan, name);
    if (existing) return existing;
    const section = registerSection(this.plan, new OutputSection(name));
    selecting(this.plan).statements.append(section);
    return section;
  }

  create(section: OutputSection, flags: number): void {
    if (section.exists) return;
    const { name, spec } = section;
    if (section.discards)
      fail('misused-discard', "illegal use of `/DISCARD/' section", { place: spec.span && placeOf(spec.span) });
    const known = wellKnown(name, this.target);
    const isFrameTable = name === '.sframe' && this.options.gnu.sframeHasOwnType;
    selecting(section).exists = true;
    selecting(section).birth = this.births++;
    selecting(section).flags = flags;
    selecting(section).elfType = isFrameTable ? elf.SHT_GNU_SFRAME : (known?.type ?? elf.SHT_NULL);
    selecting(section).elfFlags = known?.flags ?? 0;
    this.order.append(section);
    this.createMentioned(spec.address);
    this.createMentioned(spec.loadAddress);
    selecting(section).alignment = this.evaluator.sectionAlignment(spec.align);
  }

  /** For an expression that stands in the section, or asks for its address. */
  createForExpression(section: OutputSection): void {
    const { type, elfType } = section.spec;
    const { gnu } = this.options;
    if (type === 'NOLOAD' && gnu.noLoadWithoutInputs) this.create(section, sectionFlag.NEVER_LOAD);
    else this.create(section, type === 'READONLY' && !elfType && gnu.readOnlyWithoutInputs ? sectionFlag.READ_ONLY : 0);
  }

  /** A section whose address an expression asks for must exist, even if it stays empty. */
  createMentioned(expression: Expression | undefined): void {
    if (expression === undefined || expression.kind === 'number' || expression.kind === 'dot') return;
    if (expression.kind === 'query' && (expression.name === 'ADDR' || expression.name === 'LOADADDR')) {
      const section = findSection(this.plan, expression.subject);
      if (section) this.createForExpression(section);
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
      selecting(output).body = appended(selecting(output).body, rule);
    }
    if (this.admit(input, output, rule)) selecting(rule).sections = appended(selecting(rule).sections, input);
  }

  /** Adds a generated section after `anchor`, or else at the end. */
  insert(input: InputSection, output: OutputSection, anchor: InputSection | undefined): void {
    const rule = anchor?.rule as RuleStatement;
    if (anchor === undefined) this.append(input, output);
    else if (this.admit(input, output, rule))
      selecting(rule).sections.splice(rule.sections.indexOf(anchor) + 1, 0, input);
  }

  /** Makes `input` part of `output`, unless it is taken or unwanted. The caller lists it under the rule. */
  admit(input: InputSection, output: OutputSection, rule: RuleStatement): boolean {
    if (output.discards || input.flags & this.unwantedFlags) {
      if (input.output === undefined) selecting(input).rule = rule;
      selecting(input).output ??= DISCARDED;
      return false;
    }
    // With --enable-non-contiguous-regions a section is listed wherever it matches, and stays where it first fits.
    if (
      input.output !== undefined &&
      (!this.options.nonContiguousRegions || input.output.discards || input.output === output)
    )
      return false;

    const flags = input.flags & ~this.droppedFlags;
    // Nearly every section is like those before it, and adds nothing.
    const isNews =
      (flags ^ output.flags) & (flags | MERGING | sectionFlag.READ_ONLY) || input.entrySize !== output.entrySize;
    if (isNews || output.inputs.length === 0 || output.spec.type !== undefined) this.addFlags(input, flags, output);
    if (input.alignment > output.alignment) selecting(output).alignment = input.alignment;
    if (input.linkedTo !== undefined) selecting(output).hasLinkedInputs = true;
    selecting(input).output = output;
    selecting(input).rule = rule;
    selecting(output).inputs = appended(selecting(output).inputs, input);
    return true;
  }

  private addFlags(input: InputSection, own: number, output: OutputSection): void {
    const flags = flagsUnder(output.spec, own, input.type === elf.SHT_NOTE && this.options.gnu.noLoadUnallocatesNotes);
    this.create(output, flags);

    if (output.inputs.length === 0) {
      selecting(output).flags = (output.flags & ~sectionFlag.READ_ONLY) | flags;
      this.inheritFromFirst(input, output);
    } else {
      const differing = (output.flags ^ flags) & MERGING;
      const isMixed =
        this.entrySizeOf(input) !== output.entrySize || (differing !== 0 && !this.options.gnu.entrySizeOutlivesMerging);
      const lost = isMixed ? MERGING : differing;
      if (isMixed) selecting(output).entrySize = 0;
      const readOnly = output.flags & flags & sectionFlag.READ_ONLY;
      selecting(output).flags = ((output.flags | flags) & ~(sectionFlag.READ_ONLY | lost)) | readOnly;
    }
  }

  private entrySizeOf({ flags, entrySize }: InputSection): number {
    return flags & sectionFlag.MERGE || this.options.gnu.entrySizeOutlivesMerging ? entrySize : 0;
  }

  private inheritFromFirst(input: InputSection, output: OutputSection): void {
    const ordinary = [elf.SHT_NULL, elf.SHT_PROGBITS, elf.SHT_NOTE, elf.SHT_NOBITS].includes(output.elfType);
    // The input's type holds only if the script has not changed what the section is like.
    const unchanged = ((output.flags ^ input.flags) & ~this.droppedFlags) === 0;
    if (ordinary) selecting(output).elfType = unchanged ? input.type : elf.SHT_NULL;
    const inherited = elf.SHF_MASKOS | elf.SHF_MASKPROC | elf.SHF_LINK_ORDER | (this.keepsGroups ? elf.SHF_GROUP : 0);
    selecting(output).elfFlags = (input.elfFlags & inherited) >>> 0;
    selecting(output).linkedTo = input.linkedTo;
    if (input.elfFlags & elf.SHF_GNU_MBIND) selecting(output).info = input.info;
    selecting(output).entrySize = this.entrySizeOf(input);
  }
}
