// A control for each input of the script. The lets are the only record of what is picked: controls write and show them.
import type { Column } from "./columns.ts";
import { make } from "./dom.ts";
import { type Input, takesCovariates } from "./inputs.ts";
import { isTermOf, letOf, termsOf, withLet } from "./lets.ts";

export interface Lets {
  text: string;
}

interface Picker {
  element: HTMLElement;
  show(): void;
}

// Clusters are numbered from 1, and an event may be any value of a column that is not already 0 or 1.
function formulasFor(input: Input, { name, values }: Column): string[] {
  if (input.name === "cluster") return [`factor(${name})`];
  const isIndicator = values.every((value) => value === "0" || value === "1");
  const tests = /^(event|death|status)$/.test(input.name) && !isIndicator ? values : [];
  return [name, ...tests.map((value) => `${name} == ${value}`)];
}

function pickOne(input: Input, columns: Column[], lets: Lets): Picker {
  const formulas = columns.flatMap((column) => formulasFor(input, column));
  const namesake = columns.find((column) => column.name === input.name)?.name;
  const select = make("select", { name: input.name, title: input.about });
  select.onchange = () => {
    lets.text = withLet(lets.text, input.name, select.value === namesake ? undefined : select.value);
  };
  const typed = new Option();
  select.append(typed, ...formulas.map((formula) => new Option(formula, formula)));
  return {
    element: make("label", { className: "field" }, make("code", {}, input.name), select),
    show() {
      const formula = letOf(lets.text, input.name) ?? namesake ?? "";
      const isListed = formulas.includes(formula);
      typed.value = isListed ? "" : formula;
      typed.text = typed.value || "Choose a column";
      typed.hidden = isListed;
      select.value = formula;
    },
  };
}

function pickSeveral(input: Input, columns: Column[], lets: Lets): Picker {
  const terms = () => termsOf(letOf(lets.text, input.name));
  const boxes = columns.map(({ name }) => make("input", { type: "checkbox", value: name }));
  for (const box of boxes)
    box.onchange = () => {
      const picked = box.checked ? [...terms(), box.value] : terms().filter((term) => !isTermOf(term, box.value));
      const isNeeded = picked.length > 0 || (input.isRequired && takesCovariates(input));
      lets.text = withLet(lets.text, input.name, isNeeded ? `${input.joiner}(${picked.join(", ")})` : undefined);
    };
  const kind = takesCovariates(input) ? " covariates" : " columns, in the order ticked";
  const legend = make("legend", { title: input.about }, make("code", {}, input.name), kind);
  const chips = boxes.map((box) => make("label", { className: "chip" }, box, box.value.replaceAll("`", "")));
  return {
    element: make("fieldset", { name: input.name }, legend, make("div", { className: "chips" }, ...chips)),
    show() {
      const picked = terms();
      for (const box of boxes) box.checked = picked.some((term) => isTermOf(term, box.value));
    },
  };
}

export class Pickers {
  private pickers: Picker[] = [];
  private layout = "";

  constructor(
    private readonly parent: HTMLElement,
    private readonly lets: Lets,
  ) {}

  // Controls are kept while they can be, so that the keyboard's focus is not lost.
  show(inputs: Input[], columns: Column[]): void {
    const layout = JSON.stringify([inputs, columns]);
    if (layout !== this.layout) {
      this.layout = layout;
      const usable = columns.length ? inputs : [];
      this.pickers = usable.map((input) => (input.joiner ? pickSeveral : pickOne)(input, columns, this.lets));
      this.parent.replaceChildren(...this.pickers.map((picker) => picker.element));
    }
    for (const picker of this.pickers) picker.show();
  }
}
