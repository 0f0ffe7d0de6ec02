// How the report and the playground write numbers and names.

import { libraryName } from '../../explain/library-name';
import type { Hex, LinkRecord, RecordFile, RecordInput, RecordSymbol } from '../../explain/record';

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

export const baseName = (path: string): string => path.replace(/^.*[\\/]/s, '');
export const symbolName = (symbol: RecordSymbol): string => symbol.demangled ?? symbol.name;
export const fileName = ({ name, library }: RecordFile): string =>
  library ? `${libraryName(library)}(${name})` : name;

/** The input sections that would take up memory but for `--gc-sections`. */
export const removedAsUnused = ({ inputs }: LinkRecord): RecordInput[] =>
  inputs.filter(({ dropped, unallocated, size }) => dropped === 'unused' && !unallocated && size > 0);
