// An output of gigabytes seldom holds that much. More often it is one gap: inside a section, or in front of one.

import type { Note } from '../base/diagnostic';
import { hex } from '../base/text';
import { SHT_NOBITS } from '../elf/constants';
import type { OutputSection } from '../model/output-section';
import type { SubjectOf } from '../model/subject';
import { type Contents, whole } from './contents';
import { bytes, headOf, noteAt } from './words';

interface Cause {
  size: number;
  notes(size: string): Note[];
}

export function fileSizeNotes({ headers }: SubjectOf<'file-size'>, contents: Contents): Note[] {
  const { magic, maxPageSize = 0n } = contents.inputs.link.options;
  const pages: Cause = {
    size: 0,
    notes: (size) => [
      { text: `${size} are gaps that put segments on pages of ${hex(maxPageSize)} bytes. Lower -z max-page-size.` },
    ],
  };
  const causes = [pages];
  const stored = headers.filter(({ type, offset }) => type !== SHT_NOBITS && offset > 0);
  let before: OutputSection | undefined;
  let end = 0;
  for (const { section, offset, size } of stored.sort((a, b) => a.offset - b.offset)) {
    if (section === undefined) continue;
    const [gap, previous] = [offset - end, before];
    // Within a segment, the file is a picture of memory.
    const mirrorsMemory = previous && section.lma - whole(previous, 'lma').end === BigInt(gap);
    if (gap < section.alignment) causes.push({ size: gap, notes: (text) => [alignmentNote(section, text)] });
    else if (magic === 'paged' && gap <= maxPageSize) pages.size += gap;
    else if (mirrorsMemory)
      causes.push({ size: gap, notes: (text) => distanceNotes(previous, section, text, contents) });
    else causes.push({ size: gap, notes: (text) => [{ text: `${text} are a gap in front of ${section.name}.` }] });
    causes.push({
      size,
      notes: (text) => [{ text: `${text} are in ${section.name}.` }, ...contents.help([whole(section)])],
    });
    [before, end] = [section, offset + size];
  }
  const worst = causes.reduce((a, b) => (b.size > a.size ? b : a));
  return worst.size === 0 ? [] : worst.notes(bytes(worst.size));
}

function alignmentNote(section: OutputSection, size: string): Note {
  const { name, alignment, inputs } = section;
  const input = inputs.find((each) => each.alignment === alignment);
  const asker = input ? `, as ${input.name} of ${input.file.name} asks` : '';
  return noteAt(headOf(section), `${size} are the gap that aligns ${name} to ${hex(alignment)}${asker}`);
}

function distanceNotes(lower: OutputSection, upper: OutputSection, size: string, contents: Contents): Note[] {
  const [from, to] = [whole(lower, 'lma').end, upper.lma];
  const gap = `${size} are the gap between ${lower.name}, which ends at ${hex(from)}, and ${upper.name} at ${hex(to)}`;
  const zeros = contents.all.find(({ start, end }) => start >= from && end <= to && 2n * (end - start) > to - from);
  const cure = zeros
    ? `${zeros.section.name} lies there. It has no contents, but its zeros are stored unless it comes last in its segment.`
    : 'They are in one segment, whose gaps are stored. Give each a segment of its own in PHDRS, or store them side by side with AT.';
  return [noteAt(headOf(upper), gap), { text: cure }];
}
