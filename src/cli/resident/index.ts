// dist/resident.cjs: Node's client when it is required, and the dispatcher or a worker when it is run.

import { readFileSync } from 'node:fs';
import { runInThisContext } from 'node:vm';

export { handOver } from './client';

/** A worker's code is in the command line's bundle, which is the text of one function. */
function work(): void {
  const filename = `${__dirname}/cli.cjs`;
  const bundle: typeof import('../main') = runInThisContext(readFileSync(filename, 'latin1'), { filename })(
    require,
    __dirname,
  );
  bundle.work();
}

if (require.main?.filename === __filename) {
  const [role, home] = process.argv.slice(2);
  if (role === 'work') work();
  else import('./dispatcher').then(({ dispatch }) => dispatch(home, __dirname));
}
