// A link that can be made again and again. It keeps what it can prove unchanged (see kept.ts), and
// its result is always that of a fresh link.

import { fail } from '../base/diagnostic';
import { linkForCaller } from './call';
import { FOR_ONE_OUTPUT, Kept } from './kept';
import { forCaller } from './link-error';
import { callOf, checkLinkOptions } from './options';
import type { LinkContext, LinkOptions, LinkResult } from './types';

export function contextOf(options: LinkOptions): LinkContext {
  forCaller(() => checkLinkOptions(options));
  const kept = new Kept(FOR_ONE_OUTPUT);
  /** The links write the same files, so each waits for the one before it. */
  let idle: Promise<void> = Promise.resolve();
  let isDisposed = false;

  async function link(): Promise<LinkResult> {
    const call = forCaller(() =>
      isDisposed ? fail('context-disposed', 'the context has been disposed of') : callOf(options),
    );
    const result = idle.then(() => linkForCaller(call, kept));
    idle = result.then(nothing, nothing);
    return result;
  }

  async function dispose(): Promise<void> {
    isDisposed = true;
    await idle;
    kept.clear();
  }

  return { link, dispose };
}

function nothing(): void {}
