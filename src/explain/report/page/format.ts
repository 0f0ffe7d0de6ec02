// How the report and the playground write numbers and names, and colour sections.

import type { Hex, LinkRecord, RecordFile, RecordSection, RecordSymbol } from '../../record';
import { libraryName } from '../library-name';
import { h } from './dom';

const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
const grouped = new Intl.NumberFormat('en');

export const count = (value: number): string => grouped.format(value);
export const plural = (value: number, noun: string): string => `${count(value)} ${noun}${value === 1 ? '' : 's'}`;

/** Rounded, for reading at a glance. Tables give exact figures. */
export function bytes(size: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(size, 1)) / 10), UNITS.length - 1);
  const value = size / 1024 ** power;
  return `${Number(value.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0))} ${UNITS[power]}`;
}

export function percent(part: number, whole: number): string {
  const share = whole > 0 ? (100 * part) / whole : 0;
  return share > 0 && share < 0.1 ? '<0.1%' : `${Number(share.toFixed(1))}%`;
}

export const address = (value: Hex | bigint): string => {
  const digits = BigInt(value).toString(16);
  return `0x${digits.padStart(digits.length > 8 ? 16 : 8, '0')}`;
};

export const compareAddresses = (a: bigint, b: bigint): number => Number(a > b) - Number(a < b);

export const baseName = (path: string): string => path.replace(/^.*[\\/]/s, '');
export const symbolName = (symbol: RecordSymbol): string => symbol.demangled ?? symbol.name;
export const fileName = ({ name, library }: RecordFile): string =>
  library ? `${libraryName(library)}(${name})` : name;

/** Each is a CSS class that sets `--hue`. */
export const KINDS = { code: 'Code', constants: 'Constants', data: 'Initialised data', zeroed: 'Zeroed or reserved' };
export type Kind = keyof typeof KINDS;

export function kindOf({ loaded, executable, writable }: RecordSection): Kind {
  if (!loaded) return 'zeroed';
  return executable ? 'code' : writable ? 'data' : 'constants';
}

export const swatch = (kind: Kind): HTMLElement => h(`span.swatch.${kind}`);

export const legend = (): HTMLElement =>
  h(
    '.legend',
    Object.entries(KINDS).map(([kind, label]) => h('span', swatch(kind as Kind), label)),
  );

export const isCopied = (section: RecordSection): boolean => section.loaded && section.address !== section.loadAddress;

/** The indexes of the output sections that take up some memory. */
export const sectionsInMemory = ({ sections }: LinkRecord): number[] =>
  [...sections.keys()].filter((i) => sections[i].allocated && !sections[i].removed && sections[i].size > 0);

/** The region that an address is in, for a section that names none. */
export function regionAt({ regions }: LinkRecord, at: bigint): number | undefined {
  const found = regions.findIndex(({ origin, length }) => at >= BigInt(origin) && at < BigInt(origin) + BigInt(length));
  return found < 0 ? undefined : found;
}
