// V8 is tuned for programs that run long. A link is over in a fraction of a second, and nearly all
// that it allocates lives to the end. These settings change only how fast it is.

/** Each setting, and V8's default. */
const SETTINGS = [
  // Code that is optimised without inlining is a little slower, and ready while its pass still runs.
  ['--no-turbo-inlining', '--turbo-inlining'],
  ['--no-turbo-loop-peeling', '--turbo-loop-peeling'],
  ['--no-turbo-escape', '--turbo-escape'],
  ['--no-turbo-load-elimination', '--turbo-load-elimination'],
  // Most functions are done with before an optimised version would be ready.
  ['--interrupt-budget=130000', '--interrupt-budget=67584'],
  // There is next to no garbage to collect.
  ['--semi-space-growth-factor=32', '--semi-space-growth-factor=2'],
  ['--no-incremental-marking', '--incremental-marking'],
];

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

/** Returns the function that restores the defaults. V8 refuses compiled code that was saved under other settings. */
export function tuneEngine(args: readonly string[]): () => void {
  // This is Node 20's. Later ones have a quick compiler of their own, and other names for these.
  if (!process.versions.v8.startsWith('11.3.')) return () => {};
  // That goes for the compiled code of Node's own modules too.
  if (args.some((arg) => arg.startsWith('--build-id') && !arg.endsWith('none'))) require('node:crypto');
  const setFlagsFromString = flagSetter();
  setFlagsFromString(SETTINGS.map(([tuned]) => tuned).join(' '));
  return () => setFlagsFromString(SETTINGS.map(([, usual]) => usual).join(' '));
}
