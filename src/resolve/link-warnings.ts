// A library can leave a message for those who link with it. A section `.gnu.warning.gets` holds a
// warning for any link that refers to `gets`; a plain `.gnu.warning`, for any that takes its file.

import { type ObjectFile, placeIn } from '../elf/object';
import { EXCLUDED, type InputSection } from '../elf/section';
import type { LinkFacts } from '../targets/target';
import { byteString } from '../text';
import { type GlobalSymbol, USED_BY_OBJECT } from './symbol';

const PREFIX = '.gnu.warning.';

export const warningText = (section: InputSection): string => byteString(section.data).replace(/\0.*$/s, '');

export class LinkWarnings {
  private readonly bySymbol = new Map<GlobalSymbol, string>();

  constructor(private readonly link: LinkFacts) {}

  collect(file: ObjectFile): void {
    const { options, symbols } = this.link;
    for (const section of file.sectionsStarting(PREFIX)) {
      this.bySymbol.set(symbols.entry(section.name.slice(PREFIX.length)), warningText(section));
      if (options.kind === 'relocatable' || options.kind === 'shared') continue;
      section.size = 0;
      section.traits |= EXCLUDED;
    }
  }

  /** Warns once for each symbol, at its first use. */
  report(): void {
    const due = new Map([...this.bySymbol].filter(([symbol]) => symbol.real.marks & USED_BY_OBJECT));
    for (const file of this.link.files) {
      if (due.size === 0) return;
      file.globals.forEach((symbol, n) => {
        const text = due.get(symbol);
        if (text === undefined || file.role === 'shared' || file.symbolSectionIndex(file.firstGlobal + n) !== 0) return;
        due.delete(symbol);
        const [place = { object: file.name }] = file.sections.flatMap((section) => {
          const use = section.relocations.records().find((record) => record.symbol === file.firstGlobal + n);
          return use ? [placeIn(section, use.offset)] : [];
        });
        this.link.diagnostics.warn('library-warning', text, { place });
      });
    }
  }
}
