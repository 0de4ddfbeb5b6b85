//! The source keeps to the layers of `docs/architecture.md`.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::checkout;

/// The modules in the order of the table in the document.
fn layers() -> Vec<String> {
    let document = fs::read_to_string(checkout("docs/architecture.md")).unwrap();
    let rows = document
        .lines()
        .skip_while(|line| !line.starts_with("| Module"))
        .take_while(|line| line.starts_with('|'));
    rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2).map(String::from))
        .collect()
}

/// The product's own code in a module: its files, less their tests.
fn code(path: &Path) -> Vec<(PathBuf, String)> {
    if path.file_stem().is_some_and(|stem| stem == "tests") {
        return Vec::new();
    }
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| code(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().is_some_and(|extension| extension != "rs") => Vec::new(),
        Err(_) => vec![(path.into(), fs::read_to_string(path.with_extension("rs")).unwrap())],
    }
}

#[test]
fn imports_point_only_up_the_table() {
    let layers = layers();
    assert_eq!(layers.len() + 2, fs::read_dir(checkout("src")).unwrap().count(), "every module has a row");
    for (position, layer) in layers.iter().enumerate() {
        for (file, text) in code(&checkout("src").join(layer)) {
            for later in &layers[position + 1..] {
                assert!(!text.contains(&format!("crate::{later}")), "{} uses `{later}`", file.display());
            }
        }
    }
}

#[test]
fn the_core_is_pure() {
    for layer in layers().iter().skip_while(|layer| *layer != "syntax").take_while(|layer| *layer != "rocq") {
        for (file, text) in code(&checkout("src").join(layer)) {
            for impure in ["std::fs", "std::env", "std::time", "std::process", "static mut", "thread_local!"]
            {
                assert!(!text.contains(impure), "{} uses `{impure}`", file.display());
            }
        }
    }
}
