// The segments that a script lists in `PHDRS` (PHDRS 1 to 7 in docs/rules/layout.md). A section joins them by name, and
// most scripts name a segment only where it starts, since the sections after that one inherit its list:
//
//   .text : { … } :code    .rodata : { … }    .data : { … } :data    .bss : { … }

import { type Diagnostics, fail } from '../../../base/diagnostic';
import { PT_INTERP, PT_LOAD, SEGMENT_TYPES } from '../../../elf/constants';
import type { OutputSection } from '../../../model/output-section';
import { ALLOC } from '../../../model/section';
import type { Segment } from '../../../model/segment';
import { placeOf } from '../../../script/place';
import type { Expression, SegmentDeclaration } from '../../../script/syntax';

/** The value of an expression that must be constant. `what` names it in the error, as in "phdr flags". */
export type ConstantOf = (expression: Expression, what: string) => bigint;

type Names = readonly string[];

interface Membership {
  /** The sections that name a segment, or inherit its name. */
  readonly byName: ReadonlyMap<string, readonly OutputSection[]>;
  /** No section lacks a list to inherit. */
  readonly complete: boolean;
}

const low32 = (value: bigint): number => Number(BigInt.asUintN(32, value));

const ownList = ({ spec }: OutputSection): Names | undefined => (spec.segments?.length ? spec.segments : undefined);

/** The lists include the sections that were removed for being empty, and those that are not allocated. */
export function declaredSegments(
  declarations: readonly SegmentDeclaration[],
  statements: readonly OutputSection[],
  constantOf: ConstantOf,
  diagnostics: Diagnostics,
): Segment[] {
  const segments: Segment[] = [];
  // Quirk: the first segment has its own idea of where the sections before any list belong (PHDRS 3).
  const initialLists = [undefined, lastList(statements)].slice(0, declarations.length);
  const [ofFirst, ofOthers] = initialLists.map((initial) => membership(statements, initial));
  let afterPlainLoad = false;
  for (const [i, declaration] of declarations.entries()) {
    const { byName, complete } = i === 0 ? ofFirst : ofOthers;
    const segment = evaluate(declaration, byName.get(declaration.name) ?? [], constantOf);
    if (!complete && segment.type !== PT_INTERP) fail('bad-segment', 'no sections assigned to phdrs');
    segments.push(segment);
    if (segment.type !== PT_LOAD) continue;
    if (!segment.fileHeader && !segment.programHeaders) afterPlainLoad = true;
    else if (afterPlainLoad)
      diagnostics.error('bad-segment', 'PHDRS and FILEHDR are not supported when prior PT_LOAD headers lack them', {
        place: placeOf(declaration.span),
      });
  }
  reportUnknownNames(declarations, statements, diagnostics);
  return segments;
}

function evaluate(declaration: SegmentDeclaration, members: readonly OutputSection[], constantOf: ConstantOf): Segment {
  const { type: named, flags, loadAddress, fileHeader, programHeaders } = declaration;
  // The parser has refused any other name.
  const type = named.kind === 'symbol' ? SEGMENT_TYPES[named.name] : low32(constantOf(named, 'program header type'));
  return {
    type,
    reason: 'declared',
    flags: flags && low32(constantOf(flags, 'phdr flags')),
    loadAddress: loadAddress && constantOf(loadAddress, 'phdr load address'),
    fileHeader,
    programHeaders,
    sections: members.filter((section) => type !== PT_INTERP || ownList(section) !== undefined),
  };
}

function lastList(statements: readonly OutputSection[]): Names | undefined {
  return statements.findLast((statement) => !statement.rejected && ownList(statement))?.spec.segments;
}

/** PHDRS 1 to 3. A section with no list before it inherits `initial`, or else the script's first. */
function membership(statements: readonly OutputSection[], initial: Names | undefined): Membership {
  const byName = new Map<string, OutputSection[]>();
  let complete = true;
  const first = statements.find(ownList)?.spec.segments;
  let current = initial;
  for (const section of statements) {
    if (section.rejected) continue;
    const own = ownList(section);
    current = own ?? current;
    const inherits = section.flags & ALLOC && section.spec.type !== 'NOLOAD';
    if (!section.exists || !(own || inherits)) continue;
    const names = current ?? first;
    if (names === undefined) complete = false;
    else for (const name of names) if (!byName.get(name)?.push(section)) byName.set(name, [section]);
  }
  return { byName, complete };
}

/** PHDRS 5. */
function reportUnknownNames(
  declarations: readonly SegmentDeclaration[],
  statements: readonly OutputSection[],
  diagnostics: Diagnostics,
): void {
  const known = new Set(['NONE', ...declarations.map(({ name }) => name)]);
  for (const { name, spec, exists, rejected } of statements) {
    if (!exists || rejected || spec.segments === undefined) continue;
    for (const unknown of spec.segments.filter((each) => !known.has(each))) {
      diagnostics.error('bad-segment', `section \`${name}' assigned to non-existent phdr \`${unknown}'`, {
        place: spec.span && placeOf(spec.span),
      });
    }
  }
}
