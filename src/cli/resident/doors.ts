// The two ways to a dispatcher: named pipes for a shell, and a socket for Node. Neither is on any network.

import { spawnSync } from 'node:child_process';
import { constants, openSync, renameSync, symlinkSync, writeFileSync, writeSync } from 'node:fs';
import { createServer, Socket } from 'node:net';
import { join } from 'node:path';
import { IS_WINDOWS, succeeds } from '../../host/system';
import { socketOf, withShortPath } from './home';
import { answersPath, LINES, onWords } from './protocol';

/** Sends a line of text to the client, and never waits for it. */
export type Reply = (text: string) => void;
export type Listener = (words: string[], reply: Reply) => void;

/** Node cannot make a named pipe. Without the program that does, every client comes through the socket. */
function openPipes(home: string, dist: string, hear: Listener): void {
  const paths = [...Array.from({ length: LINES }, (_, line) => answersPath(home, line)), join(home, 'bell')];
  if (spawnSync('mkfifo', paths, { stdio: 'ignore' }).status !== 0) return;
  const pipes = paths.map((path) => openSync(path, constants.O_RDWR | constants.O_NONBLOCK));
  onWords(new Socket({ fd: pipes[LINES], writable: false }), (words) =>
    hear(words, (text) => succeeds(() => writeSync(pipes[Number(words[1])], text))),
  );
  symlinkSync(dist, join(home, 'dist'));
}

function openSocket(home: string, hear: Listener): void {
  const server = createServer((socket) => {
    onWords(socket, (words) => hear(words, (text) => socket.write(text)));
    socket.on('error', () => socket.destroy());
  });
  // Windows keeps its pipes apart from files, and lets only their maker's account write to them.
  const random = (): string => (require('node:crypto') as typeof import('node:crypto')).randomUUID();
  const pipe = IS_WINDOWS ? `\\\\.\\pipe\\tsld-${random()}` : undefined;
  // The socket gets its name only once it answers.
  server.on('listening', () => {
    if (pipe) writeFileSync(join(home, 'early'), pipe);
    renameSync(join(home, 'early'), socketOf(home));
  });
  withShortPath(home, (short) => server.listen({ path: pipe ?? join(short, 'early') }));
}

export function openDoors(home: string, dist: string, hear: Listener): void {
  if (!IS_WINDOWS) openPipes(home, dist, hear);
  openSocket(home, hear);
}
