// The results of a search: what is at an address, and what has a name. They are drawn at every keystroke, so each
// table starts with few rows.

import { describeLocation, type Location, nameOf, search, type Thing } from '../../explain/answers';
import { type Child, card, facts, fill, h, prose } from './dom';
import { keepingFocus } from './focus';
import { address, count } from './format';
import { fileTable, inputTable, type Lister, regionTable, sectionTable, symbolTable } from './lists';
import { inputName, inRegion, linkTo, type Model, sectionLink, sourceText } from './model';

const FIRST_ROWS = 12;
const LATER_GROUP_ROWS = 5;

const GROUPS: Partial<Record<Thing['list'], [string, Lister]>> = {
  regions: ['Regions', regionTable],
  sections: ['Output sections', sectionTable],
  symbols: ['Symbols', symbolTable],
  files: ['Objects', fileTable],
  inputs: ['Input sections', inputTable],
};

function locationCard(model: Model, location: Location): Node {
  const { record, index } = model;
  const { symbol, input, section, region, step, source, offset } = location;
  const from = record.fromElf ? undefined : input;
  const within = symbol !== undefined && nameOf(index, { list: 'symbols', index: symbol });
  const title = h(
    'h2',
    h('code', address(location.storedAt ?? location.address)),
    within && [
      location.storedAt === undefined ? ' is ' : ' is the stored copy of ',
      h('code', offset ? `${within} + 0x${offset.toString(16)}` : within),
    ],
  );
  const neighbours = (symbols: number[] | undefined): Child =>
    symbols?.length
      ? h(
          'span.names',
          symbols.map((i) => linkTo(model, 'symbols', i)),
        )
      : undefined;
  return h(
    'section.card.location',
    title,
    h('p', prose(describeLocation(index, location))),
    facts({
      Symbol: linkTo(model, 'symbols', symbol),
      Label: linkTo(model, 'symbols', location.label),
      Source: source && h('code', sourceText(source)),
      Statement: linkTo(model, 'steps', step),
      After: neighbours(location.below),
      Before: neighbours(location.above),
      'Input section': from !== undefined && linkTo(model, 'inputs', from, inputName(model, from)),
      Object: from !== undefined && linkTo(model, 'files', record.inputs[from].file),
      Section: sectionLink(model, section),
      Region: linkTo(model, 'regions', region),
    }),
  );
}

/** Symbols come first, unless something else has the very name. */
function groups(model: Model, things: Thing[], isAll: boolean): Child {
  const isExact = nameOf(model.index, things[0]).toLowerCase() === model.place.query?.toLowerCase();
  const first = isExact ? things[0].list : 'symbols';
  const lists = [...new Set(things.map(({ list }) => list))].sort((a, b) => Number(b === first) - Number(a === first));
  return lists.map((list, i) => {
    const group = GROUPS[list];
    if (!group) return undefined;
    const found = things.filter((thing) => thing.list === list).map(({ index }) => index);
    const title = inRegion(model, group[0]) + (isAll ? ` (${count(found.length)})` : '');
    return card(title, undefined, group[1](model, found, { rows: i === 0 ? FIRST_ROWS : LATER_GROUP_ROWS }));
  });
}

function nothingFound(model: Model, query: string): Node {
  const everywhere = (): void => model.go({ region: undefined });
  return card(
    inRegion(model, 'Nothing found'),
    ['No name matches ', h('code', query), '.'],
    h('p.muted', prose('Type part of a name, a pattern such as `uart_*`, or an address such as `pc=0x08001500`.')),
    model.place.region !== undefined && h('.actions', h('button', { onclick: everywhere }, 'Search all regions')),
  );
}

export function searchView(model: Model, query: string): Child {
  const { region } = model.place;
  const { locations, things, total } = search(model.index, query, { region });
  if (locations.length + things.length === 0) return nothingFound(model, query);
  const named = h('.view');
  function showAll(): void {
    const all = search(model.index, query, { region, limit: total }).things;
    keepingFocus(named, () => fill(named, groups(model, all, true)));
  }
  const cut =
    total > things.length &&
    h(
      '.actions.cut',
      h('span.muted', `${count(total)} names match. These are the ${count(things.length)} best.`),
      h('button', { onclick: showAll }, 'List them all'),
    );
  return [
    locations.map((location) => locationCard(model, location)),
    things.length > 0 && fill(named, cut, groups(model, things, !cut)),
  ];
}
