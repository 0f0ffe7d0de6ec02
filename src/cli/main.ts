// The command line: the same job as the library's `link()`, with printing and an exit status.

import { type Diagnostic, fail, Stop } from '../base/diagnostic';
import type { Host } from '../base/host';
import { decodeDiagnostic, formatDiagnostic } from '../base/render';
import { fromUnicode } from '../base/text';
import { type Release, releaseNamed } from '../gnu/releases';
import { linkAndDeliver } from '../job/deliver';
import { diagnosticOf } from '../job/failure';
import type { Linked } from '../model/linked';
import type { Options } from '../model/options';
import { parseArguments, type Request } from '../options/arguments';
import { type Caller, thisProcess } from './caller';
import { helpText, versionText } from './help';
import { allowsColor, STDERR, STDOUT } from './process';

export interface Exit {
  status: number;
  /** After a success, a name shared by the commands that run much the same code. For the code cache. */
  kind?: string;
}

function printTo(caller: Caller, text: string): void {
  if (!caller.write(STDOUT, Buffer.from(text, 'latin1'))) fail('unwritable-file', 'cannot write to standard output');
}

function report(caller: Caller, diagnostics: Diagnostic[], json: boolean, cause: unknown): void {
  const tell = (text: string): boolean => caller.write(STDERR, Buffer.from(`${text}\n`));
  const variable = (name: string): string | undefined => caller.host.environment?.(name);
  if (json) tell(JSON.stringify(diagnostics));
  else if (diagnostics.length > 0) {
    const color = allowsColor(variable) && caller.hasTerminal();
    tell(diagnostics.map((diagnostic) => formatDiagnostic(diagnostic, { color })).join('\n'));
  }
  if (cause instanceof Error && variable('TSLD_STACK')) tell(`${cause.stack}`);
}

/** The text for an option that prints and stops. */
async function answer({ asks, options, release }: Request, caller: Caller): Promise<string | undefined> {
  if (asks.help || asks.printBinDir || asks.stopResident || asks.watch) caller.needOwnProcess();
  if (asks.help) return helpText();
  if (asks.stopResident) {
    await (await import('./resident/control')).stopResident(__dirname);
    return '';
  }
  if (asks.printBinDir) {
    const { launchersFor } = await import('./launchers');
    return `${fromUnicode(launchersFor(release?.name, __dirname))}\n`;
  }
  if (asks.printSysroot) return options.sysroot ? `${options.sysroot}\n` : '';
  return asks.version === '--version' ? versionText(asks.version, release) : undefined;
}

/** The release where the command line names none: that of the launcher, or else of the environment. */
function releaseOutside({ release: builtIn, host }: Caller): Release | undefined {
  const name = builtIn ?? host.environment?.('TSLD_GNU_VERSION');
  return name ? releaseNamed(name, builtIn ? 'this launcher' : 'TSLD_GNU_VERSION') : undefined;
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

async function runCommand(caller: Caller): Promise<Exit> {
  const { args, host, signals, kept } = caller;
  const say = (text: string): void => printTo(caller, text);
  // Known before the options are read, so that it holds for an error in them.
  let json = /(^|\0)--diagnostics-format[=\0]json(\0|$)/.test(args.join('\0'));
  try {
    const parse = (from: Host): Request =>
      parseArguments(args, from, caller.programName, [], () => releaseOutside(caller));
    const request = parse(host);
    const { asks, options } = request;
    json = asks.diagnosticsFormat === 'json';
    if (caller.hooks) caller.hooks.sharesStderr = !json;
    const text = await answer(request, caller);
    if (text !== undefined) {
      say(text);
      return { status: 0, kind: 'question' };
    }

    const version = asks.version ?? (options.verbose ? '-V' : undefined);
    if (version) say(versionText(version, request.release));
    // With nothing named, there is nothing that could change.
    if (asks.watch && options.steps.length > 0) {
      const { watch } = await import('./watch');
      return await watch({ parse, say, report: (diagnostics, cause) => report(caller, diagnostics, json, cause) });
    }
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
    report(caller, onlyAsked ? diagnostics.filter(({ severity }) => severity !== 'error') : diagnostics, json, cause);
    say(stdout);
    return linked ? { status: 0, kind: kindOf(linked, options) } : { status: onlyAsked ? 0 : 1 };
  } catch (thrown) {
    const diagnostic = diagnosticOf(thrown);
    if (diagnostic) report(caller, [decodeDiagnostic(diagnostic)], json, thrown instanceof Stop ? undefined : thrown);
    return { status: 1 };
  }
}

export const main = (...given: Parameters<typeof thisProcess>): Promise<Exit> => runCommand(thisProcess(...given));

/** Makes this process a worker of a resident linker. */
export const work = async (): Promise<void> => (await import('./resident/worker')).work(runCommand);
