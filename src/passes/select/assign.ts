// Gives input sections to output sections by the script's rules. Rules are tried in script order and
// the first match wins, so `*(.text*)` early in a script leaves nothing for a later `*(.text.boot)`.
// The same walk makes output sections exist, and so orders their headers. See MATCH, EXIST and FLAGS 4,
// 5 and 9 in docs/rules/selection.md, and VMA 9 in docs/rules/layout.md.

import { fail } from '../../base/diagnostic';
import { appended } from '../../base/lists';
import * as elf from '../../elf/constants';
import type { LinkFacts } from '../../model/link-facts';
import type { EarlyEvaluator, Loaded } from '../../model/loaded';
import { DISCARDED, isUnallocatedType, type OutputSection, type SectionSpec } from '../../model/output-section';
import { selecting } from '../../model/phases';
import { type BodyStatement, type Plan, type RuleStatement, sectionStatements } from '../../model/plan';
import { ALLOC, CONTENTS, EXCLUDED, type InputSection, KEEP, LOAD, NEVER_LOAD, READ_ONLY } from '../../model/section';
import type { Target } from '../../model/target';
import { placeOf } from '../../script/place';
import type { Expression, Rule } from '../../script/syntax';
import { type Matches, matchRules } from './match';
import type { Outputs } from './outputs';
import { sortMatches } from './sort';

const ELF_NUMBERS: Record<string, number> = {
  SHT_PROGBITS: elf.SHT_PROGBITS,
  SHT_STRTAB: elf.SHT_STRTAB,
  SHT_NOTE: elf.SHT_NOTE,
  SHT_NOBITS: elf.SHT_NOBITS,
  SHT_INIT_ARRAY: elf.SHT_INIT_ARRAY,
  SHT_FINI_ARRAY: elf.SHT_FINI_ARRAY,
  SHT_PREINIT_ARRAY: elf.SHT_PREINIT_ARRAY,
};

const FLAG_NAMES: Record<string, number> = {
  SHF_WRITE: elf.SHF_WRITE,
  SHF_ALLOC: elf.SHF_ALLOC,
  SHF_EXECINSTR: elf.SHF_EXECINSTR,
  SHF_MERGE: elf.SHF_MERGE,
  SHF_STRINGS: elf.SHF_STRINGS,
  SHF_INFO_LINK: elf.SHF_INFO_LINK,
  SHF_LINK_ORDER: elf.SHF_LINK_ORDER,
  SHF_OS_NONCONFORMING: elf.SHF_OS_NONCONFORMING,
  SHF_GROUP: elf.SHF_GROUP,
  SHF_TLS: elf.SHF_TLS,
  SHF_MASKOS: elf.SHF_MASKOS,
  SHF_EXCLUDE: elf.SHF_EXCLUDE,
};

function rulesOf(plan: Plan): RuleStatement[] {
  const rules: RuleStatement[] = [];
  for (const { body } of sectionStatements(plan)) for (const item of body) if (item.kind === 'rule') rules.push(item);
  return rules;
}

/** The flags that a data statement such as `LONG(1)` gives to its section. */
function flagsOfData(spec: SectionSpec): number {
  if (isUnallocatedType(spec)) return CONTENTS;
  if (spec.type === 'NOLOAD') return ALLOC | NEVER_LOAD;
  return ALLOC | LOAD | CONTENTS | (spec.type === 'READONLY' ? READ_ONLY : 0);
}

/** Marks what `KEEP(…)` matches, even if an earlier rule is the one that will take it. */
export function markKept({ plan, link, namedFiles }: Loaded): void {
  const keepers = rulesOf(plan).filter(({ syntax }) => syntax?.keep);
  for (const { sections } of matchRules(keepers, link.files, namedFiles, link, 'rules that keep').values()) {
    for (const section of sections) selecting(section).flags |= KEEP;
  }
}

export class Assigner {
  /** The first section with a rule for `COMMON`. Common symbols that no rule takes go there. */
  commonHome: OutputSection | undefined;
  private readonly matches: Map<RuleStatement, Matches>;
  private readonly link: LinkFacts;
  private readonly target: Target;

  constructor(
    private readonly outputs: Outputs,
    { link, namedFiles, target }: Loaded,
    private readonly evaluator: EarlyEvaluator,
  ) {
    this.link = link;
    this.target = target;
    this.matches = matchRules(rulesOf(outputs.plan), link.placingOrder, namedFiles, link, 'rules');
    for (const [rule, { sections }] of this.matches) selecting(rule).matched = sections;
  }

  followScript(): void {
    const { outputs } = this;
    const { statements, segmentStarts } = outputs.plan;
    for (const statement of statements.toArray()) {
      if (statement.kind === 'section') {
        selecting(statement).rejected ||= !this.meetsConstraint(statement);
        if (!statement.rejected) for (const item of statement.body) this.follow(item, statement);
      } else if (statement.kind === 'assign') outputs.createMentioned(statement.value);
      else if (statement.kind === 'assert') outputs.createMentioned(statement.assertion);
      else if (statement.kind === 'section-start') {
        const scriptHasAsked = statement.segment !== undefined && segmentStarts.get(statement.segment)?.used;
        if (!scriptHasAsked) this.giveAddress(outputs.statementFor(statement.section), statement.address);
      }
    }
  }

  /** A section that describes another, such as unwind data, is discarded along with it. */
  discardDependents(): void {
    for (const { sections, sectionFlags } of this.link.placingOrder) {
      for (const section of sectionFlags & elf.SHF_LINK_ORDER ? sections : []) {
        let described = section.linkedTo;
        for (let hops = 0; described && !described.discarded && hops < sections.length; hops++)
          described = described.linkedTo;
        if (!described?.discarded) continue;
        selecting(section).output = DISCARDED;
        selecting(section).flags |= EXCLUDED;
      }
    }
  }

  private meetsConstraint(output: OutputSection): boolean {
    const { constraint } = output.spec;
    if (constraint !== 'ONLY_IF_RO' && constraint !== 'ONLY_IF_RW') return true;
    const isWritable = output.body.some((item) => item.kind === 'rule' && this.offersWritable(item, output));
    return isWritable === (constraint === 'ONLY_IF_RW');
  }

  private offersWritable(rule: RuleStatement, output: OutputSection): boolean {
    const { sections } = this.matches.get(rule) as Matches;
    for (let i = 0; i < sections.length; i++) {
      const input = sections[i];
      if (!(input.flags & READ_ONLY) && input.output === undefined && !this.outputs.standsAlone(input, output))
        return true;
    }
    return false;
  }

  private giveAddress(output: OutputSection, address: Expression): void {
    selecting(output.spec).address = address;
    selecting(output.spec).addressFrom = 'option';
    this.outputs.create(output, 0);
  }

  private follow(item: BodyStatement, output: OutputSection): void {
    const { outputs } = this;
    if (item.kind === 'rule') this.apply(item, output);
    else if (item.kind === 'data') {
      outputs.createMentioned(item.expression);
      outputs.create(output, READ_ONLY);
      selecting(output).flags |= flagsOfData(output.spec);
      if (output.spec.elfType) selecting(output).requestedType = this.typeNumber(output.spec.elfType, output);
    } else {
      const evaluates = item.kind === 'assign' || item.kind === 'assert';
      if (evaluates) outputs.createForExpression(output);
      else outputs.create(output, 0);
      if (item.kind === 'assign') outputs.createMentioned(item.value);
      if (item.kind === 'assert') outputs.createMentioned(item.assertion);
    }
  }

  private typeNumber(type: Expression, output: OutputSection): number {
    if (type.kind === 'symbol' && Object.hasOwn(ELF_NUMBERS, type.name)) return ELF_NUMBERS[type.name];
    const value = type.kind === 'symbol' ? undefined : this.evaluator.constant(type);
    if (value === undefined) {
      fail('bad-section-type', `invalid type for output section \`${output.name}'`, {
        place: placeOf(type.span),
        notes: [`Give a number, or one of ${Object.keys(ELF_NUMBERS).join(', ')}.`],
      });
    }
    return Number(BigInt.asUintN(32, value));
  }

  private apply(rule: RuleStatement, output: OutputSection): void {
    const syntax = rule.syntax as Rule;
    let matched = sortMatches(syntax, this.matches.get(rule) as Matches, this.link);
    if (syntax.flags.length > 0) {
      const required = this.flagMask(syntax, true);
      const forbidden = this.flagMask(syntax, false);
      // GNU ld's /DISCARD/ takes no notice of INPUT_SECTION_FLAGS.
      if (!output.discards)
        matched = matched.filter(({ elfFlags }) => (elfFlags & required) === required && !(elfFlags & forbidden));
    }
    this.take(matched, rule, output);
    if (syntax.sections.some(({ text }) => text === 'COMMON')) this.commonHome ??= output;
  }

  private take(inputs: readonly InputSection[], rule: RuleStatement, output: OutputSection): void {
    const { outputs } = this;
    for (let i = 0; i < inputs.length; i++) {
      const input = inputs[i];
      if (!outputs.standsAlone(input, output) && outputs.admit(input, output, rule))
        selecting(rule).sections = appended(selecting(rule).sections, input);
    }
  }

  private flagMask({ flags, span }: Rule, present: boolean): number {
    let mask = 0;
    for (const { name } of flags.filter((flag) => flag.present === present)) {
      const flag = this.target.sections.flagNames?.[name] ?? FLAG_NAMES[name];
      if (typeof flag !== 'number')
        this.link.diagnostics.error('unknown-flag', `unrecognized INPUT_SECTION_FLAG ${name}`, {
          place: placeOf(span),
        });
      else mask |= flag;
    }
    return mask;
  }
}
