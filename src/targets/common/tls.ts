// What the targets with thread-local descriptors have in common.

import { STT_TLS } from '../../elf/constants';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import { DEFINED_BY_OBJECT, WANTED } from '../../model/symbol';

/** Local-dynamic code finds its module's block by asking for this symbol's descriptor. */
export function defineModuleBase({ options, symbols }: LinkFacts, { tls }: Layout): void {
  if (tls === undefined || options.kind === 'relocatable') return;
  const base = symbols.entry('_TLS_MODULE_BASE_');
  base.define(tls, 0);
  base.type = STT_TLS;
  base.flags |= DEFINED_BY_OBJECT | WANTED;
  base.hide();
}
