//! Reads what `cc -E -dD` printed: tokens, macro changes, and the way into and out of each file.

use rustc_hash::FxHashMap;

use super::scan::{Dialect, Scanner, line_length, spelling};
use super::{FileId, Kind, Pos, Source, SourceFile, Symbol, Token};
use crate::toolchain::unescape;

#[derive(Clone, Copy)]
pub enum Happening<'a> {
    /// A `#define` with what follows the name, or an `#undef`.
    Macro(Symbol, Option<&'a [u8]>),
    /// `leave` is the index of the matching [`Self::Leave`] event.
    Enter {
        file: FileId,
        leave: usize,
    },
    Leave,
}

#[derive(Clone, Copy)]
pub struct Event<'a> {
    pub what: Happening<'a>,
    /// How many tokens come before it.
    pub token: usize,
    /// The line of the directive; for an `#include`, the last one.
    pub line: u32,
}

/// The last event leaves the main file, and every other `Leave` has its `Enter`.
#[derive(Default)]
pub struct Printed<'a> {
    /// Their columns are those of the output, and only near the true ones.
    pub tokens: Vec<Token>,
    pub events: Vec<Event<'a>>,
    /// The exact bytes of each file's path.
    pub paths: Vec<Vec<u8>>,
}

/// Names such as `<built-in>` and `<command-line>`, in whatever language the compiler speaks.
pub fn is_pseudo_file(path: &str) -> bool {
    path.starts_with('<') && path.ends_with('>')
}

struct Reader<'a, 's> {
    printed: Printed<'a>,
    source: &'s mut Source,
    known: FxHashMap<&'a [u8], FileId>,
    /// The `Enter` events not yet left.
    open: Vec<usize>,
    /// gcc lists the built-in and command-line macros without entering a file. One is made up for them.
    in_preamble: bool,
    file: FileId,
    line: u32,
}

impl<'a> Printed<'a> {
    /// Also fills in `source.files`.
    pub fn read(mut output: &'a [u8], source: &mut Source) -> Self {
        let printed = Printed { tokens: Vec::with_capacity(output.len() / 8), ..Printed::default() };
        source.symbols.reserve(output.len() / 32);
        let (known, open) = Default::default();
        let mut reader =
            Reader { printed, source, known, open, in_preamble: false, file: FileId(0), line: 1 };
        while !output.is_empty() {
            let length = line_length(output);
            reader.read_line(output[..length].trim_ascii_end());
            output = output.get(length + 1..).unwrap_or_default();
        }
        while !reader.open.is_empty() {
            reader.leave(1);
        }
        reader.event(Happening::Leave);
        reader.printed
    }
}

impl<'a> Reader<'a, '_> {
    fn event(&mut self, what: Happening<'a>) {
        self.printed.events.push(Event { what, token: self.printed.tokens.len(), line: self.line });
    }

    fn pos(&self, start: usize, end: usize) -> Pos {
        Pos {
            file: self.file,
            line: self.line,
            column: start as u32 + 1,
            end_line: self.line,
            end_column: end as u32 + 1,
        }
    }

    fn read_line(&mut self, line: &'a [u8]) {
        if let Some(definition) = line.strip_prefix(b"#define ") {
            let end = definition.iter().position(|byte| b" (".contains(byte)).unwrap_or(definition.len());
            let name = self.source.symbols.intern(&spelling(&definition[..end]));
            self.event(Happening::Macro(name, Some(&definition[end..])));
        } else if let Some(name) = line.strip_prefix(b"#undef ") {
            let name = self.source.symbols.intern(&spelling(name));
            self.event(Happening::Macro(name, None));
        } else if let Some(pragma) = line.trim_ascii_start().strip_prefix(b"#pragma") {
            let text = self.source.symbols.intern(spelling(pragma).trim());
            self.printed.tokens.push(Token::new(Kind::Pragma, text, self.pos(0, line.len())));
        } else if let Some(marker) = line.strip_prefix(b"# ") {
            if self.read_marker(marker).is_some() {
                return;
            }
        } else if !line.starts_with(b"#ident") {
            let mut scanner = Scanner::new(line, 0..line.len(), Dialect::C);
            while let Some(kind) = scanner.next_token() {
                let at = self.pos(scanner.start, scanner.end);
                self.printed.tokens.push(scanner.token(kind, at, &mut self.source.symbols));
            }
        }
        self.line = self.line.saturating_add(1);
    }

    /// Reads `LINE "PATH" FLAGS`.
    fn read_marker(&mut self, marker: &'a [u8]) -> Option<()> {
        let (open, close) = (memchr::memchr(b'"', marker)?, memchr::memrchr(b'"', marker)?);
        let line = str::from_utf8(&marker[..open]).ok()?.trim().parse().ok()?;
        let (quoted, flags) = (marker.get(open + 1..close)?, &marker[close + 1..]);
        if quoted.ends_with(b"//") {
            // With `-g`, gcc names its working directory.
            return Some(());
        }
        let file = self.file_named(quoted, flags.contains(&b'3'));
        if file != self.file && self.source.macros.predefined == 0 {
            let changes =
                self.printed.events.iter().filter(|event| matches!(event.what, Happening::Macro(..)));
            self.source.macros.predefined = changes.count() as u32;
        }
        if flags.contains(&b'1') {
            self.enter(file);
        } else if flags.contains(&b'2') {
            self.leave(line);
        } else if self.in_preamble && self.open.len() == 1 && file == FileId(0) {
            self.in_preamble = false;
            self.leave(line);
        } else if self.printed.events.is_empty()
            && file != FileId(0)
            && is_pseudo_file(&self.source.file(file).path)
        {
            self.in_preamble = true;
            self.enter(file);
        }
        (self.file, self.line) = (file, line);
        Some(())
    }

    fn enter(&mut self, file: FileId) {
        self.open.push(self.printed.events.len());
        self.event(Happening::Enter { file, leave: 0 });
    }

    fn leave(&mut self, next_line: u32) {
        let Some(entered) = self.open.pop() else { return };
        let index = self.printed.events.len();
        if let Event { what: Happening::Enter { leave, .. }, line, .. } = &mut self.printed.events[entered] {
            (*leave, *line) = (index, next_line.saturating_sub(1));
        }
        self.event(Happening::Leave);
    }

    fn file_named(&mut self, quoted: &'a [u8], system: bool) -> FileId {
        *self.known.entry(quoted).or_insert_with(|| {
            let path = unescape(quoted).into_encoded_bytes();
            self.source.files.push(SourceFile { path: String::from_utf8_lossy(&path).into(), system });
            self.printed.paths.push(path);
            FileId(self.source.files.len() as u32 - 1)
        })
    }
}
