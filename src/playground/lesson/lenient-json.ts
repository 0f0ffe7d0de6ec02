// JSON as people write it: with comments and last commas, and with slips that need a line number.

import { type ParseError, parse, printParseErrorCode } from 'jsonc-parser';
import { Problem } from '../shapes';

export function parseLeniently(source: string): unknown {
  const errors: ParseError[] = [];
  const value = parse(source, errors, { allowTrailingComma: true });
  if (errors.length === 0) return value;
  const before = source.slice(0, errors[0].offset).split('\n');
  const slip = printParseErrorCode(errors[0].error).replace(/\B[A-Z]/g, ' $&');
  throw new Problem(
    `it is not JSON: ${slip.toLowerCase()} at line ${before.length}, column ${before.at(-1)!.length + 1}`,
  );
}
