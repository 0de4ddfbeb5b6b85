// Colours C and its annotations.

/** @typedef {[kind: string, text: string]} Run */

const C_WORDS =
  "_Bool break case char const continue default do double else enum extern float for goto if inline int long " +
  "register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while";
const CLAUSE_WORDS =
  "Assert Assumed Branch Coq Ensure Extern Function Given Import Inductive Inv Lemma Predicate Require With " +
  "__return by emp end exists forall implies include match strategies where which with";

/** @param {string} words */
const anyOf = (words) => `\\b(?:${words.replaceAll(" ", "|")})\\b`;

const C = new RegExp(
  [
    String.raw`(?<annotation>/\*@[^]*?(?:\*/|$(?![^]))|//@.*)`,
    String.raw`(?<comment>/\*[^]*?(?:\*/|$(?![^]))|//.*)`,
    String.raw`(?<literal>"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])+'|\b\d\w*)`,
    String.raw`(?<directive>^[ \t]*#[ \t]*\w+)`,
    `(?<keyword>${anyOf(C_WORDS)})`,
  ].join("|"),
  "gm",
);
const ANNOTATION = new RegExp(`(?<clause>${anyOf(CLAUSE_WORDS)})`, "g");

/**
 * @param {string} text
 * @param {RegExp} pattern Its group names are the kinds.
 * @param {string} otherwise
 * @returns {Generator<Run>}
 */
function* runs(text, pattern, otherwise) {
  let done = 0;
  for (const match of text.matchAll(pattern)) {
    yield [otherwise, text.slice(done, match.index)];
    const kind = Object.entries(match.groups ?? {}).find(([, matched]) => matched)?.[0] ?? otherwise;
    yield* kind === "annotation" ? runs(match[0], ANNOTATION, kind) : [/** @type {Run} */ ([kind, match[0]])];
    done = match.index + match[0].length;
  }
  yield [otherwise, text.slice(done)];
}

/**
 * The runs of each line.
 * @param {string} text
 */
export function highlight(text) {
  /** @type {Run[][]} */
  const lines = [[]];
  for (const [kind, run] of runs(text, C, "")) {
    for (const [index, part] of run.split("\n").entries()) {
      if (index > 0) lines.push([]);
      if (part) lines[lines.length - 1].push([kind, part]);
    }
  }
  return lines;
}
