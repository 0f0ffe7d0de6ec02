// Sections are for linkers; a loader sees only segments. A PT_LOAD segment is a run of sections that
// can be copied or mapped in one go. Unless the script lists them under `PHDRS`, the linker makes as few
// as it can, and adds the small ones that only point at something: notes, TLS, the dynamic section.

import { type Diagnostics, fail } from '../../base/diagnostic';
import * as elf from '../../elf/constants';
import type { Layout } from '../../model/layout';
import { inLoadOrder } from '../../model/load-order';
import type { Options } from '../../model/options';
import type { OutputSection } from '../../model/output-section';
import { findSection, type Plan, sectionStatements } from '../../model/plan';
import { ALLOC, CODE, CONTENTS, type InputSection, LOAD, READ_ONLY, TLS } from '../../model/section';
import type { Segment } from '../../model/segment';
import { fold, roundUp, wrap } from '../../script/arithmetic';
import { placeOf } from '../../script/place';
import type { SegmentDeclaration } from '../../script/syntax';
import type { ConstantOf } from './segment-planner';

const TYPE_NAMES = new Map([
  ...['NULL', 'LOAD', 'DYNAMIC', 'INTERP', 'NOTE', 'SHLIB', 'PHDR', 'TLS'].map((name, type): [string, number] => [
    `PT_${name}`,
    type,
  ]),
  ['PT_GNU_EH_FRAME', elf.PT_GNU_EH_FRAME],
  ['PT_GNU_STACK', elf.PT_GNU_STACK],
  ['PT_GNU_RELRO', elf.PT_GNU_RELRO],
  ['PT_GNU_PROPERTY', elf.PT_GNU_PROPERTY],
]);

/** What decides the segments, besides the sections. */
export interface SegmentFacts {
  addressMask: bigint;
  /** The room for the ELF header and the program headers. */
  headerSize: bigint;
  wantsHeadersLoaded: boolean;
  unwindHeader: InputSection | undefined;
  stack: Segment | undefined;
  relro: { start: bigint; end: bigint } | undefined;
}

const segment = (type: number, sections: OutputSection[], more: Partial<Segment> = {}): Segment => ({
  type,
  sections,
  fileHeader: false,
  programHeaders: false,
  ...more,
});

function typeOf({ type }: SegmentDeclaration, constantOf: ConstantOf): number {
  if (type.kind !== 'symbol') return Number(BigInt.asUintN(32, constantOf(fold(type), 'program header type')));
  return (
    TYPE_NAMES.get(type.name) ??
    fail('unknown-segment-type', `unknown phdr type \`${type.name}' (try integer literal)`, {
      place: placeOf(type.span),
    })
  );
}

/** The segments of `PHDRS`. A section that names none goes where the section before it went. */
export function declaredSegments(plan: Plan, constantOf: ConstantOf, diagnostics: Diagnostics): Segment[] {
  const all = sectionStatements(plan);
  const statements = all.filter(({ rejected }) => !rejected);
  const names = ({ spec }: OutputSection): string[] | undefined => (spec.segments?.length ? spec.segments : undefined);
  // Quirk: this carries over from one segment to the next, so leading sections inherit from the script's last.
  let inherited: string[] | undefined;
  let headerlessLoadSeen = false;
  const segments = plan.segments.map((declaration) => {
    const { name, fileHeader, programHeaders, flags, loadAddress } = declaration;
    const type = typeOf(declaration, constantOf);
    if (type === elf.PT_LOAD && (fileHeader || programHeaders) && headerlessLoadSeen) {
      diagnostics.error('bad-segment', 'PHDRS and FILEHDR are not supported when prior PT_LOAD headers lack them', {
        place: placeOf(declaration.span),
      });
    }
    if (type === elf.PT_LOAD && !fileHeader && !programHeaders) headerlessLoadSeen = true;
    const sections = statements.flatMap((section) => {
      const inherits =
        section.spec.type !== 'NOLOAD' && section.exists && section.flags & ALLOC && type !== elf.PT_INTERP;
      if (!names(section) && !inherits) return [];
      inherited =
        names(section) ??
        inherited ??
        all.slice(all.indexOf(section)).map(names).find(Boolean) ??
        fail('bad-segment', 'no sections assigned to phdrs');
      return section.exists ? inherited.filter((other) => other === name).map(() => section) : [];
    });
    return segment(type, sections, {
      fileHeader,
      programHeaders,
      flags: flags && Number(BigInt.asUintN(32, constantOf(fold(flags), 'phdr flags'))),
      loadAddress: loadAddress && constantOf(fold(loadAddress), 'phdr load address'),
    });
  });
  const declared = new Set(['NONE', ...plan.segments.map(({ name }) => name)]);
  for (const section of statements) {
    for (const name of section.exists ? (names(section) ?? []).filter((other) => !declared.has(other)) : []) {
      const place = section.spec.span && placeOf(section.spec.span);
      diagnostics.error('bad-segment', `section \`${section.name}' assigned to non-existent phdr \`${name}'`, {
        place,
      });
    }
  }
  return segments;
}

/** How many segments to leave room for, before any section has an address. */
export function guessSegmentCount(layout: Layout, facts: SegmentFacts): number {
  const notes = layout.sections.filter((section, i, all) => {
    const before = all[i - 1];
    return section.isLoadedNote && !(before?.isLoadedNote && before.alignment === section.alignment);
  });
  const others = [
    layout.everNamed('.dynamic'),
    facts.relro,
    facts.unwindHeader,
    facts.stack,
    layout.named('.note.gnu.property')?.size,
    layout.tls,
  ];
  return 2 + (interpreterOf(layout) ? 2 : 0) + notes.length + others.filter(Boolean).length;
}

function interpreterOf(layout: Layout): OutputSection | undefined {
  const section = layout.named('.interp');
  return section && section.flags & LOAD && section.size !== 0 ? section : undefined;
}

export function automaticSegments(layout: Layout, plan: Plan, options: Options, facts: SegmentFacts): Segment[] {
  if (layout.sections.length === 0) return [];
  const segments: Segment[] = [];
  const interpreter = interpreterOf(layout);
  if (interpreter)
    segments.push(
      segment(elf.PT_PHDR, [], { flags: elf.PF_R, programHeaders: true }),
      segment(elf.PT_INTERP, [interpreter]),
    );
  const loads = loadSegments(layout, plan, options, {
    ...facts,
    wantsHeadersLoaded: facts.wantsHeadersLoaded || !!interpreter,
  });
  segments.push(...loads);
  const dynamic = layout.everNamed('.dynamic');
  if (dynamic && dynamic.flags & LOAD) segments.push(segment(elf.PT_DYNAMIC, [dynamic]));
  segments.push(...noteSegments(layout.sections));

  const threadLocal = layout.sections.filter(({ flags }) => flags & TLS);
  if (threadLocal.length > 0) {
    const first = layout.sections.indexOf(threadLocal[0]);
    const stray = layout.sections.slice(first, first + threadLocal.length).find(({ flags }) => !(flags & TLS));
    if (stray)
      fail(
        'scattered-tls',
        `TLS sections are not adjacent: ${stray.name} stands among ${threadLocal.map(({ name }) => name).join(', ')}`,
      );
    segments.push(segment(elf.PT_TLS, threadLocal, { flags: elf.PF_R }));
  }
  const properties = layout.named('.note.gnu.property');
  if (properties?.size) segments.push(segment(elf.PT_GNU_PROPERTY, [properties], { flags: elf.PF_R }));
  const unwind = facts.unwindHeader?.output;
  if (unwind && unwind.flags & LOAD) segments.push(segment(elf.PT_GNU_EH_FRAME, [unwind]));
  const frames = options.traditionalFormat ? undefined : layout.named('.sframe');
  if (frames && frames.flags & LOAD && frames.size > 0) segments.push(segment(elf.PT_GNU_SFRAME, [frames]));
  if (facts.stack) segments.push(facts.stack);
  const { relro } = facts;
  const isProtected = ({ sections }: Segment): boolean =>
    !!relro &&
    sections[0]?.vma >= relro.start &&
    sections[0].vma < relro.end &&
    sections.some(({ size, flags }) => size > 0 && flags & LOAD && flags & CONTENTS);
  if (loads.some(isProtected)) segments.push(segment(elf.PT_GNU_RELRO, []));
  return segments;
}

function noteSegments(sections: readonly OutputSection[]): Segment[] {
  const segments: Segment[] = [];
  sections.forEach((note, i) => {
    if (!note.isLoadedNote) return;
    const before = sections[i - 1];
    const follows =
      before?.isLoadedNote &&
      before.alignment === note.alignment &&
      roundUp(before.lma + BigInt(before.size), BigInt(note.alignment)) === note.lma;
    if (follows) segments[segments.length - 1].sections.push(note);
    else segments.push(segment(elf.PT_NOTE, [note]));
  });
  return segments;
}

function loadSegments(layout: Layout, plan: Plan, options: Options, facts: SegmentFacts): Segment[] {
  const sections = inLoadOrder(layout.sections.filter(({ flags }) => flags & ALLOC));
  if (sections.length === 0) return [];
  const page = options.maxPageSize || 1n;
  const paged = options.magic === 'paged';
  const segments = paged ? headerSegments(sections, page, options.separateCode === true, facts) : [];
  if (segments.length === 0 || segments[0].loadAddress !== undefined) segments.push(segment(elf.PT_LOAD, []));

  let writable = false;
  let executable = false;
  const needsNewSegment = (last: OutputSection, next: OutputSection): boolean => {
    const end = wrap(last.lma + BigInt(last.isThreadBss ? 0 : last.size));
    if (wrap(last.lma - last.vma) !== wrap(next.lma - next.vma)) return true;
    if (next.lma < end || end < last.lma) return true;
    if (findSection(plan, last.name)?.region !== findSection(plan, next.name)?.region) return true;
    // One page cannot be mapped twice, so sections that share one share a segment, whatever they are like.
    if (paged && (wrap(end - 1n) & -page) === (next.lma & -page)) return false;
    const pageAfterNext = wrap(roundUp(end, page) + page);
    if (pageAfterNext > last.lma && pageAfterNext <= next.lma) return true;
    // Only the end of a segment can be left out of the file.
    if (!(last.flags & (LOAD | TLS)) && next.flags & (LOAD | TLS)) return true;
    if (!paged) return false;
    return (
      (options.separateCode === true && executable !== !!(next.flags & CODE)) ||
      (!writable && !(next.flags & READ_ONLY))
    );
  };
  sections.forEach((section, i) => {
    if (i > 0 && needsNewSegment(sections[i - 1], section)) {
      segments.push(segment(elf.PT_LOAD, []));
      writable = executable = false;
    }
    writable ||= !(section.flags & READ_ONLY);
    executable ||= (section.flags & CODE) !== 0;
    segments[segments.length - 1].sections.push(section);
  });
  const last = segments[segments.length - 1].sections;
  if (last.length === 1 && last[0].isThreadBss) segments.pop();
  return segments;
}

/** The headers are loaded if they fit on the first section's page before it, or if something needs them. */
function headerSegments(
  sections: OutputSection[],
  page: bigint,
  separateCode: boolean,
  facts: SegmentFacts,
): Segment[] {
  const { addressMask: mask, headerSize } = facts;
  const [first] = sections;
  const firstAddress = first.lma & mask;
  if (!facts.wantsHeadersLoaded && (firstAddress & (page - 1n)) < (headerSize & (page - 1n))) return [];
  let address = (first.lma - headerSize) & mask & -page;
  let separate = separateCode && (first.flags & CODE) !== 0;
  if (separate && ((address + headerSize - 1n) & mask & -page) === (firstAddress & -page)) {
    if (address >= page) address -= page;
    else separate = false;
  }
  const endOf = (section: OutputSection): bigint => (section.lma + BigInt(section.size)) & mask;
  const wrapping = sections.findLast((section) => endOf(section) < (section.lma & mask));
  if (firstAddress < address || firstAddress < headerSize || (wrapping && address < endOf(wrapping))) return [];
  const alone = separate ? { loadAddress: address, address: (first.vma - headerSize) & mask & -page } : {};
  return [segment(elf.PT_LOAD, [], { fileHeader: true, programHeaders: true, ...alone })];
}
