// Who refers to what. The record has the references as one flat list of numbers; this reads it, in both directions.

import { REFERENCE_KINDS, REFERENCE_STRIDE, type ReferenceKind } from '../record';
import { groupBy, type Index, inputsOfThing, type Thing } from './lookup';
import { lineAt, type SourceLine } from './sources';

export interface Reference {
  /** The input section that makes it, and the function or variable there that it lies in. */
  from: number;
  within?: number;
  /** The input section that it leads to, and the symbol that it names. */
  to?: number;
  symbol?: number;
  /** The name, if nothing in the link defines it. */
  external?: string;
  kind: ReferenceKind;
  /** Of its first place in `within`. */
  source?: SourceLine;
}

/** A reference as the record has it. */
export interface Link extends Omit<Reference, 'source'> {
  offset?: number;
  /** In place of `to`, if it leads to several input sections at once. */
  bundle?: readonly number[];
}

function linksOf({ record }: Index): Link[] {
  const { references = [], bundles = [], externals = [], inputs, symbols } = record;
  const below = (value: number, limit: number): number | undefined => (value >= 0 && value < limit ? value : undefined);
  return Array.from({ length: references.length / REFERENCE_STRIDE }, (_, row) => {
    const at = row * REFERENCE_STRIDE;
    const [to, symbol] = [references[at + 3], references[at + 4]];
    return {
      from: references[at],
      within: below(references[at + 1], symbols.length),
      offset: below(references[at + 2], Infinity),
      to: below(to, inputs.length),
      bundle: to < inputs.length ? undefined : bundles[to - inputs.length],
      symbol: below(symbol, symbols.length),
      external: symbol < symbols.length ? undefined : externals[symbol - symbols.length],
      kind: REFERENCE_KINDS[references[at + 5]] ?? 'plain',
    };
  });
}

type Links = Map<number | undefined, Link[]>;
const byStart = (index: Index): Links => groupBy(index.table(linksOf), ({ from }) => from);
const byEnd = (index: Index): Links => groupBy(index.table(linksOf), ({ to }) => to);
const bySymbol = (index: Index): Links => groupBy(index.table(linksOf), ({ symbol }) => symbol);

export const linksFrom = (index: Index, input: number): Link[] => index.table(byStart).get(input) ?? [];

/** `to` says which member of a bundle is meant. */
export function referenceOf(index: Index, link: Link, to = link.to): Reference {
  const { from, within, offset, symbol, external, kind } = link;
  const { section } = index.record.inputs[from];
  const hasPlace = offset !== undefined && section !== undefined;
  const source = hasPlace ? lineAt(index, section, index.inputOffset(from) + offset) : undefined;
  return { from, within, to, symbol, external, kind, source };
}

/** Its other names. A routine that lies inside it is not among them. */
export const namesOf = (index: Index, symbol: number): number[] =>
  index.aliasesOf(symbol).filter((other) => index.symbolOffset(other) === index.symbolOffset(symbol));

/** The references that come into some input sections from outside them. */
export function referencesInto(
  index: Index,
  inputs: ReadonlySet<number>,
  test = (_: Link): boolean => true,
): Reference[] {
  const ends = index.table(byEnd);
  const isWanted = (link: Link): boolean => !inputs.has(link.from) && test(link);
  const direct = [...inputs].flatMap((input) => ends.get(input) ?? []).filter(isWanted);
  const bundled = (ends.get(undefined) ?? []).flatMap((link) => {
    const member = isWanted(link) ? link.bundle?.find((input) => inputs.has(input)) : undefined;
    return member === undefined ? [] : referenceOf(index, link, member);
  });
  return [...direct.map((link) => referenceOf(index, link)), ...bundled];
}

/** For a symbol, under any of its names; for a veneer, its callers. For the rest, what comes from outside them. */
export function referrersOf(index: Index, thing: Thing): Reference[] {
  if (thing.list !== 'symbols') return referencesInto(index, new Set(inputsOfThing(index, thing)));
  const links = namesOf(index, thing.index).flatMap((symbol) => index.table(bySymbol).get(symbol) ?? []);
  // A reference to a function descriptor is listed again, with the code as its end.
  const { input } = index.record.symbols[thing.index];
  return links
    .filter(({ to }) => input === undefined || to === undefined || to === input)
    .map((link) => referenceOf(index, link));
}

export function referentsOf(index: Index, thing: Thing): Reference[] {
  const inputs = new Set(inputsOfThing(index, thing));
  const names = thing.list === 'symbols' ? new Set<number | undefined>(index.aliasesOf(thing.index)) : undefined;
  return [...inputs]
    .flatMap((input) => linksFrom(index, input))
    .filter(({ within, to, symbol, bundle }) =>
      names ? names.has(within) : bundle ? symbol !== undefined : to === undefined || !inputs.has(to),
    )
    .map((link) => referenceOf(index, link));
}

/** A person wrote it, unlike those that tie code to its unwind entries and to the rest of its group. */
export const isWritten = ({ kind }: Pick<Link, 'kind'>): boolean => kind !== 'unwind' && kind !== 'implied';

/** A call through a veneer is listed as it was written, except for the veneer itself. */
export function shownReferences(index: Index, all: Reference[], thing: Thing): Reference[] {
  const { inputs, files } = index.record;
  const isGenerated = inputsOfThing(index, thing).some((input) => files[inputs[input].file].generated);
  return all.filter((reference) => isWritten(reference) && (isGenerated || reference.kind !== 'veneer'));
}
