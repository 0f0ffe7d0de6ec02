// Capstone is a megabyte to fetch, so only a pane that shows instructions imports this, and with `import()`.

import start from '@alexaltea/capstone-js';
import url from '@alexaltea/capstone-js/dist/capstone.wasm';
import { download } from '../downloads';
import { Disassembler } from './disassembler';

let started: Promise<Disassembler> | undefined;

async function fetchAndStart(): Promise<Disassembler> {
  // Left to itself, the package would print its failures to the console, and want a server that knows the file's type.
  const module = await WebAssembly.compile((await download(new URL(url, import.meta.url))) as BufferSource);
  return new Disassembler(
    await start({ instantiateWasm: (imports, done) => WebAssembly.instantiate(module, imports).then(done) }),
  );
}

/** After a failure, the next call tries again. */
export function disassembler(): Promise<Disassembler> {
  started ??= fetchAndStart();
  started.catch(() => {
    started = undefined;
  });
  return started;
}
