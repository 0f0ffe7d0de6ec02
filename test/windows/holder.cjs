// Keeps a file to itself, as a debugger does, while a link writes to it.
//
//   node holder.cjs FILE briefly|throughout SCRIPT ARGUMENT...
//
// `briefly` lets go a moment after the link has written its map, which it does just before its output.

const { spawn } = require('node:child_process');
const fs = require('node:fs');

const UV_FS_O_EXLOCK = 0x10000000;
const [path, how, ...args] = process.argv.slice(2);
const file = fs.openSync(path, fs.constants.O_RDONLY | UV_FS_O_EXLOCK);
const map = `${path}.map`;

if (how === 'briefly') {
  const looking = setInterval(() => {
    if (!fs.existsSync(map)) return;
    clearInterval(looking);
    setTimeout(() => fs.closeSync(file), 200);
  }, 10);
}
spawn(process.execPath, [...args, `-Map=${map}`, '-o', path], { stdio: 'inherit' }).on('exit', process.exit);
