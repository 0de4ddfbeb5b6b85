//! Tells our annotations from the other comments that start with `@`: Doxygen's, ACSL's, Splint's, plain prose.
//!
//! Invariant: a doubtful comment is ours. Taking another tool's comment for ours costs a visible syntax error, while
//! the opposite mistake would drop a claim in silence.

use std::ops::Range;

use super::FileId;
use super::scan::{Dialect, Text, comment_length};

/// The words that open our annotations.
const OPENERS: &str = "Assert Assumed Branch Ensure Extern Function Given Import Inductive Inv Lemma Predicate Printing \
    Require With exists forall where";

/// The words that open clauses of ACSL, VeriFast, JML and CN, all of which end in `;`.
const CLAUSES: &str = "accesses admit allocates assert assigns assumes axiom axiomatic behavior breaks calls check \
    close complete continues decreases disjoint ensures exits fixpoint for frees ghost global impact inductive inv \
    invariant leak lemma logic loop model open predicate requires returns slice spec terminates trusted type volatile";

/// Documentation commands, which follow the `@` with no blank.
const COMMANDS: &str = "addtogroup attention author brief bug code cond copydoc copyright date def defgroup deprecated \
    desc description details end endcode endcond enum example file fixme fn include ingroup internal name note \
    override par param post pre private public ref remark remarks result return returns retval sa section see since \
    struct tbd test todo typedef var version warning weakgroup";

const OPERATORS: &[&str] = &["==", "!=", "<", ">", "&&", "||", "("];

fn in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '\''
}

fn split_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_at(text.find(|c| !in_word(c)).unwrap_or(text.len()));
    (word, rest.trim_start())
}

fn resembles(word: &str, keyword: &str) -> bool {
    let slips = if keyword.len() > 5 { 2 } else { 1 };
    word.len() <= keyword.len() + slips
        && strsim::osa_distance(&word.to_ascii_lowercase(), &keyword.to_ascii_lowercase()) <= slips
}

/// Whether `text`, which follows the `@`, is meant for us.
fn is_ours(text: &str) -> bool {
    let body = text.trim();
    let (first, rest) = split_word(body);
    let listed = |list: &str| list.split(' ').any(|word| word.eq_ignore_ascii_case(first));
    let has_word = |wanted: &str| body.split(|c| !in_word(c)).any(|word| word == wanted);
    if OPENERS.split(' ').any(|opener| opener == first)
        || body.starts_with("@mark")
        || (has_word("Require") && has_word("Ensure"))
        || (resembles(first, "include") && resembles(split_word(rest).0, "strategies"))
        || (resembles(first, "include") && text.starts_with(' ') && rest.contains('"'))
    {
        return true;
    }
    if body.is_empty() {
        return !text.is_empty();
    }
    let is_clause = first.starts_with(char::is_lowercase) && listed(CLAUSES) && body.contains([';', '\\']);
    let continues_as_term =
        ["==", "!=", "<", ">", "->", "@", "&&"].iter().any(|operator| rest.starts_with(operator));
    let is_command = text.starts_with(first) && listed(COMMANDS) && !body[first.len()..].starts_with('(');
    if text.ends_with('@') || ((is_clause || is_command) && !continues_as_term) {
        return false;
    }
    let has_operator = OPERATORS.iter().any(|operator| body.contains(operator));
    if first.is_empty() {
        let is_banner = ["***", "--", "!!"].iter().any(|banner| body.starts_with(banner));
        return has_operator && !is_banner && !body.starts_with(['{', '}', '@', '<', '/', '\\', '=']);
    }
    let is_label = rest.starts_with(':') && !rest.starts_with("::");
    let is_prose = is_label || rest.starts_with(char::is_alphanumeric) || body.ends_with('.');
    !is_prose
        || has_operator
        || first == "do"
        || ["emp", "by", "Require", "Ensure"].into_iter().any(has_word)
        || OPENERS.split(' ').any(|opener| resembles(first, opener))
}

/// Where the text of our annotation lies in `comment`, if it is one.
pub fn annotation_text(comment: &[u8]) -> Option<Range<usize>> {
    let text = 3..comment.len() - if comment[1] == b'*' { 2 } else { 0 };
    (comment.get(2) == Some(&b'@') && is_ours(&String::from_utf8_lossy(&comment[text.clone()])))
        .then_some(text)
}

/// False only if the file `raw` certainly holds no annotation of ours.
pub fn may_be_annotated(raw: &[u8]) -> bool {
    // A line splice can stand anywhere in the opening, so only its last byte is certain to be in place.
    let may_open = |at: usize| match &raw[..at] {
        [.., b'/' | b'\n' | b'\r', b'*' | b'/'] => true,
        before @ [.., b'\n' | b'\r'] => before.trim_ascii_end().ends_with(b"\\"),
        _ => false,
    };
    if !memchr::memchr_iter(b'@', raw).any(may_open) {
        return false;
    }
    let bytes = Text::new(raw, Dialect::C, FileId::default(), 1, 1).bytes;
    let mut read = 0;
    memchr::memchr_iter(b'@', &bytes).filter(|&at| matches!(bytes[..at], [.., b'/', b'*' | b'/'])).any(|at| {
        // Whether an opening inside another counts is left to the full reading, which keeps this one linear.
        let (is_nested, rest) = (at < read, &bytes[at - 2..]);
        let length = comment_length(rest);
        read = at - 2 + length.unwrap_or(rest.len());
        is_nested || length.is_some_and(|length| annotation_text(&rest[..length]).is_some())
    })
}
