// Cure in a worker. A worker that is made from a blob is held to the page's Content-Security-Policy, as one that is
// loaded from an address is not.
import { packedWasm, workerScript } from "built:engine";
import { inflateSync } from "fflate";
import { fromBase64 } from "./base64.ts";
import { emptyOutcome, errorOf, type Outcome, type Progress, type Reply, type Request, Status } from "./request.ts";

const UNSUPPORTED = "this browser cannot run Cure\nit needs WebAssembly with SIMD, which browsers have had since 2023";

const workerAddress = URL.createObjectURL(new Blob([workerScript], { type: "text/javascript" }));
const compiled = compile().catch(() => undefined);

async function compile(): Promise<WebAssembly.Module> {
  return WebAssembly.compile(inflateSync(fromBase64(packedWasm)));
}

// It does one request at a time: a new one cancels the last.
export class Engine {
  private worker = new Worker(workerAddress);
  private settle?: (outcome: Outcome) => void;

  run(request: Request, onProgress?: (progress: Progress) => void): Promise<Outcome> {
    this.cancel();
    const { worker } = this;
    worker.onmessage = ({ data }: MessageEvent<Reply>) =>
      "progress" in data ? onProgress?.(data.progress) : this.finish(data.outcome);
    worker.onerror = () => this.fail(UNSUPPORTED);
    compiled.then((module) => (module ? worker.postMessage({ request, module }) : this.fail(UNSUPPORTED)));
    return new Promise((resolve) => {
      this.settle = resolve;
    });
  }

  cancel(): void {
    if (!this.settle) return;
    this.worker.onmessage = null;
    this.worker.terminate();
    this.worker = new Worker(workerAddress);
    this.finish(emptyOutcome(Status.cancelled));
  }

  private fail(message: string): void {
    this.finish(emptyOutcome(Status.failed, errorOf(message)));
  }

  private finish(outcome: Outcome): void {
    this.settle?.(outcome);
    this.settle = undefined;
  }
}
