// Where the reader is. All of it stands in the address, so that Back, a reload and a bookmark lead to the same place:
// `#treemap?region=FLASH&by=source&in=0.3&open=symbols.12`.

import type { Thing } from '../../explain/answers';
import type { LinkRecord } from '../../explain/record';

export interface Place {
  view: string;
  /** The views and the search show only what is in it. */
  region?: number;
  /** While there is one, its results stand in for the view. */
  query?: string;
  /** The treemap's grouping, and the tiles that were opened. */
  by?: string;
  path?: string;
  /** What the details panel shows. */
  open?: Thing;
}

const LISTS: Thing['list'][] = ['symbols', 'inputs', 'sections', 'files', 'steps', 'regions'];

export function hashOf(record: LinkRecord, { view, region, query, by, path, open }: Place): string {
  const fields = {
    region: record.regions[region ?? -1]?.name,
    q: query,
    by,
    in: path,
    open: open && `${open.list}.${open.index}`,
  };
  const given = Object.entries(fields).filter((field): field is [string, string] => Boolean(field[1]));
  return given.length > 0 ? `#${view}?${new URLSearchParams(given)}` : `#${view}`;
}

/** An address may have been made for an earlier link. What this record lacks is left out. */
export function placeOf(record: LinkRecord, hash: string, views: string[]): Place {
  const [, view, rest] = /^#?([^?]*)(.*)$/s.exec(hash)!;
  const fields = Object.fromEntries(new URLSearchParams(rest));
  const region = record.regions.findIndex(({ name }) => name === fields.region);
  const [name, number] = fields.open?.split('.') ?? [];
  const [list, index] = [LISTS.find((each) => each === name), Number(number)];
  return {
    view: views.includes(view) ? view : views[0],
    region: region < 0 ? undefined : region,
    query: fields.q,
    by: fields.by,
    path: fields.in,
    open: list && record[list][index] && { list, index },
  };
}
