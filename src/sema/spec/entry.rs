//! Gives `@pre` its meaning: a read under it is the value that `Require` gives the cell.
//!
//! Where that is not one term over the spec's variables, the spec gains a `With` variable for it. An existential of
//! `Require` and a universal of the whole spec say the same, so callers may go on using the spec without it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::failure::{Checked, error};
use super::place::{Read, Time};
use super::rebuild::{Namer, contains, map_children};
use crate::diagnostic::Span;
use crate::logic::{CellType, Name, Shown, Sort, Subst, Term, Var};
use crate::sema::ir::{Clause, Spec};

/// One case of `Require`, as it stood before any of its values got a variable.
struct Case {
    /// The position and the value of each cell.
    cells: FxHashMap<(CellType, Term), (usize, Term)>,
    bound: FxHashSet<Name>,
    /// From existentials to the new variables that replace them.
    forward: Subst,
    /// From the new variables to the values that they stand for.
    back: Subst,
}

impl Case {
    fn of(clause: &Clause) -> Self {
        let cells = clause.heap.atoms.iter().enumerate().filter_map(|(position, atom)| {
            let (cell, address, value) = atom.as_cell()?;
            Some(((cell, address.clone()), (position, value?.clone())))
        });
        let bound = clause.heap.exists.iter().map(|var| var.name.clone()).collect();
        Self { cells: cells.collect(), bound, forward: Subst::default(), back: Subst::default() }
    }

    fn is_open(&self, term: &Term) -> bool {
        term.free_vars().iter().any(|var| self.bound.contains(&var.name))
    }

    fn content(&self, read: &Read) -> Option<(usize, Term)> {
        self.cells
            .get(&(read.cell, self.back.term(read.address)))
            .filter(|_| !self.is_open(read.address))
            .cloned()
    }
}

struct Entry<'e> {
    spec: &'e mut Spec,
    cases: Vec<Case>,
    namer: &'e mut Namer,
    values: FxHashMap<Term, Term>,
    at: &'e Span,
}

fn entry_read(term: &Term) -> Option<Read<'_>> {
    Read::of(term).filter(|read| read.time == Time::Entry)
}

/// `term` without reads under `@pre`. `namer` names the variables that `spec` gains.
pub fn at_entry(term: &Term, spec: &mut Spec, namer: &mut Namer, at: &Span) -> Checked<Term> {
    if !contains(term, &|part| entry_read(part).is_some()) {
        return Ok(term.clone());
    }
    namer.avoid(spec.require.iter().chain(&spec.ensure).flat_map(|clause| &clause.heap.exists));
    let cases = spec.require.iter().map(Case::of).collect();
    let mut entry = Entry { spec, cases, namer, values: FxHashMap::default(), at };
    let term = entry.term(term);
    for (clause, Case { forward, .. }) in entry.spec.require.iter_mut().zip(entry.cases) {
        let heap = &mut clause.heap;
        heap.exists.retain(|var| forward.get(&var.name).is_none());
        (heap.facts, heap.atoms) = (forward.terms(&heap.facts), forward.terms(&heap.atoms));
        for (_, named) in &mut clause.named {
            *named = forward.get(&named.name).and_then(Term::as_var).unwrap_or(named).clone();
        }
    }
    term
}

impl Entry<'_> {
    fn term(&mut self, term: &Term) -> Checked<Term> {
        let term = map_children(term, &mut |_, child| self.term(child))?;
        let Some(read) = entry_read(&term) else { return Ok(term) };
        if !self.values.contains_key(&term) {
            let value = self.value(&read)?;
            self.values.insert(term.clone(), value);
        }
        Ok(self.values[&term].clone())
    }

    fn value(&mut self, read: &Read) -> Checked<Term> {
        let contents: Vec<(usize, Term)> = self.cases.iter().map(|case| case.content(read)).collect::<Option<_>>().ok_or_else(|| {
            let place = Shown::PLAIN.lvalue(read.address);
            error(self.at, format!("`@pre` reads `{place}`, so each case of `Require` must read it or give it in a `data_at`"))
        })?;
        let mut closed =
            self.cases.iter().zip(&contents).map(|(case, (_, value))| {
                Some(case.forward.term(value)).filter(|value| !case.is_open(value))
            });
        if let Some(Some(first)) = closed.next()
            && closed.all(|other| other.as_ref() == Some(&first))
        {
            return Ok(first);
        }
        let var = self.namer.var(&Var::new(read.stem("pre"), Sort::Int));
        for ((clause, case), (position, value)) in
            self.spec.require.iter_mut().zip(&mut self.cases).zip(contents)
        {
            match value
                .as_var()
                .filter(|old| case.bound.contains(&old.name) && case.forward.get(&old.name).is_none())
            {
                Some(old) => case.forward.bind(&old.name, var.term()),
                None => {
                    clause.heap.atoms[position] =
                        Term::cell(read.cell, case.back.term(read.address), var.term());
                    clause.heap.facts.push(var.term().equals(&value));
                }
            }
            case.back.bind(&var.name, value);
        }
        self.spec.with.push(var.clone());
        Ok(var.term())
    }
}
