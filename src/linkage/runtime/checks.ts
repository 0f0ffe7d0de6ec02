// What would stop the program from loading, although every relocation could be resolved.

import { STV_HIDDEN, STV_INTERNAL } from '../../elf/constants';
import { splitVersion } from '../../model/aliases';
import { isOwn } from '../../model/binding';
import * as s from '../../model/symbol';
import type { Runtime } from './runtime';

/** The loader lets a reference with no version have the oldest version of a name, even one that is hidden. */
function hasOldVersion({ libraries, tables }: Runtime, name: string): boolean {
  return libraries.all.some(({ loaded, object }) =>
    ['', object.info.definedVersions[2]?.name].some(
      (version) => loaded && tables.link.symbols.find(`${name}@${version}`)?.defined,
    ),
  );
}

function checkLibraryReference(runtime: Runtime, symbol: s.GlobalSymbol): void {
  const { options, diagnostics, outputPath } = runtime.tables.link;
  const { flags, name, file } = symbol;
  if (symbol.state === s.UNDEFINED) {
    const report = runtime.undefinedInLibraries;
    // An object's own reference is reported where it stands.
    if (
      report === 'ignore' ||
      (flags & s.USED_BY_OBJECT && !options.gcSections) ||
      options.ignoreUnresolved.includes(name)
    )
      return;
    if (runtime.libraries.of(file)?.neededBy && hasOldVersion(runtime, name)) return;
    diagnostics[report]('undefined-reference', `undefined reference to \`${name}'`, {
      place: { object: file?.name },
      notes: ['Add the library that defines it, or --allow-shlib-undefined if it will be there at run time.'],
    });
  } else if (
    !runtime.tables.binding.shared &&
    isOwn(symbol) &&
    flags & s.MADE_LOCAL &&
    !(flags & s.OFFERED_BY_SHARED)
  ) {
    if (!(flags & s.USED_BY_SHARED) || symbol.section?.output?.discards || hasOldVersion(runtime, name)) return;
    const scope =
      symbol.visibility === STV_HIDDEN ? 'hidden' : symbol.visibility === STV_INTERNAL ? 'internal' : 'local';
    const user = runtime.libraries.all.find(({ object }) => object.file.globals.some(({ real }) => real === symbol));
    const cure = scope === 'local' ? 'List it under `global:` in the version script.' : 'Give it default visibility.';
    const text = `${outputPath}: ${scope} symbol \`${name}' in ${file?.name ?? outputPath} is referenced by DSO`;
    diagnostics.error('hidden-symbol-needed', text, {
      notes: [
        `${user?.object.file.name ?? 'A library'} needs it at run time, but the program does not export it. ${cure}`,
      ],
    });
  }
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
