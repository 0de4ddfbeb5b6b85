// The page of `qcp serve`. Each question carries the whole text, so the server keeps no session.

import { byId, html, prose } from "./dom.js";
import { Editor } from "./editor.js";
import { StateView } from "./state.js";

/** @typedef {{name: string, uri: string, example: boolean}} Listed */
/** @typedef {Listed & {saved?: string, draft?: string}} File */

const chooser = /** @type {HTMLSelectElement} */ (byId("files"));
const saveButton = /** @type {HTMLButtonElement} */ (byId("save"));
const view = new StateView(byId("state"));
const editor = new Editor(byId("editor"), { edit, move: refresh, complete: shown(complete), jump: shown(jump) });

/** @type {File[]} */
let files = [];
/** @type {File | undefined} */
let file;
/** What the marks and the state on the page were made from. */
const answered = { report: "", state: "" };
let busy = false;

/**
 * Runs `work`, and shows any failure in the header.
 * @param {() => Promise<void>} work
 */
function shown(work) {
  return () => work().catch((error) => byId("summary").replaceChildren(html("b", { class: "failed" }, error.message)));
}

/**
 * @param {string} question
 * @param {object} body
 */
async function post(question, body) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(question, request).catch(() => {
    throw new Error("qcp serve has stopped. Copy out any unsaved text before you close this page.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** @param {"report" | "state" | "completion" | "definition"} question */
function ask(question) {
  return post(question, { uri: file?.uri, text: editor.text, position: editor.cursor });
}

/** A textarea turns every line end into `\n`. @param {File} file */
function isEdited({ saved, draft }) {
  return draft !== undefined && draft !== saved?.replaceAll("\r\n", "\n");
}

function edit() {
  if (!file) return;
  file.draft = editor.text;
  saveButton.disabled = file.example || !isEdited(file);
  refresh();
}

/** Keeps one question in flight, and asks again until the page is up to date. */
const refreshOnce = shown(async () => {
  while (file) {
    const textNow = () => `${file?.uri}\n${editor.text}`;
    const text = textNow();
    const place = text + JSON.stringify(editor.cursor);
    if (answered.state !== place) {
      view.show(await ask("state"));
      answered.state = place;
    } else if (answered.report !== text) {
      const report = await ask("report");
      if (text !== textNow()) continue;
      showReport(report);
      answered.report = text;
    } else {
      return;
    }
  }
});

async function refresh() {
  if (busy) return;
  document.body.ariaBusy = String((busy = true));
  await refreshOnce();
  document.body.ariaBusy = String((busy = false));
}

/** @param {import("./protocol").Report} report */
function showReport({ uri, marks, results, diagnostics }) {
  editor.mark(marks);
  const statuses = results.map((result) => result.status);
  const counts = [...new Set(statuses)].map((status) => `${statuses.filter((own) => own === status).length} ${status}`);
  byId("summary").textContent = counts.join(", ") || "nothing to verify";
  /** @type {(location: import("./protocol").Location, kind: string, ...text: (Node | string)[]) => Node} */
  const item = (location, kind, ...text) => {
    const button = html("button", { class: kind }, ...text);
    button.onclick = shown(() => open(location.uri, location.range.start));
    return html("li", {}, button);
  };
  const items = diagnostics.flatMap(({ range, severity, message, relatedInformation }) => {
    const sign = severity === 1 ? html("b", { class: "failed" }, "✗") : html("b", { class: "open" }, "?");
    const notes = relatedInformation.map(({ location, message }) => {
      const where = location.uri === uri ? "Line" : decodeURIComponent(location.uri.replace(/.*\//, ""));
      return item(location, "note", `${where} ${location.range.start.line + 1}: `, ...prose(message));
    });
    return [item({ uri, range }, "", sign, ` Line ${range.start.line + 1}: `, ...prose(message)), ...notes];
  });
  byId("problems").replaceChildren(...items);
}

/** @param {string} uri */
async function open(uri, position = { line: 0, character: 0 }) {
  const chosen = files.find((listed) => listed.uri === uri);
  if (!chosen) throw new Error(`${decodeURIComponent(uri)} is outside the project.`);
  if (chosen !== file) {
    const text = chosen.draft ?? (chosen.saved = await post("read", { uri }));
    [file, editor.text, chooser.value, answered.report] = [chosen, text, uri, ""];
  }
  editor.cursor = position;
  edit();
}

async function complete() {
  const { text } = editor;
  /** @type {import("./protocol").Completion[]} */
  const all = await ask("completion");
  if (text !== editor.text) return complete();
  const { line, character } = editor.cursor;
  const typed = text.split("\n")[line].slice(all[0]?.textEdit.range.start.character, character);
  editor.offer(all.filter((completion) => completion.label.startsWith(typed)));
}

async function jump() {
  const [location] = await ask("definition");
  if (location) await open(location.uri, location.range.start);
}

const save = shown(async () => {
  const saving = file;
  if (!saving || saveButton.disabled) return;
  const text = saving.saved?.includes("\r\n") ? editor.text.replaceAll("\n", "\r\n") : editor.text;
  await post("save", { uri: saving.uri, text, replacing: saving.saved });
  saving.saved = text;
  edit();
});

document.body.classList.toggle("dark", matchMedia("(prefers-color-scheme: dark)").matches);
chooser.onchange = shown(() => open(chooser.value));
saveButton.onclick = save;
addEventListener("keydown", (event) => {
  if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  save();
});
addEventListener("beforeunload", (event) => {
  if (files.some(isEdited)) event.preventDefault();
});

shown(async () => {
  files = await post("files", {});
  for (const [label, example] of /** @type {const} */ ([["Examples", true], ["Project", false]])) {
    const listed = files.filter((file) => file.example === example);
    const options = listed.map(({ name, uri }) => html("option", { value: uri }, name));
    if (options.length) chooser.append(html("optgroup", { label }, ...options));
  }
  await open(files[0].uri);
})();
