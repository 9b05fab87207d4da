// Runs one request through cure.h. Each has a new copy of the library, with its own memory and files, so nothing has to
// be freed and a crash leaves nothing behind.
import load, { type Library } from "built:emscripten";
import { type Diagnostic, FIT_FOLDER, type Folder, type Order, type Outcome, type Progress } from "./request.ts";

const NULL = 0;

function instantiate(module: WebAssembly.Module): Promise<Library> {
  return new Promise((resolve, reject) => {
    load({
      instantiateWasm(imports, receive) {
        WebAssembly.instantiate(module, imports).then(receive, reject);
        return {};
      },
    }).then(resolve, reject);
  });
}

function putBytes(cure: Library, bytes: Uint8Array): number {
  const block = cure._malloc(bytes.length);
  if (block === NULL) throw new Error("out of memory");
  cure.HEAPU8.set(bytes, block);
  return block;
}

function putText(cure: Library, text: string | undefined): number {
  return text === undefined ? NULL : putBytes(cure, new TextEncoder().encode(`${text}\0`));
}

// Every field of a cure_diagnostic takes four bytes.
function diagnosticAt(cure: Library, address: number): Diagnostic {
  const field = (place: number) => cure.HEAP32[address / 4 + place] ?? 0;
  const text = (place: number) => cure.UTF8ToString(field(place));
  return {
    severity: field(0),
    message: text(2),
    display: text(3),
    source: text(4),
    line: field(5),
    column: field(6),
    length: field(7),
  };
}

function diagnosticsOf(cure: Library, request: number): Diagnostic[] {
  const diagnostics: Diagnostic[] = [];
  for (;;) {
    const address = cure._cure_diagnostic_at(request, diagnostics.length);
    if (address === NULL) return diagnostics;
    diagnostics.push(diagnosticAt(cure, address));
  }
}

function readFit({ FS }: Library): Folder {
  const names = FS.analyzePath(FIT_FOLDER).exists ? FS.readdir(FIT_FOLDER) : [];
  const files = names.filter((name) => FS.isFile(FS.stat(`${FIT_FOLDER}/${name}`).mode));
  return Object.fromEntries(files.map((name) => [name, FS.readFile(`${FIT_FOLDER}/${name}`)]));
}

export async function perform(order: Order, report: (progress: Progress) => void): Promise<Outcome> {
  const cure = await instantiate(order.module);
  const { command, operands, options, files } = order.request;
  const request = cure._cure_request_new(putText(cure, command));
  for (const operand of operands) cure._cure_add_operand(request, putText(cure, operand));
  for (const [name, value] of options) cure._cure_add_option(request, putText(cure, name), putText(cure, value));
  for (const [name, contents] of files) {
    const block = putBytes(cure, new Uint8Array(await contents.arrayBuffer()));
    cure._cure_give_file(request, putText(cure, name), block, contents.size);
    cure._free(block);
  }
  const onProgress = (_context: number, activity: number, done: number, total: number) =>
    report({ activity, done, total });
  cure._cure_on_progress(request, cure.addFunction(onProgress, "viidd"), NULL);
  cure._cure_work_in_place(request);
  cure._cure_use_kernels(request, NULL, NULL);
  const status = cure._cure_run(request);
  const output = cure.UTF8ToString(cure._cure_output(request));
  return { status, output, diagnostics: diagnosticsOf(cure, request), fit: readFit(cure) };
}
