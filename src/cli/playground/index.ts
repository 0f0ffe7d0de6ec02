// `tsld-inspect playground`: serves the site that the package holds, or writes it to a folder. A link command becomes a
// lesson with no task, which the page then opens with.
//
// It needs the whole linker, and the other commands of `tsld-inspect` do not, so it is a bundle of its own.

import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type Diagnostic, fail } from '../../base/diagnostic';
import { decodeDiagnostic } from '../../base/render';
import { fromUnicode } from '../../base/text';
import { diagnosticOf } from '../../job/failure';
import { print, STDOUT } from '../process';
import { type PlaygroundRequest, parsePlayground } from './arguments';
import { lessonOfLink } from './lesson';
import { captureLink } from './link';
import { type Site, serve } from './server';

const PAGE = 'index.html';

function filesUnder(root: string, folder = ''): [string, Uint8Array][] {
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = folder + entry.name;
    return entry.isDirectory() ? filesUnder(root, `${path}/`) : [[path, readFileSync(join(root, path))]];
  });
}

function packagedSite(dist: string): Site {
  const root = join(dist, 'playground');
  if (!existsSync(join(root, PAGE)))
    fail('no-playground', 'this copy of tsld was built without the playground', { notes: ['`npm run build` adds it'] });
  return new Map(filesUnder(root));
}

function write(site: Site, folder: string): void {
  try {
    const page = join(folder, PAGE);
    if (existsSync(page) && !readFileSync(page, 'utf8').includes('tsld playground'))
      throw new Error(`it has an ${PAGE} of another site`);
    for (const [path, bytes] of site) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), bytes);
    }
  } catch (error) {
    fail('unwritable-file', fromUnicode(`cannot write the playground to ${folder}: ${(error as Error).message}`));
  }
}

const say = (text: string): void => void print(STDOUT, text, 'utf8');

async function serveOrWrite({ port, out, command }: PlaygroundRequest, dist: string): Promise<void> {
  const site = packagedSite(dist);
  if (command.length > 0) {
    const { path, files } = lessonOfLink(await captureLink(command));
    for (const [name, bytes] of files) site.set(name, bytes);
    site.set(PAGE, Buffer.from(site.get(PAGE)!.toString().replace('<body>', `<body data-lesson="${path}">`)));
  }
  if (out === undefined) {
    say(`The playground is at ${await serve(site, port)} (Ctrl-C stops it)\n`);
    return new Promise(() => {});
  }
  write(site, out);
  say(`The playground is in ${out}${command.length > 0 ? ', with a copy of every file that the link reads' : ''}\n`);
}

/** `dist` is the folder of the bundles. It gives what went wrong, if anything; and while it serves, it does not return. */
export async function playground(words: string[], dist: string): Promise<Diagnostic | undefined> {
  try {
    const request = parsePlayground(words);
    if (typeof request === 'string') say(request);
    else await serveOrWrite(request, dist);
    return undefined;
  } catch (thrown) {
    return decodeDiagnostic(diagnosticOf(thrown)!);
  }
}
