// `--why-live` and `--why-extract`: why a section, or an archive member, is in the program at all.

import { type Chain, chainTo, ROOTS, shownName } from './answers/chains';
import { groupBy, type Index, inputsOfThing, symbolName, type Thing } from './answers/lookup';
import { type Reference, referentsOf, referrersOf, shownReferences } from './answers/references';
import { describeSaving, referrerName, savingOf, savingWithout } from './answers/savings';
import { spellLine } from './answers/sources';
import { fileName, inputName, type Page, placeName } from './page';
import type { RecordInput } from './record';
import { bytes, code, sentences } from './words/phrases';

/** Each saving is a walk of the whole graph, and where many refer to a thing, no one of them holds it. */
const MOST_SAVINGS = 8;

const DROPS: Record<NonNullable<RecordInput['dropped']>, string> = {
  unused: 'no chain of references leads to it from the entry point or another root, so `--gc-sections` dropped it',
  discarded: 'it was thrown away',
  duplicate: 'an earlier file has a copy of it, which is used instead',
  merged: 'its strings or constants were merged with those of another section',
};

const placeOf = ({ source }: Pick<Reference, 'source'>): string => (source ? ` at ${spellLine(source)}` : '');

function printChain(index: Index, { root, hops, sharedWith }: Chain, thing: Thing, page: Page): void {
  const { record } = index;
  const [first, ...rest] = hops;
  const name = inputName(record, hops[hops.length - 1].input);
  const sharing = (symbol: number, neighbour: number): void => {
    const [own, other] = [symbol, neighbour].map((each) => code(symbolName(index, each)));
    const unseen = record.symbols[symbol].binding === 'local' ? ', unless a call within that section reaches it' : '';
    page.paragraph(`${own} stays only because it shares a section with ${other}${unseen}.`, '     ');
  };
  if (rest.length === 0) {
    page.paragraph(`${name} is needed because ${ROOTS[root]}.`);
    return;
  }
  page.paragraph(`${name} is needed by this chain of references:`);
  page.paragraph(`${inputName(record, first.input)} is kept because ${ROOTS[root]}`, '  ');
  for (const hop of rest) {
    const { reference } = hop;
    if (hop.sharedWith !== undefined && reference?.within !== undefined) sharing(reference.within, hop.sharedWith);
    const from = reference?.within === undefined ? '' : `, from ${referrerName(index, reference)}${placeOf(reference)}`;
    page.line(`  -> ${hop.name ? `${code(hop.name)} in ` : ''}${inputName(record, hop.input)}${from}`);
  }
  if (sharedWith !== undefined) sharing(thing.index, sharedWith);
  const pulled = whyPulled(index, record.inputs[first.input].file);
  if (pulled) page.paragraph(pulled);
}

function targetName(index: Index, { symbol, external, to }: Reference): string {
  if (symbol !== undefined) return code(symbolName(index, symbol));
  return to === undefined ? `${code(external ?? '')}, which this link does not define` : inputName(index.record, to);
}

/** Prints what it would save if nothing referred to a thing, and all that does. */
export function printReferrers(index: Index, thing: Thing, page: Page): void {
  const { record } = index;
  const referrers = shownReferences(index, referrersOf(index, thing), thing);
  const isVeneer = referrers.some(({ kind }) => kind === 'veneer');
  const saving = referrers.length > 0 && !isVeneer ? savingOf(index, thing) : undefined;
  if (saving) page.paragraph(describeSaving(index, saving));
  if (referrers.length > 0) page.line(isVeneer ? 'These branches go through it:' : 'It is referred to by:');
  for (const reference of referrers) {
    const { from, within, symbol, kind } = reference;
    const isWorthTrying = saving && referrers.length > 1 && referrers.length <= MOST_SAVINGS;
    const alone = isWorthTrying ? savingWithout(index, reference)?.bytes : undefined;
    const isAsked = symbol === undefined || (thing.list === 'symbols' && symbol === thing.index);
    const remarks = [
      within !== undefined && ` in ${inputName(record, from)}`,
      placeOf(reference),
      !isAsked && `, as ${targetName(index, reference)}`,
      kind === 'weak' && ', weakly',
      record.inputs[from].unreachable && ', which nothing needs',
      alone && `; without this one, ${bytes(alone)} would leave`,
    ];
    page.line(`  ${referrerName(index, reference)}${remarks.filter(Boolean).join('')}`);
  }
}

export function printReferents(index: Index, thing: Thing, page: Page): void {
  const all = shownReferences(index, referentsOf(index, thing), thing);
  if (all.length > 0) page.line('It refers to:');
  for (const [name, [first]] of groupBy(all, (reference) => targetName(index, reference)))
    page.line(`  ${name}${placeOf(first)}`);
}

/** Prints the chain from a root down to a symbol or an input section, what that holds on to, and who refers to it. */
export function whyLive(index: Index, thing: Thing, page: Page): void {
  const { record } = index;
  const { inputs, steps } = record;
  const [input] = inputsOfThing(index, thing);
  const { dropped, step, unreachable, retained = 0, size } = inputs[input];
  const name = inputName(record, input);
  if (dropped) {
    const rule = step === undefined ? '' : ` by ${code(steps[step].text)} at ${placeName(steps[step])}`;
    page.paragraph(`${name} is not in the output: ${DROPS[dropped]}${rule}.`);
    return;
  }
  if (unreachable) {
    page.paragraph(
      `No chain of references leads to ${name} from the entry point or another root. It is in the output only because \`--gc-sections\` was not given.`,
    );
    printReferrers(index, thing, page);
    return;
  }
  const chain = chainTo(index, thing);
  if (chain === undefined) {
    page.paragraph(`${name} takes up no memory on the target. It stays as long as its file is in use.`);
    return;
  }
  printChain(index, chain, thing, page);
  page.paragraph(
    sentences(
      retained > size
        ? `It retains ${bytes(retained)}: its own ${size}, and ${retained - size} that are needed only through it.`
        : `It retains only its own ${bytes(size)}.`,
      !record.gcSections && 'Without `--gc-sections`, every section stays whether it is needed or not.',
    ),
  );
  printReferrers(index, thing, page);
}

/** A sentence on why an archive member was linked. Undefined for any other file. */
export function whyPulled(index: Index, at: number): string | undefined {
  const { record } = index;
  const file = record.files[at];
  if (file.pulledBy === undefined) return undefined;
  const { symbol, file: user } = file.pulledBy;
  if (symbol === '--whole-archive') return `${fileName(file)} is linked because of \`--whole-archive\`.`;
  const who = user === undefined ? 'an option or the script asks for' : `${fileName(record.files[user])} uses`;
  return `${fileName(file)} is linked because ${who} ${code(shownName(index, symbol))}.`;
}

export function whyExtract(index: Index, page: Page): void {
  const reasons = index.record.files.flatMap((_, i) => whyPulled(index, i) ?? []);
  for (const reason of reasons) page.line(reason);
  if (reasons.length === 0) page.line('No member of an archive is linked.');
}
