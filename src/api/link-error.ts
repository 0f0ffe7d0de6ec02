// The one kind of failure that a caller of the library sees. A failed link is still worth looking at, so it carries
// what there is: the messages, and the map and the record if the link got as far as a layout.

import type { Diagnostic } from '../base/diagnostic';
import { decodeDiagnostic, formatDiagnostic } from '../base/render';
import type { LinkRecord } from '../explain/record';
import { diagnosticOf } from '../job/failure';

const MAX_IN_MESSAGE = 10;

interface Details {
  map?: () => string | undefined;
  stdout?: string;
  record?: LinkRecord;
  cause?: unknown;
  filesRead?: string[];
  written?: [path: string, bytes: Uint8Array][];
}

/** Why a link failed. The message is the errors as the command line prints them. */
export class LinkError extends Error {
  override readonly name = 'LinkError';
  /** Every record of the link in order, warnings too. */
  readonly diagnostics: Diagnostic[];
  /** What the command line would have printed on standard output. */
  readonly stdout: string;
  readonly #map: Details['map'];
  readonly #record: Details['record'];
  readonly #filesRead: string[];
  readonly #written: Details['written'];

  /** @internal */
  constructor(diagnostics: Diagnostic[], details: Details) {
    const errors = diagnostics.filter((diagnostic) => diagnostic.severity === 'error');
    const lines = errors.slice(0, MAX_IN_MESSAGE).map((error) => formatDiagnostic(error));
    if (errors.length > MAX_IN_MESSAGE) lines.push(`and ${errors.length - MAX_IN_MESSAGE} more errors`);
    super(lines.join('\n'), details.cause === undefined ? undefined : { cause: details.cause });
    this.diagnostics = diagnostics;
    this.#map = details.map;
    this.#record = details.record;
    this.#filesRead = details.filesRead ?? [];
    this.#written = details.written;
    this.stdout = details.stdout ?? '';
  }

  /** The map, if the link got far enough to have one, as it does when a region overflows. */
  get map(): string | undefined {
    return this.#map && forCaller(this.#map);
  }

  /** With the option `record`, if the link got as far as a layout. A getter, so that logging the error stays short. */
  get record(): LinkRecord | undefined {
    return this.#record;
  }

  /** Every file that the link had read when it failed. */
  get filesRead(): string[] {
    return this.#filesRead;
  }

  /** @internal What even a failed link writes, such as its map. */
  get written(): Details['written'] {
    return this.#written;
  }
}

/** @internal Does a piece of work for a caller of the library, who must see no failure but a `LinkError`. */
export function forCaller<T>(work: () => T): T {
  try {
    return work();
  } catch (thrown) {
    const diagnostic = diagnosticOf(thrown)!;
    const cause = diagnostic.id === 'internal-error' ? thrown : undefined;
    throw new LinkError([decodeDiagnostic(diagnostic)], { cause });
  }
}
