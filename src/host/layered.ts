// A host that does some things in its own way, and leaves the rest to the one under it.

import type { Host } from '../base/host';

export function layered(under: Host, own: Partial<Host>): Host {
  return new Proxy(own as Host, {
    get(_, key: keyof Host) {
      const member = key in own ? own[key] : under[key];
      return typeof member === 'function' && !(key in own) ? member.bind(under) : member;
    },
  });
}
