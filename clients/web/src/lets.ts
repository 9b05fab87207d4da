// Reads and changes lets as text, one to a line, and leaves the other lines as they were typed.

function placeOf(lines: string[], name: string): number {
  return lines.findLastIndex((line) => /^\s*([\w.]+)\s*(=|<-)/.exec(line)?.[1] === name);
}

export function letOf(lets: string, name: string): string | undefined {
  const lines = lets.split("\n");
  return lines[placeOf(lines, name)]?.replace(/^.*?(=|<-)/, "").trim();
}

// With no formula, the let is taken away.
export function withLet(lets: string, name: string, formula: string | undefined): string {
  const lines = lets.trim() ? lets.trimEnd().split("\n") : [];
  const place = placeOf(lines, name);
  lines.splice(place < 0 ? lines.length : place, 1, ...(formula ? [`${name} = ${formula}`] : []));
  return lines.join("\n");
}

// The arguments of a call such as design(arm, scale(age)). Any other formula has none.
export function termsOf(formula: string | undefined): string[] {
  const inside = /^(?:design|contrasts|cbind)\((.*)\)$/.exec(formula ?? "")?.[1] ?? "";
  const terms = [""];
  let depth = 0;
  for (const [piece] of inside.matchAll(/`[^`]*`|"[^"]*"|'[^']*'|./g)) {
    depth += Number(piece === "(" || piece === "[") - Number(piece === ")" || piece === "]");
    if (depth < 0) return [];
    if (piece === "," && depth === 0) terms.push("");
    else terms[terms.length - 1] += piece;
  }
  return terms.map((term) => term.trim()).filter((term) => term);
}

// Whether a term is the column, or one function of it.
export function isTermOf(term: string, column: string): boolean {
  return term === column || term.replace(/^[\w.]+\(/, "") === `${column})`;
}
