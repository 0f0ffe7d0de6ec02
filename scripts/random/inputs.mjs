// Turns a case, as test/support/harness.ts describes it, into files and a command line.

import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { TOOLS } from './targets.mjs';

const SOURCE = /\.(s|S|c|cc)$/;

export const words = (flags = []) => (typeof flags === 'string' ? flags.split(/\s+/).filter(Boolean) : flags);

function filesOf(c) {
  return Object.entries({ ...c.files, ...(c.script !== undefined && { 'link.ld': c.script }) }).map(([name, value]) => {
    if (Array.isArray(value)) return { name, members: value };
    return typeof value === 'string' || ArrayBuffer.isView(value) ? { name, text: value } : { name, ...value };
  });
}

/** Writes and compiles the case's files in `folder`. Gives the arguments that serve ld and gcc alike. */
export function buildInputs(c, folder) {
  if (!TOOLS[c.target]) throw new Error(`a case needs a target: ${Object.keys(TOOLS).join(' or ')}`);
  const { prefix } = TOOLS[c.target];
  const tool = (command) => {
    const [name, ...rest] = words(command);
    const { status, error, stdout, stderr } = spawnSync(prefix + name, rest, {
      cwd: folder,
      encoding: 'utf8',
      env: { ...process.env, LC_ALL: 'C' },
      maxBuffer: 2 ** 28,
    });
    if (status !== 0) throw new Error(`${prefix}${name} ${rest.join(' ')} failed in ${folder}:\n${error ?? stderr}`);
    return stdout;
  };

  const files = filesOf(c);
  for (const { name, text } of files) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    if (text !== undefined) writeFileSync(join(folder, name), SOURCE.test(name) ? `${text}\n` : text);
  }
  const objects = [];
  for (const { name, flags } of files.filter((file) => SOURCE.test(file.name))) {
    const compiler = name.endsWith('.s') ? ['as', ...words(c.asFlags)] : ['gcc', '-c', ...words(c.ccFlags)];
    objects.push(name.replace(SOURCE, '.o'));
    tool([...compiler, ...words(flags), name, '-o', objects.at(-1)]);
  }
  const archives = files.filter((file) => file.members);
  for (const { name, members, flags = 'rcs' } of archives) tool(['ar', ...words(flags), name, ...members]);
  for (const command of c.commands ?? []) tool(command);

  const loose = objects.filter((name) => !archives.some(({ members }) => members.includes(name)));
  const all = [...loose, ...archives.map(({ name }) => name)];
  const given = words(c.args);
  const inputs = c.inputs ?? (given.some((arg) => all.includes(arg) || objects.includes(arg)) ? [] : all);
  const args = [...(c.script === undefined ? [] : ['-T', 'link.ld']), ...given, ...words(inputs)];
  if (!args.includes('-o')) args.unshift('-o', 'out');
  return { tool, prefix, args };
}

/** Adds a map and the emulation to `args`, unless they have their own. */
export function linkerArguments(c, args) {
  const has = (pattern) => args.some((arg) => pattern.test(arg));
  return [
    ...(has(/^-m($|arm|aarch64|elf)/) ? [] : ['-m', TOOLS[c.target].emulation]),
    ...(c.map === false || has(/^(-M$|--?Map|--print-map$)/) ? [] : ['-Map', 'out.map']),
    ...args,
  ];
}
