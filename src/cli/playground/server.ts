// Serves a table of files to this machine alone. A path is only ever looked up in the table, so no request reaches the disk.

import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';
import { fail } from '../../base/diagnostic';

/** By path, with forward slashes and none at the start. */
export type Site = Map<string, Uint8Array>;

const ADDRESS = '127.0.0.1';
const FIRST_PORT = 8000;
const PORTS_TO_TRY = 100;

/** Another site could point its own name at this machine, and so read the user's objects. */
const OWN_NAME = /^(127\.0\.0\.1|localhost)(:\d+)?$/i;

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.json': 'application/json',
  '.txt': 'text/plain; charset=utf-8',
  '.wasm': 'application/wasm',
};

function answer(site: Site, { url = '/', method, headers }: IncomingMessage, response: ServerResponse): void {
  const path = url.slice(1).replace(/\?.*/s, '') || 'index.html';
  const bytes = site.get(path);
  if (!OWN_NAME.test(headers.host ?? '')) response.writeHead(403).end();
  else if (method !== 'GET' && method !== 'HEAD') response.writeHead(405, { allow: 'GET, HEAD' }).end();
  else if (!bytes) response.writeHead(404).end();
  else {
    const type = TYPES[extname(path)] ?? 'application/octet-stream';
    response
      .writeHead(200, { 'content-type': type, 'x-content-type-options': 'nosniff', 'cache-control': 'no-cache' })
      .end(bytes);
  }
}

/** Gives its address. Without a port it takes the first that is free, which keeps the browser's saved work in reach. */
export async function serve(site: Site, port: number | undefined): Promise<string> {
  const server = createServer((request, response) => answer(site, request, response));
  for (let trying = port ?? FIRST_PORT; ; trying++) {
    try {
      await once(server.listen(trying, ADDRESS), 'listening');
      return `http://${ADDRESS}:${(server.address() as AddressInfo).port}/`;
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      if (code === 'EADDRINUSE' && port === undefined && trying < FIRST_PORT + PORTS_TO_TRY) continue;
      const cause = code === 'EADDRINUSE' ? 'another program is using it' : message;
      fail('cannot-listen', `cannot listen on port ${trying}: ${cause}`, { notes: ['choose another with --port'] });
    }
  }
}
