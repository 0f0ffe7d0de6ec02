// One source file of a random program, while it is written: what it may refer to, and what a compiler would know of that.

import { CLASS_OF, isBare } from './program-symbols.mjs';

/** What the linker or its default script defines, with the declaration that C libraries give each. */
const FROM_LINKER = [
  ['_end'],
  ['_edata'],
  ['__bss_start'],
  ['etext'],
  ['_DYNAMIC', '.weak'],
  ['__ehdr_start', '.weak', '.hidden'],
  ['__init_array_start', '.weak', '.hidden'],
  ['__start_hooks', '.weak'],
  ['__stop_hooks', '.weak'],
];

export class Unit {
  definitions = [];
  /** Lines for the end of the file: declarations, and entries of tables. */
  tail = [];
  /** The labels at which its functions start and end. */
  functions = [];
  /** Labels in its mergeable sections. */
  literals = [];
  /** Every symbol of the program. */
  symbols = [];
  labelCount = 0;

  /** `module` is the output or library that it goes into. `pic` is false, 'pie' or 'pic'. */
  constructor(dice, name, module, pic, style) {
    Object.assign(this, { dice, name, module, pic, style });
  }

  label() {
    return `.L${this.labelCount++}`;
  }

  /** Notes that the file calls a function of the C library. */
  need(name) {
    this.module.needs.add(name);
    return name;
  }

  sees({ name, home, definition }) {
    const own = this.definitions.find((defined) => defined.name === name);
    // The assembler would take its own absolute symbol for a number.
    if (!home || own) return own?.kind !== 'absolute';
    if (definition.binding === 'local') return false;
    return home.module === this.module || ['default', 'protected'].includes(definition.visibility);
  }

  /** Picks a symbol to refer to, if there is one of that class. `near` says that it surely lies in this module. */
  choose(wanted) {
    const { dice } = this;
    const candidates = this.symbols.filter((symbol) => CLASS_OF[symbol.kind] === wanted && this.sees(symbol));
    if (candidates.length === 0) return undefined;
    const symbol = dice.pick(candidates);
    const own = this.definitions.find(({ name }) => name === symbol.name);
    const name = own ? own.name : this.spell(symbol);
    const known = own ? this.describeOwn(own) : this.declare(name, symbol);
    const place = wanted === 'data' && dice.chance(20) ? `${name}+${dice.pick([1, 4])}` : name;
    const inModule = Boolean(own) || symbol.home?.module === this.module;
    return { name, place, inModule, indirect: (own ?? symbol).kind === 'indirect', ...known };
  }

  /** Another file's symbol may go by its alias, or by a name that asks for its old version. */
  spell({ name, definition }) {
    if (definition?.alias && this.dice.chance(50)) return definition.alias;
    if (this.module.isLibrary || !definition?.versions?.includes('@V1') || this.dice.chance(50)) return name;
    this.tail.push(`.symver ${name}_old, ${name}@V1`);
    return `${name}_old`;
  }

  describeOwn({ kind, binding, visibility, small, versions }) {
    const local = binding === 'local';
    const hidden = visibility === 'hidden' || visibility === 'internal';
    const final = this.pic !== 'pic' && binding === 'global' && !isBare(kind) && !versions;
    return { local: local && kind !== 'indirect', near: kind !== 'indirect' && (local || hidden || final), small };
  }

  declare(name, { kind, home, definition, weak: missing }) {
    const { dice } = this;
    const weak = missing || dice.chance(8);
    const hidden = home
      ? home.module === this.module && definition.visibility === 'hidden'
      : missing && !this.module.isLibrary && dice.chance(15);
    if (weak) this.tail.push(`.weak ${name}`);
    if (hidden) this.tail.push(`.hidden ${name}`);
    return { weak, near: hidden && !weak && kind !== 'indirect' && kind !== 'absolute' };
  }

  /** Picks anything that has an address. */
  chooseAddress() {
    const { dice, literals } = this;
    if (literals.length > 0 && dice.chance(25)) {
      const name = dice.pick(literals);
      return { name, place: `${name}${dice.pick(['', '', '+1'])}`, near: true };
    }
    if (this.module.isLibrary || !dice.chance(6)) return this.choose(dice.pick(['data', 'data', 'function']));
    const [name, ...declarations] = dice.pick(FROM_LINKER);
    this.tail.push(...declarations.map((directive) => `${directive} ${name}`));
    return { name, place: name, weak: declarations.length > 0 };
  }
}
