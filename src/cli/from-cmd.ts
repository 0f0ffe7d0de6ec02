// Windows starts no file that lacks an extension, so each launcher has a twin, `NAME.cmd`, which runs this.
//
// A batch file passes its arguments on by pasting them into a line of its own, and cmd reads that line afresh: it stops
// at 8,191 characters, and at an `&` or `|` outside quotes. A link with half of its arguments might well succeed. So the
// batch file puts a mark after them, and a line that arrives without the mark is refused.

const END_MARK = '//';

/** The file that the batch files run. It lies beside them, so they hold no path, which cmd would read in its own code page. */
export const CMD_ENTRY = 'from-cmd.cjs';

/** A gcc for Windows looks for no `ld.cmd` in a `-B` folder, unless its specs spell out such a name. */
export const CMD_SPECS = { name: 'tsld-cmd.specs', text: '*linker:\nld.tsld.cmd\n\n' };

export function batchFile(name: string): string {
  const lines = [
    '@echo off',
    // Or else a `!` in a path would be lost.
    'setlocal EnableExtensions DisableDelayedExpansion',
    // Only in a subroutine is %~dp0 right for a name that was quoted and found on PATH.
    'goto start',
    ':locate',
    'set "TSLD_FOLDER=%~dp0"',
    'exit /b',
    ':start',
    'call :locate',
    `node "%TSLD_FOLDER%${CMD_ENTRY}" ${name} %* ${END_MARK}`,
    'exit /b %ERRORLEVEL%',
  ];
  return lines.map((line) => `${line}\r\n`).join('');
}

const REFUSAL = `tsld: error: cmd has cut the command line short
  It takes 8,191 characters, and ends a command at an & or | outside quotes. Each quote needs its partner.
  Put the arguments in a file, and give @FILE.`;

/** The text of `CMD_ENTRY`. `start` is the statement with which the other launchers start tsld. */
export const cmdEntry = (start: string): string =>
  `if (process.argv.pop() !== ${JSON.stringify(END_MARK)}) {
  console.error(${JSON.stringify(REFUSAL)});
  process.exit(1);
}
// The launcher's name takes the place of this file's.
process.argv.splice(1, 1);
${start}
`;
