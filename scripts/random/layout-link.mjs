// The kind of random link that tries layout: plain objects under a made-up script. Many make little sense, as real
// scripts sometimes do; the point is that both linkers must make the same thing of them.

import { makeObjects } from './objects.mjs';
import { ScriptMaker } from './script.mjs';
import { TARGETS } from './targets.mjs';

const OPTIONS = [
  '-n',
  '-N',
  '-s',
  '-x',
  '-q',
  '-r',
  '--sort-section=alignment',
  '--sort-common',
  '-z max-page-size=0x100',
  '-z separate-code',
  '--unique',
  '-Ttext=0x180000',
];

export function layoutLink(dice, targetName) {
  const target = TARGETS[targetName];
  const { files, symbols } = makeObjects(dice, target);
  const script = new ScriptMaker(dice, target, symbols).script();
  const args = `${dice.maybe(25, () => '--gc-sections')} ${dice.maybe(25, () => dice.pick(OPTIONS))}`;
  return { target: targetName, files, script, args };
}
