// What an `.eh_frame` holds (LSB 10.6.1): an FDE for each stretch of code, CIEs for what FDEs have in common, and perhaps
// a terminator. Each record begins with its length:
//
//   CIE   length | 0                | version | letters | factors, register | data of the letters | instructions
//   FDE   length | distance to CIE  | code address | code size | data, led by the LSDA address    | instructions
//
// These values follow from the file alone. They are kept with it, and no link may change them. A field whose name
// ends in `At` is a position: it counts from the start of its record.

export const CIE = 0;
export const FDE = 1;
export const TERMINATOR = 2;

/** Of every record's first field, and all that a terminator needs. */
export const LENGTH_SIZE = 4;
export const DISTANCE_AT = 4;
export const VERSION_AT = 8;
export const LETTERS_AT = 9;
export const CODE_AT = 8;

interface Extent {
  /** Offsets in the section. */
  readonly start: number;
  readonly end: number;
  /** Without its closing no-ops (SIZE 1). */
  readonly size: number;
  /** SIZE 2. */
  readonly alignment: number;
}

/** How a CIE says that one kind of address is written. */
export interface AddressForm {
  readonly encoding: number;
  /** 0 if the CIE has no letter for it. */
  readonly encodingAt: number;
  readonly width: number;
}

/** Indexes in the section's relocations; `end` is exclusive. */
export interface RelocationRange {
  readonly first: number;
  readonly end: number;
}

export interface Personality extends AddressForm {
  readonly addressAt: number;
  readonly symbol: number;
  readonly relocations: RelocationRange;
}

export interface Cie extends Extent {
  readonly kind: typeof CIE;
  /** Counts the CIEs of its section, from 0. */
  readonly index: number;
  readonly letters: string;
  /** The letters start with `z`, so the data of the CIE and of its FDEs start with their length. */
  readonly hasDataLength: boolean;
  readonly dataAt: number;
  readonly instructionsAt: number;
  readonly code: AddressForm;
  readonly lsda: AddressForm | undefined;
  readonly personality: Personality | undefined;
  /** The bytes that its twins have too (SHARE 1). Undefined if it is too long to have any (SHARE 3). */
  readonly identity: string | undefined;
}

export interface Fde extends Extent {
  readonly kind: typeof FDE;
  readonly cie: Cie;
  /** That of the code address. */
  readonly symbol: number;
  /** From that of the code address, up to the closing no-ops. */
  readonly firstRelocation: number;
  readonly endRelocation: number;
  /** It covers no code (LIVE 2). */
  readonly hollow: boolean;
  /** 0 if it has no LSDA address, or no room for one. */
  readonly lsdaAt: number;
  /** The operands of `DW_CFA_set_loc`, in ascending order. */
  readonly innerAddressesAt: readonly number[];
}

export interface Terminator extends Extent {
  readonly kind: typeof TERMINATOR;
}

export type FrameRecord = Cie | Fde | Terminator;

/** A readable section. */
export interface Frames {
  /** They fill it. */
  readonly records: readonly FrameRecord[];
  readonly fdes: readonly Fde[];
  readonly hollowCount: number;
  /** By a CIE's index: whether one of its FDEs has a relocation at its LSDA address (PIC 2). */
  readonly relocatesLsda: readonly boolean[];
}

/** The position after an FDE's code size. */
export const dataAtUnder = (cie: Cie): number => CODE_AT + 2 * cie.code.width;
