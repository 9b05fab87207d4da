// Gives a script something to start from.
import { type Input, inputsOf, takesCovariates } from "./inputs.ts";
import { letOf, termsOf, withLet } from "./lets.ts";
import type { Study } from "./study.ts";

type Preset = Pick<Study, "example" | "secondExample" | "lets">;

// A script gets the first example that it has a use for.
const PRESETS: (Preset & { suits: (input: Input, script: string) => boolean })[] = [
  {
    suits: (input: Input) => input.joiner === "cbind",
    example: "retinopathy.csv",
    lets: "time = cbind(time1, time2)\nevent = cbind(event1, event2)\nX = design(adult)",
  },
  {
    suits: (input: Input) => input.name === "cluster",
    example: "kidney.csv",
    lets: "cluster = patient\nX = design(female, scale(age))",
  },
  {
    suits: (input: Input) => input.name === "cause",
    example: "melanoma.csv",
    lets: "cause = event + 2 * (death - event)\nX = design(ulcer)",
  },
  {
    suits: (input: Input) => input.name === "death_time",
    example: "colon.csv",
    lets: "death_time = pmax(death_time, time + event * 0.5 / 365)\nX = design(node4)",
  },
  {
    suits: (_: Input, script: string) => /^\s*visit\[/m.test(script), // of another table, so not a column to pick
    example: "pbc.csv",
    secondExample: "pbc_visits.csv",
    lets: "y = log(bilirubin)\nX = design(drug)",
  },
];
const USUAL: Preset = { example: "colon.csv", lets: "X = design(arm, node4, scale(age))" };

// Scripts differ in what they call their covariates, and in whether they want an intercept among them.
export function adaptLets(lets: string, script: string, formerName = "X"): string {
  const input = inputsOf(script).find(takesCovariates);
  const terms = termsOf(letOf(lets, formerName));
  if (!terms.length) return lets;
  const others = input?.name === formerName ? lets : withLet(lets, formerName, undefined);
  return input ? withLet(others, input.name, `${input.joiner}(${terms.join(", ")})`) : others;
}

export function presetFor(name: string, script: string): Study {
  const preset = PRESETS.find(({ suits }) => inputsOf(script).some((input) => suits(input, script)));
  const { example, secondExample, lets } = preset ?? USUAL;
  return { name, script, example, secondExample, lets: adaptLets(lets, script), settings: {} };
}
