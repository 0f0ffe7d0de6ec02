// An input that is neither an object nor an archive is read as a linker script. Before that, we look
// for the signs of files that people pass by mistake, to say what they are instead of "syntax error".

import { fail } from '../../base/diagnostic';
import { byteString } from '../../base/text';

interface Kind {
  /** Matched against the file's first bytes. */
  start?: RegExp;
  name?: RegExp;
  is: string;
  cure: string;
}

const OTHER_TOOLCHAIN = 'Compile it with a toolchain that writes ELF, such as arm-none-eabi-gcc.';

const KINDS: Kind[] = [
  {
    start: /^version https:\/\/git-lfs\./,
    is: 'a Git LFS pointer, not the file that it stands for',
    cure: 'Run `git lfs pull` to fetch the real file.',
  },
  {
    start: /^(BC\xc0\xde|\xde\xc0\x17\x0b)/,
    is: 'LLVM bitcode',
    cure: "Compile without clang's -flto, or turn the bitcode into an object with `clang -c`.",
  },
  {
    start: /^(\xfe\xed\xfa[\xce\xcf]|[\xce\xcf]\xfa\xed\xfe|\xca\xfe\xba\xbe)/,
    is: 'a Mach-O file',
    cure: OTHER_TOOLCHAIN,
  },
  {
    start: /^(MZ.{60}\0\0|(\x4c\x01|\x64\x86|\x64\xaa|[\xc0\xc2\xc4]\x01).\0)/s,
    is: 'a COFF file',
    cure: OTHER_TOOLCHAIN,
  },
  { start: /^\0asm/, is: 'a WebAssembly module', cure: OTHER_TOOLCHAIN },
  { start: /^(\x1f\x8b|PK\x03\x04|\xfd7zXZ)/, is: 'a compressed file', cure: 'Unpack it first.' },
  {
    start: /^:[0-9A-F]{10,}\r?\n/,
    is: 'an Intel HEX image',
    cure: 'To link raw bytes in, turn it into a binary and use `-b binary`.',
  },
  { name: /\.[ch]$/, is: 'a C source file', cure: 'Compile it first, with `gcc -c`, and link the object.' },
  {
    name: /\.(cc|cpp|cxx|hpp)$/,
    is: 'a C++ source file',
    cure: 'Compile it first, with `g++ -c`, and link the object.',
  },
  { name: /\.[sS]$/, is: 'an assembly source file', cure: 'Assemble it first, with `gcc -c`, and link the object.' },
];

function refuse(name: string, is: string, cure: string): never {
  return fail('wrong-kind-of-input', `${name}: file format not recognized: it is ${is}`, { notes: [cure] });
}

/** Fails if the bytes are of a kind that is known not to be a script. */
export function refuseKnownKinds(name: string, bytes: Uint8Array): void {
  const start = byteString(bytes, 0, Math.min(bytes.length, 128));
  const kind = KINDS.find((candidate) => candidate.start?.test(start));
  if (kind) refuse(name, kind.is, kind.cure);
  // An empty script is valid, and builds use one in place of a library. An empty object is a failed compile.
  if (bytes.length === 0 && /\.(o|obj)\)?$/.test(name))
    refuse(name, 'empty', 'The step that made it failed. Delete it and build it again.');
}

/** For a file that did not parse as a script: fails with a better message, if there is one. */
export function refuseNonScript(name: string, bytes: Uint8Array): void {
  const kind = KINDS.find((candidate) => candidate.name?.test(name));
  if (kind) refuse(name, kind.is, kind.cure);
  const isUtf16 = bytes[0] + bytes[1] === 0x1fd || /^([^\0]\0){4}|^(\0[^\0]){4}/.test(byteString(bytes.subarray(0, 8)));
  if (!isUtf16 && bytes.subarray(0, 512).includes(0)) {
    refuse(
      name,
      'neither an ELF file, an archive nor a linker script',
      'To link it in as raw bytes, put `-b binary` before it.',
    );
  }
}
