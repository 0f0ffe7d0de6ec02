// ARM's sets of defaults: `armelf` for bare metal, as arm-none-eabi-ld has it, and the Linux EABI.

import { type Additions, defaultScript, linuxSearchDirs, type ScriptDescription } from '../../gnu/default-script';
import type { ScriptWriter } from '../../gnu/script-writer';
import type { Emulation } from '../../model/target';

const LITTLE = 'elf32-littlearm';
const BIG = 'elf32-bigarm';

function additions(writer: ScriptWriter, bareMetal: boolean): Additions {
  const { final } = writer;
  const unwindRule = (name: string): string =>
    final ? `*(.ARM.${name}* .gnu.linkonce.arm${name}.*)` : `*(.ARM.${name})`;
  const got = writer.section('.got', [final && ['*(.got.plt)', '*(.igot.plt)'], '*(.got)', final && '*(.igot)']);
  const common: Additions = {
    beforeText: [writer.section('.plt'), writer.section('.iplt')],
    insideText: ['*(.glue_7t)', '*(.glue_7)', '*(.vfp11_veneer)', '*(.v4_bx)'],
    afterConstants: [
      writer.section('.ARM.extab', unwindRule('extab')),
      writer.section('.ARM.exidx', writer.bounded('exidx', unwindRule('exidx'), final)),
    ],
    tables: (endOfRelro) => (writer.bindsNow ? [got, endOfRelro] : [endOfRelro, got]),
    startOfData: bareMetal ? writer.define('__data_start') : writer.provide('__data_start'),
    beforeBss: writer.define('__bss_start__'),
    afterBss: writer.define('_bss_end__', '__bss_end__'),
    beforeEnd: writer.define('__end__'),
    last: writer.block('.note.gnu.arm.ident 0', 'KEEP(*(.note.gnu.arm.ident))'),
  };
  if (!bareMetal) return common;
  return {
    ...common,
    beforeText: [common.beforeText, writer.gnu.namesSecureGateways && writer.block('.gnu.sgstubs', '*(.gnu.sgstubs*)')],
    afterEnd: writer.block(final ? '.stack 0x80000' : '.stack 0', [final && '_stack = .;', '*(.stack)']),
    attributes: writer.block('.ARM.attributes 0', ['KEEP(*(.ARM.attributes))', 'KEEP(*(.gnu.attributes))']),
  };
}

function emulation(name: string, format: string, bareMetal: boolean): Emulation {
  const formats: Emulation['formats'] = [format, BIG, LITTLE];
  const describe = (): ScriptDescription => ({
    formats,
    architecture: 'arm',
    searchDirs: bareMetal ? ['/usr/lib/arm-none-eabi/lib'] : linuxSearchDirs('arm-linux-gnueabihf'),
    addressBits: 32,
    textStart: bareMetal ? 0x8000 : 0x10000,
    unloadedHeaders: bareMetal,
    relocationPrefixes: ['.rel', '.rela'],
    pagedData: !bareMetal,
    survivesReset: bareMetal,
    additions: (writer) => additions(writer, bareMetal),
  });
  return {
    name,
    formats,
    maxPageSize: 0x1000n,
    commonPageSize: 0x1000n,
    relro: bareMetal ? undefined : true,
    separateCode: false,
    warnExecStack: true,
    warnRwxSegments: !bareMetal,
    execStackByDefault: true,
    ownToolchain: bareMetal,
    builtAs: (gnu) => ({
      maxPageSize: gnu.armMaxPageSize,
      ...(bareMetal && { hashStyle: gnu.bareArmHashStyle, warnRwxSegments: gnu.bareArmWarnsOfRwx }),
    }),
    defaultScript: (options) => defaultScript(describe(), options),
  };
}

export const emulations: Emulation[] = [
  emulation('armelf', LITTLE, true),
  emulation('armelfb', BIG, true),
  emulation('armelf_linux_eabi', LITTLE, false),
  emulation('armelfb_linux_eabi', BIG, false),
];
