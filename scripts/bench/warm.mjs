// The running process: links whenever its parent asks, and answers with what that cost. It calls link(), or with
// the argument `context` the link() of one context. Asked to `weigh`, it says how much is alive beyond what was at its start.

import { createRequire } from 'node:module';

const [library, way] = process.argv.slice(2);
const MB = 2 ** 20;

function liveMb() {
  // Buffers are freed one collection after their owners.
  gc();
  gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / MB;
}

const liveAtStart = liveMb();
const { link, context } = createRequire(import.meta.url)(library);
let kept;

async function linkOnce(options) {
  if (way !== 'context') return link(options);
  kept ??= await context(options);
  return kept.link();
}

process.on('message', async (options) => {
  if (options === 'weigh') return process.send({ mb: liveMb() - liveAtStart });
  const [start, cpuBefore] = [performance.now(), process.cpuUsage()];
  const failure = await linkOnce(options).then(
    () => undefined,
    (error) => error.message,
  );
  const ms = performance.now() - start;
  const { user, system } = process.cpuUsage(cpuBefore);
  process.send({ failure, ms, cpuMs: (user + system) / 1000, mb: process.memoryUsage.rss() / MB });
});
