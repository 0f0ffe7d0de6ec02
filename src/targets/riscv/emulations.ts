// RISC-V's sets of defaults: two widths, two byte orders, and for Linux a folder of libraries for each ABI.
//
// GNU's linkers for bare metal and for Linux go by the same names, such as `elf64lriscv`. They differ in where they
// look for libraries, and in that only the second has `-z relro`, and has it by default.

import { type Additions, defaultScript, linuxSearchDirs, type ScriptDescription } from '../../gnu/default-script';
import type { ScriptWriter } from '../../gnu/script-writer';
import type { Options } from '../../model/options';
import type { Emulation, Format } from '../../model/target';
import { GLOBAL_POINTER } from './numbers';

interface Variant {
  bits: 32 | 64;
  little: boolean;
}

const VARIANTS: Variant[] = [true, false].flatMap((little) => ([64, 32] as const).map((bits) => ({ bits, little })));

/** The suffixes of emulations. With none, floating-point arguments of both sizes are in registers. */
const ABIS = { 64: ['', 'lp64f', 'lp64'], 32: ['', 'ilp32f', 'ilp32'] };

const formatName = ({ bits, little }: Variant): string => `elf${bits}-${little ? 'little' : 'big'}riscv`;

export const formats: Format[] = VARIANTS.map((variant) => ({
  name: formatName(variant),
  wide: variant.bits === 64,
  little: variant.little,
}));

function searchDirs(bits: number, abi: string): string[] {
  const triple = 'riscv64-linux-gnu';
  if (bits === 32) return linuxSearchDirs(triple);
  const wide = (folder: string): string[] => [`=${folder}64/${abi || 'lp64d'}`, `=${folder}64`];
  const usual = linuxSearchDirs(triple);
  return [
    ...usual.slice(0, 3),
    ...['/usr/local/lib', '/lib', '/usr/lib'].flatMap(wide),
    ...usual.slice(3, 6),
    ...wide(`/usr/${triple}/lib`),
    usual[6],
  ];
}

/** `gp` reaches 2 KB either way. It covers the small data, and as much of `.data` and `.bss` as is left over. */
const CENTRE = 'MIN(__SDATA_BEGIN__ + 0x800, MAX(__DATA_BEGIN__ + 0x800, __BSS_END__ - 0x800))';

function additions(writer: ScriptWriter, bits: number, linux: boolean): Additions {
  const { final, program, gnu } = writer;
  // A library has no base register of its own, and folds the second small data area into the first.
  const folded = writer.kind === 'shared';
  const entries = ['*(.got)', final && '*(.igot)'];
  const slots = ['*(.got.plt)', final && '*(.igot.plt)'];
  const smallConstants = [16, 8, 4, 2].map((size) => `*(.srodata.cst${size})`);
  const apart = gnu.riscvGotIsProtected;
  const whole = writer.section('.got', [final && slots, entries]);
  const header = bits / 4;
  return {
    relocated: ['.sdata', '.sbss', '.sdata2', '.sbss2'],
    beforeText: writer.section('.plt', ['*(.plt)', final && '*(.iplt)']),
    afterRelocations: linux && gnu.riscvHasRelr && writer.block('.relr.dyn', '*(.relr.dyn)'),
    afterConstants: !folded && ['.sdata2', '.sbss2'].map((name) => writer.section(name, writer.family(name))),
    relroOverhang: apart && !writer.bindsNow ? `SIZEOF(.got.plt) >= ${header} ? ${header} : 0` : 0,
    tables(endOfRelro) {
      if (!apart) return endOfRelro;
      if (writer.bindsNow) return [whole, endOfRelro];
      return [writer.section('.got', entries), endOfRelro, writer.section('.got.plt', slots)];
    },
    startOfData: program && '__DATA_BEGIN__ = .;',
    afterData: [
      !apart && whole,
      writer.section('.sdata', [
        program && '__SDATA_BEGIN__ = .;',
        final && [smallConstants, '*(.srodata .srodata.*)'],
        folded && writer.family('.sdata2'),
        writer.family('.sdata'),
      ]),
    ],
    beforeBss: writer.section('.sbss', [
      folded && writer.family('.sbss2'),
      final && '*(.dynsbss)',
      writer.family('.sbss'),
      final && '*(.scommon)',
    ]),
    beforeEnd: program && ['__BSS_END__ = .;', `${GLOBAL_POINTER} = ${CENTRE};`],
  };
}

function build(variant: Variant, abi: string, linux: boolean): Emulation {
  const { bits, little } = variant;
  const format = formatName(variant);
  const description: ScriptDescription = {
    formats: [format, format, format],
    architecture: 'riscv',
    searchDirs: linux ? searchDirs(bits, abi) : ['/usr/lib/riscv64-unknown-elf/lib'],
    addressBits: bits,
    textStart: 0x10000,
    relocationPrefixes: ['.rela'],
    indirectInPlt: true,
    pagedData: true,
    additions: (writer) => additions(writer, bits, linux),
  };
  return {
    name: `elf${bits}${little ? 'l' : 'b'}riscv${abi && `_${abi}`}`,
    formats: [format, format, format],
    maxPageSize: 0x1000n,
    commonPageSize: 0x1000n,
    relro: linux ? true : undefined,
    separateCode: false,
    warnExecStack: true,
    warnRwxSegments: true,
    execStackByDefault: false,
    ownToolchain: !linux,
    dropsTemporaryLabels: true,
    widthFlags: bits === 64 ? '-march=rv64imac -mabi=lp64, or the like' : '-march=rv32imac -mabi=ilp32, or the like',
    defaultScript: (options) => defaultScript(description, options),
  };
}

/** A launcher's name tells. Failing that, it is Linux if the command line has anything that only that linker takes. */
function isForLinux({ programName = '', kind, ehFrameHeader, relro, separateCode, dynamic }: Options): boolean {
  if (kind === 'pie' || kind === 'shared' || /linux/.test(programName)) return true;
  if (/-elf-/.test(programName)) return false;
  const given = [relro, separateCode, dynamic.hashStyle, dynamic.newTags].some((value) => value !== undefined);
  return given || ehFrameHeader || dynamic.flags !== 0 || dynamic.interpreter !== undefined;
}

export const emulations: Emulation[] = VARIANTS.flatMap((variant) =>
  ABIS[variant.bits].map((abi): Emulation => {
    const linux = build(variant, abi, true);
    return abi ? linux : { ...linux, namesake: (options) => (isForLinux(options) ? linux : build(variant, '', false)) };
  }),
);
