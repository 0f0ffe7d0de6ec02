// The inside of an object: its sections, its symbols, and the relocations that tie the two together.

import { relocationNames } from '../../../api/relocation-names';
import { hex, toUnicode } from '../../../base/text';
import { demangle } from '../../../demangle';
import * as elf from '../../../elf/constants';
import { machineName } from '../../../elf/machines';
import type { ObjectFile } from '../../../model/object';
import { openObject } from '../../../model/open-object';
import { ALLOC, CODE, CONTENTS, GROUP, type InputSection, READ_ONLY } from '../../../model/section';
import { type Child, h, paged } from '../../../report/page/dom';
import { count, plural } from '../../../report/page/format';
import { table } from '../../../report/page/table';

const ROWS = 30;
/** How many sections show their relocations from the start. */
const MOST_OPEN = 6;

const FILE_TYPES: Record<number, string> = { [elf.ET_REL]: 'An object', [elf.ET_DYN]: 'A shared object' };
const BINDINGS: Record<number, string> = { [elf.STB_LOCAL]: 'local', [elf.STB_WEAK]: 'weak' };
const TYPES: Record<number, string> = {
  [elf.STT_FUNC]: 'function',
  [elf.STT_OBJECT]: 'variable',
  [elf.STT_TLS]: 'thread-local',
};

const name = (text: string): Node => h('code.name', toUnicode(text));
const symbolName = (file: ObjectFile, i: number): Node => name(demangle(file.symbolName(i)));
const heading = (title: string, total: number): Node => h('h3', title, h('span.badge', count(total)));

function contentsOf({ flags, group }: InputSection): Child {
  if (flags & GROUP)
    return h('span.muted.name', `${group?.comdat ? 'COMDAT' : 'group'} `, name(demangle(group?.signature ?? '')));
  if (!(flags & ALLOC)) return h('span.muted', 'not loaded');
  const kind = !(flags & CONTENTS) ? 'zeroed' : flags & CODE ? 'code' : flags & READ_ONLY ? 'constants' : 'data';
  return h('span.tagged', h(`span.swatch.${kind}`), kind);
}

function sections({ sections: all }: ObjectFile): Child {
  const listing = table(
    all,
    [
      { title: 'Section', cell: (section) => name(section.name) },
      { title: 'Holds', cell: contentsOf },
      { title: 'Size', class: 'figure', cell: ({ size }) => count(size) },
      { title: 'Align', class: 'figure', cell: ({ alignment }) => count(alignment) },
    ],
    { rows: ROWS },
  );
  return h('section.in-sections', heading('Sections', all.length), listing);
}

function whereIs(file: ObjectFile, i: number): Child {
  const index = file.symbolSectionIndex(i);
  if (index === elf.SHN_UNDEF) return h('span.in-undefined', 'undefined');
  if (index === elf.COMMON_INDEX) return 'common';
  const value = (BigInt(file.symbolValueHigh(i)) << 32n) + BigInt(file.symbolValue(i));
  const section = file.elfType === elf.ET_REL && file.symbolSection(i);
  return name(section ? `${section.name}${value ? ` + ${hex(value)}` : ''}` : hex(value));
}

function symbols(file: ObjectFile): Child {
  const all = Array.from({ length: Math.max(file.symbolCount - 1, 0) }, (_, i) => i + 1);
  const isMarker = (i: number): boolean =>
    [elf.STT_SECTION, elf.STT_FILE].includes(file.symbolType(i)) || /^(\$|\.L|$)/.test(file.symbolName(i));
  const [globals, locals] = [all.filter((i) => i >= file.firstGlobal), all.filter((i) => i < file.firstGlobal)];
  const shown = [...globals, ...locals.filter((i) => !isMarker(i))];
  const kindOf = (i: number): string =>
    `${BINDINGS[file.symbolBinding(i)] ?? 'global'} ${TYPES[file.symbolType(i)] ?? ''}`;
  const listing = table(
    shown,
    [
      { title: 'Symbol', cell: (i) => symbolName(file, i) },
      { title: 'Kind', cell: (i) => h('span.muted', kindOf(i)) },
      { title: 'Where', cell: (i) => whereIs(file, i) },
      { title: 'Size', class: 'figure', cell: (i) => file.symbolSize(i) > 0 && count(file.symbolSize(i)) },
    ],
    { rows: ROWS },
  );
  const hidden = all.length - shown.length;
  const rest =
    hidden > 0 && h('p.muted', `Not shown: ${plural(hidden, 'local marker')} of sections, sources and kinds of code.`);
  return h('section.in-symbols', heading('Symbols', shown.length), shown.length > 0 && listing, rest);
}

function relocationsOf({ file, relocations }: InputSection, types: (string | undefined)[]): Node {
  const addendOf = (i: number): Child => {
    const low = relocations.explicitAddends ? relocations.addend(i) : 0;
    const addend =
      file.wide && relocations.explicitAddends
        ? (BigInt(relocations.addendHigh(i) | 0) << 32n) + BigInt(low >>> 0)
        : BigInt(low);
    return addend !== 0n && h('code.muted', addend < 0n ? ` - ${hex(-addend)}` : ` + ${hex(addend)}`);
  };
  return table(
    Array.from({ length: relocations.count }, (_, i) => i),
    [
      { title: 'Offset', cell: (i) => h('code.muted', hex(relocations.offset(i))) },
      { title: 'Type', cell: (i) => name(types[relocations.type(i)] ?? `type ${relocations.type(i)}`) },
      { title: 'Symbol', cell: (i) => [symbolName(file, relocations.symbol(i)), addendOf(i)] },
    ],
    { rows: ROWS },
  );
}

function relocations(file: ObjectFile, types: (string | undefined)[]): Child {
  const having = file.sections.filter((section) => section.relocations.count > 0);
  const open = having.filter(({ flags }) => flags & ALLOC).slice(0, MOST_OPEN);
  const fold = (section: InputSection): Node => {
    const summary = h('summary', name(section.name), h('span.badge', count(section.relocations.count)));
    const unfold = (): unknown => details.children.length === 1 && details.append(relocationsOf(section, types));
    const details = h('details', { open: open.includes(section), ontoggle: unfold }, summary);
    if (open.includes(section)) unfold();
    return details;
  };
  const list = h('div');
  const total = having.reduce((sum, section) => sum + section.relocations.count, 0);
  return h('section.in-relocations', heading('Relocations', total), list, paged(list, having, fold, ROWS));
}

/** A sentence on what it is, and its tables. */
export async function insideObject(path: string, bytes: Uint8Array): Promise<[string, Child]> {
  const file = openObject({ path }, bytes);
  const machine = `${file.wide ? 64 : 32}-bit ${file.little ? 'little' : 'big'}-endian ${machineName(file.machine)}`;
  const isObject = file.elfType === elf.ET_REL;
  return [
    `${FILE_TYPES[file.elfType] ?? 'A finished program'} for ${machine}, of ${plural(bytes.length, 'byte')}.`,
    [sections(file), symbols(file), isObject && relocations(file, await relocationNames(bytes))],
  ];
}
