// The input files with their sources, what the link took from them and left out, and the place to add one's own.

import type { LinkRecord } from '../../explain/record';
import { type Child, h } from '../../report/page/dom';
import { count, fileName, plural, removedAsUnused } from '../../report/page/format';
import { table } from '../../report/page/table';
import type { View } from '.';

export { default as styles } from './files.css';

function choices(record: LinkRecord): Child {
  const members = record.files.filter(({ pulledBy }) => pulledBy);
  const dropped = removedAsUnused(record);
  const wantedBy = (file: number | undefined): string =>
    file === undefined ? 'an option or script' : fileName(record.files[file]);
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
  ];
}

export function draw({ files, outcome: { record }, addFiles, removeFile }: View): Child {
  const onchange = (event: Event): void => addFiles([...(event.target as HTMLInputElement).files!]);
  const remover = (name: string): Node =>
    h('button.quiet', { 'aria-label': `Remove ${name}`, onclick: () => removeFile(name) }, 'Remove');
  return [
    record && choices(record),
    files.map(({ name, bytes, sources, own }) => [
      h('h3.file', h('code.name', name), h('span.badge', plural(bytes.length, 'byte')), own && remover(name)),
      sources.map((source) =>
        h('details.source', { open: true }, h('summary', source.name), h('pre', source.text.trimEnd())),
      ),
    ]),
    h(
      'label.drop.chooser',
      'Drop your own objects, archives and scripts here, or ',
      h('u', 'choose them'),
      h('input', { type: 'file', multiple: true, onchange }),
    ),
  ];
}
