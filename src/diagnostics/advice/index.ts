// Completes diagnostics when the link is over: each subject becomes source lines and notes that say
// what to change, and C++ names become readable.

import type { Diagnostic, Note } from '../diagnostic';
import type { Subject } from '../subject';
import type { Evidence } from '../with-advice';
import { adviseOnDuplicate } from './duplicate';
import { backwardsNotes, expressionNotes } from './expression';
import { misfitNotes } from './misfit';
import { overflowNotes } from './overflow';
import { overlapNotes } from './overlap';
import { rangeNotes } from './range';
import { Sources } from './sources';
import { UndefinedAdvice } from './undefined';

/** Finding a line takes a search, and one mistake can put a million relocations out of range. */
const MAX_LINES_LOOKED_UP = 200;

export function advise(diagnostics: Diagnostic[], { options, host, inputs }: Evidence): void {
  const sources = new Sources(host, options.demangle);
  let undefinedAdvice: UndefinedAdvice | undefined;
  let lookedUp = 0;

  function notesOn(diagnostic: Diagnostic, subject: Subject): Note[] | undefined {
    if ('spot' in subject && lookedUp++ < MAX_LINES_LOOKED_UP) diagnostic.place = sources.useAt(subject.spot);
    switch (subject.kind) {
      case 'spot':
        return undefined;
      case 'undefined':
        undefinedAdvice ??= inputs && new UndefinedAdvice(inputs, sources);
        return void undefinedAdvice?.advise(diagnostic, subject);
      case 'duplicate':
        return void adviseOnDuplicate(diagnostic, subject, sources);
      case 'overflow':
        return inputs && overflowNotes(subject.region, inputs, sources);
      case 'overlap':
        return inputs && overlapNotes(subject, inputs.plan);
      case 'range':
        return rangeNotes(subject);
      case 'backwards':
        return backwardsNotes(subject);
      case 'misfit':
        return misfitNotes(diagnostic.id, subject);
      case 'expression':
        return expressionNotes(subject, inputs);
    }
  }

  for (const diagnostic of diagnostics) {
    const notes = diagnostic.subject && notesOn(diagnostic, diagnostic.subject);
    diagnostic.notes.push(...(notes ?? []));
    diagnostic.text = diagnostic.text.replace(/(?<=`)_Z[^']+(?=')/g, sources.display);
    for (const { place } of [diagnostic, ...diagnostic.notes])
      if (place?.function) place.function = sources.display(place.function);
  }
}
