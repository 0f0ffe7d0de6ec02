import fc from 'fast-check';
import { byteString } from '../../../src/base/text';
import { buildStringTable } from '../../../src/elf/string-table';
import { holds, names, poolOf } from '../../support/names';

test("a string table has every string, and stores none that is another's tail", () =>
  holds(names, fc.boolean(), (texts, distinct) => {
    const { pool, ids } = poolOf(texts, distinct);
    const { offsets, bytes } = buildStringTable(pool, Int32Array.from(ids));
    expect(ids.map((id) => byteString(bytes, offsets[id], bytes.indexOf(0, offsets[id])))).toEqual(texts);
    const isTail = (text) => text === '' || texts.some((other) => other !== text && other.endsWith(text));
    const stored = [...new Set(texts)].filter((text) => !isTail(text));
    expect(byteString(bytes)).toBe(`\0${stored.map((text) => `${text}\0`).join('')}`);
  }));
