// The worker's script: it answers each order with progress, and then an outcome.
import { perform } from "./library.ts";
import { emptyOutcome, errorOf, type Order, type Reply, Status } from "./request.ts";

function reply(message: Reply, transfer: ArrayBuffer[] = []): void {
  postMessage(message, { transfer });
}

function explainCrash(crash: unknown): string {
  return /call stack|recursion|stack overflow/i.test(String(crash))
    ? "this model is nested too deeply for a browser\nthe cure command has a deeper stack"
    : `Cure could not go on in this browser: ${String(crash)}`;
}

self.onmessage = async ({ data }: MessageEvent<Order>) => {
  try {
    const outcome = await perform(data, (progress) => reply({ progress }));
    const buffers = Object.values(outcome.fit).map((file) => file.buffer);
    reply({ outcome }, buffers);
  } catch (crash) {
    reply({ outcome: emptyOutcome(Status.failed, errorOf(explainCrash(crash))) });
  }
};
