// Draws a heap as boxes and arrows. A box stands one column to the right of the first box that points to it.

import { svg } from "./dom.js";

/** @typedef {import("./protocol").Box} Box */
/** @typedef {{box: Box, x: number, y: number, width: number, height: number, split: number}} Frame */

const CHARACTER = 7.3;
const ROW = 22;
const PADDING = 8;
const COLUMN_GAP = 48;
const ROW_GAP = 18;
const MARGIN = 16;
const LONGEST = 36;
const CHANGED = "Δ ";

/**
 * @param {string} text
 * @param {boolean} changed
 */
function caption(text, changed = false) {
  return (changed ? CHANGED : "") + (text.length > LONGEST ? `${text.slice(0, LONGEST - 1)}…` : text);
}

/** @param {string[]} texts */
function widthOf(texts) {
  return Math.max(0, ...texts.map((text) => text.length)) * CHARACTER + 2 * PADDING;
}

/** @param {Box[]} boxes */
function columnsOf(boxes) {
  /** @type {number[][]} */
  const columns = [];
  const depths = new Map();
  for (const root of boxes.keys()) {
    if (depths.has(root)) continue;
    depths.set(root, root > 0 && boxes[0].kind === "variables" ? 1 : 0);
    const queue = [root];
    for (const index of queue) {
      (columns[depths.get(index)] ??= []).push(index);
      for (const { target } of boxes[index].rows) {
        if (target === null || depths.has(target)) continue;
        depths.set(target, depths.get(index) + 1);
        queue.push(target);
      }
    }
  }
  return columns;
}

/** @param {Box[]} boxes */
function layOut(boxes) {
  /** @type {Frame[]} */
  const frames = [];
  let x = MARGIN;
  for (const column of columnsOf(boxes)) {
    let y = MARGIN;
    for (const index of column) {
      const box = boxes[index];
      const split = widthOf(box.rows.map((row) => caption(row.label, row.changed)));
      const rows = split + widthOf(box.rows.map((row) => caption(row.value))) + PADDING;
      const width = Math.max(rows, widthOf([caption(box.title, box.changed)]));
      frames[index] = { box, x, y, width, height: ROW * (box.rows.length + 1), split };
      y += frames[index].height + ROW_GAP;
    }
    const widest = Math.max(...column.map((index) => frames[index].width));
    for (const index of column) frames[index].width = widest;
    x += widest + COLUMN_GAP;
  }
  return frames;
}

/**
 * @param {string} text
 * @param {boolean} changed
 * @param {number} x
 * @param {number} top
 */
function label(text, changed, x, top) {
  return svg("text", { x: x + PADDING, y: top + 15 }, caption(text, changed), svg("title", {}, text));
}

/** @param {Frame} frame */
function drawBox({ box, x, y, width, height, split }) {
  const rx = box.kind === "predicate" ? 11 : 0;
  const rows = box.rows.map((row, index) => {
    const top = y + ROW * (index + 1);
    return svg(
      "g",
      { class: row.changed ? "row changed" : "row" },
      svg("rect", { x, y: top, width: split, height: ROW }),
      svg("rect", { x: x + split, y: top, width: width - split, height: ROW }),
      label(row.label, row.changed, x, top),
      label(row.value, false, x + split, top),
    );
  });
  const title = svg("g", { class: box.changed ? "title changed" : "title" });
  title.append(svg("rect", { x, y, width, height, rx }), label(box.title, box.changed, x, y));
  return svg("g", { class: box.kind }, title, ...rows);
}

/**
 * @param {Frame} from
 * @param {number} row
 * @param {Frame} to
 * @param {number} floor A level below every box, along which an arrow can run backwards.
 */
function drawArrow(from, row, to, floor) {
  const [x, y] = [from.x + from.width, from.y + ROW * (row + 1.5)];
  const level = to.y + ROW / 2;
  const forwards = to.x > from.x;
  const tip = forwards ? to.x : to.x + to.width;
  const [bend, back] = [COLUMN_GAP / 2 + 3 * row, forwards ? -7 : 7];
  const swing = Math.min(14 + Math.abs(level - y) / 3, COLUMN_GAP * 0.9);
  const lane = floor + 4 * row;
  const route = forwards
    ? `C${x + bend} ${y} ${tip - bend} ${level} ${tip + back} ${level}`
    : to.x === from.x
      ? `C${x + swing} ${y} ${tip + swing} ${level} ${tip + back} ${level}`
      : `h${8 + 3 * row} V${lane} H${tip + 14} V${level} H${tip + back}`;
  return svg(
    "g",
    { class: from.box.rows[row].changed ? "arrow changed" : "arrow" },
    svg("circle", { cx: x - 7, cy: y, r: 2.5 }),
    svg("path", { class: "line", d: `M${x - 7} ${y} H${x} ${route}` }),
    svg("path", { d: `M${tip} ${level} l${back} -4 v8 z` }),
  );
}

/** @param {Box[]} boxes */
export function drawHeap(boxes) {
  const frames = layOut(boxes);
  const floor = Math.max(...frames.map((frame) => frame.y + frame.height)) + 8;
  const arrows = frames.flatMap((from) =>
    from.box.rows.flatMap(({ target }, row) => (target === null ? [] : [drawArrow(from, row, frames[target], floor)])),
  );
  const width = Math.max(...frames.map((frame) => frame.x + frame.width)) + COLUMN_GAP * 0.75;
  const height = floor + MARGIN;
  const picture = { class: "heap", role: "img", "aria-label": "The heap", width, viewBox: `0 0 ${width} ${height}` };
  return svg("svg", picture, ...frames.map(drawBox), ...arrows);
}
