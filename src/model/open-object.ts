// Makes one link's own file and sections from a parsed object, which other links may be using too.
// They share its bytes, names and tables of relocations. An edit replaces those, and never writes into them.

import { type Keeper, NOT_KEPT } from '../base/keeper';
import * as elf from '../elf/constants';
import { type ParsedObject, parseObject, readHeader, SectionHeaders } from '../elf/read-object';
import { type FileOrigin, initialsOf, ObjectFile } from './object';
import { loading, selecting, sizing } from './phases';
import { EXCLUDED, HAS_RELOCATIONS, InputSection, LINK_ONCE, type SectionGroup, sectionFlagsOf } from './section';

/** Parses the bytes, unless an earlier link has done so. */
export function openObject(origin: FileOrigin, bytes: Uint8Array, keeper: Keeper = NOT_KEPT): ObjectFile {
  const parsed = keeper.derive(bytes, 'object', () => {
    const { path, archive } = origin;
    const fullName = archive ? `${archive.path}(${path})` : path;
    return parseObject(archive?.thin ? path : fullName, bytes, readHeader(fullName, bytes));
  });
  return objectFrom(origin, parsed, keeper);
}

export function objectFrom(origin: FileOrigin, parsed: ParsedObject, keeper: Keeper): ObjectFile {
  const file = new ObjectFile(origin, parsed, parsed, keeper);
  const headers = new SectionHeaders(parsed);
  addSections(file, parsed, headers);
  for (const section of file.sectionsStarting('.gnu.linkonce'))
    if (!(section.elfFlags & elf.SHF_GROUP)) selecting(section).flags |= LINK_ONCE;
  if (parsed.tiesSections) tieSections(file, headers);
  return file;
}

function addSections(file: ObjectFile, parsed: ParsedObject, headers: SectionHeaders): void {
  const { bytes, nameOf, relocationsOf, moreRelocationsOf } = parsed;
  const byIndex = new Array<InputSection | undefined>(nameOf.length).fill(undefined);
  loading(file).byIndex = byIndex;
  for (let i = 1; i < nameOf.length; i++) {
    const name = nameOf[i];
    if (name === undefined) continue;
    const type = headers.type(i);
    const flags = headers.flags(i);
    const alignment = headers.alignment(i);
    const size = headers.size(i);
    const relocations = relocationsOf[i];
    const section = new InputSection(
      file,
      name,
      type,
      sectionFlagsOf(name, type, flags) | (relocations === undefined ? 0 : HAS_RELOCATIONS),
      (alignment & -alignment) >>> 0 || 1,
      size,
    );
    loading(section).index = i;
    selecting(section).elfFlags = flags;
    sizing(section).info = headers.info(i);
    loading(section).entrySize = headers.entrySize(i);
    if (type !== elf.SHT_NOBITS) {
      sizing(section).source = bytes;
      sizing(section).start = headers.offset(i);
      sizing(section).length = size;
    }
    if (relocations !== undefined) sizing(section).relocations = relocations;
    if (moreRelocationsOf !== undefined) loading(section).moreRelocations = moreRelocationsOf.get(i);
    loading(file).sectionFlags |= flags;
    sizing(file).sectionInitials |= initialsOf(name);
    byIndex[i] = section;
    sizing(file).sections.push(section);
    if (type >= elf.SHT_LOOS) loading(file).specialSections.push(section);
  }
}

/** Ties sections to their groups, and to the sections that they describe. */
function tieSections(file: ObjectFile, headers: SectionHeaders): void {
  for (const section of file.sections) {
    if (section.elfFlags & elf.SHF_LINK_ORDER) loading(section).linkedTo = file.byIndex[headers.link(section.index)];
    if (section.type !== elf.SHT_GROUP) continue;
    const word = (n: number): number => file.view.getUint32(section.start + 4 * n, file.little);
    const comdat = (word(0) & elf.GRP_COMDAT) !== 0;
    const group: SectionGroup = {
      signature: file.symbolName(section.info),
      comdat,
      header: section,
      members: [],
      hasRelocationTables: false,
    };
    for (let n = 1; n < section.size / 4; n++) {
      const member = file.byIndex[word(n)];
      if (member === undefined) loading(group).hasRelocationTables = true;
      if (member === undefined || member.group !== undefined || member.type === elf.SHT_GROUP) continue;
      loading(member).group = group;
      selecting(member).flags &= ~LINK_ONCE;
      loading(group).members.push(member);
    }
    loading(section).group = group;
    if (comdat) selecting(section).flags |= LINK_ONCE;
    if (group.members.length === 0) selecting(section).flags |= EXCLUDED;
    loading(file).groups.push(group);
  }
}

/** Quirk: moves up the group headers that come after the first member of any group. GNU as puts them all first anyway. */
export function bringGroupsForward(file: ObjectFile): void {
  const { sections, groups } = file;
  if (groups.length === 0) return;
  const first = sections.findIndex(({ elfFlags }) => elfFlags & elf.SHF_GROUP);
  if (first < 0 || sections[first].index > groups[groups.length - 1].header.index) return;
  const isHeader = ({ type }: InputSection): number => Number(type === elf.SHT_GROUP);
  const rest = sections.slice(first + 1).sort((a, b) => isHeader(b) - isHeader(a));
  for (let i = 0; i < rest.length; i++) sizing(file).sections[first + 1 + i] = rest[i];
}
