// Makes the inputs of one link in a folder of their own.
//
// Running the compiler for each of ten thousand objects would take minutes. So one object is made with
// blanks in its names, such as `start_XselfX`, and its copies get numbers of the same width written
// over the blanks. That reaches the symbols, the section names and the debug strings alike.

import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const PREFIXES = {
  arm: 'arm-none-eabi-',
  aarch64: 'aarch64-linux-gnu-',
  ppc: 'powerpc-linux-gnu-',
  ppc64: 'powerpc64le-linux-gnu-',
  riscv: 'riscv64-linux-gnu-',
};
const BLANK = /X([a-z]{4})X/g;

/** A number as wide as a blank. */
export const id = (number) => String(number).padStart(6, '0');
export const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
export const lines = (count, make) => `${times(count, make).join('\n')}\n`;

/** The link that `make(shop)` builds in `folder`, or that it built there in an earlier run. */
export function builtIn(folder, target, make) {
  const file = join(folder, 'link.json');
  if (!existsSync(file)) writeFileSync(file, JSON.stringify(make(new Workshop(folder, target))));
  return { ...JSON.parse(readFileSync(file, 'utf8')), cwd: folder };
}

export class Workshop {
  constructor(folder, target) {
    mkdirSync(folder, { recursive: true });
    this.folder = folder;
    this.target = target;
  }

  write(name, contents) {
    writeFileSync(join(this.folder, name), contents, 'latin1');
    return name;
  }

  run(tool, ...args) {
    execFileSync(PREFIXES[this.target] + tool, args, { cwd: this.folder, stdio: 'pipe' });
  }

  /** Compiles or assembles, by the name's ending. Gives the object's name. */
  compile(name, text, flags = []) {
    const object = name.replace(/\.\w$/, '.o');
    this.run('gcc', '-c', ...flags, this.write(name, `${text}\n`), '-o', object);
    return object;
  }

  /** Gives a function that writes a copy of the object, with a number for each blank: `copy('a.o', { self: 7 })`. */
  template(name, text, flags) {
    const bytes = readFileSync(join(this.folder, this.compile(name, text, flags)), 'latin1');
    return (copy, numbers) => {
      const filled = bytes.replace(BLANK, (blank, key) => (key in numbers ? id(numbers[key]) : blank));
      return this.write(copy, filled);
    };
  }

  archive(name, members) {
    rmSync(join(this.folder, name), { force: true });
    this.run('ar', 'qcs', name, `@${this.write('members', members.join('\n'))}`);
    return name;
  }

  /** A link, as the rest of the benchmark takes it. */
  link(args) {
    return { ld: `${PREFIXES[this.target]}ld`, cwd: this.folder, args, map: true };
  }
}
