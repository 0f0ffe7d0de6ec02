// The options that only ARM has, and their help. Every command line reads this, so it imports no code.

import type { TargetOptions } from '../../model/target';

export const ARM_OPTIONS: TargetOptions = {
  title: 'ARM',
  options: [
    ['--thumb-entry=SYMBOL', 'Start at SYMBOL, in Thumb state'],
    ['--be8', 'Write big-endian data with little-endian code'],
    ['--target1-abs', 'R_ARM_TARGET1 is an absolute address'],
    ['--target1-rel', 'R_ARM_TARGET1 is relative to its place'],
    ['--target2=TYPE', 'What R_ARM_TARGET2 is: abs, rel or got-rel'],
    ['--fix-v4bx', 'Turn BX into MOV PC, for ARMv4'],
    ['--fix-v4bx-interworking', 'Turn BX into a branch to a veneer that also runs on ARMv4'],
    ['--use-blx', 'Change state with BLX where a veneer would be needed'],
    ['--pic-veneer', 'Make every veneer position-independent'],
    ['--stub-group-size=SIZE', 'How many bytes of code share veneers; if negative, veneers only follow their callers'],
    ['--long-plt', 'Use PLT entries that reach a GOT at any distance'],
    ['--no-merge-exidx-entries', 'Keep equal neighbours in the unwind index'],
    ['--cmse-implib', 'The import library lists TrustZone-M secure gateways'],
    ['--in-implib=FILE', 'Keep the secure gateways at the addresses that FILE gives'],
    ['--fix-cortex-a8', 'Work around the Cortex-A8 erratum of branches across a page boundary'],
    ['--no-fix-cortex-a8', 'Leave such branches alone'],
    ['--fix-arm1176', 'Avoid the BLX that an ARM1176 can get wrong'],
    ['--no-fix-arm1176', 'Allow that BLX'],
    ['--vfp11-denorm-fix=MODE', 'Work around the VFP11 denormal erratum: scalar, vector or none'],
    [
      '--fix-stm32l4xx-629360[=MODE]',
      'Split the long multiple loads that an STM32L4 can corrupt: default, all or none',
    ],
    ['--no-enum-size-warning', 'Be quiet when objects disagree on the size of an enum'],
    ['--no-wchar-size-warning', 'Be quiet when objects disagree on the size of wchar_t'],
    ['-p --no-pipeline-knowledge', 'No effect'],
  ],
  keywords: [],
  shared: [],
};
