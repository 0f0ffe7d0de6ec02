// The library. docs/api.md is its manual.

import { linkForCaller } from './api/call';
import { forCaller } from './api/link-error';
import { callOf } from './api/options';
import type { LinkContext, LinkOptions, LinkResult } from './api/types';

export { LinkError } from './api/link-error';
export type { LinkContext, LinkOptions, LinkResult, LinkSymbol, Region, Section, WatchEvent } from './api/types';
export type { Diagnostic, Note, Place } from './base/diagnostic';
export { formatDiagnostic } from './base/render';
export type { LinkRecord } from './explain/record';

/** Links, and rejects with a `LinkError` if that fails. It never prints or exits. */
export async function link(options: LinkOptions): Promise<LinkResult> {
  return linkForCaller(forCaller(() => callOf(options)));
}

/** A link that can be made again, faster: it keeps what has not changed. */
export async function context(options: LinkOptions): Promise<LinkContext> {
  return (await import('./api/context')).contextOf(options);
}
