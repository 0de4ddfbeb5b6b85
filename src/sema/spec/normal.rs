//! The normal form of an assertion: a disjunction of symbolic heaps in which every read has its cell.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::failure::{Checked, error};
use super::place::Read;
use super::rebuild::{Namer, contains, map_children};
use crate::diagnostic::Span;
use crate::logic::{Binder, CellType, Heap, Name, Names, Node, Op, Sort, Subst, Term, Var};
use crate::sema::ir::Clause;

/// Past this many cases, disjunctions that own nothing are left to the solver.
const MOST_PURE_CASES: usize = 64;
const MOST_CASES: usize = 1024;
/// Each case has its own copy of what they share.
const HEAVIEST_CASES: usize = 1_000_000;

/// A symbolic heap whose variables still have their provisional names.
#[derive(Clone, Default)]
pub struct Case {
    /// The existentials that the user wrote.
    pub named: Vec<Var>,
    /// The existentials that stand for values that were read.
    pub values: Vec<Var>,
    pub facts: Vec<Term>,
    /// The cells that reads claim, inner ones first.
    pub cells: Vec<Term>,
    pub atoms: Vec<Term>,
    /// The nodes in its facts and atoms, as they were split off.
    weight: usize,
}

impl Case {
    pub fn heap(&self) -> Heap {
        Heap {
            exists: [&self.named[..], &self.values].concat(),
            facts: self.facts.clone(),
            atoms: [&self.cells[..], &self.atoms].concat(),
        }
    }

    pub fn clause(&self, namer: &mut Namer) -> Clause {
        let heap = namer.heap(&self.heap());
        let named = self
            .named
            .iter()
            .map(|var| Name::from(var.name.stem()))
            .zip(heap.exists.iter().cloned())
            .collect();
        Clause { heap, named }
    }

    /// Those of `existentials` that it mentions. Each of the others still claims that its sort has a value, which a
    /// type from Rocq or a type variable need not have; where that is in doubt, it becomes a fact.
    pub fn used(&mut self, existentials: &[Var]) -> Vec<Var> {
        let free = Term::free_vars_of(self.facts.iter().chain(&self.cells).chain(&self.atoms));
        let free: FxHashSet<&Name> = free.iter().map(|var| &var.name).collect();
        let (used, unused): (Vec<_>, Vec<_>) =
            existentials.iter().cloned().partition(|var| free.contains(&var.name));
        let doubtful = unused.into_iter().filter(|var| !has_a_value(&var.sort));
        self.facts.extend(doubtful.map(|var| Term::bind(Binder::Exists, vec![var], Term::truth(true))));
        used
    }

    fn add(&mut self, other: &Case) {
        self.weight += other.weight;
        self.named.extend_from_slice(&other.named);
        self.facts.extend_from_slice(&other.facts);
        self.atoms.extend_from_slice(&other.atoms);
    }

    fn substitute(&mut self, subst: &Subst) {
        self.values.retain(|var| subst.get(&var.name).is_none());
        for terms in [&mut self.facts, &mut self.cells, &mut self.atoms] {
            *terms = subst.terms(terms);
        }
    }

    /// A read shares the cell of a `data_at` on its address, and that of any read whose address thereby becomes the same.
    fn share_cells(&mut self) {
        let mut count = usize::MAX;
        while std::mem::replace(&mut count, self.cells.len()) != count {
            let explicit = self.atoms.iter().rev().filter_map(Term::as_cell);
            let mut owned: FxHashMap<_, _> = explicit
                .filter_map(|(cell, address, value)| Some(((cell, address.clone()), value?.clone())))
                .collect();
            let values: FxHashSet<&Var> = self.values.iter().collect();
            let (mut subst, mut substituted_in) = (Subst::default(), FxHashSet::default());
            self.cells.retain(|atom| {
                let Some((cell, address, Some(value))) = atom.as_cell() else { return true };
                let other = match owned.entry((cell, address.clone())) {
                    Entry::Occupied(other) => subst.term(other.get()),
                    Entry::Vacant(first) => {
                        first.insert(value.clone());
                        return true;
                    }
                };
                let value = subst.term(value);
                match value.as_var().filter(|var| values.contains(var) && !other.mentions(&var.name)) {
                    // The substitution is simultaneous, so this one waits for the next round.
                    Some(var) if substituted_in.contains(var) => return true,
                    Some(var) => {
                        substituted_in.extend(other.free_vars());
                        subst.bind(&var.name, other);
                    }
                    None => self.facts.push(value.equals(&other)),
                }
                false
            });
            self.substitute(&subst);
        }
    }

    /// An equation between a read and a variable or a number goes away, the latter becoming the cell's content.
    fn absorb_equations(&mut self, hidden: &[Var]) {
        let age: FxHashMap<&Name, usize> = self.values.iter().map(|var| &var.name).zip(0..).collect();
        let age_of = |term: &Term| term.as_var().and_then(|var| age.get(&var.name).copied());
        let is_simple =
            |term: &Term| term.as_int().is_some() || term.as_var().is_some_and(|var| !hidden.contains(var));
        let mut solutions: Vec<Option<Term>> = vec![None; self.values.len()];
        let chase = |term: &Term, solutions: &[Option<Term>]| {
            let next = |term: &Term| solutions[age_of(term)?].clone();
            std::iter::successors(Some(term.clone()), next).last().unwrap_or_else(|| term.clone())
        };
        self.facts.retain(|fact| {
            let Some([left, right]) = fact.arguments_of(&Op::Eq) else { return true };
            let (left, right) = (chase(left, &solutions), chase(right, &solutions));
            // The later read gives way, so that an address never depends on a later cell.
            let (read, other) = if age_of(&left) > age_of(&right) { (left, right) } else { (right, left) };
            match age_of(&read) {
                _ if read == other => return false,
                Some(age) if is_simple(&other) => solutions[age] = Some(other),
                _ => return true,
            }
            false
        });
        let mut subst = Subst::default();
        for (var, _) in self.values.iter().zip(&solutions).filter(|(_, solution)| solution.is_some()) {
            subst.bind(&var.name, chase(&var.term(), &solutions));
        }
        self.substitute(&subst);
    }
}

fn weight(cases: &[Case]) -> usize {
    cases.iter().map(|case| case.weight).sum()
}

pub fn clauses(cases: &[Case], namer: &Namer) -> Vec<Clause> {
    cases.iter().map(|case| case.clause(&mut namer.clone())).collect()
}

pub struct Normaliser<'n> {
    pub supply: &'n mut Names,
    pub at: &'n Span,
    /// Whether a disjunction that reads nothing but variables stays one fact.
    pub keeps_pure: bool,
    /// The cells of the left side of `which implies`, whose values a read takes.
    pub known: &'n [Term],
    /// The variables that must not become the content of a cell that is read.
    pub hidden: &'n [Var],
}

pub fn is_read(term: &Term) -> bool {
    Read::of(term).is_some()
}

fn has_a_value(sort: &Sort) -> bool {
    match sort.applied(usize::MAX) {
        Sort::Named(name, _) => matches!(name.as_str(), "list" | "option" | "nat" | "bool" | "unit"),
        other => !matches!(other, Sort::Var(_)),
    }
}

pub fn is_variable(address: &Term) -> bool {
    address.as_var().is_some_and(|var| var.name.starts_with('&'))
}

impl<'n> Normaliser<'n> {
    pub fn new(supply: &'n mut Names, at: &'n Span) -> Self {
        Self { supply, at, keeps_pure: false, known: &[], hidden: &[] }
    }

    pub fn cases(&mut self, term: &Term) -> Checked<Vec<Case>> {
        let mut cases =
            self.split(term, self.keeps_pure, if self.keeps_pure { MOST_CASES } else { MOST_PURE_CASES });
        if cases.is_none() && !self.keeps_pure {
            cases = self.split(term, true, MOST_CASES);
        }
        let cases = cases.ok_or_else(|| {
            let message = format!(
                "this assertion has more than {MOST_CASES} cases, or {HEAVIEST_CASES} terms in them all"
            );
            error(self.at, message)
        })?;
        cases.into_iter().map(|case| self.claimed(case)).collect()
    }

    /// None if there are more than `most`.
    fn split(&mut self, term: &Term, keeps_pure: bool, most: usize) -> Option<Vec<Case>> {
        let is_spatial = *term.sort() == Sort::Assertion;
        let reads_heap =
            || contains(term, &|part| Read::of(part).is_some_and(|read| !is_variable(read.address)));
        let mut alternatives = |options: Vec<Term>| {
            let (mut all, mut room) = (Vec::new(), HEAVIEST_CASES);
            for option in &options {
                let cases = self.split(option, keeps_pure, most - all.len())?;
                room = room.checked_sub(weight(&cases))?;
                all.extend(cases);
            }
            Some(all)
        };
        let cases = match term.node() {
            Node::App(Op::Pure | Op::Emp | Op::True | Op::And | Op::Star, parts) => {
                return self.product(parts, keeps_pure, most);
            }
            Node::App(Op::Or, parts) if is_spatial || !keeps_pure || reads_heap() => {
                alternatives(parts.clone())?
            }
            Node::App(Op::Ite, parts) if is_spatial || reads_heap() => {
                let guarded = |guard: Term, body: &Term| Term::assertion(Op::Star, [guard, body.clone()]);
                alternatives(vec![
                    guarded(parts[0].clone(), &parts[1]),
                    guarded(parts[0].negated(), &parts[2]),
                ])?
            }
            Node::Match(subject, arms) if is_spatial || reads_heap() => {
                let options = arms.iter().map(|arm| {
                    let fields: Vec<Term> = arm.fields.iter().map(Var::term).collect();
                    let guard =
                        subject.equals(&Term::app(arm.constructor.clone(), fields, subject.sort().clone()));
                    Term::bind(
                        Binder::Exists,
                        arm.fields.clone(),
                        Term::assertion(Op::Star, [guard, arm.body.clone()]),
                    )
                });
                alternatives(options.collect())?
            }
            Node::Bind(Binder::Exists, bound, body) => {
                // A `let` may have put this very binder in several places.
                let named: Vec<Var> = bound.iter().map(|var| self.supply.refresh(var)).collect();
                let body = Subst::of(bound, &named.iter().map(Var::term).collect::<Vec<_>>()).term(body);
                let mut cases = self.split(&body, keeps_pure, most)?;
                cases.iter_mut().for_each(|case| drop(case.named.splice(..0, named.iter().cloned())));
                cases
            }
            _ if is_spatial => {
                vec![Case { atoms: vec![term.clone()], weight: term.size() as usize, ..Case::default() }]
            }
            _ => vec![Case { facts: vec![term.clone()], weight: term.size() as usize, ..Case::default() }],
        };
        (cases.len() <= most).then_some(cases)
    }

    fn product(&mut self, parts: &[Term], keeps_pure: bool, most: usize) -> Option<Vec<Case>> {
        let mut cases = vec![Case::default()];
        for part in parts {
            let options = self.split(part, keeps_pure, most / cases.len())?;
            if weight(&cases) * options.len() + weight(&options) * cases.len() > HEAVIEST_CASES {
                return None;
            }
            if options.len() > 1 {
                cases =
                    cases.iter().flat_map(|case| std::iter::repeat_n(case.clone(), options.len())).collect();
            }
            cases.iter_mut().zip(options.iter().cycle()).for_each(|(case, option)| case.add(option));
        }
        (cases.len() <= most).then_some(cases)
    }

    /// Gives each read of `case` its cell.
    fn claimed(&mut self, case: Case) -> Checked<Case> {
        let mut claims = Claims::new(self);
        let facts = case.facts.iter().map(|fact| claims.term(fact)).collect::<Checked<_>>()?;
        let atoms = case.atoms.iter().map(|atom| claims.term(atom)).collect::<Checked<_>>()?;
        let mut case = Case { named: case.named, facts, atoms, ..claims.case };
        case.share_cells();
        case.absorb_equations(self.hidden);
        let named = std::mem::take(&mut case.named);
        case.named = case.used(&named);
        Ok(case)
    }

    /// Terms with their reads replaced by values, and the cells that hold those.
    pub fn values(&mut self, terms: &[Term]) -> Checked<(Vec<Term>, Case)> {
        let mut claims = Claims::new(self);
        Ok((terms.iter().map(|term| claims.term(term)).collect::<Checked<_>>()?, claims.case))
    }
}

struct Claims<'c, 'n> {
    normaliser: &'c mut Normaliser<'n>,
    case: Case,
    claimed: FxHashMap<(CellType, Term), Term>,
    /// The variables bound around the term in hand.
    bound: Vec<Var>,
}

impl<'c, 'n> Claims<'c, 'n> {
    fn new(normaliser: &'c mut Normaliser<'n>) -> Self {
        Self { normaliser, case: Case::default(), claimed: FxHashMap::default(), bound: Vec::new() }
    }

    fn term(&mut self, term: &Term) -> Checked<Term> {
        let term = map_children(term, &mut |bound, child| {
            self.bound.extend_from_slice(bound);
            let child = self.term(child);
            self.bound.truncate(self.bound.len() - bound.len());
            child
        })?;
        let Some(read) = Read::of(&term) else { return Ok(term) };
        match self.bound.iter().find(|var| read.address.mentions(&var.name)) {
            None => Ok(self.claim(&read)),
            Some(var) => {
                let name = var.name.stem();
                let message = format!(
                    "a read cannot depend on the quantified `{name}`; own the cells with an array predicate, and speak of its list"
                );
                Err(error(self.normaliser.at, message))
            }
        }
    }

    fn claim(&mut self, read: &Read) -> Term {
        let key = (read.cell, read.address.clone());
        if let Some(value) = self.claimed.get(&key) {
            return value.clone();
        }
        let mut known = self.normaliser.known.iter().filter_map(Term::as_cell);
        let known = known.find_map(|(cell, address, value)| {
            value.filter(|_| cell == read.cell && address == read.address)
        });
        let value = known.cloned().unwrap_or_else(|| {
            let var = self.normaliser.supply.fresh(&read.stem("v"), Sort::Int);
            self.case.values.push(var.clone());
            var.term()
        });
        self.case.cells.push(Term::cell(read.cell, read.address.clone(), value.clone()));
        self.claimed.insert(key, value.clone());
        value
    }
}
