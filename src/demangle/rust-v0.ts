// Rust's "v0" symbols start with `_R` and, unlike the older kind, keep generic arguments:
// `_RINvC3app4sendhE` is `app::send::<u8>`. Each part begins with a tag letter, and `B` stands for
// the part at an earlier offset. The grammar is in the rustc book, "v0 Symbol Format".
//
// The text is GNU ld's, since maps hold it: hashes are left out, and a name with a constant that is
// no integer, `bool` or `char` stays mangled.

import { decode } from 'punycode/';
import { fromUnicode } from '../base/text';
import { Cursor } from './cursor';
import { Malformed } from './tree';

const DEEPEST = 1024;
/** References to references can double the text at each step. */
const MOST_WORK = 1 << 20;

const BASE_62 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ';

// biome-ignore format: a table
const BASIC_TYPES: Record<string, string | undefined> = {
  a: 'i8', s: 'i16', l: 'i32', x: 'i64', n: 'i128', i: 'isize',
  h: 'u8', t: 'u16', m: 'u32', y: 'u64', o: 'u128', j: 'usize',
  f: 'f32', d: 'f64', b: 'bool', c: 'char', e: 'str', u: '()', z: '!', v: '...', p: '_',
};
const NAMESPACES: Record<string, string | undefined> = { C: 'closure', S: 'shim' };
const CHARACTER_ESCAPES: Record<number, string | undefined> = { 9: '\\t', 10: '\\n', 13: '\\r' };

/** A path, with the generic arguments at its end kept apart: `dyn` adds to them. */
interface Path {
  name: string;
  generics?: string;
}

const asType = ({ name, generics }: Path): string => (generics === undefined ? name : `${name}<${generics}>`);
const asValue = (path: Path): string =>
  asType(path.generics === undefined ? path : { ...path, name: `${path.name}::` });

export function demangleRustV0(mangled: string): string | undefined {
  // What follows a dot was added by a later tool, as in `.llvm.123`.
  const body = /^_R([A-Z]\w*)(?:\.|$)/.exec(mangled)?.[1];
  try {
    return body && new Reader(body, DEEPEST).symbol();
  } catch (error) {
    if (error instanceof Malformed) return undefined;
    throw error;
  }
}

class Reader extends Cursor {
  private work = 0;
  /** How many lifetimes the enclosing `for<...>` have named. */
  private lifetimes = 0;
  /** Inside a part that is not shown, where references need not be followed. */
  private hidden = false;

  symbol(): string {
    const text = asValue(this.path(asValue));
    // The crate that made this copy of a generic function.
    if (this.peek() !== '') this.skipPath();
    if (this.peek() !== '') throw new Malformed();
    return text;
  }

  private path(spell: (path: Path) => string): Path {
    return this.nested(() => {
      const tag = this.take();
      switch (tag) {
        case 'C':
          this.optionalNumber('s');
          return { name: this.identifier() };
        case 'N':
          return { name: this.member(spell) };
        case 'M':
        case 'X':
        case 'Y': {
          // The module that holds an `impl` only makes the symbol unique.
          if (tag !== 'Y') {
            this.optionalNumber('s');
            this.skipPath();
          }
          return { name: `<${this.type()}${tag === 'M' ? '' : ` as ${asType(this.path(asType))}`}>` };
        }
        case 'I':
          return { name: spell(this.path(spell)), generics: this.until('E', () => this.genericArgument()).join(', ') };
        case 'B':
          return this.earlier(() => this.path(spell)) ?? { name: '' };
        default:
          throw new Malformed();
      }
    });
  }

  /** `parent::name`. A namespace in upper case holds what the compiler made, such as `{closure#0}`. */
  private member(spell: (path: Path) => string): string {
    const namespace = this.require(/[a-z]/iy);
    const parent = spell(this.path(spell));
    const index = this.optionalNumber('s');
    const name = this.identifier();
    if (namespace >= 'a') return name ? `${parent}::${name}` : parent;
    return `${parent}::{${NAMESPACES[namespace] ?? namespace}${name && `:${name}`}#${index}}`;
  }

  private skipPath(): void {
    const { hidden } = this;
    this.hidden = true;
    this.path(asType);
    this.hidden = hidden;
  }

  private genericArgument(): string {
    if (this.accept('L')) return this.lifetime(this.number());
    return this.accept('K') ? this.constant() : this.type();
  }

  private type(): string {
    const tag = this.take();
    return BASIC_TYPES[tag] ?? this.nested(() => this.compoundType(tag));
  }

  private compoundType(tag: string): string {
    switch (tag) {
      case 'A':
        return `[${this.type()}; ${this.constant()}]`;
      case 'S':
        return `[${this.type()}]`;
      case 'T': {
        const members = this.until('E', () => this.type());
        return `(${members.join(', ')}${members.length === 1 ? ',' : ''})`;
      }
      case 'R':
      case 'Q': {
        const index = this.accept('L') ? this.number() : 0n;
        return `&${index ? `${this.lifetime(index)} ` : ''}${tag === 'Q' ? 'mut ' : ''}${this.type()}`;
      }
      case 'P':
        return `*const ${this.type()}`;
      case 'O':
        return `*mut ${this.type()}`;
      case 'F':
        return this.binding(() => this.signature());
      case 'D': {
        const flags = this.binding(() => this.until('E', () => this.sectionFlag()).join(' + '));
        this.expect('L');
        const index = this.number();
        return `dyn ${flags}${index ? ` + ${this.lifetime(index)}` : ''}`;
      }
      case 'B':
        return this.earlier(() => this.type()) ?? '';
      default:
        this.at--;
        return asType(this.path(asType));
    }
  }

  private signature(): string {
    const unsafe = this.accept('U') ? 'unsafe ' : '';
    const abi = this.accept('K') ? `extern "${this.accept('C') ? 'C' : this.abiName()}" ` : '';
    const parameters = this.until('E', () => this.type()).join(', ');
    return `${unsafe}${abi}fn(${parameters})${this.accept('u') ? '' : ` -> ${this.type()}`}`;
  }

  private abiName(): string {
    const name = this.letters();
    if (name === '') throw new Malformed();
    return name.replace(/_(_?)/g, '-$1');
  }

  /** `Iterator<Item = u8>` */
  private sectionFlag(): string {
    let { name, generics } = this.path(asType);
    while (this.accept('p')) {
      const binding = `${this.identifier()} = ${this.type()}`;
      generics = generics === undefined ? binding : `${generics}, ${binding}`;
    }
    return asType({ name, generics });
  }

  /** Reads what may start with `for<'a, 'b>`. */
  private binding(read: () => string): string {
    const count = Number(this.optionalNumber('G'));
    this.spend(count);
    this.lifetimes += count;
    const names = Array.from({ length: count }, (_, i) => this.lifetime(BigInt(count - i)));
    const text = read();
    this.lifetimes -= count;
    return count > 0 ? `for<${names.join(', ')}> ${text}` : text;
  }

  /** Index 1 is the lifetime that was named last. */
  private lifetime(index: bigint): string {
    if (index === 0n) return "'_";
    const place = BigInt.asUintN(64, BigInt(this.lifetimes) - index);
    return place < 26n ? `'${BASE_62[10 + Number(place)]}` : `'_${place}`;
  }

  private constant(): string {
    const tag = this.take();
    if (tag === 'p') return '_';
    if (tag === 'B') return this.nested(() => this.earlier(() => this.constant())) ?? '';
    if (tag === 'b') return this.require(/[01]_/y) === '1_' ? 'true' : 'false';
    if (tag === 'c') return `'${characterText(Number.parseInt(this.require(/[\da-f]{1,8}_/y), 16))}'`;
    const kind = BASIC_TYPES[tag]?.[0];
    if (kind !== 'i' && kind !== 'u') throw new Malformed();
    const sign = kind === 'i' && this.accept('n') ? '-' : '';
    const digits = this.require(/[\da-f]+_/y);
    // Quirk: past 64 bits, GNU ld shows the digits in hexadecimal, less the first and with the closing `_`.
    return sign + (digits.length > 17 ? `0x${digits.slice(1)}` : BigInt(`0x${digits.slice(0, -1)}`));
  }

  /** A name that is not ASCII is in Punycode, with `_` in place of `-`. */
  private identifier(): string {
    if (!this.accept('u')) return this.letters();
    const parts = /^(?:(\w*)_)?([a-z\d]+)$/.exec(this.letters());
    if (parts === null) throw new Malformed();
    try {
      return fromUnicode(decode(parts[1] ? `${parts[1]}-${parts[2]}` : parts[2]));
    } catch {
      throw new Malformed();
    }
  }

  /** A length, and that many characters. */
  private letters(): string {
    const length = Number(this.require(/0|[1-9]\d*/y));
    this.accept('_');
    return this.take(length);
  }

  /** `_` is 0, `0_` is 1, and so on in base 62. */
  private number(): bigint {
    const digits = [...this.require(/[\da-z]*_/iy).slice(0, -1)];
    const value = digits.reduce((sum, digit) => BigInt.asUintN(64, sum * 62n + BigInt(BASE_62.indexOf(digit))), 0n);
    return digits.length > 0 ? value + 1n : 0n;
  }

  /** 0 if the tag is absent, and else counted from 1. */
  private optionalNumber(tag: string): bigint {
    return this.accept(tag) ? this.number() + 1n : 0n;
  }

  /** Reads the part that a reference points at, and comes back. */
  private earlier<T>(read: () => T): T | undefined {
    const target = Number(this.number());
    if (this.hidden) return undefined;
    const { at } = this;
    this.at = target;
    const result = read();
    this.spend(this.at - target);
    this.at = at;
    return result;
  }

  private spend(work: number): void {
    this.work += work;
    if (this.work > MOST_WORK) throw new Malformed();
  }
}

function characterText(code: number): string {
  return (
    CHARACTER_ESCAPES[code] ?? (code > 0x20 && code < 0x7e ? String.fromCharCode(code) : `\\u{${code.toString(16)}}`)
  );
}
