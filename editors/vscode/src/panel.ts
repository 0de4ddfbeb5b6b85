// The panel beside the editor that holds the state view.

import * as vscode from "vscode";
import type { State } from "../../web/protocol";

export class Panel {
  private panel?: vscode.WebviewPanel;
  private state: State | null = null;

  constructor(private readonly files: vscode.Uri) {}

  get isOpen(): boolean {
    return this.panel !== undefined;
  }

  open(): void {
    if (this.panel) {
      this.panel.reveal(undefined, true);
      return;
    }
    const place = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    const options = { enableScripts: true, localResourceRoots: [this.files] };
    this.panel = vscode.window.createWebviewPanel("qcp.state", "qcp state", place, options);
    this.panel.onDidDispose(() => (this.panel = undefined));
    const { webview } = this.panel;
    // A hidden panel loses its page, which says when it is back.
    webview.onDidReceiveMessage(() => this.show(this.state));
    const address = (name: string) => webview.asWebviewUri(vscode.Uri.joinPath(this.files, name));
    const policy = `default-src 'none'; style-src ${webview.cspSource}; script-src ${webview.cspSource}`;
    webview.html = `<!doctype html><html lang="en"><head><meta charset="utf-8">
      <meta http-equiv="Content-Security-Policy" content="${policy}">
      <link rel="stylesheet" href="${address("state.css")}"></head>
      <body><script src="${address("webview.js")}"></script></body></html>`;
  }

  show(state: State | null): void {
    this.state = state;
    void this.panel?.webview.postMessage({ state });
  }

  dispose(): void {
    this.panel?.dispose();
  }
}
