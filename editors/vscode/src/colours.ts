// Colours the lines of each visible editor, with a sign in the gutter that says the same.

import * as vscode from "vscode";
import type { MarkKind, Marks } from "../../web/protocol";

const SIGNS: [MarkKind, string, string][] = [
  ["passed", "#2ea357", "M3 8.5l3.5 3.5 6.5-8"],
  ["open", "#c99700", "M5 5.5a3 3 0 1 1 4.5 2.6c-1 .6-1.5 1-1.5 2M8 13v.2"],
  ["failed", "#e5484d", "M4 4l8 8M12 4l-8 8"],
];

function decoration(kind: MarkKind, colour: string, path: string): vscode.TextEditorDecorationType {
  const pen = `fill="none" stroke="${colour}" stroke-width="2" stroke-linecap="round" stroke-linejoin="round"`;
  const icon = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><path d="${path}" ${pen}/></svg>`;
  return vscode.window.createTextEditorDecorationType({
    isWholeLine: true,
    backgroundColor: new vscode.ThemeColor(`qcp.${kind}`),
    gutterIconPath: vscode.Uri.parse(`data:image/svg+xml;base64,${btoa(icon)}`),
    gutterIconSize: "75%",
  });
}

export class Colours {
  private readonly decorations = SIGNS.map((sign) => [sign[0], decoration(...sign)] as const);
  private readonly marks = new Map<string, Marks["marks"]>();

  set({ uri, marks }: Marks): void {
    const key = vscode.Uri.parse(uri).toString();
    if (Object.values(marks).some((lines) => lines.length)) this.marks.set(key, marks);
    else this.marks.delete(key);
  }

  /** Nothing after `stop` is coloured in its file. */
  paint(stop?: vscode.Location): void {
    for (const editor of vscode.window.visibleTextEditors) {
      const uri = editor.document.uri.toString();
      const last = stop?.uri.toString() === uri ? stop.range.end.line : Infinity;
      for (const [kind, type] of this.decorations) {
        const lines = (this.marks.get(uri)?.[kind] ?? []).filter((line) => line <= last);
        editor.setDecorations(type, lines.map((line) => new vscode.Range(line, 0, line, 0)));
      }
    }
  }

  dispose(): void {
    for (const [, type] of this.decorations) type.dispose();
  }
}
