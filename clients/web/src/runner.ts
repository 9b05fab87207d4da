// The Run button, which is also the Stop button, and the progress beside it.
import { catalogue } from "built:catalogue";
import { find } from "./dom.ts";
import { Engine } from "./engine.ts";
import type { Form } from "./form.ts";
import { showProblems } from "./problems.ts";
import { type Progress, Status } from "./request.ts";
import type { Fit, Results } from "./results.ts";
import { requestOf } from "./study.ts";

const ACTIVITIES = ["Writing the report", "Warming up", "Sampling", "Replicating"]; // by cure_activity

export function say(words: string): void {
  if (find("status").textContent !== words) find("status").textContent = words;
}

export class Runner {
  last?: Fit; // whether or not it succeeded
  private isRunning = false;
  private readonly engine = new Engine();
  private readonly bar = find<HTMLProgressElement>("progress");

  constructor(
    private readonly form: Form,
    private readonly results: Results,
  ) {
    find("run").onclick = () => (this.isRunning ? this.engine.cancel() : this.run());
  }

  async run(): Promise<void> {
    if (this.isRunning) return;
    const { study, data } = this.form;
    const start = performance.now();
    this.setRunning(true);
    say("Compiling");
    find("controls").scrollIntoView({ block: "nearest" });
    const request = requestOf("run", study, data, catalogue);
    const outcome = await this.engine.run(request, (progress) => this.showProgress(progress));
    const isDone = outcome.status === Status.ok;
    if (isDone) await this.results.show({ study, data, outcome });
    this.setRunning(false);
    if (outcome.status === Status.cancelled) return say("Stopped.");
    this.last = { study, data, outcome };
    if (!isDone || this.results.isCurrent(this.last)) showProblems(outcome.diagnostics, this.form);
    const { duration } = performance.measure("fit", { start });
    say(isDone ? `Done in ${(duration / 1000).toFixed(1)} seconds.` : "Nothing was fitted.");
    if (isDone) find("results").scrollIntoView(); // where they lie below the form
  }

  private showProgress({ activity, done, total }: Progress): void {
    say(ACTIVITIES[activity] ?? "Working");
    if (total > 0) this.bar.value = done / total;
    else this.bar.removeAttribute("value");
  }

  private setRunning(isRunning: boolean): void {
    this.isRunning = isRunning;
    find("run").textContent = isRunning ? "Stop" : "Run";
    this.bar.hidden = !isRunning;
    this.bar.removeAttribute("value");
  }
}
