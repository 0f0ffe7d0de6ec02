// Reads the files that `tsld-inspect` takes: a finished ELF file, or a link record, alone or in its HTML report.

import { fail } from '../../base/diagnostic';
import type { Codecs } from '../../base/host';
import { byteString, toUnicode } from '../../base/text';
import { decodeText } from '../../script/decode';
import { Index } from '../answers/lookup';
import type { LinkRecord } from '../record';
import { damagedPart, isObject } from './check-record';
import { recordOfElf } from './elf-record';
import { readElf, sizesOfElf } from './read-elf';
import { withSources } from './regrouping';
import { type Sizes, sizesOfRecord } from './sizes';

/** As `renderReport` writes it. The JSON has no `<`. */
const RECORD_IN_REPORT = /<script type="application\/json" id="record">([^<]*)/;
const FLAT_IMAGE = /^(:[\dA-F]{10}|S\d[\dA-F]{8}|UF2\n)/i;

const isElf = (bytes: Uint8Array): boolean => byteString(bytes.subarray(0, 4)) === '\x7fELF';

/** Sizes by source file take long to read from an ELF file, so they are there only if `codecs` is given for that. */
export async function readSizes(path: string, bytes: Uint8Array, codecs?: Codecs): Promise<Sizes> {
  if (isElf(bytes)) {
    const file = await readElf(path, bytes);
    return codecs ? withSources(sizesOfElf(file), new Index(await recordOfElf(file, codecs))) : sizesOfElf(file);
  }
  const index = new Index(storedRecord(path, bytes));
  const sizes = { ...sizesOfRecord(path, index.record), index };
  return codecs ? withSources(sizes, index) : sizes;
}

export async function readAsRecord(path: string, bytes: Uint8Array, codecs: Codecs): Promise<LinkRecord> {
  return isElf(bytes) ? recordOfElf(await readElf(path, bytes), codecs) : storedRecord(path, bytes);
}

function storedRecord(path: string, bytes: Uint8Array): LinkRecord {
  const start = decodeText(bytes.subarray(0, 512)).trimStart();
  const text = /^[{<]/.test(start) ? toUnicode(decodeText(bytes)) : '';
  const json = start.startsWith('{') ? text : RECORD_IN_REPORT.exec(text)?.[1];
  if (json !== undefined) return readRecord(path, json);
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
  const damage = damagedPart(json);
  return damage ? fail('bad-record', `${path}: damaged link record: ${damage}`) : (json as unknown as LinkRecord);
}
