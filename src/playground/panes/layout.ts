// The picture of memory after a step: the regions with their cursors, the sections so far, and the dot among them.

import { Index, kindOfSection } from '../../explain/answers';
import { compareAddresses, type Extent, extentsOf, isInMemory } from '../../explain/extents';
import type { LinkRecord, RecordSymbol } from '../../explain/record';
import { type Child, h } from '../../report/page/dom';
import { extentName, regionBar } from '../../report/page/extents';
import { address, bytes, count, fileName, symbolName } from '../../report/page/format';
import { momentAfter, walkOf } from '../timeline';
import type { View } from '.';
import { noLayout } from './empty';

export { default as styles } from './layout.css';

/** A rule in a real program may take thousands. */
const MOST_INPUTS = 12;
const MOST_SYMBOLS = 4;
const MOST_SECTIONS = 200;

/** By input section: the global symbols that it defines, unless its own name tells as much, as `.text.main` does. */
function symbolsOfInputs({ symbols, inputs, files }: LinkRecord): Map<number, RecordSymbol[]> {
  const found = new Map<number, RecordSymbol[]>();
  for (const symbol of symbols) {
    const { input, address, binding, name, step } = symbol;
    if (input === undefined || address === undefined || step !== undefined || inputs[input].name.endsWith(`.${name}`))
      continue;
    if (binding === 'local' && !files[inputs[input].file].generated) continue;
    if (!found.has(input)) found.set(input, []);
    found.get(input)!.push(symbol);
  }
  return found;
}

function symbolList(symbols: RecordSymbol[] = []): Child {
  const names = symbols.toSorted((a, b) => compareAddresses(BigInt(a.address!), BigInt(b.address!))).map(symbolName);
  const more = names.length > MOST_SYMBOLS && h('span', `and ${count(names.length - MOST_SYMBOLS)} more`);
  return (
    names.length > 0 &&
    h(
      'span.defines',
      names.slice(0, MOST_SYMBOLS).map((name) => h('span', name)),
      more,
    )
  );
}

function stepRows(record: LinkRecord, defined: Map<number, RecordSymbol[]>, index: number, isCurrent: boolean): Child {
  const { kind, dot, text, symbol, value, placed = [] } = record.steps[index];
  const row = (at: string | undefined, what: Child, size?: number): Node =>
    h(
      isCurrent ? '.entry.fresh' : '.entry',
      h('code.muted', at && address(at)),
      h('code', what),
      h('span.muted', size !== undefined && bytes(size)),
    );
  const moved = dot ? Number(BigInt(dot[1]) - BigInt(dot[0])) : 0;
  if (kind === 'data') return row(dot?.[0], text, moved);
  if (kind === 'assign' && symbol === '.') return moved > 0 && row(dot![0], h('span.muted', 'gap'), moved);
  if (kind === 'assign') return value !== undefined && row(value, h('b', symbol));
  const inputs = placed.filter((i) => record.inputs[i].size > 0 && !record.inputs[i].dropped);
  const inputRow = (i: number): Node => {
    const { address, name, file, size } = record.inputs[i];
    return row(address, [name, h('span.muted', ` ${fileName(record.files[file])} `), symbolList(defined.get(i))], size);
  };
  return [
    inputs.slice(0, MOST_INPUTS).map(inputRow),
    inputs.length > MOST_INPUTS && row(undefined, h('span.muted', `and ${count(inputs.length - MOST_INPUTS)} more`)),
  ];
}

export function draw({ outcome, step }: View): Child {
  if (!outcome.record) return noLayout();
  const record = walkOf(outcome.record);
  const stepCount = step ?? record.steps.length;
  const { dot, cursors, sections, open, assignments } = momentAfter(record, stepCount);
  const current = stepCount - 1;
  const index = new Index(record);
  const defined = symbolsOfInputs(record);
  const visible = [...sections].filter(
    ([i]) => i === open || (isInMemory(record.sections[i]) && !record.sections[i].removed),
  );
  const extents = extentsOf(
    record,
    visible.map(([i, { size }]) => [i, size]),
  );
  const marker = h(
    '.dot',
    { 'data-here': step !== undefined },
    h('code', address(dot)),
    h('span', h('code', '.'), ' is here'),
  );

  function box(extent: Extent): Node {
    const { section, start, size, stored } = extent;
    return h(
      `.placed.${kindOfSection(index, section)}`,
      h(
        stored ? '.entry.placed-head.stored' : '.entry.placed-head',
        h('code', address(start)),
        h(
          'span',
          h('code', h('b', extentName(record, extent))),
          record.sections[section].orphan && h('span.badge', 'orphan'),
        ),
        h('span', bytes(size)),
      ),
      !stored && sections.get(section)!.steps.map((i) => stepRows(record, defined, i, i === current)),
      !stored && section === open && marker,
    );
  }

  const shown = extents.slice(0, MOST_SECTIONS);
  const boxes = shown.map(box);
  if (!marker.parentNode) boxes.splice(shown.filter(({ start }) => start < BigInt(dot)).length, 0, marker);

  const regions = record.regions.map(({ origin }, i) => {
    const bar = regionBar(index, i, Number(BigInt(cursors[i]) - BigInt(origin)), extents);
    bar.append(h('p.cursor.muted', 'cursor at ', h('span', address(cursors[i]))));
    return bar;
  });
  const symbols = assignments.map((i) => stepRows(record, defined, i, i === current));
  return [
    regions.length > 0 && h('.regions', regions),
    h('.layout', boxes),
    extents.length > shown.length && h('p.muted', `These are the first ${MOST_SECTIONS} sections.`),
    symbols.length > 0 && [h('h3.eyebrow', 'Symbols set between sections'), symbols],
  ];
}
