// AArch64's sets of defaults: Linux and bare metal, each in both byte orders and with both sizes of pointer.

import type { Behaviours } from '../../gnu/behaviours';
import { type Additions, defaultScript, linuxSearchDirs, type ScriptDescription } from '../../gnu/default-script';
import type { ScriptWriter } from '../../gnu/script-writer';
import type { Emulation, Format } from '../../model/target';

type Bits = 32 | 64;

const formatName = (bits: Bits, little: boolean): string => `elf${bits}-${little ? 'little' : 'big'}aarch64`;

const VARIANTS = ([64, 32] as const).flatMap((bits) => [true, false].map((little) => ({ bits, little })));

export const formats: Format[] = VARIANTS.map(({ bits, little }) => ({
  name: formatName(bits, little),
  wide: bits === 64,
  little,
}));

function searchDirs(linux: boolean, bits: Bits): string[] {
  const triple = 'aarch64-linux-gnu';
  if (!linux) return [`=/usr/${triple}/lib`];
  if (bits === 64) return linuxSearchDirs(triple);
  return [...linuxSearchDirs('aarch64_ilp32-linux-gnu').slice(0, 3), ...linuxSearchDirs(triple, ['ilp32', ''])];
}

function additions(writer: ScriptWriter, linux: boolean, bits: Bits): Additions {
  const { final } = writer;
  const entries = ['*(.got)', final && '*(.igot)'];
  const slots = ['*(.got.plt)', final && '*(.igot.plt)'];
  return {
    afterRelocations: writer.gnu.aarch64HasRelr && writer.block('.relr.dyn', '*(.relr.dyn)'),
    beforeText: writer.section('.plt', ['*(.plt)', final && '*(.iplt)'], linux ? 'ALIGN(16)' : ''),
    // The loader has finished with the three words at the start of `.got.plt` when the program starts.
    relroOverhang: writer.bindsNow ? 0 : (3 * bits) / 8,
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

function emulation(linux: boolean, bits: Bits, little: boolean): Emulation {
  const names: Emulation['formats'] = [formatName(bits, little), formatName(bits, false), formatName(bits, true)];
  const describe = (gnu: Behaviours): ScriptDescription => ({
    formats: names,
    architecture: bits === 64 ? 'aarch64' : 'aarch64:ilp32',
    searchDirs: searchDirs(linux, bits),
    addressBits: bits,
    textStart: 0x400000,
    unloadedHeaders: !linux,
    nowNeedsRelro: !linux,
    relocationPrefixes: ['.rela'],
    indirectInPlt: true,
    codeFill: '0x1f2003d5',
    pagedData: linux || gnu.aarch64BareRelro,
    additions: (writer) => additions(writer, linux, bits),
  });
  return {
    name: `aarch64${linux ? 'linux' : 'elf'}${bits === 32 ? 32 : ''}${little ? '' : 'b'}`,
    formats: names,
    maxPageSize: 0x10000n,
    commonPageSize: 0x1000n,
    relro: linux ? true : undefined,
    separateCode: false,
    warnExecStack: true,
    warnRwxSegments: true,
    execStackByDefault: false,
    builtAs: (gnu) => (gnu.aarch64BareRelro ? { relro: true } : {}),
    defaultScript: (options) => defaultScript(describe(options.gnu), options),
  };
}

export const emulations: Emulation[] = VARIANTS.flatMap(({ bits, little }) =>
  [true, false].map((linux) => emulation(linux, bits, little)),
);
