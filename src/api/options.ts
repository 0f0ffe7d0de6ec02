// Checks the library's options, which may come from untyped code, and spells them as a command
// line. So the linker has one reader of options, and the two ways to call it cannot disagree.

import { type Diagnostics, fail } from '../base/diagnostic';
import type { Host } from '../base/host';
import { nearest } from '../base/nearest';
import { fromUnicode } from '../base/text';
import type { Order } from '../compiler';
import { memoryHost } from '../host/memory';
import { codecs, diskHost, overlayHost } from '../host/node';
import type { Job } from '../job/deliver';
import { asksNoLink, parseArguments, type Request } from '../options/arguments';
import { imageArguments } from './image-options';
import type { LinkOptions, Preprocessing } from './types';

/** What an option's value must be. */
export interface Kind {
  expected: string;
  accepts(value: unknown): boolean;
}

// Tags, unlike `instanceof`, also know values from another realm, such as a frame or a test sandbox.
const hasTag = (value: unknown, tag: string): boolean => Object.prototype.toString.call(value) === `[object ${tag}]`;
const isText = (value: unknown): boolean => typeof value === 'string';
const isName = (value: unknown): boolean => isText(value) && value !== '';
const isListOf = (value: unknown, accepts: Kind['accepts']): boolean =>
  Array.isArray(value) && Array.from(value).every(accepts);
const isTableOf = (value: unknown, accepts: Kind['accepts']): boolean =>
  hasTag(value, 'Object') && Object.values(value as object).every(accepts);

export const text: Kind = { expected: 'a string', accepts: isText };
export const upTo = (most: number): Kind => ({
  expected: `a whole number from 0 to ${most}`,
  accepts: (value) => typeof value === 'number' && Math.floor(value) === value && value >= 0 && value <= most,
});
const flag: Kind = { expected: 'true or false', accepts: (value) => typeof value === 'boolean' };
const name: Kind = { expected: 'a string that is not empty', accepts: isName };
const names: Kind = { expected: 'an array of strings that are not empty', accepts: (value) => isListOf(value, isName) };
const contents: Kind = {
  expected: 'an object whose values are strings, Uint8Arrays or ArrayBuffers',
  accepts: (value) => isTableOf(value, (v) => isText(v) || hasTag(v, 'Uint8Array') || hasTag(v, 'ArrayBuffer')),
};

const PREPROCESSING: Record<keyof Preprocessing, Kind> = {
  defines: {
    expected: 'an object whose values are strings, numbers, bigints or booleans',
    accepts: (value) => isTableOf(value, (v) => ['string', 'number', 'bigint', 'boolean'].includes(typeof v)),
  },
  includePaths: names,
  flags: names,
};

const address: Kind = {
  expected: 'a safe integer or a bigint',
  accepts: (value) => typeof value === 'bigint' || Number.isSafeInteger(value),
};
const expression: Kind = {
  expected: 'a safe integer, a bigint or an expression',
  accepts: (value) => isName(value) || address.accepts(value),
};
export const uf2Family: Kind = {
  expected: `a name such as rp2040, or ${upTo(2 ** 32 - 1).expected}`,
  accepts: (value) => isText(value) || upTo(2 ** 32 - 1).accepts(value),
};

/** Each is a string, or an object with all the `required` fields and no unknown one. */
function textsOr(required: Record<string, Kind>, optional: Record<string, Kind> = {}): Kind {
  const fields = { ...required, ...optional };
  const isRight = (item: Record<string, unknown>): boolean =>
    Object.keys({ ...item, ...required }).every(
      (key) =>
        Object.hasOwn(fields, key) && (fields[key].accepts(item[key]) || (key in optional && item[key] === undefined)),
    );
  const shape = Object.entries(fields).map(([key, kind]) => `${key}${key in optional ? '?' : ''}: ${kind.expected}`);
  return {
    expected: `an array of strings or of { ${shape.join('; ')} }`,
    accepts: (value) =>
      isListOf(value, (v) => isName(v) || (hasTag(v, 'Object') && isRight(v as Record<string, unknown>))),
  };
}

const KINDS: Record<keyof LinkOptions, Kind> = {
  args: { expected: 'an array of strings', accepts: (value) => isListOf(value, isText) },
  cwd: name,
  files: contents,
  overlay: contents,
  compiler: {
    expected: 'an array of strings: a program and its flags',
    accepts: (value) => isListOf(value, isText) && isName((value as string[])[0]),
  },
  preprocess: {
    expected: 'true, false or an object',
    accepts: (value) => flag.accepts(value) || hasTag(value, 'Object'),
  },
  inputs: names,
  script: { expected: 'a path or an array of paths', accepts: (value) => isName(value) || names.accepts(value) },
  libraries: names,
  libraryPaths: names,
  output: name,
  emulation: name,
  gnuVersion: name,
  entry: name,
  defineSymbols: {
    expected: 'an object whose values are safe integers, bigints or expressions',
    accepts: (value) => isTableOf(value, expression.accepts),
  },
  gcSections: flag,
  fatalWarnings: flag,
  lint: flag,
  noLint: names,
  record: flag,
  recordResolution: flag,
  images: textsOr({ path: name }, { sections: names, region: name, padTo: address }),
  checksums: textsOr({ algorithm: name, start: expression, end: expression, place: expression }),
  gapFill: upTo(255),
  padTo: address,
  uf2Family,
  stackRoots: names,
  stackCalls: {
    expected: 'an object whose values are arrays of strings that are not empty',
    accepts: (value) => isTableOf(value, names.accepts),
  },
  stackFrames: {
    expected: 'an object whose values are whole numbers of bytes',
    accepts: (value) => isTableOf(value, upTo(2 ** 32 - 1).accepts),
  },
};

/** Refuses a key that `kinds` does not have, and a value of the wrong kind. Undefined counts as not given. */
export function checkOptions(options: unknown, kinds: Record<string, Kind>): void {
  if (!hasTag(options, 'Object')) fail('bad-option-value', 'the options must be an object');
  for (const key of Object.keys(options as object)) {
    if (Object.hasOwn(kinds, key)) continue;
    const near = nearest(key, Object.keys(kinds));
    const notes = [near ? `did you mean \`${near}'?` : `the options are ${Object.keys(kinds).join(', ')}`];
    fail('unknown-option', `unknown option \`${fromUnicode(key)}'`, { notes });
  }
  // An option may be inherited, or a getter.
  for (const [key, { accepts, expected }] of Object.entries(kinds)) {
    let accepted: boolean;
    try {
      const value = (options as Record<string, unknown>)[key];
      accepted = value === undefined || accepts(value);
    } catch (thrown) {
      fail('bad-option-value', `option \`${key}' cannot be read: ${fromUnicode(String(thrown))}`);
    }
    if (!accepted) fail('bad-option-value', `option \`${key}' must be ${expected}`);
  }
}

/** Keeps a path from being taken for an option or a response file. */
const asPath = (path: string): string => (/^[-@]/.test(path) ? `./${path}` : path);

const each = (option: string, values: string | readonly string[] = []): string[] =>
  [values].flat().map((value) => option + value);

const inputsOf = ({ inputs = [], libraries }: LinkOptions): string[] =>
  [...inputs.map(asPath), ...each('--library=', libraries)].map(fromUnicode);

function argumentsOf(options: LinkOptions): string[] {
  const pairs = (table: object = {}): string[] => Object.entries(table).map(([key, value]) => `${key}=${value}`);
  // Folders and definitions come before the scripts, which may need them.
  return [
    ...(options.emulation === undefined ? [] : [`-m${options.emulation}`]),
    ...each('--gnu-version=', options.gnuVersion),
    ...each('--output=', options.output),
    ...each('--entry=', options.entry),
    ...(options.gcSections ? ['--gc-sections'] : []),
    ...(options.fatalWarnings ? ['--fatal-warnings'] : []),
    ...(options.lint ? ['--lint'] : []),
    ...each('--no-lint=', options.noLint),
    ...each('--library-path=', options.libraryPaths),
    ...each('--defsym=', pairs(options.defineSymbols)),
    ...each('--script=', options.script),
    ...each('--stack-root=', options.stackRoots),
    ...each('--stack-calls=', pairs(options.stackCalls)),
    ...each('--stack-frame=', pairs(options.stackFrames)),
    ...imageArguments(options),
    ...(options.args ?? []),
  ].map(fromUnicode);
}

/** A copy, since the caller may refill its buffer while the link or its result still needs the bytes. */
function copyOf(option: string, path: string, contents: string | Uint8Array | ArrayBuffer): Uint8Array {
  if (typeof contents === 'string') return new TextEncoder().encode(contents);
  try {
    return ArrayBuffer.isView(contents) ? new Uint8Array(contents) : new Uint8Array(contents).slice();
  } catch (thrown) {
    if ((thrown as Error).name !== 'TypeError') throw thrown;
    return fail('bad-option-value', `option \`${option}': the buffer of ${path} is detached`, {
      notes: ['it was transferred, as to a worker; transfer a copy instead'],
    });
  }
}

const entriesOf = (option: string, table: NonNullable<LinkOptions['files']>): [string, Uint8Array][] =>
  Object.entries(table).map(([path, data]) => [fromUnicode(path), copyOf(option, fromUnicode(path), data)]);

/** `onDisk` may put a host of its own between the disk and the link. */
function hostOf({ files, overlay, cwd }: LinkOptions, onDisk: (host: Host) => Host): Host {
  const folder = cwd === undefined ? undefined : fromUnicode(cwd);
  if (files !== undefined) return memoryHost(entriesOf('files', files), folder ?? '/', codecs);
  const host = onDisk(diskHost(folder));
  if (folder !== undefined && !host.isFolder('.')) fail('bad-option-value', `option \`cwd': ${folder} is not a folder`);
  return overlay === undefined ? host : overlayHost(host, entriesOf('overlay', overlay));
}

export function checkLinkOptions(options: LinkOptions): void {
  checkOptions(options, KINDS);
  const { preprocess } = options;
  if (typeof preprocess === 'object') checkOptions(preprocess, PREPROCESSING);
  for (const key of ['compiler', 'script'] as const)
    if (preprocess && !options[key]?.length) fail('bad-option-value', `option \`preprocess' needs \`${key}'`);
  for (const key of ['overlay', 'compiler'] as const) {
    if (options.files === undefined || options[key] === undefined) continue;
    fail('bad-option-value', `option \`${key}' needs the disk, which a link with \`files' never touches`, {
      notes: ["give the files that are in memory in `overlay', and leave `files' out"],
    });
  }
}

const preprocessorFlags = ({ defines = {}, includePaths, flags = [] }: Preprocessing): string[] => [
  ...Object.entries(defines).map(([key, value]) =>
    value === false ? `-U${key}` : `-D${key}=${value === true ? 1 : value}`,
  ),
  ...each('-I', includePaths),
  ...flags,
];

/** The options that a compiler must hear of go to it, and the rest to the linker. */
function orderOf(options: LinkOptions): Order {
  const { compiler, output, libraryPaths, script, libraries, inputs, preprocess } = options;
  const words = (values: string | readonly string[] | undefined): string[] => each('', values).map(fromUnicode);
  const hidden = { value: undefined };
  return {
    compiler: words(compiler),
    output: words(output),
    libraryPaths: words(libraryPaths),
    scripts: words(script),
    libraries: words(libraries),
    preprocess: preprocess ? words(preprocessorFlags(preprocess === true ? {} : preprocess)) : undefined,
    args: argumentsOf(Object.create(options, { output: hidden, libraryPaths: hidden, script: hidden })),
    inputs: inputsOf({ inputs }),
  };
}

function checkRequest(request: Request, named: string | undefined): void {
  if (asksNoLink(request.asks)) {
    fail(
      'bad-option-value',
      '--help, --version, --print-bin-dir, --print-sysroot and --stop-resident are only for the command line',
    );
  }
  if (request.asks.watch) fail('bad-option-value', "--watch is only for the command line: use a context's `watch'");
  const { output } = request.options;
  if (named !== undefined && output !== fromUnicode(named)) {
    const text = `the output ${fromUnicode(named)} is not written, since \`args' name another: ${output}`;
    request.warnings.push({ severity: 'info', id: 'file-not-written', text, notes: [] });
  }
}

/** A link that is yet to be made. It has all that it needs of the options, so the caller may change them. */
export interface Call {
  host: Host;
  /** Lends `use` the job. What there is to say before that goes to `diagnostics`. */
  withJob<T>(diagnostics: Diagnostics, use: (job: Job) => Promise<T>): Promise<T>;
}

export function callOf(options: LinkOptions, onDisk = (host: Host): Host => host): Call {
  checkLinkOptions(options);
  const { output, record = false, recordResolution = false } = options;
  const host = hostOf(options, onDisk);
  const [args, inputs, order] = [argumentsOf(options), inputsOf(options), options.compiler && orderOf(options)];
  return {
    host,
    async withJob(diagnostics, use) {
      const checked: typeof use = (job) => {
        checkRequest(job.request, output);
        job.request.options.record = record || recordResolution;
        job.request.options.recordResolution = recordResolution;
        return use(job);
      };
      if (order) return (await import('../compiler')).withCompiler(order, host, diagnostics, checked);
      return checked({ request: parseArguments(args, host, undefined, inputs), host });
    },
  };
}
