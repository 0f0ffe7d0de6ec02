// 64-bit PowerPC's sets of defaults, one for each byte order. Either takes objects of either ABI.

import { type Additions, defaultScript, linuxSearchDirs, type ScriptDescription } from '../../gnu/default-script';
import type { ScriptWriter } from '../../gnu/script-writer';
import type { Emulation } from '../../model/target';

/** The TOC is aligned to 256 bytes. The tables before it are moved up against it, to be within a short reach of r2. */
function upAgainstToc(names: string[]): string {
  const start = names.reduceRight((end, name) => `((${end} - SIZEOF(${name})) & -MAX(8, ALIGNOF(${name})))`, '0');
  const own = `ALIGNOF(${names[0]})`;
  return `SIZEOF(.got) == 0 || ${own} >= 256 ? ALIGN(MAX(8, ${own})) : . + ((${start} - .) & 255)`;
}

function additions(writer: ScriptWriter): Additions {
  const { final, bindsNow } = writer;
  const folded = writer.kind === 'shared';
  const table = (name: string, body?: string): string => writer.section(name, body, final ? 'ALIGN(8)' : '');
  const plts = ['.plt', '.iplt'];
  const pltSections = plts.map((name) => writer.section(name));
  const branchTable = final ? upAgainstToc(['.branch_lt', ...(bindsNow ? plts : [])]) : '0';
  return {
    relocatedFirst: ['.opd'],
    relocated: ['.toc', '.toc1', '.tocbss', '.branch_lt', '.sdata', '.sbss', '.sdata2', '.sbss2'],
    afterRelocations: writer.block('.relr.dyn', '*(.relr.dyn)'),
    insideText: '*(.sfpr .glink)',
    afterConstants: !folded && ['.sdata2', '.sbss2'].map((name) => writer.section(name, writer.family(name))),
    tables: (endOfRelro) => [
      table('.opd', 'KEEP(*(.opd))'),
      table('.toc1'),
      writer.block(`.branch_lt ${branchTable}`, '*(.branch_lt)'),
      bindsNow && pltSections,
      final ? writer.section('.got', '*(.got .toc)', 'ALIGN(256)') : [table('.got'), table('.toc')],
      endOfRelro,
      table('.toc'),
      writer.section('.sdata', [folded && writer.family('.sdata2'), writer.family('.sdata')]),
      table('.tocbss'),
      writer.section('.sbss', [
        folded && writer.family('.sbss2'),
        final && '*(.dynsbss)',
        writer.family('.sbss'),
        final && '*(.scommon)',
      ]),
      !bindsNow && pltSections,
    ],
  };
}

function emulation(little: boolean): Emulation {
  const suffix = little ? 'le' : '';
  const format = `elf64-powerpc${suffix}`;
  const formats: Emulation['formats'] = [format, format, format];
  const describe = (): ScriptDescription => ({
    formats,
    architecture: 'powerpc:common64',
    searchDirs: linuxSearchDirs(`powerpc64${suffix}-linux-gnu`, ['64', '']),
    addressBits: 64,
    textStart: 0x10000000,
    relocationPrefixes: ['.rela'],
    pagedData: true,
    additions,
  });
  return {
    name: little ? 'elf64lppc' : 'elf64ppc',
    formats,
    maxPageSize: 0x10000n,
    commonPageSize: 0x1000n,
    relro: true,
    separateCode: false,
    warnExecStack: true,
    warnRwxSegments: true,
    execStackByDefault: false,
    defaultScript: (options) => defaultScript(describe(), options),
  };
}

export const emulations: Emulation[] = [emulation(false), emulation(true)];
