import { execFileSync } from 'node:child_process';
import { defaultOptions } from '../src/model/defaults';
import { parseScript } from '../src/script/parser';
import { emulations as aarch64 } from '../src/targets/aarch64/emulations';
import { emulations as arm } from '../src/targets/arm/emulations';
import { emulations as ppc32 } from '../src/targets/ppc32/emulations';
import { emulations as riscv } from '../src/targets/riscv/emulations';
import { emulations as x86 } from '../src/targets/x86-64/emulations';
import { referenceRelease } from './support/reference';

const LINKERS = [
  ['arm-none-eabi-ld', arm.filter(({ name }) => name === 'armelf')],
  ['arm-linux-gnueabihf-ld', arm.filter(({ name }) => name.includes('linux'))],
  ['aarch64-linux-gnu-ld', aarch64],
  ['powerpc-linux-gnu-ld', ppc32],
  ['x86_64-linux-gnu-ld', x86],
  ['riscv64-linux-gnu-ld', riscv.filter(({ name }) => /^elf(64l|32b)/.test(name))],
];

const EFFECTS = {
  '-r': (options) => Object.assign(options, { kind: 'relocatable' }),
  '-pie': (options) => Object.assign(options, { kind: 'pie' }),
  '-shared': (options) => Object.assign(options, { kind: 'shared' }),
  '-n': (options) => Object.assign(options, { magic: 'nmagic' }),
  '-N': (options) => Object.assign(options, { magic: 'omagic' }),
  '-znocombreloc': (options) => Object.assign(options.dynamic, { combineRelocations: false }),
  '-znow': (options) => Object.assign(options.dynamic, { flags: 8 }),
  '-znorelro': (options) => Object.assign(options, { relro: false }),
  '-zseparate-code': (options) => Object.assign(options, { separateCode: true }),
  '-znoseparate-code': (options) => Object.assign(options, { separateCode: false }),
};

const VARIANTS = [[], ['-r'], ['-pie'], ['-shared']].flatMap((kind) =>
  [
    [],
    ['-n', '-znow', '-zseparate-code'],
    ['-N'],
    ['-znow'],
    ['-znow', '-znorelro'],
    ['-znow', '-zseparate-code'],
    ['-znow', '-znorelro', '-zseparate-code'],
    ['-znow', '-znorelro', '-znoseparate-code'],
    ['-znow', '-znocombreloc', '-zseparate-code'],
  ].map((flags) => [...kind, ...flags]),
);

/** The script's commands, with nothing that tells where they were in the text or how a number was spelled. */
function statements(text) {
  const plain = (key, value) => (key === 'span' ? undefined : value?.kind === 'number' ? `${value.value}` : value);
  return JSON.stringify(
    parseScript('script', text, () => undefined),
    plain,
    1,
  );
}

describe.each(LINKERS)('the default scripts say what those of %s say', (linker, emulations) => {
  test.each(emulations)('$name', (emulation) => {
    for (const flags of VARIANTS) {
      const options = {
        ...defaultOptions(),
        gnu: referenceRelease().behaviours,
        relro: emulation.relro,
        separateCode: emulation.separateCode,
      };
      for (const flag of flags) EFFECTS[flag](options);
      const shown = execFileSync(linker, ['-m', emulation.name, ...flags, '--verbose'], { stdio: 'pipe' });
      const expected = statements(shown.toString().split(/^=+$/m)[1]);
      expect(`${flags}\n${statements(emulation.defaultScript(options))}`).toBe(`${flags}\n${expected}`);
    }
  });
});
