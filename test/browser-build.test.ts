// The built package, loaded in a browser.

import * as fs from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { chromium } from 'playwright-core';
import { link } from '../src/index';
import { cortexM, digest, powerpc } from './support/examples';
import { prepare } from './support/harness';
import { SLOW } from './support/packed';
import { builtPackage, mustRun } from './support/system';

describe('the browser build', () => {
  test(
    'gives the same bytes in Chromium as in Node, and fetches under 250 KB gzipped to do so',
    async () => {
      const { folder } = prepare({ target: 'arm', files: { 'z.c': 'int f(int x) { return x; }' }, ccFlags: '-g -gz' });
      const jobs = [
        { args: powerpc.args, files: powerpc.files() },
        { args: [...cortexM.args, '--build-id=sha1', '--compress-debug-sections=zlib'], files: cortexM.files() },
        { args: ['z.o', '-e', 'f', '--build-id=md5'], files: { 'z.o': fs.readFileSync(join(folder, 'z.o')) } },
      ];
      // The first call builds it, which must not count against the time that the page has to load.
      builtPackage();
      let fetched = 0;
      const server = createServer((request, response) => {
        const isScript = /^\/browser[\w-]*\.mjs$/.test(request.url);
        const body = isScript
          ? fs.readFileSync(join(builtPackage(), 'dist', request.url))
          : '<script type="module">import * as tsld from "/browser.mjs"; window.tsld = tsld;</script>';
        fetched += gzipSync(body).length;
        response.setHeader('content-type', isScript ? 'text/javascript' : 'text/html');
        response.end(body);
      });
      await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
      let browser;
      try {
        browser = await chromium.launch({ executablePath: mustRun('sh', ['-c', 'command -v chromium']).trim() });
        const page = await browser.newPage();
        await page.goto(`http://127.0.0.1:${server.address().port}/`);
        const spelled = (files) =>
          `{ ${Object.entries(files).map(([name, bytes]) => `${JSON.stringify(name)}: Uint8Array.from([${[...bytes]}])`)} }`;
        for (const { args, files } of jobs) {
          const bytes = await page.evaluate(
            `tsld.link({ args: ${JSON.stringify(args)}, files: ${spelled(files)} }).then((r) => [...r.bytes])`,
          );
          expect(digest(Buffer.from(bytes))).toBe(digest((await link({ args, files })).bytes));
        }
        expect(await page.evaluate("tsld.link({ inputs: ['a.o'] }).catch((error) => error.diagnostics[0].id)")).toBe(
          'no-disk',
        );
        expect(fetched).toBeLessThan(250_000);

        // The code for images and checksums comes only when it is asked for.
        const finished = { args: cortexM.args, images: ['x.hex'], checksums: ['sha256:0:16:32', 'crc32:0:64:64'] };
        const hex = await page.evaluate(
          `tsld.link({ ...${JSON.stringify(finished)}, files: ${spelled(cortexM.files())} }).then((r) => [...r.files['x.hex']])`,
        );
        expect(hex).toEqual([...(await link({ ...finished, files: cortexM.files() })).files['x.hex']]);
      } finally {
        await browser?.close();
        server.close();
      }
    },
    SLOW,
  );
});
