// A study is all that the form holds, and makes the same requests as a command line would.
import { FIT_FOLDER, type Request } from "./request.ts";

// The options that the form has a field for, and whether only sampling takes them.
export const SETTINGS = {
  where: false,
  dates: false,
  "drop-missing": false,
  method: false,
  monitor: false,
  chains: true,
  warmup: true,
  draws: true,
  seed: true,
} as const;

export type Setting = keyof typeof SETTINGS;
export const SETTING_NAMES = Object.keys(SETTINGS) as Setting[];
export const TICKED = "on"; // the value of an option that takes none

export interface Study {
  name: string;
  script: string;
  lets: string;
  settings: Partial<Record<Setting, string>>;
  example?: string; // the name of its data, if the page has them
  secondExample?: string; // of a table that goes with those, such as the subjects' visits
}

export interface Lesson {
  file: string;
  title: string;
  html: string; // a button with `data-study` stands for one of the studies
  studies: Study[];
}

export interface Catalogue {
  scripts: { name: string; summary: string; script: string }[];
  lessons: Lesson[];
  examples: Record<string, string>;
}

export function scriptFile(study: Study): string {
  return `${study.name}.cure`;
}

export function isLet(line: string): boolean {
  return !/^\s*(#|$)/.test(line);
}

function optionsOf(study: Study, data: File | undefined, samples: boolean): Request["options"] {
  const options: Request["options"] = data ? [["data", data.name]] : [];
  if (study.secondExample) options.push(["data", study.secondExample]);
  for (const line of study.lets.split("\n").filter(isLet)) options.push(["let", line]);
  for (const name of SETTING_NAMES) {
    const value = study.settings[name];
    if (value && (samples || !SETTINGS[name])) options.push(name === "drop-missing" ? [name] : [name, value]);
  }
  return options;
}

export function requestOf(command: string, study: Study, data: File | undefined, { examples }: Catalogue): Request {
  const options = optionsOf(study, data, command === "run");
  if (command === "run") options.push(["threads", "1"], ["out", FIT_FOLDER]);
  if (command === "build") options.push(["emit-c"]);
  const files: Request["files"] = [[scriptFile(study), new Blob([study.script])]];
  if (data) files.push([data.name, data]);
  if (study.secondExample) files.push([study.secondExample, new Blob([examples[study.secondExample] ?? ""])]);
  return { command, operands: [scriptFile(study)], options, files };
}

export function commandLine(study: Study, data: File | undefined): string {
  const quoted = (word: string) => (/^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  const flags = optionsOf(study, data, true).map(([name, value]) =>
    value ? `--${name} ${quoted(value)}` : `--${name}`,
  );
  return ["cure run", quoted(scriptFile(study)), ...flags].join(" ");
}
