// The plainer panes: symbols, the bytes of the image, and the input files.

import { compareAddresses } from '../explain/extents';
import type { LinkRecord } from '../explain/record';
import { type Child, h } from '../report/page/dom';
import { address, count, fileName, plural, removedAsUnused, symbolName } from '../report/page/format';
import { table } from '../report/page/table';
import type { InputFile } from './workspace';

const BYTES_IN_LINE = 8;
const MOST_BYTES = 1024;

export function symbolPane({ symbols, sections }: LinkRecord): Child {
  const defined = symbols
    .filter((symbol) => symbol.address !== undefined)
    .sort((a, b) => compareAddresses(BigInt(a.address!), BigInt(b.address!)));
  return table(defined, [
    { title: 'Value', cell: (symbol) => h('code.muted', address(symbol.address!)) },
    { title: 'Symbol', cell: (symbol) => h('code.name', symbolName(symbol)) },
    {
      title: 'Section',
      cell: ({ section }) => h('code.muted', section === undefined ? 'absolute' : sections[section].name),
    },
    { title: 'Size', class: 'figure', cell: ({ size }) => size > 0 && count(size) },
  ]);
}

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

export function bytePane({ sections }: LinkRecord, contents: ReadonlyMap<string, Uint8Array>): Child {
  if (contents.size === 0) return h('p.empty', 'The link has written no bytes.');
  return sections.map(({ name, loadAddress }) => {
    const bytes = contents.get(name);
    return bytes && [h('h3', h('code', name)), h('pre', dump(BigInt(loadAddress), bytes))];
  });
}

export function filePane(files: InputFile[], record: LinkRecord | undefined, add: (files: File[]) => void): Child {
  const members = record?.files.filter(({ pulledBy }) => pulledBy) ?? [];
  const dropped = record ? removedAsUnused(record) : [];
  const onchange = (event: Event): void => add([...(event.target as HTMLInputElement).files!]);
  const wantedBy = (file: number | undefined): string =>
    file === undefined ? 'the script' : fileName(record!.files[file]);
  return [
    members.length > 0 &&
      table(members, [
        { title: 'Pulled in', cell: (file) => h('code.name', fileName(file)) },
        { title: 'For', cell: ({ pulledBy }) => h('code.name', pulledBy!.symbol) },
        { title: 'Wanted by', cell: ({ pulledBy }) => h('code.name', wantedBy(pulledBy!.file)) },
      ]),
    dropped.length > 0 &&
      table(dropped, [
        { title: 'Removed as unused', cell: ({ name }) => h('code.name', name) },
        { title: 'Size', class: 'figure', cell: ({ size }) => count(size) },
      ]),
    files.map(({ name, bytes, sources }) => [
      h('h3', h('code', name), h('span.badge', plural(bytes.length, 'byte'))),
      sources.map((source) =>
        h('details.source', { open: true }, h('summary', source.name), h('pre', source.text.trimEnd())),
      ),
    ]),
    h(
      'label.drop',
      'Drop your own objects and archives here, or ',
      h('u', 'choose them'),
      h('input', { type: 'file', multiple: true, onchange }),
    ),
  ];
}
