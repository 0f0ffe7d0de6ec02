// How GNU ld treats paths on Windows. test/windows-paths.test.ts holds tsld to these rows, in memory, and
// test/windows/windows.test.ts holds a GNU ld that was built for Windows to them, under Wine.

import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { mustRun } from './system';

/** Where the files are, and where the link runs. */
export const FOLDER = 'C:\\work';

/** `object` has a section `.foo`, and no global symbol. */
export function writeFiles(folder, object) {
  const write = (name, bytes) => {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    fs.writeFileSync(join(folder, name), bytes);
  };
  for (const name of ['Obj/Aa.o', 'b.o', 'C.o', 'Obj_x.o', 'ObjZ.o', 'Obj0.o', 'lib/sub/Mem.o']) write(name, object);
  const ar = (flags, name) => mustRun('arm-none-eabi-ar', [flags, name, 'sub/Mem.o'], { cwd: join(folder, 'lib') });
  ar('rcS', 'libX.a');
  ar('rcST', 'libthin.a');
  for (const name of ['q', 'sys/lib/libS.a']) write(name, fs.readFileSync(join(folder, 'lib/libX.a')));
  write('sys/inputs.ld', 'INPUT(\\lib\\libS.a)');
  write('searched.ld', 'INPUT(sub\\Mem.o)');
  write('on-drive.ld', 'INPUT(C:b.o)');
  write('doubled.rsp', 'Obj\\\\Aa.o');
}

const AA = 'Obj\\Aa.o';
const B = 'C:\\work\\b.o';
const X = 'C:\\work\\lib\\libX.a';

/** What is shown; a rule of the script; the arguments; the files that the rule takes, in order, as the map names them. */
export const RULES = [
  ['a wildcard heeds case', '*aa.o(.foo)', AA, ''],
  ['a wildcard spans backslashes', '*Aa.o(.foo)', AA, AA],
  ['a slash in a wildcard is no backslash', 'Obj/*(.foo)', AA, ''],
  ['a backslash in a wildcard is an escape', '*Obj\\Aa.o(.foo)', AA, ''],
  ['a doubled one is a backslash', 'Obj\\\\*(.foo)', AA, AA],
  ['a plain name heeds neither case nor the kind of slash', 'obj/aa.O(.foo)', AA, AA],
  ['a plain name in EXCLUDE_FILE heeds both', '*(EXCLUDE_FILE(obj/aa.o) .foo)', AA, AA],
  ['EXCLUDE_FILE takes the very name, with its drive', `*(EXCLUDE_FILE(${B}) .foo)`, `${B} C.o`, 'C.o'],
  ['a plain name after a colon heeds both', ':obj/aa.o(.foo)', AA, ''],
  ['a drive begins a plain name', 'c:/work/b.o(.foo)', B, B],
  ['a rule loads a file on a drive', `${B}(.foo)`, 'C.o', B],
  ['a drive begins a wildcard', 'C:*(.foo)', `${B} C.o`, B],
  ['a drive begins an archive', `${X}:Mem.o(.foo)`, X, `${X}(Mem.o)`],
  ['only a letter is a drive', '?:*b.o(.foo)', B, ''],
  ['an archive of one letter is a drive', 'q:*(.foo)', 'q', ''],
  ['a member heeds case', '*libX.a:mem.o(.foo)', X, ''],
  [
    'files sort in lower case, with backslashes',
    'SORT(*)(.foo)',
    'C.o b.o ObjZ.o Obj_x.o Obj/Aa.o Obj0.o',
    'b.o C.o Obj0.o Obj/Aa.o Obj_x.o ObjZ.o',
  ],
  ["a thin archive's members are beside it", '*(.foo)', 'lib\\libthin.a', 'lib\\sub/Mem.o'],
  ["a thin archive's folder is kept as written", '*(.foo)', 'C:lib//libthin.a', 'C:lib//sub/Mem.o'],
  ['an archive follows its folder after a backslash', '*(.foo)', '-Bstatic -Llib/ -lx', 'lib/\\libx.a(Mem.o)'],
  [
    'a file that a script names follows its folder after a backslash',
    '*(.foo)',
    '-Llib searched.ld',
    'lib\\sub\\Mem.o',
  ],
  ['a name on a drive is not searched for', '*(.foo)', '-Llib on-drive.ld', 'C:b.o'],
  ['= is the sysroot', '*(.foo)', '-Bstatic --sysroot=C:sys -L=\\lib -lS', 'C:sys\\lib\\libS.a(Mem.o)'],
  ['a script is in the sysroot whatever the case', '*(.foo)', '--sysroot=SYS sys/inputs.ld', 'SYS\\lib\\libS.a(Mem.o)'],
  ['a UNC path is kept', '*(.foo)', `\\\\?\\${B}`, `\\\\?\\${B}`],
  ['a backslash in a response file is an escape', '*(.foo)', '@doubled.rsp', AA],
].map(([title, rule, args, taken]) => ({
  title,
  script: `SECTIONS { .hit : { ${rule} } .miss : { *(.foo) } }`,
  args: ['--whole-archive', ...args.split(' ')],
  taken,
}));

/** The files of `.hit`. */
export function takenIn(map) {
  const [, hit = ''] = /^\.hit(.*?)^(?:\.miss|LOAD|OUTPUT)/ms.exec(map) ?? [];
  if (!/^ \.foo/m.test(map)) throw new Error(`the link placed nothing:\n${map}`);
  return [...hit.matchAll(/^ \.foo +0x\w+ +0x\w+ (\S+)/gm)].map(([, file]) => file).join(' ');
}
