// The commands that serve the playground, or write it.

import { launcher, site } from '../support/playground';
import { run } from '../support/system';

test('it listens on this machine alone, and refuses a bad port', () => {
  expect(site.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  expect(run(process.execPath, [launcher, '--port', 'x'])).toMatchObject({
    status: 1,
    stderr: 'playground: x is not a port number\n',
  });
});
