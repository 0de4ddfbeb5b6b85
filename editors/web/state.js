// The state view, which the web page and the VS Code panel share.

import { html, prose } from "./dom.js";
import { drawHeap } from "./heap.js";

/** @type {[import("./protocol").Form, string][]} */
const FORMS = [
  ["concise", "Concise C"],
  ["basic", "Separation logic"],
  ["rocq", "Rocq"],
];

/** @type {Record<import("./protocol").Status, string>} */
const STATUSES = {
  proved: "✓ proved",
  assumed: "assumed",
  open: "? left for Rocq",
  failed: "✗ failed",
  unsupported: "✗ unsupported",
  unfinished: "… unfinished",
};

export class StateView {
  /** @type {import("./protocol").Form} */
  #form = "concise";
  /** @type {import("./protocol").State | null} */
  #state = null;
  #body = html("div", { class: "state" });

  /** @param {HTMLElement} parent */
  constructor(parent) {
    const buttons = FORMS.map(([form, name]) => {
      const button = html("button", { "data-form": form, "aria-pressed": String(form === this.#form) }, name);
      button.onclick = () => {
        for (const other of buttons) other.setAttribute("aria-pressed", String(other === button));
        this.#form = form;
        this.show(this.#state);
      };
      return button;
    });
    parent.append(html("div", { class: "forms", role: "group", "aria-label": "Notation" }, ...buttons), this.#body);
    this.show(null);
  }

  /** @param {import("./protocol").State | null} state */
  show(state) {
    this.#state = state;
    if (!state) {
      this.#body.replaceChildren(html("p", { class: "quiet" }, "Put the cursor in a function that has a specification."));
      return;
    }
    const status = html("span", { class: `status ${state.status}` }, STATUSES[state.status]);
    this.#body.replaceChildren(
      html("h2", {}, html("code", {}, state.function), status),
      ...(state.problem === null ? [] : [html("p", { class: "problem" }, ...prose(state.problem))]),
      html("p", { class: "quiet place" }, state.place),
      ...state.sections.map((section) => this.#section(section)),
    );
  }

  /** @param {import("./protocol").Section} section */
  #section({ kind, line, paths, omitted }) {
    const isNormal = kind === "normal";
    const count = paths.length + omitted;
    const notes = [
      ...(line === null ? [] : [`in the block of line ${line + 1}`]),
      ...(count === 1 ? [] : [count ? `${count} paths` : isNormal ? "no path gets here" : "none"]),
    ];
    const heading = html("h3", {}, kind, html("span", { class: "quiet" }, notes.join(": ")));
    const cases = paths.map(({ heap, ...forms }) => {
      const conjuncts = forms[this.#form].split("\n").flatMap((conjunct) => [html("span", {}, conjunct), "\n"]);
      const path = html("div", { class: "path" }, html("pre", { class: this.#form }, ...conjuncts));
      if (!isNormal) return path;
      if (heap.boxes.length) path.append(drawHeap(heap.boxes));
      if (heap.released.length) {
        path.append(html("p", { class: "released" }, "Gone in this step: ", html("code", {}, heap.released.join(", "))));
      }
      if (path.querySelector(".changed")) path.append(html("p", { class: "quiet" }, "Δ marks what the last statement changed."));
      return path;
    });
    const rest = omitted ? [html("p", { class: "quiet" }, `${omitted} more are not shown.`)] : [];
    return html("section", { "data-kind": kind }, heading, ...cases, ...rest);
  }
}
