// The right of the page. The report and summary are of the last fit; the explanation and the C follow the form.
import { catalogue } from "built:catalogue";
import { zipSync } from "fflate";
import { download, find } from "./dom.ts";
import { Editor } from "./editor.ts";
import { Engine } from "./engine.ts";
import type { Form } from "./form.ts";
import { cLanguage } from "./highlighting.ts";
import { type Folder, type Outcome, Status } from "./request.ts";
import { commandLine, requestOf, type Study } from "./study.ts";
import { Tabs } from "./tabs.ts";

export interface Fit {
  study: Study;
  data?: File;
  outcome: Outcome;
}

function saidIn({ diagnostics }: Outcome): string {
  return diagnostics.map(({ display }) => display).join("");
}

function save(name: string, folder: Folder): void {
  download(`${name}.zip`, new Blob([zipSync({ [name]: folder }, { level: 1 })], { type: "application/zip" }));
}

export class Results {
  readonly tabs = new Tabs(find("tabs"), () => this.refresh());
  private fit?: Fit;
  private readonly engine = new Engine();
  private readonly code = new Editor(find("c-text"), { label: "Generated C", language: cLanguage });
  private readonly frame = find<HTMLIFrameElement>("report-frame");

  constructor(private readonly form: Form) {}

  isCurrent({ study, data }: Omit<Fit, "outcome">): boolean {
    return data === this.form.data && JSON.stringify(study) === JSON.stringify(this.form.study);
  }

  async refresh(): Promise<void> {
    const panel = this.tabs.present;
    const isOfFit = panel === "report" || panel === "summary";
    find("stale").hidden = !isOfFit || !this.fit || this.isCurrent(this.fit);
    const command = { explanation: "explain", c: "build" }[panel];
    if (!command) return;
    find(panel).ariaBusy = "true";
    const outcome = await this.engine.run(requestOf(command, this.form.study, this.form.data, catalogue));
    if (outcome.status === Status.cancelled) return;
    const text = outcome.status === Status.ok ? outcome.output : saidIn(outcome);
    if (panel === "c") this.code.text = text;
    else find("explanation-text").textContent = text;
    find(panel).ariaBusy = "false";
  }

  // Resolves once the report is on the screen.
  show(fit: Fit): Promise<void> {
    this.fit = fit;
    const { study, data, outcome } = fit;
    find("summary-text").textContent = `$ ${commandLine(study, data)}\n\n${saidIn(outcome)}${outcome.output}`;
    const button = find<HTMLButtonElement>("download");
    button.disabled = false;
    button.onclick = () => save(`${study.name}-fit`, outcome.fit);
    find("welcome").hidden = true;
    this.frame.hidden = false;
    this.tabs.show(this.tabs.present === "summary" ? "summary" : "report");
    URL.revokeObjectURL(this.frame.dataset.address ?? "");
    const address = URL.createObjectURL(new Blob([outcome.fit["report.html"] ?? ""], { type: "text/html" }));
    this.frame.dataset.address = address;
    this.frame.contentWindow?.location.replace(address); // setting src would add a step to the Back button
    return new Promise((resolve) => {
      this.frame.onload = () => resolve();
    });
  }
}
