// The options that only AArch64 has, and their help. Every command line reads this, so it imports no code.

import type { TargetOptions } from '../../model/target';

export const AARCH64_OPTIONS: TargetOptions = {
  title: 'AArch64',
  options: [
    ['--fix-cortex-a53-835769', 'Keep a 64-bit multiply-accumulate from directly following a load or store'],
    ['--fix-cortex-a53-843419[=MODE]', 'Mend the ADRP sequences that go wrong at the end of a page: full, adr or adrp'],
    ['--no-apply-dynamic-relocs', 'Leave zero in each word that the loader will fill in'],
    ['--stub-group-size=SIZE', 'How many bytes of code share veneers; if negative, veneers only follow their callers'],
    ['--pic-veneer', 'No effect: all veneers are position-independent'],
    ['--no-enum-size-warning', 'No effect'],
    ['--no-wchar-size-warning', 'No effect'],
    ['-p --no-pipeline-knowledge', 'No effect'],
  ],
  keywords: [
    ['force-bti', 'Mark the output as fit for branch target identification, and warn of objects that are not'],
    ['bti-report[=LEVEL]', 'From 2.44: such an object is a warning (default), an error, or none'],
    [
      'gcs[=MODE]',
      'From 2.44: mark the output for the guarded control stack always, never, or as its objects are: implicit',
    ],
    ['gcs-report[=LEVEL]', 'From 2.44: with gcs=always, an unmarked object is a warning (default), an error, or none'],
    ['gcs-report-dynamic[=LEVEL]', 'From 2.44: the same for an unmarked library, if the output is marked'],
    ['pack-relative-relocs', 'From 2.43: list relative relocations as bitmaps, in .relr.dyn'],
    ['nopack-relative-relocs', 'Give each a record of its own (default)'],
    ['pac-plt', 'Make PLT entries authenticate the address that they jump to'],
  ],
  shared: ['memtag-mode', 'memtag-stack'],
};
