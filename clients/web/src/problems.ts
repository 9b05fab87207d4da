// Lists Cure's errors and warnings, and marks those that have a place in the script or the lets.
import { find, make } from "./dom.ts";
import type { Editor } from "./editor.ts";
import type { Form } from "./form.ts";
import { type Diagnostic, Severity } from "./request.ts";
import { scriptFile } from "./study.ts";

interface Problem {
  diagnostic: Diagnostic;
  editor?: Editor;
  place?: string;
}

// Each let is a source of its own to Cure, so its line is found by the text that the diagnostic quotes.
function locate(diagnostic: Diagnostic, form: Form): Problem {
  if (diagnostic.source === scriptFile(form.study))
    return { diagnostic, editor: form.script, place: `Line ${diagnostic.line}` };
  const quoted = diagnostic.display.split("\n")[1]?.trim() ?? "";
  const lines = form.lets.text.split("\n");
  const exact = lines.findIndex((text) => text.trim() === quoted);
  const line = 1 + (exact >= 0 ? exact : lines.findIndex((text) => text.includes(quoted)));
  if (diagnostic.source === "--let" && line > 0)
    return { diagnostic: { ...diagnostic, line }, editor: form.lets, place: `Let ${line}` };
  return { diagnostic, place: diagnostic.source };
}

function itemOf({ diagnostic, editor, place }: Problem): HTMLElement {
  const [said = "", ...hints] = diagnostic.message.split("\n");
  const kind = diagnostic.severity === Severity.error ? "Error" : "Warning";
  const item = make("li", { className: kind.toLowerCase() }, make("b", {}, `${kind} `));
  if (editor) item.append(make("button", { className: "place", onclick: () => editor.goTo(diagnostic) }, place ?? ""));
  else item.append(place ?? "");
  item.append(" ", said, make("div", { className: "note" }, hints.join("\n")));
  return item;
}

export function showProblems(diagnostics: Diagnostic[], form: Form): void {
  const problems = diagnostics
    .filter(({ severity }) => severity !== Severity.note)
    .sort((a, b) => b.severity - a.severity)
    .map((diagnostic) => locate(diagnostic, form));
  for (const editor of [form.script, form.lets])
    editor.mark(problems.filter((problem) => problem.editor === editor).map(({ diagnostic }) => diagnostic));
  const list = find("problems");
  const height = list.offsetHeight;
  list.replaceChildren(...problems.map(itemOf));
  const typedIn = document.activeElement?.closest(".editor");
  if (list.offsetHeight > height) typedIn?.scrollIntoView({ block: "nearest" }); // the list must not cover it
}
