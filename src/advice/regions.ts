// A region's name is looked up where it is used. So an unknown one is declared too late, or misspelled,
// or belongs to another chip's MEMORY.

import type { Note } from '../base/diagnostic';
import type { Region } from '../model/region';
import type { SubjectOf } from '../model/subject';
import { isSlip, listed, noteAt, scriptPlace } from './words';

const MAX_LISTED = 8;

/** `allRead` is false if the link stopped before it had read every script. */
export function regionNotes({ name, regions }: SubjectOf<'region'>, allRead: boolean): Note[] {
  const isDeclared = (region: Region | undefined): boolean => region?.declaration !== undefined;
  const late = regions.byName.get(name)?.declaration;
  if (late) {
    return [
      noteAt(scriptPlace(late.span), 'it is declared here, which is too late'),
      { text: 'The MEMORY command must come before the first use of its regions.' },
    ];
  }
  const names = [...regions.byName].flatMap(([known, region]) => (isDeclared(region) ? known : []));
  if (names.length === 0) {
    const text = allRead
      ? 'No script of this link declares any region. Add a MEMORY command, or the script that has it.'
      : 'No MEMORY command comes before this line.';
    return [{ text }];
  }
  const akin = names.filter((known) => isAkin(name.toUpperCase(), known.toUpperCase()));
  const near = names.find((known) => isSlip(name, known)) ?? (akin.length === 1 ? akin[0] : undefined);
  const none = allRead ? 'No script of this link declares it' : 'Nothing before this line declares it';
  return [
    { text: `${none}. The regions are ${listed(names, MAX_LISTED)}.` },
    ...(near ? [{ text: `Did you mean \`${near}'?` }] : []),
  ];
}

/** As `RAM` and `RAM_D1` are. */
const isAkin = (a: string, b: string): boolean => Math.min(a.length, b.length) >= 3 && (a.includes(b) || b.includes(a));
