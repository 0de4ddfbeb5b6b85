//! Copies the compiler's tokens into a [`Source`], and finds the place of each annotation among them.
//!
//! An annotated file is preprocessed a second time here, with its annotations riding along, in step with the
//! compiler's output: every `#define` and `#include` must meet its event, and the tokens between two events must
//! agree. Invariant: an annotation in compiled text is either placed by such an agreement or reported as an error.

use std::ops::Range;
use std::rc::Rc;

use super::expand::{Context, Expander, Failure};
use super::macros::LATEST;
use super::printed::{Event, Happening, Printed, is_pseudo_file};
use super::scan::spelling;
use super::written::{Comment, Directive, Item, Written, is_include};
use super::{Annotation, FileId, Files, Kind, Pos, Source, Symbol, Token, condition, may_be_annotated};
use crate::diagnostic::Diagnostic;

/// Twice what compilers allow by default.
const MAX_INCLUDE_DEPTH: usize = 400;

pub struct Splicer<'a> {
    source: &'a mut Source,
    files: &'a dyn Files,
    printed: &'a Printed<'a>,
    /// For each file met so far, its text if it has to be followed.
    written: Vec<Option<Option<Rc<Written>>>>,
    next_event: usize,
    next_token: usize,
    depth: usize,
}

/// The progress through one inclusion of a file.
struct Pass<'a> {
    file: &'a Written,
    /// The items since the last event, compiled or not.
    stretch: Range<usize>,
    /// Those of them that are compiled, not yet expanded.
    tokens: Vec<Token>,
    /// The lines that the compiler printed something for, in order.
    printed_lines: Vec<u32>,
}

impl Pass<'_> {
    /// Skips a group, but not the comments inside the directive `end` that closes it.
    fn skip_to(&mut self, end: usize) {
        let skipped = self.file.items[self.stretch.end..end].iter().rev();
        self.stretch.end = end
            - skipped.take_while(|item| item.comment().is_some_and(|comment| comment.in_directive)).count();
    }
}

impl<'a> Splicer<'a> {
    pub fn run(source: &'a mut Source, printed: &'a Printed<'a>, files: &'a dyn Files) {
        source.tokens.reserve(printed.tokens.len() + 64);
        let written = vec![None; source.files.len()];
        Self { source, files, printed, written, next_event: 0, next_token: 0, depth: 0 }.include(FileId(0));
    }

    fn error(&mut self, at: Pos, message: impl Into<String>) {
        self.source.report(Diagnostic::error(self.source.span(at), message));
    }

    fn event(&self) -> Event<'a> {
        self.printed.events[self.next_event]
    }

    /// The compiler's tokens up to its next event.
    fn take_tokens(&mut self) -> &'a [Token] {
        let end = self.event().token;
        &self.printed.tokens[std::mem::replace(&mut self.next_token, end)..end]
    }

    /// Reads up to the `Leave` event of `file`, and stops before it.
    fn include(&mut self, file: FileId) {
        if let Some(written) = self.load(file) {
            self.follow(&written);
        }
        loop {
            let tokens = self.take_tokens();
            self.source.tokens.extend_from_slice(tokens);
            if let Happening::Leave = self.event().what {
                return;
            }
            self.apply_event();
        }
    }

    fn apply_event(&mut self) {
        let event = self.event();
        self.next_event += 1;
        match event.what {
            Happening::Macro(name, text) => {
                self.source.macros.set(name, text.map(spelling).as_deref(), self.source.tokens.len());
            }
            Happening::Enter { file, leave } => {
                self.depth += 1;
                if self.depth <= MAX_INCLUDE_DEPTH {
                    self.include(file);
                } else {
                    self.error(
                        Pos::start_of(file),
                        format!("includes are nested more than {MAX_INCLUDE_DEPTH} deep"),
                    );
                }
                self.depth -= 1;
                self.next_event = leave + 1;
            }
            Happening::Leave => {}
        }
    }

    fn load(&mut self, file: FileId) -> Option<Rc<Written>> {
        let index = file.0 as usize;
        if self.written[index].is_none() {
            self.written[index] = Some(self.read(file).map(Rc::new));
        }
        self.written[index].clone().flatten()
    }

    /// The main file is always followed, for the sake of its columns. So is one that restores macros, since the
    /// compiler does not print the restored definition.
    fn read(&mut self, file: FileId) -> Option<Written> {
        let (path, is_main) = (self.source.file(file).path.clone(), file == FileId(0));
        if is_pseudo_file(&path) && !is_main {
            return None;
        }
        let Some(raw) = self.files.read_exact_path(&self.printed.paths[file.0 as usize]) else {
            self.error(Pos::start_of(file), format!("cannot read `{path}` to look for annotations"));
            return None;
        };
        let mut restores_macros = false;
        for at in memchr::memmem::find_iter(&raw, b"pop_macro") {
            restores_macros = true;
            if !raw[..at].trim_ascii_end().ends_with(b"pragma") {
                let mut words = raw[at..].split(|&byte| !byte.is_ascii_alphanumeric() && byte != b'_');
                let name = words.by_ref().skip(1).find(|word| !word.is_empty()).unwrap_or_default();
                let name = self.source.symbols.intern(&spelling(name));
                self.source.macros.untracked.push(name);
            }
        }
        (is_main || restores_macros || may_be_annotated(&raw))
            .then(|| Written::read(&raw, file, &mut self.source.symbols))
    }

    fn follow(&mut self, file: &Written) {
        while matches!(self.event(), Event { what: Happening::Enter { .. }, line: 0, token } if token == self.next_token)
        {
            self.apply_event();
        }
        let mut pass =
            Pass { file, stretch: 0..0, tokens: Vec::new(), printed_lines: self.printed_lines(file) };
        if let Err(failure) = self.follow_items(&mut pass) {
            self.cannot_place(&file.items[pass.stretch.start..], failure);
        }
    }

    fn printed_lines(&self, file: &Written) -> Vec<u32> {
        let (mut lines, mut next_event, mut next_token) = (Vec::new(), self.next_event, self.next_token);
        if file.renumbered {
            return lines;
        }
        loop {
            let event = self.printed.events[next_event];
            lines.extend(self.printed.tokens[next_token..event.token].iter().map(|token| token.at.line));
            match event.what {
                Happening::Leave => break,
                Happening::Enter { leave, .. } => next_event = leave,
                Happening::Macro(..) => {}
            }
            lines.push(event.line);
            next_token = self.printed.events[next_event].token;
            next_event += 1;
        }
        lines.sort();
        lines
    }

    /// Reports the first annotation among `items`, if there is any.
    fn cannot_place(&mut self, items: &[Item], (at, reason): Failure) {
        if let Some(comment) = items.iter().find_map(Item::comment) {
            let error = Diagnostic::error(
                self.source.span(comment.at),
                "cannot tell where this annotation stands in the compiled code",
            );
            self.source.report(error.with_note(self.source.span(at), reason));
        }
    }

    fn follow_items(&mut self, pass: &mut Pass) -> Result<(), Failure> {
        let items = &pass.file.items;
        // Whether the item was reached by skipping a group whose condition is false.
        let mut seeking = false;
        while let Some(item) = items.get(pass.stretch.end) {
            pass.stretch.end += 1;
            match item {
                Item::Token(token) => pass.tokens.push(*token),
                Item::Comment(comment) if comment.in_directive => self.error(
                    comment.at,
                    "an annotation cannot stand inside a preprocessor directive; give it a line of its own",
                ),
                Item::Comment(comment) => {
                    pass.tokens.push(Token::new(
                        Kind::Annotation,
                        self.source.symbols.intern("/*@"),
                        comment.at,
                    ));
                }
                Item::Directive(directive) => {
                    let name =
                        directive.name.map(|name| self.source.symbols.shared(name)).unwrap_or_default();
                    let sought = std::mem::take(&mut seeking);
                    match directive.group_end {
                        None => self.follow_directive(&name, directive, pass)?,
                        Some(end) if !sought && !name.starts_with("if") => pass.skip_to(end),
                        Some(end) if self.is_compiled(&name, directive, end, pass) => {}
                        Some(end) => {
                            pass.skip_to(end);
                            seeking = true;
                        }
                    }
                }
            }
        }
        let end = pass.file.text.bytes.len();
        if !matches!(self.event().what, Happening::Leave) {
            return Err((
                pass.file.text.pos(end..end),
                "the compiler obeyed a directive that is not in this file".into(),
            ));
        }
        self.flush(pass);
        Ok(())
    }

    /// Whether the group from `directive` to the item `end` is compiled, given that no earlier one of its `#if` is.
    fn is_compiled(&mut self, name: &str, directive: &Directive, end: usize, pass: &Pass) -> bool {
        let Source { macros, symbols, .. } = &mut *self.source;
        let computed = match name {
            "else" => Some(true),
            "if" | "elif" => condition::evaluate(&directive.operands, macros, symbols),
            _ => (directive.operands.first())
                .and_then(|&operand| condition::is_defined(operand, macros, symbols))
                .map(|defined| defined != name.ends_with("ndef")),
        };
        computed.unwrap_or_else(|| {
            let items = &pass.file.items;
            let directive_at =
                |index: usize| if let Item::Directive(found) = &items[index] { Some(found) } else { None };
            let line_of = |index: usize| directive_at(index).map_or(0, |found| found.at.line);
            let endif = std::iter::successors(Some(end), |&index| directive_at(index)?.group_end)
                .last()
                .unwrap_or(end);
            let lines = &pass.printed_lines;
            let next_printed = lines.get(lines.partition_point(|&line| line <= directive.last_line));
            if next_printed.is_none_or(|&line| line >= line_of(endif)) {
                let reason =
                    "only the compiler can evaluate this condition, and no code under it shows the result";
                self.cannot_place(&items[pass.stretch.end..endif], (directive.at, reason.into()));
            }
            next_printed.is_some_and(|&line| line < line_of(end))
        })
    }

    fn follow_directive(
        &mut self,
        name: &str,
        directive: &Directive,
        pass: &mut Pass,
    ) -> Result<(), Failure> {
        let event = self.event();
        match name {
            "define" | "undef" => {
                let named = directive.operands.first().map(|operand| operand.text);
                let is_next = matches!(event.what, Happening::Macro(changed, text)
                    if text.is_some() == (name == "define") && named.is_some_and(|named| self.same_word(changed, named)));
                if !is_next {
                    return Err((directive.at, "the compiler's output does not show this directive".into()));
                }
                self.flush(pass);
                self.apply_event();
            }
            // A header that is guarded, or included once only, may leave no event.
            _ if is_include(name)
                && matches!(event.what, Happening::Enter { .. })
                && event.line <= directive.last_line =>
            {
                self.flush(pass);
                self.apply_event();
            }
            "pragma" => self.follow_pragma(directive, pass),
            "line" => {
                return Err((directive.at, "`#line` hides which lines of this file were compiled".into()));
            }
            _ => {}
        }
        Ok(())
    }

    fn follow_pragma(&mut self, directive: &Directive, pass: &mut Pass) {
        let [action, _, quoted, ..] = directive.operands[..] else { return };
        let action = self.source.symbols.shared(action.text);
        let name = self.source.symbols.shared(quoted.text);
        let name = self.source.symbols.intern(name.trim_matches('"'));
        if &*action == "push_macro" {
            self.source.macros.push(name);
        } else if &*action == "pop_macro" {
            // No event need mark the place, so the line says which tokens come before it.
            let event = self.event();
            let waiting = &self.printed.tokens[self.next_token..event.token];
            let before = &waiting[..waiting.partition_point(|token| token.at.line < directive.at.line)];
            self.next_token += before.len();
            self.merge(pass, before);
            if matches!(event.what, Happening::Macro(undone, None) if undone == name)
                && event.line <= directive.last_line
            {
                self.apply_event();
            }
            self.source.macros.pop(name, self.source.tokens.len());
        }
    }

    /// Ends the stretch at the compiler's next event.
    fn flush(&mut self, pass: &mut Pass) {
        let printed = self.take_tokens();
        self.merge(pass, printed);
    }

    /// Emits `printed` with the annotations and positions of the stretch, or alone if the two do not agree.
    fn merge(&mut self, pass: &mut Pass, printed: &[Token]) {
        let items = &pass.file.items[pass.stretch.clone()];
        let tokens = std::mem::take(&mut pass.tokens);
        pass.stretch.start = pass.stretch.end;
        let expanded = Expander::new(&self.source.macros, &mut self.source.symbols, LATEST, Context::Code)
            .expand(&tokens);
        let merged = match expanded.and_then(|expanded| self.zip(&expanded, printed)) {
            Ok(merged) => merged,
            Err(failure) => {
                self.cannot_place(items, failure);
                return self.source.tokens.extend_from_slice(printed);
            }
        };
        let start = |at: Pos| (at.line, at.column);
        let mut comments: Vec<(&Comment, bool)> =
            items.iter().filter_map(Item::comment).map(|found| (found, false)).collect();
        let find = |comments: &[(&Comment, bool)], marker: &Token| {
            comments.partition_point(|(comment, _)| start(comment.at) < start(marker.at))
        };
        for token in merged {
            if token.kind == Kind::Annotation {
                let index = find(&comments, &token);
                comments[index].1 = true;
                self.add_annotation(comments[index].0, pass.file);
            }
            self.source.tokens.push(token);
        }
        for marker in tokens.iter().filter(|token| token.kind == Kind::Annotation) {
            let (comment, placed) = comments[find(&comments, marker)];
            // A `where` belongs to its call, and vanishes with it, as in an `assert` under `NDEBUG`.
            if !placed && !pass.file.text.bytes[comment.text.clone()].trim_ascii_start().starts_with(b"where")
            {
                self.error(comment.at, "this annotation is inside a macro call that drops it");
            }
        }
    }

    /// The tokens of `printed`, placed like those of `expanded` and with its annotations between them.
    fn zip(&self, expanded: &[Token], mut printed: &[Token]) -> Result<Vec<Token>, Failure> {
        let differs = |at| (at, "from here on the compiler's tokens are not those of the file".to_string());
        let mut merged = Vec::with_capacity(expanded.len());
        for &ours in expanded {
            while let [pragma @ Token { kind: Kind::Pragma, .. }, rest @ ..] = printed {
                merged.push(*pragma);
                printed = rest;
            }
            if ours.kind == Kind::Annotation {
                merged.push(ours);
                continue;
            }
            let theirs = printed
                .split_off_first()
                .filter(|&&theirs| self.agree(ours, theirs))
                .ok_or_else(|| differs(ours.at))?;
            merged.push(Token { text: theirs.text, ..ours });
        }
        if let Some(extra) = printed.iter().find(|token| token.kind != Kind::Pragma) {
            return Err(differs(extra.at));
        }
        merged.extend_from_slice(printed);
        Ok(merged)
    }

    /// Spellings may differ where `__LINE__` or `__COUNTER__` went into a token, or a character set was converted.
    fn agree(&self, ours: Token, theirs: Token) -> bool {
        ours.kind == theirs.kind
            && (self.same_word(ours.text, theirs.text)
                || matches!(ours.kind, Kind::String | Kind::Char)
                || (ours.expanded && ours.kind != Kind::Punct))
    }

    /// Compilers respell a letter outside ASCII, as UTF-8 or as a universal character name.
    fn same_word(&self, a: Symbol, b: Symbol) -> bool {
        let is_plain = |text: &str| text.is_ascii() && !text.contains('\\');
        a == b || [a, b].iter().all(|&word| !is_plain(self.source.symbols.text(word)))
    }

    fn add_annotation(&mut self, comment: &Comment, file: &Written) {
        let tokens = file.text.annotation_tokens(comment.text.clone(), &mut self.source.symbols);
        let tokens = self.source.expand(&tokens, LATEST).unwrap_or_else(|error| {
            self.source.report(error);
            tokens
        });
        let text = String::from_utf8_lossy(&file.text.bytes[comment.text.clone()]).into();
        self.source.annotations.push(Annotation {
            at: comment.at,
            text,
            tokens,
            token: self.source.tokens.len(),
        });
    }
}
