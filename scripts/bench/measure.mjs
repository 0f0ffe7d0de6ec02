// Measures one link. The linkers take turns, so that a busy moment slows them all, and each figure is a
// median. Every run of tsld is compared with GNU ld's output and map.

import { editable } from './edit.mjs';
import { linkersFor } from './linkers.mjs';

/** The untimed runs of link(): at least so many, and so much work. V8 is still compiling until then. */
const WARM_UP = { runs: 3, cpuMs: 1500 };

/** Growth is judged once V8 has compiled what runs once in each link too. That takes a number of links, however short. */
const GROWTH_WARM_UP = { runs: 30, cpuMs: 0 };

/** The untimed links before the first relink that counts. */
const RELINK_WARM_UP = { runs: 20, cpuMs: 3000 };

/** Beside another build, a warm sample is the mean of so much work. Single runs differ by whether V8 collects in them. */
const WARM_SAMPLE = { runs: 1, cpuMs: 400 };
const ONCE = { runs: 1, cpuMs: 0 };

/** The link failed, or its result is not GNU ld's. */
export class Mismatch extends Error {}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const firstLine = (text) => text.trim().split('\n')[0];

/** Gives the linkers, and `run(name)`, which checks what tsld wrote against what GNU ld wrote last. */
function contest(link, settings) {
  const linkers = linkersFor(link, settings);
  let expected;
  function check(name, { failure }, written) {
    if (name === 'gnu') {
      if (failure !== undefined) throw new Mismatch(`GNU ld fails: ${firstLine(failure)}`);
      expected = written;
    }
    if (['gnu', 'lld', 'node'].includes(name)) return;
    if (failure !== undefined) throw new Mismatch(`tsld fails (${name}): ${firstLine(failure)}`);
    const different = Object.keys(expected).find((file) => written[file] !== expected[file]);
    if (different) throw new Mismatch(`the ${different} differs from GNU ld's (${name})`);
  }
  check('gnu', linkers.gnu.run(), linkers.takeFiles());
  async function run(name) {
    const result = await linkers[name].run();
    check(name, result, linkers.takeFiles());
    return result;
  }
  async function warmUp(least = WARM_UP, name = 'warm') {
    for (let runs = 0, cpuMs = 0; runs < least.runs || cpuMs < least.cpuMs; runs++) {
      const result = await run(name);
      cpuMs += result.cpuMs ?? result.ms;
    }
  }
  function usage(name) {
    const used = linkers[name].usage();
    linkers.takeFiles();
    return used;
  }
  function stop() {
    for (const linker of Object.values(linkers)) linker?.stop?.();
  }
  return { linkers, run, warmUp, usage, stop };
}

async function repeat(count, action) {
  for (let i = 0; i < count; i++) await action();
}

/** Gives { ms, mb }, each by the names of linkersFor(). What was not measured is absent. */
export async function compareLinkers(link, settings) {
  const { parts, runs } = settings;
  const { run, warmUp, usage, stop } = contest(link, settings);
  try {
    // This run fills the code cache.
    await run('cold');
    if (parts.has('warm')) await warmUp();
    const lldLinks = settings.lld && (await run('lld')).failure === undefined;
    const commands = ['gnu', 'cold', 'node', ...(lldLinks ? ['lld'] : [])];

    const timed = new Set([...(parts.has('cold') ? commands : []), ...(parts.has('warm') ? ['gnu', 'warm'] : [])]);
    const samples = [...timed].map((name) => [name, []]);
    await repeat(runs, async () => {
      for (const [name, list] of samples) list.push((await run(name)).ms);
    });
    return {
      ms: Object.fromEntries(samples.map(([name, list]) => [name, median(list)])),
      mb: Object.fromEntries(parts.has('memory') ? commands.map((name) => [name, usage(name).mb]) : []),
    };
  } finally {
    stop();
  }
}

/** Gives what the context holds before and after so many more edits and relinks, and its process's greatest size meanwhile. */
async function weighContext({ context }, edit, relinks) {
  let resident = (await context.run()).mb;
  const before = (await context.weigh()).mb;
  await repeat(relinks, async () => {
    edit();
    const { mb, failure } = await context.run();
    if (failure !== undefined) throw new Mismatch(`tsld fails (context): ${firstLine(failure)}`);
    resident = Math.max(resident, mb);
  });
  return { before, after: (await context.weigh()).mb, resident };
}

/** Measures the `ways` of linking again, with an edit before each round. Gives { ms, mb } by the names of linkersFor(), and `held`. */
export async function compareRelinks(original, ways, settings) {
  const { link, edit } = editable(original, settings.scratch);
  const { linkers, run, warmUp, usage, stop } = contest(link, settings);
  const samples = ['gnu', ...ways].map((name) => [name, []]);
  try {
    for (const way of ways) await warmUp(RELINK_WARM_UP, way);
    await repeat(settings.runs, async () => {
      edit();
      for (const [name, list] of samples) list.push((await run(name)).ms);
    });
    return {
      ms: Object.fromEntries(samples.map(([name, list]) => [name, median(list)])),
      held: ways.includes('context') ? await weighContext(linkers, edit, settings.relinks) : undefined,
      mb: { gnu: usage('gnu').mb, node: usage('node').mb },
    };
  } finally {
    stop();
  }
}

/**
 * Gives { warmMs, gnuMs, cpuRatio, coldMs, mb } for each link. Node's start hides growth, so the medians are of a running
 * process and of GNU ld, in elapsed time. `cpuRatio` compares their processor times, which count V8's helper threads too.
 * The memory is what the command needs beyond an idle Node, and its processor time is taken only once.
 */
export async function compareSizes(links, settings) {
  const contests = links.map((link) => ({ ...contest(link, settings), warm: [], gnu: [] }));
  try {
    for (const { run, warmUp } of contests) await run('cold').then(() => warmUp(GROWTH_WARM_UP));
    await repeat(settings.runs, async () => {
      for (const { run, usage, warm, gnu } of contests) {
        warm.push(await run('warm'));
        gnu.push(usage('gnu'));
      }
    });
    return contests.map(({ warm, gnu, usage }) => {
      const cold = usage('cold');
      const middle = (samples, figure) => median(samples.map((sample) => sample[figure]));
      return {
        warmMs: middle(warm, 'ms'),
        gnuMs: middle(gnu, 'ms'),
        cpuRatio: middle(warm, 'cpuMs') / middle(gnu, 'cpuMs'),
        coldMs: cold.cpuMs,
        mb: cold.mb - usage('node').mb,
      };
    });
  } finally {
    for (const { stop } of contests) stop();
  }
}

/**
 * Measures two builds of tsld, which must write the same. Gives { cold, warm, memory }, each as { ours, theirs, ratio }.
 * Times are the processor's, and a ratio is the median of those of neighbouring runs, so other work disturbs it little.
 */
export async function compareBuilds(link, settings) {
  const { parts, runs } = settings;
  const builds = [settings.tsld, settings.against].map((tsld) => ({
    tsld,
    ...linkersFor(link, { ...settings, tsld }),
  }));
  let expected;
  async function run(build, way) {
    const result = await (way === 'cold' ? build.cold.usage() : build.warm.run());
    const written = build.takeFiles();
    if (result.failure !== undefined) throw new Mismatch(`${build.tsld} fails (${way}): ${firstLine(result.failure)}`);
    expected ??= written;
    const different = Object.keys(expected).find((file) => written[file] !== expected[file]);
    if (different) throw new Mismatch(`the ${different} differs between the builds (${way})`);
    return result;
  }
  let turns = 0;
  /** Both builds link equally often, since a running process grows faster for hundreds of links. */
  async function pairOf(way, least) {
    const pair = builds.map(() => ({ cpuMs: 0 }));
    for (let runs = 0; runs < least.runs || pair[0].cpuMs < least.cpuMs; runs++) {
      for (const i of turns++ % 2 ? [0, 1] : [1, 0]) {
        const { cpuMs, mb } = await run(builds[i], way);
        pair[i] = { cpuMs: pair[i].cpuMs + cpuMs, mb, runs: runs + 1 };
      }
    }
    return pair.map(({ cpuMs, mb, runs }) => ({ cpuMs: cpuMs / runs, mb }));
  }
  async function pairsOf(way) {
    // The first cold run fills the code cache.
    await pairOf(way, way === 'cold' ? ONCE : WARM_UP);
    const pairs = [];
    await repeat(runs, async () => pairs.push(await pairOf(way, way === 'cold' ? ONCE : WARM_SAMPLE)));
    return pairs;
  }
  const summary = (pairs, figure) => ({
    ours: median(pairs.map(([ours]) => ours[figure])),
    theirs: median(pairs.map(([, theirs]) => theirs[figure])),
    ratio: median(pairs.map(([ours, theirs]) => ours[figure] / theirs[figure])),
  });
  try {
    const cold = parts.has('cold') || parts.has('memory') ? await pairsOf('cold') : undefined;
    return {
      ...(parts.has('cold') && { cold: summary(cold, 'cpuMs') }),
      ...(parts.has('warm') && { warm: summary(await pairsOf('warm'), 'cpuMs') }),
      ...(parts.has('memory') && { memory: summary(cold, 'mb') }),
    };
  } finally {
    for (const { warm } of builds) warm.stop();
  }
}
