// Makes node.exe stand in for gcc's lto-wrapper.exe, when NODE_OPTIONS preloads this. It notes what it was given in
// lto.json, and answers with an object that is ready.

const { readFileSync, writeFileSync, writeSync } = require('node:fs');
const { resolve } = require('node:path');

const [, list] = /@(.*)/.exec(process.argv[1]) ?? [];
if (list) {
  const words = readFileSync(list, 'utf8').replace(/\\(.)/g, '$1').trimEnd().split('\n');
  const resolutions = readFileSync(words[0].replace('-fresolution=', ''), 'utf8');
  writeFileSync('lto.json', JSON.stringify({ compiler: process.env.COLLECT_GCC, words, resolutions }));
  writeSync(1, `${resolve('compilé.o')}\r\n`);
  process.exit(0);
}
