// The kinds of bytes. Each is a CSS class that sets `--hue`.

import type { Kind } from '../../explain/record';
import { h } from './dom';

export const KINDS: Record<Kind, string> = {
  code: 'Code',
  constants: 'Constants',
  data: 'Initialised data',
  zeroed: 'Zeroed or reserved',
};

export const swatch = (kind: Kind): HTMLElement => h(`span.swatch.${kind}`, { title: KINDS[kind] });

export const legend = (): HTMLElement =>
  h(
    '.legend',
    Object.entries(KINDS).map(([kind, label]) => h('span', swatch(kind as Kind), label)),
  );
