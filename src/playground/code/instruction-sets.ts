// What there is to know of each instruction set, beyond what Capstone does: how its bytes are grouped, and which
// instructions come to an address.
//
// Most processors need two instructions for one address, such as `lis r9, 0x2000` and `lwz r3, 4(r9)`. So the rules
// below say what an instruction adds to which register, and pointers.ts follows them from line to line.

/**
 * `jump`: it goes there. `address`: it computes, reads or writes that address. `literal`: it loads the word there.
 * `part`: it is only the first step to an address.
 */
export type Role = 'jump' | 'address' | 'literal' | 'part';

export interface Rule {
  role: Role;
  /** On the instruction's text. The value is register `from` + register `plus` + `n`, and goes into register `to`. */
  pattern: RegExp;
  /** For a register that the text does not name. `to` means the same one. */
  from?: string;
  /** What `n` stands for. */
  scale?(n: bigint, groups: Record<string, string | undefined>): bigint;
}

export interface InstructionSet {
  /** Capstone's names, less their prefixes. Each list of modes is tried in turn. */
  architecture: string;
  modes: string[][];
  /** The length of an instruction that Capstone does not know, from its first unit. */
  length(first: number): number;
  /** How many bytes are read, and shown, as one number. */
  unit: number;
  /** Instructions are little-endian even where data is not. */
  alwaysLittle?: true;
  /** The flag of the ELF header that says the same of one file. */
  littleFlag?: number;
  /** The flag of a section in an encoding that Capstone does not have. */
  foreignFlag?: number;
  /** The set that it can change to, and what the names of that one's relocations have. Mapping symbols choose: `$a`, `$t`. */
  second?: { state: 'thumb'; inRelocations: string };
  /** The values of the program counter, as an instruction reads them. */
  counters?(address: bigint, size: number): Record<string, bigint>;
  /** The symbols that start-up code puts in registers for good. */
  bases?: Record<string, string>;
  rules: Rule[];
  /** For what Capstone gets wrong. */
  correct?(text: string, digits: string): string;
}

const EF_ARM_BE8 = 0x00800000;
const SHF_PPC_VLE = 0x10000000;

/** In a pattern, `N` is the number, and `TO`, `FROM` and `PLUS` are the registers. */
function rule(role: Role, text: RegExp, more: Pick<Rule, 'from' | 'scale'> = {}): Rule {
  const source = text.source
    .replace('N', '(?<n>-?(?:0x[\\da-f]+|\\d+))')
    .replace(/TO|FROM|PLUS/g, (name) => `(?<${name.toLowerCase()}>[a-z]\\w*)`);
  return { role, pattern: new RegExp(`^(?:${source})$`), ...more };
}

const upper = (bits: bigint): Pick<Rule, 'scale'> => ({ scale: (n) => BigInt.asIntN(32, n << bits) });

function rotated(n: bigint, { by = '0' }: Record<string, string | undefined>): bigint {
  return BigInt.asUintN(32, (n >> BigInt(by)) | (n << (32n - BigInt(by))));
}

const ARM_RULES = [
  rule('jump', /(?:cbn?z \w+,|b(?:lx?)?(?:eq|ne|hs|lo|mi|pl|v[sc]|hi|ls|[gl][et])?(?:\.w)?) #N/),
  rule('literal', /ldr(?:\.w)? \w+, \[pc(?:, #N)?\]/, { from: 'aligned' }),
  rule('address', /adr(?:\.w)? TO, #N/, { from: 'aligned' }),
  rule('part', /add TO, FROM, #N(?:, #(?<by>\d+))?/, { scale: rotated }),
  rule('address', /add TO, PLUS/, { from: 'to' }),
  rule('part', /movw TO, #N/),
  rule('address', /movt TO, #N/, { from: 'to', ...upper(16n) }),
  rule('address', /(?:ldr|str)\S* \w+, \[FROM(?:, #N)?\]!?/),
];

const POWERPC: InstructionSet = {
  architecture: 'PPC',
  modes: [['32']],
  // Opcode 1 is the prefix of a Power10 instruction.
  length: (first) => (first >>> 26 === 1 ? 8 : 4),
  unit: 4,
  bases: { r13: '_SDA_BASE_', r2: '_SDA2_BASE_' },
  rules: [
    rule('jump', /b(?!\w*(?:lr|ctr|perm|cd))\S* (?:.*, )?N/),
    rule('part', /lis TO, N/, upper(16n)),
    rule('part', /addis TO, FROM, N/, upper(16n)),
    rule('address', /(?:addi|ori) TO, FROM, N/),
    rule('address', /\S+ \w+, N\(FROM\)/),
  ],
  // How position-independent code learns its own address. It does not count down.
  correct: (text, digits) => (digits.startsWith('429f') ? text.replace('bdnzl', 'bcl 20, 31,') : text),
};

const riscv = (mode: string): InstructionSet => ({
  architecture: 'RISCV',
  modes: [[mode, 'RISCVC']],
  length: (first) => ((first & 3) === 3 ? 4 : 2),
  unit: 2,
  alwaysLittle: true,
  counters: (pc) => ({ pc }),
  bases: { gp: '__global_pointer$' },
  rules: [
    rule('jump', /(?:c\.)?(?:j|jal|b(?:eq|ne|[gl][et])[uz]?) (?:.*, )?N/, { from: 'pc' }),
    rule('jump', /(?:c\.)?j(?:al)?r (?:\w+, )?FROM(?:, N)?/),
    rule('part', /auipc TO, N/, { from: 'pc', ...upper(12n) }),
    rule('part', /(?:c\.)?lui TO, N/, upper(12n)),
    rule('address', /(?:addi|mv) TO, FROM(?:, N)?/),
    rule('address', /\S+ \w+, N\(FROM\)/),
  ],
});

export const INSTRUCTION_SETS = {
  arm: {
    architecture: 'ARM',
    modes: [['ARM'], ['ARM', 'V8']],
    length: () => 4,
    unit: 4,
    littleFlag: EF_ARM_BE8,
    second: { state: 'thumb', inRelocations: '_THM_' },
    counters: (address) => ({ pc: address + 8n, aligned: address + 8n }),
    rules: ARM_RULES,
  },
  thumb: {
    architecture: 'ARM',
    modes: [['THUMB', 'MCLASS'], ['THUMB'], ['THUMB', 'V8']],
    length: (first) => (first >= 0xe800 ? 4 : 2),
    unit: 2,
    counters: (address) => ({ pc: address + 4n, aligned: (address + 4n) & ~3n }),
    rules: ARM_RULES,
  },
  aarch64: {
    architecture: 'ARM64',
    modes: [[]],
    length: () => 4,
    unit: 4,
    alwaysLittle: true,
    rules: [
      rule('jump', /(?:bl?|b\.\w+|[ct]bn?z) (?:.*, )?#N/),
      rule('address', /ldr \w+, #N/),
      rule('address', /adr TO, #N/),
      rule('part', /adrp TO, #N/),
      rule('address', /add TO, FROM, #N/),
      rule('address', /(?:ld|st)\w+ \w+, \[FROM(?:, #N)?\]/),
      rule('jump', /bl?r FROM/),
    ],
  },
  ppc32: { ...POWERPC, foreignFlag: SHF_PPC_VLE },
  ppc64: { ...POWERPC, modes: [['64']], bases: { r2: '.TOC.' } },
  riscv32: riscv('RISCV32'),
  riscv64: riscv('RISCV64'),
  'x86-64': {
    architecture: 'X86',
    modes: [['64']],
    length: () => 1,
    unit: 1,
    counters: (address, size) => ({ rip: address + BigInt(size) }),
    rules: [rule('jump', /(?:bnd )?(?:call|j|loop)\w* N/), rule('address', /.*?[ *]N?\(%rip\).*/, { from: 'rip' })],
  },
} satisfies Record<string, InstructionSet>;

/** How the bytes at some address are to be read. */
export type State = keyof typeof INSTRUCTION_SETS | 'data';

/** By the name of the output's format. ARM's mapping symbols choose between this and `thumb`. */
export function stateFor(format: string): State {
  const bits = format.startsWith('elf64') ? '64' : '32';
  if (format.includes('powerpc')) return `ppc${bits}`;
  if (format.includes('riscv')) return `riscv${bits}`;
  return (['aarch64', 'x86-64', 'arm'] as const).find((name) => format.includes(name)) ?? 'data';
}
