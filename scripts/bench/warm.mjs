// The running process: links whenever its parent asks, and answers with what that cost. It calls link(), or with
// the argument `context` the link() of one context.

import { createRequire } from 'node:module';

const [library, way] = process.argv.slice(2);
const { link, context } = createRequire(import.meta.url)(library);
let kept;

async function linkOnce(options) {
  if (way !== 'context') return link(options);
  kept ??= await context(options);
  return kept.link();
}

process.on('message', async (options) => {
  const [start, cpuBefore] = [performance.now(), process.cpuUsage()];
  const failure = await linkOnce(options).then(
    () => undefined,
    (error) => error.message,
  );
  const ms = performance.now() - start;
  const { user, system } = process.cpuUsage(cpuBefore);
  process.send({ failure, ms, cpuMs: (user + system) / 1000, mb: process.memoryUsage.rss() / 2 ** 20 });
});
