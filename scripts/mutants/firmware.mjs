// Builds one of the firmwares of testdata/mutants/, with the changes that a row of mistakes.mjs or sound.mjs asks for:
//
//   on        The style and the board: 'cube/m4'.
//   base      A row whose changes come first.
//   script, start, main, drivers, handlers, system, objects
//             Edits to that file: text or a RegExp, then what replaces it, and so on in pairs.
//   flags     More for gcc, by file; `all` is for every file, and `link` for the link.
//   driver    Edits to the flags of the link.
//   archived  Files that go into a library.
//   omitted   Files that are left out of the link.

import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { BOARDS } from './board.mjs';

const STYLES = {
  cube: { start: 'cube.s', heap: '-DHEAP_START=end -DHEAP_END=_estack-(uintptr_t)_Min_Stack_Size' },
  cmsis: { start: 'cmsis.c', heap: '-DHEAP_START=end -DHEAP_END=__HeapLimit' },
  crt0: { start: 'crt0.c', heap: '-DHEAP_START=__heap_start -DHEAP_END=__heap_end' },
};
const SHARED = {
  main: 'main.c',
  drivers: 'drivers.c',
  handlers: 'handlers.c',
  system: 'system.c',
  objects: 'objects.cc',
};
const COMPILE = '-mthumb -Os -g -w -ffunction-sections -fdata-sections -fno-exceptions';
const LINK = '-mthumb --specs=nano.specs --specs=nosys.specs -Wl,--gc-sections';

const layersOf = (row) => (row ? [...layersOf(row.base), row] : []);

function edited(text, edits) {
  for (let i = 0; i < edits.length; i += 2) {
    const changed = text.replace(edits[i], edits[i + 1]);
    if (changed === text) throw new Error(`there is no ${edits[i]} to replace`);
    text = changed;
  }
  return text;
}

/** Objects are named by what they are made from, so all rows that use one `folder` share them. */
export function workshop(sources, folder) {
  function tool(name, line) {
    const run = spawnSync(`arm-none-eabi-${name}`, line.trim().split(/\s+/), { cwd: folder, encoding: 'utf8' });
    if (run.status !== 0) throw new Error(`${name} ${line}: ${run.error?.message ?? run.stderr}`);
    return run.stderr;
  }
  const nameFor = (stem, ...parts) => `${stem}-${createHash('sha1').update(parts.join()).digest('hex').slice(0, 8)}`;

  /** Gives the board, and the arguments that gcc would pass to the linker. */
  return function build(row) {
    const layers = layersOf(row);
    const all = (key) => layers.flatMap((layer) => layer[key] ?? []);
    const flagsFor = (key) => layers.map((layer) => layer.flags?.[key] ?? '').join(' ');
    const read = (file, key) => edited(readFileSync(join(sources, file), 'utf8'), all(key));
    const [styleName, boardName] = all('on').at(-1).split('/');
    const [style, board] = [STYLES[styleName], BOARDS[boardName]];

    function compile([key, file]) {
      const text = read(file, key);
      const own = { system: style.heap, objects: '-fno-rtti' }[key] ?? '';
      const flags = `${board.flags} ${COMPILE} ${own} ${flagsFor('all')} ${flagsFor(key)}`.replace(/\s+/g, ' ').trim();
      const name = nameFor(key, text, flags);
      if (!existsSync(join(folder, `${name}.o`))) {
        writeFileSync(join(folder, name + extname(file)), text);
        tool('gcc', `${flags} -c ${name}${extname(file)}`);
      }
      return `${name}.o`;
    }
    const files = Object.entries({ start: style.start, ...SHARED }).filter(([key]) => !all('omitted').includes(key));
    const inputs = files.filter(([key]) => !all('archived').includes(key)).map(compile);
    const members = files.filter(([key]) => all('archived').includes(key)).map(compile);
    if (members.length > 0) {
      inputs.push(`${nameFor('libboard', members)}.a`);
      tool('ar', `rcs ${inputs.at(-1)} ${members.join(' ')}`);
    }

    const script = read(`${styleName}.ld`, 'script')
      .replaceAll('FLASH_START', `0x${board.flash.toString(16)}`)
      .replaceAll('RAM_KB', `${board.ramKb}K`);
    writeFileSync(join(folder, 'board.ld'), script);
    const line = edited(`${board.flags} ${LINK} -T board.ld ${inputs.join(' ')} ${flagsFor('link')}`, all('driver'));
    const [, command] = tool('g++', `-### -fno-use-linker-plugin -o out.elf ${line}`).match(/collect2 (.*)/);
    return { board, args: command.split(' ').map((word) => word.replaceAll('"', '')) };
  };
}
