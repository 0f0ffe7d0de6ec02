// Merges what PowerPC objects say about themselves: the "gnu" build attributes that describe the
// calling convention, and the header flags of `-mrelocatable` and the embedded ABI.

import { hex } from '../../base/text';
import { type AttributeSet, type Attributes, noAttributes, writeAttributes } from '../../elf/attributes';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { AttributeReader, checkToolchain, describesProcessor, Mismatches } from '../common/attributes';

const TAG_FLOAT = 4;
const TAG_VECTOR = 8;
const TAG_STRUCT_RETURN = 12;

/** A choice that all objects must make alike. It is two bits of a tag, where 0 means that the object does not care. */
interface Convention {
  tag: number;
  shift: number;
  /** For the values from 1 up: what it is called, and the compiler option. A value that is not here says nothing. */
  choices: [phrase: string, option: string][];
  /** A value that any other replaces. */
  yields?: number;
  /** A shared library may offer several variants and be marked with one, so it only earns a warning. */
  lenientToShared?: boolean;
}

const CONVENTIONS: Convention[] = [
  {
    tag: TAG_FLOAT,
    shift: 0,
    choices: [
      ['hard float', '-mhard-float'],
      ['soft float', '-msoft-float'],
      ['single-precision hard float', '-msingle-float'],
    ],
    lenientToShared: true,
  },
  {
    tag: TAG_FLOAT,
    shift: 2,
    choices: [
      ['128-bit IBM long double', '-mabi=ibmlongdouble'],
      ['64-bit long double', '-mlong-double-64'],
      ['128-bit IEEE long double', '-mabi=ieeelongdouble'],
    ],
    lenientToShared: true,
  },
  {
    tag: TAG_VECTOR,
    shift: 0,
    choices: [
      ['generic vector ABI', '-mabi=no-altivec'],
      ['AltiVec vector ABI', '-mabi=altivec'],
      ['SPE vector ABI', '-mabi=spe'],
    ],
    yields: 1,
  },
  {
    tag: TAG_STRUCT_RETURN,
    shift: 0,
    choices: [
      ['r3/r4 for small structure returns', '-msvr4-struct-return'],
      ['memory', '-maix-struct-return'],
    ],
  },
];

const EMBEDDED = 0x80000000;
/** The code lists its address words in `.fixup`, and may move itself when it runs. */
const RELOCATABLE = 0x10000;
/** The same, but it may also be linked into a program that stays put. */
const RELOCATABLE_LIBRARY = 0x8000;
const MOVABLE = RELOCATABLE | RELOCATABLE_LIBRARY;

export class PpcAttributes {
  /** `e_flags`. */
  flags = 0;
  private flagSource: ObjectFile | undefined = undefined;
  private readonly reader = new AttributeReader();
  private readonly merged = noAttributes();
  private readonly mismatches: Mismatches;
  private readonly sources = new Map<Convention, ObjectFile>();
  /** Tags that objects disagree on. Under `--no-warn-mismatch` the output makes no claim about them. */
  private readonly disputed = new Set<number>();
  /** Those of the file before, if merging them again can neither change anything nor raise a complaint. */
  private absorbed: Attributes | undefined = undefined;

  constructor(private readonly link: LinkFacts) {
    this.mismatches = new Mismatches(link.diagnostics, link.options.warnMismatch);
  }

  merge(file: ObjectFile): void {
    if (!describesProcessor(file)) return;
    const { mismatches } = this;
    const { errors, warnings } = mismatches;
    const input = this.reader.read(file);
    if (input !== this.absorbed) this.mergeAttributes(file, input);
    const agrees = mismatches.errors === errors;
    const isObject = file.role !== 'shared';
    this.absorbed = agrees && isObject && mismatches.warnings === warnings ? input : undefined;
    // The 64-bit ABIs have other header flags.
    if (agrees && isObject && !file.wide) this.mergeFlags(file);
  }

  bytes(): Uint8Array {
    for (const tag of this.disputed) this.merged.gnu.clear(tag);
    return writeAttributes(this.merged, this.link.format.little);
  }

  private mergeAttributes(file: ObjectFile, input: Attributes): void {
    const { mismatches } = this;
    const { errors } = mismatches;
    // The 64-bit ABIs leave no choice but that of floating point.
    for (const convention of CONVENTIONS.filter(({ tag }) => !file.wide || tag === TAG_FLOAT)) {
      // GNU ld looks no further at a file that disagrees on floating point.
      if (convention.tag === TAG_VECTOR && mismatches.errors !== errors) return;
      this.mergeConvention(convention, file, input.gnu);
    }
    if (mismatches.errors === errors) checkToolchain(file, input, this.merged, mismatches);
  }

  private mergeConvention(convention: Convention, file: ObjectFile, input: AttributeSet): void {
    const { tag, shift, choices, yields } = convention;
    const merged = this.merged.gnu;
    const theirs = (input.number(tag) >> shift) & 3;
    const ours = (merged.number(tag) >> shift) & 3;
    if (theirs === ours || theirs === 0 || theirs > choices.length) return;
    const lenient = convention.lenientToShared && file.role === 'shared';
    if (ours === 0 || ours === yields) {
      if (lenient) return;
      merged.declared.add(tag);
      merged.set(tag, merged.number(tag) ^ ((ours ^ theirs) << shift));
      this.sources.set(convention, file);
    } else if (theirs !== yields) {
      const sides = [
        { name: this.sources.get(convention)?.name, value: ours },
        { name: file.name, value: theirs },
      ].sort((a, b) => a.value - b.value);
      this.mismatches[lenient ? 'warn' : 'error'](
        sides.map(({ name, value }) => `${name} uses ${choices[value - 1][0]}`).join(', '),
        `${sides.map(({ name, value }) => `${name} was compiled with ${choices[value - 1][1]}`).join(', and ')}.`,
        'Use one of the two everywhere, the link command included: gcc chooses its libraries by it.',
      );
      if (!lenient) this.disputed.add(tag);
    }
  }

  private mergeFlags(file: ObjectFile): void {
    if (this.flagSource === undefined) {
      this.flagSource = file;
      this.flags = file.flags;
    }
    const ours = this.flags;
    const theirs = file.flags;
    if (ours === theirs) return;
    const bothMove = (ours & MOVABLE) !== 0 && (theirs & MOVABLE) !== 0;
    if (!bothMove && (ours | theirs) & RELOCATABLE) {
      const [now, before] =
        theirs & RELOCATABLE ? ['with -mrelocatable', 'normally'] : ['normally', 'with -mrelocatable'];
      this.mismatches.error(
        `${file.name}: compiled ${now} and linked with modules compiled ${before}`,
        `${this.flagSource.name} is one of those. Compile all with -mrelocatable; what is built with -mrelocatable-lib suits both.`,
      );
    }
    const [others, otherOfFile] = [ours, theirs].map((flags) => (flags & ~(MOVABLE | EMBEDDED)) >>> 0);
    if (others !== otherOfFile) {
      this.mismatches.error(
        `${file.name}: uses different e_flags (${hex(otherOfFile)}) fields than previous modules (${hex(others)})`,
      );
    }
    // The output is a library only while every input is one.
    const library = ours & theirs & RELOCATABLE_LIBRARY;
    const relocatable = bothMove && !library ? RELOCATABLE : ours & RELOCATABLE;
    this.flags = (others | library | relocatable | ((ours | theirs) & EMBEDDED)) >>> 0;
    if ((this.flags ^ ours) & MOVABLE) this.flagSource = file;
  }
}
