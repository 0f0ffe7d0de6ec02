// `npm run playground`: builds the playground, a static site, and serves it to this machine alone.
//
//   --port N      The port. By default the first that is free from 8000; 0 lets the system choose.
//   --out FOLDER  Where the site goes. By default build/playground.
//   --no-serve    Only builds it.

import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { installNodePackages, root } from './setup.mjs';

function stop(message) {
  console.error(`playground: ${message}`);
  process.exit(1);
}

function readOptions() {
  try {
    const options = { port: { type: 'string' }, out: { type: 'string' }, 'no-serve': { type: 'boolean' } };
    return parseArgs({ options }).values;
  } catch (error) {
    return stop(error.message);
  }
}

const options = readOptions();
const port = options.port === undefined ? undefined : Number(options.port);
if (port !== undefined && !(/^\d+$/.test(options.port) && port < 65536)) stop(`${options.port} is not a port number`);
const site = resolve(options.out ?? join(root, 'build/playground'));

installNodePackages();
const { context } = await import('esbuild');
const { buildSite } = await import('./site.mjs');
await buildSite(site);

if (options['no-serve']) console.log(`The playground is in ${site}`);
else {
  const server = await context({});
  const listening = await server
    .serve({ servedir: site, host: '127.0.0.1', port })
    .catch((error) => stop(error.message));
  console.log(`The playground is at http://127.0.0.1:${listening.port}/ (Ctrl-C stops it)`);
}
