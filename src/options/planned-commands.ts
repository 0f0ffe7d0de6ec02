// With `-###`, gcc and clang run nothing, and print what they would have run:
//
//   COLLECT_GCC=arm-none-eabi-gcc
//   Target: arm-none-eabi
//    /usr/lib/gcc/arm-none-eabi/12.2.1/collect2 -X -o "my firmware.elf" main.o -lgcc
//
// A command is a line that starts with one space. A word in quotes may hold anything, a line end too,
// and has a backslash before each `"`, `\` and `$`. Outside quotes a backslash is itself.

const COMMAND = /^ (?![ (])(?:"(?:[^"\\]|\\[\s\S])*"|[^"\n])+/gm;
const WORD = /"((?:[^"\\]|\\.)*)"|[^ \r]+/gs;

const wordsOf = (command: string): string[] =>
  [...command.matchAll(WORD)].map(([word, quoted]) => quoted?.replace(/\\(["\\$])/g, '$1') ?? word);

/** Each as words, its program first. */
export const commandsIn = (printed: string): string[][] => (printed.match(COMMAND) ?? []).map(wordsOf);
