// Finds out what a link command links. Which files those are, only a link can say: there are search paths, `INCLUDE`s and
// thin archives. So it is made here once, on a host that writes nothing. It may fail; that is worth opening too.

import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { Diagnostics } from '../../base/diagnostic';
import type { Host } from '../../base/host';
import { fromUnicode, toUnicode } from '../../base/text';
import { Driver } from '../../compiler/driver';
import { askForLinkLine } from '../../compiler/link-line';
import { layered } from '../../host/layered';
import { diskHost } from '../../host/node';
import { overlayHost } from '../../host/overlay';
import { linkAndDeliver } from '../../job/deliver';
import { parseArguments } from '../../options/arguments';
import { emulationOfProgram } from '../../targets/names';
import { expanded, giveUp, run, withoutFront } from '../prove/command';

export interface CapturedFile {
  name: string;
  bytes: Uint8Array;
  isScript: boolean;
  /** If the command compiles it. */
  source?: string;
}

export interface CapturedLink {
  /** The linker's, complete in themselves: no response file, program name or variable adds to them. */
  args: string[];
  folder: string;
  files: CapturedFile[];
}

interface LinkerCall {
  linker?: string;
  args: string[];
  /** The objects that are only in memory. */
  compiled: CapturedFile[];
}

const LINKER = /(^|-)(ts)?ld(\.\w+)*$/;
const SOURCE = /^[^-].*\.(c|cc|cp|cpp|cxx|c\+\+|C|s|S|sx)$/s;
/** The argument after one of these is no input. */
const TAKES_PATH = /^-(o|T|include|imacros|Xlinker|M[FTQ])$/;
const PLUGIN = /^--?plugin(-opt)?(=|$)/;

function compile(program: string, flags: string[], source: string): CapturedFile {
  const scratch = mkdtempSync(join(tmpdir(), 'tsld-playground-'));
  try {
    const { ok, messages } = run(program, [...flags, '-c', source, '-o', join(scratch, 'out.o')]);
    if (!ok) giveUp('compiler-fails', `${program} cannot compile ${source}`, [], messages);
    return { name: `${source}.o`, bytes: readFileSync(join(scratch, 'out.o')), isScript: false, source };
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

async function callByDriver(program: string, args: string[]): Promise<LinkerCall> {
  if (args.some((arg) => /^-[cSE]$/.test(arg)))
    giveUp('not-a-link', 'this command does not link', ['give the command that writes the ELF file, without -c']);
  if (!run(program, ['-dumpmachine']).ok)
    giveUp('not-a-link', `${program} is neither a linker nor a compiler driver`, ['give the one command that links']);
  const isSource = (arg: string, i: number): boolean => SOURCE.test(arg) && !TAKES_PATH.test(args[i - 1] ?? '');
  const flags = args.filter((arg, i) => !isSource(arg, i) && !arg.startsWith('-o') && args[i - 1] !== '-o');
  const compiled = args.filter(isSource).map((source) => compile(program, flags, source));
  const linking = args.map((arg, i) => (isSource(arg, i) ? ['-Xlinker', `${arg}.o`] : arg));
  const said = new Diagnostics();
  const driver = new Driver([program, ...linking.flat()].map(fromUnicode), diskHost(), said);
  const { linker, before, after } = await askForLinkLine(driver, [], []).catch((thrown) => {
    const errors = said.records.filter(({ severity }) => severity === 'error').map(({ text }) => toUnicode(text));
    if (errors.length === 0) throw thrown;
    return giveUp('link-fails', `${program} refuses this command`, errors);
  });
  return { linker, args: expanded([...before, ...after].map(toUnicode)), compiled };
}

async function linkerCall(command: string[]): Promise<LinkerCall> {
  if (/^[-@]|\.(o|a|obj)$/.test(command[0])) return { args: expanded(command), compiled: [] };
  const linkerAt = command[0] === 'npx' ? command.indexOf('tsld') : -1;
  const [program, ...args] = linkerAt > 0 ? command.slice(linkerAt) : withoutFront(command);
  if (LINKER.test(basename(program))) return { linker: program, args: expanded(args), compiled: [] };
  return callByDriver(program, expanded(args));
}

/** gcc names its plugin in every link, and a page cannot run one. Of two `-m`, or two releases, the later counts. */
function completeArguments({ linker = '', args }: LinkerCall): string[] {
  const emulation = emulationOfProgram(linker);
  const release = process.env.TSLD_GNU_VERSION;
  return [
    ...(emulation && !args.some((arg) => arg.startsWith('-m')) ? ['-m', emulation] : []),
    ...(release ? [`--gnu-version=${release}`] : []),
    ...args.filter((arg, i) => !PLUGIN.test(arg) && !/^--?plugin(-opt)?$/.test(args[i - 1] ?? '')),
  ];
}

function refuseLto(files: CapturedFile[]): void {
  const found = files.find(({ bytes, isScript }) => !isScript && Buffer.from(bytes).includes('\0.gnu.lto_'));
  if (found)
    giveUp('lto-in-playground', `${found.name} was compiled with -flto, and a page cannot run the compiler`, [
      'compile it with -fno-lto',
    ]);
}

export async function captureLink(command: string[]): Promise<CapturedLink> {
  const call = await linkerCall(command);
  const args = completeArguments(call);
  const disk = overlayHost(
    diskHost(),
    call.compiled.map(({ name, bytes }) => [fromUnicode(name), bytes]),
  );
  const host: Host = layered(disk, { write: () => {}, remove: () => {} });
  const request = parseArguments(args.map(fromUnicode), host);
  request.options.record = true;
  const { record, diagnostics } = await linkAndDeliver({ request, host });

  const names = new Map(host.pathsRead().map((path) => [resolve(toUnicode(path)), toUnicode(path)]));
  const files = [...names.values()].map((name): CapturedFile => {
    const bytes = host.read(fromUnicode(name)) ?? giveUp('unreadable-file', `${name} has gone since the link read it`);
    const isText = !bytes.includes(0) && !Buffer.from(bytes.subarray(0, 2)).equals(Buffer.from('!<'));
    // Text is also read as data, after `-b binary`, and as source, for the advice on an error.
    const isScript = isText && !SOURCE.test(name) && !record?.files.some((file) => file.name === name);
    return call.compiled.find((it) => it.name === name) ?? { name, bytes, isScript };
  });
  if (files.length === 0)
    giveUp(
      'not-a-link',
      'this command reads no file',
      diagnostics.map(({ text }) => text),
    );
  if (call.args.some((arg) => PLUGIN.test(arg))) refuseLto(files);
  return { args, folder: process.cwd(), files };
}
