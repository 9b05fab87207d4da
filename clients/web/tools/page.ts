// usage: page.js WORK OUT, from the project's root.
// Puts the script, the style, the WebAssembly and the examples into one page, which then needs no network at all.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { deflateRawSync } from "node:zlib";
import { build, type Plugin, transform } from "esbuild";
import type { Catalogue } from "../src/study.ts";
import { readLessons } from "./lessons.ts";
import { licences } from "./licences.ts";

const [work = "", out = ""] = process.argv.slice(2);
const source = join(work, "client/src");

function policyFor(script: string): string {
  return [
    "default-src 'none'",
    `script-src 'sha256-${createHash("sha256").update(script).digest("base64")}' 'wasm-unsafe-eval'`,
    "style-src 'unsafe-inline'",
    "img-src data:",
    "worker-src blob:",
    "frame-src blob:",
    "form-action 'none'",
    "base-uri 'none'",
  ].join("; ");
}

function filesIn(folder: string, ending: string): [name: string, text: string][] {
  const names = readdirSync(folder).filter((name) => name.endsWith(ending));
  return names.sort().map((name) => [name, readFileSync(join(folder, name), "utf8")]);
}

function readCatalogue(): Catalogue {
  const scripts = filesIn("stdlib", ".cure").map(([file, script]) => ({
    name: basename(file, ".cure"),
    summary: /^# (.*)/.exec(script)?.[1] ?? "",
    script,
  }));
  return { scripts, lessons: readLessons(), examples: Object.fromEntries(filesIn("examples/data", ".csv")) };
}

// The modules of src/built.d.ts.
function supply(modules: Record<string, object>): Plugin {
  return {
    name: "built",
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^built:emscripten$/ }, () => ({ path: resolve(work, "cure.js") }));
      onResolve({ filter: /^built:/ }, ({ path }) => ({ path, namespace: "built" }));
      onLoad({ filter: /./, namespace: "built" }, ({ path }) => ({
        contents: JSON.stringify(modules[path]),
        loader: "json",
      }));
    },
  };
}

async function bundle(entry: string, modules: Record<string, object>): Promise<{ script: string; inputs: string[] }> {
  const { outputFiles, metafile } = await build({
    entryPoints: [join(source, entry)],
    plugins: [supply(modules)],
    bundle: true,
    minify: true,
    target: "es2022",
    write: false,
    metafile: true,
  });
  return { script: outputFiles[0]?.text ?? "", inputs: Object.keys(metafile.inputs) };
}

const worker = await bundle("worker.ts", {});
const packedWasm = deflateRawSync(readFileSync(join(work, "cure.wasm")), { level: 9 }).toString("base64");
const { script, inputs } = await bundle("main.ts", {
  "built:engine": { workerScript: worker.script, packedWasm },
  "built:catalogue": { catalogue: readCatalogue() },
});
const style = await transform(readFileSync(join(source, "style.css")), { loader: "css", minify: true });
const parts: Record<string, string> = {
  policy: policyFor(script),
  style: style.code,
  script,
  version: readFileSync("VERSION", "utf8").trim(),
};
const page = readFileSync(join(source, "index.html"), "utf8").replace(/\/\*(\w+)\*\//g, (_, name) => parts[name] ?? "");
mkdirSync(out, { recursive: true });
writeFileSync(join(out, "licences.txt"), licences(work, inputs));
writeFileSync(join(out, "index.html"), page);
