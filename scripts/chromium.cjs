// Starts the machine's own Chromium, for the tests and the screenshots. CHROMIUM names another than the one on PATH.

const { existsSync } = require('node:fs');
const { delimiter, join } = require('node:path');
const { chromium } = require('playwright-core');

exports.launchChromium = () => {
  const onPath = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, 'chromium'));
  const executablePath = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!executablePath) throw new Error('chromium is missing; `npm test` installs what the tests need');
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
};
