//! The user's file of proofs, cut into lemmas so that each is checked, and remembered, on its own.
//!
//! Invariant: the file is only ever added to.

use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::development::Development;
use super::goals::Goal;
use super::text::{self, Block, Blocks};
use crate::diagnostic::{Diagnostic, Span};

const OPENERS: &[&str] = &["Lemma", "Theorem", "Corollary", "Proposition", "Fact", "Remark", "Example"];
const CLOSERS: &[&str] = &["Qed", "Defined", "Admitted", "Abort"];
/// They bring in text or code that no key covers, or write files.
const FORBIDDEN: &[&str] =
    &["Load", "Cd", "Redirect", "Extraction", "Drop", "Declare ML", "Add LoadPath", "Add Rec", "Add ML"];

pub struct Manual {
    pub path: PathBuf,
    pub text: String,
    code: String,
    pub blocks: Blocks,
    ranges: Vec<Range<usize>>,
}

impl Manual {
    /// A file that does not exist is empty.
    pub fn read(path: PathBuf) -> Result<Self, Diagnostic> {
        match std::fs::read(&path) {
            Ok(bytes) => {
                Ok(Self::new(path, String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').into()))
            }
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(Self::new(path, String::new())),
            Err(error) => Err(file_trouble(&path, "read", &error)),
        }
    }

    pub fn new(path: PathBuf, text: String) -> Self {
        let code = text::without_comments(&text);
        let (mut pieces, mut is_open) = (Vec::<(Option<&str>, Range<usize>)>::new(), false);
        for sentence in text::sentences(&code) {
            let mut words = text::identifiers(&code[sentence.clone()])
                .skip_while(|word| ["Local", "local", "Time"].contains(word));
            let first = words.next().unwrap_or_default();
            match pieces.last_mut() {
                _ if OPENERS.contains(&first) => pieces.push((words.next(), sentence)),
                Some((_, range)) if is_open => range.end = sentence.end,
                _ => pieces.push((None, sentence)),
            }
            is_open = OPENERS.contains(&first) || is_open && !CLOSERS.contains(&first);
        }
        let mut blocks = Blocks::default();
        for (name, range) in &pieces {
            blocks.push(Block::new(
                name.iter().map(|name| name.to_string()).collect(),
                code[range.clone()].into(),
            ));
        }
        let ranges = pieces.into_iter().map(|(_, range)| range).collect();
        Self { path, text, code, blocks, ranges }
    }

    pub fn block_of(&self, goal: &Goal) -> Option<usize> {
        self.blocks.defining(&format!("proof_of_{}", goal.name)).first().copied()
    }

    /// The block of a goal's proof, unless that is still a stub.
    pub fn proof_of(&self, goal: &Goal) -> Option<usize> {
        self.block_of(goal).filter(|block| !self.is_stub(*block))
    }

    fn is_stub(&self, block: usize) -> bool {
        matches!(text::identifiers(&self.blocks.all[block].text).last(), Some("Admitted" | "Abort"))
    }

    /// The goals of the annotations' lemmas that the statement of a proof takes as premises, in its order.
    /// Only earlier ones count, so that no proof can rest on itself.
    pub fn premises(&self, development: &Development, goal: usize) -> Vec<usize> {
        let Some(block) = self.block_of(&development.goals[goal]) else { return Vec::new() };
        let text = &self.blocks.all[block].text;
        let statement = &text[text::sentences(text).into_iter().next().unwrap_or_default()];
        let earlier = || development.goals[..goal].iter();
        let types = statement
            .split(')')
            .filter_map(|binder| Some(binder.rsplit_once('(')?.1.split_once(':')?.1.trim()));
        types.filter_map(|name| earlier().position(|it| it.lemma.is_some() && it.name == name)).collect()
    }

    /// The blocks that a goal's proof needs.
    pub fn needed(&self, goal: &Goal) -> Vec<usize> {
        self.blocks.needed([&format!("proof_of_{}", goal.name)])
    }

    /// The file with blanks for all other blocks, so that Rocq's positions are the user's.
    pub fn only(&self, blocks: &[usize]) -> String {
        let mut kept: Vec<u8> =
            self.code.bytes().map(|byte| if byte == b'\n' { byte } else { b' ' }).collect();
        for range in blocks.iter().map(|block| self.ranges[*block].clone()) {
            kept[range.clone()].copy_from_slice(&self.code.as_bytes()[range]);
        }
        String::from_utf8_lossy(&kept).into_owned()
    }

    /// The block at a place that Rocq named, or the last one before it.
    pub fn block_at(&self, line: u32, column: u32) -> Option<usize> {
        let start: usize =
            self.code.split_inclusive('\n').take(line.saturating_sub(1) as usize).map(str::len).sum();
        self.ranges.partition_point(|range| range.start < start + column as usize).checked_sub(1)
    }

    pub fn span_of(&self, block: usize) -> Span {
        let line = 1 + self.code[..self.ranges[block].start].matches('\n').count() as u32;
        span(&self.path, line, 1)
    }

    /// The first sentence that a proof file may not hold.
    pub fn forbidden(&self) -> Option<Diagnostic> {
        self.blocks.all.iter().enumerate().find_map(|(index, block)| {
            let words = |sentence| {
                text::identifiers(&block.text[sentence]).take(2).collect::<Vec<_>>().join(" ") + " "
            };
            let openings: Vec<String> = text::sentences(&block.text).into_iter().map(words).collect();
            let command = FORBIDDEN
                .iter()
                .find(|it| openings.iter().any(|words| words.starts_with(&format!("{it} "))))?;
            Some(Diagnostic::error(
                self.span_of(index),
                format!("`{command}` cannot be used in a file of proofs"),
            ))
        })
    }

    /// A warning for each finished proof whose goal is gone.
    pub fn orphans(&self, development: &Development) -> Vec<Diagnostic> {
        let orphan = |(index, block): (usize, &Block)| {
            let name = block.names.first()?.strip_prefix("proof_of_")?;
            if !development.blocks.defining(name).is_empty() {
                return None;
            }
            let unproved = development
                .goals
                .iter()
                .filter(|goal| goal.premises().is_empty() && self.proof_of(goal).is_none());
            let unproved =
                unproved.filter(|goal| development.default_source(goal) == super::files::Source::Manual);
            let nearest = unproved.min_by_key(|goal| strsim::levenshtein(&goal.name, name));
            let hint = nearest.map(|goal| format!("; the nearest that has no proof is `{}`", goal.name));
            let what = if self.is_stub(index) { "stub" } else { "proof" };
            let message = format!(
                "this {what} no longer applies: there is no goal `{name}`{}",
                hint.unwrap_or_default()
            );
            Some(Diagnostic::warning(self.span_of(index), message))
        };
        self.blocks.all.iter().enumerate().filter_map(orphan).collect()
    }

    /// Adds a stub for each goal that the file does not mention.
    pub fn add_stubs<'g>(
        &mut self,
        development: &Development,
        goals: impl Iterator<Item = &'g Goal>,
    ) -> Result<(), Diagnostic> {
        // A stub in an unclosed comment is no block, and must not be added on every run.
        let is_unclosed = text::without_comments(&format!("{} x", self.text)).ends_with(' ');
        let stub = |Goal { name, .. }: &Goal| {
            format!("\nLemma proof_of_{name} : {name}.\nProof.\n  pre_process.\nAdmitted.\n")
        };
        let mut added: String =
            goals.filter(|goal| !is_unclosed && self.block_of(goal).is_none()).map(stub).collect();
        if added.is_empty() {
            return Ok(());
        } else if self.text.trim().is_empty() {
            added.insert_str(0, &development.manual_heading());
        }
        append(&self.path, &added)?;
        *self = Self::new(self.path.clone(), format!("{}{added}", self.text));
        Ok(())
    }
}

pub fn append(path: &Path, text: &str) -> Result<(), Diagnostic> {
    let write = || {
        path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
        std::fs::OpenOptions::new().create(true).append(true).open(path)?.write_all(text.as_bytes())
    };
    write().map_err(|error| file_trouble(path, "write", &error))
}

pub fn span(path: &Path, line: u32, column: u32) -> Span {
    Span { file: path.to_string_lossy().into(), line, column, end_line: line, end_column: column + 1 }
}

pub fn file_trouble(path: &Path, verb: &str, error: &std::io::Error) -> Diagnostic {
    Diagnostic::error(Span::whole_file(path), format!("cannot {verb} it: {error}"))
}

/// The lines that one statement has and the other lacks.
pub fn changes(before: &str, after: &str) -> Vec<String> {
    fn lines(text: &str) -> Vec<&str> {
        let bare = |line| {
            str::trim(line).trim_end_matches([',', '.']).trim_end_matches(" **").trim_end_matches(" &&")
        };
        text.lines().map(bare).filter(|line| !line.is_empty()).collect()
    }
    let (before, after) = (lines(before), lines(after));
    let lost =
        before.iter().filter(|line| !after.contains(line)).map(|line| format!("the goal lost `{line}`"));
    lost.chain(
        after.iter().filter(|line| !before.contains(line)).map(|line| format!("the goal gained `{line}`")),
    )
    .collect()
}

/// The statement of a goal in the text of a goal file.
pub fn statement_in<'t>(goal_file: &'t str, goal: &Goal) -> Option<&'t str> {
    goal_file.split_once(&format!("\nDefinition {} : Prop :=\n", goal.name))?.1.split(".\n\n").next()
}
