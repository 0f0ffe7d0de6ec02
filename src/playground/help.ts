// What `--help` prints in the page: each option above its help, since the panel is narrow.

import { chapters } from '../options/manual';

export function helpText(): string {
  const parts = chapters().map(({ title, entries }) =>
    [`${title}:`, ...entries.map(({ usage, help }) => `  ${usage}${help && `\n      ${help}`}`)].join('\n'),
  );
  return ['Usage: tsld [options] file...', ...parts].join('\n\n');
}
