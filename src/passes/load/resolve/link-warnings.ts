// A library can leave a message for those who link with it. A section `.gnu.warning.gets` holds a
// warning for any link that refers to `gets`; a plain `.gnu.warning`, for any that takes its file.

import type { LinkFacts } from '../../../model/link-facts';
import { type ObjectFile, placeIn } from '../../../model/object';
import { selecting, sizing } from '../../../model/phases';
import { EXCLUDED, warningText } from '../../../model/section';
import type { Spot } from '../../../model/subject';
import { type GlobalSymbol, USED_BY_OBJECT } from '../../../model/symbol';

const PREFIX = '.gnu.warning.';

export class LinkWarnings {
  private readonly bySymbol = new Map<GlobalSymbol, string>();

  constructor(private readonly link: LinkFacts) {}

  collect(file: ObjectFile): void {
    const { options, symbols } = this.link;
    for (const section of file.sectionsStarting(PREFIX)) {
      this.bySymbol.set(symbols.entry(section.name.slice(PREFIX.length)), warningText(section));
      if (options.kind === 'relocatable' || options.kind === 'shared') continue;
      sizing(section).size = 0;
      selecting(section).flags |= EXCLUDED;
    }
  }

  /** Warns once for each symbol, at its first use. */
  report(): void {
    const due = new Map([...this.bySymbol].filter(([symbol]) => symbol.real.flags & USED_BY_OBJECT));
    for (const file of this.link.files) {
      if (due.size === 0) return;
      let uses: Map<number, Spot> | undefined;
      file.globals.forEach((symbol, n) => {
        const text = due.get(symbol);
        if (text === undefined || file.role === 'shared' || file.symbolSectionIndex(file.firstGlobal + n) !== 0) return;
        due.delete(symbol);
        uses ??= firstUses(file);
        const use = uses.get(file.firstGlobal + n);
        this.link.diagnostics.warn('library-warning', text, {
          place: use ? placeIn(use.section, use.offset) : { object: file.name },
          subject: this.link.options.gcSections
            ? { kind: 'library-warning', file, symbol, use: use?.section }
            : undefined,
        });
      });
    }
  }
}

/** By the index of the symbol. */
function firstUses(file: ObjectFile): Map<number, Spot> {
  const uses = new Map<number, Spot>();
  for (const section of file.sections) {
    const { relocations } = section;
    for (let i = 0; i < relocations.count; i++)
      if (!uses.has(relocations.symbol(i))) uses.set(relocations.symbol(i), { section, offset: relocations.offset(i) });
  }
  return uses;
}
