// Node's types leave WebAssembly out, and those of browsers would bring all else with them.

export type WasmFunction = (...args: (number | bigint)[]) => number | bigint | undefined;

export interface Exports {
  readonly memory: { readonly buffer: ArrayBuffer };
  readonly __indirect_function_table: {
    readonly length: number;
    get(index: number): WasmFunction | null;
  };
  readonly canloom_rx_frame: { readonly value: number };
  readonly _initialize: WasmFunction;
  readonly fflush: WasmFunction;
  readonly asyncify_start_unwind: WasmFunction;
  readonly asyncify_stop_unwind: WasmFunction;
  readonly asyncify_start_rewind: WasmFunction;
  readonly asyncify_stop_rewind: WasmFunction;
  readonly [name: string]: unknown;
}

export const { WebAssembly } = globalThis as unknown as {
  WebAssembly: {
    validate(bytes: Uint8Array): boolean;
    readonly Module: {
      new (bytes: Uint8Array): object;
      customSections(module: object, name: string): ArrayBuffer[];
      imports(module: object): { module: string; name: string }[];
      exports(module: object): { name: string }[];
    };
    readonly Instance: new (module: object, imports: object) => { readonly exports: Exports };
  };
};
