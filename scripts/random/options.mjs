// The options that change layout or symbols, for random links. SYMBOL stands for one that the objects define.

const list = (text) => text.trim().split(/\s*[\n|]\s*/);

const COMMON = list(`
  -n | -N | --no-omagic | --gc-keep-exported | --print-memory-usage | --cref | --no-print-map-discarded
  -s | -S | -x | -X | --discard-none | --no-strip-discarded | --retain-symbols-file=retained.txt | -z unique-symbol
  --hash-size=31 | --reduce-memory-overheads | --traditional-format | -O1
  --sort-section=alignment | --sort-section=name | --sort-common | --sort-common=ascending
  -d | -shared --no-define-common | -G 0 | -G 64 | --force-group-allocation | --warn-common
  --unique | --unique=.text.* | --unique=.data | --orphan-handling=warn | --orphan-handling=discard
  -Ttext=0x180000 | -Tdata=0x8a0000 | -Tbss=0x8c0004 | -Ttext-segment=0x200000 | -Trodata-segment=0x300000
  -Tldata-segment=0x900000 | --section-start=.rodata=0x1c0000 | --section-start=.vectors=0x1e0010
  --section-start=commands=0x8e0000 | --enable-non-contiguous-regions | --no-check-sections | --warn-section-align
  --relax | --no-relax | --build-id | --build-id=md5 | --build-id=0x1234 | --package-metadata={} | --eh-frame-hdr
  -z max-page-size=0x100 | -z max-page-size=0x200000 | -z common-page-size=0x100 | -z stack-size=0x4000
  -z separate-code | -z noseparate-code | -z relro | -z norelro | -z execstack | -z noexecstack
  -z start-stop-gc | -z start-stop-visibility=hidden | -z now | -z nocombreloc | -z defs | -z nodynamic-undefined-weak
  -e SYMBOL | -e 0x1000 | -u SYMBOL | -u missing | -u v0 | --require-defined=SYMBOL | --wrap=unused
  --defsym=alias=SYMBOL | --defsym=v0=0x1234 | --defsym=unused=SYMBOL+8 | --defsym=SYMBOL=0x10000
  --unresolved-symbols=ignore-all | --allow-multiple-definition | --whole-archive
  -E | -Bsymbolic | --hash-style=sysv | --hash-style=gnu | --hash-style=both | --no-dynamic-linker | -static
  -soname=libx.so | --exclude-libs=ALL | --export-dynamic-symbol=SYMBOL | -init=SYMBOL | --spare-dynamic-tags=0
`);

const OWN = {
  arm: list('--pic-veneer | --fix-cortex-a8 | --target1-rel | --long-plt'),
  aarch64: list('--fix-cortex-a53-843419 | --fix-cortex-a53-835769 | --no-apply-dynamic-relocs'),
  ppc: list('--secure-plt | --bss-plt | --sdata-got | --emit-stub-syms'),
  ppc64: list('--emit-stub-syms | --no-toc-sort | --no-multi-toc | --plt-align=5'),
  riscv64: list('--no-relax'),
};
OWN.ppc64le = OWN.ppc64;

const OUTPUT_KINDS = ['-r', '-r', '-Ur', '-q', '-q', '-pie', '-pie', '-shared', '-shared', '-pie -q'];

/** A kind of output, perhaps garbage collection, and up to three more options. */
export function makeOptions(dice, targetName, symbols) {
  const options = [...COMMON, ...(OWN[targetName] ?? [])];
  return [
    dice.maybe(35, () => dice.pick(OUTPUT_KINDS)),
    dice.maybe(25, () => '--gc-sections'),
    dice.maybe(8, () => '-z relro'),
    ...dice.several(0, 3, () => dice.pick(options).replace('SYMBOL', () => dice.pick(symbols))),
  ].filter(Boolean);
}
