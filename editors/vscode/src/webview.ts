// Runs inside the panel, and shows each state that the extension posts.

import type { State } from "../../web/protocol";
import { StateView } from "../../web/state.js";

declare function acquireVsCodeApi(): { postMessage(message: string): void };

const view = new StateView(document.body);
addEventListener("message", (event: MessageEvent<{ state: State | null }>) => view.show(event.data.state));
acquireVsCodeApi().postMessage("ready");
