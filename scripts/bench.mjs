// `npm run bench`: measures tsld beside GNU ld, and beside lld where that is installed and can link.
// It exits 1 if an output or a map is not GNU ld's. USAGE below lists the flags.

import { existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { recordedLinks } from './bench/corpus.mjs';
import { firmware } from './bench/firmware.mjs';
import { findLld } from './bench/linkers.mjs';
import { compareBuilds, compareLinkers, compareRelinks, compareSizes, Mismatch } from './bench/measure.mjs';
import { newlibProgram } from './bench/newlib.mjs';
import { measurePage } from './bench/page.mjs';
import { SHAPES } from './bench/shapes.mjs';
import { GROWTH_STEP, printBuilds, printGrowth, printLinks, printPage, printRelinks } from './bench/tables.mjs';
import { builtIn } from './bench/workshop.mjs';
import { build, installNodePackages, installSystemPackages, root } from './setup.mjs';

const USAGE = `usage: npm run bench -- [OPTION...] [CORPUS_OR_CASE...]

Recorded links, if any are named, take the place of the built-in ones.

  --parts LIST    some of cold,warm,memory,context,resident,growth,page; by default all, or all but the last two with recorded links
  --only REGEX    just the links and the kinds of growth whose name matches
  --no-map        links for growth write no map
  --runs N        timed runs for each median (7)
  --relinks N     more edits and relinks after the timed ones, to see whether a context grows (10)
  --scale X       multiplies the size of the generated links (1)
  --keep FOLDER   leaves the inputs in this folder, and uses those that an earlier run left there
  --package DIR   measures a built copy of tsld, and installs and builds nothing
  --against DIR   measures beside this built copy of tsld, not other linkers; fails if over 10% slower or larger`;

const WAYS = ['cold', 'warm', 'memory'];
/** The ways that keep something from one link to the next, and so are measured with an edit between links. */
const RELINK_WAYS = ['context', 'resident'];
const PARTS = [...WAYS, ...RELINK_WAYS, 'growth', 'page'];
const FIRMWARE_MODULES = 800;
const NANO = ['--specs=nano.specs', '--specs=nosys.specs', '-Wl,--gc-sections'];

function refuse(message) {
  console.error(`${message}\n\n${USAGE}`);
  process.exit(2);
}

function readCommandLine() {
  const names = ['parts', 'only', 'runs', 'relinks', 'scale', 'keep', 'package', 'against'];
  const options = {
    help: { type: 'boolean' },
    'no-map': { type: 'boolean' },
    ...Object.fromEntries(names.map((name) => [name, { type: 'string' }])),
  };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  // npm runs a script in the project's folder, wherever it was called from.
  const path = (name) => name && resolve(process.env.INIT_CWD ?? '', name);
  const parts = new Set(values.parts?.split(',') ?? (positionals.length > 0 ? [...WAYS, ...RELINK_WAYS] : PARTS));
  const [runs, scale, keep] = [Number(values.runs ?? 7), Number(values.scale ?? 1), path(values.keep)];
  for (const part of parts) if (!PARTS.includes(part)) refuse(`There is no part "${part}".`);
  if (!Number.isInteger(runs) || runs < 1) refuse('--runs takes a whole number above 0.');
  const relinks = Number(values.relinks ?? 10);
  if (!Number.isInteger(relinks) || relinks < 0) refuse('--relinks takes a whole number.');
  if (!(scale > 0)) refuse('--scale takes a number above 0.');
  const against = path(values.against);
  if (against && !existsSync(join(against, 'dist/index.cjs'))) refuse(`${against} is not a built copy of tsld.`);
  const recorded = positionals.length > 0 ? positionals.map(path).flatMap(recordedLinks) : undefined;
  const only = new RegExp(values.only ?? '');
  return {
    help: values.help,
    map: !values['no-map'],
    parts,
    runs,
    relinks,
    scale,
    keep,
    recorded,
    only,
    against,
    built: path(values.package),
  };
}

/** For each name, a function that gives the link. A folder's name has the size, so that kept inputs are of the size asked for. */
function chosenLinks({ recorded, scale, scratch }) {
  const modules = Math.ceil(FIRMWARE_MODULES * scale);
  const link = (folder, target, make) => () => builtIn(join(scratch, folder), target, make);
  return (
    recorded?.map((link) => [link.name, () => link]) ??
    Object.entries({
      'firmware-arm': link(`firmware-arm-${modules}`, 'arm', (shop) => firmware(shop, modules)),
      'firmware-ppc': link(`firmware-ppc-${modules}`, 'ppc', (shop) => firmware(shop, modules)),
      'm4-newlib': link('m4-newlib', 'arm', (shop) => ({
        ...newlibProgram(shop, ['--specs=rdimon.specs']),
        map: false,
      })),
      'm4-newlib-nano': link('m4-newlib-nano', 'arm', (shop) => newlibProgram(shop, NANO)),
    })
  );
}

/** For each kind of growth, its size and a function that gives the link at a multiple of that. */
function chosenShapes({ parts, scale, scratch, map }) {
  return Object.entries(parts.has('growth') ? SHAPES : {}).map(([name, shape]) => {
    const size = Math.ceil(shape.size * scale);
    const times = (factor) => {
      const folder = join(scratch, `${name}-${size * factor}`);
      return { ...builtIn(folder, shape.target ?? 'arm', (shop) => shape.build(shop, size * factor)), map };
    };
    return [name, { size, times, paced: shape.paced }];
  });
}

/** Gives a row for each chosen entry. A mismatch is reported in place of its row. */
async function measureEach(entries, only, measure) {
  const rows = [];
  for (const [name, entry] of entries.filter(([name]) => only.test(name))) {
    console.error(`measuring ${name}`);
    try {
      rows.push({ name, ...(await measure(entry)) });
    } catch (error) {
      if (!(error instanceof Mismatch)) throw error;
      console.log(`FAILED ${name}: ${error.message}`);
      process.exitCode = 1;
    }
  }
  return rows;
}

async function measureLinkers(settings) {
  const { parts, only } = settings;
  const links = WAYS.some((way) => parts.has(way)) ? chosenLinks(settings) : [];
  const linkRows = await measureEach(links, only, (make) => compareLinkers(make(), settings));
  printLinks(linkRows, parts);

  const ways = RELINK_WAYS.filter((way) => parts.has(way));
  const edited = ways.length > 0 ? chosenLinks(settings) : [];
  const relinkRows = await measureEach(edited, only, (make) => compareRelinks(make(), ways, settings));
  printRelinks(relinkRows, ways, settings.relinks);

  const growthRows = await measureEach(chosenShapes(settings), only, async ({ size, times, paced }) => {
    const [small, large] = await compareSizes([times(1), times(GROWTH_STEP)], settings);
    return { size, paced, small, large };
  });
  printGrowth(growthRows);

  const pageRows = parts.has('page') && only.test('page') ? await measurePage(settings) : [];
  if (pageRows.length > 0) printPage(pageRows);
  return linkRows.length + relinkRows.length + growthRows.length + pageRows.length;
}

/** A kind of growth is one more link here, at its larger size. With `growth` alone, it is measured in every way. */
async function measureBuilds(settings) {
  const ways = WAYS.filter((way) => settings.parts.has(way));
  const grown = chosenShapes(settings).map(([name, { times }]) => [name, () => times(GROWTH_STEP)]);
  const links = [...(ways.length > 0 ? chosenLinks(settings) : []), ...grown];
  const parts = new Set(ways.length > 0 ? ways : WAYS);
  const rows = await measureEach(links, settings.only, (make) => compareBuilds(make(), { ...settings, parts }));
  if (!printBuilds(rows)) process.exitCode = 1;
  return rows.length;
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
console.log(`Node ${process.versions.node}, ${request.against ?? lld ?? 'no lld'}, medians of ${request.runs} runs`);
let measured;
try {
  const measure = request.against ? measureBuilds : measureLinkers;
  measured = await measure({ ...request, tsld: request.built ?? root, lld, scratch });
} finally {
  if (!request.keep) rmSync(scratch, { recursive: true });
}
if (process.exitCode !== 1 && measured === 0) refuse('There is nothing to measure.');
if (process.exitCode !== 1 && [...request.parts].some((part) => part !== 'page'))
  console.log(`\nEvery output and map is identical with ${request.against ? 'the other build' : 'GNU ld'}'s.`);
