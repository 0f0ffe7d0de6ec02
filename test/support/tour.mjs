// Uses the installed library as a build would, and prints what came of it. packed.ts says what should.
//
//   RUNTIME tour.mjs FOLDER-OF-OBJECTS RELEASE FLAG...

import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import process from 'node:process';
import { createInterface } from 'node:readline';
import { context, LinkError, link } from 'tsld';

const [folder, gnuVersion, ...features] = process.argv.slice(2);
const names = ['start.o', 'main.o', 'console.o'];
const options = { cwd: folder, inputs: names, script: 'board.ld', gcSections: true, gnuVersion };
const read = (name) => fs.readFileSync(join(folder, name));
const digest = ({ bytes }) => createHash('sha256').update(bytes).digest('hex');

/** As an editor saves: by renaming. */
function save(name, text) {
  fs.writeFileSync(join(folder, 'saving'), text);
  fs.renameSync(join(folder, 'saving'), join(folder, name));
}

const edited = { ...options, inputs: [...names, 'édité.ld'], output: 'édité.elf' };

async function relink() {
  save('édité.ld', '/* Nothing yet. */');
  const linker = await context(edited);
  const first = await linker.link();
  save('édité.ld', 'edited = 1;');
  const second = await linker.link();
  await linker.dispose();
  return [first, second].map(digest);
}

/** Edits a file, breaks it and mends it, each when the watch has told of the last. */
async function watch() {
  const edits = ['edited = 1;', 'INPUT(manqué.o)', '/* Nothing again. */'];
  save('édité.ld', '/* Nothing yet. */');
  const linker = await context(edited);
  const told = [];
  await new Promise((done) =>
    linker.watch(({ result, error }) => {
      told.push(result ? digest(result) : error.diagnostics[0].id);
      if (edits.length > 0) save('édité.ld', edits.shift());
      else done();
    }),
  );
  await linker.dispose();
  return told;
}

/** The command's watch, until it has linked again after an edit. Gives its headlines. */
async function watchByCommand() {
  const script = resolve('node_modules/tsld/bin/npm/tsld.js');
  const args = [script, '--watch', '-T', 'board.ld', ...edited.inputs, '-o', 'édité.elf'];
  const runtime = globalThis.Deno ? ['run', '--allow-all'] : [];
  const child = spawn(process.execPath, [...runtime, ...args], { cwd: folder, stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = once(child, 'exit');
  const headlines = [];
  for await (const line of createInterface(child.stdout)) {
    if (line.startsWith(' ')) continue;
    if (headlines.push(line.replace(/^[\d:]+ /, '')) === 2) break;
    save('édité.ld', 'edited = 2;');
  }
  child.kill();
  await ended;
  return headlines;
}

const files = Object.fromEntries(['board.ld', ...names].map((name) => [name, read(name)]));
const overlay = { [resolve(folder, 'généré/board.ld')]: read('board.ld') };
const seen = {
  onDisk: digest(await link({ ...options, output: 'résultat.elf', images: ['résultat.bin'] })),
  written: digest({ bytes: read('résultat.elf') }),
  image: digest({ bytes: read('résultat.bin') }),
  inMemory: digest(await link({ ...options, cwd: undefined, files })),
  overlaid: digest(await link({ ...options, script: join('généré', 'board.ld'), overlay })),
  required: digest(await createRequire(import.meta.url)('tsld').link(options)),
  featured: digest(await link({ ...options, args: features })),
  refusal: await link({ ...options, inputs: ['manqué.o'] }).catch(
    (error) => error instanceof LinkError && error.diagnostics[0].text,
  ),
  relinked: await relink(),
  watched: await watch(),
  watchedByCommand: await watchByCommand(),
};
console.log(JSON.stringify(seen));
