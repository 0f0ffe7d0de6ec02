// What fills a region. Every byte is put down to a symbol, to what is left of an input section, or
// to padding, which is in no symbol table and so is what people miss.

import { ascending } from '../../elf/bytes';
import { STT_FUNC, STT_OBJECT } from '../../elf/constants';
import type { ObjectFile } from '../../elf/object';
import { CODE, EXCLUDED, type InputSection, LOAD } from '../../elf/section';
import type { Inputs } from '../../load';
import { baseName } from '../../load/finder';
import { inputsOf, type OutputSection } from '../../place/output-section';
import type { Region } from '../../place/region';
import { placeOf } from '../../script/place';
import { type AssignStatement, sectionStatements } from '../../script/plan';
import { hex } from '../../text';
import type { Note } from '../diagnostic';
import type { Sources } from './sources';
import { bytes, columns, listed, shortened, spelled } from './words';

const MAX_ROWS = 8;

interface Thing {
  size: number;
  name: string;
  output: OutputSection;
  origin: string;
}

const shortName = ({ archive, path, name }: ObjectFile): string =>
  archive && !archive.thin ? `${baseName(archive.path)}(${path})` : name;

export function overflowNotes(region: Region, { plan, link }: Inputs, sources: Sources): Note[] {
  const runsHere = (section: OutputSection): boolean => section.region === region && section.takesRoom;
  const startOf = (section: OutputSection): bigint => (runsHere(section) ? section.address : section.loadAddress);
  const sections = sectionStatements(plan)
    .filter((section) => section.exists && section.size > 0)
    .filter((section) => runsHere(section) || (section.loadRegion === region && section.traits & LOAD))
    .sort((a, b) => ascending(startOf(a), startOf(b)));

  const things = contentsOf(sections.flatMap(inputsOf)).concat(sections.flatMap(paddingIn));
  let end = region.origin;
  for (const output of sections) {
    const start = startOf(output);
    if (start > end) things.push({ size: Number(start - end), name: '(padding)', output, origin: 'before its start' });
    if (start + BigInt(output.size) > end) end = start + BigInt(output.size);
  }
  const rows = things
    .filter(({ size }) => size > 0)
    .sort((a, b) => b.size - a.size)
    .slice(0, MAX_ROWS)
    .map(({ size, name, output, origin }) => [`${size}`, shortened(sources.display(name)), output.name, origin]);

  const shares = sections
    .toSorted((a, b) => b.size - a.size)
    .map((section) => `${section.size} for ${runsHere(section) ? '' : 'the stored copy of '}${section.name}`);
  const notes = [
    `${region.name} holds ${bytes(region.length)}, and ${end - region.origin} are needed: ${listed(shares)}.`,
    `The largest things in it, in bytes:\n${columns(rows, [0])}`,
  ].map((text): Note => ({ text }));
  const mistakes = sections.flatMap((section) => addressesAsOffsets(section, region));
  if (mistakes.length > 0) return [...notes, ...mistakes];
  if (!link.options.gcSections && sections.some(({ traits }) => traits & CODE))
    notes.push({
      text: 'To drop what is unused, compile with -ffunction-sections -fdata-sections and link with --gc-sections.',
    });
  return notes;
}

function contentsOf(inputs: InputSection[]): Thing[] {
  const things: Thing[] = [];
  const unnamed = new Map(inputs.filter(({ traits }) => !(traits & EXCLUDED)).map((input) => [input, input.size]));
  for (const file of new Set(inputs.map((input) => input.file))) {
    const seen = new Set<string>();
    for (let i = 1; i < file.symbolCount; i++) {
      const section = file.symbolSection(i);
      const left = section && !section.merged ? unnamed.get(section) : undefined;
      const size = file.symbolSize(i);
      if (!section?.output || !left || size === 0 || size > left) continue;
      // Two names for one thing count once.
      const spot = `${section.index}:${file.symbolValue(i)}`;
      if (seen.has(spot) || ![STT_FUNC, STT_OBJECT].includes(file.symbolType(i))) continue;
      seen.add(spot);
      unnamed.set(section, left - size);
      things.push({ size, name: file.symbolName(i), output: section.output, origin: shortName(file) });
    }
  }
  for (const [{ name, output, file, merged }, size] of unnamed)
    if (output)
      things.push({ size, name: merged ? '(merged constants)' : `(${name})`, output, origin: shortName(file) });
  return things;
}

const gapsIn = ({ body }: OutputSection): AssignStatement[] =>
  body.filter((item): item is AssignStatement => item.kind === 'assign' && item.padding > 0);

function paddingIn(output: OutputSection): Thing[] {
  const gaps = gapsIn(output).map(({ padding, span }) => {
    const { file, line } = placeOf(span);
    return { size: padding, name: '(padding)', output, origin: `${file}:${line}  ${shortened(spelled(span))}` };
  });
  const aligned = inputsOf(output).filter(({ padding }) => padding > 0);
  const size = aligned.reduce((sum, { padding }) => sum + padding, 0);
  const worst = aligned.reduce((a, b) => (b.padding > a.padding ? b : a), aligned[0]);
  if (worst === undefined) return gaps;
  const origin = `to align ${worst.name} of ${shortName(worst.file)} to ${worst.alignment}${aligned.length > 1 ? ', and others' : ''}`;
  return [...gaps, { size, name: '(padding)', output, origin }];
}

/** `. = 0x08000400` inside a section at 0x08000000 asks for 128 MiB of padding. */
function addressesAsOffsets(section: OutputSection, { origin, length }: Region): Note[] {
  return gapsIn(section).flatMap(({ value, span }) => {
    if (
      value.kind !== 'number' ||
      value.value <= length ||
      value.value < section.address ||
      value.value > origin + length
    )
      return [];
    const text = `inside a section, a number given to \`.' is an offset, not an address. Write \`. = ${hex(value.value - section.address)};\``;
    return [{ text, place: placeOf(span) }];
  });
}
