// Turns the items of a `SECTIONS` command into statements of the plan. Shorthands are spelled out
// here, so that later passes know only plain sections, assignments and data.

import { version } from '../../../package.json';
import { type Diagnostics, fail } from '../../base/diagnostic';
import { versionLine } from '../../gnu/releases';
import type { Options } from '../../model/options';
import { OutputSection, type SectionSpec } from '../../model/output-section';
import { loading, selecting } from '../../model/phases';
import {
  type AssertStatement,
  type AssignStatement,
  type BodyStatement,
  findSection,
  type Plan,
  registerSection,
  type Statement,
} from '../../model/plan';
import { fold } from '../../script/arithmetic';
import { placeOf } from '../../script/place';
import type {
  Assertion,
  Assignment,
  Expression,
  OrderingItem,
  OutputSectionCommand,
  Overlay,
  Pattern,
  QueryName,
  SectionItem,
  Span,
} from '../../script/syntax';

const DATA_SIZES = { BYTE: 1, SHORT: 2, LONG: 4, QUAD: 8, SQUAD: 8 };

function assign(span: Span, name: string, value: Expression, provide = false, hidden = false): AssignStatement {
  return {
    kind: 'assign',
    span,
    name,
    value: fold(value),
    provide,
    hidden,
    provided: false,
    entry: undefined,
    firstRead: undefined,
    memo: undefined,
    missedAt: -1,
    padding: -1,
    offset: 0,
  };
}

export function assignStatement({ span, name, operator, value, provide, hidden }: Assignment): AssignStatement {
  if (name === '.' && provide)
    fail('provide-dot', 'can not PROVIDE assignment to location counter', { place: placeOf(span) });
  if (operator === undefined) return assign(span, name, value, provide, hidden);
  const left: Expression = name === '.' ? { kind: 'dot', span } : { kind: 'symbol', span, name };
  return assign(span, name, { kind: 'binary', span, operator, left, right: value }, provide, hidden);
}

export const assertStatement = (assertion: Assertion): AssertStatement => ({
  kind: 'assert',
  assertion: fold(assertion) as Assertion,
  offset: 0,
});

function data(span: Span, keyword: keyof typeof DATA_SIZES, expression: Expression): BodyStatement {
  return { kind: 'data', span, keyword, size: DATA_SIZES[keyword], expression, offset: 0, value: 0n };
}

function addString(span: Span, text: string, body: BodyStatement[]): void {
  for (const byte of `${text}\0`)
    body.push(data(span, 'BYTE', { kind: 'number', span, value: BigInt(byte.charCodeAt(0)), text: '' }));
}

const folded = (expression: Expression | undefined): Expression | undefined => expression && fold(expression);

/** A plain hexadecimal number fills with as many bytes as it has digits for; anything else with four. */
function fillPattern(expression: Expression): Uint8Array {
  let value = fold(expression);
  while (value.kind === 'call' && value.name === 'ABSOLUTE') value = value.args[0];
  if (value.kind !== 'number') {
    fail('nonconstant-expression', 'nonconstant expression for fill value', {
      place: placeOf(expression.span),
      subject: { kind: 'fill', expression },
    });
  }
  const length = /^0x[0-9a-f]+$/i.test(value.text) ? value.text.length - 2 : 8;
  const digits = length === 8 ? (value.value & 0xffffffffn).toString(16) : value.text.slice(2);
  const bytes = digits.padStart(length + (length & 1), '0').match(/../g) ?? [];
  return Uint8Array.from(bytes, (byte) => Number.parseInt(byte, 16));
}

export class SectionStatements {
  constructor(
    private readonly plan: Plan,
    private readonly options: Options,
    private readonly diagnostics: Diagnostics,
  ) {}

  section(command: OutputSectionCommand): OutputSection {
    const { span, type, alignWithInput, constraint, segments } = command;
    if (alignWithInput && command.align) {
      fail('conflicting-alignment', 'align with input and explicit align specified', { place: placeOf(span) });
    }
    const section = this.create(command.name, command.items, {
      span,
      regionFrom: undefined,
      type,
      alignWithInput,
      constraint,
      segments,
      address: folded(command.address),
      elfType: folded(command.elfType),
      loadAddress: folded(command.loadAddress),
      align: folded(command.align),
      subalign: folded(command.subalign),
      fill: command.fill && fillPattern(command.fill),
    });
    this.assignRegions([section], command, command.address !== undefined);
    return section;
  }

  /** Puts the items of a section ordering file before those that the script has. */
  putFirst(entries: (OrderingItem & { kind: 'ordering' })[]): void {
    const added = new Map<OutputSection, BodyStatement[]>();
    for (const { name, items, span } of entries) {
      const section =
        findSection(this.plan, name) ??
        fail('bad-section-ordering', `output section '${name}' must already exist`, {
          place: placeOf(span),
          notes: ['a section ordering file adds rules to the output sections of the script, and makes none'],
        });
      const body = added.get(section) ?? [];
      added.set(section, body);
      for (const item of items) this.addStatements(item, body);
    }
    for (const [section, body] of added) selecting(section).body = body.concat(section.body);
  }

  /** The members of an overlay share one address, and are stored one after another. */
  overlay(command: Overlay): Statement[] {
    const { span } = command;
    const query = (name: QueryName, subject: string): Expression => ({ kind: 'query', span, name, subject });
    const plus = (left: Expression, right: Expression): Expression => ({
      kind: 'binary',
      span,
      operator: '+',
      left,
      right,
    });
    const names = command.sections.map(({ name }) => name);
    const statements: Statement[] = [];
    const sections = command.sections.map((member, i) => {
      const fill = member.fill ?? command.fill;
      const section = this.create(member.name, member.items, {
        span: member.span,
        overlay: i === 0 ? 'first' : 'later',
        address: i === 0 ? folded(command.address) : query('ADDR', names[0]),
        loadAddress: i === 0 ? folded(command.loadAddress) : undefined,
        subalign: folded(command.subalign),
        segments: member.segments.length > 0 ? member.segments : command.segments,
        fill: fill && fillPattern(fill),
      });
      selecting(section).region = this.plan.regions.default;
      const suffix = member.name.replace(/\W/g, '');
      const start = query('LOADADDR', member.name);
      statements.push(
        section,
        assign(member.span, `__load_start_${suffix}`, start, true),
        assign(member.span, `__load_stop_${suffix}`, plus(start, query('SIZEOF', member.name)), true),
      );
      return section;
    });
    this.assignRegions(sections, command, false);
    const last = sections.at(-1);
    if (last === undefined) return statements;
    const sizes = names.map((name) => query('SIZEOF', name));
    loading(last.spec).afterOverlay = assign(span, '.', plus(query('ADDR', names[0]), largest(sizes, span)));
    if (command.noCrossRefs) loading(this.plan).crossReferenceBans.push({ sections: names, toFirst: false });
    return statements;
  }

  private assignRegions(sections: OutputSection[], command: OutputSectionCommand | Overlay, hasAddress: boolean): void {
    const { regions } = this.plan;
    const { span } = command;
    const loadRegion = command.loadRegion === undefined ? undefined : regions.find(command.loadRegion, span);
    // `AT>FLASH` alone also says where the section runs.
    const region =
      command.region === undefined
        ? (!hasAddress && loadRegion) || regions.default
        : regions.find(command.region, span);
    if (command.loadAddress && loadRegion) {
      this.diagnostics.error('two-load-addresses', 'section has both a load address and a load region', {
        place: placeOf(span),
      });
    }
    for (const section of sections) {
      loading(section.spec).regionFrom = command.region === undefined ? 'load-region' : 'named';
      selecting(section).region = region;
      selecting(section).loadRegion = loadRegion;
    }
  }

  private create(name: string, items: SectionItem[], spec: SectionSpec): OutputSection {
    const section = registerSection(this.plan, new OutputSection(name, spec));
    const body: BodyStatement[] = [];
    for (let i = 0; i < items.length; i++) this.addStatements(items[i], body);
    // A copy keeps no room to grow.
    selecting(section).body = body.slice();
    return section;
  }

  private addStatements(item: SectionItem, body: BodyStatement[]): void {
    const { options } = this;
    switch (item.kind) {
      case 'assignment':
        body.push(assignStatement(item));
        break;
      case 'assert':
        body.push(assertStatement(item));
        break;
      case 'rule': {
        const syntax = options.sortSection
          ? { ...item, sections: item.sections.map((p) => this.sortedByOption(p)) }
          : item;
        body.push({ kind: 'rule', syntax, sections: [] });
        break;
      }
      case 'data':
        body.push(data(item.span, item.width, fold(item.value)));
        break;
      case 'asciz':
        addString(item.span, item.text, body);
        break;
      case 'linker-version':
        if (options.linkerVersion) {
          const text = options.gnu.linkerVersionIsVersionLine ? versionLine(options.gnuVersion) : `tsld ${version}`;
          addString(item.span, text, body);
        }
        break;
      case 'fill':
        body.push({ kind: 'fill', span: item.span, pattern: fillPattern(item.value) });
        break;
      case 'create-object-symbols':
        body.push({ kind: 'object-symbols' });
        break;
      case 'constructors':
        // It gathers a.out's constructor sets. ELF has sections for that.
        break;
    }
  }

  /** `--sort-section` adds its key to every pattern but those of `.init` and `.fini`, whose pieces form one function. */
  private sortedByOption(pattern: Pattern): Pattern {
    const key = this.options.sortSection;
    const [own, second] = pattern.sort;
    if (!key || pattern.text === '.init' || pattern.text === '.fini' || second || own === key) return pattern;
    return own === 'none' || own === 'init-priority' ? pattern : { ...pattern, sort: [...pattern.sort, key] };
  }
}

/** A balanced tree of `MAX`, so that a long overlay does not nest deeply. */
function largest(values: Expression[], span: Span): Expression {
  if (values.length === 1) return values[0];
  const half = values.length >> 1;
  return {
    kind: 'call',
    span,
    name: 'MAX',
    args: [largest(values.slice(0, half), span), largest(values.slice(half), span)],
  };
}
