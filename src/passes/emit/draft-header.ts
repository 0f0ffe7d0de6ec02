// A section header while it is being made. `FileLayout` and `Written` each make their own, and show them read-only.

import type { SectionHeader, SectionTable } from '../../model/output-file';
import type { OutputSection } from '../../model/output-section';

export class DraftHeader implements SectionHeader {
  index = 0;
  flags = 0;
  address = 0n;
  offset = 0;
  size = 0;
  link = 0;
  info = 0;
  entrySize = 0;
  late = false;
  /** The contents of a late section. */
  bytes: Uint8Array | undefined = undefined;
  tables: DraftHeader[] = [];

  constructor(
    public name: string,
    public type: number,
    public alignment: number,
    readonly section: OutputSection | undefined = undefined,
  ) {}
}

function draftOf(header: SectionHeader): DraftHeader {
  // Field by field, which is several times as quick as `Object.assign`.
  const draft = new DraftHeader(header.name, header.type, header.alignment, header.section);
  draft.index = header.index;
  draft.flags = header.flags;
  draft.address = header.address;
  draft.offset = header.offset;
  draft.size = header.size;
  draft.link = header.link;
  draft.info = header.info;
  draft.entrySize = header.entrySize;
  draft.late = header.late;
  return draft;
}

/** A copy of a table, to go on with. */
export function redraft(table: SectionTable): SectionTable<DraftHeader> {
  const all = table.all.map(draftOf);
  const copyOf = (header: SectionHeader): DraftHeader => all[header.index];
  for (const header of table.all) if (header.tables.length > 0) copyOf(header).tables = header.tables.map(copyOf);
  const { ofSections, symbols, extendedIndexes, symbolNames, sectionNames } = table;
  return {
    all,
    ofSections: ofSections.map(copyOf),
    symbols: symbols && copyOf(symbols),
    extendedIndexes: extendedIndexes && copyOf(extendedIndexes),
    symbolNames: symbolNames && copyOf(symbolNames),
    sectionNames: copyOf(sectionNames),
  };
}
