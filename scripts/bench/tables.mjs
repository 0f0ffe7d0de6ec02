// Prints the figures as Markdown tables. A figure beyond its bound is marked "over".

export const GROWTH_STEP = 10;
const GROWTH_BOUND = 12;
const PACE_BOUND = 1.5;
const MEMORY_FACTOR = 1.5;
const BUILD_BOUND = 1.1;
const FRAME_MS = 1000 / 60;

const whole = (value) => value?.toFixed(0) ?? '-';
const ratio = (value, base) => (value === undefined ? '-' : (value / base).toFixed(2));
const bounded = (value, bound, digits) => `${value > bound ? 'over: ' : ''}${value.toFixed(digits)}`;
const memoryBound = (mb) => mb.node + MEMORY_FACTOR * mb.gnu;

function printTable(title, rows, columns) {
  if (rows.length === 0) return;
  const cells = [Object.keys(columns), ...rows.map((row) => Object.values(columns).map((cell) => cell(row)))];
  const widths = cells[0].map((_, i) => Math.max(4, ...cells.map((line) => line[i].length)));
  const rule = widths.map((width, i) => (i === 0 ? '-'.repeat(width) : ':'.padStart(width, '-')));
  const format = (line) => line.map((text, i) => (i === 0 ? text.padEnd(widths[i]) : text.padStart(widths[i])));
  console.log(`\n${title}\n`);
  for (const line of cells.toSpliced(1, 0, rule)) console.log(`| ${format(line).join(' | ')} |`);
}

export function printLinks(rows, parts) {
  const link = ({ name }) => name;
  if (parts.has('cold')) {
    printTable('Cold: the command line, in ms', rows, {
      link,
      'GNU ld': ({ ms }) => whole(ms.gnu),
      tsld: ({ ms }) => whole(ms.cold),
      lld: ({ ms }) => whole(ms.lld),
      'node -e 0': ({ ms }) => whole(ms.node),
      'tsld / GNU': ({ ms }) => ratio(ms.cold, ms.gnu),
      'lld / GNU': ({ ms }) => ratio(ms.lld, ms.gnu),
      'tsld / node': ({ ms }) => ratio(ms.cold, ms.node),
    });
  }
  if (parts.has('warm')) {
    printTable('Warm: link() in a running process, in ms', rows, {
      link,
      'GNU ld': ({ ms }) => whole(ms.gnu),
      tsld: ({ ms }) => whole(ms.warm),
      'tsld / GNU': ({ ms }) => ratio(ms.warm, ms.gnu),
    });
  }
  if (parts.has('memory')) {
    printTable(`Peak memory, in MB. The bound is an idle Node plus ${MEMORY_FACTOR} times GNU ld`, rows, {
      link,
      'GNU ld': ({ mb }) => whole(mb.gnu),
      tsld: ({ mb }) => bounded(mb.cold, memoryBound(mb), 0),
      lld: ({ mb }) => whole(mb.lld),
      'idle Node': ({ mb }) => whole(mb.node),
      bound: ({ mb }) => whole(memoryBound(mb)),
    });
  }
}

export function printRelinks(rows, ways, relinks) {
  printTable('After an edit that moves nearly every address, in ms', rows, {
    link: ({ name }) => name,
    'GNU ld': ({ ms }) => whole(ms.gnu),
    ...Object.fromEntries(ways.map((way) => [way, ({ ms }) => ms[way].toFixed(1)])),
    ...Object.fromEntries(ways.map((way) => [`${way} / GNU`, ({ ms }) => ratio(ms[way], ms.gnu)])),
  });
  if (!ways.includes('context')) return;
  const title =
    'A context, in MB: an idle Node and what a full collection leaves. The bound is twice that of a cold link';
  const held = (when) => (row) => bounded(row.mb.node + row.held[when], 2 * memoryBound(row.mb), 1);
  printTable(title, rows, {
    link: ({ name }) => name,
    holds: held('before'),
    [`after ${relinks} more relinks`]: held('after'),
    bound: ({ mb }) => whole(2 * memoryBound(mb)),
    'resident, with garbage': ({ held }) => whole(held.resident),
  });
}

export function printGrowth(rows) {
  const both = (figure) => (row) => `${whole(row.small[figure])} → ${whole(row.large[figure])}`;
  const growth = (figure) => (row) => bounded(row.large[figure] / row.small[figure], GROWTH_BOUND, 1);
  const pace = ({ warmMs, gnuMs }, paced) => bounded(warmMs / gnuMs, paced ? PACE_BOUND : Infinity, 2);
  const bounds = `The bounds are ${GROWTH_BOUND} times, and for scripts, orphans and thunks ${PACE_BOUND} times GNU ld`;
  printTable(`Growth: the cost of ${GROWTH_STEP} times as many. ${bounds}`, rows, {
    'more of': ({ name }) => name,
    from: ({ size }) => whole(size),
    'warm ms': both('warmMs'),
    warm: growth('warmMs'),
    'GNU ld ms': both('gnuMs'),
    'warm / GNU': ({ small, large, paced }) => `${pace(small, paced)} → ${pace(large, paced)}`,
    'in CPU time': ({ small, large }) => `${small.cpuRatio.toFixed(2)} → ${large.cpuRatio.toFixed(2)}`,
    'cold CPU ms': both('coldMs'),
    cold: growth('coldMs'),
    'MB above Node': both('mb'),
    memory: growth('mb'),
  });
}

/** Gives whether every ratio is within the bound. */
export function printBuilds(rows) {
  const units = Object.entries({ cold: 'CPU ms', warm: 'CPU ms', memory: 'MB' }).filter(([part]) => rows[0]?.[part]);
  const columns = units.flatMap(([part, unit]) => [
    [`${part} ${unit}`, (row) => `${whole(row[part].theirs)} → ${whole(row[part].ours)}`],
    [part, (row) => bounded(row[part].ratio, BUILD_BOUND, 2)],
  ]);
  printTable(`From the other build to this one. The bound is ${BUILD_BOUND} times`, rows, {
    link: ({ name }) => name,
    ...Object.fromEntries(columns),
  });
  return rows.every((row) => units.every(([part]) => row[part].ratio <= BUILD_BOUND));
}

export function printPage(rows) {
  const at = (share) => (row) => row.ms.toSorted((a, b) => a - b)[Math.ceil(share * row.ms.length) - 1];
  const [{ symbols, focus }] = rows;
  const first = `Going to the search box first costs ${whole(focus)}`;
  printTable(`The report on ${symbols} symbols: CPU ms of a keystroke. The bound is a frame. ${first}`, rows, {
    'search for': ({ name }) => name,
    typed: ({ query }) => `\`${query}\``,
    median: (row) => bounded(at(0.5)(row), FRAME_MS, 1),
    '9 in 10': (row) => at(0.9)(row).toFixed(1),
    worst: (row) => at(1)(row).toFixed(1),
  });
}
