// The running process: calls link() whenever its parent asks, and answers with what that cost.

import { createRequire } from 'node:module';

const { link } = createRequire(import.meta.url)(process.argv[2]);

process.on('message', async (options) => {
  const [start, cpuBefore] = [performance.now(), process.cpuUsage()];
  const failure = await link(options).then(
    () => undefined,
    (error) => error.message,
  );
  const { user, system } = process.cpuUsage(cpuBefore);
  process.send({ failure, ms: performance.now() - start, cpuMs: (user + system) / 1000 });
});
