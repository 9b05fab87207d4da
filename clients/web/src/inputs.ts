// The inputs of a script that columns can fill. This only lays out the form: Cure itself judges the script.

export interface Input {
  name: string;
  about: string; // its comment
  joiner?: string; // the function that makes its matrix of columns
  isRequired: boolean;
}

const DECLARATION = /([A-Za-z][\w.]*)\[\s*(\w*)\s*(,\s*\w*\s*)?\]\s*(=.*)?/g;

export function inputsOf(script: string): Input[] {
  const uncommented = script.replace(/#.*/g, (comment) => comment.replace(/[{}]/g, ""));
  const block = /^\s*input\s*\{([^}]*)/m.exec(uncommented)?.[1] ?? "";
  const inputs: Input[] = [];
  let rows: string | undefined;
  for (const line of block.split("\n")) {
    const [code = "", about = ""] = line.split("#");
    for (const [, name = "", size, columns, usual] of code.matchAll(DECLARATION)) {
      rows ??= size;
      const maker = /^=\s*(design|contrasts)\(/.exec(usual ?? "")?.[1];
      if (size !== rows || (usual && !maker)) continue;
      const joiner = maker ?? (columns && (/^[A-Z]/.test(name) ? "design" : "cbind"));
      inputs.push({ name, about: about.trim(), joiner, isRequired: !usual });
    }
  }
  return inputs;
}

export function takesCovariates(input: Input): boolean {
  return input.joiner === "design" || input.joiner === "contrasts";
}
