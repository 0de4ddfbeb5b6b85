//! How much of a project's C the verifier models, with or without specs.

use rayon::prelude::*;

use super::Project;
use crate::diagnostic::{Diagnostic, Span};
use crate::sema::{Coverage, Request};
use crate::toolchain::Compile;

impl Project {
    /// Every function body of the units, once, and what kept any from being read. Paths are from the working
    /// directory. A body that is not modelled under some unit's flags counts as not modelled.
    pub fn coverage(
        &self,
        compiles: &[Compile],
        done: &(dyn Fn() + Sync),
    ) -> (Vec<Coverage>, Vec<Diagnostic>) {
        let of_unit = |compile: &Compile| {
            let place = |at: &Span| self.placed(compile, at);
            let (bodies, problems) =
                match self.analyse(compile, Request { coverage: true, ..Request::default() }) {
                    Ok(unit) => (unit.coverage, unit.diagnostics),
                    Err(problem) => (Vec::new(), vec![problem]),
                };
            done();
            let placed = |Coverage { function, at, unsupported }| Coverage {
                function,
                at: place(&at),
                unsupported: unsupported.map(|(at, construct)| (place(&at), construct)),
            };
            (
                bodies.into_iter().map(placed).collect(),
                problems.iter().map(|problem| problem.placed(place)).collect(),
            )
        };
        let (bodies, problems): (Vec<Vec<_>>, Vec<Vec<_>>) =
            self.in_parallel(|| compiles.par_iter().map(of_unit).unzip());
        let mut bodies: Vec<Coverage> = bodies.into_iter().flatten().collect();
        let identity = |body: &Coverage| (body.at.file.clone(), body.at.line, body.function.clone());
        bodies.sort_by_cached_key(|body| (identity(body), body.unsupported.is_none()));
        bodies.dedup_by_key(|body| identity(body));
        (bodies, problems.concat())
    }
}
