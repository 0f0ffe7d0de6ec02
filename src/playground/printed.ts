// What the linker prints was wrapped for a terminal, and the panel is narrower. Wrapping it again would leave a stub after
// every line, so its sentences are put back together first. Columns, as in a map, keep their lines.

import { h } from '../report/page/dom';

const TERMINAL_WIDTH = 100;

const indentOf = (line: string): number => line.search(/\S|$/);

function wasWrapped(line: string, next: string): boolean {
  const [word] = next.trim().split(' ');
  const isFull = line.length <= TERMINAL_WIDTH && word !== '' && line.length + 1 + word.length > TERMINAL_WIDTH;
  return isFull && indentOf(next) === indentOf(line) && !/\S {2}|[.:]$/.test(line);
}

export function printed(text: string): Node {
  const lines = text.trimEnd().split('\n');
  const joined = lines.map((line, i) =>
    i === 0 ? line : wasWrapped(lines[i - 1], line) ? ` ${line.trim()}` : `\n${line}`,
  );
  return h('pre', { tabindex: 0 }, joined.join(''));
}
