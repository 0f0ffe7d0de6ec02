// The options that only 32-bit PowerPC has, and their help. Every command line reads this, so it imports no code.

import type { TargetOptions } from '../../model/target';

export const PPC32_OPTIONS: TargetOptions = {
  title: '32-bit PowerPC',
  options: [
    ['--secure-plt', 'Use the PLT that holds no writable code, if every object allows it'],
    ['--bss-plt', 'Use the PLT whose code the dynamic linker writes'],
    ['--sdata-got', 'Put the GOT next to the small data'],
    ['--plt-align[=POWER]', 'Align each PLT call stub to 2^POWER bytes'],
    ['--no-plt-align', 'Pack PLT call stubs'],
    ['--emit-stub-syms', 'Give each stub a symbol'],
    ['--no-emit-stub-syms', 'Give stubs no symbols'],
    ['--no-tls-optimize', 'Keep each thread-local access in the model that the compiler chose'],
    ['--no-tls-get-addr-optimize', 'Call __tls_get_addr without the short cut'],
    ['--no-inline-optimize', 'Keep inline PLT sequences that could be direct calls'],
    ['--ppc476-workaround[=PAGESIZE]', 'Work around the PPC476 instruction cache erratum at page ends'],
    ['--no-ppc476-workaround', 'Leave page ends alone'],
    ['--no-pic-fixup', 'Never rewrite absolute code as position-independent'],
    ['--vle-reloc-fixup', 'Mend the 16A and 16D VLE relocations that old assemblers mixed up'],
  ],
  keywords: [],
  shared: [
    'ld-generated-unwind-info',
    'no-ld-generated-unwind-info',
    'dynamic-undefined-weak',
    'nodynamic-undefined-weak',
  ],
};
