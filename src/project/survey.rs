//! Makes the manifest of a unit by retracing the preprocessor's search for each header.
//!
//! Invariant: in any doubt there is no manifest, and the unit is preprocessed again next time.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use memchr::memmem;
use rustc_hash::{FxHashMap, FxHashSet};

use super::directives::tested_headers;
use super::manifest::{Folder, Input, Manifest};
use super::reader::{Reader, Stamp};
use crate::store::Key;
use crate::toolchain::options::FORCING;
use crate::toolchain::{Compile, Include, Installation, Preprocessed};

/// With these, the compiler looks in places that it does not list, or depends on more than files.
const UNTRACEABLE_OPTIONS: &[&str] = &[
    "-B",
    "--prefix",
    "-I-",
    "-remap",
    "-wrapper",
    "-fplugin",
    "-fmodules",
    "-ivfsoverlay",
    "-include-pch",
    "-march=native",
    "-mcpu=native",
    "-mtune=native",
    "--include-barrier",
    "-fpreprocessed",
    "-working-directory",
    "-fms-compatibility",
];
/// These can change an annotated unit while its files stay the same.
const UNSTEADY_MACROS: &[&str] = &["__DATE__", "__TIME__", "__TIMESTAMP__"];
/// With these, a specs or configuration file draws on the environment or on files that the compiler does not list.
const OPEN_ENDED: &[&str] = &["%:getenv", "%:if-exists", "@"];

/// After so many, it is cheaper to list a folder than to ask for each name.
const MISSES_BEFORE_LISTING: usize = 10;

pub struct Survey<'a> {
    reader: &'a Reader<'a>,
    installation: &'a Installation,
    start: SystemTime,
    manifest: Manifest,
    name_numbers: FxHashMap<OsString, u32>,
    folder_numbers: FxHashMap<OsString, usize>,
    /// Whether each folder, by its number, has an entry of a name, by its number.
    entries: FxHashMap<(usize, u32), bool>,
    listings: FxHashMap<usize, FxHashSet<OsString>>,
    /// Folders left out of the search path for being another name of one on it, which they may not stay.
    aliases: Vec<&'a PathBuf>,
    /// Set while a miss would leave no trace in the output, had the file been there a moment ago.
    needs_quiet_folder: bool,
}

/// `start` is when the preprocessor was started.
pub fn manifest(
    compile: &Compile,
    text: &Preprocessed,
    reader: &Reader,
    annotated: bool,
    start: SystemTime,
) -> Option<Manifest> {
    let mut words =
        compile.compiler.iter().chain(&compile.flags).chain(&text.options).map(|word| word.as_bytes());
    let untraceable = |word: &[u8]| {
        UNTRACEABLE_OPTIONS.iter().any(|option| word.starts_with(option.as_bytes()))
            || memmem::find(word, b"__has_").is_some()
            || (annotated && is_unsteady(word))
    };
    if words.any(untraceable) || text.skips_precompiled() {
        return None;
    }
    let mut survey = Survey::new(compile, text.installation.as_ref()?, reader, start)?;
    for (path, _) in reader.seen().into_iter().filter(|(_, content)| content.is_none()) {
        survey.look(Path::new(""), Path::new(&path)).filter(|found| !found)?;
    }
    survey.includes(text)?;
    survey.needs_quiet_folder = true;
    for file in &text.files {
        let bytes = reader.bytes(file).filter(|bytes| !(annotated && is_unsteady(bytes)))?;
        for (name, anywhere) in tested_headers(&bytes)? {
            let homes = if anywhere { &text.files } else { std::slice::from_ref(file) };
            let homes: FxHashSet<&Path> = homes.iter().filter_map(|file| file.parent()).collect();
            survey.everywhere(homes.into_iter(), name)?;
        }
    }
    survey.finish()
}

/// The headers that the compiler reads before the source. gcc reads `stdc-predef.h` wherever it finds one.
pub fn forced_headers(text: &Preprocessed) -> impl Iterator<Item = &Path> {
    text.values_of(FORCING).chain([Path::new("stdc-predef.h")])
}

/// A precompiled header that the compiler may have used. `-E` reads the header's source, which may be newer.
pub fn precompiled_header(text: &Preprocessed, reader: &Reader) -> Option<PathBuf> {
    let folders: Vec<&Path> = match &text.installation {
        Some(installation) => installation.folders.iter().map(PathBuf::as_path).collect(),
        None => {
            let named = text.values_of(&["-I", "-iquote", "-isystem", "-idirafter"]);
            named.chain(text.files.iter().flat_map(|file| file.ancestors().skip(1))).collect()
        }
    };
    let folders = [&folders[..], &[text.files.first()?.parent()?, Path::new("")]].concat();
    let names: Vec<PathBuf> = precompiled_names(text).collect();
    let mut paths = names.iter().flat_map(|name| folders.iter().map(move |folder| folder.join(name)));
    let named = text.values_of(&["-include-pch"]).next().map(Into::into);
    named.or_else(|| paths.find(|path| reader.directory.join(path).exists()))
}

/// The precompiled forms of the headers that the command line or the source itself names. No other can have one.
fn precompiled_names(text: &Preprocessed) -> impl Iterator<Item = PathBuf> {
    let own = text.includes.iter().filter(|include| include.from == 0).map(|include| include.name.as_path());
    let of_gcc = text.values_of(FORCING).chain(own).map(|header| (header, ".gch"));
    let of_clang = text.values_of(FORCING).map(|header| (header, ".pch"));
    of_gcc.chain(of_clang).map(|(header, end)| OsString::from_iter([header.as_os_str(), end.as_ref()]).into())
}

impl<'a> Survey<'a> {
    /// Begins with the compiler and its search path. A wrapper may decide anything on any grounds, so only the
    /// compiler's own driver will do.
    pub fn new(
        compile: &Compile,
        installation: &'a Installation,
        reader: &'a Reader,
        start: SystemTime,
    ) -> Option<Self> {
        let program = Path::new(compile.compiler.first()?);
        let real = |path: &Path| reader.directory.join(path).canonicalize().ok();
        // clang also lists header maps and frameworks.
        let is_folder = |folder: &PathBuf| reader.directory.join(folder).is_dir();
        if real(program)? != real(&installation.driver)? || !installation.folders.iter().all(is_folder) {
            return None;
        }
        let (manifest, name_numbers, folder_numbers, entries, listings, aliases) = Default::default();
        let mut survey = Self {
            reader,
            installation,
            start,
            manifest,
            name_numbers,
            folder_numbers,
            entries,
            listings,
            aliases,
            needs_quiet_folder: false,
        };
        let (proper, settings) = installation.parts.split_last()?;
        let libraries = compile.environment.iter().filter(|(name, _)| name == "LIBRARY_PATH");
        for folder in
            libraries.flat_map(|(_, list)| std::env::split_paths(list)).chain([proper.parent()?.into()])
        {
            survey.look(&folder, Path::new("specs"))?;
        }
        if settings.iter().any(|file| reader.bytes(file).is_none_or(|text| holds_any(&text, OPEN_ENDED))) {
            return None;
        }
        survey.stamp_only(proper)?;
        survey.stamp_only(program)?;
        for folder in installation.ignored.iter().filter(|folder| !installation.folders.contains(folder)) {
            if is_folder(folder) {
                survey.aliases.push(folder);
            } else {
                survey.look(Path::new(""), folder)?;
            }
        }
        Some(survey)
    }

    /// Ends with every file that the reader has read.
    pub fn finish(self) -> Option<Manifest> {
        let read = self.reader.seen().into_iter().filter_map(|(path, content)| Some((path, content?)));
        let inputs = read.map(|(path, read)| Input {
            path,
            stamp: read.stamp,
            content: Some(Key::of_bytes(&read.bytes)),
        });
        let mut manifest = self.manifest;
        manifest.inputs.extend(inputs);
        manifest.folders.retain(|folder| !folder.lacks.is_empty());
        manifest.inputs.iter().all(|input| input.stamp.settled_at(self.start)).then_some(manifest)
    }

    fn stamp_only(&mut self, path: &Path) -> Option<()> {
        let stamp = Stamp::of(&self.reader.directory.join(path))?;
        self.manifest.inputs.push(Input { path: path.into(), stamp, content: None });
        Some(())
    }

    fn includes(&mut self, text: &Preprocessed) -> Option<()> {
        let installation = self.installation;
        for name in forced_headers(text) {
            self.everywhere([Path::new("")].into_iter(), name)?;
        }
        for name in precompiled_names(text) {
            self.everywhere([Path::new(""), text.files[0].parent()?].into_iter(), &name)?;
        }
        let mut done = FxHashSet::default();
        for Include { from, name, quoted, next } in &text.includes {
            let home = text.files.get(*from)?.parent()?;
            if *next {
                self.everywhere([home].into_iter(), name)?;
            } else if !(*quoted && self.look(home, name)?) && done.insert((name, quoted)) {
                for folder in &installation.folders[if *quoted { 0 } else { installation.first_bracket }..] {
                    if self.look(folder, name)? {
                        break;
                    }
                }
                self.aliases.clone().iter().try_for_each(|alias| self.look(alias, name).map(drop))?;
            }
        }
        Some(())
    }

    /// Every file `name` in the `homes` and on the search path.
    pub fn everywhere<'p>(
        &mut self,
        homes: impl Iterator<Item = &'p Path>,
        name: &Path,
    ) -> Option<Vec<PathBuf>>
    where
        'a: 'p,
    {
        let mut found = Vec::new();
        for folder in
            homes.chain(self.installation.folders.iter().chain(self.aliases.clone()).map(PathBuf::as_path))
        {
            found.extend(self.look(folder, name)?.then(|| folder.join(name)));
        }
        Some(found)
    }

    /// Whether there is a file `name` under `base`. Notes the file, or else the first entry that is missing.
    pub fn look(&mut self, base: &Path, name: &Path) -> Option<bool> {
        let mut path = base.to_path_buf();
        for component in name.components() {
            if let Component::Normal(entry) = component
                && !self.has_entry(&path, entry)?
            {
                return Some(false);
            }
            path.push(component);
        }
        let found = self.reader.bytes(&path).is_some();
        if found { Some(true) } else { self.stamp_only(&path).map(|()| false) }
    }

    fn has_entry(&mut self, folder: &Path, entry: &OsStr) -> Option<bool> {
        let (manifest, directory) = (&mut self.manifest, self.reader.directory);
        let name = number(&mut self.name_numbers, entry, || {
            manifest.names.push(entry.into());
            manifest.names.len() as u32 - 1
        });
        let index = number(&mut self.folder_numbers, folder.as_os_str(), || {
            let stamp = Stamp::of(&directory.join(folder)).filter(|stamp| stamp.settled_at(self.start));
            manifest.folders.push(Folder { path: folder.into(), stamp, lacks: Vec::new() });
            manifest.folders.len() - 1
        });
        if let Some(known) = self.entries.get(&(index, name)) {
            return Some(*known);
        }
        if manifest.folders[index].lacks.len() == MISSES_BEFORE_LISTING && !self.listings.contains_key(&index)
        {
            self.listings.extend(listing(&directory.join(folder)).map(|listing| (index, listing)));
        }
        let is_unlisted = |listing: &FxHashSet<OsString>| {
            entry.is_ascii() && !listing.contains(&entry.to_ascii_lowercase())
        };
        let found = match self.listings.get(&index).is_some_and(is_unlisted) {
            true => Err(ErrorKind::NotFound),
            false => directory.join(folder).join(entry).symlink_metadata().map_err(|error| error.kind()),
        };
        match found {
            Ok(_) => {}
            Err(ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                if self.needs_quiet_folder && Stamp::of(&directory.join(folder))?.changed_since(self.start) {
                    return None;
                }
                manifest.folders[index].lacks.push(name);
            }
            Err(_) => return None,
        }
        let present = manifest.folders[index].lacks.last() != Some(&name);
        self.entries.insert((index, name), present);
        Some(present)
    }
}

/// In lower case, since the file system may ignore case.
fn listing(folder: &Path) -> Option<FxHashSet<OsString>> {
    folder.read_dir().ok()?.map(|entry| Some(entry.ok()?.file_name().to_ascii_lowercase())).collect()
}

fn number<N: Copy>(numbers: &mut FxHashMap<OsString, N>, text: &OsStr, add: impl FnOnce() -> N) -> N {
    numbers.get(text).copied().unwrap_or_else(|| *numbers.entry(text.into()).or_insert(add()))
}

fn is_unsteady(text: &[u8]) -> bool {
    holds_any(text, UNSTEADY_MACROS)
}

fn holds_any(text: &[u8], words: &[&str]) -> bool {
    words.iter().any(|word| memmem::find(text, word.as_bytes()).is_some())
}
