// CodeMirror, with Cure's diagnostics marked in place. Tab is left to move the focus.
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { setDiagnostics } from "@codemirror/lint";
import { EditorState, type Extension } from "@codemirror/state";
import { EditorView, highlightSpecialChars, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { type Diagnostic, Severity } from "./request.ts";

const theme = EditorView.theme({
  "&": { height: "100%" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { font: "var(--code)" },
  ".cm-content": { caretColor: "var(--ink)", padding: "8px 0" },
  ".cm-gutters": { background: "var(--tint)", color: "var(--soft)", border: "none" },
  ".cm-placeholder": { color: "var(--soft)" },
  ".cm-tooltip": { background: "var(--paper)", border: "1px solid var(--edge)", maxWidth: "40em" },
  ".cm-lintRange-error": { backgroundColor: "color-mix(in srgb, var(--bad) 14%, transparent)" },
});

export interface EditorSettings {
  label: string;
  language: Extension;
  hint?: string;
  onChange?: () => void; // without it, the text is only for reading
}

export class Editor {
  private readonly view: EditorView;

  constructor(parent: HTMLElement, { label, language, hint, onChange }: EditorSettings) {
    const editing = [
      history(),
      bracketMatching(),
      EditorView.updateListener.of((update) => update.docChanged && onChange?.()),
    ];
    const extensions = [
      theme,
      language,
      hint ? [placeholder(hint), EditorView.lineWrapping] : lineNumbers(),
      highlightSpecialChars(),
      keymap.of([...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap]),
      EditorView.contentAttributes.of({ "aria-label": label, tabindex: "0" }),
      EditorView.domEventHandlers({ drop: (event) => Boolean(event.dataTransfer?.files.length) }), // the page takes it
      onChange ? editing : EditorState.readOnly.of(true),
    ];
    this.view = new EditorView({ parent, extensions });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  set text(text: string) {
    if (text === this.text) return;
    this.mark([]);
    this.view.dispatch({ changes: { from: 0, to: this.view.state.doc.length, insert: text } });
  }

  mark(diagnostics: Diagnostic[]): void {
    const marks = diagnostics.map((diagnostic) => ({
      ...this.rangeOf(diagnostic),
      severity: diagnostic.severity === Severity.error ? ("error" as const) : ("warning" as const),
      message: diagnostic.message,
    }));
    this.view.dispatch(setDiagnostics(this.view.state, marks));
  }

  goTo(diagnostic: Diagnostic): void {
    const { from, to } = this.rangeOf(diagnostic);
    this.view.dispatch({ selection: { anchor: from, head: to }, scrollIntoView: true });
    this.view.focus();
  }

  // Cure counts characters, and the editor counts UTF-16's units.
  private rangeOf({ line, column, length }: Diagnostic): { from: number; to: number } {
    const { doc } = this.view.state;
    const { from: start, text } = doc.line(Math.min(Math.max(line, 1), doc.lines));
    const offset = (characters: number) => start + Array.from(text).slice(0, characters).join("").length;
    return { from: offset(column - 1), to: offset(column - 1 + length) };
  }
}
