// Whatever is thrown reaches the user as a diagnostic, and never as a stack trace: a deliberate stop, a request for
// more memory than the engine has, or a bug in tsld.

import { type Diagnostic, Stop } from '../base/diagnostic';
import { fromUnicode } from '../base/text';

/** What engines say when asked for more than they can hold. A negative length is not among them: that is a bug. */
const PAST_A_LIMIT =
  /allocation failed|failed to allocate|invalid typed array length: \d|invalid string length|string longer than|maximum size exceeded/i;

/** The record for whatever was thrown. Undefined if it only says that errors are on record already. */
export function diagnosticOf(thrown: unknown): Diagnostic | undefined {
  if (thrown instanceof Stop) return thrown.diagnostic;
  const message = fromUnicode(String((thrown as Error | undefined)?.message ?? thrown));
  if (PAST_A_LIMIT.test(message)) {
    const notes = [{ text: `look for a size, address or count that is larger than was meant (${message})` }];
    return { severity: 'error', id: 'out-of-memory', text: 'memory exhausted', notes };
  }
  const notes = [{ text: 'this is a bug in tsld; set TSLD_STACK=1 to see where it happened' }];
  return { severity: 'error', id: 'internal-error', text: `internal error: ${message}`, notes };
}
