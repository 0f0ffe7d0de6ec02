// Old ELFv1 code, and much assembly, has two symbols for a function: `f` for its descriptor and `.f`
// for its code. Newer objects and all shared libraries define only `f`. So `bl .f` asks for `f` as
// well, and `.f` is then found through the descriptor, or called through the PLT entry of `f`.

import { SHN_UNDEF, STB_WEAK } from '../../elf/constants';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { resolving } from '../../model/phases';
import * as s from '../../model/symbol';
import type { Descriptors } from './descriptors';
import { TOC_SYMBOL } from './toc';

const DOT = 0x2e;
const USES = s.USED_BY_OBJECT | s.USED_STRONGLY;

export class DotSymbols {
  /** Each with the visibility that it was first mentioned with. */
  private readonly names = new Map<string, number>();
  private readonly called = new Set<s.GlobalSymbol>();
  private readonly descriptorOf = new Map<s.GlobalSymbol, s.GlobalSymbol>();

  constructor(
    private readonly link: LinkFacts,
    private readonly descriptors: Descriptors,
  ) {}

  /** Before the symbols of an ELFv1 object are resolved. */
  note(file: ObjectFile): void {
    const { symbols, options } = this.link;
    for (let i = file.firstGlobal; i < file.symbolCount; i++) {
      const name = file.bytes[file.symbolNameAt(i)] === DOT ? file.symbolName(i) : '';
      if (name.length < 2 || name === TOC_SYMBOL) continue;
      if (!this.names.has(name)) this.names.set(name, file.symbolOther(i) & 3);
      const plain = name.slice(1);
      if (file.symbolSectionIndex(i) === SHN_UNDEF && symbols.referenceName(plain) !== plain) {
        this.link.diagnostics.error(
          'unsupported-option',
          `${file.name}: --wrap cannot redirect the dot symbol \`${name}'`,
          {
            notes: [`Call \`${plain}' instead.`],
          },
        );
      }
      if (file.symbolSectionIndex(i) !== SHN_UNDEF || options.kind === 'relocatable' || symbols.find(name)?.defined)
        continue;
      const descriptor = symbols.entry(plain).real;
      const weak = file.symbolBinding(i) === STB_WEAK;
      if (!weak && descriptor.state <= s.UNDEFINED_WEAK) symbols.markUndefined(descriptor, file);
      else if (descriptor.state === s.UNSEEN)
        [resolving(descriptor).state, resolving(descriptor).file] = [s.UNDEFINED_WEAK, file];
      resolving(descriptor).flags |= weak ? s.USED_BY_OBJECT : USES;
    }
  }

  /** All files are loaded. `makeDynamic` is given the descriptors that the loader has to find. */
  resolve(makeDynamic: (symbol: s.GlobalSymbol) => void): void {
    const { symbols, options } = this.link;
    for (const [name, visibility] of this.names) {
      const [code, descriptor] = [symbols.find(name), symbols.find(name.slice(1))];
      if (code === undefined || descriptor === undefined) continue;
      this.descriptorOf.set(code, descriptor);
      resolving(descriptor).restrict(visibility);
      resolving(code).restrict(descriptor.visibility);
      resolving(descriptor).flags |= code.flags & USES;
      if (options.kind === 'relocatable') continue;
      const spot = descriptor.section && this.descriptors.codeAt(descriptor.section, descriptor.value);
      if (code.defined) {
        if (!descriptor.defined) resolving(descriptor).makeLocal();
        continue;
      }
      resolving(code).flags |= s.MADE_LOCAL;
      if (spot) {
        resolving(code).define(spot.section, spot.offset);
        resolving(code).state = descriptor.state;
        resolving(code).flags |= s.DEFINED_BY_OBJECT;
      } else if (descriptor.flags & s.DEFINED_BY_SHARED || options.kind === 'shared') {
        resolving(code).state = s.UNDEFINED_WEAK;
        resolving(code).makeLocal();
        resolving(descriptor).flags |= s.WANTED;
        makeDynamic(descriptor);
      }
    }
    this.names.clear();
  }

  noteCall(symbol: s.GlobalSymbol): void {
    if (symbol.name.charCodeAt(0) === DOT && symbol.name !== TOC_SYMBOL) this.called.add(symbol);
  }

  /** Other modules call a function through its descriptor, so code with no exported one is local. */
  hideCalled(): void {
    for (const code of this.called) {
      const descriptor = this.descriptorOf.get(code);
      const exported =
        descriptor && descriptor.flags & code.flags & s.DEFINED_BY_OBJECT && !(descriptor.flags & s.MADE_LOCAL);
      if (code.defined && !exported) resolving(code).makeLocal();
    }
  }

  /** The symbol that has the PLT entry for a call to `symbol`. */
  callee(symbol: s.GlobalSymbol): s.GlobalSymbol {
    return (this.descriptorOf.size > 0 && this.descriptorOf.get(symbol)?.real) || symbol;
  }
}
