// A stored record may have been cut or edited. This checks the fields that `tsld-inspect` counts on.

import { REFERENCE_STRIDE } from '../record';

type Item = Record<string, unknown>;

export const isObject = (value: unknown): value is Item =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const isText = (value: unknown): boolean => typeof value === 'string';
const isSize = (value: unknown): boolean => typeof value === 'number' && value >= 0;
const isHex = (value: unknown): boolean => /^0x[\da-f]+$/.test(`${value ?? '0x0'}`);
const isListOf = (value: unknown, check: (item: unknown) => boolean): boolean =>
  value === undefined || (Array.isArray(value) && value.every(check));

/** What is wrong with it, if anything. */
export function damagedPart(json: Item): string | undefined {
  const isIn = (key: string, index: unknown): boolean =>
    typeof index === 'number' && Array.isArray(json[key]) && index in json[key];
  const mayBeIn = (key: string, index: unknown): boolean => index === undefined || isIn(key, index);
  const isPlaced = (item: Item): boolean =>
    isSize(item.size) && mayBeIn('sections', item.section) && isHex(item.address);
  const checks: Record<string, (item: Item) => boolean> = {
    // A section that is put below its region leaves `used` negative.
    regions: (item) => typeof item.used === 'number' && isHex(item.origin) && isHex(item.length),
    sections: (item) => isPlaced(item) && isHex(item.loadAddress) && isListOf(item.lines, Number.isInteger),
    files: ({ library = '', pulledBy = {}, needs }) =>
      isText(library) &&
      isObject(pulledBy) &&
      mayBeIn('files', pulledBy.file) &&
      isListOf(needs, (i) => isIn('symbols', i)),
    inputs: (item) => isPlaced(item) && isIn('files', item.file) && mayBeIn('inputs', item.keptBy),
    symbols: (item) => isPlaced(item) && mayBeIn('inputs', item.input),
  };
  for (const [key, check] of Object.entries(checks)) {
    const list = json[key];
    if (!Array.isArray(list)) return `it has no list of ${key}`;
    const bad = list.findIndex((item) => !isObject(item) || !isText(item.name) || !check(item));
    if (bad >= 0) return `${key}[${bad}] is malformed`;
  }
  const others: Record<string, (item: unknown, at?: number) => boolean> = {
    stacks: (item) => isObject(item) && isText(item.root) && isSize(item.bytes),
    steps: (item) => isObject(item) && mayBeIn('sections', item.section) && isListOf(item.dot, isHex),
    relaxations: (item) =>
      isObject(item) &&
      isIn('inputs', item.input) &&
      isText(item.before) &&
      isSize(item.size) &&
      Number.isInteger(item.offset),
    sources: isText,
    bundles: (item) => Array.isArray(item) && item.every((i) => isIn('inputs', i)),
    references: (item, at = 0) => (at % REFERENCE_STRIDE === 0 ? isIn('inputs', item) : Number.isInteger(item)),
  };
  const bad = Object.keys(others).find((key) => !isListOf(json[key], others[key]));
  return bad && `its ${bad} are malformed`;
}
