import { expectRefused, expectSame } from './support/harness';

const label = (name) => `.global ${name}; .type ${name}, %function; ${name}:`;
const entry = (name, between = '') =>
  `.section .text.${name}, "ax"; ${label(name)} ${between}\n${label(`__acle_se_${name}`)} bxns lr; .size ${name}, .-${name}\n`;
const secure = (body, arch = 'armv8-m.main') =>
  `.syntax unified; .arch ${arch}; .thumb; ${label('_start')} nop\n${body}`;
const PLACE = '--section-start=.gnu.sgstubs=0x20000';
const one = (source, args = PLACE) => ({ target: 'arm', files: { 'a.s': source }, args });
const three = secure(`bl open\n${entry('open')}${entry('read')}${entry('close')}${entry('own', 'sg')}`);

test.each(['', '--gc-sections', '-s', '--cmse-implib --out-implib=lib.o'])('gateways with "%s"', (args) =>
  expectSame(one(three, `${PLACE} ${args}`)),
);

test('gateways placed by a script', () =>
  expectSame({
    ...one(three, ''),
    script: 'SECTIONS { .text : { *(.text*) } .gnu.sgstubs 0x1000 : { . = ALIGN(32); *(.gnu.sgstubs*) } }',
  }));

const update = (source, args = PLACE) => ({
  target: 'arm',
  files: { 'old.s': three, 'a.s': source },
  commands: [`ld old.o -o old ${PLACE} --cmse-implib --out-implib=old-lib.o`],
  args: `a.o --cmse-implib --in-implib=old-lib.o --out-implib=lib.o ${args}`,
});

test('an update keeps old gateways in place, and the gap of one that is gone', async () => {
  const { result } = await expectSame(
    update(secure(entry('seek') + entry('close') + entry('tell') + entry('open') + entry('own', 'sg'))),
  );
  expect(result.diagnostics.map(({ text }) => text)).toEqual(["entry function `read' disappeared from secure code"]);
});

test.each([
  ['no address assigned to the veneers output section', one(three, '')],
  ['only allowed for ARMv8-M', one(secure(entry('f').replace('bxns', 'bx'), 'armv7-m'))],
  ['absent standard symbol', one(secure(`${label('__acle_se_f')} nop`))],
  ['invalid special symbol', one(secure(`${label('f')} __acle_se_f: nop`))],
  ['in different sections', one(secure(entry('f', 'nop; .text')).replace('.size f, .-f', ''))],
  ['is empty', one(secure(`${label('f')} ${label('__acle_se_f')} nop`))],
])('refuses before the layout, which GNU ld goes on with: %s', (text, c) =>
  expectRefused({ ...c, differentWarnings: /only GNU ld: .* not in segment/ }, text),
);

test.each([
  ['too far', one(three, '--section-start=.gnu.sgstubs=0x10000000 -Ttext=0x8000')],
  ['is different from previous link', update(three, '--section-start=.gnu.sgstubs=0x1ffe0')],
  ['refers to a non entry function', update(secure(`${entry('open')}${label('read')} nop; nop`))],
])('refuses: %s', (text, c) => expectRefused(c, text));
