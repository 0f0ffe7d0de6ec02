import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { mustRun, root, run, temporaryFolder } from './support/system';

test('the build puts numeric constants in place, and leaves all else as it is', () => {
  const folder = temporaryFolder();
  const files = {
    'bits.ts': "import './text';\nexport const LOW = 1 << 1;\nexport const HIGH: number = LOW << 4;\n",
    'text.ts': "export const WORD = 'LOW';\nexport const LIST = [1];\n",
    'main.ts': `import * as bits from './bits';
import { HIGH } from './bits';
import { LIST, WORD } from './text';
const BOTH = bits.LOW | HIGH;
const HALF = 0.5;
const COUNT = LIST.length;
const WIDE = 2n ** 64n;
const hidden = (BOTH: number) => BOTH;
console.log(process.argv.length & BOTH, -BOTH, HALF, COUNT, WIDE, WORD, hidden(7));
`,
    'build.mjs': `import { createRequire } from 'node:module';
import { inlineConstants } from ${JSON.stringify(join(root, 'scripts/constants.mjs'))};
const { build } = createRequire(${JSON.stringify(join(root, 'package.json'))})('esbuild');
await build({ entryPoints: ['main.ts'], outfile: 'out.js', bundle: true, minifySyntax: true, plugins: [inlineConstants] });
`,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  mustRun(process.execPath, ['build.mjs'], { cwd: folder });
  expect(readFileSync(join(folder, 'out.js'), 'utf8')).toContain('process.argv.length & 34');
  expect(run(process.execPath, ['out.js'], { cwd: folder, env: { NO_COLOR: '1', FORCE_COLOR: '0' } }).stdout).toBe(
    '2 -34 0.5 1 18446744073709551616n LOW 7\n',
  );
});
