// The options that change which files are read, and how: `--start-lib` and `--remap-inputs`.

import { fail } from '../base/diagnostic';
import { byteString } from '../base/text';
import type { Options, Step } from '../model/options';
import { type Action, refuseValue } from './actions';

export const isInLib = ({ steps }: Options): boolean =>
  steps.findLast(({ kind }) => kind === 'start-lib' || kind === 'end-lib')?.kind === 'start-lib';

/** For an option about whole archives, which has no meaning halfway through one. */
export const outsideLib =
  (action: Action, problem?: string): Action =>
  (scan, value, given) => {
    if (isInLib(scan.options))
      fail('unbalanced-options', `${problem ?? scan.written} not allowed between --start-lib and --end-lib`);
    action(scan, value, given);
  };

export const startLib: Action = ({ options }) => {
  if (isInLib(options)) fail('unbalanced-options', 'nested --start-lib not allowed');
  options.steps.push({ kind: 'start-lib' });
};

export const endLib: Action = ({ options }) => {
  if (!isInLib(options)) fail('unbalanced-options', '--end-lib without --start-lib');
  options.steps.push({ kind: 'end-lib' });
};

const remapping = (pattern: string, name: string): Step => ({
  kind: 'remap',
  pattern,
  name: name === '/dev/null' || name === 'NUL' ? undefined : name,
});

export const remap: Action = ({ options }, value) => {
  const parts = /^([^=]*)=(.*)$/s.exec(value);
  if (!parts) refuseValue('invalid argument to option --remap-inputs', value, 'write PATTERN=FILE');
  options.steps.push(remapping(parts[1], parts[2]));
};

export const remapFromFile: Action = ({ options, host }, path) => {
  const bytes =
    host.read(path) ?? fail('file-not-found', `failed to add remap file ${path}: No such file or directory`);
  for (const [index, whole] of byteString(bytes).split('\n').entries()) {
    const lineText = whole.replace(/#.*|[ \t\r]+$/s, '');
    if (/^[ \t\r]*$/.test(lineText)) continue;
    const parts = /^([^ \t=]*)[ \t=]+([^ \t=]+)/.exec(lineText.replace(/^[ \t]+/, ''));
    if (!parts) {
      fail('bad-option-value', `malformed remap file entry: ${lineText.trim()}`, {
        place: { file: path, line: index + 1 },
        notes: ["a line has a pattern and a file name, with a blank or `=' between them"],
      });
    }
    options.steps.push(remapping(parts[1], parts[2]));
  }
};
