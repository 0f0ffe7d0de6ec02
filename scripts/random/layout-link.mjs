// The kind of random link that tries layout: plain objects under made-up scripts and options. Many make little sense,
// as real scripts sometimes do; the point is that both linkers must make the same thing of them.

import { makeObjects } from './objects.mjs';
import { makeOptions } from './options.mjs';
import { ScriptMaker } from './script.mjs';
import { TARGETS } from './targets.mjs';

const ANCHORS = ['.text', '.data', '.bss', '.rodata', '.init_array', '.comment'];

/** The ways in which scripts reach the linker. Each writes its files and gives the arguments that name them. */
const WAYS = {
  one: ({ main, write }) => [`-T ${write('link.ld', main())}`],
  builtIn: () => [],
  several({ dice, main, write }) {
    const commands = main();
    const cut = dice.upTo(commands.length);
    return [`-T ${write('first.ld', commands.slice(0, cut))}`, `-T ${write('second.ld', commands.slice(cut))}`];
  },
  inserted({ dice, main, extra, write }) {
    const insert = `INSERT ${dice.pick(['AFTER', 'BEFORE'])} ${dice.pick(ANCHORS)};`;
    const first = `-T ${write('extra.ld', [...extra(), insert])}`;
    return dice.chance(25) ? [first, `${dice.pick(['-T', '-dT'])} ${write('link.ld', main())}`] : [first];
  },
  implicit({ dice, main, extra, write }) {
    const commands = dice.chance(50) ? extra() : ['PROVIDE(unused = 0x2000);', 'v0 = _start + 8;'];
    return [dice.maybe(40, () => `-T ${write('link.ld', main())}`), write('implicit.ld', commands)];
  },
  fallback: ({ main, write }) => [`-dT ${write('link.ld', main())}`],
};

const SHARES = { one: 9, builtIn: 3, several: 2, inserted: 3, implicit: 2, fallback: 1 };
const WEIGHTED = Object.entries(SHARES).flatMap(([way, share]) => Array(share).fill(WAYS[way]));

/** The objects as they are, in an archive, or named by a script. */
function makeInputs(dice, files, write) {
  let inputs = Object.keys(files).map((name) => name.replace(/s$/, 'o'));
  if (inputs.length > 1 && dice.chance(25)) {
    files['lib.a'] = inputs.splice(1 + dice.upTo(inputs.length - 2));
    inputs.push(dice.chance(50) ? '--whole-archive lib.a --no-whole-archive' : 'lib.a');
  } else if (dice.chance(8)) {
    inputs = [write('inputs.ld', [`${dice.pick(['INPUT', 'GROUP'])}(${inputs.join(' ')})`])];
  }
  return inputs;
}

export function layoutLink(dice, targetName) {
  const target = TARGETS[targetName];
  const { files, symbols } = makeObjects(dice, target);
  const write = (name, lines) => {
    files[name] = `${lines.join('\n')}\n`;
    return name;
  };
  const script = (adds) => () => {
    const maker = new ScriptMaker(dice, target, symbols, adds);
    const commands = maker.commands();
    Object.assign(files, maker.included);
    return commands;
  };
  const inputs = makeInputs(dice, files, write);
  const scripts = dice.pick(WEIGHTED)({ dice, main: script(false), extra: script(true), write });
  const options = makeOptions(dice, targetName, symbols);
  if (options.some((option) => option.includes('retained.txt'))) write('retained.txt', symbols.slice(0, 3));
  const order = dice.pick([
    [scripts, options, inputs],
    [options, scripts, inputs],
    [options, inputs, scripts],
  ]);
  return { target: targetName, files, args: order.flat().join(' '), inputs: [] };
}
