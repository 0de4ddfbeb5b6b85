// What `qcp lsp` sends. docs/editors.md describes the additions to the Language Server Protocol.

export interface Position {
  line: number;
  character: number;
}

export interface Range {
  start: Position;
  end: Position;
}

export type Status = "proved" | "assumed" | "open" | "failed" | "unsupported" | "unfinished";
export type MarkKind = "passed" | "open" | "failed";
export type Form = "concise" | "basic" | "rocq";

export interface Marks {
  uri: string;
  /** How many functions are still being verified. */
  pending: number;
  /** The lines of each kind. */
  marks: Record<MarkKind, number[]>;
  /** `reused` says that the last edit did not make the function execute again. */
  results: { name: string; line: number; status: Status; reused: boolean }[];
}

export interface Report extends Marks {
  diagnostics: Diagnostic[];
}

export interface Diagnostic {
  range: Range;
  severity: number;
  message: string;
  relatedInformation: { location: Location; message: string }[];
}

export interface Location {
  uri: string;
  range: Range;
}

export interface Completion {
  label: string;
  detail: string;
  textEdit: { range: Range; newText: string };
}

export interface Box {
  kind: "variables" | "object" | "predicate";
  title: string;
  changed: boolean;
  /** `target` is the index of the box that the value points to. */
  rows: { label: string; value: string; changed: boolean; target: number | null }[];
}

export interface Heap {
  boxes: Box[];
  /** What the last statement gave up. */
  released: string[];
}

export type Path = Record<Form, string> & { heap: Heap };

export interface Section {
  kind: "normal" | "break" | "continue" | "return";
  /** The line of the enclosing loop or `switch`, for `break` and `continue`. */
  line: number | null;
  paths: Path[];
  /** Paths that are left out for their number. */
  omitted: number;
}

export interface State {
  function: string;
  status: Status;
  line: number;
  /** Where the state holds, in words. */
  place: string;
  /** Why execution does not reach the cursor. */
  problem: string | null;
  sections: Section[];
}
