import fc from 'fast-check';
import { toUf2 } from '../src/images/uf2';
import { tsldOnly } from './support/harness';

const FLASH = 0x10000000;
const RP2040 = 0xe48bff56;

/** What the RP2040's boot ROM leaves in flash that held 0x55: it erases for the first of every 16 blocks only. */
function flashed(file) {
  const flash = Buffer.alloc(0x20000, 0x55);
  for (let at = 0; at < file.length; at += 512) {
    const offset = file.readUInt32LE(at + 12) - FLASH;
    if (file.readUInt32LE(at + 20) % 16 === 0) flash.fill(0xff, offset & ~4095, (offset | 4095) + 1);
    for (let i = 0; i < 256; i++) flash[offset + i] &= file[at + 32 + i];
  }
  return flash;
}

test('an RP2040 is flashed rightly, whatever the gaps', () => {
  const runs = fc.array(fc.tuple(fc.nat(9000), fc.integer({ min: 1, max: 5000 })), { minLength: 1, maxLength: 6 });
  const property = fc.property(runs, (list) => {
    let end = 0;
    const chunks = list.map(([gap, size]) => {
      end += gap + size;
      return { section: '.s', address: BigInt(FLASH + end - size), bytes: Buffer.alloc(size, 0xaa) };
    });
    const flash = flashed(Buffer.from(toUf2({ entry: 0n, chunks }, RP2040)));
    return chunks.every(({ address, bytes }) =>
      bytes.equals(flash.subarray(Number(address) - FLASH).subarray(0, bytes.length)),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

test.each([
  ['sectors that the image does not touch', FLASH, RP2040, 17],
  ["the RP2040's RAM", 0x20000000, RP2040, 2],
  ['another chip', FLASH, 0xada52840, 2],
])('nothing is added for %s', (_, start, family, blocks) => {
  const chunks = [0, 0x10000].map((at) => ({ section: '.s', address: BigInt(start + at), bytes: new Uint8Array(4) }));
  expect(toUf2({ entry: 0n, chunks }, family)).toHaveLength(512 * blocks);
});

const linked = (args) =>
  tsldOnly({ target: 'arm', files: { 'a.s': '.globl _start; _start: nop' }, args: `--oformat uf2 ${args}` });

test.each([
  ['rp2040', RP2040],
  ['NRF52840', 0xada52840],
  ['rp2350-arm-s', 0xe48bff59],
])('the family %s is known by name', async (name, id) => {
  const { result } = await linked(`--uf2-family=${name}`);
  expect([Buffer.from(result.files.out).readUInt32LE(28), result.diagnostics]).toEqual([id, []]);
  expect(result.toUf2({ family: name })).toEqual(result.files.out);
});

test('an unknown family is refused, and a missing one is told of', async () => {
  await expect(linked('--uf2-family=rp2350')).rejects.toThrow("did you mean `rp2350_arm_ns' or `rp2350_arm_s'");
  const { result } = await linked('--fatal-warnings');
  expect(result.diagnostics).toMatchObject([{ severity: 'info', id: 'uf2-no-family' }]);
  expect(() => result.toUf2({ family: 'constructor' })).toThrow('invalid UF2 family');
});
