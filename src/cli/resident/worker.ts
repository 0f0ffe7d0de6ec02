// A process that runs one command line after another, each in its client's folder and with its client's umask. Between
// links it keeps V8's compiled code and a store of parsed files. What a link prints goes to files, for the client to
// copy to its own streams, so a link that is handed back or killed has said nothing.

import { writeFileSync } from 'node:fs';
import { fromUnicode, toUnicode } from '../../base/text';
import { Kept } from '../../relink/kept';
import type { Caller } from '../caller';
import { Signals } from '../signals';
import { ConfinedHost } from './confined-host';
import { isAlive } from './home';
import { decodeRequest, type LinkRequest, piecePath, requestPath, textOf } from './protocol';

export interface Task {
  home: string;
  line: number;
  /** The request. */
  text: string;
}

/** Empty if the link is handed back. */
export interface Result {
  status?: number;
  /** Where each piece of what it printed is to go. */
  streams?: number[];
}

type Command = (caller: Caller) => Promise<{ status: number }>;

interface Piece {
  stream: number;
  parts: Uint8Array[];
}

function callerFor(request: LinkRequest, host: ConfinedHost, kept: Kept, pieces: Piece[]): Caller {
  return {
    args: request.args,
    programName: request.programName,
    release: request.release || undefined,
    host,
    kept,
    signals: new Signals(['SIGTERM']),
    hasTerminal: () => request.terminal,
    write(stream, bytes) {
      if (bytes.length === 0) return true;
      if (pieces.at(-1)?.stream !== stream) pieces.push({ stream, parts: [] });
      pieces[pieces.length - 1].parts.push(bytes);
      return true;
    },
    needOwnProcess: () => host.handBack(),
  };
}

/** Runs `work` in the client's folder, and then leaves it, so that it can be removed or unmounted. */
async function asClient<T>({ folder, umask }: LinkRequest, work: () => Promise<T>): Promise<T> {
  if (fromUnicode(toUnicode(folder)) !== folder) throw new Error('Node can enter only a folder whose name is UTF-8');
  const ownFolder = process.cwd();
  process.chdir(toUnicode(folder));
  const ownUmask = process.umask(umask);
  try {
    return await work();
  } finally {
    process.umask(ownUmask);
    process.chdir(ownFolder);
  }
}

async function perform({ home, line, text }: Task, kept: Kept, runCommand: Command): Promise<Result> {
  const request = decodeRequest(text) as LinkRequest;
  const holdsLease = (): boolean => isAlive(request.pid) && textOf(requestPath(home, line)) === text;
  const host = new ConfinedHost(request, holdsLease);
  const pieces: Piece[] = [];
  const caller = callerFor(request, host, kept, pieces);
  const { status } = await asClient(request, () => runCommand(caller)).finally(() => caller.signals.allow());
  if (host.isHandedBack || (pieces.length > 0 && !holdsLease())) return {};
  for (const [i, { parts }] of pieces.entries()) writeFileSync(piecePath(home, line, i), Buffer.concat(parts));
  return { status, streams: pieces.map(({ stream }) => stream) };
}

export function work(runCommand: Command): void {
  const kept = new Kept();
  process.on('message', async (task: Task) => {
    process.send?.(await perform(task, kept, runCommand).catch(() => ({})));
    // Nobody waits now, and next to nothing that is young is still alive.
    setImmediate(() => globalThis.gc?.({ type: 'minor' }));
  });
  process.on('disconnect', () => process.exit());
}
