//! The user's Rocq files that a unit imports, and what a name means at a place in them.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Diagnostic, Span};
use crate::sema::spec::Inputs;
use crate::syntax::annotation::Text;
use crate::syntax::gallina::{Event, Item, Kind, outline};
use crate::syntax::source::without_utf16;

/// The position of an event. File 0 is made of the unit's `Import Coq` lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Spot {
    pub file: usize,
    pub event: usize,
}

struct File {
    path: String,
    /// Each with the path of its module.
    events: Vec<(Text, Event)>,
    /// The file that each `Require` loads, by the position of its event.
    loads: FxHashMap<usize, usize>,
    /// The positions of the items of each name, and under no name those of the other events.
    positions: FxHashMap<Option<Text>, Vec<usize>>,
}

impl File {
    /// One that is past a limit is taken to be empty.
    fn read(path: &str, text: &str, warnings: &mut Vec<Diagnostic>) -> Self {
        let events = outline(text).unwrap_or_else(|(line, limit)| {
            let line = line as u32;
            let at = Span { file: path.into(), line, column: 1, end_line: line, end_column: 1 };
            warnings.push(Diagnostic::warning(at, format!("this file is not read, as it has {limit}")));
            Vec::new()
        });
        let mut positions = FxHashMap::<_, Vec<_>>::default();
        for (position, (_, event)) in events.iter().enumerate() {
            let name = if let Event::Item(item) = event { Some(item.name.clone()) } else { None };
            positions.entry(name).or_default().push(position);
        }
        Self { path: path.to_owned(), events, loads: FxHashMap::default(), positions }
    }

    /// The events before `end` that may give `name` its meaning, the last first.
    fn candidates(&self, name: &str, end: usize) -> Vec<usize> {
        let lists = [None, Some(name.into())].map(|key| self.positions.get(&key));
        let mut all: Vec<usize> =
            lists.into_iter().flatten().flatten().copied().filter(|at| *at < end).collect();
        all.sort_by_key(|position| std::cmp::Reverse(*position));
        all
    }

    fn stem(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or_default().trim_end_matches(".v")
    }
}

#[derive(Default)]
pub struct Shelf {
    files: Vec<File>,
    /// The names of all items, and those that an `Import` can open: of files and of modules.
    names: FxHashSet<Text>,
    modules: FxHashSet<String>,
}

/// Libraries that are never among the user's files, whatever those are called.
const FOREIGN_ROOTS: &[&str] = &["Coq", "Stdlib", "QCP"];

/// The one file of `paths` that best fits the logical `name`, as it is required from `importer`.
fn locate<'p>(name: &str, importer: &str, paths: &'p [String]) -> Option<&'p String> {
    let parts: Vec<&str> = name.split(':').filter(|part| !part.is_empty()).collect();
    let ending = format!("{}.v", parts.last().filter(|_| !FOREIGN_ROOTS.contains(&parts[0]))?);
    let folder = |path: &str| path.rsplit_once('/').map(|(folder, _)| folder.to_owned());
    let fit = |path: &'p String| {
        let pairs = path[..path.len() - ".v".len()].rsplit('/').zip(parts.iter().rev());
        let length = pairs.take_while(|(part, wanted)| part == *wanted).count();
        (length > 0).then(|| ((length, folder(path) == folder(importer)), path))
    };
    let mut fitting: Vec<_> = paths.iter().filter(|path| path.ends_with(&ending)).filter_map(fit).collect();
    fitting.sort();
    let (best, path) = fitting.pop()?;
    fitting.last().is_none_or(|(second, _)| *second != best).then_some(path)
}

impl Shelf {
    pub fn load(imports: &[String], inputs: Inputs, warnings: &mut Vec<Diagnostic>) -> Self {
        let own: String = imports.iter().flat_map(|sentence| [sentence.as_str(), ".\n"]).collect();
        let mut files = vec![File::read("<Import Coq>", &own, warnings)];
        let mut next = 0;
        while next < files.len() {
            for event in 0..files[next].events.len() {
                let Event::Require { name, .. } = &files[next].events[event].1 else { continue };
                let Some(path) = locate(name, &files[next].path, inputs.rocq_files) else { continue };
                let position = files.iter().position(|file| file.path == *path).unwrap_or(files.len());
                if position == files.len() {
                    let text = inputs.files.read(path).unwrap_or_default();
                    files.push(File::read(path, &String::from_utf8_lossy(&without_utf16(&text)), warnings));
                }
                files[next].loads.insert(event, position);
            }
            next += 1;
        }
        let items = files.iter().flat_map(|file| file.positions.keys().flatten().cloned());
        let paths: FxHashSet<&Text> =
            files.iter().flat_map(|file| &file.events).map(|(module, _)| module).collect();
        let modules = paths.into_iter().flat_map(|path| path.split(':')).chain(files.iter().map(File::stem));
        Self { names: items.collect(), modules: modules.map(str::to_owned).collect(), files }
    }

    /// The place after all of the unit's imports.
    pub fn unit(&self) -> Spot {
        Spot { file: 0, event: self.files.first().map_or(0, |file| file.events.len()) }
    }

    pub fn item(&self, spot: Spot) -> Option<&Item> {
        if let (_, Event::Item(item)) = self.files[spot.file].events.get(spot.event)? {
            Some(item)
        } else {
            None
        }
    }

    /// A name by which Rocq finds the item, whether or not its file has been imported.
    pub fn qualified(&self, spot: Spot) -> String {
        let file = &self.files[spot.file];
        format!(
            "{}.{}{}",
            file.stem(),
            file.events[spot.event].0.replace("::", "."),
            self.item(spot).map_or("", |item| &item.name)
        )
    }

    /// What `name` means just before `from`.
    pub fn find(&self, name: &str, from: Spot) -> Option<Spot> {
        let (path, base) = name.rfind("::").map_or(("", name), |at| name.split_at(at + 2));
        if !self.names.contains(base) {
            return None;
        }
        let module = self.files[from.file].events.get(from.event).map_or("", |(module, _)| module);
        let spot = self.search((path, base), from, Some(module), &mut FxHashSet::default())?;
        match &self.item(spot)?.kind {
            Kind::Projection(target) if target.starts_with('.') => None,
            Kind::Projection(target) => self.find(target, spot),
            _ => Some(spot),
        }
    }

    /// `inside` is the module that the search starts in, or none if it comes from another file.
    fn search(
        &self,
        (path, base): (&str, &str),
        from: Spot,
        inside: Option<&str>,
        seen: &mut FxHashSet<(usize, String)>,
    ) -> Option<Spot> {
        let file = &self.files[from.file];
        let is_open =
            |module: &str| module.is_empty() || inside.is_some_and(|inside| inside.starts_with(module));
        let is_seen = |module: &str, exports: bool| is_open(module) && (exports || inside.is_some());
        let mut events =
            file.candidates(base, from.event).into_iter().map(|position| (position, &file.events[position]));
        events.find_map(|(position, (module, event))| match event {
            Event::Item(_) => {
                let is_meant = module
                    .strip_suffix(path)
                    .is_some_and(|outer| (outer.is_empty() || outer.ends_with("::")) && is_open(outer))
                    || format!("::{path}").ends_with(&format!("::{}::{module}", file.stem()));
                is_meant.then_some(Spot { event: position, ..from })
            }
            Event::Require { opens, exports, .. }
                if *opens && is_seen(module, *exports) || !path.is_empty() =>
            {
                let loaded =
                    *file.loads.get(&position).filter(|loaded| seen.insert((**loaded, path.to_owned())))?;
                self.search(
                    (path, base),
                    Spot { file: loaded, event: self.files[loaded].events.len() },
                    None,
                    seen,
                )
            }
            Event::Import { name, exports }
                if path.is_empty()
                    && is_seen(module, *exports)
                    && name.rsplit(':').next().is_some_and(|last| self.modules.contains(last)) =>
            {
                self.search(
                    (&format!("{name}::"), base),
                    Spot { event: position, ..from },
                    Some(module),
                    seen,
                )
            }
            _ => None,
        })
    }
}
