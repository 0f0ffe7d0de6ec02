// Turns the tree into C++. Two things make that more than joining strings. A type is written inside
// out around its declarator, as in `void (*)(int)`. And a template parameter is replaced by the
// argument that the enclosing function gives it, which depends on where the shared node is printed.

import { childrenOf, type FunctionType, Malformed, type Node, type Part } from './tree';

/** Substitutions can double the text at every step, so the work is bounded. */
const MOST_STEPS = 200_000;
const LONGEST_TEXT = 1 << 20;
const DEEPEST = 512;

/** The arguments in force. Their own parameters refer to `outer`. */
interface Scope {
  args: Node[];
  outer: Scope | undefined;
}

/** What stands to the right of a type so far: `before` is like `* const`, and the rest is the name and brackets. */
interface Declarator {
  before: string;
  core: string;
  kind: 'none' | 'name' | 'function' | 'array';
}

const EMPTY: Declarator = { before: '', core: '', kind: 'none' };

const prefixed = (text: string, declarator: Declarator): Declarator => ({
  ...declarator,
  before: text + declarator.before,
});

export class Printer {
  private scope: Scope | undefined = undefined;
  /** The arguments of the template whose name is being printed. A conversion's type may use them. */
  private nameArgs: Node[] | undefined = undefined;
  /** Which element of a pack is being printed. */
  private element = 0;
  private inLambda = false;
  private readonly open: Node[] = [];
  /** For each template parameter that a reference applies to, the scope where that was first printed. */
  private readonly firstScopes = new Map<Node, Scope | undefined>();
  private steps = 0;
  /** The text so far ends with a list whose last item was empty. */
  private endedEmpty = false;

  text(part: Part): string {
    return typeof part === 'string' ? part : this.declare(part, EMPTY);
  }

  private declare(node: Node, declarator: Declarator): string {
    // GNU's tools take a part that turns up twice inside itself for a loop, and give up.
    const loops = this.open.indexOf(node) !== this.open.lastIndexOf(node);
    if (loops || ++this.steps > MOST_STEPS || this.open.push(node) > DEEPEST) throw new Malformed();
    const text = this.wrapping(node, declarator) ?? this.plain(node) + this.tail(declarator);
    if (text.length > LONGEST_TEXT) throw new Malformed();
    this.open.pop();
    return text;
  }

  private tail({ before, core }: Declarator): string {
    if (before !== '' || core !== '') this.endedEmpty = false;
    return core === '' ? before : `${before} ${core}`;
  }

  private within<T>(scope: Scope | undefined, work: () => T): T {
    const saved = this.scope;
    this.scope = scope;
    const result = work();
    this.scope = saved;
    return result;
  }

  /** The nodes that change the declarator, or hand it on. */
  private wrapping(node: Node, declarator: Declarator): string | undefined {
    switch (node.kind) {
      case 'parameter': {
        if (this.inLambda) return undefined;
        const argument = this.argumentFor(node.index);
        return this.within(this.scope?.outer, () => this.declare(argument, declarator));
      }
      case 'suffixed':
        return this.declare(node.inner, prefixed(this.text(node.suffix), declarator));
      case 'qualified': {
        const present: string[] = /^( const| volatile| restrict)*/.exec(declarator.before)?.[0].match(/ \w+/g) ?? [];
        const added = node.qualifiers.filter((qualifier) => !present.includes(qualifier));
        return this.declare(node.inner, prefixed(added.join(''), declarator));
      }
      case 'reference':
        return this.reference(node, declarator);
      case 'array':
        return this.array(node, declarator);
      case 'function-type':
        return this.function(node, declarator);
      default:
        return undefined;
    }
  }

  private argumentFor(index: number): Node {
    const argument = this.scope?.args[index];
    const chosen = argument?.kind === 'pack' ? argument.items[this.element] : argument;
    if (chosen === undefined) throw new Malformed();
    return chosen;
  }

  /** A reference to a reference collapses into one, which is `&&` only if both are (C++, [dcl.ref]). */
  private reference(node: Node & { kind: 'reference' }, declarator: Declarator): string {
    const { inner } = node;
    const isParameter = inner.kind === 'parameter' && !this.inLambda;
    return this.within(isParameter ? this.scopeOfReferent(node, inner) : this.scope, () => {
      const referent = isParameter ? this.argumentFor(inner.index) : inner;
      if (referent.kind !== 'reference') return this.declare(inner, prefixed(node.text, declarator));
      // Quirk: references collapse only in pairs, so a third is printed beside them.
      // Quirk: the parameters in a collapsed argument stand for its own template's arguments, not the outer one's.
      return this.declare(referent.inner, prefixed(node.text === '&' ? '&' : referent.text, declarator));
    });
  }

  /**
   * Substitutions can share one parameter between templates. Quirk: directly under a reference it keeps
   * the meaning that it first had under one, except inside the text that it stands for.
   */
  private scopeOfReferent(reference: Node, parameter: Node): Scope | undefined {
    const { firstScopes, open } = this;
    if (!firstScopes.has(parameter)) firstScopes.set(parameter, this.scope);
    const insideItself = open.includes(parameter) || open.indexOf(reference) < open.length - 1;
    return insideItself ? this.scope : firstScopes.get(parameter);
  }

  /** The declarator in the brackets that keep it from binding to the wrong thing. */
  private enclosed({ before, core, kind }: Declarator): string {
    if (before === '') return core;
    const tight = core === '' || kind === 'name' || (kind === 'function' && before.endsWith('*'));
    return `(${before.trimStart()}${tight ? '' : ' '}${core})`;
  }

  private array(node: Node & { kind: 'array' }, declarator: Declarator): string {
    // A qualifier on an array belongs to its elements.
    const qualifiers = /^( const| volatile| restrict)*/.exec(declarator.before)?.[0] ?? '';
    const rest = { ...declarator, before: declarator.before.slice(qualifiers.length) };
    const spaced = rest.before !== '' || (rest.kind !== 'array' && rest.core !== '');
    const core = `${this.enclosed(rest)}${spaced ? ' ' : ''}[${this.text(node.length)}]`;
    return this.declare(node.inner, { before: qualifiers, core, kind: 'array' });
  }

  private function(type: FunctionType, declarator: Declarator, name?: () => string): string {
    // The order of printing fixes what shared references mean, and the result comes first.
    if (type.result !== undefined && name !== undefined) this.text(type.result);
    const head = name?.() ?? this.enclosed(declarator);
    const core = `${head}(${this.list(type.parameters)})${this.join(type.trailer)}`;
    this.endedEmpty = false;
    return type.result === undefined
      ? core
      : this.declare(type.result, { before: '', core, kind: name ? 'name' : 'function' });
  }

  private plain(node: Node): string {
    this.endedEmpty = false;
    switch (node.kind) {
      case 'text':
        return node.text;
      case 'sequence':
        return this.join(node.parts);
      case 'list':
      case 'pack':
        return this.list(node.items);
      case 'scoped':
      case 'local':
        return this.join([node.scope, '::', node.name]);
      case 'template':
        return this.template(node.name, node.args);
      case 'special-member': {
        const args = node.converts ? this.nameArgs : undefined;
        return this.within(args ? { args, outer: this.scope } : this.scope, () => this.text(node.name));
      }
      case 'lambda':
        return this.lambda(node.parameters, node.number);
      case 'parameter':
        return `auto:${node.index + 1}`;
      case 'function': {
        const { scope } = this;
        const own = node.name.kind === 'local' ? node.name.name : node.name;
        const name = (): string => this.within(scope, () => this.text(node.name));
        return this.within(own.kind === 'template' ? { args: own.args, outer: scope } : scope, () =>
          this.function(node.type, EMPTY, name),
        );
      }
      case 'expansion':
        return this.expansion(node.inner);
      case 'pack-size':
        return `${this.packSize(node.inner)}`;
      case 'bracketed':
        return this.operand(node.inner);
      default:
        throw new Malformed();
    }
  }

  private join(parts: Part[]): string {
    let text = '';
    for (const part of parts) {
      if (typeof part === 'string') this.endedEmpty = false;
      text += this.text(part);
    }
    return text;
  }

  private operand(node: Node): string {
    const bare = node.kind === 'scoped' || ('operand' in node && node.operand);
    return this.join(bare ? [node] : ['(', node, ')']);
  }

  /** Only the empty packs at the end lose their commas. */
  private list(items: Node[]): string {
    const texts = items.map((item) => this.text(item));
    while (texts.length > 1 && texts[texts.length - 1] === '') texts.pop();
    if (texts.length < items.length) this.endedEmpty = true;
    return texts.join(', ');
  }

  private template(name: Node, args: Node[]): string {
    const { nameArgs } = this;
    this.nameArgs = args;
    const head = this.text(name);
    const inside = this.list(args);
    this.nameArgs = nameArgs;
    // `> >` is kept apart, except after a comma was dropped.
    const close = inside.endsWith('>') && !this.endedEmpty ? ' >' : '>';
    this.endedEmpty = false;
    return `${head}${head.endsWith('<') ? ' <' : '<'}${inside}${close}`;
  }

  private lambda(parameters: Node[], number: number): string {
    const { inLambda } = this;
    this.inLambda = true;
    const text = `{lambda(${this.list(parameters)})#${number}}`;
    this.inLambda = inLambda;
    return text;
  }

  private expansion(pattern: Node): string {
    const pack = this.inLambda ? undefined : this.packIn(pattern);
    if (pack === undefined) return `${this.operand(pattern)}...`;
    const { element } = this;
    const texts = pack.map((_, i) => {
      this.element = i;
      return this.text(pattern);
    });
    this.element = element;
    return texts.join(', ');
  }

  private packSize(node: Node): number {
    if (node.kind !== 'pack') return this.packIn(node)?.length ?? 0;
    return node.items.reduce((sum, item) => sum + (item.kind === 'expansion' ? this.packSize(item.inner) : 1), 0);
  }

  /** The first pack that a pattern mentions. */
  private packIn(pattern: Node): Node[] | undefined {
    const pending: (Part | undefined)[] = [pattern];
    while (pending.length > 0) {
      const part = pending.pop();
      if (++this.steps > MOST_STEPS) throw new Malformed();
      if (typeof part !== 'object' || part.kind === 'expansion') continue;
      const argument = part.kind === 'parameter' ? this.scope?.args[part.index] : undefined;
      if (argument?.kind === 'pack') return argument.items;
      pending.push(...[...childrenOf(part)].reverse());
    }
    return undefined;
  }
}
