// The AArch64 options of a link.

import { fail } from '../../base/diagnostic';
import { firstReleaseWith } from '../../gnu/releases';
import type { LinkFacts } from '../../model/link-facts';
import { packingKeyword } from '../common/packing';
import { type Grouping, groupingFrom } from '../common/stub-groups';
import { type DataModel, ilp32, LP64 } from './data-model';

const LEVELS = ['none', 'warning', 'error'] as const;
const GCS_MODES = ['always', 'never', 'implicit'] as const;

export type Level = (typeof LEVELS)[number];

export interface Settings {
  model: DataModel;
  fixMultiplies: boolean;
  /** How an ADRP at the end of a page may be mended: by turning it into an ADR, by a detour, or by either. */
  fixPageEnds: 'none' | 'adr' | 'adrp' | 'full';
  /** A word that the loader will fill in gets its link-time value too. */
  presetsPlaces: boolean;
  packsRelative: boolean;
  grouping: Grouping;
  forceBti: boolean;
  pacPlt: boolean;
  gcs: (typeof GCS_MODES)[number];
  /** What it is when an input lacks a mark that the output has. */
  btiReport: Level;
  gcsReport: Level;
  gcsLibraryReport: Level;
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

/** PowerPC64 had these keywords first, so the table of later options cannot date them. */
function packsRelative({ options, diagnostics }: LinkFacts): boolean {
  const last = packingKeyword(options);
  if (last === undefined || options.gnu.aarch64HasRelr) return last === 'pack-relative-relocs';
  const release = firstReleaseWith('aarch64HasRelr', true);
  diagnostics.warn('unknown-keyword', `-z ${last} ignored`, {
    notes: [`on AArch64 it needs --gnu-version=${release} or later`],
  });
  return false;
}

export function settingsOf(link: LinkFacts): Settings {
  const { options, format } = link;
  const given = new Map(options.targetOptions.map(({ name, value }) => [name, value]));
  /** A keyword's value, if the keyword is given. `bare` is what it means without one. */
  function choice<Choice extends string>(name: string, choices: readonly Choice[], bare?: Choice): Choice | undefined {
    if (!given.has(name)) return undefined;
    const value = given.get(name);
    return (
      choices.find((each) => each === (value ?? bare)) ??
      fail('bad-option-value', `unrecognized value '-z ${name}${value === undefined ? '' : `=${value}`}'`, {
        notes: [`write -z ${name}= and one of ${choices.join(', ')}`],
      })
    );
  }
  const gcs = choice('gcs', GCS_MODES) ?? 'implicit';
  const isChecked = gcs === 'always' || options.gnu.aarch64ChecksLibrariesUnasked;
  const gcsReport = choice('gcs-report', LEVELS, 'warning') ?? (isChecked ? 'warning' : 'none');
  return {
    model: format.wide ? LP64 : ilp32(),
    fixMultiplies: given.has('fix-cortex-a53-835769'),
    fixPageEnds: given.has('fix-cortex-a53-843419') ? pageEndFix(given.get('fix-cortex-a53-843419')) : 'none',
    presetsPlaces: !given.has('no-apply-dynamic-relocs'),
    packsRelative: packsRelative(link),
    grouping: groupingFrom(given.get('stub-group-size') ?? '1', DEFAULT_GROUP_SIZE),
    forceBti: given.has('force-bti'),
    pacPlt: given.has('pac-plt'),
    gcs,
    btiReport: choice('bti-report', LEVELS, 'warning') ?? 'warning',
    gcsReport,
    gcsLibraryReport: choice('gcs-report-dynamic', LEVELS) ?? (gcsReport === 'none' ? 'none' : 'warning'),
  };
}
