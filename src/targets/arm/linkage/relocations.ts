// The ARM relocations that involve the GOT or thread-local storage. GOT_ORG, the GOT's origin, is the
// start of the output section that holds `.got`.

import { ADDRESS_ENTRY, OWN_MODULE, PAIR_ENTRY, THREAD_OFFSET_ENTRY } from '../../../linkage/policy';
import type { Tables } from '../../../linkage/tables';
import { formula, half16, type RelocationKind, table, word32, zero } from '../../../model/relocation-kinds';
import type { Site } from '../../../model/site';
import type { Descriptors } from './descriptors';
import type { Plt } from './plt';

type Row = Omit<RelocationKind, 'name'>;

export function linkageRelocations(tables: Tables, plt: Plt, descriptors: Descriptors): RelocationKind[] {
  const origin = (): number => tables.got?.section.output?.low ?? 0;

  function addressEntry(site: Site): number {
    const needs = tables.redirects ? tables.needs.find(site.file, site.symbolIndex) : undefined;
    if (needs === undefined || !plt.slotServesAsGot(needs)) return tables.gotEntry(site, ADDRESS_ENTRY);
    const [slots, offset] = plt.slotOf(needs);
    return slots.low + offset;
  }

  function localExec(site: Site): number {
    if (tables.binding.shared) {
      site.error('not-position-independent', 'R_ARM_TLS_LE32 relocation not permitted in shared object', [
        `Only an executable knows where its thread-local variables are. Compile ${site.file.name} with -fPIC.`,
      ]);
    }
    return tables.threadOffset(site.S) + site.A;
  }

  const word = (text: string, compute: (site: Site) => number): Row => ({
    value: formula(text, compute, undefined, formula('GOT_ORG', origin)),
    field: word32,
  });
  const toEntry = (entry: number): Row =>
    word('GOT(S) + A - P', (site) => tables.gotEntry(site, entry) + site.A - site.P);
  const step = (field: Row['field']): Row => ({ value: zero, field, prepare: (site) => descriptors.relax(site) });

  return table({
    R_ARM_GOTOFF32: [24, word('((S + A) | T) - GOT_ORG', (site) => site.S + (site.mode & 1) + site.A - origin())],
    R_ARM_BASE_PREL: [25, word('GOT_ORG + A - P', (site) => origin() + site.A - site.P)],
    R_ARM_GOT_BREL: [26, word('GOT(S) + A - GOT_ORG', (site) => addressEntry(site) + site.A - origin())],
    R_ARM_GOT_PREL: [96, word('GOT(S) + A - P', (site) => addressEntry(site) + site.A - site.P)],

    R_ARM_TLS_GD32: [104, toEntry(PAIR_ENTRY)],
    R_ARM_TLS_LDM32: [105, toEntry(OWN_MODULE)],
    R_ARM_TLS_LDO32: [106, word('S + A - TLS', (site) => site.S + site.A - (tables.tls?.low ?? 0))],
    R_ARM_TLS_IE32: [107, toEntry(THREAD_OFFSET_ENTRY)],
    R_ARM_TLS_LE32: [108, word('S + A - tp', localExec)],

    R_ARM_TLS_GOTDESC: [90, word('TLSDESC(S)', (site) => descriptors.literal(site))],
    R_ARM_TLS_CALL: [91, step({ ...word32, read: () => 0 })],
    R_ARM_TLS_DESCSEQ: [92, step({ ...word32, read: () => 0 })],
    R_ARM_THM_TLS_CALL: [93, step({ ...word32, read: () => 0 })],
    R_ARM_THM_TLS_DESCSEQ: [129, step({ ...half16, read: () => 0 })],
  });
}
