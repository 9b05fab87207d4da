// The notices of all that the page holds.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const HEADING = `The playground holds Cure, which is free software under the GNU General Public License, version 3 or later,
and the works below. Whoever publishes the page must offer its source too. The example data are from the R packages
survival (LGPL 2 or later) and MASS (GPL 2 or 3); examples/README.md in Cure's source credits them.
`;

// Each C library's notice, among its sources.
const LIBRARIES = {
  "GNU Scientific Library": "gsl/debian/copyright",
  "R's standalone maths library": "r-base/COPYING",
  Jansson: "jansson/LICENSE",
  zlib: "zlib/debian/copyright",
  bzip2: "bzip2/LICENSE",
  "XZ Utils": "xz-utils/COPYING",
};

// `bundled` are the paths of the files that went into the page's script.
export function licences(work: string, bundled: string[]): string {
  const notices = new Map([
    ["Cure", "LICENSE"],
    ["Emscripten and musl", "/usr/share/doc/emscripten/copyright"],
  ]);
  for (const [name, file] of Object.entries(LIBRARIES)) notices.set(name, join(work, "foreign-sources", file));
  for (const path of bundled) {
    const [folder, name] = /^.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path) ?? [];
    if (folder && name) notices.set(name, join(folder, readdirSync(folder).find((file) => /^licen/i.test(file)) ?? ""));
  }
  return HEADING + Array.from(notices, ([name, file]) => `\n\n==== ${name}\n\n${readFileSync(file, "utf8")}`).join("");
}
