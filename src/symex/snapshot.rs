//! Records the states after each statement, for the editor and `qcp explain`.

use super::state::State;
use super::{Executor, Exits, Moment, Snapshot, Variable, View};
use crate::logic::{Name, Term};
use crate::sema::ir::Site;

#[derive(Default)]
pub struct Recorder {
    pub taken: Vec<Snapshot>,
    /// The rules used since the last snapshot.
    pub fired: Vec<Name>,
    returned: Vec<View>,
}

fn view(state: &State) -> View {
    let variable = |(declared, value): &(std::rc::Rc<super::scope::Declared>, Option<Term>)| {
        let (cell, address) = (
            declared.local.ty.scalar().filter(|_| declared.address.is_none())?,
            declared.local.address.term(),
        );
        let cell = value.clone().map_or_else(
            || Term::undef_cell(cell, address.clone()),
            |value| Term::cell(cell, address.clone(), value),
        );
        Some(Variable { name: declared.local.name.clone(), cell })
    };
    View { variables: state.locals.iter().filter_map(variable).collect(), held: state.held.clone() }
}

fn views(paths: &[State]) -> Vec<View> {
    paths.iter().map(view).collect()
}

impl Executor {
    pub(super) fn snapshot(&mut self, at: Site, moment: Moment, paths: &[State]) {
        if !self.options.keep_states || self.frame.is_in_place() {
            return;
        }
        let enclosing = self.frame.targets.iter().map(|target| Exits {
            at: target.at,
            broken: views(&target.broken),
            continued: views(&target.continued),
        });
        let mut fired = std::mem::take(&mut self.snapshots.fired);
        fired.dedup();
        let returned = self.snapshots.returned.clone();
        self.snapshots.taken.push(Snapshot {
            at,
            moment,
            normal: views(paths),
            enclosing: enclosing.collect(),
            returned,
            fired,
        });
    }

    pub(super) fn snapshot_return(&mut self, state: &State) {
        self.snapshots.returned.extend(self.options.keep_states.then(|| view(state)));
    }
}
