// V8 is tuned for programs that run long. A link is over in a fraction of a second, and nearly all
// that it allocates lives to the end. These settings change only how fast it is, and docs/speed.md
// says by how much.

/** Each setting, and V8's default. */
const ALWAYS = [
  // Code that is optimised without inlining is a little slower, and ready while its pass still runs.
  ['--no-turbo-inlining', '--turbo-inlining'],
  ['--no-turbo-loop-peeling', '--turbo-loop-peeling'],
  ['--no-turbo-escape', '--turbo-escape'],
  ['--no-turbo-load-elimination', '--turbo-load-elimination'],
  // Most functions are done with before an optimised version would be ready.
  ['--interrupt-budget=130000', '--interrupt-budget=67584'],
];

const WHILE_SMALL = [
  // The link is over before the optimising compiler has earned its 6 MB, so only a function that runs very long gets it.
  ['--ticks-before-optimization=60', '--ticks-before-optimization=3'],
  ['--max-bytecode-size-for-early-opt=0', '--max-bytecode-size-for-early-opt=81'],
  // More room for young objects would cost 2 MB, and as much time in page faults as it saves.
  ['--semi-space-growth-factor=1', '--semi-space-growth-factor=2'],
];

const ONCE_LARGE = [['--semi-space-growth-factor=32', '--semi-space-growth-factor=2']];
/** In bytes of input. */
const LARGE = 1.5 * 2 ** 20;

export interface Tuning {
  noteRead(count: number): void;
  /** V8 refuses compiled code that was saved under other settings than its defaults. */
  restore(): void;
}

/** `node:v8` brings all of Node's streams along, which takes 4 ms. Node 20 also hands out the bare function. */
function flagSetter(): (flags: string) => void {
  type Bindings = { binding(name: 'v8'): typeof import('node:v8') };
  try {
    process.noDeprecation = true;
    return (process as unknown as Bindings).binding('v8').setFlagsFromString;
  } catch {
    return (require('node:v8') as typeof import('node:v8')).setFlagsFromString;
  }
}

export function tuneEngine(args: readonly string[]): Tuning | undefined {
  // This is Node 20's. Later ones have a quick compiler of their own, and other names for these.
  if (!process.versions.v8.startsWith('11.3.')) return undefined;
  // Node's own modules have compiled code too, which is refused once a setting has changed.
  if (args.some((arg) => arg.startsWith('--build-id') && !arg.endsWith('none'))) require('node:crypto');
  const setFlagsFromString = flagSetter();
  const change = (on: string[][], off: string[][]): void =>
    setFlagsFromString([...off.map(([, usual]) => usual), ...on.map(([tuned]) => tuned)].join(' '));
  change([...ALWAYS, ...WHILE_SMALL], []);
  let total = 0;
  return {
    noteRead(count) {
      if (total < LARGE && total + count >= LARGE) change(ONCE_LARGE, WHILE_SMALL);
      total += count;
    },
    restore: () => change([], [...ALWAYS, ...WHILE_SMALL, ...ONCE_LARGE]),
  };
}
