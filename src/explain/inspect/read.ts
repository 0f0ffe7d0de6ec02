// Reads the files that `tsld-inspect` takes: a finished ELF file, or a link record, alone or in its HTML report.

import { fail } from '../../base/diagnostic';
import { byteString, toUnicode } from '../../base/text';
import { decodeText } from '../../script/decode';
import type { LinkRecord } from '../record';
import { sizesOfElf } from './read-elf';
import { type Sizes, sizesOfRecord } from './sizes';

/** As `renderReport` writes it. The JSON has no `<`. */
const RECORD_IN_REPORT = /<script type="application\/json" id="record">([^<]*)/;
const FLAT_IMAGE = /^(:[\dA-F]{10}|S\d[\dA-F]{8}|UF2\n)/i;

export async function readSizes(path: string, bytes: Uint8Array): Promise<Sizes> {
  if (byteString(bytes.subarray(0, 4)) === '\x7fELF') return sizesOfElf(path, bytes);
  const start = decodeText(bytes.subarray(0, 512)).trimStart();
  const text = /^[{<]/.test(start) ? toUnicode(decodeText(bytes)) : '';
  const json = start.startsWith('{') ? text : RECORD_IN_REPORT.exec(text)?.[1];
  if (json !== undefined) return sizesOfRecord(path, readRecord(path, json));
  const cause = FLAT_IMAGE.test(start) ? 'a flat image has no sections or symbols' : 'file format not recognized';
  return fail('wrong-format', `${path}: ${cause}`, {
    notes: ['give an ELF file, or what `tsld --report=FILE.json` or `--report=FILE.html` writes'],
  });
}

function parseJson(path: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    return fail('bad-json', `${path}: not valid JSON: ${(error as Error).message}`);
  }
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Checks the fields that `sizesOfRecord` reads. */
function readRecord(path: string, text: string): LinkRecord {
  const json = parseJson(path, text);
  if (!isObject(json) || json.format !== 'tsld-link-record') {
    fail('wrong-format', `${path}: not a link record`, { notes: ['`tsld --report=FILE.json` writes one'] });
  }
  if (json.version !== 1) {
    fail(
      'unknown-version',
      `${path}: the record has version ${JSON.stringify(json.version)}; this tsld reads version 1`,
    );
  }
  const record = json as unknown as LinkRecord;
  const isSize = (value: unknown): boolean => typeof value === 'number' && value >= 0;
  const isIn = (list: unknown[], index: unknown): boolean => typeof index === 'number' && index in list;
  const inSection = ({ section }: Record<string, unknown>): boolean =>
    section === undefined || isIn(record.sections, section);
  const checks: Record<string, (item: Record<string, unknown>) => boolean> = {
    // A section that is put below its region leaves `used` negative.
    regions: (item) => typeof item.used === 'number',
    sections: (item) => isSize(item.size),
    files: (item) => item.library === undefined || typeof item.library === 'string',
    inputs: (item) => isSize(item.size) && isIn(record.files, item.file) && inSection(item),
    symbols: (item) => isSize(item.size) && inSection(item) && /^0x[\da-f]+$/.test(`${item.address ?? '0x0'}`),
  };
  for (const [key, check] of Object.entries(checks)) {
    const list = json[key];
    if (!Array.isArray(list)) fail('bad-record', `${path}: damaged link record: it has no list of ${key}`);
    const bad = list.findIndex((item) => !isObject(item) || typeof item.name !== 'string' || !check(item));
    if (bad >= 0) fail('bad-record', `${path}: damaged link record: ${key}[${bad}] is malformed`);
  }
  const isStack = (item: unknown): boolean => isObject(item) && typeof item.root === 'string' && isSize(item.bytes);
  if (json.stacks !== undefined && !(Array.isArray(json.stacks) && json.stacks.every(isStack)))
    fail('bad-record', `${path}: damaged link record: its stacks are malformed`);
  return record;
}
