// An undefined symbol is an error only where a relocation needs its address. The references are
// gathered as they are met, and reported once for each symbol.

import { STV_DEFAULT } from '../../../elf/constants';
import type { LinkFacts } from '../../../model/link-facts';
import { placeIn } from '../../../model/object';
import type { Report } from '../../../model/options';
import type { InputSection } from '../../../model/section';
import type { Spot } from '../../../model/subject';
import type { GlobalSymbol } from '../../../model/symbol';

/** Enough to count the source lines behind them; a broken link may have millions. */
const MAX_SPOTS = 64;

interface Uses {
  count: number;
  spots: Spot[];
}

export class UndefinedReferences {
  private readonly uses = new Map<GlobalSymbol, Uses>();

  constructor(private readonly link: LinkFacts) {}

  /** Returns whether the reference is going to be reported. */
  note(symbol: GlobalSymbol, section: InputSection, offset: number): boolean {
    if (this.policyFor(symbol) === 'ignore') return false;
    const uses = this.uses.get(symbol) ?? { count: 0, spots: [] };
    this.uses.set(symbol, uses);
    if (uses.count++ < MAX_SPOTS) uses.spots.push({ section, offset });
    return true;
  }

  private policyFor(symbol: GlobalSymbol): Report {
    const { options } = this.link;
    if (options.ignoreUnresolved.includes(symbol.name)) return 'ignore';
    // No other module could supply a hidden symbol.
    if (symbol.visibility !== STV_DEFAULT) return 'error';
    return options.unresolvedInObjects ?? (options.kind === 'shared' ? 'ignore' : 'error');
  }

  report(): void {
    for (const [symbol, { count, spots }] of this.uses) {
      const severity = this.policyFor(symbol) === 'warn' ? 'warn' : 'error';
      this.link.diagnostics[severity]('undefined-reference', `undefined reference to \`${symbol.name}'`, {
        place: placeIn(spots[0].section, spots[0].offset),
        subject: { kind: 'undefined', symbol, uses: spots, count },
      });
    }
  }
}
