// Notes are kept side by side, most aligned first, so that few PT_NOTE segments cover them all. An
// orphan note therefore joins the first run of notes, after the last that is at least as aligned.

import type { Chain } from '../../base/chain';
import type { OutputSection } from '../../model/output-section';

export class NoteRun {
  first: OutputSection | undefined = undefined;
  /** The notes that are more aligned than all after them. Only these can be followed, and they are few. */
  private steps: OutputSection[] = [];

  /** The first run of notes in `order`, which ends with `newcomer`. */
  constructor(order: Chain<OutputSection>, newcomer: OutputSection) {
    for (let section = order.first; section && section !== newcomer; section = order.next(section)) {
      if (section.isLoadedNote) {
        this.first ??= section;
        const { alignment } = section;
        this.steps = [...this.steps.filter((step) => step.alignment > alignment), section];
      } else if (this.first) break;
    }
  }

  /** Gives the note that the new one follows, or undefined if it is now the first. */
  add(note: OutputSection): OutputSection | undefined {
    const { steps } = this;
    const neighbour = steps.findLast(({ alignment }) => alignment >= note.alignment);
    if (neighbour === undefined) this.first = note;
    this.steps = [
      ...steps.filter(({ alignment }) => alignment > note.alignment),
      note,
      ...steps.filter(({ alignment }) => alignment < note.alignment),
    ];
    return neighbour;
  }
}
