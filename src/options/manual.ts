// The option tables as a person reads them, for `--help` and for docs/options.md.

import { TARGET_OPTIONS } from '../targets/options';
import { splitSpelling } from './catalogue';
import { KEYWORDS } from './keywords';
import { GROUPS } from './table';

export interface Chapter {
  title: string;
  /** In a chapter whose title says it all, every help is empty. */
  entries: { usage: string; help: string }[];
}

function entry([spelling, help]: [string, string, ...unknown[]]): Chapter['entries'][number] {
  const { names, placeholder } = splitSpelling(spelling);
  return { usage: `${spelling[0] === '-' ? '' : '-z '}${names.join(', ')}${placeholder}`, help };
}

export function chapters(): Chapter[] {
  const general = GROUPS.map(({ title, rows }) => ({ title, entries: rows.map(entry) }));
  const described = ({ entries }: Chapter): boolean => entries[0].help !== '';
  return [
    ...general.filter(described),
    { title: 'Keywords of -z', entries: KEYWORDS.map(entry) },
    ...Object.values(TARGET_OPTIONS).map(({ title, options, keywords }) => ({
      title,
      entries: [...options, ...keywords].map(entry),
    })),
    ...general.filter((chapter) => !described(chapter)),
  ];
}
