// The options of a random program's link, with the files that some of them name.

const ANY_OUTPUT = [
  '-s',
  '-S',
  '-x',
  '-X',
  '--discard-none',
  '-d',
  '-O1',
  '--build-id',
  '--sort-common',
  '--sort-common=ascending',
  '--sort-section=name',
  '--sort-section=alignment',
  '--unique',
  '--warn-common',
  '--compress-debug-sections=zlib',
  '--traditional-format',
  '--force-group-allocation',
  '--hash-size=31',
  '--no-strip-discarded',
  '--allow-multiple-definition',
  '-z execstack',
  '-z noexecstack',
  '-z unique-symbol',
];

const FINAL_OUTPUT = [
  '-E',
  '-Bsymbolic',
  '-Bsymbolic-functions',
  '--dynamic-list-data',
  '--exclude-libs=ALL',
  '--gc-keep-exported',
  '--default-symver',
  '--no-undefined',
  '--copy-dt-needed-entries',
  '--allow-shlib-undefined',
  '--hash-style=gnu',
  '--hash-style=sysv',
  '--hash-style=both',
  '--disable-new-dtags -rpath=/opt/lib',
  '--enable-new-dtags -rpath=/opt/lib',
  '--no-dynamic-linker',
  '--spare-dynamic-tags=1',
  '--unresolved-symbols=ignore-all',
  '-Ttext-segment=0x2000000',
  '-Tdata=0x10080000',
  '-z now',
  '-z norelro',
  '-z separate-code',
  '-z noseparate-code',
  '-z nocombreloc',
  '-z nocopyreloc',
  '-z nodelete',
  '-z start-stop-gc',
  '-z start-stop-visibility=hidden',
  '-z stack-size=0x20000',
  '-z max-page-size=0x4000',
  '-z common-page-size=0x2000',
];

/** Each takes the name of a symbol. */
const ABOUT_A_SYMBOL = [
  (name) => `-u ${name}`,
  (name) => `--defsym=other=${name}`,
  (name) => `--defsym=__wrap_${name}=_start --wrap=${name}`,
  (name) => `--export-dynamic-symbol=${name}`,
  (name) => `-init=${name}`,
];

const PATTERNS = ['function*', 'data*', 't*', '*1', '*_alias'];

const someNames = (dice, names) => dice.several(1, 3, () => `${dice.pick(dice.pick([names, PATTERNS]))};`).join(' ');

/** Has the nodes V1 and V2, which `.symver` directives name. Unless it `mayHide`, it makes nothing local. */
export function versionScript(dice, names, { mayHide }) {
  const listed = [...new Set(`${someNames(dice, names)} ${someNames(dice, names)}`.split(' '))];
  const hidden = mayHide ? dice.pick(['', 'local: *;', 'local: *_v?;']) : '';
  const [first, second] = [0, 1].map((half) => listed.filter((_, i) => i % 2 === half).join(' '));
  return `V1 { global: ${first} ${hidden} };\nV2 { ${second} } V1;\n`;
}

/** Gives { words, files }. `names` are the program's global symbols. */
export function chooseOptions(dice, processor, { output, versioned, names }) {
  const [words, files] = [[], {}];
  const final = output !== '-r';
  const name = (option, file, text) => {
    words.push(`${option}=${file}`);
    files[file] = text;
  };
  if (dice.chance(30) && (final || !processor.breaksPartialCollection))
    words.push(final ? '--gc-sections' : '--gc-sections -e _start');
  if (final) {
    words.push(
      dice.maybe(15, () => '-q'),
      dice.maybe(40, () => '-z relro'),
      dice.maybe(50, () => '--eh-frame-hdr'),
    );
    if (output === '-shared') words.push(dice.maybe(50, () => '-soname=libout.so.1'));
    if (versioned) name('--version-script', 'out.ver', versionScript(dice, names, { mayHide: true }));
    else if (dice.chance(6)) name('--version-script', 'out.ver', `{ global: ${someNames(dice, names)} local: *; };\n`);
    if (dice.chance(6)) name('--dynamic-list', 'out.list', `{ ${someNames(dice, names)} };\n`);
  }
  const pools = [ANY_OUTPUT, processor.options, ...(final ? [FINAL_OUTPUT, FINAL_OUTPUT] : [])];
  words.push(...dice.several(0, 2, () => dice.pick(dice.pick(pools))));
  if (dice.chance(10)) words.push(dice.pick(ABOUT_A_SYMBOL)(dice.pick(names)));
  return { words: words.filter(Boolean), files };
}
