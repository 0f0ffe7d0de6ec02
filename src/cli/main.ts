// The command line: the same job as the library's `link()`, with printing and an exit status.

import { linkAndDeliver } from '../api/deliver';
import type { Kept } from '../api/kept';
import { diagnosticOf } from '../api/link-error';
import { type Diagnostic, fail, Stop } from '../base/diagnostic';
import { decodeDiagnostic, formatDiagnostic } from '../base/render';
import { fromUnicode } from '../base/text';
import { type Release, releaseNamed } from '../gnu/releases';
import { diskHost, type Hooks } from '../host/node';
import type { Linked } from '../model/linked';
import type { Options } from '../model/options';
import { parseArguments, type Request } from '../options/arguments';
import { helpText, versionText } from './help';
import { argumentBytes, print, STDERR, STDOUT, wantsColor } from './process';
import { Signals } from './signals';

export interface Exit {
  status: number;
  /** After a success, a name shared by the commands that run much the same code. For the code cache. */
  kind?: string;
}

function say(text: string): void {
  if (!print(STDOUT, text, 'latin1')) fail('unwritable-file', 'cannot write to standard output');
}

function report(diagnostics: Diagnostic[], json: boolean, cause: unknown): void {
  if (json) print(STDERR, `${JSON.stringify(diagnostics)}\n`, 'utf8');
  else if (diagnostics.length > 0) {
    const color = wantsColor();
    print(STDERR, diagnostics.map((diagnostic) => `${formatDiagnostic(diagnostic, { color })}\n`).join(''), 'utf8');
  }
  if (cause instanceof Error && process.env.TSLD_STACK) print(STDERR, `${cause.stack}\n`, 'utf8');
}

/** The text for an option that prints and stops. */
async function answer({ asks, options, release }: Request): Promise<string | undefined> {
  if (asks.help) return helpText();
  if (asks.printBinDir) {
    const { launchersFor } = await import('./launchers');
    return `${fromUnicode(launchersFor(release?.name, __dirname))}\n`;
  }
  if (asks.printSysroot) return options.sysroot ? `${options.sysroot}\n` : '';
  return asks.version === '--version' ? versionText(asks.version, release) : undefined;
}

/** The release where the command line names none: that of the launcher, or else of the environment. */
function releaseOutside(builtIn: string | undefined): Release | undefined {
  const name = builtIn ?? process.env.TSLD_GNU_VERSION;
  return name ? releaseNamed(fromUnicode(name), builtIn ? 'this launcher' : 'TSLD_GNU_VERSION') : undefined;
}

function kindOf({ elf, format, entry }: Linked, options: Options): string {
  const machine = elf.subarray(18, 20).join('.');
  const scale = Math.clz32(elf.length) >> 2;
  const scripted = options.steps.some(({ kind }) => kind === 'script');
  // Firmware that starts in Thumb code has its start-up checked.
  return [
    machine,
    entry & 1n,
    format,
    scale,
    scripted,
    options.kind,
    options.gcSections,
    options.map !== undefined,
  ].join(' ');
}

export async function main(
  argv: readonly string[],
  programName: string,
  onRead?: (count: number) => void,
  builtInRelease?: string,
  kept?: Kept,
): Promise<Exit> {
  // Known before the options are read, so that it holds for an error in them.
  let json = /(^|\0)--diagnostics-format[=\0]json(\0|$)/.test(argv.join('\0'));
  try {
    const args = argumentBytes(argv);
    const signals = new Signals();
    const hooks: Hooks = { onRead, whileBlocked: (call) => signals.whileBlocked(call) };
    const host = diskHost(undefined, hooks);
    const request = parseArguments(args, host, fromUnicode(programName), [], () => releaseOutside(builtInRelease));
    const { asks, options } = request;
    json = asks.diagnosticsFormat === 'json';
    hooks.sharesStderr = !json;
    const text = await answer(request);
    if (text !== undefined) {
      say(text);
      return { status: 0, kind: 'question' };
    }

    const version = asks.version ?? (options.verbose ? '-V' : undefined);
    if (version) say(versionText(version, request.release));
    const { linked, diagnostics, stdout, noInput, cause } = await linkAndDeliver({
      request,
      host,
      defaultOutput: 'a.out',
      interruptions: signals,
      kept,
      print: say,
    });
    // These options are worth running for what they print alone.
    const onlyAsked = noInput && (version !== undefined || options.printOutputFormat);
    // Whoever reads them may keep us waiting.
    if (diagnostics.length > 0 || stdout !== '') signals.allow();
    report(onlyAsked ? diagnostics.filter(({ severity }) => severity !== 'error') : diagnostics, json, cause);
    say(stdout);
    return linked ? { status: 0, kind: kindOf(linked, options) } : { status: onlyAsked ? 0 : 1 };
  } catch (thrown) {
    report([decodeDiagnostic(diagnosticOf(thrown)!)], json, thrown instanceof Stop ? undefined : thrown);
    return { status: 1 };
  }
}
