// Checks on the finished layout: nothing wraps around, overlaps, or overflows its region.

import { fail } from '../../base/diagnostic';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { OutputSection } from '../../model/output-section';
import type { Plan } from '../../model/plan';
import { ALLOC, LOAD } from '../../model/section';
import type { Space } from '../../model/subject';
import { wrap } from '../../script/arithmetic';
import { placeOf } from '../../script/place';

const LABELS: Record<Space, string> = { vma: 'VMA', lma: 'LMA' };

export function checkLayout(plan: Plan, layout: Layout, link: LinkFacts): void {
  const { options, diagnostics, symbols, files } = link;
  if (options.checkSections ?? options.kind !== 'relocatable') {
    checkWrapping(layout, link);
    checkOverlaps(layout, link);
    for (const region of plan.regions.all) {
      const { overflowed, name, cursor, origin, length, declaration } = region;
      if (!overflowed) continue;
      const excess = wrap(cursor - origin - length);
      diagnostics.error(
        'region-overflow',
        `region \`${name}' overflowed by ${excess} byte${excess === 1n ? '' : 's'}`,
        {
          place: declaration && placeOf(declaration.length.span),
          subject: { kind: 'overflow', region },
        },
      );
    }
  }
  for (const name of plan.required) {
    if (!symbols.find(name)?.defined)
      diagnostics.error('undefined-reference', `required symbol \`${name}' not defined`);
  }
  if (!options.nonContiguousRegions) return;
  for (const file of files.filter(({ role }) => role === 'object')) {
    const homeless = file.sections.find(({ output, rule }) => output === undefined && rule !== undefined);
    if (homeless) {
      fail(
        'section-does-not-fit',
        `Could not assign \`${homeless.name}' to an output section: no region that its rules name has room for it`,
        {
          place: { object: file.name },
          subject: { kind: 'homeless', section: homeless },
        },
      );
    }
  }
}

function checkWrapping(layout: Layout, { format, diagnostics }: LinkFacts): void {
  const mask = format.wide ? 0xffffffffffffffffn : 0xffffffffn;
  for (const section of layout.sections) {
    const wraps = (space: Space): boolean => {
      const end = (section[space] + BigInt(section.size)) & mask;
      return end !== 0n && end < (section[space] & mask);
    };
    const space = section.flags & ALLOC ? (['vma', 'lma'] as const).find(wraps) : undefined;
    if (space)
      diagnostics.error('address-wraps', `section ${section.name} ${LABELS[space]} wraps around address space`);
  }
}

function checkOverlaps(layout: Layout, { format, diagnostics }: LinkFacts): void {
  const sections = layout.sections.filter((section) => section.takesRoom && section.size !== 0);
  const reported = new Set<OutputSection>();
  const digits = (address: bigint): string =>
    BigInt.asUintN(format.wide ? 64 : 32, address)
      .toString(16)
      .padStart(format.wide ? 16 : 8, '0');
  const check = (among: OutputSection[], space: Space): void => {
    const lastByte = (section: OutputSection): bigint => wrap(section[space] + BigInt(section.size) - 1n);
    const spell = (section: OutputSection): string =>
      `section ${section.name} ${LABELS[space]} [${digits(section[space])},${digits(lastByte(section))}]`;
    const sorted = among.toSorted((a, b) => (a[space] < b[space] ? -1 : a[space] > b[space] ? 1 : 0));
    sorted.forEach((section, i) => {
      const before = sorted[i - 1];
      if (!before || reported.has(section) || (section[space] > lastByte(before) && lastByte(before) >= before[space]))
        return;
      reported.add(section);
      diagnostics.error('sections-overlap', `${spell(section)} overlaps ${spell(before)}`, {
        subject: { kind: 'overlap', space, lower: before, upper: section },
      });
    });
  };
  check(
    sections.filter(({ flags }) => flags & LOAD),
    'lma',
  );
  // Two sections that start at the very same address are taken for overlays, which overlap on purpose.
  if (new Set(sections.map(({ vma: address }) => address)).size === sections.length) check(sections, 'vma');
}
