// x86-64 has one set of defaults, for Linux and for freestanding programs alike.
//
// Its script adds the *large* sections to the common outline. With `-mcmodel=medium` code reaches ordinary data with
// 32-bit offsets, so big arrays go into `.lbss`, `.lrodata` and `.ldata`, which lie after everything else.

import { type Additions, defaultScript, linuxSearchDirs, NEXT_PAGE } from '../../gnu/default-script';
import type { ScriptWriter } from '../../gnu/script-writer';
import type { Emulation, Format } from '../../model/target';
import { WORD } from './numbers';

const FORMAT = 'elf64-x86-64';
const TRIPLE = 'x86_64-linux-gnu';

export const formats: Format[] = [{ name: FORMAT, wide: true, little: true }];

/** The loader has finished with the first three words of `.got.plt` when the program starts. */
const HEADER_IF_ANY = `SIZEOF(.got.plt) >= ${3 * WORD} ? ${3 * WORD} : 0`;

function additions(writer: ScriptWriter): Additions {
  const { final, bindsNow } = writer;
  const entries = ['*(.got)', final && '*(.igot)'];
  const slots = ['*(.got.plt)', final && '*(.igot.plt)'];
  const large = (name: string, last?: string | false): string =>
    writer.block(`${name} ${final ? NEXT_PAGE : 0}`, [writer.family(name), last]);
  return {
    relocated: writer.gnu.x86DescriptorsHaveOwnTable ? ['.tls'] : [],
    relocatedLast: ['.ldata', '.lbss', '.lrodata'],
    afterRelocations: writer.block('.relr.dyn', '*(.relr.dyn)'),
    beforeText: [
      writer.section('.plt', ['*(.plt)', final && '*(.iplt)']),
      writer.section('.plt.got'),
      writer.section('.plt.sec'),
    ],
    relroOverhang: bindsNow ? 0 : HEADER_IF_ANY,
    tables: (endOfRelro) =>
      bindsNow
        ? [writer.section('.got', [slots, entries]), endOfRelro]
        : [writer.section('.got', entries), endOfRelro, writer.section('.got.plt', slots)],
    afterBss: writer.section('.lbss', [final && '*(.dynlbss)', writer.family('.lbss'), final && '*(LARGE_COMMON)']),
    largeData: [large('.lrodata'), large('.ldata', final && '. = ALIGN(. != 0 ? 64 / 8 : 1);')],
  };
}

const searchDirs = linuxSearchDirs(TRIPLE, ['64', '']).toSpliced(3, 0, `=/usr/lib/${TRIPLE}64`);

export const emulations: Emulation[] = [
  {
    name: 'elf_x86_64',
    formats: [FORMAT, FORMAT, FORMAT],
    maxPageSize: 0x1000n,
    commonPageSize: 0x1000n,
    relro: true,
    separateCode: true,
    warnExecStack: true,
    warnRwxSegments: true,
    execStackByDefault: true,
    warnTextRelocations: true,
    understatesPages: true,
    relaxesPartialLinks: true,
    defaultScript: (options) =>
      defaultScript(
        {
          formats: [FORMAT, FORMAT, FORMAT],
          architecture: 'i386:x86-64',
          searchDirs,
          addressBits: 64,
          textStart: 0x400000,
          relocationPrefixes: ['.rela'],
          indirectInPlt: true,
          pagedData: true,
          additions,
        },
        options,
      ),
  },
];
