// Where a target's stubs go. The code of each output section is cut into groups, each small enough for
// any branch in it to reach one spot, and a section of stubs is put there, after one of its members: the
// group's *anchor*. All such sections belong to a made-up input file, which the map lists like any other.

import { fail } from '../../base/diagnostic';
import { SHT_NULL, SHT_PROGBITS } from '../../elf/constants';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import { ObjectFile } from '../../model/object';
import { inputsOf } from '../../model/output-section';
import { loading, sizing } from '../../model/phases';
import { ALLOC, CODE, CONTENTS, EXCLUDED, GENERATED, type InputSection, LOAD, READ_ONLY } from '../../model/section';

export const CODE_FLAGS = ALLOC | LOAD | CONTENTS | READ_ONLY | CODE;

export interface Grouping {
  /** How many bytes of code on one side of the stubs share them. */
  size: number;
  /** Stubs serve only the code before them. */
  onlyFollow: boolean;
}

/** Reads the value of `--stub-group-size`, where 1 stands for the usual size. */
export function groupingFrom(text: string, usual: number): Grouping {
  const [, minus, digits] = /^(-?)(0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i.exec(text) ?? [];
  if (digits === undefined) fail('bad-option-value', `invalid number \`${text}' for --stub-group-size`);
  const size = /^0\d/.test(digits) ? Number.parseInt(digits, 8) : Number(digits);
  return { size: size === 1 ? usual : size, onlyFollow: minus !== '' && size !== 0 };
}

/** Each code section's anchor. */
export type Anchors = ReadonlyMap<InputSection, InputSection>;

export interface Group {
  anchor: InputSection;
  members: InputSection[];
}

export function cutGroups(layout: Layout, grouping: Grouping): Group[] {
  const outputs = layout.sections.filter(({ flags }) => flags & CODE);
  return outputs.flatMap((output) => cutIntoGroups(inputsOf(output).filter(isLiveCode), grouping));
}

export function formGroups(layout: Layout, grouping: Grouping): Anchors {
  const anchors = new Map<InputSection, InputSection>();
  for (const { anchor, members } of cutGroups(layout, grouping))
    for (const member of members) anchors.set(member, anchor);
  return anchors;
}

export const isLiveCode = ({ flags }: InputSection): boolean => (flags & (CODE | EXCLUDED)) === CODE;

function cutIntoGroups(code: InputSection[], { size, onlyFollow }: Grouping): Group[] {
  const groups: Group[] = [];
  for (let first = 0, end = 0; first < code.length; first = end) {
    end = firstBeyond(code, first + 1, code[first].offset + size);
    const anchor = code[end - 1];
    if (!onlyFollow) end = firstBeyond(code, end, anchor.offset + anchor.size + size);
    groups.push({ anchor, members: code.slice(first, end) });
  }
  return groups;
}

/** The first section from `index` on that does not end before `limit`. */
function firstBeyond(code: InputSection[], index: number, limit: number): number {
  while (index < code.length && code[index].offset + code[index].size < limit) index++;
  return index;
}

export function stubFile({ format }: LinkFacts, machine: number): ObjectFile {
  const file = new ObjectFile({ path: 'linker stubs' }, format);
  loading(file).machine = machine;
  return file;
}

export function addStubSection(file: ObjectFile, name: string, alignment: number): InputSection {
  // In GNU ld such a section has no ELF type unless its name gives one, which steers where an orphan goes.
  const type = name.startsWith('.text.') ? SHT_PROGBITS : SHT_NULL;
  const section = sizing(file).addSection(name, type, CODE_FLAGS | GENERATED, alignment);
  return section;
}
