// A link with thousands of output sections has several lists for each, and most hold one item. V8 gives an empty
// array room for 17 at its first `push`, which the garbage collector then has to copy.

/** `list` with `item` at its end: the same array, unless that was empty. */
export function appended<T>(list: T[], item: T): T[] {
  if (list.length === 0) return [item];
  list.push(item);
  return list;
}
