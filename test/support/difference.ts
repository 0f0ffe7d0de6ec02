// Says where two outputs first differ, in terms that lead to the cause.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run, temporaryFolder } from './system';

const MAX_LINES = 24;

/** The start of a unified diff, with `-` for GNU ld and `+` for tsld. */
function diff(expected, actual) {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, 'gnu'), expected);
  writeFileSync(join(cwd, 'tsld'), actual);
  return run('diff', ['-a', '-U2', 'gnu', 'tsld'], { cwd })
    .stdout.split('\n')
    .slice(2, 2 + MAX_LINES)
    .join('\n');
}

function readelf(flags, bytes) {
  const path = join(temporaryFolder(), 'file');
  writeFileSync(path, bytes);
  return run('arm-none-eabi-readelf', [flags, path]).stdout;
}

function sectionAt(elf, offset) {
  const rows = readelf('-SW', elf).matchAll(/\] (\S+) +(\S+) +([0-9a-f]{8,}) ([0-9a-f]+) ([0-9a-f]+)/g);
  for (const [, name, type, ...numbers] of rows) {
    const [address, start, size] = numbers.map((digits) => Number.parseInt(digits, 16));
    if (type !== 'NOBITS' && offset >= start && offset < start + size) {
      return `${name}+0x${(offset - start).toString(16)}, address 0x${(address + offset - start).toString(16)}`;
    }
  }
  return 'the headers or padding';
}

/** Undefined if the two buffers are equal. An absent one is a file that was not written. */
export function describeDifference(name, expected, actual) {
  if (!expected || !actual) return `${name} was written only by ${expected ? 'GNU ld' : 'tsld'}`;
  if (expected.equals(actual)) return undefined;
  if (!expected.includes(0)) return `${name} differs (- GNU ld, + tsld):\n${diff(expected, actual)}`;

  let offset = 0;
  while (expected[offset] === actual[offset]) offset++;
  const start = offset - (offset % 4);
  const show = (bytes) =>
    `${bytes.toString('hex', start, start + 16).replace(/.{8}/g, '$& ')} (${bytes.length} bytes in all)`;
  const isElf = expected.toString('latin1', 0, 4) === '\x7fELF';
  const listing = isElf ? diff(readelf('-SlsrdAW', expected), readelf('-SlsrdAW', actual)) : '';
  return [
    `${name} differs first at offset 0x${offset.toString(16)}${isElf ? `, in ${sectionAt(expected, offset)}` : ''}`,
    `  GNU ld, from 0x${start.toString(16)}: ${show(expected)}`,
    `  tsld,   from 0x${start.toString(16)}: ${show(actual)}`,
    ...(listing ? ['readelf (- GNU ld, + tsld):', listing] : []),
  ].join('\n');
}
