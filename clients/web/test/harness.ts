// A browser, a plain web server with the playground on it, and the command.
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { type BrowserContextOptions, chromium, type Page } from "playwright-core";

export const PAGE_FILE = resolve(process.env.PLAYGROUND ?? "build/web", "index.html");
export const COLON = ["--data", resolve("examples/data/colon.csv"), "--let", "X = design(arm, node4, scale(age))"];
const COMMAND = resolve(process.env.CURE ?? "build/cure");

export const scratch = mkdtempSync(join(tmpdir(), "cure-web-"));
export const requests: string[] = []; // all that the server has been asked for

export function cure(...words: string[]): string {
  const env = { ...process.env, CURE_CACHE: join(scratch, "cache") };
  return execFileSync(COMMAND, words, { cwd: scratch, env, encoding: "utf8", stdio: "pipe" });
}

const server = createServer((request, response) => {
  requests.push(request.url ?? "");
  response.end(request.url === "/" ? readFileSync(PAGE_FILE) : "");
});
await new Promise<void>((ready) => server.listen(0, "127.0.0.1", ready));
export const address = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;

const browser = await chromium.launch({
  executablePath: (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find(existsSync),
  args: ["--disable-gpu", "--disable-quic"],
});

export async function closeAll(): Promise<void> {
  await browser.close();
  server.close();
  rmSync(scratch, { recursive: true });
}

// The page has finished checking what the form holds.
export async function checked(page: Page): Promise<string> {
  await page.waitForSelector("#problems[aria-busy=false]", { state: "attached" });
  return page.innerText("#problems");
}

export async function finished(page: Page): Promise<string> {
  await page.waitForSelector("#progress", { state: "hidden", timeout: 300_000 });
  return page.innerText("#status");
}

export async function run(page: Page): Promise<string> {
  await page.click("#run");
  return finished(page);
}

// Any error that the page does not catch fails the visit.
export async function visit(
  work: (page: Page) => Promise<void>,
  { url = address, ...options }: BrowserContextOptions & { url?: string } = {},
): Promise<void> {
  const context = await browser.newContext({ viewport: { width: 1440, height: 900 }, ...options });
  const errors: Error[] = [];
  try {
    const page = await context.newPage();
    page.on("pageerror", (error) => errors.push(error));
    await page.goto(url);
    await checked(page);
    await work(page);
  } finally {
    await context.close();
    if (errors[0]) console.error(errors[0]);
  }
  if (errors[0]) throw errors[0];
}
