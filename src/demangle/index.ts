// C++ packs a function's scope and parameter types into its symbol: `_ZN4uart3putEc` is
// `uart::put(char)`. Maps and messages show the readable form, spelled as GNU's tools spell it.
// The grammar is in chapter 5 of the Itanium C++ ABI. Rust has two schemes, each with a file here.

import { Parser } from './parse';
import { Printer } from './print';
import { demangleRust } from './rust';
import { demangleRustV0 } from './rust-v0';
import { Malformed } from './tree';

/** GNU ld leaves longer names alone. */
const LONGEST = 1024;

/** The readable form of a symbol, or the symbol itself when it has none. Leading dots and a version suffix stay. */
export function demangle(name: string): string {
  const parts = /^([.$]*)((?:_[ZR]|_GLOBAL_)[^@]+)(@.*)?$/s.exec(name);
  if (parts === null) return name;
  const [, prefix, mangled, version = ''] = parts;
  return prefix + (readable(mangled) ?? mangled) + version;
}

function readable(mangled: string): string | undefined {
  if (mangled.startsWith('_Z')) return demangleRust(mangled) ?? demangleCxx(mangled);
  return mangled.startsWith('_R') ? demangleRustV0(mangled) : demangleInitialiser(mangled);
}

/** The function that constructs or destroys a file's C++ objects is named after one of the file's symbols. */
function demangleInitialiser(mangled: string): string | undefined {
  const [, kind, key] = /^_GLOBAL_[._$]([ID])_(.+)$/s.exec(mangled) ?? [];
  const shown = key?.startsWith('_Z') ? demangleCxx(key.split('.')[0]) : key;
  return shown && `global ${kind === 'I' ? 'constructors' : 'destructors'} keyed to ${shown}`;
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
