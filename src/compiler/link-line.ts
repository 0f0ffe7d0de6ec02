// A compiler driver knows what a program needs besides its own objects: the start files and libraries
// that suit its flags, the sysroot, how to run LTO. It is asked for the command that it would link with,
// and nothing that it names is run.
//
// The driver never sees the inputs. One word stands in for them all, and shows where it puts them. So
// they may be in memory, and no limit on a command's length applies.

import { fail } from '../base/diagnostic';
import { commandsIn } from '../options/planned-commands';
import { emulationOfProgram, toolPrefixes } from '../targets/names';
import type { Driver } from './driver';

const STAND_IN = 'tsld-inputs.o';
const CHOOSES_LINKER = /^(-fuse-ld|--ld-path)=/;
const VARIABLE = /^([A-Z][A-Z_]+)=(.*)$/gm;
/** gcc's collect2 keeps these for itself, and hands the rest to ld. */
const FOR_COLLECT2 = /^-f(lto|no-lto|use-ld=)/;
/** The processors that go by another name in a tool's prefix. */
const ALIASES: [RegExp, string][] = [
  [/^(arm|thumb)(v.*)?$/, 'arm'],
  [/^ppc/, 'powerpc'],
];

export interface LinkLine {
  /** The linker's arguments ahead of the inputs, and those behind them. */
  before: string[];
  after: string[];
  /** The name of the GNU ld that belongs to the compiler, which says what its default emulation is. */
  linker: string | undefined;
  /** What gcc tells the programs that it runs. LTO reads it. */
  environment: Record<string, string>;
  specs: string[];
  isClang: boolean;
}

/** A program's name without its folder, on any system. */
const nameOf = (program: string): string => program.replace(/^.*[/\\]|\.exe$/gis, '');

/** A vendor's triple, such as `arm-zephyr-eabi`, has the linker of the known one for the same processor and system. */
function linkerFor(triple: string): string | undefined {
  const kindOf = (name: string): string => {
    const processor = ALIASES.reduce((text, [alias, usual]) => text.replace(alias, usual), name.split('-')[0]);
    return `${processor} ${name.includes('-linux')}`;
  };
  const prefixes = toolPrefixes().map(([prefix]) => prefix);
  const prefix = prefixes.includes(triple) ? triple : prefixes.find((known) => kindOf(known) === kindOf(triple));
  return prefix && `${prefix}-ld`;
}

function linkAmong(commands: string[][], { program, flags }: Driver): string[] {
  const link = commands.find((words) => words.includes(STAND_IN));
  const refuse = (text: string, cure: string): never =>
    fail('compiler-unsuited', `${program} ${text}`, { notes: [cure] });
  if (link === undefined)
    return refuse('names no link command', "`compiler' is gcc or clang with its flags for linking: no -c, -S or -E");
  if (commands.length > 1) {
    const other = nameOf(commands.find((words) => words !== link)?.[0] ?? '');
    refuse(`would run ${other} as well as the linker`, "compile the sources first, and give the objects in `inputs'");
  }
  const [linker] = link;
  if (/(^|-)(gcc|g\+\+)$/.test(nameOf(linker)))
    refuse(`leaves the link for this target to ${linker}`, "give the target's own gcc as `compiler'");
  const wantsOwnLto = flags.includes('-fno-use-linker-plugin') || link.some((word) => /^-flto(=|$)/.test(word));
  if (nameOf(linker) === 'collect2' && wantsOwnLto && !link.includes('-plugin') && !link.includes('-fno-lto'))
    refuse('would do LTO without the linker plugin, by linking twice', 'drop -fno-use-linker-plugin, or add -fno-lto');
  return link;
}

/** clang names `a.out` when nobody has named an output, and then the library is to write none. */
function withoutUnaskedOutput(words: string[], given: readonly string[]): string[] {
  const at = words.findIndex((word, i) => word === '-o' && /^a\.(out|exe)$/.test(words[i + 1]));
  return at < 0 || given.some((word) => word.endsWith(words[at + 1])) ? words : words.toSpliced(at, 2);
}

/** `ahead` and `behind` are more of the driver's flags, on either side of the inputs. */
export async function askForLinkLine(driver: Driver, ahead: string[], behind: string[]): Promise<LinkLine> {
  // In last place, `-###` cannot become another flag's value, and a launcher such as ccache still finds its compiler.
  const given = [...driver.flags, ...ahead, '-Xlinker', STAND_IN, ...behind, '-###'];
  let answer = await driver.run(given);
  const isClang = /\bclang version /.test(answer.stderr);
  // clang insists that a linker which is asked for by name is installed.
  if (isClang && given.some((word) => CHOOSES_LINKER.test(word)))
    answer = await driver.run(given.filter((word) => !CHOOSES_LINKER.test(word)));
  driver.judge(answer, 'name its link command');

  const printed = answer.stderr;
  const [program, ...all] = linkAmong(commandsIn(printed), driver);
  const words = withoutUnaskedOutput(all, given).filter((word) => isClang || !FOR_COLLECT2.test(word));
  const at = words.indexOf(STAND_IN);
  return {
    before: words.slice(0, at),
    after: words.slice(at + 1),
    linker: emulationOfProgram(program) ? nameOf(program) : linkerFor(/^Target: (\S+)/m.exec(printed)?.[1] ?? ''),
    environment: Object.fromEntries([...printed.matchAll(VARIABLE)].map(([, name, value]) => [name, value])),
    specs: [...printed.matchAll(/^Reading specs from (.+)$/gm)].map(([, path]) => path),
    isClang,
  };
}
