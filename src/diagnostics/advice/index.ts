// Completes diagnostics when the link is over.

import { demangle } from '../../demangle';
import type { Diagnostic } from '../diagnostic';
import type { Evidence } from '../with-advice';

export function advise(diagnostics: Diagnostic[], { options }: Evidence): void {
  for (const diagnostic of options.demangle ? diagnostics : [])
    diagnostic.text = diagnostic.text.replace(/(?<=`)_Z[^']+(?=')/g, demangle);
}
