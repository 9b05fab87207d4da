// Turns the course into pages, with a button for each fit that a lesson makes.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { Marked, type Tokens } from "marked";
import { type Lesson, SETTING_NAMES, type Study, TICKED } from "../src/study.ts";

const COURSE = "docs/course";
const PREFACE = `<p class="note">The buttons make this lesson's fits here. To predict from a fit or compare it,
download it and use the <code>cure</code> command.</p>`;

// Lessons use arrays, loops and pipes, so a shell reads them. In place of `cure` stands a function that notes each fit:
// the number of its block, its script and its arguments, each ended by a null, and then \x01.
const STAND_IN = `
cure() {
  case $1 in
  show) cat "$STDLIB/$2.cure" ;;
  run) printf '%s\\0' "$block" "$(cat "$2" || cat "$STDLIB/$2.cure")" "\${@:2}" >&3; printf '\\001' >&3 ;;
  esac
}
exec 3>&1 >/dev/null 2>&1
`;

function fitsIn(blocks: string[]): string[][] {
  const folder = mkdtempSync(join(tmpdir(), "cure-lesson-"));
  try {
    symlinkSync(resolve("examples"), join(folder, "examples"));
    const program = `${STAND_IN}${blocks.map((text, block) => `block=${block}\n${text}\n`).join("")}true`;
    const env = { PATH: process.env.PATH, STDLIB: resolve("stdlib") };
    const fits = execFileSync("bash", ["--norc", "-c", program], { cwd: folder, env, encoding: "utf8" }).split("\x01");
    return fits.slice(0, -1).map((fit) => fit.split("\0").slice(0, -1));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

// Undefined if the fit needs a flag or a file that the page lacks.
function studyOf(script: string, [model = "", ...words]: string[]): Study | undefined {
  const study: Study = { name: basename(model, ".cure"), script: `${script}\n`, lets: "", settings: {} };
  for (let flag = words.shift(); flag; flag = words.shift()) {
    const value = flag === "--drop-missing" || flag === "--force" ? TICKED : (words.shift() ?? "");
    const setting = SETTING_NAMES.find((name) => flag === `--${name}`);
    if (setting) study.settings[setting] = value;
    else if (flag === "--let") study.lets += study.lets ? `\n${value}` : value;
    else if (flag === "--data" && !study.secondExample && value.startsWith("examples/data/"))
      study[study.example ? "secondExample" : "example"] = basename(value);
    else if (flag !== "--out" && flag !== "--force") return undefined;
  }
  return study;
}

function escaped(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function lessonOf(file: string, files: string[]): Lesson {
  const marked = new Marked();
  const text = readFileSync(join(COURSE, file), "utf8");
  const blocks: string[] = [];
  marked.walkTokens(marked.lexer(text), (token) => {
    if (token.type === "code" && token.lang === "sh") blocks.push(token.text);
  });
  const studies: Study[] = [];
  const buttons = blocks.map(() => "");
  for (const [block, script = "", ...words] of fitsIn(blocks)) {
    const study = studyOf(script, words);
    if (!study) continue;
    const out = words.includes("--out") ? words[words.indexOf("--out") + 1] : study.name;
    const label = escaped(out === study.name ? study.name : `${study.name} (${out})`);
    buttons[Number(block)] += `<button type="button" data-study="${studies.push(study) - 1}">Run ${label}</button>`;
  }
  marked.use({
    renderer: {
      code: ({ text, lang }: Tokens.Code) => `<pre>${escaped(text)}</pre>${lang === "sh" ? buttons.shift() : ""}`,
      heading({ tokens, depth }: Tokens.Heading) {
        return `<h${depth + 1}>${this.parser.parseInline(tokens)}</h${depth + 1}>${depth === 1 ? PREFACE : ""}`;
      },
      link({ href, tokens }: Tokens.Link) {
        const [words, target = ""] = [this.parser.parseInline(tokens), href.split("#")[0]];
        return files.includes(target) ? `<button class="place" data-lesson="${target}">${words}</button>` : words;
      },
    },
  });
  return { file, title: /^# (.*)/.exec(text)?.[1] ?? file, html: marked.parse(text, { async: false }), studies };
}

export function readLessons(): Lesson[] {
  const files = readdirSync(COURSE).filter((file) => /^\d+-.*\.md$/.test(file));
  return files.sort((a, b) => Number.parseInt(a, 10) - Number.parseInt(b, 10)).map((file) => lessonOf(file, files));
}
