// Expressions turn up in symbols as template arguments and inside `decltype`. They are written
// operator first. Nothing is known of precedence, so all but the simplest operands get brackets.

import type { Cursor } from './cursor';
import type { Parser } from './parse';
import { list, Malformed, type Node, type Part, sequence, text } from './tree';
import { BINARY_OPERATORS, CASTS, LITERAL_SUFFIXES, UNARY_OPERATORS } from './words';

const bracketed = (inner: Node): Node => ({ kind: 'bracketed', inner });
const operand = (...parts: Part[]): Node => ({ kind: 'sequence', parts, operand: true });

export class ExpressionParser {
  constructor(
    private readonly input: Cursor,
    private readonly names: Parser,
    /** The scope of an unresolved name is a type, not a list that ends with `E`. */
    private readonly oldScopes: boolean,
  ) {}

  expression(): Node {
    const { input, names } = this;
    return input.nested(() => {
      if (input.accept('L')) return this.literal();
      if (input.sees('T')) return names.templateParameter();
      if (/^(\d|on)/.test(input.peek(2))) return names.withArguments(names.simpleName());
      const code = input.take(2);
      return this.operation(code) ?? this.otherForm(code);
    });
  }

  private operand(): Node {
    return bracketed(this.expression());
  }

  private listUntil(end: string): Node {
    return list(this.input.until(end, () => this.expression()));
  }

  private operation(code: string): Node | undefined {
    const unary = UNARY_OPERATORS[code];
    if (unary !== undefined) {
      if ((code === 'pp' || code === 'mm') && !this.input.accept('_')) return sequence(this.operand(), unary);
      const value = this.expression();
      // The address of a member function is shown without its parameters.
      const isMember =
        code === 'ad' && value.kind === 'function' && value.name.kind === 'scoped' && value.type.trailer.length === 0;
      return sequence(unary, bracketed(isMember ? value.name : value));
    }
    const binary = BINARY_OPERATORS[code];
    if (binary === undefined) return undefined;
    const whole = sequence(this.operand(), binary, this.operand());
    // A bare `>` would seem to end the template's arguments.
    return binary === '>' ? sequence('(', whole, ')') : whole;
  }

  private otherForm(code: string): Node {
    const { input, names } = this;
    switch (code) {
      case 'sr':
        return this.unresolvedName();
      case 'gs':
        return sequence('::', this.expression());
      case 'fp':
        return operand(input.accept('T') ? 'this' : `{parm#${input.index() + 1}}`);
      case 'cl': {
        const callee = this.expression();
        return sequence(bracketed(callee.kind === 'function' ? callee.name : callee), '(', this.listUntil('E'), ')');
      }
      case 'cv':
        return sequence('(', names.type(), ')', bracketed(input.accept('_') ? this.listUntil('E') : this.expression()));
      case 'il':
      case 'tl':
        return operand(code === 'tl' ? names.type() : '', '{', this.listUntil('E'), '}');
      case 'di':
        return sequence('.', names.simpleName(), '=', this.operand());
      case 'ix':
        return sequence(this.operand(), '[', this.expression(), ']');
      case 'qu':
        return sequence(this.operand(), '?', this.operand(), ' : ', this.operand());
      case 'st':
      case 'at':
        return sequence(code === 'st' ? 'sizeof (' : 'alignof (', names.type(), ')');
      case 'tr':
        return text('throw');
      case 'sp':
        return { kind: 'expansion', inner: this.expression() };
      case 'sZ':
        return { kind: 'pack-size', inner: this.expression() };
      case 'sP':
        return { kind: 'pack-size', inner: { kind: 'pack', items: names.arguments() } };
      case 'nw':
      case 'na':
        return this.allocation();
      default:
        if (/f[lrLR]/.test(code)) return this.fold(code);
        if (CASTS[code] === undefined) throw new Malformed();
        return sequence(`${CASTS[code]}<`, names.type(), '>(', this.expression(), ')');
    }
  }

  private unresolvedName(): Node {
    const { input, names } = this;
    const scope = !this.oldScopes && /[\da-zCUL]/.test(input.peek()) ? names.prefix() : names.type();
    return names.withArguments({ kind: 'scoped', scope, name: names.simpleName() });
  }

  private allocation(): Node {
    const { input } = this;
    const placement = input.accept('_') ? '' : sequence('(', this.listUntil('_'), ') ');
    const type = this.names.type();
    const initialiser = input.accept('E')
      ? ''
      : bracketed(input.accept('pi') ? this.listUntil('E') : this.expression());
    return sequence('new ', placement, type, initialiser);
  }

  private fold(code: string): Node {
    const operator = BINARY_OPERATORS[this.input.take(2)];
    if (operator === undefined) throw new Malformed();
    const left = code === 'fl' ? '' : sequence(this.operand(), operator);
    return sequence('(', left, '...', code === 'fr' ? '' : sequence(operator, this.operand()), ')');
  }

  private literal(): Node {
    const { input, names } = this;
    if (input.match(/_?Z/y) !== undefined) {
      const entity = names.encoding();
      input.expect('E');
      return entity;
    }
    const type = names.type();
    const basic = (type.kind === 'text' && type.builtin) || '';
    if (basic === 'Dn' && input.accept('E')) return type;
    const sign = input.accept('n') ? '-' : '';
    const value = input.require(/[^E]+E/y).slice(0, -1);
    const suffix = LITERAL_SUFFIXES[basic];
    if (suffix !== undefined) return text(sign + value + suffix);
    if (basic === 'b' && /^[01]$/.test(sign + value)) return text(value === '1' ? 'true' : 'false');
    // A floating-point value is given as its bits.
    return sequence('(', type, ')', sign, /^([fdeg]|Dh)$/.test(basic) ? `[${value}]` : value);
  }
}
