//! The limits on one task. Past any of them it is `unsupported`, so that time and memory stay in line with its text.

use super::{Executor, Status};
use crate::diagnostic::Diagnostic;
use crate::sema::ir::Site;

/// What every task may spend, and what each expression or statement of its text adds to that.
struct Allowance {
    what: &'static str,
    fixed: u64,
    per_site: u64,
}

const ALLOWANCES: [Allowance; 3] = [
    Allowance { what: "steps", fixed: 3_000_000, per_site: 10 },
    Allowance { what: "VCs", fixed: 50_000, per_site: 2 },
    Allowance { what: "steps of the solver", fixed: 30_000_000, per_site: 200 },
];
/// Paths alive at once, when they cannot be joined.
pub const MOST_PATHS: usize = 8192;
/// Paths that one expression leads to from one path.
pub const MOST_FORKS: usize = 1024;

pub struct Budget {
    sites: u64,
    /// Expressions evaluated, on all paths together.
    steps: u64,
    is_spent: bool,
}

impl Budget {
    pub fn for_sites(sites: usize) -> Self {
        Self { sites: sites as u64, steps: 0, is_spent: false }
    }
}

impl Executor {
    /// Counts one expression, and says whether execution may go on.
    pub(super) fn spend_step(&mut self, at: Site) -> bool {
        self.budget.steps += 1;
        let spent = [self.budget.steps, self.ledger.vc_count() as u64, self.prover.solver_steps()];
        for (Allowance { what, fixed, per_site }, spent) in ALLOWANCES.iter().zip(spent) {
            let most = fixed + per_site * self.budget.sites;
            if spent > most && !self.budget.is_spent {
                self.give_up(at, &format!("{most} {what}"));
            }
        }
        !self.budget.is_spent
    }

    pub(super) fn limit_paths<T>(&mut self, at: Site, paths: &mut Vec<T>, most: usize) {
        if paths.len() > most {
            self.give_up(at, &format!("{most} paths at once"));
            paths.clear();
        }
    }

    fn give_up(&mut self, at: Site, limit: &str) {
        let message = format!(
            "`{}` needs more than {limit}; an `Assert` joins paths, and an `Inv` cuts a loop",
            self.name
        );
        self.ledger.stop(Status::Unsupported, Diagnostic::error(at, message));
        self.budget.is_spent = true;
    }
}
