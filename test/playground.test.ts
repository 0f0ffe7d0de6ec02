// The playground as a learner meets it, in Chromium. The suites are the files of test/playground/. They run from here so
// that they share one browser and one site: `-t 'panes '` runs those of panes.ts.

import { readdirSync } from 'node:fs';
import { join, parse } from 'node:path';
import './support/playground';

for (const file of readdirSync(join(__dirname, 'playground')))
  describe(parse(file).name, () => void require(`./playground/${file}`));
