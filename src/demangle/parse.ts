// Reads the names and types of a mangled symbol (Itanium C++ ABI, 5.1). To stay short, a symbol has
// substitutions for parts that it has spelled already: `S_` is the first, `S0_` the second (5.1.10,
// "Compression"). So each part that is a candidate for substitution is remembered.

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
  private readonly candidates: Node[] = [];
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
    const parts: Part[] = [this.wholeEncoding()];
    while (input.peek() !== '') parts.push(` [clone ${input.require(/\.[a-z\d_]+(\.\d+)*/y)}]`);
    return sequence(...parts);
  }

  /** <encoding>: something that the compiler makes, an object's name, or a function's name and types. */
  private wholeEncoding(): Node {
    const { input } = this;
    if (input.sees('TG')) return input.nested(() => this.specialName());
    const name = this.name();
    const trailer = this.memberTrailer;
    // Quirk: an object's name may have the qualifiers of a member function, and shows them.
    if (input.peek() === '' || input.sees('E')) return trailer.length === 0 ? name : sequence(name, ...trailer);
    // Quirk: a `J` before the types makes the first of them the return type of any function.
    const result = input.accept('J') || hasResultType(name) ? this.type() : undefined;
    return { kind: 'function', name, type: { kind: 'function-type', result, parameters: this.parameters(), trailer } };
  }

  /** An <encoding> inside another. Quirk: there, a function with a local name does not show its return type. */
  encoding(): Node {
    const entity = this.wholeEncoding();
    return entity.kind === 'function' && entity.name.kind === 'local' ? withoutResult(entity) : entity;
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
    if (input.sees('S') && input.peek(2) !== 'St') name = this.substitution();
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
    const name = this.prefix((scope) => this.remember(scope));
    this.memberTrailer = trailer;
    return name;
  }

  /** <prefix> and the name that ends it, up to and past `E`. `noteScope` is given each new scope on the way. */
  prefix(noteScope?: (scope: Node) => void): Node {
    const { input } = this;
    this.skipMemberMarks();
    // A substitution is not new, and cannot be the whole name.
    let name = input.sees('S') ? this.extended(this.substitution(true)) : this.outermostScope();
    while (!input.accept('E')) {
      noteScope?.(name);
      name = this.extended(name);
    }
    return name;
  }

  private outermostScope(): Node {
    if (this.input.sees('T')) return this.templateParameter();
    // Quirk: a `decltype` that is a scope counts as two candidates, once as a type and once as a prefix.
    return /D[tT]/.test(this.input.peek(2)) ? this.type() : this.simpleName();
  }

  /** `scope` with its template arguments, or with the name of one of its members. */
  private extended(scope: Node): Node {
    this.skipMemberMarks();
    return this.input.sees('I') ? this.withArguments(scope) : { kind: 'scoped', scope, name: this.simpleName() };
  }

  /** `M` follows a variable whose initialiser holds a lambda. Quirk: it is ignored before any part of a prefix. */
  private skipMemberMarks(): void {
    this.input.match(/M+/y);
  }

  private localName(): Node {
    const { input } = this;
    let scope = withoutResult(this.encoding());
    input.expect('E');
    this.memberTrailer = [];
    const isString = input.accept('s');
    const inDefaultArgument = !isString && input.accept('d');
    if (inDefaultArgument) scope = sequence(scope, `::{default arg#${input.index() + 1}}`);
    const name = isString ? text('string literal') : this.name();
    input.match(DISCRIMINATOR);
    return { kind: 'local', scope, name, inDefaultArgument };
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
    this.candidates.push(node);
    return node;
  }

  /** <substitution>: a candidate by its number in base 36, or a part of `std` by its letter. */
  private substitution(isScope = false): Node {
    const code = this.input.require(/S([a-z]|[\dA-Z]*_)/y).slice(1);
    if (code.endsWith('_')) {
      const candidate = this.candidates[code === '_' ? 0 : Number.parseInt(code, 36) + 1];
      if (candidate === undefined) throw new Malformed();
      return candidate;
    }
    const name = code === 't' ? text('std') : this.abbreviation(code, isScope);
    // An abbreviation is no candidate, but one with ABI tags is.
    return this.input.sees('B') ? this.remember(this.withTags(name)) : name;
  }

  private abbreviation(letter: string, isScope: boolean): Node {
    const meaning = words.ABBREVIATIONS[letter];
    if (meaning === undefined) throw new Malformed();
    const [short, name, args] = meaning;
    this.className = name;
    // Quirk: the class is spelled in full before its constructor or destructor, unless an ABI tag comes between.
    return text(`std::${isScope && this.input.sees('CD') ? name + args : short}`);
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
      const known = this.substitution();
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

function withoutResult(entity: Node): Node {
  return entity.kind === 'function' ? { ...entity, type: { ...entity.type, result: undefined } } : entity;
}

/** Only a function template has its return type in its symbol, and then only if it can have one. */
function hasResultType(name: Node): boolean {
  // Quirk: inside a default argument, a template's return type is taken for its first parameter.
  if (name.kind === 'local') return !name.inDefaultArgument && hasResultType(name.name);
  if (name.kind !== 'template') return false;
  const last = name.name.kind === 'scoped' ? name.name.name : name.name;
  return last.kind !== 'special-member';
}
