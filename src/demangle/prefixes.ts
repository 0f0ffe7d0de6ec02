// Tells a name that may be mangled from one that is not, without loading the demangler.

/** C++ and Rust's older scheme; Rust's v0; a file's C++ constructors or destructors. */
export const MANGLED_PREFIXES = ['_Z', '_R', '_GLOBAL__', '_GLOBAL_.', '_GLOBAL_$'];

export const mayBeMangled = (name: string): boolean => MANGLED_PREFIXES.some((prefix) => name.startsWith(prefix));
