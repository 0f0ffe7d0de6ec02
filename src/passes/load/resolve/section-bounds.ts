// Symbols that the linker defines when they are wanted and nobody else does. For a section whose name
// is a C identifier, `__start_NAME` and `__stop_NAME` are its bounds: that is how C code walks a table
// whose entries are scattered over many files. `.startof.NAME` and `.sizeof.NAME` serve assembly.

import type { LinkFacts } from '../../../model/link-facts';
import type { BoundSymbols } from '../../../model/loaded';
import { ABSOLUTE, type OutputSection, type Section } from '../../../model/output-section';
import { resolving } from '../../../model/phases';
import type { InputSection } from '../../../model/section';
import * as symbolFlag from '../../../model/symbol';
import { COMMON, type GlobalSymbol, UNDEFINED, UNDEFINED_WEAK } from '../../../model/symbol';

const isOpen = (symbol: GlobalSymbol): boolean =>
  !(symbol.flags & symbolFlag.DEFINED_BY_SCRIPT) &&
  (symbol.isUndefined ||
    (symbol.state !== COMMON &&
      !(symbol.flags & symbolFlag.DEFINED_BY_OBJECT) &&
      (symbol.flags & (symbolFlag.USED_BY_OBJECT | symbolFlag.DEFINED_BY_SHARED)) !== 0));

export class SectionBounds implements BoundSymbols {
  private readonly defined: GlobalSymbol[] = [];

  constructor(private readonly link: LinkFacts) {}

  /** Before garbage collection, which takes a reference to a bound as one to the whole section. */
  defineForInputs(): void {
    const { symbols, files, options } = this.link;
    const wanted = symbols
      .startingWith('__st')
      .filter((symbol) => /^__(start|stop)_\w*$/.test(symbol.name) && isOpen(symbol.real));
    if (wanted.length === 0) return;
    const firstByName = new Map<string, InputSection>();
    for (const file of files) {
      if (file.role === 'shared') continue;
      for (const section of file.sections)
        if (section.name[0] !== '.' && !firstByName.has(section.name)) firstByName.set(section.name, section);
    }
    // The name may stand for a library's versioned symbol, which then becomes the output's.
    for (const { name, real: symbol } of wanted) {
      const section = firstByName.get(name.replace(/^__(start|stop)_/, ''));
      if (section === undefined) continue;
      this.define(symbol, section);
      if (symbol.visibility === 0) resolving(symbol).restrict(options.startStopVisibility);
    }
  }

  /** Once sections are assigned. A bound stands only if its section became an output section of the same name. */
  defineForOutputs(sections: readonly OutputSection[]): void {
    for (const symbol of this.defined) {
      const { name, output } = symbol.section as Section;
      if (symbol.flags & symbolFlag.DEFINED_BY_SCRIPT || output?.name === name) continue;
      resolving(symbol).section = sections
        .find((section) => section.name === name)
        ?.inputs.find((input) => input.name === name);
      if (symbol.section) continue;
      resolving(symbol).state = symbol.flags & symbolFlag.USED_STRONGLY ? UNDEFINED : UNDEFINED_WEAK;
      resolving(symbol).flags &= ~symbolFlag.DEFINED_BY_OBJECT;
      resolving(symbol).dynamicIndex = -1;
    }
    if (this.link.options.kind === 'relocatable') return;
    const { symbols } = this.link;
    const prefixes = ['.startof.', '.sizeof.'].filter((prefix) => symbols.startingWith(prefix).length > 0);
    for (const section of sections) {
      for (const prefix of prefixes) {
        const symbol = symbols.find(prefix + section.name);
        if (symbol === undefined || !isOpen(symbol)) continue;
        this.define(symbol, section);
        resolving(symbol).makeLocal();
      }
    }
  }

  /** Once sizes are final. */
  settle(): void {
    for (const symbol of this.defined) {
      const output = symbol.section?.output;
      if (output === undefined || !symbol.defined || symbol.flags & symbolFlag.DEFINED_BY_SCRIPT) continue;
      if (symbol.name.startsWith('.sizeof.')) resolving(symbol).moveTo(ABSOLUTE, output.size);
      else resolving(symbol).moveTo(output, symbol.name.startsWith('__stop_') ? output.size : 0);
    }
  }

  private define(symbol: GlobalSymbol, section: Section): void {
    resolving(symbol).define(section, 0);
    resolving(symbol).file = undefined;
    resolving(symbol).flags =
      (symbol.flags & ~symbolFlag.DEFINED_BY_SHARED) | symbolFlag.DEFINED_BY_OBJECT | symbolFlag.SECTION_BOUND;
    this.defined.push(symbol);
  }
}
