// Why a program has something that an older one lacked. The chain of references to it is new from some point on, and
// the reference at that point is the one that somebody added.

import { fileName, inputName } from '../page';
import { chainTo, shownName } from './chains';
import { type Index, inputsOfThing, nameOf, symbolName, type Thing } from './lookup';
import { type Reference, referrersOf } from './references';
import { spellLine } from './sources';

/** A function, an input section or a file that both programs have, and what it has come to refer to. */
export interface NewReference {
  from: string;
  to: string;
  /** `main.c:12`. */
  source?: string;
}

function namesIn(index: Index): Set<string> {
  const { symbols, inputs, files } = index.record;
  return new Set([
    ...symbols.flatMap(({ address }, i) => (address === undefined ? [] : symbolName(index, i))),
    ...inputs.flatMap(({ dropped }, i) => (dropped ? [] : inputName(index.record, i))),
    ...files.map((_, i) => nameOf(index, { list: 'files', index: i })),
  ]);
}

function startOf(index: Index, { within, from }: Reference): string {
  return within === undefined ? inputName(index.record, from) : symbolName(index, within);
}

const startThing = ({ within, from }: Reference): Thing =>
  within === undefined ? { list: 'inputs', index: from } : { list: 'symbols', index: within };

function alongChain(index: Index, old: Set<string>, thing: Thing): NewReference | undefined {
  for (const { reference, name, input } of chainTo(index, thing)?.hops.toReversed() ?? []) {
    if (!reference || !old.has(startOf(index, reference))) continue;
    const to = name ?? inputName(index.record, input);
    // A weak reference brings nothing from an archive: it only found that something else had.
    const isBystander = reference.kind === 'weak' && index.record.files[index.record.inputs[input].file].pulledBy;
    if (old.has(to) || isBystander) return undefined;
    return { from: startOf(index, reference), to, source: reference.source && spellLine(reference.source) };
  }
  return undefined;
}

/** A constructor has no chain from the program. It came with its archive member, which came with another. */
function alongMembers(index: Index, old: Set<string>, file: number): NewReference | undefined {
  const { files, symbols, inputs } = index.record;
  // Only a member can be told by its name: gcc names its temporary objects anew for each link.
  const isNew = (at: number): boolean =>
    files[at].pulledBy !== undefined && !old.has(nameOf(index, { list: 'files', index: at }));
  for (let at = file, steps = 0; isNew(at) && steps < files.length; steps++) {
    const { symbol: name = '', file: asker } = files[at].pulledBy ?? {};
    if (asker === undefined) return undefined;
    if (!isNew(asker)) {
      const symbol = files[asker].needs?.find((i) => symbols[i].name === name);
      const all = symbol === undefined ? [] : referrersOf(index, { list: 'symbols', index: symbol });
      const reference = all.find(({ from }) => inputs[from].file === asker);
      const further = reference && !old.has(startOf(index, reference)) && alongChain(index, old, startThing(reference));
      if (further) return further;
      const from = reference ? startOf(index, reference) : fileName(files[asker]);
      return { from, to: shownName(index, name), source: reference?.source && spellLine(reference.source) };
    }
    at = asker;
  }
  return undefined;
}

/** For a symbol or a file of `after`. Undefined if no reference brought it, as with a new object that is named outright. */
export function newReferenceTo(after: Index, before: Index, thing: Thing): NewReference | undefined {
  const old = before.table(namesIn);
  const { inputs } = after.record;
  const input = inputsOfThing(after, thing).find((i) => after.inputSize(i) > 0);
  if (input === undefined) return undefined;
  const end: Thing = thing.list === 'files' ? { list: 'inputs', index: input } : thing;
  const root = chainTo(after, end)?.hops[0].input ?? input;
  return (
    alongChain(after, old, end) ??
    alongMembers(after, old, inputs[root].file) ??
    alongMembers(after, old, inputs[input].file)
  );
}
