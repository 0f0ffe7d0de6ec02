// The little that is used of a package which has no types.

declare module '@alexaltea/capstone-js' {
  export interface Decoder {
    option(option: number, value: number): void;
    /** Stops at the first bytes that are no instruction. */
    disasm_iter(
      bytes: Uint8Array,
      address: bigint,
      each: (instruction: { size: number; mnemonic: string; op_str: string }) => void,
    ): number;
  }

  export type Capstone = Record<`${'ARCH' | 'MODE' | 'OPT'}_${string}`, number> & {
    Capstone: new (architecture: number, mode: number) => Decoder;
  };

  export default function start(settings?: {
    instantiateWasm(imports: WebAssembly.Imports, done: (instance: WebAssembly.Instance) => void): void;
  }): Promise<Capstone>;
}

declare module '*.wasm' {
  /** Relative to the module. */
  const url: string;
  export default url;
}
