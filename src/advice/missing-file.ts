// A file that is not found is often in plain sight, in a place where the linker does not look, or not yet.
// Nothing here guesses: each note names a file that exists.

import type { Note } from '../base/diagnostic';
import type { Host } from '../base/host';
import { folderOf, inFolder, withoutLastSeparators } from '../base/paths';
import type { SubjectOf } from '../model/subject';
import type { Effort } from './effort';
import type { Evidence } from './evidence';
import { exists } from './sources';

/** A look at the disk, in steps of `Effort`. */
const PROBE = 500;
const SEARCH_DIR = /\bSEARCH_DIR\s*\(\s*"?([^"()]+?)"?\s*\)/g;

/** A path to try, and what to say if something is there. */
type Guess = [path: string, advice: string];
type Missing = SubjectOf<'missing-file'>;

const within = (folder: string, name: string, { paths }: Host): string =>
  inFolder(withoutLastSeparators(folder, paths), name, paths);

function* besideScripts({ name, from, how }: Missing, { options, host }: Evidence): Iterable<Guess> {
  const scripts = options.steps.flatMap((step) => (step.kind === 'script' ? step.path : []));
  for (const script of from ? [from.source.path, ...scripts] : scripts) {
    const folder = folderOf(script, host.paths);
    const cure = `Add -L${folder}${how === 'script' ? ' before -T' : ''}.`;
    yield [within(folder, name, host), `but the folder of ${script} is not searched. ${cure}`];
  }
}

/** A script is read where it is named, and so knows only the folders that came before. */
function* inLaterFolders({ name, from }: Missing, { options, host }: Evidence): Iterable<Guess> {
  for (const step of options.steps)
    if (step.kind === 'search-dir')
      yield [within(step.path, name, host), `but -L${step.path} comes too late. Put it before -T.`];
  if (from === undefined || options.onlyCommandLineSearchDirs) return;
  for (const [, folder] of from.source.text.slice(from.end).matchAll(SEARCH_DIR))
    yield [within(folder, name, host), `but SEARCH_DIR(${folder}) comes too late. Put it before the INCLUDE.`];
}

function* libraries(missing: Missing, evidence: Evidence): Iterable<Guess> {
  const { name, folders } = missing;
  const { host } = evidence;
  const file = name.startsWith(':') ? name.slice(1) : `lib${name}.a`;
  const bare = name.replace(/^lib|\.(a|so)$/g, '');
  for (const folder of name.startsWith(':') ? [] : folders) {
    if (bare !== name)
      yield [within(folder, `lib${bare}.a`, host), `and -l adds \`lib' and \`.a' itself. Write -l${bare}.`];
    yield [within(folder, `${name}.a`, host), `but -l${name} looks for ${file}. Write -l:${name}.a.`];
    yield [within(folder, `lib${name}.so`, host), `but this link can take only ${file} here.`];
  }
  yield [`./${file}`, 'but the current folder is not searched. Add -L. to the command line.'];
  yield* besideScripts({ ...missing, name: file }, evidence);
}

function* guesses(missing: Missing, evidence: Evidence): Iterable<Guess> {
  const { how, name, folders } = missing;
  const { host } = evidence;
  if (how === 'library') yield* libraries(missing, evidence);
  else if (host.paths.isAbsolute(name)) return;
  else if (how === 'script' || how === 'searched') {
    if (how === 'script') yield* inLaterFolders(missing, evidence);
    yield* besideScripts(missing, evidence);
  } else {
    for (const folder of folders)
      yield [
        within(folder, name, host),
        'but -L does not apply to a file that the command line names. Give that path.',
      ];
  }
}

export function missingFileNotes(missing: Missing, evidence: Evidence, effort: Effort): Note[] {
  if (!effort.spend(evidence.options.steps.length)) return [];
  const tried = new Set(missing.tried);
  for (const [path, advice] of guesses(missing, evidence)) {
    if (!effort.spend(PROBE)) break;
    if (!tried.has(path) && exists(evidence.host, path)) return [{ text: `${path} exists, ${advice}` }];
  }
  return [];
}
