// Options that tsld lacks, but that lld or a later GNU ld has. One of these on a command line
// is no slip of the pen: the build was written for another linker, and the message should say so.
// The lists are those of lld 22 and GNU ld 2.47.

import { releaseThatAdded } from '../gnu/releases';

/** `names` have no dashes, and each stands for its `no-` form too. `x*` is every name that starts so, and `x=` is `x` with a value. */
type Row = [owners: string, names: string, advice?: string];

const LLD = 'lld';

const NO_CHANGE = 'it does not change the output, so leave it out';

// biome-ignore format: one row for each piece of advice
const OPTIONS: Row[] = [
  [LLD, 'icf keep-unique print-icf-sections ignore-data-address-equality ignore-function-address-equality',
    'leave it out: identical sections are not folded, so the image may be larger'],
  [LLD, 'color-diagnostics error-limit mmap-output-file print-archive-stats reproduce threads time-trace* vs-diagnostics warn-backrefs* warn-ifunc-textrel',
    NO_CHANGE],
  [LLD, 'symbol-ordering-file warn-symbol-ordering print-symbol-order call-graph-* bp-* verbose-bp-section-orderer irpgo-profile* shuffle-sections',
    'the order of input sections is that of the rules in the script'],
  [LLD, 'lto lto-* thinlto-* fat-lto-objects load-pass-plugin mllvm opt-remarks-* save-temps',
    "it is for LLVM's link-time optimisation, and tsld does only GCC's"],
  [LLD, 'undefined-glob', 'name each symbol with -u, or use KEEP in the script'],
  [LLD, 'gdb-index', 'gdb-add-index adds the index after the link'],
  [LLD, 'why-extract=', "tsld's own --why-extract takes no file, and prints to standard output"],
  [LLD, `Bsymbolic-non-weak* no-allow-multiple-definition android-memtag-* apply-dynamic-relocs branch-to-branch compress-sections
    debug-names dependent-libraries execute-only fortran-common gnu-unique merge-exidx-entries no-nmagic optimize-bb-jumps
    pack-dyn-relocs pcrel-optimize randomize-section-padding relax-gp rsp-quoting split-stack-adjust-size toc-optimize
    use-android-relr-tags no-warn-common xosegment`],
];

// biome-ignore format: one row for each owner
const KEYWORDS: Row[] = [
  [LLD, `copyreloc dead-reloc-in-nonalloc execute-only-report hazardplt ifunc-noplt keep-text-section-prefix
    nokeep-text-section-prefix lrodata-after-bss nolrodata-after-bss nobtcfi nognustack pauth-report rel rela retpolineplt
    rodynamic separate-loadable-segments wxneeded`],
];

function noteFrom(rows: Row[], name: string, what: string): string | undefined {
  const fits = (word: string): boolean => (word.endsWith('*') ? name.startsWith(word.slice(0, -1)) : word === name);
  const [owners, , advice] = rows.find(([, names]) => names.split(/\s+/).some(fits)) ?? [];
  return owners && `it is ${what} of ${owners}, which GNU ld 2.40 and tsld lack${advice ? `; ${advice}` : ''}`;
}

/** For an argument that has been refused, whose option it is. */
export function foreignOptionNote(argument: string): string | undefined {
  const spelling = argument.replace(/^--?/, '').replace(/=.*/s, '=');
  const name = spelling.replace('=', '');
  return [spelling, name, name.replace(/^no-/, '')].map((form) => noteFrom(OPTIONS, form, 'an option')).find(Boolean);
}

export function foreignKeywordNote(name: string, isLater: boolean): string | undefined {
  const release = isLater ? releaseThatAdded(name) : undefined;
  if (release) return `it is a keyword of GNU ld ${release}, and needs --gnu-version=${release} or later`;
  return noteFrom(KEYWORDS, name, 'a keyword');
}
