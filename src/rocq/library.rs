//! Our Rocq library, as the binaries carry it.

use super::pure;

macro_rules! modules {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../rocq-lib/", $name, ".v")))),*] };
}

/// The name and text of each module for a target, in an order in which they compile.
pub fn sources(pointer_bytes: u8) -> Vec<(&'static str, String)> {
    let base = modules!("Pure", "Target", "Types");
    let logic = modules!(
        "Assertions",
        "Tactics",
        "Cells",
        "Arrays",
        "Rules",
        "Monad",
        "Replay",
        "Obligations",
        "QCP"
    );
    let for_target = |&(name, text): &(&'static str, &str)| match name {
        "Target" => (name, text.replace(":= 8.", &format!(":= {pointer_bytes}."))),
        _ => (name, text.to_owned()),
    };
    base.iter().chain(pure::FILES).chain(&logic).map(for_target).collect()
}

/// The sentence that opens a file of automatic proofs.
pub fn replay_imports() -> String {
    let pure: Vec<&str> = pure::FILES.iter().map(|(name, _)| *name).collect();
    format!("From QCP Require Import {} QCP Replay.\nImport Step.\n", pure.join(" "))
}
