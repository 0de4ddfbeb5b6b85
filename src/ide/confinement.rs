//! Keeps text that came from the web page from reading files outside the project and the compiler's search path.
//!
//! The text is checked before the preprocessor runs, and what the preprocessor read is checked after. A refusal says
//! nothing of the file, not even whether it exists.

use std::path::{Component, Path, PathBuf};

use super::setup::{Preprocessor, Setup};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::source::directives;
use crate::toolchain::{Preprocessed, options};

const OUTSIDE: &str = "the page may read only the files of the project and the compiler's headers";

/// Canonical folders and files.
#[derive(Clone)]
pub struct Confinement(pub Vec<PathBuf>);

impl Confinement {
    pub fn holds(&self, path: &Path) -> bool {
        path.canonicalize().is_ok_and(|path| self.0.iter().any(|root| path.starts_with(root)))
    }

    /// The same, and what the project's own build and settings name.
    pub fn permitted(&self, preprocessor: &Preprocessor, setup: &Setup, text: &Preprocessed) -> Self {
        let folders =
            text.installation.iter().flat_map(|installation| &installation.folders).map(PathBuf::as_path);
        let spec_files = setup
            .project
            .spec_files()
            .iter()
            .flat_map(|files| files.sidecars.iter().chain(&files.rocq_files));
        let named = folders.chain(text.values_of(options::FORCING)).chain(spec_files.map(Path::new));
        let named = named.filter_map(|path| preprocessor.original(&setup.compile, path).canonicalize().ok());
        Self(self.0.iter().cloned().chain(named).collect())
    }

    /// Refuses each directive of the file `path` that could make the compiler open a file elsewhere.
    pub fn check(&self, path: &Path, text: &[u8]) -> Result<(), Diagnostic> {
        let may_include = |operand: &str| {
            let name = Path::new(operand.get(1..operand.len().saturating_sub(1)).unwrap_or_default());
            let descends =
                name.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
            match operand.chars().next() {
                Some('<') => descends,
                Some('"') => descends || self.holds(&path.with_file_name(name)),
                _ => false,
            }
        };
        for (line, words) in directives(text) {
            let words: Vec<&str> = words.iter().map(String::as_str).collect();
            let problem = match words[..] {
                ["include" | "include_next" | "import" | "embed", operand, ..] if !may_include(operand) => {
                    OUTSIDE
                }
                ["line", ..] | ["pragma", _, "dependency", ..] => "the page does not allow this directive",
                _ if words.iter().any(|word| word.starts_with("__has_include") || *word == "__has_embed") => {
                    "the page does not allow a test for a file"
                }
                _ => continue,
            };
            let at = Span {
                file: path.to_string_lossy().into(),
                line,
                column: 1,
                end_line: line,
                end_column: u32::MAX,
            };
            return Err(Diagnostic::error(at, problem));
        }
        Ok(())
    }

    pub fn preprocess(
        &self,
        preprocessor: &mut Preprocessor,
        setup: &Setup,
    ) -> Result<Preprocessed, Diagnostic> {
        preprocessor.documents.0.iter().try_for_each(|(path, open)| self.check(path, &open.buffer.text))?;
        let compile = &setup.compile;
        let refusal = |message: &str| Diagnostic::error(Span::default(), message);
        let text = preprocessor.run(setup).map_err(|problem| {
            let is_inside = problem.at.line > 0
                && self.holds(&preprocessor.original(compile, Path::new(&*problem.at.file)));
            if is_inside {
                problem
            } else {
                refusal("the preprocessor failed outside the project's files; `qcp verify` says why")
            }
        })?;
        let permitted = self.permitted(preprocessor, setup, &text);
        let is_permitted = |name: &PathBuf| permitted.holds(&preprocessor.original(compile, name));
        if text.files.iter().all(is_permitted) { Ok(text) } else { Err(refusal(OUTSIDE)) }
    }
}
