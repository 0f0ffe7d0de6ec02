// Writes docs/options.md from the option tables. With --print, prints the page instead.

import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { importSource } from './import-source.mjs';

const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

const { chapters } = await importSource('src/options/manual.ts');

const INTRODUCTION = `# Options

<!-- Made from the option tables by \`node scripts/options-doc.mjs\`. -->

tsld takes the command line of GNU ld 2.40, and the options that releases up to 2.47 add.

- A long option takes one dash or two, and may be cut short while it stays unique. Its value follows \`=\` or a space; a
  value in brackets, and that of \`--sysroot\`, follows only \`=\`. A letter's value may be joined to it: \`-lc\`.
- \`--output\`, \`--oformat\`, \`--omagic\`, \`--no-omagic\`, \`--undefined-version\` and the two \`--export-dynamic-symbol\`
  options need both dashes. tsld's own options need both dashes and their full name.
- An option of a later release than the [chosen one](releases.md) needs its full name, and both dashes if it starts with
  \`e\` or \`l\`. A \`-z\` keyword of a later release is ignored with a warning, as the chosen one would ignore it.
- An unknown option is an error, and so is another target's option. An unknown \`-z\` keyword is a warning. If the
  option or keyword is one of lld or of a later GNU ld, the message says so.
- \`-flavor gnu\`, which rustc passes, may open the command line, and has no effect.
- \`@FILE\` stands for the arguments in \`FILE\`. Blanks part them, quotes hold one together, and a backslash escapes the
  next character, so write Windows paths with forward slashes. The file may be UTF-8 or UTF-16, with any line ends. A link
  reads at most 2,000 such files, nested 100 deep.`;

function section({ title, entries }) {
  if (entries[0].help === '') return `## ${title}\n\n${entries.map(({ usage }) => `- \`${usage}\``).join('\n')}`;
  const rows = entries.map(({ usage, help }) => `| \`${usage}\` | ${help.replace(/[_$]/g, '\\$&')} |`);
  return [`## ${title}`, '', '| Option | Meaning |', '|---|---|', ...rows].join('\n');
}

const page = `${[INTRODUCTION, ...chapters().map(section)].join('\n\n')}\n`;
if (process.argv.includes('--print')) process.stdout.write(page);
else writeFileSync(inProject('docs/options.md'), page);
