// A versioned symbol answers to several names. `open@@V2`, the default version, is also what plain
// `open` and `open@V2` mean. Each name has its entry in the table, and all but one are aliases.

import { resolving } from './phases';
import {
  type GlobalSymbol,
  MADE_LOCAL,
  OFFERED_BY_SHARED,
  UNSEEN,
  USED_BY_OBJECT,
  USED_BY_SHARED,
  USED_OUTSIDE_IR,
  USED_STRONGLY,
  USED_STRONGLY_BY_SHARED,
  WANTED,
} from './symbol';

const USES =
  USED_BY_OBJECT |
  USED_STRONGLY |
  USED_BY_SHARED |
  USED_STRONGLY_BY_SHARED |
  USED_OUTSIDE_IR |
  OFFERED_BY_SHARED |
  WANTED;

/** The version is empty when the name has none. */
export function splitVersion(name: string): [plain: string, version: string] {
  const at = name.indexOf('@');
  return at < 0 ? [name, ''] : [name.slice(0, at), name.slice(name[at + 1] === '@' ? at + 2 : at + 1)];
}

/** The other names of a default version. Any other symbol has none. */
export function otherNames(name: string): string[] {
  const at = name.indexOf('@');
  return at < 0 || name[at + 1] !== '@' ? [] : [name.slice(0, at), name.slice(0, at) + name.slice(at + 1)];
}

/** Such as the plain name that `.symver open, open@V1` leaves in an object. */
export const isLocalAlias = (entry: GlobalSymbol): boolean => entry !== entry.real && (entry.flags & MADE_LOCAL) !== 0;

export class Aliases {
  private readonly bySymbol = new Map<GlobalSymbol, GlobalSymbol[]>();

  /** From now on `from`, and every name for it, means `to`, which inherits its uses. */
  merge(from: GlobalSymbol, to: GlobalSymbol): void {
    if (from === to) return;
    const inherited = this.bySymbol.get(from);
    if (inherited) {
      this.bySymbol.delete(from);
      for (const name of inherited) this.point(name, to);
    }
    this.point(from, to);
    resolving(to).flags |= from.flags & USES;
    resolving(to).restrict(from.visibility);
    resolving(to).dynamicIndex = Math.max(to.dynamicIndex, from.dynamicIndex);
    resolving(from).dynamicIndex = -1;
    resolving(from).state = UNSEEN;
    resolving(from).section = undefined;
  }

  /** Makes an alias a symbol of its own again. */
  detach(alias: GlobalSymbol): void {
    this.bySymbol.set(alias.real, this.bySymbol.get(alias.real)?.filter((name) => name !== alias) ?? []);
    resolving(alias).real = alias;
  }

  private point(alias: GlobalSymbol, to: GlobalSymbol): void {
    resolving(alias).real = to;
    if (!this.bySymbol.get(to)?.push(alias)) this.bySymbol.set(to, [alias]);
  }
}
