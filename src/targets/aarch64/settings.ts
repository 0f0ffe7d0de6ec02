// The AArch64 options of a link.

import { fail } from '../../base/diagnostic';
import type { LinkFacts } from '../../model/link-facts';
import { type Grouping, groupingFrom } from '../common/stub-groups';
import { type DataModel, ilp32, LP64 } from './data-model';

export interface Settings {
  model: DataModel;
  fixMultiplies: boolean;
  /** How an ADRP at the end of a page may be mended: by turning it into an ADR, by a detour, or by either. */
  fixPageEnds: 'none' | 'adr' | 'adrp' | 'full';
  /** A word that the loader will fill in gets its link-time value too. */
  presetsPlaces: boolean;
  grouping: Grouping;
  forceBti: boolean;
  pacPlt: boolean;
}

/** The 128 MB that a branch reaches, less a megabyte for the veneers. */
const DEFAULT_GROUP_SIZE = 127 << 20;

function pageEndFix(mode: string | undefined): Settings['fixPageEnds'] {
  if (!mode) return 'full';
  if (mode === 'full' || mode === 'adr' || mode === 'adrp') return mode;
  return fail('bad-option-value', `unrecognized option for --fix-cortex-a53-843419: ${mode}`, {
    notes: ['the choices are full, adr, adrp'],
  });
}

export function settingsOf({ options, format }: LinkFacts): Settings {
  const given = new Map(options.targetOptions.map(({ name, value }) => [name, value]));
  return {
    model: format.wide ? LP64 : ilp32(),
    fixMultiplies: given.has('fix-cortex-a53-835769'),
    fixPageEnds: given.has('fix-cortex-a53-843419') ? pageEndFix(given.get('fix-cortex-a53-843419')) : 'none',
    presetsPlaces: !given.has('no-apply-dynamic-relocs'),
    grouping: groupingFrom(given.get('stub-group-size') ?? '1', DEFAULT_GROUP_SIZE),
    forceBti: given.has('force-bti'),
    pacPlt: given.has('pac-plt'),
  };
}
