// Releases of GNU ld differ in what they write. Each difference has a name here, and a release is one row of them.
// A pass asks for the behaviour, as in `options.gnu.unitOfZero`, and never for a version.

export interface Behaviours {
  /** `SUBALIGN(n)` gives the output section the alignment `n`. Otherwise its inputs' own alignments count too. */
  readonly subalignSetsAlignment: boolean;
  /** The unit that `--print-memory-usage` gives a size of zero. */
  readonly unitOfZero: 'GB' | 'B';
}

export const GNU_2_40: Behaviours = {
  subalignSetsAlignment: false,
  unitOfZero: 'GB',
};
