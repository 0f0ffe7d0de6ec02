// Gives input sections to output sections by the script's rules. Rules are tried in script order and
// the first match wins, so `*(.text*)` early in a script leaves nothing for a later `*(.text.boot)`.

import { type Diagnostics, fail } from '../../base/diagnostic';
import * as elf from '../../elf/constants';
import type { EarlyEvaluator } from '../../model/loaded';
import type { ObjectFile } from '../../model/object';
import { DISCARDED, isUnallocatedType, type OutputSection } from '../../model/output-section';
import { type DataStatement, type Plan, type RuleStatement, sectionStatements } from '../../model/plan';
import { ALLOC, CONTENTS, EXCLUDED, type InputSection, KEEP, LOAD, NEVER_LOAD, READ_ONLY } from '../../model/section';
import type { Target } from '../../model/target';
import { placeOf } from '../../script/place';
import type { Rule } from '../../script/syntax';
import { type Matches, matchRules } from './match';
import type { Outputs } from './outputs';
import { sortMatches } from './sort';

type NamedFiles = ReadonlyMap<string, ObjectFile | undefined>;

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
  return sectionStatements(plan).flatMap(({ body }) => body.filter((item) => item.kind === 'rule'));
}

/** Marks what `KEEP(…)` matches, even if an earlier rule is the one that will take it. */
export function markKept(plan: Plan, files: readonly ObjectFile[], namedFiles: NamedFiles): void {
  const keepers = rulesOf(plan).filter(({ syntax }) => syntax?.keep);
  for (const { sections } of matchRules(keepers, files, namedFiles).values()) {
    for (const section of sections) section.flags |= KEEP;
  }
}

export class Assigner {
  /** The first section with a rule for `COMMON`. Common symbols that no rule takes go there. */
  commonHome: OutputSection | undefined;
  private readonly matches: Map<RuleStatement, Matches>;

  constructor(
    private readonly outputs: Outputs,
    private readonly files: readonly ObjectFile[],
    namedFiles: NamedFiles,
    private readonly target: Target,
    private readonly evaluator: EarlyEvaluator,
    private readonly diagnostics: Diagnostics,
  ) {
    this.matches = matchRules(rulesOf(outputs.plan), files, namedFiles);
    for (const [rule, { sections }] of this.matches) rule.matched = sections;
  }

  assignAll(): void {
    const { outputs } = this;
    const { statements, segmentStarts } = outputs.plan;
    for (let statement = statements.first; statement; statement = statements.next(statement)) {
      if (statement.kind === 'section') this.fill(statement);
      else if (statement.kind === 'assign') outputs.createMentioned(statement.value);
      else if (statement.kind === 'assert') outputs.createMentioned(statement.assertion);
      else if (statement.kind === 'section-start' && !segmentStarts.get(statement.segment ?? '')?.used) {
        // -Ttext moves the section, unless the script has taken the address with SEGMENT_START.
        const section = outputs.statementFor(statement.section);
        section.spec.address = statement.address;
        section.spec.addressFrom = 'option';
        outputs.create(section, 0);
      }
    }
  }

  /** A section that describes another, such as unwind data, is discarded along with it. */
  discardDependents(): void {
    for (const { sections, sectionFlags } of this.files) {
      for (const section of sectionFlags & elf.SHF_LINK_ORDER ? sections : []) {
        let described = section.linkedTo;
        for (let hops = 0; described && !described.discarded && hops < sections.length; hops++)
          described = described.linkedTo;
        if (!described?.discarded) continue;
        section.output = DISCARDED;
        section.flags |= EXCLUDED;
      }
    }
  }

  private fill(section: OutputSection): void {
    const { outputs } = this;
    const { constraint } = section.spec;
    if (constraint === 'ONLY_IF_RO' || constraint === 'ONLY_IF_RW') {
      section.rejected = this.wouldBeReadOnly(section) !== (constraint === 'ONLY_IF_RO');
    }
    if (section.rejected) return;
    for (const item of section.body) {
      if (item.kind === 'rule') this.apply(item, section);
      else if (item.kind === 'data') this.addData(item, section);
      else {
        outputs.create(section, 0);
        if (item.kind === 'assign') outputs.createMentioned(item.value);
        if (item.kind === 'assert') outputs.createMentioned(item.assertion);
      }
    }
  }

  private wouldBeReadOnly(section: OutputSection): boolean {
    const isFine = (input: InputSection): boolean =>
      input.output !== undefined || (input.flags & READ_ONLY) !== 0 || this.outputs.standsAlone(input, section);
    return section.body.every((item) => item.kind !== 'rule' || this.matches.get(item)?.sections.every(isFine));
  }

  private apply(rule: RuleStatement, output: OutputSection): void {
    const syntax = rule.syntax as Rule;
    let matched = sortMatches(syntax, this.matches.get(rule) as Matches);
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
      if (!outputs.standsAlone(input, output) && outputs.admit(input, output, rule)) rule.sections.push(input);
    }
  }

  private flagMask({ flags, span }: Rule, present: boolean): number {
    let mask = 0;
    for (const { name } of flags.filter((flag) => flag.present === present)) {
      const flag = this.target.sections.flagNames?.[name] ?? FLAG_NAMES[name];
      if (typeof flag !== 'number')
        this.diagnostics.error('unknown-flag', `unrecognized INPUT_SECTION_FLAG ${name}`, { place: placeOf(span) });
      else mask |= flag;
    }
    return mask;
  }

  private addData(item: DataStatement, section: OutputSection): void {
    const { spec } = section;
    this.outputs.createMentioned(item.expression);
    let flags = isUnallocatedType(spec)
      ? CONTENTS
      : spec.type === 'NOLOAD'
        ? NEVER_LOAD | ALLOC
        : CONTENTS | ALLOC | LOAD;
    if (spec.type === 'READONLY') flags |= READ_ONLY;
    this.outputs.create(section, flags | READ_ONLY);
    section.flags |= flags;
    // In GNU ld 2.40, (TYPE = …) takes effect only on a section that has a data statement.
    if (spec.elfType === undefined) return;
    const { elfType } = spec;
    const type = elfType.kind === 'symbol' ? ELF_NUMBERS[elfType.name] : this.evaluator.constant(elfType);
    if (typeof type !== 'number' && typeof type !== 'bigint') {
      fail('bad-section-type', `invalid type for output section \`${section.name}'`, {
        place: placeOf(elfType.span),
        notes: [`Give a number, or one of ${Object.keys(ELF_NUMBERS).join(', ')}.`],
      });
    }
    section.requestedType = Number(BigInt.asUintN(32, BigInt(type)));
  }
}
