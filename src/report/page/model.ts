// What every view is given, and the links by which it opens a thing's details.

import {
  type Index,
  kindOfSection,
  nameOf,
  regionsOf,
  type SourceLine,
  shownName,
  type Thing,
} from '../../explain/answers';
import { isInMemory } from '../../explain/extents';
import type { LinkRecord } from '../../explain/record';
import { swatch } from './colours';
import { type Child, h } from './dom';
import { baseName, symbolName } from './format';
import type { Place } from './place';

export interface Model {
  record: LinkRecord;
  index: Index;
  readonly place: Place;
  /** Goes to the place that differs so from this one. */
  go(change: Partial<Place>): void;
}

/** In characters. A name that is longer may be cut short in a table. */
const LONG_NAME = 40;

export const indexesOf = <T>(list: T[], wanted: (item: T, index: number) => unknown): number[] =>
  [...list.keys()].filter((i) => wanted(list[i], i));

/** True of everything while no region is chosen. */
export function isInRegion({ index, place: { region } }: Model, list: Thing['list'], at: number): boolean {
  return region === undefined || regionsOf(index, { list, index: at }).includes(region);
}

/** `Symbols in FLASH`. */
export function inRegion({ record, place: { region } }: Model, title: string): string {
  return region === undefined ? title : `${title} in ${record.regions[region].name}`;
}

/** Retained sizes count only allocated sections, so a symbol in another has none. */
export function retainedBy({ record }: Model, item: { retained?: number; section?: number }): number | undefined {
  return record.sections[item.section ?? -1]?.allocated ? item.retained : undefined;
}

export function nameButton(name: string, onclick: () => void, key?: string): HTMLElement {
  const isLong = name.length > LONG_NAME;
  return h('button.link', { onclick, title: isLong && name, 'data-key': key }, isLong ? h('span.long', name) : name);
}

export function linkTo(model: Model, list: Thing['list'], index: number | undefined, label?: string): Child {
  if (index === undefined) return undefined;
  const open = { list, index };
  return nameButton(label ?? nameOf(model.index, open), () => model.go({ open }), `${list}.${index}`);
}

export function sectionLink(model: Model, index: number | undefined): Child {
  if (index === undefined) return undefined;
  const colour = isInMemory(model.record.sections[index]) && swatch(kindOfSection(model.index, index));
  return h('span.tagged', colour, linkTo(model, 'sections', index));
}

/** `.text._ZN4Uart4sendEc` as `.text.Uart::send(char)`. */
export function inputName({ record, index }: Model, input: number): string {
  // What follows a dot may belong to the symbol, as `.part.0` does, or to the section, as `.str1.1` does.
  const shown = (name: string): string => shownName(index, name);
  return record.inputs[input].name.replace(/_Z.*/, shown).replace(/_Z\w+/, shown);
}

/** People know `main` better than `.text.main`, so an input section goes by its largest symbol. */
export function knownAs(model: Model, input: number): [list: Thing['list'], index: number, name: string] {
  const { record, index } = model;
  const owners = index.ownersIn(input);
  if (owners.length === 0) return ['inputs', input, inputName(model, input)];
  const largest = owners.reduce((a, b) => (record.symbols[b].size > record.symbols[a].size ? b : a));
  const name = symbolName(record.symbols[largest]);
  return owners.length === 1 ? ['symbols', largest, name] : ['inputs', input, `${name} +${owners.length - 1}`];
}

export const inputLink = (model: Model, input: number): Child => linkTo(model, ...knownAs(model, input));

export const sourceText = (source: SourceLine | undefined): string | undefined =>
  source && `${source.path}:${source.line}`;

/** `main.c:12`, with the whole path for the pointer. */
export const shortSource = (source: SourceLine | undefined): Child =>
  source && h('code.muted', { title: sourceText(source) }, `${baseName(source.path)}:${source.line}`);
