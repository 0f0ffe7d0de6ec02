// An object compiled with `gcc -flto` holds the compiler's intermediate representation (IR) in place
// of code, and lists its symbols in a section of its own. For resolution, an ordinary object with the
// same symbols and no contents stands in for it.

import { getUint64, NO_BYTES, viewOf } from '../../../base/bytes';
import { fail } from '../../../base/diagnostic';
import { byteString } from '../../../base/text';
import * as elf from '../../../elf/constants';
import { type PlainSection, type PlainSymbol, writePlainObject } from '../../../elf/plain-object';
import type { ObjectFile } from '../../../model/object';
import { openObject } from '../../../model/open-object';
import { loading } from '../../../model/phases';
import type { InputSection } from '../../../model/section';

const TABLE_NAME = '.gnu.lto_.symtab';

const KINDS = ['definition', 'weak-definition', 'reference', 'weak-reference', 'common'] as const;
const VISIBILITIES = [elf.STV_DEFAULT, elf.STV_PROTECTED, elf.STV_INTERNAL, elf.STV_HIDDEN];
/** After two strings: the kind, the visibility, eight bytes of size and four of slot. */
const FIXED_SIZE = 14;

export interface IrSymbol {
  name: string;
  /** The COMDAT group that defines it, or nothing. */
  group: string;
  kind: (typeof KINDS)[number];
  visibility: number;
  size: number;
  /** The compiler knows a symbol by its compilation's id and its slot there. */
  unit: string;
  slot: number;
  /** Weaker mentions of the name by other compilations, when `ld -r` has put several in one file. */
  echoes: IrSymbol[];
}

export const isReference = ({ kind }: IrSymbol): boolean => kind === 'reference' || kind === 'weak-reference';

const strength = (symbol: IrSymbol): number => (isReference(symbol) ? 0 : symbol.kind === 'weak-definition' ? 1 : 2);

/** Undefined for a file that holds no IR. */
export function readIrSymbols(file: ObjectFile): IrSymbol[] | undefined {
  const tables = file.sections.filter(({ name }) => name.startsWith(TABLE_NAME));
  if (tables.length <= 1) return tables.length === 0 ? undefined : readTable(tables[0]);
  const byName = new Map<string, IrSymbol>();
  for (const symbol of tables.flatMap(readTable)) {
    const known = byName.get(symbol.name);
    if (known !== undefined && strength(known) >= strength(symbol)) known.echoes.push(symbol);
    else byName.set(symbol.name, { ...symbol, echoes: known ? [...known.echoes, known] : [] });
  }
  return [...byName.values()];
}

function readTable({ file, name: tableName, data }: InputSection): IrSymbol[] {
  const view = viewOf(data);
  const unit = /\.0*([\da-f]+)$/.exec(tableName.slice(TABLE_NAME.length))?.[1] ?? '0';
  const damaged = (): never =>
    fail('malformed-object', `${file.name}: file not recognized: its LTO symbol table is damaged`, {
      notes: ['Delete the file and build it again.'],
    });
  const symbols: IrSymbol[] = [];
  for (let at = 0; at < data.length; at += FIXED_SIZE) {
    const [name, group] = [0, 1].map(() => {
      const start = at;
      at = data.indexOf(0, start) + 1;
      return at === 0 ? damaged() : byteString(data, start, at - 1);
    });
    if (at + FIXED_SIZE > data.length) damaged();
    const kind = KINDS[data[at]] ?? damaged();
    const visibility = VISIBILITIES[data[at + 1]] ?? damaged();
    // These are in the byte order of the compiler's host, not of its target.
    const size = getUint64(view, at + 2, true);
    symbols.push({ name, group, kind, visibility, size, unit, slot: view.getUint32(at + 10, true), echoes: [] });
  }
  return symbols;
}

/** Its global symbols are `symbols`, in order. */
export function placeholderFor(file: ObjectFile, symbols: IrSymbol[]): ObjectFile {
  const sections: PlainSection[] = [];
  const indexes = new Map<string, number>();
  const sectionFor = (group: string): number => {
    const name = group === '' ? '.text' : `.gnu.linkonce.t.${group}`;
    const flags = elf.SHF_ALLOC | elf.SHF_EXECINSTR;
    if (!indexes.has(group))
      indexes.set(group, sections.push({ name, type: elf.SHT_PROGBITS, flags, bytes: NO_BYTES }));
    return indexes.get(group) as number;
  };
  sectionFor('');
  const plain = symbols.map((symbol): PlainSymbol => {
    const { name, kind } = symbol;
    const common = kind === 'common';
    return {
      name,
      value: common ? 1n : 0n,
      size: common ? symbol.size : 0,
      binding: kind.startsWith('weak') ? elf.STB_WEAK : elf.STB_GLOBAL,
      type: common ? elf.STT_OBJECT : elf.STT_NOTYPE,
      other: symbol.visibility,
      sectionIndex: common ? elf.SHN_COMMON : isReference(symbol) ? elf.SHN_UNDEF : sectionFor(symbol.group),
    };
  });
  if (sections.length + 4 >= elf.SHN_LORESERVE) {
    fail('lto-too-large', `${file.name}: an LTO object with ${sections.length} COMDAT groups is not supported`);
  }
  const bytes = writePlainObject({ machine: file.machine, flags: file.flags, sections, symbols: plain }, file);
  const placeholder = openObject({ path: `${file.path} (symbol from plugin)` }, bytes);
  loading(placeholder).role = 'ir';
  return placeholder;
}
