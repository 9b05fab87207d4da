// Reads what `cure describe` says of a file, so that the page sees the columns that a fit will see.
import { SETTING_NAMES, type Study, TICKED } from "./study.ts";

export interface Column {
  name: string; // as a let would spell it
  values: string[]; // likewise, if there are only a few
}

const ROW = /^(`[^`]+`|\S+) {2,}(?:number|text|logical|labelled|date) +\d+ *(.*)$/;
const COUNTED_VALUE = /(?:^|, )(?:("[^"]*")|(-?[\d.e+-]+)(?: = "[^"]*")?) \(\d+\)/g;

export function columnsIn(description: string): Column[] {
  const columns: Column[] = [];
  for (const line of description.split("\n")) {
    const [, name, range = ""] = ROW.exec(line) ?? [];
    const values = Array.from(range.matchAll(COUNTED_VALUE), ([, word, number]) => word ?? number ?? "");
    if (name) columns.push({ name, values });
  }
  return columns;
}

// The flags of the first fit that it suggests, without the lets that it leaves blank.
export function suggestionIn(description: string): Pick<Study, "lets" | "settings"> {
  const command = /^ {2}cure run .*$/m.exec(description)?.[0] ?? "";
  const lets: string[] = [];
  const settings: Study["settings"] = {};
  for (const [, flag, quoted] of command.matchAll(/ --([\w-]+)(?: '((?:[^']|'\\'')*)'(?= |$))?/g)) {
    const value = quoted?.replaceAll("'\\''", "'") ?? TICKED;
    const setting = SETTING_NAMES.find((name) => name === flag);
    if (setting) settings[setting] = value;
    if (flag === "let" && !/= COLUMN\b/.test(value)) lets.push(value);
  }
  return { lets: lets.join("\n"), settings };
}
