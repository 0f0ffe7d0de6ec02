// What the name in `--explain=NAME` or `--why-live=NAME` stands for.

import { shortPath } from '../../base/paths';
import { Wildcard } from '../../evaluate/wildcards';
import { fileName, inputName } from '../page';
import { shortName } from '../words/phrases';
import type { Index, Thing } from './lookup';
import { bytesIn } from './regions';

function thingsWhere({ record }: Index, matches: (name: string) => boolean, hasFile: boolean): Thing[] {
  const { symbols, sections, inputs, regions, files } = record;
  const among = <T>(
    list: Thing['list'],
    items: T[],
    namesOf: (item: T, index: number) => (string | undefined)[],
  ): Thing[] =>
    items.flatMap((item, index) => (namesOf(item, index).some((name) => name && matches(name)) ? { list, index } : []));
  return [
    ...among('symbols', symbols, ({ name, demangled }) => [name, demangled]),
    ...among('sections', sections, ({ name }) => [name]),
    ...among('inputs', inputs, ({ name, file }, i) =>
      hasFile ? [name, inputName(record, i), `${files[file].name}(${name})`] : [name],
    ),
    ...among('regions', regions, ({ name }) => [name]),
    ...among('files', files, (file) => {
      const { name, library } = file;
      const archive = library && shortPath(library);
      const option = archive?.replace(/^lib(.*)\.a$/s, '-l$1');
      return [name, shortPath(name), shortName(name, library), fileName(file), library, archive, option];
    }),
  ];
}

/** An archive stands for its members. If nothing has the very name, it is tried as a pattern; the largest match is first. */
export function subjectsOf(index: Index, name: string, lists?: Thing['list'][]): Thing[] {
  const isWanted = ({ list }: Thing): boolean => lists?.includes(list) ?? true;
  const hasFile = name.endsWith(')');
  // A C++ function also goes by its name without the parameters.
  const call = `${name}(`;
  const { symbols } = index.record;
  const overloads = [...symbols.keys()].filter(
    (i) => symbols[i].demangled?.startsWith(call) && symbols[i].name !== name,
  );
  const named = [
    ...overloads.map((i): Thing => ({ list: 'symbols', index: i })),
    ...thingsWhere(index, (each) => each === name, hasFile).filter(isWanted),
  ];
  if (named.length > 0 || !/[*?[]/.test(name)) return named;
  const pattern = new Wildcard(name);
  const all = thingsWhere(index, (each) => pattern.matches(each), hasFile).filter(isWanted);
  // `*printf*` means the functions, and not also their sections and objects.
  const list = name[0] === '.' || !/\.[oa]\b/.test(name) ? all[0]?.list : all.at(-1)?.list;
  const sizeOf = (thing: Thing): number =>
    thing.list === 'symbols' && symbols[thing.index].address === undefined ? -1 : bytesIn(index, thing);
  return all.filter((thing) => thing.list === list).sort((a, b) => sizeOf(b) - sizeOf(a));
}
