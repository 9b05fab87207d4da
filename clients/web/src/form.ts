// The left of the page: the script, the data, the columns and the settings.
import { catalogue } from "built:catalogue";
import { type Column, columnsIn, suggestionIn } from "./columns.ts";
import { find } from "./dom.ts";
import { Editor } from "./editor.ts";
import { Engine } from "./engine.ts";
import { scriptLanguage } from "./highlighting.ts";
import { inputsOf, takesCovariates } from "./inputs.ts";
import { Pickers } from "./pickers.ts";
import { adaptLets, presetFor } from "./presets.ts";
import { Status } from "./request.ts";
import { SETTING_NAMES, type Study, TICKED } from "./study.ts";

const OWN_DATA = "own";

export class Form {
  readonly script: Editor;
  readonly lets: Editor;
  data?: File;
  private name = "model";
  private ownData?: File;
  private opened?: Study;
  private columns: Column[] = [];
  private readonly pickers: Pickers;
  private readonly describer = new Engine();
  private readonly dataChoice = find<HTMLSelectElement>("data-choice");
  private readonly ownChoice = new Option("", OWN_DATA);

  constructor(private readonly onChange: () => void) {
    const editing = { language: scriptLanguage, onChange: () => this.changed() };
    this.script = new Editor(find("script"), { ...editing, label: "Script" });
    this.lets = new Editor(find("lets"), { ...editing, label: "Lets", hint: "time = days / 365.25" });
    this.pickers = new Pickers(find("pickers"), this.lets);
    this.dataChoice.append(...Object.keys(catalogue.examples).map((name) => new Option(`Example: ${name}`, name)));
    this.dataChoice.onchange = () => this.readData(true);
    const settings = find("settings");
    settings.oninput = () => this.changed();
    settings.ontoggle = () => settings.matches(":focus-within") && settings.scrollIntoView({ block: "nearest" });
  }

  get study(): Study {
    const settings: Study["settings"] = {};
    for (const name of SETTING_NAMES) {
      const field = find<HTMLInputElement>(name);
      const value = field.type === "checkbox" ? field.checked && TICKED : field.value.trim();
      if (value) settings[name] = value;
    }
    const example = this.usesOwnData ? undefined : this.dataChoice.value;
    const secondExample = example && example === this.opened?.example ? this.opened.secondExample : undefined;
    return { name: this.name, script: this.script.text, lets: this.lets.text, settings, example, secondExample };
  }

  // A study that names no example is for the reader's own data.
  open(study: Study): void {
    this.opened = study;
    this.name = study.name;
    this.script.text = study.script;
    this.fill(study);
    const hasExample = Object.hasOwn(catalogue.examples, study.example ?? "");
    this.dataChoice.value = hasExample ? (study.example ?? "") : this.ownData ? OWN_DATA : "";
    this.readData(false);
  }

  // The reader's own data stay, with the columns that were picked.
  openStandard(name: string, script: string): void {
    const covariates = inputsOf(this.script.text).find(takesCovariates)?.name;
    const kept = { ...this.study, name, script, lets: adaptLets(this.lets.text, script, covariates) };
    this.open(this.usesOwnData ? kept : presetFor(name, script));
  }

  takeData(file: File): void {
    const keepsLets = !this.data && this.lets.text.trim() !== ""; // as when a link has brought them
    const isNewCopy = this.usesOwnData && file.name === this.ownData?.name;
    this.ownData = file;
    this.ownChoice.text = file.name;
    this.dataChoice.prepend(this.ownChoice);
    this.dataChoice.value = OWN_DATA;
    this.readData(!keepsLets && !isNewCopy);
  }

  private get usesOwnData(): boolean {
    return this.dataChoice.value === OWN_DATA;
  }

  private fill({ lets, settings }: Pick<Study, "lets" | "settings">): void {
    this.lets.text = lets;
    for (const name of SETTING_NAMES) {
      const field = find<HTMLInputElement>(name);
      if (field.type === "checkbox") field.checked = Boolean(settings[name]);
      else field.value = settings[name] ?? "";
      if (settings[name]) find<HTMLDetailsElement>("settings").open = true;
    }
  }

  private async readData(takesSuggestion: boolean): Promise<void> {
    const { value } = this.dataChoice;
    const example = catalogue.examples[value];
    const data = this.usesOwnData ? this.ownData : example ? new File([example], value) : undefined;
    this.data = data;
    this.describer.cancel();
    this.changed();
    let description = "There are no data.";
    if (data) {
      const files: [string, Blob][] = [[data.name, data]];
      const outcome = await this.describer.run({ command: "describe", operands: [data.name], options: [], files });
      if (outcome.status === Status.cancelled) return;
      description = outcome.output || outcome.diagnostics.map(({ display }) => display).join("");
    }
    find("description").textContent = description;
    this.columns = columnsIn(description);
    if (takesSuggestion) this.suggest(description);
    this.showPickers();
  }

  // What picks out rows or columns belongs to the data that it was written for.
  private suggest(description: string): void {
    const { lets, settings } = suggestionIn(description);
    const { where, dates, "drop-missing": dropMissing, ...kept } = this.study.settings;
    this.fill({ lets: adaptLets(lets, this.script.text), settings: { ...kept, ...settings } });
    this.changed();
  }

  private showPickers(): void {
    this.pickers.show(inputsOf(this.script.text), this.columns);
  }

  private changed(): void {
    this.showPickers();
    this.onChange();
  }
}
