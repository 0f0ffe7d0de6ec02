import { expectSame } from './support/harness';

/** Every opcode and variant, with the thread pointer in each of its first two register fields. */
function everyInstruction(threadPointer, relocation, offset) {
  const lines = [];
  for (let opcode = 0; opcode < 64; opcode++)
    for (const registers of [(3 << 5) | threadPointer, (threadPointer << 5) | 3])
      for (let variant = 0; variant < 4; variant++)
        lines.push(
          `.reloc .+${offset}, ${relocation}, v; .long ${((opcode << 26) | (registers << 16) | variant) >>> 0}`,
        );
  return lines.join('\n');
}

describe.each([
  ['ppc', 'R_PPC', 2, 2],
  ['ppc64', 'R_PPC64', 13, 2],
  ['ppc64le', 'R_PPC64', 13, 0],
])('%s', (target, family, threadPointer, offset) => {
  test.each(['LO', 'HI'])('the %s half of a missing weak thread-local variable, in any instruction', (half) => {
    const code = everyInstruction(threadPointer, `${family}_TPREL16_${half}`, offset);
    const text = `.weak v; .type v,@tls_object; .globl _start; _start:\n${code}\n.section .tdata,"awT"; .long 1`;
    return expectSame({ target, files: { 'a.s': text } });
  });
});
