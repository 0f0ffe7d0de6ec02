// The kind of random link that takes a real script, and makes up objects and options to suit it.

import { hex } from './dice.mjs';
import { realObjects } from './real-objects.mjs';
import { projectsIn, symbolsOf } from './real-scripts.mjs';
import { TARGETS } from './targets.mjs';

const OPTIONS = [
  '-n',
  '-N',
  '-s',
  '-S',
  '-x',
  '-q',
  '-r',
  '-pie',
  '--cref',
  '--build-id',
  '--eh-frame-hdr',
  '--print-memory-usage',
  '--sort-section=alignment',
  '--sort-section=name',
  '--sort-common',
  '--warn-common',
  '--warn-section-align',
  '--orphan-handling=warn',
  '--no-warn-rwx-segments',
  '--unique',
  '-z max-page-size=0x100',
  '-z noexecstack',
  '-z separate-code',
];

const CONSTANT = /size|len(gth)?|offset|align|count|num|_addr|base|origin|start|end|config/i;

export const realTargets = (folder) =>
  Object.keys(TARGETS).filter((name) => projectsIn(folder).some((scripts) => scripts.some((s) => s.target === name)));

/** How many of the cases a target gets: as many shares as it has projects. */
export const realWeight = (name, folder) =>
  projectsIn(folder).filter((scripts) => scripts.some(({ target }) => target === name)).length;

/** The script that comes first and declares what the real one leaves to its board. */
function boardOf(dice, script) {
  if (script.boards.length > 0) return dice.pick(script.boards);
  const regions = script.regions.missing.map((name, i) => `${name} : ORIGIN = ${hex((i + 1) << 21)}, LENGTH = 512K`);
  const source = regions.length > 0 ? `MEMORY { ${regions.join('\n')} }` : '';
  return { source, text: source, includes: {} };
}

function plausibleValue(name, i) {
  if (/align/i.test(name)) return 16;
  if (/(rom|flash|ram|mem|fw|image).*(size|len)/i.test(name)) return 0x40000;
  return /size|len|offset|count|num/i.test(name) ? 0x400 : 0x1000000 + i * 0x100000;
}

export function realLink(dice, targetName, folder) {
  const suited = projectsIn(folder).map((scripts) => scripts.filter(({ target }) => target === targetName));
  const script = dice.pick(dice.pick(suited.filter((scripts) => scripts.length > 0)));
  const board = boardOf(dice, script);
  const text = `${board.text}\n${script.text}`;
  const symbols = symbolsOf(text);
  const memory = text.match(/\bMEMORY\s*\{[^}]*/g)?.join() ?? '';
  const isConstant = (name) => CONSTANT.test(name) || /^[A-Z_\d]+$/.test(name) || memory.includes(name);
  const tested = symbols.tested.filter(() => dice.chance(15));
  const wanted = [...symbols.needed, ...tested].filter((name) => !symbols.entries.includes(name));
  const functions = [...symbols.entries, ...wanted.filter((name) => !isConstant(name))];
  const objects = realObjects(dice, targetName, { ...script, symbols, functions });

  // Random objects seldom meet an ASSERT on an exact size, so most cases make every ASSERT hold.
  const lenient = dice.chance(70);
  const saved = (source) => {
    // No file may lie outside the case's folder.
    const inside = source.replace(/(\bINCLUDE\s+"?)(\.*\/)+/g, '$1');
    return Buffer.from(lenient ? inside.replace(/\bASSERT\s*\(/g, '$&1 || ') : inside, 'latin1');
  };
  const scripts = { ...board.includes, ...script.includes, 'board.ld': board.source, 'real.ld': script.source };
  const entries = Object.entries(scripts).map(([name, source]) => [name.replace(/^(\.*\/)+/, ''), saved(source)]);
  const args = [
    ...wanted.filter(isConstant).map((name, i) => `--defsym=${name}=${hex(plausibleValue(name, i))}`),
    board.source && '-T board.ld',
    '-T real.ld -L.',
    dice.maybe(40, () => '--gc-sections'),
    ...dice.several(0, 2, () => dice.pick(OPTIONS)),
  ];
  const files = { ...Object.fromEntries(entries), ...objects.files, origin: `${script.path}\n` };
  return { target: targetName, ...objects, files, args: args.join(' ') };
}
