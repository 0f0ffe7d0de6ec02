// Reaches, starts and stops the resident linker of one installation.

import { closeSync, existsSync, openSync, readdirSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { join, parse } from 'node:path';
import { IS_WINDOWS, succeeds } from '../../host/system';
import {
  dispatcherOf,
  homeOf,
  isAbandoned,
  isAlive,
  isPrivate,
  makeHome,
  removeHome,
  START_MS,
  socketOf,
  withShortPath,
} from './home';
import { PATIENCE, textOf } from './protocol';

const POLL_MS = 4;

async function reach(home: string): Promise<Socket | undefined> {
  if (!isPrivate(home) || !existsSync(socketOf(home))) return undefined;
  const socket = withShortPath(home, (short) =>
    connect({ path: IS_WINDOWS ? textOf(socketOf(home)) : socketOf(short) }),
  );
  return new Promise((resolve) => {
    socket.on('connect', () => resolve(socket)).on('error', () => resolve(undefined));
  });
}

/**
 * Node keeps a child from inheriting the low descriptors, but passes on one such as the 200 of `flock`. A build may wait
 * for its last holder to close it, so the child gets `nothing` in the place of each.
 */
function descriptorsHidden(nothing: number): number[] {
  const stdio = [nothing, nothing, nothing];
  succeeds(() => {
    for (const name of readdirSync('/dev/fd')) stdio[Number(name)] = nothing;
  });
  return stdio;
}

/** Gives a function that tells whether the new dispatcher is still there. */
function spawnDispatcher(dist: string, home: string): () => boolean {
  const { spawn } = require('node:child_process') as typeof import('node:child_process');
  const nothing = IS_WINDOWS ? undefined : openSync('/dev/null', 'r+');
  const child = spawn(process.execPath, [join(dist, 'resident.cjs'), 'dispatch', home], {
    cwd: parse(home).root,
    // Node would parse the certificates at the start of each worker.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined },
    stdio: nothing === undefined ? 'ignore' : Array.from(descriptorsHidden(nothing), (each) => each ?? 'ignore'),
    detached: true,
    windowsHide: true,
  });
  if (nothing !== undefined) closeSync(nothing);
  // One that could not be started has no pid.
  child.on('error', () => {}).unref();
  return () => child.pid !== undefined && child.exitCode === null && child.signalCode === null;
}

/** Undefined if there is none and none can be started, or if another link is starting it at this moment. */
export async function reachOrStart(dist: string, home: string): Promise<Socket | undefined> {
  // Asked first, so that a socket which opens meanwhile is not taken for a dead one.
  const mayBeDead = isPrivate(home) && isAbandoned(home);
  let socket = await reach(home);
  if (socket) return socket;
  if (mayBeDead) removeHome(home);
  if (!makeHome(home)) return undefined;
  const isRunning = spawnDispatcher(dist, home);
  for (const end = performance.now() + START_MS; !socket && isRunning() && performance.now() < end; ) {
    await new Promise((resume) => setTimeout(resume, POLL_MS));
    socket = await reach(home);
  }
  if (!isRunning() && !isAlive(dispatcherOf(home))) removeHome(home);
  return socket;
}

/** `--stop-resident`. When it returns, the processes have ended and their files are gone. */
export async function stopResident(dist: string): Promise<void> {
  const home = homeOf(dist);
  if (home === undefined || !isPrivate(home)) return;
  const pid = dispatcherOf(home);
  const socket = await reach(home);
  if (socket) {
    const hasLeft = await new Promise((resolve) => {
      socket.on('close', () => resolve(true)).resume();
      socket.setTimeout(PATIENCE * 1000, () => resolve(false)).write('stop\n');
    });
    socket.destroy();
    // It leads a process group, which has its workers too.
    if (!hasLeft && pid > 1) succeeds(() => process.kill(IS_WINDOWS ? pid : -pid, 'SIGKILL'));
  }
  if (dispatcherOf(home) === pid) removeHome(home);
}
