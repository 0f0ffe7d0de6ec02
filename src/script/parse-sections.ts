// The SECTIONS command. The parts of an output section are all optional, but their order is fixed:
//
//   name address (type) : AT(lma) ALIGN(n) ALIGN_WITH_INPUT SUBALIGN(n) constraint
//     { items } >region AT>region :segment =fill ,

import { fail } from '../base/diagnostic';
import type { Includes } from './include';
import type { Lexer, Token } from './lexer';
import { assignmentCure } from './near-misses';
import {
  endStatement,
  parseArgument,
  parseAssertion,
  parseAssignment,
  parseExpression,
  parseExpressionAfterParenthesis,
  startsAssignment,
} from './parse-expression';
import { parseSectionItems } from './parse-section-items';
import { placeOf } from './place';
import type {
  Assertion,
  Assignment,
  Entry,
  Expression,
  OrderingItem,
  OutputSectionCommand,
  Overlay,
  SectionBody,
  SectionItem,
  SectionsItem,
} from './syntax';

type Heading = Pick<OutputSectionCommand, 'address' | 'type' | 'elfType'>;

const SECTION_TYPES = new Set(['NOLOAD', 'DSECT', 'COPY', 'INFO', 'OVERLAY', 'READONLY']);
const CONSTRAINTS = new Set(['ONLY_IF_RO', 'ONLY_IF_RW', 'SPECIAL']);

/** The statements that may stand both inside and outside SECTIONS, if `first` starts one. */
export function parseSharedStatement(lexer: Lexer, first: Token): Assignment | Assertion | Entry | undefined {
  if (first.kind === 'ASSERT') return parseAssertion(lexer, first);
  if (first.kind === 'ENTRY') {
    lexer.expect('(', 'command');
    const symbol = lexer.name('command', 'a symbol name');
    lexer.expect(')', 'command');
    return { kind: 'entry', span: lexer.spanFrom(first), symbol };
  }
  if (!startsAssignment(lexer, first, 'command')) return undefined;
  const assignment = parseAssignment(lexer, first, 'command');
  endStatement(lexer, 'command');
  return assignment;
}

/** Adds statements to `items`, up to and including the token `closer`. */
export function parseSectionsItems(lexer: Lexer, includes: Includes, closer: string, items: SectionsItem[]): void {
  while (!lexer.accept(closer, 'command')) {
    const first = lexer.take('command');
    const statement = parseSharedStatement(lexer, first);
    if (statement) items.push(statement);
    else if (first.kind === 'name') items.push(outputSection(lexer, includes, first));
    else if (first.kind === 'OVERLAY') items.push(overlay(lexer, includes, first));
    else if (first.kind === 'GROUP') group(lexer, includes, first, items);
    else if (first.kind === 'INCLUDE') {
      includes.splice(lexer, first, 'command', (included) => parseSectionsItems(included, includes, 'end', items));
    } else lexer.refuse(first.kind === 'end' ? "`}'" : 'an assignment or a section name');
  }
}

export function parseOrderingItems(lexer: Lexer, includes: Includes): OrderingItem[] {
  const parsed: OrderingItem[] = [];
  while (!lexer.accept('end', 'command')) {
    const first = lexer.take('command');
    const statement = parseSharedStatement(lexer, first);
    if (statement) {
      parsed.push(statement);
      continue;
    }
    if (first.kind !== 'name') lexer.refuse("an output section's name");
    lexer.expect(':', 'command');
    lexer.expect('{', 'command');
    const items: SectionItem[] = [];
    parseSectionItems(lexer, includes, '}', items);
    parsed.push({ kind: 'ordering', span: lexer.spanFrom(first), name: first.text, items });
  }
  return parsed;
}

const optionalArgument = (lexer: Lexer, keyword: string): Expression | undefined =>
  lexer.accept(keyword, 'expression') ? parseArgument(lexer) : undefined;

function outputSection(lexer: Lexer, includes: Includes, name: Token): OutputSectionCommand {
  const { address, type, elfType } = heading(lexer);
  // `x=1 .text : { }` is a section called `x=1`, at the address of the undefined symbol `.text`.
  const cure = !name.quoted && address?.kind === 'symbol' && assignmentCure(name.text);
  if (cure)
    fail('script-syntax', `syntax error: ${name.text} is read as a section name`, {
      place: placeOf(name),
      notes: [cure],
    });
  const loadAddress = optionalArgument(lexer, 'AT');
  const align = optionalArgument(lexer, 'ALIGN');
  const alignWithInput = lexer.accept('ALIGN_WITH_INPUT', 'expression');
  const subalign = optionalArgument(lexer, 'SUBALIGN');
  const constrained = CONSTRAINTS.has(lexer.peek('expression').kind);
  const constraint = constrained ? (lexer.take('expression').kind as OutputSectionCommand['constraint']) : undefined;
  const items = body(lexer, includes);
  const { region, loadRegion } = regions(lexer);
  const { segments, fill } = ending(lexer);
  const span = lexer.spanFrom(name);
  return {
    kind: 'section',
    span,
    name: name.text,
    address,
    type,
    elfType,
    loadAddress,
    align,
    alignWithInput,
    subalign,
    constraint,
    items,
    region,
    loadRegion,
    segments,
    fill,
  };
}

/** The address and type, up to and including the colon. */
function heading(lexer: Lexer): Heading {
  const result: Heading = {};
  const first = lexer.peek('expression');
  let typeOpened = lexer.accept('(', 'expression');
  if (typeOpened) {
    const { kind } = lexer.peek('expression');
    if (!SECTION_TYPES.has(kind) && kind !== 'TYPE' && kind !== ')') {
      result.address = parseExpressionAfterParenthesis(lexer, first);
    }
  } else if (lexer.accept('BIND', 'expression')) {
    // System V's spelling of an address. GNU ld reads the BLOCK after it and ignores it.
    result.address = parseArgument(lexer);
    optionalArgument(lexer, 'BLOCK');
  } else if (first.kind === '{' || first.kind === ';' || first.kind === 'AT') {
    lexer.refuse("`:' or `='");
  } else if (first.kind !== ':') {
    result.address = parseExpression(lexer);
  }
  if (result.address) typeOpened = lexer.accept('(', 'expression');
  if (typeOpened) sectionType(lexer, result);
  lexer.expect(':', 'expression');
  return result;
}

function sectionType(lexer: Lexer, result: Heading): void {
  const elfType = (): Expression => {
    lexer.expect('TYPE', 'expression');
    lexer.expect('=', 'expression');
    return parseExpression(lexer);
  };
  const { kind } = lexer.peek('expression');
  if (kind === 'TYPE') {
    result.elfType = elfType();
  } else if (SECTION_TYPES.has(kind)) {
    result.type = lexer.take('expression').kind as Heading['type'];
    if (kind === 'READONLY' && lexer.accept('(', 'expression')) {
      result.elfType = elfType();
      lexer.expect(')', 'expression');
    }
  } else if (kind !== ')') {
    lexer.refuse('a section type such as NOLOAD');
  }
  lexer.expect(')', 'expression');
}

function body(lexer: Lexer, includes: Includes): SectionItem[] {
  const items: SectionItem[] = [];
  lexer.expect('{', 'wildcard');
  parseSectionItems(lexer, includes, '}', items);
  // A list that has grown keeps room for 16 more, and a copy does not.
  return items.slice();
}

function regions(lexer: Lexer): { region?: string; loadRegion?: string } {
  const region = lexer.accept('>', 'command') ? lexer.name('command', 'a region name') : undefined;
  if (!lexer.accept('AT', 'command')) return { region };
  lexer.expect('>', 'command');
  return { region, loadRegion: lexer.name('command', 'a region name') };
}

function ending(lexer: Lexer): Pick<SectionBody, 'segments' | 'fill'> {
  const segments: string[] = [];
  while (lexer.accept(':', 'command')) segments.push(lexer.name('command', 'a segment name'));
  const fill = lexer.accept('=', 'command') ? parseExpression(lexer) : undefined;
  if (fill) lexer.forgetName();
  lexer.accept(',', 'command');
  return { segments, fill };
}

function overlay(lexer: Lexer, includes: Includes, keyword: Token): Overlay {
  const address = lexer.peek('expression').kind === ':' ? undefined : parseExpression(lexer);
  lexer.expect(':', 'expression');
  const noCrossRefs = lexer.accept('NOCROSSREFS', 'expression');
  const loadAddress = optionalArgument(lexer, 'AT');
  const subalign = optionalArgument(lexer, 'SUBALIGN');
  lexer.expect('{', 'command');
  const sections: Overlay['sections'] = [];
  while (!lexer.accept('}', 'command')) {
    const name = lexer.expect('name', 'command', "`}' or a section name");
    sections.push({ name: name.text, items: body(lexer, includes), ...ending(lexer), span: lexer.spanFrom(name) });
  }
  const rest = { ...regions(lexer), ...ending(lexer), span: lexer.spanFrom(keyword) };
  return { kind: 'overlay', address, noCrossRefs, loadAddress, subalign, sections, ...rest };
}

/** System V's `GROUP address : { sections }` only sets the location counter. */
function group(lexer: Lexer, includes: Includes, keyword: Token, items: SectionsItem[]): void {
  const { address } = heading(lexer);
  const span = lexer.spanFrom(keyword);
  if (address) items.push({ kind: 'assignment', span, name: '.', value: address, provide: false, hidden: false });
  lexer.expect('{', 'command');
  lexer.enter();
  parseSectionsItems(lexer, includes, '}', items);
  lexer.leave();
}
