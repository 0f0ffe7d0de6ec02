// Reads the names and types of a mangled symbol. To stay short, a symbol refers back to parts that it
// has spelled already: `S_` is the first, `S0_` the second. So each part that counts is remembered.

import { Cursor } from './cursor';
import { ExpressionParser } from './parse-expression';
import { type FunctionType, list, Malformed, type Node, type Part, sequence, text } from './tree';
import * as words from './words';

const DIGITS = '0123456789';
const OFFSET = /hn?\d*_|vn?\d*_n?\d*_/y;
const DISCRIMINATOR = /__\d\d+_|__?\d*/y;

const identifier = (name: string): Node => ({ kind: 'text', text: name, operand: true });

export class Parser {
  private readonly input: Cursor;
  private readonly expressions: ExpressionParser;
  private readonly remembered: Node[] = [];
  /** The class that a constructor or destructor would be named after. */
  private className: string | undefined = undefined;
  /** The `const` and `&` of the member function whose name was read last. */
  private memberTrailer: Part[] = [];
  private inConversion = false;

  constructor(mangled: string, oldScopes: boolean) {
    this.input = new Cursor(mangled);
    this.expressions = new ExpressionParser(this.input, this, oldScopes);
  }

  symbol(): Node {
    const { input } = this;
    input.expect('_Z');
    const parts: Part[] = [this.encoding(true)];
    while (input.peek() !== '') parts.push(` [clone ${input.require(/\.[a-z\d_]+(\.\d+)*/y)}]`);
    return sequence(...parts);
  }

  /** A function with its type, a variable, or something made for one. */
  encoding(outermost = false): Node {
    const { input } = this;
    if (input.sees('TG')) return input.nested(() => this.specialName());
    const name = this.name();
    const trailer = this.memberTrailer;
    if (input.peek() === '' || input.sees('E')) return trailer.length > 0 ? sequence(name, ...trailer) : name;
    const result = hasResultType(name) ? this.type() : undefined;
    const shown = outermost || name.kind !== 'local' ? result : undefined;
    return {
      kind: 'function',
      name,
      type: { kind: 'function-type', result: shown, parameters: this.parameters(), trailer },
    };
  }

  private specialName(): Node {
    const { input } = this;
    const code = input.peek(input.peek(2) === 'GT' ? 3 : 2);
    const special = words.SPECIAL_NAMES[code];
    if (special !== undefined) {
      input.expect(code);
      return sequence(special[0], this[special[1]]());
    }
    if (input.accept('GR')) {
      const name = this.name();
      return sequence(`reference temporary #${Number(input.require(/\d*/y))} for `, name);
    }
    input.expect('T');
    if (input.accept('C')) {
      const derived = this.type();
      input.require(/\d*_/y);
      return sequence('construction vtable for ', this.type(), '-in-', derived);
    }
    const covariant = input.accept('c');
    const virtual = input.require(OFFSET)[0] === 'v';
    if (covariant) input.require(OFFSET);
    return sequence(
      `${covariant ? 'covariant return' : virtual ? 'virtual' : 'non-virtual'} thunk to `,
      this.encoding(),
    );
  }

  private name(): Node {
    const { input } = this;
    if (input.accept('N')) return input.nested(() => this.nestedName());
    if (input.accept('Z')) return input.nested(() => this.localName());
    let name: Node;
    if (input.sees('S') && input.peek(2) !== 'St') name = this.backReference(false);
    else {
      name = input.accept('St') ? { kind: 'scoped', scope: text('std'), name: this.simpleName() } : this.simpleName();
      if (input.sees('I')) this.remember(name);
    }
    name = this.withArguments(name);
    this.memberTrailer = [];
    return name;
  }

  private nestedName(): Node {
    const trailer: Part[] = this.qualifiers();
    trailer.push(...this.referenceQualifier());
    const name = this.scopes(true);
    this.memberTrailer = trailer;
    return name;
  }

  /** `a::b<c>::d`, up to and past its `E`. */
  scopes(remembering: boolean): Node {
    const { input } = this;
    let name: Node | undefined;
    for (;;) {
      // The name of a variable, before a lambda in its initialiser, ends with M.
      if (input.accept('M')) continue;
      if (name === undefined && input.sees('S')) {
        name = input.accept('St') ? text('std') : this.backReference(true);
        continue;
      }
      if (name === undefined) {
        const computed = input.peek(2) === 'DT' || input.peek(2) === 'Dt';
        name = input.sees('T') ? this.templateParameter() : computed ? this.type() : this.simpleName();
      } else
        name = input.sees('I') ? this.withArguments(name) : { kind: 'scoped', scope: name, name: this.simpleName() };
      if (input.accept('E')) return name;
      if (remembering) this.remember(name);
    }
  }

  private localName(): Node {
    const { input } = this;
    let scope = this.encoding();
    if (scope.kind === 'function') scope = { ...scope, type: { ...scope.type, result: undefined } };
    input.expect('E');
    this.memberTrailer = [];
    const isString = input.accept('s');
    if (!isString && input.accept('d')) scope = sequence(scope, `::{default arg#${input.index() + 1}}`);
    const name = isString ? text('string literal') : this.name();
    input.match(DISCRIMINATOR);
    return { kind: 'local', scope, name };
  }

  /** A name with no scope and no template arguments. */
  simpleName(): Node {
    return this.withTags(this.untaggedName());
  }

  private untaggedName(): Node {
    const { input } = this;
    if (input.sees(DIGITS)) return identifier(this.sourceName());
    if (input.accept('L')) {
      const name = identifier(this.sourceName());
      input.match(DISCRIMINATOR);
      return name;
    }
    if (input.accept('Ut')) return this.remember(text(`{unnamed type#${input.index() + 1}}`));
    if (input.accept('Ul')) {
      const parameters = this.parameters();
      input.expect('E');
      return { kind: 'lambda', parameters, number: input.index() + 1 };
    }
    if (input.accept('DC')) return text(`[${input.until('E', () => this.sourceName()).join(', ')}]`);
    const code = input.match(/CI?[1-5]|D[0-245]/y);
    if (code === undefined) return this.operatorName();
    // An inherited constructor names the base that it comes from.
    if (code.length === 3) this.type();
    if (this.className === undefined) throw new Malformed();
    return { kind: 'special-member', name: text((code[0] === 'D' ? '~' : '') + this.className), converts: false };
  }

  private operatorName(): Node {
    const { input } = this;
    input.accept('on');
    const code = input.take(2);
    if (code === 'li') return text(`operator"" ${this.sourceName()}`);
    if (/v\d/.test(code)) return text(`operator ${this.sourceName()}`);
    if (code === 'cv') {
      this.inConversion = true;
      const type = this.type();
      this.inConversion = false;
      return { kind: 'special-member', name: sequence('operator ', type), converts: true };
    }
    const spelling = words.UNARY_OPERATORS[code] ?? words.BINARY_OPERATORS[code] ?? words.OTHER_OPERATORS[code];
    if (spelling === undefined) throw new Malformed();
    return text(`operator${/^[a-z]/.test(spelling) ? ' ' : ''}${spelling.trim()}`);
  }

  sourceName(): string {
    const name = this.input.take(Number(this.input.require(/0*[1-9]\d*/y)));
    this.className = /^_GLOBAL_[._$]N/.test(name) ? '(anonymous namespace)' : name;
    return this.className;
  }

  private withTags(name: Node): Node {
    const { className } = this;
    let tags = '';
    while (this.input.accept('B')) tags += `[abi:${this.sourceName()}]`;
    this.className = className;
    return tags === '' ? name : sequence(name, tags);
  }

  private remember(node: Node): Node {
    this.remembered.push(node);
    return node;
  }

  private backReference(asScope: boolean): Node {
    const { input } = this;
    input.expect('S');
    const abbreviation = words.ABBREVIATIONS[input.peek()];
    if (abbreviation !== undefined) {
      const [short, name, args] = abbreviation;
      input.take();
      this.className = name;
      const plain = text(`std::${asScope && input.sees('CD') ? name + args : short}`);
      return input.sees('B') ? this.remember(this.withTags(plain)) : plain;
    }
    const digits = input.require(/[\dA-Z]*_/y).slice(0, -1);
    const node = this.remembered[digits === '' ? 0 : Number.parseInt(digits, 36) + 1];
    if (node === undefined) throw new Malformed();
    return node;
  }

  /** `name` with the template arguments that follow, if any do. */
  withArguments(name: Node): Node {
    return this.input.accept('I') ? { kind: 'template', name, args: this.arguments() } : name;
  }

  /** Up to and past their `E`. */
  arguments(): Node[] {
    const { className, inConversion } = this;
    this.inConversion = false;
    const args = this.input.nested(() => this.input.until('E', () => this.argument()));
    this.className = className;
    this.inConversion = inConversion;
    return args;
  }

  private argument(): Node {
    const { input } = this;
    if (input.accept('J') || input.accept('I')) return { kind: 'pack', items: this.arguments() };
    if (input.sees('L')) return this.expressions.expression();
    return input.accept('X') ? this.closed(this.expressions.expression()) : this.type();
  }

  private closed(node: Node): Node {
    this.input.expect('E');
    return node;
  }

  templateParameter(): Node {
    this.input.expect('T');
    return { kind: 'parameter', index: this.input.index() };
  }

  private qualifiers(): string[] {
    return Array.from(this.input.require(/[rVK]*/y), (code) => words.QUALIFIERS[code] as string).reverse();
  }

  private referenceQualifier(): string[] {
    return this.input.accept('R') ? [' &'] : this.input.accept('O') ? [' &&'] : [];
  }

  private parameters(): Node[] {
    const { input } = this;
    const types: Node[] = [];
    while (!/^($|[E.]|[RO]E)/.test(input.peek(2))) types.push(this.type());
    const [first] = types;
    if (first === undefined) throw new Malformed();
    return types.length === 1 && first.kind === 'text' && first.builtin === 'v' ? [] : types;
  }

  type(): Node {
    const { input } = this;
    const code = input.peek(input.sees('D') ? 2 : 1);
    const basic = words.BASIC_TYPES[code];
    if (basic !== undefined) return { kind: 'text', text: basic, builtin: input.take(code.length) };
    if (input.accept('DF16b')) return text('std::bfloat16_t');
    if (input.accept('DF')) return text(`_Float${input.require(/\d+[_x]/y).replace('_', '')}`);
    if (code === 'S' && input.peek(2) !== 'St') {
      const known = this.backReference(false);
      return input.sees('I') ? this.remember(this.withArguments(known)) : known;
    }
    return this.remember(input.nested(() => this.compoundType()));
  }

  private compoundType(): Node {
    const { input } = this;
    const suffixed = (suffix: Node): Node => ({ kind: 'suffixed', inner: this.type(), suffix });
    const qualifiers = this.qualifiers();
    if (/^(F|D[oOwx])/.test(input.peek(2))) return this.functionType(qualifiers);
    if (qualifiers.length > 0) return { kind: 'qualified', inner: this.type(), qualifiers };
    if (input.sees('T')) {
      const parameter = this.templateParameter();
      // Arguments after the type of a conversion are the conversion's own.
      return input.sees('I') && !this.inConversion ? this.withArguments(this.remember(parameter)) : parameter;
    }
    const code = input.match(/[PROCGAMuU]|D[ptTv]/y);
    switch (code) {
      case undefined:
        return this.name();
      case 'P':
        return suffixed(text('*'));
      case 'R':
      case 'O':
        return { kind: 'reference', inner: this.type(), text: code === 'R' ? '&' : '&&' };
      case 'C':
      case 'G':
        return suffixed(text(code === 'C' ? ' _Complex' : ' _Imaginary'));
      case 'M':
        return suffixed(sequence(' ', this.type(), '::*'));
      case 'U':
        return suffixed(sequence(' ', this.withArguments(text(this.sourceName()))));
      case 'u':
        return text(this.sourceName());
      case 'A': {
        const length = this.dimension();
        return { kind: 'array', inner: this.type(), length };
      }
      case 'Dv':
        input.accept('_');
        return suffixed(sequence(' __vector(', this.dimension(), ')'));
      case 'Dp':
        return { kind: 'expansion', inner: this.type() };
      default:
        return sequence('decltype (', this.closed(this.expressions.expression()), ')');
    }
  }

  private dimension(): Node {
    const { input } = this;
    const length = input.sees(`_${DIGITS}`) ? text(input.require(/\d*/y)) : this.expressions.expression();
    input.expect('_');
    return length;
  }

  private functionType(qualifiers: string[]): FunctionType {
    const { input } = this;
    const trailer: Part[] = qualifiers;
    if (input.accept('Do')) trailer.unshift(' noexcept');
    else if (input.accept('DO')) trailer.unshift(' noexcept(', this.closed(this.expressions.expression()), ')');
    else if (input.accept('Dw')) trailer.unshift(' throw(', this.closed(list(this.parameters())), ')');
    if (input.accept('Dx')) trailer.unshift(' transaction_safe');
    input.require(/FY?/y);
    const result = this.type();
    const parameters = this.parameters();
    trailer.push(...this.referenceQualifier());
    input.expect('E');
    return { kind: 'function-type', result, parameters, trailer };
  }
}

/** Only a function template has its return type in its symbol, and then only if it can have one. */
function hasResultType(name: Node): boolean {
  if (name.kind === 'local') return hasResultType(name.name);
  if (name.kind !== 'template') return false;
  const last = name.name.kind === 'scoped' ? name.name.name : name.name;
  return last.kind !== 'special-member';
}
