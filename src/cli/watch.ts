// `--watch`: links again at each change, until a signal ends it, and says what became of each region.
//
//   12:04:31 linked firmware.elf: main.o changed
//     FLASH  1236 of 65536 bytes  1.89%  +24
//     RAM      28 of  8192 bytes  0.34%

import type { Diagnostic } from '../base/diagnostic';
import type { Host } from '../base/host';
import { decodeDiagnostic } from '../base/render';
import { SHF_ALLOC } from '../elf/constants';
import { diskHost } from '../host/node';
import { linkAndDeliver, type Outcome } from '../job/deliver';
import { diagnosticOf } from '../job/failure';
import type { Linked } from '../model/linked';
import type { Request } from '../options/arguments';
import { FOR_ONE_OUTPUT, Kept } from '../relink/kept';
import { Watcher } from '../relink/watcher';
import type { Exit } from './main';
import { Signals } from './signals';

const MAX_NAMED = 3;

interface Command {
  /** Reads the command line anew, since a response file may have changed. */
  parse(host: Host): Request;
  say(text: string): void;
  report(diagnostics: Diagnostic[], cause: unknown): void;
}

type Round = Pick<Outcome, 'linked' | 'diagnostics' | 'stdout' | 'files' | 'cause'>;
type Usage = Map<string, { used: bigint; length?: bigint }>;

/** A script with no `MEMORY` has only its sections to go by. */
function usageOf({ regions, sections }: Linked): Usage {
  if (regions.length > 0) return new Map(regions.map(({ name, used, length }) => [name, { used, length }]));
  const usage: Usage = new Map();
  for (const { name, size, flags } of sections)
    if (flags & SHF_ALLOC) usage.set(name, { used: size + (usage.get(name)?.used ?? 0n) });
  return usage;
}

function tableOf(usage: Usage, before: Usage | undefined): string {
  const rows = [...new Set([...usage.keys(), ...(before?.keys() ?? [])])].map((name) => {
    const { used = 0n, length } = usage.get(name) ?? {};
    const growth = before ? used - (before.get(name)?.used ?? 0n) : 0n;
    const share = length ? `${((100 * Number(used)) / Number(length)).toFixed(2)}%` : '';
    const change = usage.has(name) ? `${growth > 0n ? '+' : ''}${growth || ''}` : 'gone';
    return { name, used: `${used}`, length: `${length ?? ''}`, share, change };
  });
  const width = (key: keyof (typeof rows)[0]): number => rows.reduce((most, row) => Math.max(most, row[key].length), 0);
  const widths = { name: width('name'), used: width('used'), length: width('length'), share: width('share') };
  return rows
    .map(({ name, used, length, share, change }) => {
      const size = `${used.padStart(widths.used)}${length && ` of ${length.padStart(widths.length)}`} bytes`;
      const cells = [name.padEnd(widths.name), size, share.padStart(widths.share), change].filter(Boolean);
      return `  ${cells.join('  ').trimEnd()}\n`;
    })
    .join('');
}

function headline({ linked, files }: Round, changed: string[]): string {
  const what = linked ? `linked ${files.find(({ what }) => what === 'output')?.path}` : 'the link failed';
  const more = changed.length > MAX_NAMED ? ` and ${changed.length - MAX_NAMED} more` : '';
  const why = changed.length > 0 ? `: ${changed.slice(0, MAX_NAMED).join(', ')}${more} changed` : '';
  return `${new Date().toTimeString().slice(0, 8)} ${what}${why}\n`;
}

export async function watch({ parse, say, report }: Command): Promise<Exit> {
  // By its path, so that the working folder too may be deleted and made anew.
  const folder = diskHost().realPath('.');
  const kept = new Kept(FOR_ONE_OUTPUT);
  const signals = new Signals();
  /** As of the last link that succeeded. */
  let usage: Usage | undefined;

  async function link(observe: (disk: Host) => Host): Promise<Round> {
    try {
      const host = observe(diskHost(folder, { whileBlocked: (call) => signals.whileBlocked(call) }));
      return await linkAndDeliver({ request: parse(host), host, defaultOutput: 'a.out', interruptions: signals, kept });
    } catch (thrown) {
      return { diagnostics: [decodeDiagnostic(diagnosticOf(thrown)!)], stdout: '', files: [] };
    } finally {
      signals.allow();
    }
  }

  function tell(round: Round, changed: string[]): void {
    report(round.diagnostics, round.cause);
    const before = usage;
    if (round.linked) usage = usageOf(round.linked);
    say(round.stdout + headline(round, changed) + (round.linked && usage ? tableOf(usage, before) : ''));
  }

  await new Watcher({ link, tell, hasFailed: ({ linked }) => linked === undefined }).run();
  return { status: 0 };
}
