// `npm run bench`: measures tsld beside GNU ld, and beside lld where that is installed and can link.
// It exits 1 if an output or a map is not GNU ld's. USAGE below lists the flags.

import { existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { recordedLinks } from './bench/corpus.mjs';
import { firmware } from './bench/firmware.mjs';
import { findLld } from './bench/linkers.mjs';
import { compareLinkers, compareSizes, Mismatch } from './bench/measure.mjs';
import { newlibProgram } from './bench/newlib.mjs';
import { SHAPES } from './bench/shapes.mjs';
import { GROWTH_STEP, printGrowth, printLinks } from './bench/tables.mjs';
import { Workshop } from './bench/workshop.mjs';
import { build, installNodePackages, installSystemPackages, root } from './setup.mjs';

const USAGE = `usage: npm run bench -- [OPTION...] [CORPUS_OR_CASE...]

Recorded links, if any are named, take the place of the built-in ones.

  --parts LIST    some of cold,warm,memory,growth; by default all, but no growth with recorded links
  --only REGEX    just the links and the kinds of growth whose name matches
  --runs N        timed runs for each median (7)
  --scale X       multiplies the size of the generated links (1)
  --keep FOLDER   builds the inputs in this new folder, and leaves them
  --package DIR   measures a built copy of tsld, and installs and builds nothing`;

const PARTS = ['cold', 'warm', 'memory', 'growth'];
const FIRMWARE_MODULES = 800;
const NANO = ['--specs=nano.specs', '--specs=nosys.specs', '-Wl,--gc-sections'];

function refuse(message) {
  console.error(`${message}\n\n${USAGE}`);
  process.exit(2);
}

function readCommandLine() {
  const names = ['parts', 'only', 'runs', 'scale', 'keep', 'package'];
  const options = { help: { type: 'boolean' }, ...Object.fromEntries(names.map((name) => [name, { type: 'string' }])) };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  // npm runs a script in the project's folder, wherever it was called from.
  const path = (name) => name && resolve(process.env.INIT_CWD ?? '', name);
  const parts = new Set(values.parts?.split(',') ?? PARTS.filter((part) => part !== 'growth' || !positionals.length));
  const [runs, scale, keep] = [Number(values.runs ?? 7), Number(values.scale ?? 1), path(values.keep)];
  for (const part of parts) if (!PARTS.includes(part)) refuse(`There is no part "${part}".`);
  if (!Number.isInteger(runs) || runs < 1) refuse('--runs takes a whole number above 0.');
  if (!(scale > 0)) refuse('--scale takes a number above 0.');
  if (keep && existsSync(keep)) refuse(`${keep} already exists.`);
  const recorded = positionals.length > 0 ? positionals.map(path).flatMap(recordedLinks) : undefined;
  const only = new RegExp(values.only ?? '');
  return { help: values.help, parts, runs, scale, keep, recorded, only, built: path(values.package) };
}

/** For each name, a function that builds the link in a folder. */
function builtInLinks(modules) {
  return Object.entries({
    'firmware-arm': (folder) => firmware(new Workshop(folder, 'arm'), modules),
    'firmware-ppc': (folder) => firmware(new Workshop(folder, 'ppc'), modules),
    'm4-newlib': (folder) => ({ ...newlibProgram(new Workshop(folder, 'arm'), ['--specs=rdimon.specs']), map: false }),
    'm4-newlib-nano': (folder) => newlibProgram(new Workshop(folder, 'arm'), NANO),
  });
}

/** Gives a row for each chosen entry. A mismatch is reported in place of its row. */
async function measureEach(entries, only, measure) {
  const rows = [];
  for (const [name, entry] of entries.filter(([name]) => only.test(name))) {
    console.error(`measuring ${name}`);
    try {
      rows.push({ name, ...(await measure(name, entry)) });
    } catch (error) {
      if (!(error instanceof Mismatch)) throw error;
      console.log(`FAILED ${name}: ${error.message}`);
      process.exitCode = 1;
    }
  }
  return rows;
}

async function measureAll(settings) {
  const { parts, only, recorded, scratch } = settings;
  const scaled = (size) => Math.ceil(size * settings.scale);
  const links = recorded?.map((link) => [link.name, () => link]) ?? builtInLinks(scaled(FIRMWARE_MODULES));
  const comparesLinkers = [...parts].some((part) => part !== 'growth');
  const linkRows = await measureEach(comparesLinkers ? links : [], only, (name, make) =>
    compareLinkers(make(join(scratch, name)), settings),
  );
  printLinks(linkRows, parts);

  const growthRows = await measureEach(parts.has('growth') ? Object.entries(SHAPES) : [], only, async (name, shape) => {
    const size = scaled(shape.size);
    const at = (count) => shape.build(new Workshop(join(scratch, `${name}-${count}`), shape.target ?? 'arm'), count);
    const [small, large] = await compareSizes([at(size), at(size * GROWTH_STEP)], settings);
    return { size, small, large };
  });
  printGrowth(growthRows);
  return linkRows.length + growthRows.length;
}

let request;
try {
  request = readCommandLine();
} catch (error) {
  refuse(error.message);
}
if (request.help) {
  console.log(USAGE);
  process.exit(0);
}
if (request.built === undefined) {
  installNodePackages();
  installSystemPackages();
  build();
}

const scratch = request.keep ?? mkdtempSync(join(tmpdir(), 'tsld-bench-'));
const lld = findLld();
mkdirSync(scratch, { recursive: true });
console.log(`${cpus()[0]?.model}, ${availableParallelism()} cores, load ${loadavg()[0].toFixed(1)}`);
console.log(`Node ${process.versions.node}, ${lld ?? 'no lld'}, medians of ${request.runs} runs`);
let measured;
try {
  measured = await measureAll({ ...request, tsld: request.built ?? root, lld, scratch });
} finally {
  if (!request.keep) rmSync(scratch, { recursive: true });
}
if (process.exitCode !== 1 && measured === 0) refuse('There is nothing to measure.');
if (process.exitCode !== 1) console.log("\nEvery output and map is identical with GNU ld's.");
