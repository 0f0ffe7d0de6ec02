// What the targets with thread-local descriptors have in common.

import { STT_TLS } from '../../elf/constants';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import { resolving } from '../../model/phases';
import { COMMONS } from '../../model/section';
import { COMMON, DEFINED_BY_OBJECT, USED_BY_OBJECT, WANTED } from '../../model/symbol';

/** Local-dynamic code finds its module's block by asking for this symbol's descriptor. */
export function defineModuleBase({ options, symbols }: LinkFacts, { tls }: Layout): void {
  if (tls === undefined || options.kind === 'relocatable') return;
  const base = symbols.entry('_TLS_MODULE_BASE_');
  resolving(base).define(tls, 0);
  resolving(base).type = STT_TLS;
  resolving(base).flags |= DEFINED_BY_OBJECT | WANTED;
  resolving(base).hide();
  // Quirk: if the section has a `.tcommon` whose symbols all went elsewhere, this is written as a common symbol.
  if (tls.inputs.some(({ flags }) => flags & COMMONS) && !(base.flags & USED_BY_OBJECT))
    [resolving(base).state, resolving(base).value] = [COMMON, 1];
}
