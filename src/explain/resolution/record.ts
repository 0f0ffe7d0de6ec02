// The story of symbol resolution, as the link record holds it. The linker reads its inputs once, from left to right,
// and each name has a standing that the files change as they mention it:
//
//   main.o  refers to `puts`   ─▶  undefined         libc.a  is searched, and gives puts.o
//   puts.o  defines `puts`     ─▶  strong, puts.o
//
// So the story is a list of steps, each with its mentions. It holds facts alone: words.ts makes the sentences.

export interface Resolution {
  /** The global names that the steps mention. */
  symbols: { name: string; demangled?: string }[];
  files: ResolutionFile[];
  /** The last is `end`, unless the link stopped before it had a layout. */
  steps: ResolutionStep[];
}

export interface ResolutionFile {
  /** As in `RecordFile`. */
  name: string;
  library?: string;
  /** `ir` holds input to link-time optimisation, which makes `lto-output`. `symbols-only` was given with `-R`. */
  kind: 'object' | 'archive' | 'shared' | 'symbols-only' | 'binary' | 'ir' | 'lto-output' | 'script' | 'linker';
}

export type State =
  | 'undefined'
  /** Only weak references ask for it. */
  | 'weak-undefined'
  | 'common'
  | 'weak'
  | 'strong'
  | 'shared'
  | 'script'
  | 'linker'
  /** Link-time optimisation removed its definition, or all the references to it. */
  | 'optimised-away';

/** What a name means at some moment. */
export interface Standing {
  state: State;
  /** In `files`: the one whose definition holds, or while it is undefined the first that needs it. */
  file?: number;
  /** Of a common symbol. */
  size?: number;
}

export type MentionKind =
  | 'reference'
  | 'weak-reference'
  | 'strong'
  | 'weak'
  | 'common'
  /** A definition in a section that was dropped, as a second copy is. It counts as a reference. */
  | 'copy'
  /** A definition under another name, such as `open@@V2` for `open`. */
  | 'alias'
  /** Requests: the entry point, `-u` or `--require-defined`, `EXTERN`, and an expression that reads it. */
  | 'entry'
  | 'option'
  | 'extern'
  | 'expression'
  | 'assignment'
  | 'provide'
  /** At the end: the linker defines it, or gives a common symbol its room, or finds that it is gone. */
  | 'linker'
  /** At the end it is undefined. `idle`: and no object's section that is in the output refers to it. */
  | 'unresolved'
  | 'idle';

export interface Mention {
  /** In `symbols`. */
  symbol: number;
  as: MentionKind;
  /** The standing before and after. A name that is new has no `was`. */
  was?: Standing;
  now: Standing;
  /** Of a common symbol, as this file declares it. */
  size?: number;
  /** The name in the file, if `--wrap` made it another. */
  written?: string;
  /** It is a multiple definition. */
  clash?: true;
  /** An archive has it, but was searched before it was needed, and did not give it: that step, and the member. */
  missed?: { step: number; member: string };
}

/** A member that an archive's index lists for a name of the link, and that was not taken. */
export interface Passing {
  member: string;
  symbol: number;
  /**
   * `later`: the name was needed only after the search. `weak`: only weak references asked for it. `defined`: it had a
   * definition. `common`: it was common, and the member has no variable to replace it. `copy`: its definition was in a
   * dropped copy. `compiled`: the member holds only input to link-time optimisation, which was over.
   */
  why: 'later' | 'weak' | 'defined' | 'common' | 'copy' | 'compiled';
  /** The name's standing: with `later` once it was needed, and otherwise at the search. */
  standing: Standing;
}

export interface ResolutionStep {
  /**
   * `requests` are made by options and scripts. A `file` joins the link; the members that an `archive` gives are the
   * `file` steps after it. `script` is an input that names further ones, and `assignments` are a run of a script's or of
   * `--defsym`. A group is its `round`s and a `group-end`. At `lto` the compiler runs.
   */
  kind: 'requests' | 'file' | 'archive' | 'script' | 'assignments' | 'round' | 'group-end' | 'lto' | 'end';
  /** In `files`. */
  file?: number;
  /** Of a shared library, only those of names that the link knew, and its references. */
  mentions: Mention[];
  /** For a member: the name that it was taken for, and that name's standing. Absent with `--whole-archive`. */
  takenFor?: { symbol: number; standing: Standing };
  /** COMDAT groups and `.gnu.linkonce` sections: the signature, and for a dropped one (in `files`) whose copy is kept. */
  copies?: { signature: string; dropped?: true; keptIn?: number }[];
  /** For a shared library: how many names it is the first to define. */
  offers?: number;
  /** `unneeded`: `--as-needed` left it out. `indirect`: it was read only because another library needs it. */
  shared?: 'unneeded' | 'indirect';
  /** For an archive: how many members it gave, whether by `--whole-archive`, and whether it was searched before. */
  gave?: number;
  whole?: true;
  again?: true;
  passed?: Passing[];
  /** From 1. For `group-end`, how many there were. */
  round?: number;
  /** At the `end` of a shared library or a partial link, which may leave names undefined. */
  partial?: true;
}

export const isUndefined = (standing: Standing | undefined): boolean =>
  standing?.state === 'undefined' || standing?.state === 'weak-undefined';
