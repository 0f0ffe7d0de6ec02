// Completes diagnostics when the link is over: each subject becomes source lines and notes that say
// what to change, and mangled names become readable.

import type { Diagnostic, Note, Subject } from '../base/diagnostic';
import type { Loaded } from '../model/loaded';
import type { Collection } from '../model/references';
import { backwardsNotes } from './backwards';
import { Contents } from './contents';
import { DiscardedAdvice } from './discarded';
import { adviseOnDuplicate } from './duplicate';
import { Effort } from './effort';
import type { Evidence } from './evidence';
import { expressionNotes, fillNotes } from './expression';
import { fileSizeNotes } from './file-size';
import { misfitNotes } from './misfit';
import { missingFileNotes } from './missing-file';
import { insertNotes } from './missing-section';
import { OverflowAdvice } from './overflow';
import { overlapNotes } from './overlap';
import { rangeNotes } from './range';
import { regionNotes } from './regions';
import { roomNotes } from './room';
import { Sources } from './sources';
import { UndefinedAdvice } from './undefined';

function once<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}

export function advise(diagnostics: Diagnostic[], evidence: Evidence): void {
  const { options, host, inputs, collection } = evidence;
  const sources = new Sources(host, options.demangle);
  const [onFiles, onRegions, onExpressions] = [new Effort(), new Effort(), new Effort()];
  const fromInputs = inputs && adviser(inputs, collection, sources, diagnostics);

  function notesOn(diagnostic: Diagnostic, subject: Subject): Note[] | undefined {
    if ('spot' in subject && subject.spot) diagnostic.place = sources.useAt(subject.spot);
    switch (subject.kind) {
      case 'duplicate':
        return void adviseOnDuplicate(diagnostic, subject, sources);
      case 'range':
        return rangeNotes(subject);
      case 'fill':
        return fillNotes(subject);
      case 'misfit':
        return misfitNotes(diagnostic.id, subject);
      case 'missing-file':
        return missingFileNotes(subject, evidence, onFiles);
      case 'region':
        return onRegions.spend(10 * subject.regions.byName.size) ? regionNotes(subject, !!inputs) : undefined;
      case 'expression':
        return [...expressionNotes(subject, inputs, onExpressions), ...(fromInputs?.(diagnostic, subject) ?? [])];
      default:
        return fromInputs?.(diagnostic, subject);
    }
  }

  for (const diagnostic of diagnostics) {
    const notes = diagnostic.subject && notesOn(diagnostic, diagnostic.subject);
    diagnostic.notes.push(...(notes ?? []));
    diagnostic.text = diagnostic.text.replace(/(?<=`)_[^']+(?=')/g, sources.display);
    for (const { place } of [diagnostic, ...diagnostic.notes]) {
      if (place?.function) place.function = sources.display(place.function);
      if (place) sources.limitExcerpt(place);
    }
  }
}

/** The advice that needs all the files to have been loaded. */
function adviser(
  inputs: Loaded,
  collection: Collection | undefined,
  sources: Sources,
  diagnostics: readonly Diagnostic[],
): (diagnostic: Diagnostic, subject: Subject) => Note[] | undefined {
  const undefinedNames = once(() => new UndefinedAdvice(inputs, sources));
  const discarded = once(() => new DiscardedAdvice(inputs, collection, sources));
  const contents = once(() => new Contents(inputs, sources));
  const overflow = once(() => new OverflowAdvice(contents(), diagnostics));
  const ifAffordable = (notes: () => Note[]): Note[] => (contents().mayAdvise() ? notes() : []);

  return (diagnostic, subject) => {
    switch (subject.kind) {
      case 'undefined':
        return void undefinedNames().advise(diagnostic, subject);
      case 'discarded':
        return discarded().whyDiscarded(subject.section);
      case 'library-warning':
        return discarded().aboutWarning(subject);
      case 'insert':
        return insertNotes(subject, inputs);
      case 'overflow':
        return ifAffordable(() => overflow().overflowed(subject.region));
      case 'outside':
        return ifAffordable(() => overflow().outside(subject.section, subject.region));
      case 'homeless':
        return overflow().homeless(subject.section);
      case 'overlap':
        return ifAffordable(() => overlapNotes(subject, contents()));
      case 'backwards':
        return backwardsNotes(subject, contents());
      case 'file-size':
        return fileSizeNotes(subject, contents());
      case 'expression': {
        const condition = diagnostic.id === 'assertion-failed' ? subject.parts.at(-1)?.expression : undefined;
        return condition && ifAffordable(() => roomNotes(condition, subject.parts, contents()));
      }
      default:
        return undefined;
    }
  };
}
