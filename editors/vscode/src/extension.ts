// Starts `qcp lsp`, and joins it to the colours and the state panel.

import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";
import type { Marks, State } from "../../web/protocol";
import { Colours } from "./colours";
import { Panel } from "./panel";

const DOCUMENTS = [
  ...["c", "qcp", "stellis"].map((language) => ({ scheme: "file", language })),
  // VS Code takes a header for C++.
  { scheme: "file", pattern: "**/*.h" },
];

let client: LanguageClient | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const colours = new Colours();
  const panel = new Panel(vscode.Uri.joinPath(context.extensionUri, "out"));
  const watcher = vscode.workspace.createFileSystemWatcher("**/{*.h,*.qcp,*.strategies,*.v,qcp.toml,compile_commands.json}");
  /** Where the user ran to. Without it the panel follows the cursor. */
  let stop: vscode.Location | undefined;
  let latest = 0;

  function cursor(): vscode.Location | undefined {
    const editor = vscode.window.activeTextEditor;
    if (!editor || !vscode.languages.match(DOCUMENTS, editor.document)) return undefined;
    return new vscode.Location(editor.document.uri, editor.selection.active);
  }

  async function refresh(): Promise<void> {
    colours.paint(stop);
    const at = stop ?? cursor();
    if (!at || !panel.isOpen || !client?.isRunning()) return;
    const asked = ++latest;
    const { line, character } = at.range.end;
    const params = { textDocument: { uri: at.uri.toString() }, position: { line, character } };
    const state = await client.sendRequest<State | null>("qcp/state", params).catch(() => undefined);
    if (asked === latest && state !== undefined) panel.show(state);
  }

  function showAt(place: vscode.Location | undefined): Promise<void> {
    stop = place;
    panel.open();
    return refresh();
  }

  async function restart(): Promise<void> {
    await deactivate();
    const command = vscode.workspace.getConfiguration("qcp").get("path", "qcp");
    const options = { documentSelector: DOCUMENTS, synchronize: { fileEvents: watcher } };
    client = new LanguageClient("qcp", "qcp", { command, args: ["lsp"] }, options);
    client.onNotification("qcp/marks", (marks: Marks) => {
      colours.set(marks);
      void refresh();
    });
    await client.start().catch(() => {
      void vscode.window.showErrorMessage(`Cannot run "${command} lsp". Install qcp, or name it in the setting qcp.path.`);
    });
  }

  context.subscriptions.push(
    colours,
    panel,
    watcher,
    vscode.commands.registerCommand("qcp.showState", () => showAt(undefined)),
    vscode.commands.registerCommand("qcp.runToCursor", () => showAt(cursor())),
    vscode.commands.registerCommand("qcp.restart", restart),
    vscode.window.onDidChangeTextEditorSelection(refresh),
    vscode.window.onDidChangeActiveTextEditor(refresh),
    vscode.window.onDidChangeVisibleTextEditors(refresh),
    vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
      if (contentChanges.length && document.uri.toString() === stop?.uri.toString()) stop = undefined;
    }),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("qcp.path") && restart()),
  );
  await restart();
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) await client.stop();
}
