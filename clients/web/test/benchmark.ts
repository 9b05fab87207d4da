// The colon example from click to report, against the command on one thread. The two take turns, and every click is the
// first in a new page. The command has its compiled kernels in the cache.
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { COLON, closeAll, cure, PAGE_FILE, run, visit } from "./harness.ts";

const TURNS = 7;

function commandSeconds(): number {
  const start = performance.now();
  cure("run", "promotion", ...COLON, "--threads", "1", "--out", "fit", "--force");
  return (performance.now() - start) / 1000;
}

function report(name: string, seconds: number[]): number {
  const sorted = [...seconds].sort((a, b) => a - b);
  const [least, median = 0, most] = [sorted[0], sorted[(TURNS - 1) / 2], sorted[TURNS - 1]];
  console.log(`${name}: ${median.toFixed(2)} s (median of ${TURNS}, from ${least?.toFixed(2)} to ${most?.toFixed(2)})`);
  return median;
}

const [inCommand, inPage]: [number[], number[]] = [[], []];
commandSeconds();
for (let turn = 0; turn < TURNS; turn++) {
  inCommand.push(commandSeconds());
  await visit(async (page) => {
    const status = await run(page);
    if (!status.startsWith("Done")) throw new Error(status);
    inPage.push((await page.evaluate(() => performance.getEntriesByName("fit")[0]?.duration ?? Number.NaN)) / 1000);
  });
}
await closeAll();
const ratio = report("page", inPage) / report("command", inCommand);
const page = readFileSync(PAGE_FILE);
console.log(`ratio: ${ratio.toFixed(1)}`);
console.log(`size: ${(page.length / 1e6).toFixed(2)} MB, or ${(gzipSync(page).length / 1e6).toFixed(2)} MB with gzip`);
