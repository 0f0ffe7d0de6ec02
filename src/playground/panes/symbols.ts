// The symbols of the program, by address.

import { compareAddresses } from '../../explain/extents';
import { type Child, h } from '../../report/page/dom';
import { address, count, symbolName } from '../../report/page/format';
import { table } from '../../report/page/table';
import type { View } from '.';
import { noLayout } from './empty';

export function draw({ outcome: { record } }: View): Child {
  if (!record) return noLayout();
  const { symbols, sections } = record;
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
