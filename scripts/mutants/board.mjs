// Boots an image as a board would: flash holds what a programmer wrote, and RAM holds junk. Given the ELF file, QEMU
// would load RAM too, and hide most mistakes of start-up.

import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const BOARDS = {
  m0: { machine: 'microbit', flash: 0, ramKb: 16, flags: '-mcpu=cortex-m0' },
  m3: { machine: 'lm3s6965evb', flash: 0, ramKb: 64, flags: '-mcpu=cortex-m3' },
  m4: { machine: 'netduinoplus2', flash: 0x08000000, ramKb: 192, flags: '-mcpu=cortex-m4 -mfloat-abi=hard' },
};
const FLASH_BYTES = 128 * 1024;

/** What is stored outside flash is lost, as it is at the first power cut. */
function flashFrom(intelHex, start) {
  const flash = Buffer.alloc(FLASH_BYTES, 0xff);
  let base = 0;
  for (const line of intelHex.match(/\w+/g) ?? []) {
    const record = Buffer.from(line, 'hex');
    const [type, data] = [record[3], record.subarray(4, -1)];
    if (type === 2 || type === 4) base = data.readUInt16BE() * (type === 2 ? 16 : 65536);
    const at = base + record.readUInt16BE(1) - start;
    if (type === 0 && at >= 0 && at < FLASH_BYTES) data.copy(flash, at);
  }
  return flash;
}

/** Gives `ok`, the name of the firmware's check that failed, `fault`, `lockup` or `hang`. */
export function boot(intelHex, { machine, flash, ramKb }, folder) {
  writeFileSync(join(folder, 'flash.bin'), flashFrom(intelHex, flash));
  writeFileSync(join(folder, 'junk.bin'), Buffer.alloc(ramKb * 1024, 0xa5));
  // The limit is of processor time, so that a busy machine does not turn a slow boot into a hang.
  const command = `ulimit -c 0; ulimit -t 1; exec qemu-system-arm -M ${machine} -nic none -display none -monitor none
    -serial none -chardev stdio,id=out -semihosting-config enable=on,target=native,chardev=out
    -device loader,file=flash.bin,addr=${flash},force-raw=on -device loader,file=junk.bin,addr=0x20000000,force-raw=on`;
  const settings = { cwd: folder, encoding: 'utf8', timeout: 60_000, killSignal: 'SIGKILL' };
  const { status, signal, stdout, stderr } = spawnSync('sh', ['-c', command.replaceAll('\n', ' ')], settings);
  if (stdout !== '') return /^[\w +]+\n$/.test(stdout) ? stdout.trim() : 'fault';
  if (stderr.includes('Lockup')) return 'lockup';
  if (signal) return 'hang';
  if (status === 1 && !/qemu-system-arm: (?!warning)/.test(stderr)) return 'fault';
  throw new Error(`QEMU did not run: ${stderr}`);
}
