// What passes between the page and a worker: a request of cure.h, and what comes of it.

export interface Request {
  command: string;
  operands: string[];
  options: [name: string, value?: string][];
  files: [name: string, contents: Blob][];
}

// These two have the values that cure.h gives them.
export const Status = { ok: 0, failed: 1, misused: 2, cancelled: 130 } as const;
export const Severity = { note: 1, warning: 2, error: 3 } as const;

export interface Diagnostic {
  severity: number;
  message: string;
  display: string;
  source: string;
  line: number;
  column: number;
  length: number;
}

export interface Progress {
  activity: number;
  done: number;
  total: number;
}

export type Folder = Record<string, Uint8Array<ArrayBuffer>>;

export interface Outcome {
  status: number;
  output: string;
  diagnostics: Diagnostic[];
  fit: Folder;
}

// The folder that a request may name as its "out". Its files come back in the outcome.
export const FIT_FOLDER = "fit";

export type Order = { request: Request; module: WebAssembly.Module };
export type Reply = { progress: Progress } | { outcome: Outcome };

export function errorOf(message: string): Diagnostic {
  return { severity: Severity.error, message, display: `error: ${message}`, source: "", line: 0, column: 0, length: 0 };
}

export function emptyOutcome(status: number, ...diagnostics: Diagnostic[]): Outcome {
  return { status, output: "", diagnostics, fit: {} };
}
