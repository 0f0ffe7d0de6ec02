// The inside of an archive: its members, and the index by which the linker finds them. No member is parsed until it is chosen.

import { toUnicode } from '../../../base/text';
import { demangle } from '../../../demangle';
import type { Archive, Member } from '../../../elf/archive';
import { type Child, fill, h } from '../../../report/page/dom';
import { count } from '../../../report/page/format';
import { table } from '../../../report/page/table';

const ROWS = 20;

export function membersOf(archive: Archive): Member[] {
  const members: Member[] = [];
  for (let member = archive.nextMember(); member; member = archive.nextMember(member)) members.push(member);
  return members;
}

/** `takenFor` says, by a member's name, why the link took it. Those come first. */
export function insideArchive(archive: Archive, takenFor: Map<string, string>, open: (member: Member) => void): Child {
  const isTaken = ({ name }: Member): number => Number(takenFor.has(toUnicode(name)));
  const members = membersOf(archive).sort((a, b) => isTaken(b) - isTaken(a));
  const byOffset = new Map(members.map((member) => [member.at, member]));
  const index = archive.index();
  const entries = Array.from({ length: index?.count ?? 0 }, (_, i) => ({
    symbol: index!.nameOf(i),
    member: byOffset.get(index!.offsetOf(i)),
  }));
  const link = (member: Member | undefined): Node =>
    member
      ? h('button.link', { onclick: () => open(member) }, toUnicode(member.name))
      : h('span.bad', 'no such member');

  function listings(wanted: string): Child {
    const has = (text: string): boolean => wanted === '' || toUnicode(text).toLowerCase().includes(wanted);
    const someMembers = members.filter(({ name }) => has(name));
    const someEntries = entries.filter(({ symbol, member }) => has(symbol) || has(member?.name ?? ''));
    const heading = (title: string, { length }: unknown[], all: unknown[]): Node =>
      h('h3', title, h('span.badge', wanted ? `${count(length)} of ${count(all.length)}` : count(length)));
    const memberTable = table<Member>(
      someMembers,
      [
        { title: 'Member', cell: link },
        { title: 'Taken for', cell: ({ name }) => h('code.name', takenFor.get(toUnicode(name))) },
        { title: 'Size', class: 'figure', cell: ({ bytes }) => bytes && count(bytes.length) },
      ],
      { rows: ROWS },
    );
    const indexTable = table(
      someEntries,
      [
        { title: 'Symbol', cell: ({ symbol }) => h('code.name', toUnicode(demangle(symbol))) },
        { title: 'Defined by', cell: ({ member }) => link(member) },
      ],
      { rows: ROWS },
    );
    const lead = index ? 'The linker looks up undefined names here.' : 'It has none. ranlib adds one.';
    return [
      h('section.in-members', heading('Members', someMembers, members), someMembers.length > 0 && memberTable),
      h(
        'section.in-index',
        heading('Index', someEntries, entries),
        h('p.muted', lead),
        someEntries.length > 0 && indexTable,
      ),
    ];
  }

  const box = h('div', listings(''));
  const oninput = (event: Event): unknown =>
    fill(box, listings((event.target as HTMLInputElement).value.trim().toLowerCase()));
  const label = 'Find a member or a symbol';
  const isLong = Math.max(members.length, entries.length) > ROWS;
  return [isLong && h('input.in-find', { type: 'search', 'aria-label': label, placeholder: label, oninput }), box];
}
