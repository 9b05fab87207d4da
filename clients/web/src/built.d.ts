// Modules that tools/page.ts supplies as it builds the page.

declare module "built:emscripten" {
  type Pointer = number;

  export interface Library {
    HEAPU8: Uint8Array;
    HEAP32: Int32Array;
    FS: {
      analyzePath(path: string): { exists: boolean };
      readdir(path: string): string[];
      readFile(path: string): Uint8Array<ArrayBuffer>;
      stat(path: string): { mode: number };
      isFile(mode: number): boolean;
    };
    UTF8ToString(text: Pointer): string;
    addFunction(callback: (...values: number[]) => void, signature: string): Pointer;
    _malloc(bytes: number): Pointer;
    _free(block: Pointer): void;
    _cure_request_new(command: Pointer): Pointer;
    _cure_add_operand(request: Pointer, operand: Pointer): void;
    _cure_add_option(request: Pointer, name: Pointer, value: Pointer): void;
    _cure_give_file(request: Pointer, file: Pointer, bytes: Pointer, length: number): void;
    _cure_work_in_place(request: Pointer): void;
    _cure_use_kernels(request: Pointer, narrow: Pointer, wide: Pointer): void;
    _cure_on_progress(request: Pointer, callback: Pointer, context: Pointer): void;
    _cure_run(request: Pointer): number;
    _cure_output(request: Pointer): Pointer;
    _cure_diagnostic_at(request: Pointer, place: number): Pointer;
  }

  export default function load(settings: {
    instantiateWasm(imports: WebAssembly.Imports, receive: (instance: WebAssembly.Instance) => void): object;
  }): Promise<Library>;
}

declare module "built:engine" {
  export const workerScript: string;
  export const packedWasm: string; // deflated, in base 64
}

declare module "built:catalogue" {
  export const catalogue: import("./study.ts").Catalogue;
}
