// Runs GCC's `lto-wrapper`, which compiles all the IR of a link and prints the names of the objects
// that it made. gcc names it, and its options, in `-plugin-opt` arguments, and describes the
// compilation in environment variables that it inherits.

import { type Diagnostics, fail } from '../../../base/diagnostic';
import { bytesOf } from '../../../base/text';
import type { LinkFacts } from '../../../model/link-facts';
import type { Options } from '../../../model/options';

/** The arguments that are meant for the plugin itself. */
const FOR_PLUGIN =
  /^(-linker-output-(known|auto-no\w+-rel)|-debug|-v|--verbose|-save-temps|-nop)$|^-(pass-through|sym-style)=/;
/** Colours and hyperlinks. */
const TERMINAL_CODE = /\x1b\[[\d;]*[mK]|\x1b\]8;;.*?(?:\x07|\x1b\\)/g;
const RESOLUTION = '-fresolution=';
const OUTPUT_KINDS: Record<Options['kind'], string> = {
  executable: 'exec',
  pie: 'pie',
  shared: 'dyn',
  relocatable: 'rel',
};

export interface Compiled {
  objects: string[];
  /** The user has not asked to keep them. */
  temporary: boolean;
}

/** A record for each of the compiler's messages. The lines that are indented under one, which show the source, are its note. */
function passOn(printed: string, diagnostics: Diagnostics): void {
  const plain = printed.replace(TERMINAL_CODE, '').replaceAll('\r\n', '\n').trimEnd();
  for (const message of plain === '' ? [] : plain.split(/\n+(?=\S)/)) {
    const [text, ...more] = message.split('\n');
    diagnostics.info('lto-compiler', text, { notes: more.length > 0 ? [more.join('\n')] : [] });
  }
}

/** `mixed` says that the link has ordinary objects too. */
export async function compile(
  locations: string[],
  resolutions: string,
  mixed: boolean,
  link: LinkFacts,
): Promise<Compiled> {
  const { host, options, diagnostics } = link;
  const given = options.plugin?.options ?? [];
  const [wrapper, ...args] = given.filter((option) => !FOR_PLUGIN.test(option));
  const resolutionPath = args.find((option) => option.startsWith(RESOLUTION))?.slice(RESOLUTION.length);
  if (wrapper === undefined || !resolutionPath) {
    fail(
      'lto-setup',
      `${locations[0]}: LTO needs the -plugin-opt arguments that name lto-wrapper and a resolution file`,
      {
        notes: ['Link through gcc, which supplies them.'],
      },
    );
  }
  const run = host.run?.bind(host);
  if (run === undefined || host.withTemporaryFile === undefined) {
    fail('lto-setup', `${locations[0]}: LTO has to run the compiler, so it needs a link on the real file system`);
  }

  if (!given.includes('-linker-output-known')) {
    const toCode = options.kind === 'relocatable' && mixed;
    args.push(`-flinker-output=${toCode ? 'nolto-rel' : OUTPUT_KINDS[options.kind]}`);
    if (toCode && !given.some((option) => option.startsWith('-linker-output-auto'))) {
      const text = 'incremental linking of LTO and non-LTO objects; using -flinker-output=nolto-rel';
      diagnostics.warn('lto-mixed', `${text} which will bypass whole program optimization`);
    }
  }
  host.write(resolutionPath, bytesOf(resolutions), { executable: false });
  // A file of arguments has no limit on its length. gcc has found a folder that takes temporary files, whatever TMPDIR says.
  const quoted = [...args, ...locations].map((arg) => `${arg.replace(/[ \t-\r'"\\]/g, '\\$&')}\n`);
  const { status, stdout, stderr } = await host.withTemporaryFile(resolutionPath, bytesOf(quoted.join('')), (path) =>
    run(wrapper, [`@${path}`]),
  );
  passOn(stderr, diagnostics);
  if (status !== 0) fail('lto-failed', 'lto-wrapper failed');
  const keeps = given.includes('-save-temps') || /'-save-temps/.test(host.environment?.('COLLECT_GCC_OPTIONS') ?? '');
  return { objects: stdout.split(/\r?\n/).filter(Boolean), temporary: !keeps };
}
