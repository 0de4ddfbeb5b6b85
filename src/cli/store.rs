//! `qcp store`: looking after the store.

use std::io::Write;
use std::path::PathBuf;

use clap::Subcommand;

use super::{Outcome, open, print, trouble};
use crate::project::{Options, Project};
use crate::report::plural;
use crate::store::{SCHEMA_VERSION, Store};

#[derive(Subcommand)]
pub enum Command {
    /// Show where the store is and what it holds
    Stats,
    /// Forget deleted sources, and drop cached results until the store fits
    Gc {
        /// The size to fit in, in bytes or with K, M or G
        #[arg(long, value_name = "SIZE", default_value = "1G", value_parser = size)]
        max_size: u64,
    },
    /// Write the whole store to one file
    Export {
        /// The file to write. Only an earlier export is replaced
        file: PathBuf,
    },
    /// Add exported files to the store. Their results are trusted
    Merge {
        /// Files that `qcp store export` wrote
        #[arg(required = true)]
        files: Vec<PathBuf>,
    },
}

fn size(text: &str) -> Result<u64, String> {
    let digits = text.trim_end_matches(|character: char| character.is_ascii_alphabetic());
    let unit = text[digits.len()..].to_ascii_uppercase();
    let power = ["", "K", "M", "G", "T"].iter().position(|known| *known == unit.trim_end_matches(['I', 'B']));
    let bytes = power.and_then(|power| digits.trim().parse::<u64>().ok()?.checked_mul(1 << (10 * power)));
    bytes.ok_or_else(|| "expected a whole number, perhaps followed by K, M or G".into())
}

fn megabytes(bytes: u64) -> String {
    format!("{:.2} MB", bytes as f64 / f64::from(1 << 20))
}

/// The reason why the store could not be used.
fn failure(project: &Project) -> crate::diagnostic::Diagnostic {
    trouble(project.store_trouble().map(|warning| warning.message).unwrap_or_default())
}

impl Command {
    pub fn run(self) -> Outcome {
        let project = open(Options::default())?;
        let folder = project.store_folder.display();
        if !matches!(self, Self::Merge { .. }) && !Store::exists(&project.store_folder) {
            return Err(trouble(format!("there is no store in `{folder}`")));
        }
        let stats = || project.with_store(Store::stats).ok_or_else(|| failure(&project));
        match self {
            Self::Stats => {
                let stats = stats()?;
                print(|out| {
                    writeln!(out, "{folder}: {}, schema {SCHEMA_VERSION}", megabytes(stats.bytes))?;
                    let mut tables = stats.tables.iter();
                    tables.try_for_each(|(table, rows, bytes)| {
                        writeln!(out, "  {:9}{rows:9}{:>12}", table.name(), megabytes(*bytes))
                    })
                })
            }
            Self::Gc { max_size } => {
                let before = stats()?.bytes;
                project.collect_garbage(max_size).ok_or_else(|| failure(&project))?;
                let after = stats()?.bytes;
                let remark = if after > max_size { "; the rest records the build, and is kept" } else { "" };
                print(|out| {
                    writeln!(out, "{folder}: {} before, {} now{remark}", megabytes(before), megabytes(after))
                })
            }
            Self::Export { file } => {
                let exported = project.with_store(|store| Ok(store.export(&project.directory.join(&file))));
                let cannot = |error| trouble(format!("cannot export to `{}`: {error}", file.display()));
                exported.ok_or_else(|| failure(&project))?.map(|()| 0).map_err(cannot)
            }
            Self::Merge { files } => {
                let mut rows = 0;
                for file in &files {
                    let merged = project.with_store(|store| Ok(store.merge(&project.directory.join(file))));
                    let cannot = |error| trouble(format!("cannot merge `{}`: {error}", file.display()));
                    rows += merged.ok_or_else(|| failure(&project))?.map_err(cannot)?;
                }
                print(|out| {
                    writeln!(out, "merged {} from {}", plural(rows, "row"), plural(files.len(), "file"))
                })
            }
        }
    }
}
