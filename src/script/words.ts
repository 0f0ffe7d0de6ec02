// The script language has no single set of tokens. What a run of characters means depends on where
// it stands: `a-b` is one name among the commands, and a subtraction in an expression; `*` is a
// name between the braces of an output section; `ENTRY` is a keyword outside them only. This table
// gives each position its names, punctuation and keywords.

export type Mode = 'command' | 'expression' | 'wildcard' | 'inputs' | 'version-start' | 'version-tag' | 'version-body';

export interface Vocabulary {
  name?: RegExp;
  /** Half of all tokens: the characters that are one by themselves, whatever follows. */
  brackets: string;
  /** The characters that are a token by themselves if a space follows. */
  signs?: string;
  punctuation?: RegExp;
  /** The longest of name, punctuation and number wins; in a tie the name loses. */
  number?: RegExp;
  /** By spelling. */
  keywords: ReadonlyMap<string, string>;
  quotes: boolean;
}

const ANYWHERE = 'ASSERT AT HIDDEN INCLUDE PROVIDE PROVIDE_HIDDEN';

// What follows the name of an output section is read as a command, so these must be known there too.
const IN_EXPRESSIONS = `${ANYWHERE} ABSOLUTE ADDR ALIGN ALIGNOF ALIGN_WITH_INPUT BIND BLOCK CONSTANT DATA_SEGMENT_ALIGN
  DATA_SEGMENT_END DATA_SEGMENT_RELRO_END DEFINED LENGTH LOADADDR LOG2CEIL MAX MIN NEXT NOCROSSREFS NOCROSSREFS_TO
  ONLY_IF_RO ONLY_IF_RW ORIGIN OVERLAY SEGMENT_START SIZEOF SIZEOF_HEADERS SPECIAL SUBALIGN`;

/** Other spellings of keywords. */
const SYNONYMS = new Map([
  ['o', 'ORIGIN'],
  ['org', 'ORIGIN'],
  ['l', 'LENGTH'],
  ['len', 'LENGTH'],
  ['SORT', 'SORT_BY_NAME'],
]);

const words = (list: string): Map<string, string> =>
  new Map(list.split(/\s+/).map((word) => [word, SYNONYMS.get(word) ?? word]));

const PLAIN_NUMBER = /(?:(?:\$|0x)[\da-f]+|\d+)[km]?/iy;
// An expression also allows a suffix that gives the base, as in `0ffh`.
const ANY_NUMBER = /(?:\$|0x)[\da-f]+[km]?|[\da-f]+[hxbod]|\d+[km]?/iy;
/** For a dialect in which the digits must suit the suffix, so that `add` is a name. */
export const STRICT_NUMBER = /(?:\$|0x)[\da-f]+[km]?|[\da-f]+[hx]|[01]+b|[0-7]+o|\d+[dkm]?/iy;
const NO_KEYWORDS = new Map<string, string>();

export const VOCABULARY: Record<Mode, Vocabulary> = {
  command: {
    name: /[A-Za-z_/.\\$~][\w/.\\$~\-+:[\],=]*/y,
    brackets: '{}();',
    signs: '=:>',
    punctuation: /<<=|>>=|[-+*/&|^]=|[>,~!+\-=:]/y,
    number: PLAIN_NUMBER,
    keywords: words(`${IN_EXPRESSIONS} AFTER BEFORE ENTRY EXTERN FLOAT FORCE_COMMON_ALLOCATION FORCE_GROUP_ALLOCATION
      GROUP HLL INHIBIT_COMMON_ALLOCATION INPUT INSERT LD_FEATURE MAP MEMORY NOFLOAT OUTPUT OUTPUT_ARCH OUTPUT_FORMAT
      PHDRS REGION_ALIAS SEARCH_DIR SECTIONS STARTUP SYSLIB TARGET VERSION l len o org`),
    quotes: true,
  },
  expression: {
    // `/DISCARD/` may follow a fill expression, and is no division.
    name: /[A-Za-z_.\\$][\w/.\\$~]*|\/DISCARD\//y,
    brackets: '{}();:,',
    signs: '=+-*&|',
    punctuation: /<<=?|>>=?|&&|\|\||[-+*/&|^=!<>]=?|[~?%]/y,
    number: ANY_NUMBER,
    keywords: words(`${IN_EXPRESSIONS} COPY DSECT INFO NOLOAD READONLY TYPE`),
    quotes: true,
  },
  wildcard: {
    name: /[\w/.\\$~\-+:[\],=?*^!]+/y,
    brackets: '{}();',
    signs: '=',
    punctuation: /<<=|>>=|[-+*/&|^]=|[[\]&=]/y,
    keywords:
      words(`${ANYWHERE} ASCIZ BYTE CONSTRUCTORS CREATE_OBJECT_SYMBOLS EXCLUDE_FILE FILL INPUT_SECTION_FLAGS KEEP
      LINKER_VERSION LONG QUAD REVERSE SHORT SORT SORT_BY_ALIGNMENT SORT_BY_INIT_PRIORITY SORT_BY_NAME SORT_NONE SQUAD`),
    quotes: true,
  },
  inputs: {
    name: /(?:=?[A-Za-z_/.\\$~]|-l[\w/.\\$~\-+:[\],=])[\w/.\\$~\-+:[\],=]*/y,
    brackets: '(),',
    keywords: words('AS_NEEDED'),
    quotes: true,
  },
  'version-start': { brackets: '{', keywords: NO_KEYWORDS, quotes: false },
  'version-tag': { name: /[A-Za-z_.$][\w.]*/y, brackets: '{};:,', keywords: NO_KEYWORDS, quotes: false },
  'version-body': {
    name: /[A-Za-z_*?.$[\]\-!^\\][\w*?.$[\]\-!^\\]*(?:::[\w*?.$[\]\-!^\\]*){0,999}/y,
    brackets: '{};:,',
    keywords: words('global local extern'),
    quotes: true,
  },
};

const ALL_ONES = 0xffff_ffff_ffff_ffffn;
const BASE_OF_SUFFIX: Record<string, number> = { h: 16, x: 16, o: 8, b: 2, d: 10 };
const SCALE: Record<string, bigint> = { k: 1024n, m: 1024n * 1024n };

/**
 * Reads digits as C's `strtoul` does: up to the first that the base lacks, and a value too large
 * becomes all ones. Base 0 takes the base from a `0x` or `0` prefix.
 */
export function leadingInteger(text: string, base: number): { value: bigint; length: number } {
  const prefixed = (base === 0 || base === 16) && /^0x[\da-f]/i.test(text);
  const radix = prefixed ? 16 : base || (text[0] === '0' ? 8 : 10);
  let value = 0n;
  let length = prefixed ? 2 : 0;
  for (; length < text.length; length++) {
    const digit = Number.parseInt(text[length], radix);
    if (Number.isNaN(digit)) break;
    value = value * BigInt(radix) + BigInt(digit);
    if (value > ALL_ONES) value = ALL_ONES;
  }
  return { value, length };
}

/** The value of a number token. As in GNU ld, `09` is 0, and so is `add`: a decimal with no valid digit. */
export function valueOfNumber(text: string): bigint {
  const isDecimal = text.charCodeAt(0) > 0x30 && text.charCodeAt(text.length - 1) <= 0x39;
  if (isDecimal && text.length < 16) return BigInt(Number(text));
  if (/^(?:0x[\da-f]{1,16}|[1-9]\d{0,17}|0)$/i.test(text)) return BigInt(text);
  const last = text[text.length - 1].toLowerCase();
  const scale = SCALE[last] ?? 1n;
  if (text[0] === '$') return (leadingInteger(text.slice(1), 16).value * scale) & ALL_ONES;
  const base = /^0x./i.test(text) ? 16 : (BASE_OF_SUFFIX[last] ?? 0);
  return (leadingInteger(text, base).value * scale) & ALL_ONES;
}
