// Judges one link. A case's folder holds all that is needed to judge it again:
//
//   case.json   The arguments, the names of the inputs, which GNU ld judges and its release, and its status and
//               messages, once it has run. A case that names no release is of 2.40.
//   command     The same link, for a shell
//   *.gnu       What GNU ld wrote; tsld's files have the plain names
//   messages    What each side said

import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { buildInputs, linkerArguments } from './inputs.mjs';
import { unsharedWarnings } from './warnings.mjs';

/** The verdicts that need nobody's attention. */
export const AGREED = ['identical', 'both refuse', 'left out'];

/** GNU ld's own failures, which no linker should copy. */
export const BROKEN = /internal error|assertion fail|could not find output section/;

const filesIn = (folder) =>
  fs.readdirSync(folder, { recursive: true }).filter((name) => fs.statSync(join(folder, name)).isFile());

const describe = (folder, facts) => fs.writeFileSync(join(folder, 'case.json'), JSON.stringify(facts));

export const factsOf = (folder) => JSON.parse(fs.readFileSync(join(folder, 'case.json'), 'utf8'));

function writeCommand(folder, program, args) {
  const quoted = [program, ...args].map((arg) => (/^[\w.,:=+/@-]+$/.test(arg) ? arg : `'${arg}'`));
  fs.writeFileSync(join(folder, 'command'), `${quoted.join(' ')}\n`);
}

/** Builds the case's inputs in an empty folder. `referenceFor` is what `referencesIn` gives. */
export function setUp(c, folder, referenceFor) {
  const { prefix, args: common } = buildInputs(c, folder);
  const args = linkerArguments(c, common);
  const reference = referenceFor(prefix);
  writeCommand(folder, reference.program, args);
  describe(folder, { prefix, ...reference, args, inputs: [...filesIn(folder), 'case.json', 'messages'] });
}

/** Forgets GNU ld's results, unless they are of this release. */
export function changeReference(folder, reference) {
  const { gnu, ...facts } = factsOf(folder);
  if ((facts.gnuVersion ?? '2.40') === reference.gnuVersion) return;
  for (const name of gnu?.files ?? []) fs.rmSync(join(folder, `${name}.gnu`));
  writeCommand(folder, reference.program, facts.args);
  describe(folder, { ...facts, ...reference });
}

/** 2.40 goes without saying, so that a build that lacks the option can be judged too. */
const tsldArguments = ({ gnuVersion = '2.40', args }) =>
  gnuVersion === '2.40' ? args : [`--gnu-version=${gnuVersion}`, ...args];

/** Opens a folder that `setUp` filled, and clears away what an earlier run of tsld wrote. */
function open(folder) {
  const facts = factsOf(folder);
  const written = () => filesIn(folder).filter((name) => !facts.inputs.includes(name) && !name.endsWith('.gnu'));
  const clear = () => {
    for (const name of written()) fs.rmSync(join(folder, name));
  };
  clear();
  const read = (names, suffix = '') =>
    new Map(names.map((name) => [name, fs.readFileSync(join(folder, name + suffix))]));
  return { facts, written, read, clear };
}

async function runTsld(link, options) {
  try {
    const { stdout, diagnostics, record } = await link(options);
    return { stdout, diagnostics, record, refused: false };
  } catch (error) {
    const crash = error.diagnostics ? error.cause : error;
    const { stdout, diagnostics = [], record } = error;
    return { stdout, diagnostics, record, refused: true, crash };
  }
}

function writeMessages(folder, theirs, { crash, diagnostics }) {
  const ours = crash?.stack ?? diagnostics.map(({ severity, text }) => `${severity}: ${text}`).join('\n');
  fs.writeFileSync(join(folder, 'messages'), `${theirs}--\n${ours}\n`);
}

function compareFiles(expected, actual) {
  const unequal = [...new Set([...expected.keys(), ...actual.keys()])].filter(
    (name) => !expected.has(name) || !actual.get(name)?.equals(expected.get(name)),
  );
  if (unequal.length === 0) return undefined;
  return unequal.every((name) => name.endsWith('.map')) ? 'map differs' : 'different';
}

/** Compares tsld with GNU ld, which runs only if the folder lacks its results. */
export async function judge(folder, link) {
  const { facts, written, read } = open(folder);
  if (!facts.gnu) {
    const settings = { cwd: folder, encoding: 'utf8', timeout: 20_000, env: { ...process.env, LC_ALL: 'C' } };
    const { status, stdout, stderr, error } = spawnSync(facts.program ?? `${facts.prefix}ld`, facts.args, settings);
    if (error?.code === 'ENOENT') throw error;
    facts.gnu = { status, stdout, stderr, files: written() };
    for (const name of facts.gnu.files) fs.renameSync(join(folder, name), join(folder, `${name}.gnu`));
    describe(folder, facts);
  }
  const { gnu } = facts;
  const ours = await runTsld(link, { args: tsldArguments(facts), cwd: folder });
  writeMessages(folder, gnu.stderr, ours);
  if (ours.crash) return 'crashed';
  if (gnu.status === null || BROKEN.test(gnu.stderr)) return 'left out';
  if (gnu.status !== 0) return ours.refused ? 'both refuse' : 'accepted';
  if (ours.refused) return 'failed';
  const difference = compareFiles(read(gnu.files, '.gnu'), read(written()));
  if (difference) return difference;
  if (gnu.stdout !== ours.stdout) return 'printing differs';
  return unsharedWarnings(gnu.stderr, ours.diagnostics).length === 0 ? 'identical' : 'warnings differ';
}

/** Compares two builds of tsld in all that a caller can see, whether they link or refuse. */
export async function judgeAgainst(folder, link, otherLink) {
  const { facts, written, read, clear } = open(folder);
  const options = { args: tsldArguments(facts), cwd: folder, record: true };
  const theirs = await runTsld(otherLink, options);
  const theirFiles = read(written());
  clear();
  const ours = await runTsld(link, options);
  const text = (value) => JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? String(item) : item));
  const differs = (part) => text(theirs[part]) !== text(ours[part]);
  const verdict = () => {
    if (ours.crash) return 'crashed';
    if (theirs.crash) return 'left out';
    if (differs('refused')) return ours.refused ? 'failed' : 'accepted';
    const parts = { stdout: 'printing differs', diagnostics: 'diagnostics differ', record: 'record differs' };
    return compareFiles(theirFiles, read(written())) ?? parts[Object.keys(parts).find(differs)] ?? 'identical';
  };
  const found = verdict();
  writeMessages(folder, theirs.diagnostics.map(({ severity, text }) => `${severity}: ${text}\n`).join(''), ours);
  if (!AGREED.includes(found)) {
    for (const [name, bytes] of theirFiles) fs.writeFileSync(join(folder, `${name}.other`), bytes);
    fs.writeFileSync(join(folder, 'result.other'), text(theirs));
    fs.writeFileSync(join(folder, 'result'), text(ours));
  }
  return found;
}
