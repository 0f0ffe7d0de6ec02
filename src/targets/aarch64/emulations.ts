// AArch64's sets of defaults: Linux and bare metal, each in both byte orders.

import { type Additions, defaultScript, linuxSearchDirs, type ScriptDescription } from '../../script/default-script';
import type { ScriptWriter } from '../../script/script-writer';
import type { Emulation, Format } from '../target';

const LITTLE = 'elf64-littleaarch64';
const BIG = 'elf64-bigaarch64';
/** The loader has finished with the three words at the start of `.got.plt` when the program starts. */
const SLOTS_HEADER = 24;

export const formats: Format[] = [
  { name: LITTLE, wide: true, little: true },
  { name: BIG, wide: true, little: false },
];

function additions(writer: ScriptWriter, linux: boolean): Additions {
  const { final } = writer;
  const entries = ['*(.got)', final && '*(.igot)'];
  const slots = ['*(.got.plt)', final && '*(.igot.plt)'];
  return {
    beforeText: writer.section('.plt', ['*(.plt)', final && '*(.iplt)'], linux ? 'ALIGN(16)' : ''),
    relroOverhang: writer.bindsNow ? 0 : SLOTS_HEADER,
    tables: (endOfRelro) =>
      writer.bindsNow
        ? [writer.section('.got', [slots, entries]), endOfRelro]
        : [writer.section('.got', entries), endOfRelro, writer.section('.got.plt', slots)],
    startOfData: linux ? writer.provide('__data_start') : writer.define('__data_start'),
    beforeBss: writer.define('__bss_start__'),
    afterBss: writer.define('_bss_end__', '__bss_end__'),
    beforeEnd: writer.define('__end__'),
    afterEnd: !linux && writer.block(final ? '.stack 0x80000' : '.stack 0', [final && '_stack = .;', '*(.stack)']),
    attributes: writer.block('.ARM.attributes 0', ['KEEP(*(.ARM.attributes))', 'KEEP(*(.gnu.attributes))']),
    last: writer.block('.note.gnu.arm.ident 0', 'KEEP(*(.note.gnu.arm.ident))'),
  };
}

function emulation(linux: boolean, big: boolean): Emulation {
  const names: Emulation['formats'] = [big ? BIG : LITTLE, BIG, LITTLE];
  const describe = (): ScriptDescription => ({
    formats: names,
    architecture: 'aarch64',
    searchDirs: linux ? linuxSearchDirs('aarch64-linux-gnu') : ['=/usr/aarch64-linux-gnu/lib'],
    addressBits: 64,
    textStart: 0x400000,
    unloadedHeaders: !linux,
    relocationPrefixes: ['.rela'],
    indirectInPlt: true,
    codeFill: '0x1f2003d5',
    pagedData: linux,
    additions: (writer) => additions(writer, linux),
  });
  return {
    name: `aarch64${linux ? 'linux' : 'elf'}${big ? 'b' : ''}`,
    formats: names,
    maxPageSize: 0x10000n,
    commonPageSize: 0x1000n,
    relro: linux ? true : undefined,
    separateCode: false,
    warnExecStack: true,
    warnRwxSegments: true,
    execStackByDefault: false,
    defaultScript: (options) => defaultScript(describe(), options),
  };
}

export const emulations: Emulation[] = [false, true].flatMap((big) => [emulation(true, big), emulation(false, big)]);
