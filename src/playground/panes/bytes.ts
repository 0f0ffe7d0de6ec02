// The bytes of the image, at the addresses where they are stored.

import { type Child, h } from '../../report/page/dom';
import { address, plural } from '../../report/page/format';
import type { View } from '.';
import { empty } from './empty';

const BYTES_IN_LINE = 8;
const MOST_BYTES = 1024;

function dump(start: bigint, bytes: Uint8Array): string {
  const lines = [];
  for (let at = 0; at < Math.min(bytes.length, MOST_BYTES); at += BYTES_IN_LINE) {
    const some = [...bytes.subarray(at, at + BYTES_IN_LINE)];
    const digits = some.map((byte) => byte.toString(16).padStart(2, '0')).join(' ');
    const letters = String.fromCharCode(...some).replace(/[^ -~]/g, '·');
    lines.push(`${address(start + BigInt(at))}  ${digits.padEnd(3 * BYTES_IN_LINE)} ${letters}`);
  }
  if (bytes.length > MOST_BYTES) lines.push(`and ${plural(bytes.length - MOST_BYTES, 'more byte')}`);
  return lines.join('\n');
}

export function draw({ outcome: { record, contents } }: View): Child {
  if (!record || contents.size === 0) return empty('The link has written no bytes.');
  return record.sections.map(({ name, loadAddress }) => {
    const bytes = contents.get(name);
    return bytes && [h('h3', h('code', name)), h('pre', dump(BigInt(loadAddress), bytes))];
  });
}
