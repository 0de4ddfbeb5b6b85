//! Which of a function's recorded states belongs to which place in its text.
//!
//! A cursor in or after a simple statement sees the state after it. In the head of a branch or loop it sees the state
//! inside, and the state after the whole statement only past its end.

use rustc_hash::FxHashMap;

use super::analysis::Analysis;
use super::checked::Checked;
use super::text::{Point, end, start};
use crate::diagnostic::Span;
use crate::sema::ir::{Expr, ExprKind, Site, Stmt, StmtKind, Work};
use crate::symex::{Moment, Snapshot};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Entry,
    AfterStatement,
    Inside,
    AfterBlock,
}

pub struct Stop<'a> {
    pub snapshot: &'a Snapshot,
    /// The state that the statement started from, where the recording tells.
    pub before: Option<&'a Snapshot>,
    pub place: Place,
    /// The first cursor position that sees it.
    pub from: Point,
    span: &'a Span,
}

fn blocks(statement: &Stmt) -> Option<[&[Stmt]; 2]> {
    match &statement.kind {
        StmtKind::Block(body) | StmtKind::Switch { body, .. } => Some([body, &[]]),
        StmtKind::If { then, otherwise, .. } => Some([then, otherwise]),
        StmtKind::Loop(repeated) => Some([&repeated.body, &[]]),
        _ => None,
    }
}

/// The statements whose snapshots are not simply those after their text: blocks, and what the front end adds to
/// stop the paths where unfinished text ends.
fn special_statements(body: &[Stmt]) -> FxHashMap<Site, &Stmt> {
    let (mut found, mut waiting) = (FxHashMap::default(), vec![body]);
    while let Some(statements) = waiting.pop() {
        let special = statements.iter().filter(|statement| is_cut(statement) || blocks(statement).is_some());
        found.extend(special.map(|statement| (statement.at, statement)));
        waiting.extend(statements.iter().filter_map(blocks).flatten());
    }
    found
}

fn is_cut(statement: &Stmt) -> bool {
    matches!(&statement.kind, StmtKind::Expr(Expr { kind: ExprKind::Diverge, text, .. }) if text.is_empty())
}

fn just_after((line, column): Point) -> Point {
    (line, column + 1)
}

impl<'a> Stop<'a> {
    /// Those in the analysed document, in the order of execution.
    pub fn all(checked: &'a Checked, analysis: &Analysis) -> Vec<Self> {
        let (Work::Function { body, .. }, Some(outcome)) = (&checked.task.work, checked.job.get()) else {
            return Vec::new();
        };
        let special = special_statements(&body.statements);
        let span_of = |site: Site| &checked.task.spans[site.0 as usize];
        let stop = |(index, snapshot): (usize, &'a Snapshot)| {
            let span = Some(span_of(snapshot.at)).filter(|span| analysis.is_own(span))?;
            let previous = outcome.snapshots[..index].last();
            let (place, from, before) = match (snapshot.moment, special.get(&snapshot.at)) {
                (_, Some(statement)) if is_cut(statement) => return None,
                _ if snapshot.at == Site(0) => (Place::Entry, (span.line, 0), None),
                (Moment::After, None) => (Place::AfterStatement, just_after(start(span)), previous),
                (Moment::After, Some(_)) => (Place::AfterBlock, past_block(span, analysis)?, None),
                (Moment::Then, _) => (Place::Inside, just_after(start(span)), None),
                (Moment::Else, statement) => {
                    let StmtKind::If { condition, then, .. } = &statement?.kind else { return None };
                    let done = end(span_of(then.last().map_or(condition.at, |last| last.at)));
                    let (at, _) =
                        analysis.tokens_in(span).find(|&(at, text)| text == "else" && at >= done)?;
                    (Place::Inside, just_after(at), None)
                }
            };
            Some(Self { snapshot, before, place, from, span })
        };
        outcome.snapshots.iter().enumerate().filter_map(stop).collect()
    }

    pub fn at(checked: &'a Checked, analysis: &Analysis, cursor: Point) -> Option<Self> {
        Self::all(checked, analysis)
            .into_iter()
            .filter(|stop| stop.from <= cursor)
            .max_by_key(|stop| stop.from)
    }

    /// Whether some path went through it. After a jump no path goes on, but one came.
    pub fn is_reached(&self) -> bool {
        self.before.into_iter().chain([self.snapshot]).any(|snapshot| !snapshot.normal.is_empty())
    }

    /// The first and last of the lines that it vouches for.
    pub fn lines(&self) -> Option<(u32, u32)> {
        match self.place {
            Place::Entry => None,
            Place::AfterStatement => Some((self.span.line, self.span.end_line)),
            Place::Inside | Place::AfterBlock => Some((self.from.0, self.from.0)),
        }
    }

    pub fn description(&self) -> String {
        match self.place {
            Place::Entry => "On entry".into(),
            Place::AfterStatement => format!("After line {}", self.span.end_line),
            Place::Inside => format!("Inside the block of line {}", self.from.0),
            Place::AfterBlock => format!("After the block of line {}", self.span.line),
        }
    }
}

/// Nothing comes after a statement that is still being typed. One with no braces shares its end with its last part,
/// which keeps that place.
fn past_block(span: &Span, analysis: &Analysis) -> Option<Point> {
    let (mut depth, mut last) = (0, "");
    for (_, text) in analysis.tokens_in(span) {
        depth += i32::from(text == "{") - i32::from(text == "}");
        last = text;
    }
    match last {
        _ if depth > 0 => None,
        "}" => Some(end(span)),
        ")" | "else" | "do" => None,
        _ => Some(just_after(end(span))),
    }
}
