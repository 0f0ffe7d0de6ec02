// What `--help` and `--version` print. Build systems read both, and choose their flags by them:
// libtool looks for `: supported targets:` followed by `elf`, and most take the first number of the
// version line, or its last word, for GNU ld's release. So tsld's own number is on a later line.

import { version } from '../../package.json';
import { DEFAULT_RELEASE, type Release, versionLine } from '../gnu/releases';
import { chapters } from '../options/manual';
import { emulationNames, formatNames } from '../targets/names';

const WIDTH = 100;
const FLAT_FORMATS = ['binary', 'ihex', 'srec', 'uf2'];

const USAGE = `Usage: tsld [options] file...

Links ELF objects and archives, and writes the same bytes as GNU ld 2.40, or as the release that
--gnu-version or TSLD_GNU_VERSION names.
A long option takes one dash or two, and may be cut short while it stays unique. Its value follows
= or a space. @FILE stands for the arguments in FILE.`;

export async function helpText(): Promise<string> {
  // Loading yargs costs more than a small link.
  const { default: yargs } = await import('yargs/yargs');
  const parts = [USAGE];
  for (const { title, entries } of chapters()) {
    const page = yargs([]).locale('en').help(false).version(false).wrap(WIDTH);
    if (entries[0].help === '') {
      page.epilogue(`${title}:\n${entries.map(({ usage }) => `  ${usage}`).join('\n')}`);
    } else {
      // yargs would respell an option's dashes; its examples are two columns of free text.
      page.updateStrings({ 'Examples:': `${title}:` }).example(entries.map(({ usage, help }) => [usage, help]));
    }
    parts.push((await page.getHelp()).trim());
  }
  const targets = [...formatNames(), ...FLAT_FORMATS].join(' ');
  parts.push(`tsld: supported targets: ${targets}\ntsld: supported emulations: ${emulationNames().join(' ')}`);
  return `${parts.join('\n\n')}\n`;
}

export function versionText(kind: '-v' | '-V' | '--version', release?: Release): string {
  const name = release?.name ?? DEFAULT_RELEASE;
  const lines = [versionLine(name)];
  if (kind === '-V') lines.push('  Supported emulations:', ...emulationNames().map((name) => `   ${name}`));
  if (kind === '--version') {
    lines.push(`GNU ld compatible: tsld ${version}, as ${name}`);
    lines.push('tsld is under the MIT licence, and is no part of GNU Binutils.');
  }
  return `${lines.join('\n')}\n`;
}
