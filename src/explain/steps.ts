// Turns the plan into the record's steps: one for each statement, with what the recorder saw it do.
// Commands such as ENTRY are not in the plan, since their position does not matter. They are put back
// where they were written, so that the steps read like the script.

import { toUnicode } from '../base/text';
import { SHN_UNDEF } from '../elf/constants';
import type { Extent } from '../model/output-file';
import type { OutputSection } from '../model/output-section';
import type { AssertStatement, AssignStatement, DataStatement, Plan, RuleStatement } from '../model/plan';
import { ALLOC, type InputSection } from '../model/section';
import type { GlobalSymbol } from '../model/symbol';
import { placeOf } from '../script/place';
import { printAssignment } from '../script/print';
import type { Expression, Span } from '../script/syntax';
import type { Numbering } from './numbering';
import { braces, Outline, oneLine } from './outline';
import type { Hex, RecordSection, RecordStep, StepKind } from './record';
import type { Passage, Recorder } from './recorder';
import { tellRegion, tellSetting } from './words/commands';
import { namedParts } from './words/expressions';
import { code, shortName, type Telling } from './words/phrases';
import * as sections from './words/sections';
import { tellData, tellDotAssignment, tellRule, tellSymbolAssignment } from './words/statements';

type Reasons = Pick<RecordSection, 'whyAddress' | 'whyLoadAddress'>;

export class Steps {
  readonly all: RecordStep[] = [];
  private readonly plan: Plan;
  private readonly outline: Outline;
  private readonly reasons = new Map<OutputSection, Reasons>();
  private readonly users = new Map<GlobalSymbol, string[]>();
  private readonly readByScript = new Set<string>();
  /** The last assignment that moved `.` since a section was placed. */
  private lastMove: RecordStep | undefined;
  private section: OutputSection | undefined;
  private dot = 0n;
  private readonly hex: (value: bigint) => Hex;

  constructor(
    private readonly recorder: Recorder,
    private readonly ids: Numbering,
    private readonly extentOf: (section: OutputSection) => Extent,
    private readonly wasCollected: (input: InputSection) => boolean,
  ) {
    this.plan = recorder.inputs.plan;
    this.outline = new Outline(this.plan.commands);
    this.hex = (value) => ids.hex(value);
    this.findUsers();
    const statements = this.plan.statements.toArray();
    for (const statement of statements) {
      if (statement.kind === 'section') this.addSection(statement);
      else if (statement.kind === 'assign') this.addAssignment(statement);
      else if (statement.kind === 'assert') this.addAssertion(statement);
    }
    this.addSettingsBefore(Infinity);
  }

  reasonsFor(section: OutputSection): Reasons {
    return this.reasons.get(section) as Reasons;
  }

  private findUsers(): void {
    for (const file of this.recorder.inputs.link.files) {
      file.globals.forEach(({ real }, i) => {
        if (!real.assignedBy || file.symbolSectionIndex(file.firstGlobal + i) !== SHN_UNDEF) return;
        const name = shortName(file.path, file.archive?.path);
        if (!this.users.get(real)?.push(name)) this.users.set(real, [name]);
      });
    }
    for (const part of this.recorder.evaluations.keys()) if (part.kind === 'symbol') this.readByScript.add(part.name);
  }

  private add(
    kind: StepKind,
    shown: Span | string,
    { says, notes = [] }: Telling,
    facts: Partial<RecordStep> = {},
  ): RecordStep {
    const given = notes.filter((note) => typeof note === 'string').map(toUnicode);
    const step: RecordStep = {
      kind,
      span: typeof shown === 'string' ? undefined : this.ids.span(shown),
      text: toUnicode(typeof shown === 'string' ? shown : oneLine(shown)),
      says: toUnicode(says),
      notes: given.length > 0 ? given : undefined,
      section: this.section && this.ids.sections.get(this.section),
      ...facts,
    };
    this.all.push(step);
    return step;
  }

  private addSettingsBefore(position: number | undefined): void {
    for (const setting of this.outline.takeBefore(position)) {
      if (setting.kind !== 'memory') {
        const opens = setting.kind === 'sections' || setting.kind === 'overlay';
        this.add('command', opens ? braces(setting.span)[0] : setting.span, { says: tellSetting(setting) });
        continue;
      }
      for (const { name, span } of setting.regions) {
        const region = this.plan.regions.find(name, span);
        this.ids.steps.set(region, this.all.length);
        this.add('region', span, tellRegion(region, this.ids.regions.get(region) === 0));
      }
    }
  }

  /** Makes way for a statement's step, and gives what the statement did to `.`. */
  private begin(statement: Parameters<Recorder['passed']>[0], span: Span | undefined): Passage {
    this.addSettingsBefore(this.outline.positionOf(span));
    this.ids.steps.set(statement, this.all.length);
    // The sizer walks through a section that is left out, but that is no move of `.`.
    const passage = this.section?.ignored ? undefined : this.recorder.passages.get(statement);
    return passage ?? { before: this.dot, after: this.dot, cursors: [] };
  }

  private moveDot(after: bigint): Pick<RecordStep, 'dot'> {
    const before = this.dot;
    this.dot = after;
    return { dot: [this.hex(before), this.hex(after)] };
  }

  private partsOf(...expressions: (Expression | undefined)[]): RecordStep['parts'] {
    const parts = new Map<string, Hex>();
    for (const { text, expression } of expressions.flatMap((each) => (each ? namedParts(each) : []))) {
      const known = this.recorder.evaluations.get(expression);
      if (known) parts.set(toUnicode(text), this.hex(known.value));
    }
    return parts.size === 0 ? undefined : [...parts].map(([text, value]) => ({ text, value }));
  }

  private addAssignment(statement: AssignStatement): void {
    const { name, span, provide, provided } = statement;
    const { before, after } = this.begin(statement, span);
    const known = provide && !provided ? undefined : this.recorder.evaluations.get(statement.value);
    const value = name === '.' ? after : known?.assigned;
    const { symbols, options } = this.recorder.inputs.link;
    const symbol = symbols.find(name)?.real;
    const isInChecksum = options.checksums.some((checksum) => checksum.symbols.includes(name));
    const hex = name === '.' ? this.hex : (amount: bigint): Hex => this.ids.address(amount);
    const telling = (name === '.' ? tellDotAssignment : tellSymbolAssignment)(statement, {
      section: this.section,
      value,
      countsFromSection: known !== undefined && known.assigned !== known.value,
      distance: after - before,
      users: [...((symbol && this.users.get(symbol)) ?? []), ...(isInChecksum ? ['--checksum'] : [])],
      usedByScript: this.readByScript.has(name),
      definedIn: symbol?.defined
        ? symbol.assignedBy
          ? placeOf(symbol.assignedBy.span).file
          : symbol.file?.name
        : undefined,
      hex,
    });
    // The symbols that an overlay offers have the span of its section, and no text of their own.
    const implied = this.outline.sectionAt(span) !== undefined;
    const step = this.add('assign', implied ? printAssignment(statement) : span, telling, {
      ...this.moveDot(after),
      symbol: toUnicode(name),
      value: value === undefined ? undefined : hex(value),
      parts: known && this.partsOf(statement.value),
    });
    if (!this.section && before !== after) this.lastMove = step;
  }

  private addAssertion(statement: AssertStatement): void {
    const { span, condition, message } = statement.assertion;
    const { after } = this.begin(statement, span);
    const known = this.recorder.evaluations.get(condition);
    const outcome =
      known === undefined ? 'It could not be worked out.' : known.value ? 'It holds.' : 'It does not hold.';
    const says = `Checks a condition, and stops the link with "${message}" if it is false. ${outcome}`;
    this.add(
      'assert',
      span,
      { says },
      { ...this.moveDot(after), value: known && this.hex(known.value), parts: this.partsOf(condition) },
    );
  }

  private addRule(rule: RuleStatement, section: OutputSection): void {
    const { inputs } = this.ids;
    const { after } = this.begin(rule, rule.syntax?.span);
    const matched = section.rejected ? [] : (rule.matched ?? []).filter((input) => inputs.has(input));
    const taken = section.discards
      ? matched.filter((input) => input.rule === rule && !this.wasCollected(input))
      : rule.sections.filter((input) => input.placed && inputs.has(input));
    const shadowed = matched.filter((input) => input.placed && input.rule !== rule && input.rule?.syntax);
    const unused = matched.filter((input) => input.rule === rule && this.wasCollected(input) && input.flags & ALLOC);
    const indexes = (list: InputSection[]): number[] => list.map((input) => inputs.get(input) as number);
    const names = [...new Set(rule.sections.map(({ name }) => name))];
    const shown = rule.syntax?.span ?? `*(${names.slice(0, 3).join(' ')}${names.length > 3 ? ' ...' : ''})`;
    this.add('rule', shown, tellRule(rule.syntax, { section, taken, shadowed, unused }), {
      ...this.moveDot(after),
      placed: indexes(taken),
      shadowed: shadowed.length > 0 ? indexes(shadowed) : undefined,
    });
  }

  /** A string is a statement for each byte, all with one span. */
  private addData(statements: DataStatement[]): void {
    const [{ span, value, size, expression }] = statements;
    const { after } = this.begin(statements[statements.length - 1], span);
    const stored = statements.length > 1 ? undefined : `0x${BigInt.asUintN(8 * size, value).toString(16)}`;
    this.add(
      'data',
      span,
      { says: tellData(statements, stored) },
      { ...this.moveDot(after), value: stored, parts: this.partsOf(expression) },
    );
  }

  private addBody(section: OutputSection): void {
    const { body } = section;
    for (let i = 0; i < body.length; i++) {
      const item = body[i];
      if (item.kind === 'assign') this.addAssignment(item);
      else if (item.kind === 'assert') this.addAssertion(item);
      else if (item.kind === 'rule') this.addRule(item, section);
      else if (item.kind === 'fill') {
        const { after } = this.begin(item, item.span);
        const says = `From here on, gaps in this section are filled with ${sections.fillInWords(item.pattern)}.`;
        this.add('fill', item.span, { says }, this.moveDot(after));
      } else if (item.kind === 'data') {
        const run = [item];
        for (let next = body[i + 1]; next?.kind === 'data' && next.span === item.span; next = body[++i + 1])
          run.push(next);
        this.addData(run);
      }
    }
  }

  private addSection(section: OutputSection): void {
    const { recorder, ids, hex } = this;
    const { span, address, loadAddress } = section.spec;
    if (span === undefined && !section.discards && !ids.sections.has(section)) return;
    this.begin(section, span);
    const dot = recorder.openings.get(section);
    const opening = dot === undefined || !section.vmaReason ? undefined : { dot, ...section.vmaReason };
    const closing = recorder.passages.get(section);
    const facts: sections.SectionFacts = {
      section,
      command: this.outline.sectionAt(span),
      opening,
      closing,
      extent: this.extentOf(section),
      hex,
    };
    const whyLoadAddress = sections.whyLoadAddress(facts);
    this.reasons.set(section, {
      whyAddress: toUnicode(sections.whyAddress(facts)),
      whyLoadAddress: whyLoadAddress && toUnicode(whyLoadAddress),
    });
    const placed = opening !== undefined && !section.ignored && !section.discards;
    if (placed) this.checkLastMove(facts);

    const [head, tail] = span ? braces(span) : [`${section.name} : {`, '}'];
    this.section = section;
    this.add('section', head, sections.tellOpening(facts), {
      ...this.moveDot(placed ? section.vma : this.dot),
      parts: this.partsOf(address, loadAddress),
    });
    this.addBody(section);
    this.addSettingsBefore(this.outline.endOf(span));
    const cursors = closing?.cursors.map(({ region, before, after }) => ({
      region: ids.regions.get(region) as number,
      before: hex(before),
      after: hex(after),
    }));
    this.add('section-end', tail, sections.tellClosing(facts), {
      ...this.moveDot(closing?.after ?? this.dot),
      cursors: cursors?.length ? cursors : undefined,
    });
    this.section = undefined;
  }

  /** An assignment to `.` looks as if it places the next section. Says so at the assignment when it does not. */
  private checkLastMove({ section, opening }: sections.SectionFacts): void {
    const step = this.lastMove;
    this.lastMove = undefined;
    if (
      !step ||
      !opening ||
      opening.unaligned === opening.dot ||
      !(section.flags & ALLOC || sections.placingRegion(section))
    )
      return;
    const region = sections.placingRegion(section);
    const why = region
      ? `it starts at the next free address of region ${code(region.name)}, which assignments to \`.\` do not move`
      : 'it is given an address of its own';
    step.notes = [
      ...(step.notes ?? []),
      toUnicode(`This does not move the next section, ${code(section.name)}: ${why}.`),
    ];
  }
}
