// Joins the parts of the page.
import { catalogue } from "built:catalogue";
import { find, make } from "./dom.ts";
import { Engine } from "./engine.ts";
import { Form } from "./form.ts";
import { fragmentOf, LINK_MARK, studyIn } from "./link.ts";
import { showProblems } from "./problems.ts";
import { Status } from "./request.ts";
import { Results } from "./results.ts";
import { Runner, say } from "./runner.ts";
import { type Lesson, requestOf } from "./study.ts";

const FIRST_SCRIPT = "promotion";
const PAUSE_IN_TYPING = 300; // milliseconds

const checker = new Engine();
const form = new Form(checkSoon);
const results = new Results(form);
const runner = new Runner(form, results);
const modelChoice = find<HTMLSelectElement>("model-choice");
let timer = 0;

function checkSoon(): void {
  clearTimeout(timer);
  timer = window.setTimeout(check, PAUSE_IN_TYPING);
  find("problems").ariaBusy = "true";
}

async function check(): Promise<void> {
  const { study, data } = form;
  results.refresh();
  const outcome = await checker.run(requestOf("check", study, data, catalogue));
  if (outcome.status === Status.cancelled || !results.isCurrent({ study, data })) return;
  if (!runner.last || !results.isCurrent(runner.last)) showProblems(outcome.diagnostics, form);
  else showProblems(runner.last.outcome.diagnostics, form); // a run has more to say than a check
  find("problems").ariaBusy = "false";
}

function openLesson({ html, studies }: Lesson): void {
  const panel = find("lesson");
  panel.innerHTML = html; // the project's own text
  for (const button of panel.querySelectorAll<HTMLElement>("[data-study]"))
    button.onclick = () => {
      const study = studies[Number(button.dataset.study)];
      if (study) form.open(study);
      runner.run();
    };
  for (const link of panel.querySelectorAll<HTMLElement>("[data-lesson]"))
    link.onclick = () => choose(link.dataset.lesson ?? "");
  if (studies[0]) form.open(studies[0]);
  find("lesson-tab").hidden = false;
  results.tabs.show("lesson");
  panel.scrollTop = 0;
  find("results").scrollIntoView(); // where they lie below the form
}

function choose(name: string): void {
  modelChoice.value = name;
  const standard = catalogue.scripts.find((script) => script.name === name);
  const lesson = catalogue.lessons.find(({ file }) => file === name);
  if (standard) form.openStandard(name, standard.script);
  if (lesson) openLesson(lesson);
}

function followLink(): void {
  if (!location.hash.startsWith(LINK_MARK)) return;
  const study = studyIn(location.hash);
  if (!study) {
    say("This link is damaged or cut short, so its script was not opened.");
    return;
  }
  form.open(study);
  modelChoice.value = "";
  say(form.data ? "The link's script is open." : "The link's script is open. It came with no data.");
}

async function copyLink(): Promise<void> {
  history.replaceState(null, "", fragmentOf(form.study));
  try {
    await navigator.clipboard.writeText(location.href);
    say("The link is copied. It holds the script, lets and settings, but no data.");
  } catch {
    say("The link is in the address bar. It holds the script, lets and settings, but no data.");
  }
}

// The bytes are read at once, since a file that changes on the disk can no longer be read.
async function takeFile(file: File | undefined): Promise<void> {
  if (!file) return;
  try {
    const [, script] = /^(.*)\.(?:cure|bugs?|jags)$/i.exec(file.name) ?? [];
    if (script === undefined) {
      form.takeData(new File([await file.arrayBuffer()], file.name));
    } else {
      form.open({ ...form.study, name: script.replace(/\W/g, "_") || "model", script: await file.text() });
      modelChoice.value = "";
    }
  } catch {
    say(`The browser could not read ${file.name}.`);
  }
}

function acceptFiles(): void {
  const chooser = find<HTMLInputElement>("file");
  find("open").onclick = () => chooser.click();
  chooser.onchange = async () => {
    await takeFile(chooser.files?.[0]);
    chooser.value = "";
  };
  document.ondragover = (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    find("drop").hidden = false;
  };
  find("drop").ondragleave = () => {
    find("drop").hidden = true;
  };
  document.ondrop = (event) => {
    find("drop").hidden = true;
    if (event.dataTransfer?.files.length) event.preventDefault();
    takeFile(event.dataTransfer?.files[0]);
  };
}

const scripts = catalogue.scripts.map(({ name, summary }) => make("option", { value: name, title: summary }, name));
const lessons = catalogue.lessons.map(({ file, title }) => new Option(title, file));
modelChoice.append(
  make("optgroup", { label: "Lessons" }, ...lessons),
  make("optgroup", { label: "Standard scripts" }, ...scripts),
);
modelChoice.onchange = () => choose(modelChoice.value);
find("first-lesson").onclick = () => choose(catalogue.lessons[0]?.file ?? "");
find("share").onclick = copyLink;
window.onhashchange = followLink;
document.onkeydown = (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) runner.run();
};
acceptFiles();
results.tabs.show("report");
choose(FIRST_SCRIPT);
followLink();
