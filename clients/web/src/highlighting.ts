// Colours for scripts and for the generated C, which have much the same tokens.
import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { tags } from "@lezer/highlight";

type Rules = [pattern: RegExp, token: string | null][];

const SHARED: Rules = [
  [/^"[^"]*"?|^'[^']*'?/, "string"],
  [/^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?/i, "number"],
  [/^[A-Za-z_][\w.]*(?=\s*\()/, "variableName.function"],
  [/^[A-Za-z_][\w.]*|^`[^`]*`?/, null],
  [/^~|^<-/, "keyword"],
];

const SCRIPT: Rules = [
  [/^#.*/, "comment"],
  [/^(model|data|input)(?=\s*(\{|$))|^(for|if)(?=\s*\()|^(in|else|var|lifetime)(?=\s+[\w({])/, "keyword"],
  ...SHARED,
];

const C: Rules = [
  [/^\/\/.*/, "comment"],
  [/^#\w+|^(char|const|double|else|extern|for|if|int|long|return|static|struct|typedef|unsigned|void)\b/, "keyword"],
  ...SHARED,
];

const colours = HighlightStyle.define([
  { tag: tags.comment, color: "var(--soft)" },
  { tag: tags.keyword, color: "var(--keyword)", fontWeight: "600" },
  { tag: tags.function(tags.variableName), color: "var(--link)" },
  { tag: tags.number, color: "var(--fair)" },
  { tag: tags.string, color: "var(--good)" },
]);

function languageOf(rules: Rules, lineComment: string): Extension {
  const language = StreamLanguage.define({
    languageData: { commentTokens: { line: lineComment } },
    startState: () => ({ isInComment: false }),
    token(stream, state) {
      if (state.isInComment || stream.match("/*")) {
        state.isInComment = !stream.match(/^.*?\*\//);
        if (state.isInComment) stream.skipToEnd();
        return "comment";
      }
      const rule = rules.find(([pattern]) => stream.match(pattern));
      if (!rule) stream.next();
      return rule?.[1] ?? null;
    },
  });
  return [language, syntaxHighlighting(colours)];
}

export const scriptLanguage = languageOf(SCRIPT, "#");
export const cLanguage = languageOf(C, "//");
