// A link that can be made again and again. It keeps what it can prove unchanged (see relink/kept.ts), and
// its result is always that of a fresh link.

import { fail } from '../base/diagnostic';
import type { Host } from '../base/host';
import { toUnicode } from '../base/text';
import { diskHost } from '../host/node';
import { FOR_ONE_OUTPUT, Kept } from '../relink/kept';
import { Watcher } from '../relink/watcher';
import { linkForCaller } from './call';
import { forCaller, type LinkError } from './link-error';
import { callOf, checkLinkOptions } from './options';
import type { LinkContext, LinkOptions, LinkResult, WatchEvent } from './types';

type Listener = Parameters<LinkContext['watch']>[0];

export function contextOf(options: LinkOptions): LinkContext {
  forCaller(() => checkLinkOptions(options));
  const kept = new Kept(FOR_ONE_OUTPUT);
  /** The links write the same files, so each waits for the one before it. */
  let idle: Promise<void> = Promise.resolve();
  let isDisposed = false;
  let watcher: { stop(): void } | undefined;

  function checkAlive(): void {
    if (isDisposed) fail('context-disposed', 'the context has been disposed of');
  }

  async function link(given: LinkOptions, onDisk?: (disk: Host) => Host): Promise<LinkResult> {
    forCaller(checkAlive);
    const call = forCaller(() => callOf(given, onDisk));
    const result = idle.then(() => linkForCaller(call, kept));
    idle = result.then(nothing, nothing);
    return result;
  }

  /** The options, with a `cwd` that holds even if the working folder is deleted and made anew. */
  function optionsToWatch(listener: Listener): LinkOptions {
    checkAlive();
    if (typeof listener !== 'function') fail('bad-option-value', 'the listener must be a function');
    if (watcher) fail('already-watching', 'the context is watching already');
    if (options.files) fail('bad-option-value', "a link with `files' reads no disk, so there is nothing to watch");
    const folder = toUnicode(diskHost().realPath('.'));
    return Object.create(options, { cwd: { get: () => options.cwd ?? folder } });
  }

  async function watch(listener: Listener): Promise<void> {
    const watched = forCaller(() => optionsToWatch(listener));
    await new Promise<void>((hasTold) => {
      const started = new Watcher<{ result: LinkResult } | { error: LinkError }>({
        link: (observe) =>
          link(watched, observe).then(
            (result) => ({ result }),
            (error) => ({ error }),
          ),
        hasFailed: (outcome) => 'error' in outcome,
        tell: (outcome, changed) =>
          tellListener(listener, { ...outcome, changed: changed.map(toUnicode) }).then(hasTold),
      });
      watcher = started;
      started.run().then(hasTold);
    });
  }

  async function dispose(): Promise<void> {
    isDisposed = true;
    watcher?.stop();
    await idle;
    kept.clear();
  }

  return { link: () => link(options), watch, dispose };
}

/** What a listener throws is the program's own unhandled rejection, and does not end the watch. */
async function tellListener(listener: Listener, event: WatchEvent): Promise<void> {
  try {
    await listener(event);
  } catch (thrown) {
    Promise.reject(thrown);
  }
}

function nothing(): void {}
