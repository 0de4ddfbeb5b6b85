//! The editor's two ties to Rocq: what it has accepted, and the step from an open VC to its proof.
//!
//! Rocq is never started here. A VC counts as proved only if the saved unit has the very same task and Rocq imports,
//! and the store says that `qcp verify --rocq` accepted its proof as that now stands.

use rustc_hash::FxHashSet;

use super::setup::Setup;
use crate::diagnostic::{Diagnostic, Span};
use crate::sema::ir::Task;
use crate::sema::{self, Request};
use crate::store::{Key, Store};
use crate::symex::{Options, VcStatus};

/// Each VC by its unit's [`imports_key`], its task's key and its index there.
pub type Accepted = FxHashSet<(Key, Key, usize)>;

pub fn imports_key(unit: &sema::Unit) -> Key {
    Key::of(&(&unit.declarations.imports, &unit.declarations.names))
}

/// Whether [`accepted`] could find anything.
pub fn exist(Setup { project, compile, .. }: &Setup) -> bool {
    Store::exists(&project.store_folder)
        && project.manual_proofs(compile).is_ok_and(|manual| !manual.text.is_empty())
}

pub fn accepted(Setup { project, compile, .. }: &Setup) -> Accepted {
    let no_bodies = Request { wanted: Some(&|_| false), ..Request::default() };
    let Ok(unit) = project.analyse(compile, no_bodies) else { return Accepted::default() };
    let (imports, mut accepted) = (imports_key(&unit), Accepted::default());
    for verdict in project.verify_unit(compile, None).verdicts {
        let proved = verdict.vcs.iter().enumerate().filter(|(_, vc)| vc.status == VcStatus::Rocq);
        accepted.extend(proved.map(|(index, _)| (imports, verdict.key, index)));
    }
    accepted
}

/// Where the manual proof of the VC `name` of a task stands. If there is none, a stub is added to the user's file.
pub fn locate(setup: &Setup, unit: &sema::Unit, task: &Task, name: &str) -> Result<Span, Diagnostic> {
    let Setup { project, compile, .. } = setup;
    let unit = sema::Unit { tasks: vec![task.clone()], ..unit.clone() };
    let mut manual = project.manual_proofs(compile)?;
    let development =
        project.in_parallel(|| project.develop(compile, &unit, &[0], Options::default(), false))?;
    let goal = development.goals.iter().find(|goal| goal.name == name);
    manual.add_stubs(&development, goal.into_iter())?;
    let missing = || {
        Diagnostic::error(
            Span::default(),
            format!("cannot add a stub for `{name}` to {}", manual.path.display()),
        )
    };
    Ok(manual.span_of(goal.and_then(|goal| manual.block_of(goal)).ok_or_else(missing)?))
}
