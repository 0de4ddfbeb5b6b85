//! The modules that a unit's files rest on: our library, the unit's layout, and the user's libraries that it imports.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::development::Development;
use super::manual::file_trouble;
use super::{library, text};
use crate::diagnostic::Diagnostic;

pub const LIBRARY: &str = "QCP";

#[derive(Clone)]
pub struct Module {
    /// The parts of its full name.
    pub name: Vec<String>,
    pub text: String,
    /// For one of the user's: its path, the `--rocq-path` folder, and the name that stands for that folder.
    pub origin: Option<(PathBuf, PathBuf, String)>,
}

/// The user's `.v` files and the folders that they were found in.
#[derive(Clone, Copy)]
pub struct UserFiles<'a> {
    pub folders: &'a [PathBuf],
    pub files: &'a [String],
}

impl Module {
    fn ours(name: &str, text: String) -> Self {
        Self { name: vec![LIBRARY.into(), name.into()], text, origin: None }
    }

    /// Whether `Require` with these parts may mean this module.
    pub fn answers_to(&self, wanted: &[String]) -> bool {
        answers_to(&self.name, wanted) && (self.origin.is_some() || wanted[0] == LIBRARY)
    }
}

fn answers_to(name: &[String], wanted: &[String]) -> bool {
    let mut rest = name.iter();
    name.last() == wanted.last() && wanted.iter().all(|part| rest.any(|own| own == part))
}

/// All the modules, each after those that it requires. `proofs` is the text of the manual proofs.
pub fn modules(development: &Development, proofs: &str, user: UserFiles) -> Result<Vec<Module>, Diagnostic> {
    let mut search =
        Search { user, own: development.module("goal"), seen: FxHashSet::default(), found: Vec::new() };
    search.follow(&development.imports())?;
    search.follow(proofs)?;
    let words =
        search.found.iter().flat_map(|module| text::words(&text::without_comments(&module.text))).collect();
    let ours =
        library::sources(development.pointer_bytes).into_iter().map(|(name, text)| Module::ours(name, text));
    Ok(ours.chain([layout(&development.offsets(&words))]).chain(search.found).collect())
}

pub fn layout(offsets: &str) -> Module {
    let heading = "(* The compiler's offsets of the members that your libraries name. *)\nFrom QCP Require Import Types.\n";
    Module::ours("Layout", format!("{heading}{offsets}"))
}

struct Search<'a> {
    user: UserFiles<'a>,
    own: String,
    seen: FxHashSet<&'a str>,
    found: Vec<Module>,
}

impl Search<'_> {
    fn follow(&mut self, text: &str) -> Result<(), Diagnostic> {
        for wanted in text::required_modules(text) {
            if wanted
                .first()
                .is_none_or(|first| [LIBRARY, "Coq", "Stdlib", &self.own].contains(&first.as_str()))
            {
                continue;
            }
            let mut files = self.user.files.iter();
            let Some((file, (name, folder, prefix))) =
                files.find_map(|file| Some((file, self.place(file.as_ref(), &wanted)?)))
            else {
                continue;
            };
            if self.seen.insert(file) {
                let bytes =
                    std::fs::read(file).map_err(|error| file_trouble(file.as_ref(), "read", &error))?;
                let text = String::from_utf8_lossy(&bytes).into_owned();
                self.follow(&text)?;
                self.found.push(Module { name, text, origin: Some((file.into(), folder, prefix)) });
            }
        }
        Ok(())
    }

    /// A file is named by its path inside its folder, and failing that with the folder's own name in front.
    fn place(&self, file: &Path, wanted: &[String]) -> Option<(Vec<String>, PathBuf, String)> {
        self.user.folders.iter().find_map(|folder| {
            let inside = file.strip_prefix(folder).ok()?.with_extension("");
            let parts: Vec<String> = inside.iter().map(|part| part.to_string_lossy().into()).collect();
            let own: String = folder.file_name().unwrap_or_default().to_string_lossy().into();
            let prefixed = [std::slice::from_ref(&own), &parts].concat();
            let is_exported = parts.iter().any(|part| part == LIBRARY);
            let mut names = [(parts, String::new()), (prefixed, own)].into_iter();
            let (name, prefix) = names.find(|(name, _)| !is_exported && answers_to(name, wanted))?;
            Some((name, folder.clone(), prefix))
        })
    }
}
