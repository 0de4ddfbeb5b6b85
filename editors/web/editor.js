// A small code editor. The browser's textarea does the editing, undo and input methods; this draws what lies under it.

import { html } from "./dom.js";
import { highlight } from "./highlight.js";

/** @typedef {import("./protocol").Position} Position */
/** @typedef {import("./protocol").Completion} Completion */

const MOST_COMPLETIONS = 10;

export class Editor {
  #input = html("textarea", { spellcheck: "false", autocapitalize: "off", wrap: "off", "aria-label": "Source" });
  #lines = html("div", { class: "lines", "aria-hidden": "true" });
  #menu = html("ul", { class: "completions", role: "listbox" });
  /** What each line shows, to redraw only those that change. @type {string[]} */
  #drawn = [];
  /** @type {Completion[]} */
  #offered = [];
  #chosen = 0;
  /** After Escape, Tab leaves the editor. */
  #escaped = false;

  /**
   * @param {HTMLElement} parent
   * @param {Record<"edit" | "move" | "complete" | "jump", () => void>} on
   */
  constructor(parent, on) {
    parent.append(html("div", { class: "sheet" }, this.#lines, this.#input, this.#menu));
    this.#input.oninput = () => {
      this.#draw();
      on.edit();
      if (this.#offered.length) on.complete();
    };
    this.#input.onscroll = () => this.#input.scrollTo(0, 0);
    this.#input.onblur = () => this.offer([]);
    this.#input.onclick = (event) => (event.ctrlKey || event.metaKey ? on.jump() : this.offer([]));
    document.addEventListener("selectionchange", () => {
      this.#showCursorLine();
      on.move();
    });
    this.#input.onkeydown = (event) => {
      const action = event.isComposing ? undefined : this.#actionFor(event, on);
      this.#escaped = event.key === "Escape";
      if (!action) return;
      event.preventDefault();
      action();
    };
  }

  get text() {
    return this.#input.value;
  }

  set text(text) {
    this.#input.value = text;
    this.#draw();
    this.mark({});
  }

  get cursor() {
    const lines = this.text.slice(0, this.#input.selectionEnd).split("\n");
    return { line: lines.length - 1, character: lines[lines.length - 1].length };
  }

  set cursor(position) {
    this.#input.setSelectionRange(this.#offsetOf(position), this.#offsetOf(position));
    this.#input.focus({ preventScroll: true });
    this.#showCursorLine();
  }

  /** @param {Record<string, number[]>} marks */
  mark(marks) {
    for (const line of this.#lines.children) line.removeAttribute("data-mark");
    for (const [kind, lines] of Object.entries(marks)) {
      for (const line of lines) this.#lines.children[line]?.setAttribute("data-mark", kind);
    }
  }

  /** @param {Completion[]} completions */
  offer(completions, chosen = 0) {
    this.#offered = completions.slice(0, MOST_COMPLETIONS);
    this.#chosen = chosen;
    const items = this.#offered.map((completion, index) => {
      const detail = html("span", { class: "quiet" }, `  ${completion.detail}`);
      const item = html("li", { role: "option", "aria-selected": String(index === chosen) }, completion.label, detail);
      item.onmousedown = (event) => {
        event.preventDefault();
        this.#accept(completion);
      };
      return item;
    });
    this.#menu.replaceChildren(...items);
    const { line, character } = completions[0]?.textEdit.range.start ?? this.cursor;
    this.#menu.style.top = `calc(${line + 1} * var(--line) + 8px)`;
    this.#menu.style.left = `calc(var(--gutter) + ${character}ch - 8px)`;
  }

  /**
   * @param {KeyboardEvent} event
   * @param {Record<"complete" | "jump", () => void>} on
   */
  #actionFor({ key, ctrlKey, shiftKey }, on) {
    const count = this.#offered.length;
    if (count && (key === "Enter" || key === "Tab")) return () => this.#accept(this.#offered[this.#chosen]);
    if (count && (key === "ArrowDown" || key === "ArrowUp")) {
      return () => this.offer(this.#offered, (this.#chosen + (key === "ArrowUp" ? count - 1 : 1)) % count);
    }
    if (["Escape", "ArrowLeft", "ArrowRight", "Home", "End"].includes(key)) this.offer([]);
    if (key === " " && ctrlKey) return on.complete;
    if (key === "F12") return on.jump;
    if (key === "Tab" && !shiftKey && !this.#escaped) return () => this.#insert("  ");
    if (key !== "Enter") return undefined;
    const { line, character } = this.cursor;
    const before = this.text.split("\n")[line].slice(0, character);
    return () => this.#insert(`\n${before.replace(/\S.*/, "")}${before.endsWith("{") ? "  " : ""}`);
  }

  /** @param {Completion} completion */
  #accept({ textEdit }) {
    this.offer([]);
    this.#input.selectionStart = this.#offsetOf(textEdit.range.start);
    this.#insert(textEdit.newText);
  }

  /** @param {string} text */
  #insert(text) {
    // The only way to insert that keeps the undo history.
    document.execCommand("insertText", false, text);
  }

  /** @param {Position} position */
  #offsetOf({ line, character }) {
    return this.text.split("\n", line).reduce((offset, text) => offset + text.length + 1, character);
  }

  #showCursorLine() {
    const line = this.#lines.children[this.cursor.line];
    if (line.classList.contains("current")) return;
    this.#lines.querySelector(".current")?.classList.remove("current");
    line.classList.add("current");
    line.scrollIntoView({ block: "nearest" });
  }

  #draw() {
    const lines = highlight(this.text);
    const [old, now] = [this.#drawn, lines.map((runs) => JSON.stringify(runs))];
    const shared = Math.min(old.length, now.length);
    let [head, tail] = [0, 0];
    while (head < shared && old[head] === now[head]) head++;
    while (head + tail < shared && old[old.length - 1 - tail] === now[now.length - 1 - tail]) tail++;
    for (const stale of [...this.#lines.children].slice(head, old.length - tail)) stale.remove();
    const next = this.#lines.children[head] ?? null;
    for (const runs of lines.slice(head, now.length - tail)) {
      const spans = runs.map(([kind, text]) => (kind ? html("span", { class: kind }, text) : text));
      this.#lines.insertBefore(html("div", {}, ...spans), next);
    }
    this.#drawn = now;
    this.#showCursorLine();
  }
}
