// The options that only 64-bit PowerPC has, and their help. Every command line reads this, so it imports no code.

import type { TargetOptions } from '../../model/target';

export const PPC64_OPTIONS: TargetOptions = {
  title: '64-bit PowerPC',
  options: [
    ['--stub-group-size=SIZE', 'How many bytes of code share stubs; if negative, stubs only precede their callers'],
    ['--plt-align[=POWER]', 'Align call stubs to 2^POWER bytes; if negative, only those that would straddle'],
    ['--no-plt-align', 'Pack call stubs'],
    ['--plt-static-chain', 'ELFv1: have call stubs load r11 from the descriptor'],
    ['--no-plt-static-chain', 'ELFv1: have call stubs leave r11 alone'],
    ['--plt-thread-safe', 'ELFv1: make call stubs safe while another thread binds the function'],
    ['--no-plt-thread-safe', 'ELFv1: use the shorter call stubs'],
    ['--plt-localentry', 'ELFv2: do not save r2 around calls to library functions that preserve it today'],
    ['--no-plt-localentry', 'ELFv2: save r2 around every call through the PLT'],
    ['--power10-stubs[=WHEN]', 'Use POWER10 instructions in stubs: yes, no or auto'],
    ['--no-power10-stubs', 'Keep POWER10 instructions out of stubs'],
    ['--no-pcrel-optimize', 'Never fold a PC-relative address into the load or store that uses it'],
    ['--emit-stub-syms', 'Give each stub a symbol'],
    ['--no-emit-stub-syms', 'Give stubs no symbols'],
    ['--dotsyms', 'Not supported: an error'],
    ['--no-dotsyms', 'No effect: a version script never covers .name along with name'],
    ['--save-restore-funcs', 'Supply the routines that -Os code calls to save registers, even with -r'],
    ['--no-save-restore-funcs', 'Do not supply those routines'],
    ['--no-tls-optimize', 'Keep each thread-local access in the model that the compiler chose'],
    ['--tls-get-addr-optimize', 'Call __tls_get_addr through the short cut, even if the C library does not offer it'],
    ['--no-tls-get-addr-optimize', 'Call __tls_get_addr without the short cut'],
    ['--tls-get-addr-regsave', 'Have the short cut preserve the argument registers'],
    ['--no-tls-get-addr-regsave', 'Let the short cut change them'],
    ['--no-opd-optimize', 'Keep the descriptors of discarded functions'],
    ['--non-overlapping-opd', 'Make every function descriptor 24 bytes long'],
    ['--no-inline-optimize', 'Keep inline PLT sequences that could be direct calls'],
    ['--no-toc-optimize', 'Keep every TOC entry, and the code that loads it'],
    ['--no-multi-toc', 'Never split the TOC, even if code cannot reach all of it'],
    ['--no-toc-sort', 'Keep the parts of the TOC in the order of their files'],
  ],
  keywords: [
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
