// What a pane shows when it has nothing to show.

import { h, prose } from '../../report/page/dom';

export const empty = (text: string): Node => h('p.empty', prose(text));
export const noLayout = (): Node => empty('The link stopped before it had a layout.');
