// What would stop the program from loading, although every relocation could be resolved (NEED 5 to 7 in
// docs/rules/dynamic.md). The loader must find each name that a library refers to strongly.

import { STV_HIDDEN, STV_INTERNAL } from '../../elf/constants';
import { isLocalAlias, splitVersion } from '../../model/aliases';
import { isOwn } from '../../model/binding';
import * as s from '../../model/symbol';
import type { Runtime } from './runtime';

const HIDDEN_KINDS: Record<number, string> = { [STV_HIDDEN]: 'hidden', [STV_INTERNAL]: 'internal' };
/** Number 1 stands for the library itself. */
const OLDEST_VERSION = 2;

/** NEED 7: the loader lets a reference without a version have a library's oldest one. */
function hasOldestVersion({ libraries, tables }: Runtime, { name }: s.GlobalSymbol): boolean {
  const versions = libraries.all.flatMap(
    ({ loaded, object }) => (loaded && object.info.definedVersions[OLDEST_VERSION]?.name) || [],
  );
  return ['', ...versions].some((version) => tables.link.symbols.find(`${name}@${version}`)?.defined);
}

/** NEED 5. An object's reference is reported where it is relocated, unless garbage collection may have removed it. */
function checkDefined(runtime: Runtime, symbol: s.GlobalSymbol): void {
  const { options, diagnostics } = runtime.tables.link;
  const report = runtime.undefinedInLibraries;
  if (report === 'ignore' || options.ignoreUnresolved.includes(symbol.name)) return;
  if (symbol.flags & s.USED_BY_OBJECT && !options.gcSections) return;
  if (runtime.libraries.of(symbol.file)?.neededBy && hasOldestVersion(runtime, symbol)) return;
  diagnostics[report]('undefined-reference', `undefined reference to \`${symbol.name}'`, {
    place: { object: symbol.file?.name },
    notes: ['Add the library that defines it, or --allow-shlib-undefined if it will be there at run time.'],
  });
}

/** NEED 6. `entry` is the name that the library uses. */
function checkExported(runtime: Runtime, entry: s.GlobalSymbol): void {
  const { binding, link } = runtime.tables;
  const { flags, name, real: symbol } = entry;
  const { section, file } = symbol;
  if (binding.shared || !(flags & s.MADE_LOCAL) || !(flags & s.USED_BY_SHARED)) return;
  if (symbol.flags & s.OFFERED_BY_SHARED || section?.output?.discards || hasOldestVersion(runtime, entry)) return;
  const user = runtime.libraries.all.find(({ object }) => object.file.globals.some((each) => each?.real === symbol));
  const kind = HIDDEN_KINDS[symbol.visibility];
  const cure = kind ? 'Give it default visibility.' : 'List it under `global:` in the version script.';
  const out = link.outputPath;
  const text = `${out}: ${kind ?? 'local'} symbol \`${name}' in ${file?.name ?? out} is referenced by DSO`;
  link.diagnostics.error('hidden-symbol-needed', text, {
    notes: [`${user?.object.file.name} needs it at run time, but the program does not export it. ${cure}`],
  });
}

/** NAME 13: the plain name of `symbol`, if a library refers to that strongly. */
function absorbedName({ tables }: Runtime, symbol: s.GlobalSymbol): s.GlobalSymbol | undefined {
  const { symbols } = tables.link;
  const [plain] = splitVersion(symbol.name);
  const entry = symbols.find(plain) === symbol ? symbols.entry(plain) : symbol;
  return isLocalAlias(entry) && entry.flags & s.USED_STRONGLY_BY_SHARED ? entry : undefined;
}

function checkLibraryReference(runtime: Runtime, symbol: s.GlobalSymbol): void {
  if (symbol.state === s.UNDEFINED) checkDefined(runtime, symbol);
  else if (isOwn(symbol)) checkExported(runtime, absorbedName(runtime, symbol) ?? symbol);
}

function checkVersion(runtime: Runtime, symbol: s.GlobalSymbol): void {
  const { diagnostics, outputPath } = runtime.tables.link;
  if (splitVersion(symbol.name)[1] === '' || symbol.defined) return;
  diagnostics.error(
    'unknown-version',
    `${outputPath}: no symbol version section for versioned symbol \`${symbol.name}'`,
    {
      place: { object: symbol.file?.name },
      notes: ['The output must name the library that has this version. Add that library to the link.'],
    },
  );
}

export function checkSymbols(runtime: Runtime, all: readonly s.GlobalSymbol[]): void {
  for (const symbol of all) {
    if (symbol.flags & s.USED_STRONGLY_BY_SHARED) checkLibraryReference(runtime, symbol);
    if (symbol.dynamicIndex >= 0) checkVersion(runtime, symbol);
  }
}
