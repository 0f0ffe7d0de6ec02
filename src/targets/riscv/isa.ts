// The name of an instruction set, as `Tag_RISCV_arch` has it: a width, a base, and extensions with their versions.
//
//   rv32i2p1_m2p0_c2p0_zicsr2p0      32 bits; base I, version 2.1; M 2.0, C 2.0, Zicsr 2.0
//
// A program needs all that any of its objects needs, so the merged name is their union, in canonical order ("ISA
// Extension Naming Conventions" in the unprivileged ISA manual).

type Version = readonly [major: number, minor: number];

export interface Isa {
  readonly bits: number;
  /** `i`, or `e` with half the registers. */
  readonly base: string;
  /** The base is among them. */
  readonly extensions: ReadonlyMap<string, Version>;
}

const LETTERS = 'eigmafdqlcbkjtpvnh';
const PREFIXES = 'zsx';

/** Undefined if it is no such name. An extension that has no version is left out, as GNU ld does. */
export function parseIsa(name: string): Isa | undefined {
  const [, bits, base, rest] = /^rv(32|64)(?=([eig]))([a-z\d_]*)$/.exec(name) ?? [];
  if (rest === undefined) return undefined;
  const extensions = new Map<string, Version>();
  for (const [, long, letter, major, minor] of rest.matchAll(
    /(?:([zsx][a-z\d]*?)(?=(?:\d+(?:p\d+)?)?(?:_|$))|([a-z]))(?:(\d+)(?:p(\d+))?)?/g,
  )) {
    if (letter !== undefined && !LETTERS.includes(letter)) return undefined;
    const version = [Number(major ?? 0), Number(minor ?? 0)] as const;
    if (version.some((part) => part > 0) && !extensions.has(long ?? letter)) extensions.set(long ?? letter, version);
  }
  return { bits: Number(bits), base: base === 'e' ? 'e' : 'i', extensions };
}

/** Of two versions of an extension, the later stands. */
export function union(a: Isa, b: Isa): Isa {
  const extensions = new Map(a.extensions);
  for (const [name, version] of b.extensions) {
    const known = extensions.get(name);
    if (known === undefined || (version[0] - known[0] || version[1] - known[1]) > 0) extensions.set(name, version);
  }
  return { ...a, extensions };
}

/** Single letters come first. A `z` extension goes by the letter that it belongs to, and then all go by the alphabet. */
function rankOf(name: string): number {
  if (name.length === 1) return LETTERS.indexOf(name);
  const group = name.startsWith('zxm') ? 2.5 : 1 + PREFIXES.indexOf(name[0]);
  return 100 * group + (group === 1 ? 1 + LETTERS.indexOf(name[1]) : 0);
}

export function nameOf({ bits, extensions }: Isa): string {
  const sorted = [...extensions].sort(([a], [b]) => rankOf(a) - rankOf(b) || (a < b ? -1 : 1));
  return `rv${bits}${sorted.map(([name, [major, minor]]) => `${name}${major}p${minor}`).join('_')}`;
}

/** Why no processor has all of these, if none does. */
export function conflictIn({ extensions }: Isa): string | undefined {
  const has = (pattern: RegExp): boolean => [...extensions.keys()].some((name) => pattern.test(name));
  if (has(/^z[fdqh]inx(min)?$/) && has(/^([fdq]|zfh|zfhmin)$/))
    return "`zfinx' conflicts with the `f/d/q/zfh/zfhmin' extension";
  return undefined;
}
