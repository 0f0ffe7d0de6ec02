// What a link without `--lint` does: if it has a user's script and a vector table, it tells what is certain to stop
// the board. Any other, such as a configure script's probe, stays silent and loads no more than this.

import type { Reached } from '../../model/reached';
import { hasOwnSections, Image } from './image';
import { findVectorTable, lostTables } from './vector-table';

export async function checkBoot({ loaded, placement, written }: Reached): Promise<void> {
  if (!loaded || !placement || !written || !hasOwnSections(loaded.plan)) return;
  if (loaded.link.options.kind === 'relocatable' || loaded.link.diagnostics.errorCount > 0) return;
  const image = new Image(loaded, placement, written.elf);
  const table = findVectorTable(image);
  if (table || lostTables(image).length > 0) await (await import('./essentials')).tellFatal(image, table);
}
