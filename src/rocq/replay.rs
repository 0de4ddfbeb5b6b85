//! Turns a trace into a Rocq proof script, one step for one step. `rocq-lib/Replay.v` has the tactics.
//!
//! Invariant: the script holds no search. A trace that is wrong gives a script that Rocq refuses.

use std::cell::RefCell;
use std::fmt::Write;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::statement::Statement;
use super::{Printer, pure};
use crate::entail::rules;
use crate::entail::trace::{Application, Derived, End, Evidence, Step, Trace};
use crate::logic::{Binder, Heap, Lemma, Name, Op, Sort, Subst, Term, Theory, Var};

/// Something proved elsewhere that a script uses.
pub enum Premise<'a> {
    Lemma(&'a Name),
    Strategy(&'a Name, usize),
    Reading(&'a Name),
    Derived(&'a Derived),
    Side(&'a Application),
}

pub trait Premises {
    /// The name under which the script may use it. None if it is not to be had.
    fn name(&mut self, premise: Premise, printer: &mut Printer) -> Option<String>;

    /// The statement of the side VC behind an application.
    fn side(&self, application: &Application) -> Option<&Statement>;
}

/// What one branch of a script has in its context.
#[derive(Clone, Default)]
pub struct Scope {
    facts: FxHashMap<Term, String>,
    bound: FxHashSet<Name>,
    /// The facts whose proofs any branch has asked for.
    used: Rc<RefCell<FxHashSet<Term>>>,
    /// The induction hypotheses.
    pub hypotheses: Vec<(String, Lemma)>,
    /// What the branch must show.
    pub right: Vec<Heap>,
    pub aim: Aim,
}

#[derive(Clone, Default)]
pub enum Aim {
    /// `right`, as an assertion.
    #[default]
    Assertion,
    /// `right`, as the conclusion of a pure lemma.
    Proposition,
    Fact(Term),
}

/// Writes the rest of the script for the case at an index.
pub type Next<'n, 'a> = dyn FnMut(&mut Replay<'a>, &mut Scope, usize) -> Option<()> + 'n;

pub struct Replay<'a> {
    pub theory: &'a Theory,
    pub printer: Printer,
    pub premises: &'a mut dyn Premises,
    script: String,
    depth: usize,
    facts_named: usize,
    /// The identifiers that variables had before a branch introduced their names again.
    hidden: Vec<(Name, String)>,
}

/// `(2 :: 0 :: nil)%nat`, where each position counts only the atoms that the earlier ones left.
pub fn positions(taken: &[usize]) -> String {
    let shifted =
        taken.iter().enumerate().map(|(index, at)| at - taken[..index].iter().filter(|it| *it < at).count());
    if taken.is_empty() {
        "(@nil nat)".into()
    } else {
        format!("({}nil)%nat", shifted.map(|at| format!("{at} :: ")).collect::<String>())
    }
}

fn proposition(case: &Heap) -> Term {
    Term::bind(Binder::Exists, case.exists.clone(), Term::all(case.facts.clone()))
}

/// The cases that [`rules::statement`] keeps, by index.
pub fn possible(cases: &[Heap]) -> Vec<usize> {
    (0..cases.len()).filter(|index| !proposition(&cases[*index]).is(&Op::False)).collect()
}

impl<'a> Replay<'a> {
    pub fn new(theory: &'a Theory, printer: Printer, premises: &'a mut dyn Premises) -> Self {
        Self {
            theory,
            printer,
            premises,
            script: String::new(),
            depth: 1,
            facts_named: 0,
            hidden: Vec::new(),
        }
    }

    pub fn finish(self) -> (String, Printer) {
        (self.script, self.printer)
    }

    pub fn say(&mut self, sentence: impl AsRef<str>) {
        let _ =
            writeln!(self.script, "{:indent$}{}.", "", sentence.as_ref(), indent = 2 * self.depth.min(12));
    }

    /// Writes the script of the first goal, in braces.
    pub fn branch(
        &mut self,
        scope: &Scope,
        work: impl FnOnce(&mut Self, &mut Scope) -> Option<()>,
    ) -> Option<()> {
        let (indent, hidden) = (2 * self.depth.min(12), self.hidden.len());
        let _ = writeln!(self.script, "{:indent$}{{", "");
        self.depth += 1;
        work(self, &mut scope.clone())?;
        self.depth -= 1;
        for (name, identifier) in self.hidden.drain(hidden..).rev() {
            self.printer.rename(&name, identifier);
        }
        writeln!(self.script, "{:indent$}}}", "").ok()
    }

    /// The identifier for a variable that enters the context.
    pub fn introduce(&mut self, scope: &mut Scope, var: &Var) -> String {
        if !scope.bound.insert(var.name.clone()) {
            let fresh = self.printer.fresh(var.name.stem());
            self.hidden.extend(self.printer.rename(&var.name, fresh).map(|old| (var.name.clone(), old)));
        }
        self.printer.variable(&var.name)
    }

    /// The pattern that introduces a fact part by part.
    pub fn learn(&mut self, scope: &mut Scope, fact: &Term) -> String {
        if let Some(parts) = fact.arguments_of(&Op::And) {
            return format!(
                "({})",
                parts.iter().map(|part| self.learn(scope, part)).collect::<Vec<_>>().join(" & ")
            );
        }
        self.facts_named += 1;
        let name = self.printer.fresh(&format!("H{}", self.facts_named));
        scope.facts.insert(fact.clone(), name.clone());
        name
    }

    pub fn intros(&mut self, scope: &mut Scope, vars: &[Var], facts: &[Term]) -> String {
        let mut names: Vec<String> = vars.iter().map(|var| self.introduce(scope, var)).collect();
        names.extend(facts.iter().map(|fact| self.learn(scope, fact)));
        if names.is_empty() { "idtac".into() } else { format!("intros {}", names.join(" ")) }
    }

    pub fn have(&mut self, scope: &mut Scope, fact: &Term, tactic: &str) {
        let (text, pattern) = (self.printer.argument(fact), self.learn(scope, fact));
        self.say(format!("assert {text} as {pattern} by ({tactic})"));
    }

    /// A Rocq term for each of the terms. A variable that nothing binds may have any value, and gets one.
    pub fn arguments(&mut self, scope: &mut Scope, terms: &[Term]) -> String {
        for var in Term::free_vars_of(terms) {
            if !scope.bound.contains(&var.name) && !self.printer.is_global(&var.name) {
                let (name, sort) = (self.introduce(scope, &var), self.printer.sort(&var.sort));
                self.say(format!("assert ({name} : {sort}) by any_value"));
            }
        }
        terms.iter().map(|term| format!(" {}", self.printer.argument(term))).collect()
    }

    pub fn instance(&mut self, scope: &mut Scope, head: &str, sorts: &[Sort], arguments: &[Term]) -> String {
        self.printer.instantiated(head, sorts) + &self.arguments(scope, arguments)
    }

    /// Introduces the variables of the statement. Its type parameters are in the context.
    pub fn open(&mut self, statement: &Statement) -> Scope {
        let mut scope = Scope::default();
        let parameters = self.intros(&mut scope, &statement.parameters, &[]);
        self.say(parameters);
        scope
    }

    /// Goes on from [`Self::open`], or from the same place in a case of an induction.
    pub fn start(&mut self, scope: &mut Scope, left: &Heap, right: &[Heap], is_pure: bool) {
        let whole = [Term::all(left.facts.clone())];
        let facts = if is_pure && !left.facts.is_empty() { &whole[..] } else { &left.facts };
        let intros = self.intros(scope, &[], facts);
        (scope.right, scope.aim) = (right.to_vec(), if is_pure { Aim::Proposition } else { Aim::Assertion });
        let start = if is_pure { "start_pure".into() } else { format!("start {}%nat", left.atoms.len()) };
        self.say(format!("{intros}; {start}"));
    }

    /// Returns the facts that the script uses.
    pub fn prove(&mut self, statement: &Statement, trace: &Trace) -> Option<FxHashSet<Term>> {
        let mut scope = self.open(statement);
        if let End::Induction(induction) = &trace.end {
            self.induction(&mut scope, statement, induction)?;
            return Some(statement.facts().into_iter().collect());
        }
        let left = Heap { facts: statement.facts(), ..statement.left.clone() };
        self.start(&mut scope, &left, &statement.right, statement.proposition.is_some());
        self.trace(&mut scope, trace)?;
        Some(scope.used.take())
    }

    pub fn trace(&mut self, scope: &mut Scope, trace: &Trace) -> Option<()> {
        for step in &trace.steps {
            match step {
                Step::Have(fact, evidence) => self.evidence(scope, fact, evidence)?,
                Step::Apply(application) => self.apply(scope, application, None)?,
            }
        }
        match (&trace.end, scope.aim.clone()) {
            (End::Absurd, _) => {
                self.say(format!("exact (False_ind _ {})", scope.proof(&Term::truth(false))?))
            }
            (End::Shown, Aim::Fact(fact)) => self.say(format!("shown; exact {}", scope.proof(&fact)?)),
            (End::Cases(application, traces), _) => self.apply(scope, application, Some(traces))?,
            (End::Close { disjunct, witnesses, order }, aim) => {
                let right = scope.right.clone();
                match aim {
                    Aim::Proposition => self.conclude(scope, &right, *disjunct, witnesses)?,
                    _ => self.close(scope, &right, *disjunct, witnesses, order)?,
                }
            }
            (End::Shown | End::Induction(_), _) => return None,
        }
        Some(())
    }

    fn evidence(&mut self, scope: &mut Scope, fact: &Term, evidence: &Evidence) -> Option<()> {
        self.arguments(scope, std::slice::from_ref(fact));
        let tactic = match evidence {
            Evidence::Computed => "exact eq_refl".to_owned(),
            Evidence::Solver(_) if fact.arguments_of(&Op::Eq).is_some_and(|sides| sides[0] == sides[1]) => {
                "exact eq_refl".to_owned()
            }
            Evidence::Solver(proof) => {
                for reading in proof.readings() {
                    self.premises.name(Premise::Reading(reading), &mut self.printer);
                }
                let mut known = |fact: &Term| scope.proof(fact).unwrap_or("I".into());
                pure::proof(proof, &mut known, &mut self.printer)
            }
            Evidence::Lemma(name, sorts) => {
                let head = self.premises.name(Premise::Lemma(name), &mut self.printer)?;
                format!("exact ({})", self.instance(scope, &head, sorts, &[]))
            }
            Evidence::Heap(trace) => {
                let text = self.printer.argument(fact);
                self.say(format!("observe {text}"));
                self.branch(scope, |replay, scope| {
                    scope.aim = Aim::Fact(fact.clone());
                    replay.trace(scope, trace)
                })?;
                let intros = self.intros(scope, &[], std::slice::from_ref(fact));
                self.say(intros);
                return Some(());
            }
        };
        self.have(scope, fact, &tactic);
        Some(())
    }

    /// Ends the goal `owns atoms right`.
    pub fn close(
        &mut self,
        scope: &mut Scope,
        right: &[Heap],
        case: usize,
        witnesses: &[Term],
        order: &[usize],
    ) -> Option<()> {
        let facts = rules::with_witnesses(right.get(case)?, Subst::default(), witnesses).facts;
        self.close_with(scope, (case, right.len()), witnesses, order, &facts)
    }

    pub fn close_with(
        &mut self,
        scope: &mut Scope,
        (case, cases): (usize, usize),
        witnesses: &[Term],
        order: &[usize],
        facts: &[Term],
    ) -> Option<()> {
        let mut tactic =
            "first_case; ".repeat(cases.checked_sub(case + 1)?) + if case > 0 { "last_case; " } else { "" };
        for witness in witnesses {
            tactic += &format!("witness{}; ", self.arguments(scope, std::slice::from_ref(witness)));
        }
        let proofs = scope.proofs(facts)?;
        let give = if proofs.is_empty() { "idtac".into() } else { format!("(generalize{proofs})") };
        self.say(format!("{tactic}close {} {give}", positions(order)));
        Some(())
    }

    /// Ends the goal of a pure lemma.
    fn conclude(&mut self, scope: &mut Scope, right: &[Heap], case: usize, witnesses: &[Term]) -> Option<()> {
        let (possible, facts) =
            (possible(right), rules::with_witnesses(right.get(case)?, Subst::default(), witnesses).facts);
        let mut tactic = String::from("shown; ");
        let Some(place) = possible.iter().position(|index| *index == case) else {
            self.say(format!("exact (False_ind _ {})", scope.proof(&Term::truth(false))?));
            return Some(());
        };
        tactic += &("right; ".repeat(place) + if place + 1 < possible.len() { "left; " } else { "" });
        for witness in witnesses {
            tactic +=
                &format!("refine (ex_intro _{} _); ", self.arguments(scope, std::slice::from_ref(witness)));
        }
        self.say(format!("{tactic}exact {}", scope.proof(&Term::all(facts))?));
        Some(())
    }

    /// Takes the conclusion of a rule into the state. With several cases, `next` writes the script of each.
    pub fn gain(&mut self, scope: &mut Scope, cases: &[Heap], next: &mut Next<'_, 'a>) -> Option<()> {
        match cases {
            [] => self.say("no_case"),
            [only] => {
                let names: String = only
                    .exists
                    .iter()
                    .map(|var| format!("fix_witness {}; ", self.introduce(scope, var)))
                    .collect();
                let intros = self.intros(scope, &[], &only.facts);
                self.say(format!("{names}gain {}%nat; {intros}", only.atoms.len()));
                next(self, scope, 0)?;
            }
            _ => {
                (1..cases.len()).for_each(|_| self.say("cases"));
                for (index, case) in cases.iter().enumerate() {
                    let mut next = |replay: &mut Self, scope: &mut Scope, _| next(replay, scope, index);
                    self.branch(scope, |replay, scope| {
                        replay.gain(scope, std::slice::from_ref(case), &mut next)
                    })?;
                }
            }
        }
        Some(())
    }
}

impl Scope {
    pub fn proof(&self, fact: &Term) -> Option<String> {
        match fact.as_app() {
            Some((Op::True, _)) => Some("I".into()),
            Some((Op::And, parts)) => {
                let proofs = parts.iter().map(|part| self.proof(part)).collect::<Option<Vec<_>>>()?;
                proofs.into_iter().rev().reduce(|rest, first| format!("(conj {first} {rest})"))
            }
            _ => {
                self.used.borrow_mut().insert(fact.clone());
                self.facts.get(fact).cloned()
            }
        }
    }

    pub fn proofs(&self, facts: &[Term]) -> Option<String> {
        facts.iter().map(|fact| Some(format!(" {}", self.proof(fact)?))).collect()
    }
}
