// The page's address says what is on the screen, so that sending it shares the work:
//
//   #keep                                       a lesson, as its reader left it
//   #week-2/weak.json                           a teacher's lesson, from beside the page
//   #keep?v=1&work=eJyrVkrO…&step=7&pane=bytes  the lesson with this command line and these scripts, at this step
//
// `work` is the draft as JSON, deflated, in URL-safe base64; without it, the draft is the lesson's own. It is all after
// the `#`, so no server sees it.

import { listOf, objectOf, Problem, text } from './shapes';
import type { Draft } from './workspace';

const VERSION = '1';
/** A few kilobytes can inflate to gigabytes. */
const MOST_WORK = 4 << 20;

export interface Scene {
  /** Absent if it is the lesson's own. */
  draft?: Draft;
  step?: number;
  pane?: string;
  /** The pane's own place. */
  memo?: string;
}

export const textFiles = listOf(objectOf({ name: text, text }));
const draftShape = objectOf({ command: text, scripts: textFiles });

async function through(bytes: Uint8Array, codec: GenericTransformStream): Promise<Blob> {
  const reader = new Blob([bytes as BlobPart]).stream().pipeThrough<BlobPart>(codec).getReader();
  let blob = new Blob();
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    blob = new Blob([blob, part.value]);
    if (blob.size > MOST_WORK) throw new Problem('the work is too large for an address');
  }
  return blob;
}

async function pack(draft: Draft): Promise<string> {
  const packed = await through(new TextEncoder().encode(JSON.stringify(draft)), new CompressionStream('deflate'));
  const digits = btoa(
    Array.from(new Uint8Array(await packed.arrayBuffer()), (byte) => String.fromCharCode(byte)).join(''),
  );
  return digits.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}

async function unpack(digits: string): Promise<Draft> {
  try {
    const bytes = Uint8Array.from(atob(digits.replaceAll('-', '+').replaceAll('_', '/')), (it) => it.charCodeAt(0));
    const draft = draftShape(
      JSON.parse(await (await through(bytes, new DecompressionStream('deflate'))).text()),
      'work',
    );
    if (new Set(draft.scripts.map(({ name }) => name)).size === draft.scripts.length) return draft;
    throw new Problem('two of its scripts have one name');
  } catch (thrown) {
    throw thrown instanceof Problem ? thrown : new Problem('it is damaged, or was cut short');
  }
}

/** Which lesson: see lesson/shelf.ts. */
export function placeIn(hash: string): string {
  const [place] = hash.replace(/^#/, '').split('?');
  try {
    return decodeURIComponent(place);
  } catch {
    return place;
  }
}

/** Undefined if the address names only a lesson. */
export async function sceneIn(hash: string): Promise<Scene | undefined> {
  const fields = new URLSearchParams(hash.replace(/^[^?]*\??/, ''));
  const [version, work, step, pane, memo] = ['v', 'work', 'step', 'pane', 'at'].map(
    (it) => fields.get(it) ?? undefined,
  );
  if (version === undefined) return undefined;
  if (version !== VERSION) throw new Problem(`it has version ${version}, and this playground reads version ${VERSION}`);
  const draft = work === undefined ? undefined : await unpack(work);
  return { draft, step: /^[1-9]\d{0,8}$/.test(step ?? '') ? Number(step) : undefined, pane, memo };
}

export const hashOfPlace = (place: string): string =>
  `#${encodeURIComponent(place).replace(/%2F|%3A/g, decodeURIComponent)}`;

export async function hashOf(place: string, { draft, step, pane, memo }: Scene): Promise<string> {
  const fields = Object.entries({ v: VERSION, step, pane, at: memo, work: draft && (await pack(draft)) });
  const given = fields.flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]]));
  return `${hashOfPlace(place)}?${new URLSearchParams(given)}`;
}
