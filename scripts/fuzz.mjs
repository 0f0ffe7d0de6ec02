// Links damaged copies of the objects, archives and scripts in testdata/ and lessons/. Any of them may be
// refused; none may crash the linker, hang it, or make it allocate without bound. Every fourth link is
// repeated in one lasting context, which must say the same.
//
//   node scripts/fuzz.mjs [--seed N] [--runs N] [--first N] [--keep FOLDER] [--package FOLDER]
//
// A run depends only on the seed and its own number, so `--first N --runs 1` repeats run N.
// `--keep` saves the inputs of each failure. `--package` fuzzes a built copy, and skips the build.

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isDeepStrictEqual, parseArgs } from 'node:util';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { build, root } from './setup.mjs';

const HANG_MS = 20_000;
const MAX_HEAP_MB = 512;
const MAX_RESIDENT = 2 ** 30;

function firmware(name, inputs) {
  const folder = join(root, 'testdata', name);
  const files = ['board.ld', ...inputs].map((file) => [file, readFileSync(join(folder, file))]);
  return { args: inputs, script: 'board.ld', files: Object.fromEntries(files) };
}

/** The lessons add C++, groups of archives, RISC-V and x86-64. */
function lesson(name) {
  const { command, files, scripts } = JSON.parse(readFileSync(join(root, 'lessons', `${name}.json`), 'utf8'));
  const inputs = files.map(({ path }) => [basename(path), readFileSync(join(root, 'lessons', path))]);
  const args = command.split(' ');
  const [, script] = args.splice(args.indexOf('-T'), 2);
  return { args, script, files: Object.fromEntries([...inputs, [script, Buffer.from(scripts[0].text.join('\n'))]]) };
}

const EXAMPLES = [
  firmware('cortex-m', ['start.o', 'main.o', 'console.o']),
  firmware('powerpc', ['start.o', 'main.o', 'liblength.a']),
  ...['cxx', 'weak', 'relaxation', 'got-plt'].map(lesson),
];

const FLAGS = `--gc-sections -r -q -s -S -x -N -pie -shared --whole-archive --build-id --cref --print-memory-usage
  --eh-frame-hdr --sort-section=alignment --compress-debug-sections=zlib --noinhibit-exec --relax --no-relax
  --oformat=binary --oformat=ihex --oformat=srec --oformat=uf2 -zibt -znow -zpack-relative-relocs
  --gnu-version=2.44-debian --lint --print-stack-usage --report=out.json --explain=relaxations --trace-resolution
  --image=out.bin --image=out.hex --image=out.srec --image=out.uf2 --gap-fill=0xff --pad-to=0x10000
  --checksum=crc32:ADDR(.text):ADDR(.text)+8:ADDR(.text)+8
  --checksum=sha256:LOADADDR(.text)+32:LOADADDR(.text)+SIZEOF(.text):LOADADDR(.text)`.split(/\s+/);
const EDGES = [0, 1, 2, 0x7f, 0xff, 0x8000, 0xff00, 0xfff1, 0xfff2, 0xffff, 0x7fffffff, 0x80000000, 0xffffffff];
const WORDS = `. = += ; : , ( ) { } * ? / % - ~ ! << > " /* 0 1 -1 4K 0x7fffffff 0xffffffff 0xffffffffffffffff ALIGN(0)
  ALIGN(3) ALIGN(1<<31) AT(0) AT> ADDR(.text) SIZEOF(.bss) LOADADDR(.data) DEFINED(x) SIZEOF_HEADERS (NOLOAD) (COPY)
  SUBALIGN(64) ONLY_IF_RO OVERLAY KEEP SORT EXCLUDE_FILE PROVIDE(x=.); BYTE(1) QUAD(.) FILL(0x1234) *(*) /DISCARD/
  SECTIONS MEMORY PHDRS FILEHDR :NONE INSERT AFTER INCLUDE board.ld INPUT(board.ld) GROUP(main.o)`.split(/\s+/);

/** Gives a function for whole numbers below its argument: a counter, scrambled by MurmurHash3's last step. */
function randomFor(seed, run) {
  const scramble = (value) => {
    const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
    const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
    return (twice ^ (twice >>> 16)) >>> 0;
  };
  let state = scramble(scramble(seed) + run);
  return (limit) => {
    state = (state + 0x9e3779b9) | 0;
    return scramble(state) % Math.max(limit, 1);
  };
}

const pick = (random, list) => list[random(list.length)];

function damageBytes(original, random) {
  const bytes = Buffer.from(original);
  if (bytes.length < 64) return bytes;
  // Most of the numbers that a reader must distrust are in the first header and the last third.
  const third = Math.floor(bytes.length / 3);
  const at = pick(random, [
    random(60),
    2 * third + random(third - 4),
    random(bytes.length - 4),
    random(bytes.length - 4),
  ]);
  const word = at - (at % 4);
  const kind = random(16);
  if (kind === 0) return bytes.subarray(0, at);
  const from = random(bytes.length - 40) & ~3;
  if (kind < 3) bytes.copy(bytes, word, from, from + 4 * (1 + random(10)));
  else if (kind < 7) bytes[at] ^= 1 << random(8);
  else if (kind < 11) bytes[at] = random(pick(random, [32, 256]));
  else bytes[pick(random, ['writeUInt32LE', 'writeUInt32BE'])](pick(random, [...EDGES, bytes.length]), word);
  return bytes;
}

function damageScript(original, random) {
  const unit = pick(random, [/[\w.]+\s*|[^\w.]/g, /.*\n?/g]);
  const parts = original.toString('latin1').match(unit) ?? [];
  const added = pick(random, [[], [`${pick(random, WORDS)} `], [pick(random, parts) ?? '']]);
  parts.splice(random(parts.length), added.length === 0 ? 1 : random(2), ...added);
  return Buffer.from(parts.join(''), 'latin1');
}

function caseFor(seed, run) {
  const random = randomFor(seed, run);
  const example = pick(random, EXAMPLES);
  const files = { ...example.files };
  const name = pick(random, Object.keys(files));
  const isScript = name.endsWith('.ld');
  const damage = isScript && random(8) > 0 ? damageScript : damageBytes;
  for (let count = 1 + random(3); count > 0; count--) files[name] = damage(files[name], random);
  const flags = Array.from({ length: random(4) }, () => pick(random, FLAGS));
  const script = isScript || random(4) > 0 ? ['-T', example.script] : [];
  return { files, args: ['-o', 'out', '-Map', 'out.map', ...flags, ...script, ...example.args] };
}

/** In a worker thread, which can be ended when it hangs. It counts in `current` as it goes. */
async function work({ library, seed, end, current }) {
  const { context, link, LinkError } = await import(library);
  const lastingOptions = caseFor(seed, current[0]);
  const lasting = await context(lastingOptions);
  const outcomeOf = (linking) =>
    linking.then(
      ({ files, diagnostics, stdout }) => ({ files, diagnostics, stdout }),
      (error) => {
        if (!(error instanceof LinkError) || error.cause || error.message === '') throw error.cause ?? error;
        return { diagnostics: error.diagnostics, stdout: error.stdout };
      },
    );

  for (; current[0] < end; Atomics.add(current, 0, 1)) {
    try {
      const options = caseFor(seed, current[0]);
      const fresh = await outcomeOf(link(options));
      if (fresh.files) current[1]++;
      if (current[0] % 4 !== 0) continue;
      Object.assign(lastingOptions, options);
      if (!isDeepStrictEqual(await outcomeOf(lasting.link()), fresh)) throw new Error('the context says otherwise');
    } catch (error) {
      parentPort.postMessage({ run: current[0], problem: error.stack });
    }
  }
}

/** Ends when the worker has finished, or has been lost to the run that `current` names. */
function supervise(data, failed) {
  const worker = new Worker(new URL(import.meta.url), {
    workerData: data,
    resourceLimits: { maxOldGenerationSizeMb: MAX_HEAP_MB },
  });
  let watched = { run: -1, since: 0 };
  let lost;
  const watch = setInterval(() => {
    const run = Atomics.load(data.current, 0);
    if (run !== watched.run) watched = { run, since: Date.now() };
    if (Date.now() - watched.since > HANG_MS) lost ??= { run, problem: 'hang' };
    if (process.memoryUsage.rss() > MAX_RESIDENT) lost ??= { run, problem: 'runaway allocation' };
    if (lost) worker.terminate();
  }, 20);
  worker.on('message', failed);
  worker.on('error', (error) => {
    lost ??= { run: data.current[0], problem: error.stack };
  });
  return new Promise((done) => {
    worker.on('exit', () => {
      clearInterval(watch);
      if (lost) {
        failed(lost);
        data.current[0] = lost.run + 1;
      }
      done();
    });
  });
}

async function main() {
  const options = Object.fromEntries(
    ['seed', 'runs', 'first', 'keep', 'package'].map((name) => [name, { type: 'string' }]),
  );
  const { values } = parseArgs({ options });
  const seed = Number(values.seed ?? Date.now() % 2 ** 31);
  const [first, runs] = [Number(values.first ?? 0), Number(values.runs ?? 10_000)];
  if (values.package === undefined) build();
  const library = pathToFileURL(resolve(values.package ?? root, 'dist/index.mjs')).href;
  const current = new Int32Array(new SharedArrayBuffer(8));
  current[0] = first;

  const seen = new Set();
  let failures = 0;
  function failed({ run, problem }) {
    failures++;
    const where = problem.split('\n').slice(1, 3).join('\n');
    if (where !== '' && seen.has(where)) return;
    seen.add(where);
    const { files, args } = caseFor(seed, run);
    console.log(`--seed ${seed} --first ${run} --runs 1: tsld ${args.join(' ')}\n${problem}\n`);
    if (values.keep === undefined) return;
    const folder = join(values.keep, `${seed}-${run}`);
    mkdirSync(folder, { recursive: true });
    for (const [name, bytes] of Object.entries({ ...files, args: args.join(' ') }))
      writeFileSync(join(folder, name), bytes);
  }

  while (current[0] < first + runs) await supervise({ library, seed, end: first + runs, current }, failed);
  console.log(`seed ${seed}: ${runs} runs, ${current[1]} linked, ${failures} failures`);
  process.exitCode = failures === 0 ? 0 : 1;
}

await (isMainThread ? main() : work(workerData));
