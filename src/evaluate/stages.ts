// A script is evaluated many times in one link, and each time more is known. This is the table under
// "Forward references" in docs/rules/expressions.md: what each evaluation knows, and what it forgives.

export interface Stage {
  /** Nothing can be asked about sections, alignment or headers. */
  readonly loading: boolean;
  /**
   * Values are only a first guess: `SIZEOF_HEADERS` is 0, and a symbol whose section has no place is an
   * offset into that section (ROOM 1, VALUE 17, FORWARD 9).
   */
  readonly rough: boolean;
  /** A divisor of 0 gives 0 (VALUE 15). */
  readonly forgivesDivision: boolean;
  /** `.` must not be given an unknown value (DOT 4). */
  readonly needsDot: boolean;
  /** What is undefined or false now is an error, and symbols that read themselves are assigned (VALUE 14, 17, SYM 4). */
  readonly final: boolean;
  /** It leaves no trace: it mentions no name, and tells no observer (FORWARD 8). */
  readonly onlyLooks: boolean;
}

const stage = (differences: Partial<Stage>): Stage => ({
  loading: false,
  rough: false,
  forgivesDivision: false,
  needsDot: false,
  final: false,
  onlyLooks: false,
  ...differences,
});

export const LOADING: Stage = stage({ loading: true, rough: true });
/** Before garbage collection, and the trial layout. */
export const TRIAL: Stage = stage({ rough: true, forgivesDivision: true });
/** Real layouts, and the updates between them. */
export const REAL: Stage = stage({ needsDot: true });
export const FINAL: Stage = stage({ needsDot: true, final: true });
export const MAP: Stage = stage({ onlyLooks: true });
