// An undefined symbol is an error only where a relocation needs its address. The references are
// gathered as they are met, and reported once for each symbol.

import { STV_DEFAULT } from '../elf/constants';
import { placeIn } from '../elf/object';
import type { InputSection } from '../elf/section';
import type { Report } from '../options/options';
import type { GlobalSymbol } from '../resolve/symbol';
import type { LinkFacts } from '../targets/target';

const MAX_PLACES_SHOWN = 4;

interface Uses {
  count: number;
  places: [InputSection, number][];
}

export class UndefinedReferences {
  private readonly uses = new Map<GlobalSymbol, Uses>();

  constructor(private readonly link: LinkFacts) {}

  /** Returns whether the reference is going to be reported. */
  note(symbol: GlobalSymbol, section: InputSection, offset: number): boolean {
    if (this.policyFor(symbol) === 'ignore') return false;
    const uses = this.uses.get(symbol) ?? { count: 0, places: [] };
    this.uses.set(symbol, uses);
    if (uses.count++ < MAX_PLACES_SHOWN) uses.places.push([section, offset]);
    return true;
  }

  private policyFor(symbol: GlobalSymbol): Report {
    const { options } = this.link;
    if (options.ignoreUnresolved.includes(symbol.name)) return 'ignore';
    // No other module could supply a hidden symbol.
    if (symbol.visibility !== STV_DEFAULT) return 'error';
    return options.unresolvedInObjects ?? (options.kind === 'shared' ? 'ignore' : 'error');
  }

  report(display: (name: string) => string): void {
    for (const [symbol, { count, places }] of this.uses) {
      const [place, ...others] = places.map(([section, offset]) => placeIn(section, offset));
      const notes = others.map((other) => ({ text: 'also referenced here', place: other }));
      const more = count > places.length ? [`and in ${count - places.length} more places`] : [];
      const severity = this.policyFor(symbol) === 'warn' ? 'warn' : 'error';
      this.link.diagnostics[severity]('undefined-reference', `undefined reference to \`${display(symbol.name)}'`, {
        place,
        notes: [...notes, ...more],
      });
    }
  }
}
