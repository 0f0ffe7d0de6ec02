// 32-bit PowerPC's sets of defaults: Linux, the embedded ABI and the simulator, in both byte orders.

import { type Additions, defaultScript, linuxSearchDirs, type ScriptDescription } from '../../gnu/default-script';
import type { ScriptWriter } from '../../gnu/script-writer';
import type { Emulation } from '../../model/target';

type System = 'linux' | 'sim' | '';

function additions(writer: ScriptWriter, linux: boolean): Additions {
  const { final, program } = writer;
  // A library has no base register for the second small data area, and so folds it into the first.
  const folded = writer.kind === 'shared';
  // Each of these appears twice. Once the form of the PLT is known, the target keeps one of each.
  const got = writer.section('.got', undefined, 'SPECIAL');
  const plt = writer.section('.plt', undefined, 'SPECIAL');
  const smallBssEdge = (side: string) => program && writer.provide(`__sbss_${side}`, `___sbss_${side}`);
  return {
    preamble: !linux && program && ['PROVIDE(__stack = 0);', 'PROVIDE(___stack = 0);'],
    relocated: ['.branch_lt', '.sdata', '.sbss', '.sdata2', '.sbss2'],
    insideText: '*(.glink)',
    afterConstants: !folded && ['.sdata2', '.sbss2'].map((name) => writer.section(name, writer.family(name))),
    beforeDynamic: [!linux && writer.section('.fixup'), writer.section('.got1'), writer.section('.got2')],
    tables: (endOfRelro) => [
      writer.section('.branch_lt', undefined, final ? 'ALIGN(4)' : ''),
      got,
      writer.bindsNow ? [plt, endOfRelro] : [endOfRelro, plt],
    ],
    afterData: [got, writer.section('.sdata', [folded && writer.family('.sdata2'), writer.family('.sdata')])],
    beforeBss: [
      writer.section('.sbss', [
        smallBssEdge('start'),
        folded && writer.family('.sbss2'),
        final && '*(.dynsbss)',
        writer.family('.sbss'),
        final && '*(.scommon)',
        smallBssEdge('end'),
      ]),
      plt,
      writer.section('.iplt'),
    ],
    beforeEnd: !linux && writer.define('__end'),
    last: linux && final && writer.section('/DISCARD/', '*(.fixup)'),
  };
}

function searchDirs(system: System, little: boolean): string[] {
  const suffixes = [little ? '32le' : '32', ''];
  const toolTriple = little ? 'powerpcle-linux-gnu' : 'powerpc-linux-gnu';
  if (system === 'sim') return suffixes.map((suffix) => `=/usr/${toolTriple}/lib${suffix}`);
  return linuxSearchDirs('powerpc-linux-gnu', suffixes, toolTriple);
}

function emulation(system: System, little: boolean): Emulation {
  const format = little ? 'elf32-powerpcle' : 'elf32-powerpc';
  const formats: Emulation['formats'] = [format, format, format];
  const describe = (): ScriptDescription => ({
    formats,
    architecture: 'powerpc:common',
    searchDirs: searchDirs(system, little),
    addressBits: 32,
    textStart: system === '' ? 0x1800000 : 0x10000000,
    relocationPrefixes: ['.rela'],
    pagedData: true,
    nowNeedsRelro: system === 'sim',
    additions: (writer) => additions(writer, system === 'linux'),
  });
  return {
    name: `elf32${little ? 'l' : ''}ppc${system}`,
    formats,
    maxPageSize: 0x10000n,
    commonPageSize: 0x1000n,
    relro: true,
    separateCode: false,
    warnExecStack: true,
    warnRwxSegments: true,
    execStackByDefault: true,
    defaultScript: (options) => defaultScript(describe(), options),
  };
}

const SYSTEMS: System[] = ['linux', '', 'sim'];

export const emulations: Emulation[] = [false, true].flatMap((little) =>
  SYSTEMS.map((system) => emulation(system, little)),
);
