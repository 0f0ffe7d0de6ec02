// A dialect that lacks `^` drops the character with a warning, so `x ^= 3` is `x = 3` and `a ^ -b` is `a - b`.
// A script that makes sense that way keeps that sense. One that does not, such as `a ^ b`, can only have meant
// the operator, and is read again with it.

import { Stop } from '../base/diagnostic';
import type { Reading, Token } from './lexer';
import type { Span } from './syntax';

export interface Manner extends Pick<Reading, 'diagnostics' | 'implicit' | 'dialect'> {
  /** Hears of each dropped `^` that a dialect with the operator would have taken for one. */
  onLostXor?: (span: Span) => void;
  /** Hears of each name that was read as a number. */
  onLostName?: (token: Token) => void;
}

const standsAsOperator = ({ source, start }: Span): boolean => /^\^(?:=|\s*[-+])/.test(source.text.slice(start));

/** `parse` may be called twice. */
export function parseInDialect<Tree>(manner: Manner, parse: (reading: Reading) => Tree): Tree {
  const { diagnostics, implicit, dialect } = manner;
  const carets: Span[] = [];
  const lostNames: Token[] = [];
  const earlier = diagnostics?.records.length ?? 0;
  try {
    const tree = parse({ diagnostics, implicit, dialect, carets, lostNames });
    for (const span of carets.filter(standsAsOperator)) manner.onLostXor?.(span);
    for (const token of lostNames) manner.onLostName?.(token);
    return tree;
  } catch (error) {
    if (!(error instanceof Stop) || carets.length === 0) throw error;
    diagnostics?.records.splice(earlier);
    return parse({ diagnostics, implicit, dialect: { ...dialect, xor: true } });
  }
}
