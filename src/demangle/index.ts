// C++ packs a function's scope and parameter types into its symbol: `_ZN4uart3putEc` is
// `uart::put(char)`. Maps and messages show the readable form, spelled as GNU's tools spell it.
// The grammar is in chapter 5 of the Itanium C++ ABI.

import { Parser } from './parse';
import { Printer } from './print';
import { demangleRust } from './rust';
import { Malformed } from './tree';

/** GNU ld leaves longer names alone. */
const LONGEST = 1024;

/** The readable form of a symbol, or the symbol itself when it has none. Leading dots and a version suffix stay. */
export function demangle(name: string): string {
  const parts = /^([.$]*)(_Z[^@]+)(@.*)?$/s.exec(name);
  if (parts === null) return name;
  const [, prefix, mangled, version = ''] = parts;
  return prefix + (demangleRust(mangled) ?? demangleCxx(mangled) ?? mangled) + version;
}

function demangleCxx(mangled: string): string | undefined {
  if (mangled.length > LONGEST) return undefined;
  // Compilers have written the scope of an unresolved name in two ways, which only trying tells apart.
  for (const oldScopes of mangled.includes('sr') ? [false, true] : [false]) {
    try {
      return new Printer().text(new Parser(mangled, oldScopes).symbol());
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
    }
  }
  return undefined;
}
