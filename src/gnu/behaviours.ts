// Releases of GNU ld differ in what they write. Each difference has a name here, with the value that it has in 2.40
// as Debian 12 builds it; releases.ts says which release changed it. A pass asks for the behaviour, as in
// `options.gnu.unitOfZero`, and never for a version. A value that is one of several words lists them with `as`.

// biome-ignore format: one behaviour to a line
export const GNU_2_40 = {
  // Scripts

  // Layout
  /** `SUBALIGN(n)` gives the output section the alignment `n`. Otherwise its inputs' own alignments count too. */
  subalignSetsAlignment: false,

  // Merging

  // Default scripts

  // Map
  /** The unit that `--print-memory-usage` gives a size of zero. */
  unitOfZero: 'GB' as 'GB' | 'B',

  // File

  // Dynamic

  // Options

  // ARM

  // AArch64

  // PowerPC

  // PowerPC64

};

export type Behaviours = Readonly<typeof GNU_2_40>;
