// Guards the rules that keep the core portable and the targets apart.

import { readdirSync, readFileSync } from 'node:fs';
import { builtinModules } from 'node:module';
import { join } from 'node:path';
import { root } from './support/system';

const COMMENT = /^\s*(\/\/|\/?\*)/;
const sources = readdirSync(join(root, 'src'), { recursive: true }).filter((path) => /(?<!\.test)\.ts$/.test(path));

test.each([
  [
    "only host/ and cli/ import Node's modules",
    /^(host|cli)\//,
    new RegExp(`(from |import\\(|require\\()'(node:|(${builtinModules.join('|')})')`),
  ],
  [
    "only host/ and cli/ use Node's globals",
    /^(host|cli)\//,
    /(?<![\w.'/])(process\.\w|Buffer\.\w|console\.\w|__dirname)/,
  ],
  ['only the entry points choose a host', /^(host|cli|api)\//, /host\/(node|browser|memory)'/],
  ['nothing but cli/ uses cli/', /^cli\//, /from '[./]*\/cli\//],
  [
    'only targets/ tests the machine type',
    /^targets\//,
    /[=!]==? *EM_|\bEM_\w+ *[=!]==|case EM_|\bmachine *[=!]==? *[1-9]|[=!]== *'(arm|ppc32|ppc64|aarch64|riscv|x86-64)'/,
  ],
  ["only targets/ knows a machine's relocations", /^targets\//, /\bR_(ARM|PPC|PPC64|AARCH64|RISCV|X86_64)_[A-Z]/],
  ['only targets/ reaches into one target', /^targets\//, /targets\/(arm|ppc32|ppc64|aarch64|riscv|x86-64)\//],
])('%s', (_, allowed, pattern) => {
  const offences = sources
    .filter((path) => !allowed.test(path))
    .flatMap((path) =>
      readFileSync(join(root, 'src', path), 'utf8')
        .split('\n')
        .flatMap((line, i) =>
          !COMMENT.test(line) && pattern.test(line) ? [`src/${path}:${i + 1}: ${line.trim()}`] : [],
        ),
    );
  expect(sources.length).toBeGreaterThan(0);
  expect(offences).toEqual([]);
});
