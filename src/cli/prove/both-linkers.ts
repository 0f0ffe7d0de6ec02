// Runs one command line of ld's with GNU ld and with tsld. Each writes to the same paths, since a map and an S-record
// file hold the output's, and then its folder is moved aside: to `gnu` and to `tsld` in the scratch folder.

import { existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { familyOfEmulation } from '../../targets/names';
import { expanded, outputsIn, run, type Wanted } from './command';

export interface Trial {
  scratch: string;
  /** The two programs. */
  gnu: string;
  launcher: string;
  release: string;
  wanted: Wanted;
}

export interface Outcome {
  verdict: 'identical' | 'different' | 'GNU ld fails' | 'GNU ld writes nothing' | 'GNU ld varies' | 'tsld fails';
  /** Of the linker that failed. */
  messages?: string;
  /** The file that differs. */
  file?: string;
  /** tsld has to be told this emulation, which the GNU ld has built in. */
  emulation?: string;
  mapDiffers?: boolean;
}

/** GCC names the objects of link-time optimisation at random. */
const LTO_OBJECT = /\bcc\w{6}(?=\.(?:ltrans|debug\.temp|lto))/g;

export function linkWithBoth({ scratch, gnu, launcher, release, wanted }: Trial, given: string[]): Outcome {
  const folder = join(scratch, 'out');
  const end = given.includes('--') ? given.indexOf('--') : given.length;
  const args = [...given.slice(0, end), ...outputsIn(folder, wanted)];
  const files = [wanted.name, ...(wanted.importLibrary ? [`${wanted.name}.implib`] : [])];
  const read = (side: string, name: string): Buffer =>
    existsSync(join(scratch, side, name)) ? readFileSync(join(scratch, side, name)) : Buffer.alloc(0);
  const firstUnlike = (side: string): string | undefined =>
    files.find((name) => !read('gnu', name).equals(read(side, name)));

  function link(side: string, program: string, before: string[]): { ok: boolean; wrote: boolean; messages: string } {
    mkdirSync(folder);
    const finished = run(program, [...before, ...args]);
    const wrote = existsSync(join(folder, wanted.name));
    rmSync(join(scratch, side), { recursive: true, force: true });
    renameSync(folder, join(scratch, side));
    return { ...finished, wrote };
  }

  function linkWithTsld(emulation?: string): Outcome {
    const chosen = [launcher, `--gnu-version=${release}`, ...(emulation ? ['-m', emulation] : [])];
    const { ok, wrote, messages } = link('tsld', process.execPath, chosen);
    if (!ok || !wrote) return { verdict: 'tsld fails', messages, emulation };
    const file = firstUnlike('tsld');
    if (file !== undefined) return { verdict: 'different', file, emulation };
    const [theirs, ours] = ['gnu', 'tsld'].map((side) =>
      read(side, 'link.map').toString('latin1').replace(LTO_OBJECT, ''),
    );
    return { verdict: 'identical', emulation, mapDiffers: wanted.map && theirs !== ours };
  }

  const theirs = link('gnu', gnu, []);
  if (!theirs.ok) return { verdict: 'GNU ld fails', messages: theirs.messages };
  if (!theirs.wrote) return { verdict: 'GNU ld writes nothing', messages: theirs.messages };
  let outcome = linkWithTsld();
  if (outcome.verdict !== 'identical' && !expanded(args).some((arg) => arg.startsWith('-m'))) {
    // GNU ld lists its own emulation first. tsld has only its name and the objects to go by.
    const own = /Supported emulations:\s+(\S+)/.exec(run(gnu, ['-V']).stdout)?.[1] ?? '';
    if (familyOfEmulation(own)) {
      const told = linkWithTsld(own);
      outcome = told.verdict === 'identical' ? told : linkWithTsld();
    }
  }
  if (outcome.verdict !== 'different') return outcome;
  link('gnu-again', gnu, []);
  return firstUnlike('gnu-again') === undefined ? outcome : { verdict: 'GNU ld varies' };
}
