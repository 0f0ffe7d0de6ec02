// The page fetches lessons, panes and parts of the linker as it needs them, and any of those may fail to arrive. That is
// no fault of the learner's script, nor of tsld.

import { Problem } from './shapes';

/** What Chromium, Firefox and Safari say when an `import()` fails. */
const IMPORT_FAILED = /dynamically imported module|importing a module script failed/i;

export const isFailedImport = (thrown: unknown): boolean =>
  thrown instanceof TypeError && IMPORT_FAILED.test(thrown.message);

export async function download(url: URL): Promise<Uint8Array> {
  const failure = (why: string): Problem => new Problem(`\`${url.pathname}\` could not be downloaded: ${why}`);
  const cutOff = (): never => {
    throw failure('check the connection');
  };
  const response = await fetch(url, { mode: 'same-origin', cache: 'no-cache' }).catch(cutOff);
  if (!response.ok) throw failure(`the server answers ${response.status} ${response.statusText}`.trim());
  return new Uint8Array(await response.arrayBuffer().catch(cutOff));
}

/** The end of a sentence that says why something failed. */
export function reasonFor(thrown: unknown): string {
  if (isFailedImport(thrown)) return 'a part of the page could not be downloaded. Check the connection, and reload';
  return thrown instanceof Error ? thrown.message : String(thrown);
}
