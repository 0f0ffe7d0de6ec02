// Where the literal pools and tables lie among a section's instructions.

import type { InputSection } from '../../model/section';
import type { MappingSymbols, Span } from './mapping';

/** Gives a section's spans of one kind, and remembers them. */
export function runsOf(mapping: MappingSymbols, letter: string): (section: InputSection) => Span[] {
  const known = new Map<InputSection, Span[]>();
  return (section) => {
    const runs = known.get(section) ?? mapping.spans(section).filter(({ contents }) => contents === letter);
    known.set(section, runs);
    return runs;
  };
}
