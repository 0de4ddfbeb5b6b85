//! Messages in the user's C names: what was needed, what was owned, and where it went.

use std::cell::Cell;

use super::Executor;
use super::ledger::Claim;
use super::state::{Gift, State};
use crate::diagnostic::Diagnostic;
use crate::entail::{Residue, Verdict};
use crate::logic::{Name, Op, Shown, Sort, Subst, Term, Var};
use crate::sema::ir::Site;
use crate::smt::Model;

/// Lists in a message stop after this many items.
const MOST_LISTED: usize = 12;
/// A value is named by a chain of at most this many reads, as in `p->next->next`.
const LONGEST_CHAIN: u32 = 3;

/// Prints the terms of one state.
pub struct Describer<'a> {
    state: &'a State,
    parameters: &'a [(Name, Term)],
    spec_names: &'a [Name],
    chain: Cell<u32>,
}

fn listed(items: impl IntoIterator<Item = String>, separator: &str) -> String {
    let mut items: Vec<String> = items.into_iter().take(MOST_LISTED + 1).collect();
    if items.len() > MOST_LISTED {
        items[MOST_LISTED] = "...".into();
    }
    items.join(separator)
}

impl Describer<'_> {
    fn show<T>(&self, print: impl FnOnce(Shown) -> T) -> T {
        print(Shown { alias: &|term| self.alias(term), concise: true })
    }

    fn alias(&self, term: &Term) -> Option<String> {
        let var = term.as_var().filter(|var| !var.name.starts_with('&'))?;
        let mut holders = self.state.locals.iter().filter(|(_, value)| value.as_ref() == Some(term));
        if let Some((declared, _)) = holders.next() {
            return Some(declared.local.name.to_string());
        }
        if let Some((name, _)) = self.parameters.iter().find(|(_, value)| value == term) {
            let is_a_variable = self.state.locals.iter().any(|(declared, _)| declared.local.name == *name);
            return Some(if is_a_variable { format!("{name}@pre") } else { name.to_string() });
        }
        if var.name.stem() == var.name.as_str() {
            return None;
        }
        self.content_name(term, var).or_else(|| self.short_name(var))
    }

    /// The name without its number, if the heap mentions nothing else of that name.
    fn short_name(&self, var: &Var) -> Option<String> {
        let stem = var.name.stem();
        let mut namesakes =
            Term::free_vars_of(&self.state.held.atoms).into_iter().filter(|other| other.name.stem() == stem);
        let is_taken = self.state.locals.iter().any(|(declared, _)| declared.local.name.as_str() == stem);
        let is_taken = is_taken || self.spec_names.iter().any(|name| name.as_str() == stem);
        (!is_taken && namesakes.next().as_ref() == Some(var) && namesakes.next().is_none())
            .then(|| stem.to_owned())
    }

    /// The lvalue of a cell that holds the value.
    fn content_name(&self, term: &Term, var: &Var) -> Option<String> {
        if self.chain.get() >= LONGEST_CHAIN {
            return None;
        }
        let mut cells = self.state.held.atoms.iter().filter_map(Term::as_cell);
        let (_, address, _) =
            cells.find(|(_, address, value)| *value == Some(term) && !address.mentions(&var.name))?;
        self.chain.set(self.chain.get() + 1);
        let lvalue = self.lvalue(address);
        self.chain.set(self.chain.get() - 1);
        Some(if lvalue.starts_with('*') { format!("({lvalue})") } else { lvalue })
    }

    pub fn term(&self, term: &Term) -> String {
        self.show(|shown| shown.term(term))
    }

    pub fn lvalue(&self, address: &Term) -> String {
        self.show(|shown| shown.lvalue(address))
    }

    /// A cell by its lvalue, and any other atom in full.
    pub fn resource(&self, atom: &Term) -> String {
        atom.as_cell().map_or_else(|| self.term(atom), |(_, address, _)| self.lvalue(address))
    }

    pub fn resources(&self, atoms: &[Term]) -> String {
        listed(atoms.iter().map(|atom| format!("`{}`", self.resource(atom))), ", ")
    }

    /// A goal, with the cell named where it is about the content of one.
    fn goal(&self, goal: &Term, wanted: &[&Term]) -> String {
        let about_cell = goal.arguments_of(&Op::Eq).and_then(|sides| {
            wanted.iter().filter_map(|atom| atom.as_cell()).find_map(|(_, address, expected)| {
                let mut held = self.state.held.atoms.iter().filter_map(Term::as_cell);
                let (actual, expected) = (held.find(|cell| cell.1 == address)?.2?, expected?);
                (actual != expected && sides.contains(actual) && sides.contains(expected)).then(|| {
                    let (lvalue, expected) = (self.lvalue(address), self.term(expected));
                    match self.term(actual) {
                        same if same == lvalue => format!("`{lvalue} == {expected}`"),
                        actual => format!("`{lvalue} == {expected}`, but `{lvalue}` is `{actual}`"),
                    }
                })
            })
        });
        about_cell.unwrap_or_else(|| format!("`{}`", self.term(goal)))
    }

    /// The gift that held what `wanted` asks for: the same cell, or else anything at the same pointer.
    fn gift_of(&self, wanted: &Term) -> Option<&Gift> {
        let gifts = || self.state.gifts.iter().rev();
        let same_cell =
            |gift: &&Gift| gift.atom.as_cell().zip(wanted.as_cell()).is_some_and(|(a, b)| a.1 == b.1);
        gifts().find(same_cell).or_else(|| {
            let base = base_of(wanted)?;
            let is_apart = |gift: &Gift| gift.atom.as_cell().is_some() && wanted.as_cell().is_some();
            gifts().find(|gift| !is_apart(gift) && base_of(&gift.atom) == Some(base))
        })
    }

    fn counterexample(&self, model: &Model) -> Option<String> {
        let entry = self.parameters.iter().map(|(_, value)| (self.term(value), value));
        let locals = self.state.locals.iter().filter_map(|(declared, value)| {
            let value =
                value.as_ref().filter(|value| self.parameters.iter().all(|(_, entry)| entry != *value))?;
            Some((declared.local.name.to_string(), value))
        });
        let cells = self.state.held.atoms.iter().filter_map(Term::as_cell);
        let cells = cells.filter_map(|(_, address, value)| Some((self.lvalue(address), value?)));
        let mut values_of_model = Subst::default();
        model.values.iter().for_each(|(var, value)| values_of_model.bind(&var.name, value.clone()));
        let values = entry.chain(locals).chain(cells);
        let values = values.filter_map(|(name, value)| {
            Some(format!("{name} = {}", values_of_model.term(value).constant()?))
        });
        Some(listed(values, ", ")).filter(|values| !values.is_empty())
    }
}

/// The pointer that an atom is reached from.
fn base_of(atom: &Term) -> Option<&Term> {
    let (_, arguments) = atom.as_app()?;
    arguments.iter().find(|argument| *argument.sort() == Sort::Int).map(super::pointer::base)
}

impl Executor {
    pub(super) fn describer<'a>(&'a self, state: &'a State) -> Describer<'a> {
        Describer { state, parameters: &self.parameters, spec_names: &self.spec_names, chain: Cell::new(0) }
    }

    /// The message for a VC that is not proved.
    pub(super) fn explain_verdict(
        &self,
        state: &State,
        claim: &Claim,
        obligation: &crate::entail::Obligation,
    ) -> Option<Diagnostic<Site>> {
        let (residue, model) = match &obligation.verdict {
            Verdict::Auto(_) => return None,
            Verdict::Open(residue) => (residue, None),
            Verdict::Refuted(residue, model) => (residue, Some(model)),
        };
        let names = self.describer(state);
        let wanted: Vec<&Term> = obligation.goal.right.iter().flat_map(|heap| &heap.atoms).collect();
        let goals = residue.unproved.iter().filter(|goal| !goal.is(&Op::False));
        let mut causes = Vec::new();
        if !residue.missing.is_empty() {
            causes.push(self.lack(state, &residue.missing));
        } else if !residue.leftover.is_empty() {
            causes.push(format!("{} would leak", names.resources(&residue.leftover)));
        }
        match listed(goals.map(|goal| names.goal(goal, &wanted)), " and ") {
            goals if goals.is_empty() => {}
            goals => causes.push(format!("it needs {goals}")),
        }
        causes.extend(residue.note.clone());
        let text = match causes.is_empty() {
            true => claim.complaint.clone(),
            false => format!("{}: {}", claim.complaint, causes.join("; ")),
        };
        let mut message = self.with_ownership(state, Diagnostic::error(claim.at, text), &residue.missing);
        if let Some(values) = model.and_then(|model| names.counterexample(model)) {
            message = message.with_note(claim.at, format!("counterexample: {values}"));
        }
        if model.is_some() {
            for turn in state.turns.iter().skip(state.turns.len().saturating_sub(MOST_LISTED)) {
                message = message
                    .with_note(turn.at, format!("on the path where `{}` is {}", turn.condition, turn.taken));
            }
        }
        Some(message)
    }

    /// The message for a match that is stuck. `needer` is the subject of the sentence.
    pub(super) fn explain_stuck(
        &self,
        state: &State,
        at: Site,
        needer: &str,
        residue: &Residue,
    ) -> Diagnostic<Site> {
        let lack = self.lack(state, &residue.missing);
        let text = match (&residue.note, lack.strip_prefix("it ")) {
            (Some(note), _) if residue.missing.is_empty() => format!("{needer} is stuck: {note}"),
            (Some(note), Some(need)) => format!("{needer} {need} ({note})"),
            (_, Some(need)) => format!("{needer} {need}"),
            (_, None) => format!("{needer} is stuck: {lack}"),
        };
        self.with_ownership(state, Diagnostic::error(at, text), &residue.missing)
    }

    fn lack(&self, state: &State, missing: &[Term]) -> String {
        let names = self.describer(state);
        let is_unset = |atom: &Term| {
            let cell = atom.as_cell().filter(|(_, _, value)| value.is_some());
            cell.is_some_and(|(cell, address, _)| {
                state.held.atoms.contains(&Term::undef_cell(cell, address.clone()))
            })
        };
        let is_hidden = |atom: &Term| state.order.hidden().any(|hidden| base_of(hidden) == base_of(atom));
        let cause = if missing.iter().any(is_hidden) {
            "which another operand changes, in an order that C leaves open".to_owned()
        } else if missing.iter().all(is_unset) {
            "which is not initialised".to_owned()
        } else if missing.iter().any(|atom| names.gift_of(atom).is_some()) {
            format!("which `{}` no longer owns", self.name)
        } else {
            format!("which `{}` does not own", self.name)
        };
        format!("it needs {}, {cause}", names.resources(missing))
    }

    fn with_ownership(
        &self,
        state: &State,
        mut message: Diagnostic<Site>,
        missing: &[Term],
    ) -> Diagnostic<Site> {
        let names = self.describer(state);
        if let Some((atom, gift)) = missing.iter().find_map(|atom| Some((atom, names.gift_of(atom)?))) {
            let resource = names.resource(atom);
            let note = match &gift.callee {
                Some(callee) => format!("`{resource}` was given away here, to `{callee}`"),
                None => format!("`{resource}` is declared here, and its block has ended"),
            };
            message = message.with_note(gift.at, note);
        }
        if !missing.is_empty() {
            let owned = if state.held.atoms.is_empty() {
                "nothing".into()
            } else {
                names.resources(&state.held.atoms)
            };
            let at = message.at;
            message = message.with_note(at, format!("here `{}` owns {owned}", self.name));
        }
        message
    }
}
