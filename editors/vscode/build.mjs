// Builds out/: the extension, and the panel with the state view that it shares with the web page.

import { copyFileSync } from "node:fs";
import { buildSync } from "esbuild";

const common = { bundle: true, minify: true, outdir: "out", entryNames: "[name]" };
buildSync({ ...common, entryPoints: ["src/extension.ts"], platform: "node", external: ["vscode"] });
buildSync({ ...common, entryPoints: ["src/webview.ts", "../web/state.css"] });
copyFileSync("../../LICENSE", "LICENSE");
