// A study in the fragment of an address, which browsers do not send to the server. It never holds data.
import { deflateSync, inflateSync, strFromU8, strToU8 } from "fflate";
import { fromBase64, toBase64 } from "./base64.ts";
import { SETTING_NAMES, type Study } from "./study.ts";

export const LINK_MARK = "#study=";

export function fragmentOf(study: Study): string {
  return LINK_MARK + toBase64(deflateSync(strToU8(JSON.stringify(study))));
}

function textOf(value: unknown): string {
  return typeof value === "string" ? value : "";
}

// Undefined if the link is damaged.
export function studyIn(fragment: string): Study | undefined {
  try {
    const found = JSON.parse(strFromU8(inflateSync(fromBase64(fragment.slice(LINK_MARK.length)))));
    if (typeof found.script !== "string") return undefined;
    return {
      name: /^\w[\w-]{0,60}$/.test(textOf(found.name)) ? found.name : "model",
      script: found.script,
      lets: textOf(found.lets),
      settings: Object.fromEntries(SETTING_NAMES.map((name) => [name, textOf(found.settings?.[name])])),
      example: textOf(found.example),
      secondExample: textOf(found.secondExample),
    };
  } catch {
    return undefined;
  }
}
