// The options that only x86-64 has, and their help. Every command line reads this, so it imports no code.

import type { TargetOptions } from '../../model/target';

export const X86_64_OPTIONS: TargetOptions = {
  title: 'x86-64',
  options: [
    ['--gnu2-tls-tag', 'From 2.45: with thread-local descriptors, need a glibc that keeps all registers across them'],
    ['--no-gnu2-tls-tag', 'Do not, even if the glibc in the link is such a one'],
  ],
  keywords: [
    ['ibt', 'Mark the output as fit for indirect branch tracking'],
    ['ibtplt', 'Start each PLT entry with endbr64'],
    ['shstk', 'Mark it as fit for a shadow stack'],
    ['cet-report=LEVEL', 'An object that lacks those marks is a warning, an error, or none (default)'],
    ['lam-u48', 'Mark it as fit for pointers with tags above bit 47'],
    ['lam-u57', 'The same above bit 56'],
    ['lam-u48-report=LEVEL', 'Report objects that lack the first'],
    ['lam-u57-report=LEVEL', 'Or the second'],
    ['lam-report=LEVEL', 'Or either'],
    ['x86-64-baseline', 'Mark it as needing any x86-64 processor'],
    ['x86-64-v2', 'Or one of level 2'],
    ['x86-64-v3', 'Or of level 3'],
    ['x86-64-v4', 'Or of level 4'],
    ['isa-level-report=KIND', 'From 2.43: print the levels that each object has needed, used, all, or none'],
    ['mark-plt', 'From 2.42: tell the loader where the PLT is, so that it may rewrite it'],
    ['nomark-plt', 'Do not (default)'],
    ['call-nop=PADDING', 'The spare byte of a relaxed call: prefix-addr (default), suffix-nop, prefix-N or suffix-N'],
    ['noreloc-overflow', 'Allow 32-bit addresses that the loader may not be able to fill in'],
    ['indirect-extern-access', 'Reach other modules only through the GOT, and mark the output so'],
    ['noindirect-extern-access', 'Remove that mark'],
    ['noextern-protected-data', 'No effect'],
    ['report-relative-reloc', 'List the relative relocations'],
    ['pack-relative-relocs', 'List relative relocations as bitmaps, in .relr.dyn'],
    ['nopack-relative-relocs', 'Give each a record of its own (default)'],
  ],
  shared: [
    'ld-generated-unwind-info',
    'no-ld-generated-unwind-info',
    'dynamic-undefined-weak',
    'nodynamic-undefined-weak',
  ],
};
