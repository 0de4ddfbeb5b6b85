//! Turns a trace into a Rocq proof script, one step for one step. `rocq-lib/Replay.v` has the tactics.
//!
//! Invariant: the script holds no search. A trace that is wrong gives a script that Rocq refuses.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::statement::Statement;
use super::{Printer, pure};
use crate::entail::rules::{self, Context};
use crate::entail::trace::{Application, Derived, End, Evidence, Rule, Step, Trace};
use crate::logic::{Binder, Heap, Lemma, Name, Node, Op, Sort, Subst, Term, Theory, Var};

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

pub struct Replay<'a> {
    pub theory: &'a Theory,
    pub printer: Printer,
    premises: &'a mut dyn Premises,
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
fn possible(cases: &[Heap]) -> Vec<usize> {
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
    fn learn(&mut self, scope: &mut Scope, fact: &Term) -> String {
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

    fn instance(&mut self, scope: &mut Scope, head: &str, sorts: &[Sort], arguments: &[Term]) -> String {
        let sorts: String =
            sorts.iter().map(|sort| format!(" {}", self.printer.sort_argument(sort))).collect();
        format!("{head}{sorts}{}", self.arguments(scope, arguments))
    }

    /// Opens the statement, and leaves the goal `owns atoms right`.
    pub fn open(&mut self, statement: &Statement) -> Scope {
        let mut scope = Scope::default();
        let generics: String =
            statement.generics.iter().map(|it| format!("; intros {}", self.printer.generic(it))).collect();
        let parameters = self.intros(&mut scope, &statement.parameters, &[]);
        self.say(format!("red{generics}; {parameters}"));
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

    pub fn prove(&mut self, statement: &Statement, trace: &Trace) -> Option<()> {
        let mut scope = self.open(statement);
        if let End::Induction(induction) = &trace.end {
            return self.induction(&mut scope, statement, induction);
        }
        self.start(&mut scope, &statement.left, &statement.right, statement.proposition.is_some());
        self.trace(&mut scope, trace)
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

    fn close_with(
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
        self.say(format!(
            "{tactic}close {} (fun closing' => closing'{})",
            positions(order),
            scope.proofs(facts)?
        ));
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
    pub fn gain(
        &mut self,
        scope: &mut Scope,
        cases: &[Heap],
        next: &mut dyn FnMut(&mut Self, &mut Scope, usize) -> Option<()>,
    ) -> Option<()> {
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

    /// Applies a rule. `traces` continue its cases; without them it has one case, and the script goes on.
    fn apply(
        &mut self,
        scope: &mut Scope,
        application: &Application,
        traces: Option<&[Trace]>,
    ) -> Option<()> {
        let Application { rule, sorts, arguments, premise, taken, conclusion } = application;
        let mut next = |replay: &mut Self, scope: &mut Scope, index: usize| {
            traces.map_or(Some(()), |traces| replay.trace(scope, traces.get(index)?))
        };
        let take = format!("take {}", positions(taken));
        let identity: Vec<usize> = (0..taken.len()).collect();
        let mut named = |premise| self.premises.name(premise, &mut self.printer);
        let head = match rule {
            Rule::Law(law) => format!("Rules.{}", law.name()),
            Rule::Lemma(name) => named(Premise::Lemma(name))?,
            Rule::Strategy(name, choice) => named(Premise::Strategy(name, *choice))?,
            Rule::Derived(derived) => named(Premise::Derived(derived))?,
            Rule::Side(_) => named(Premise::Side(application))?,
            Rule::Hypothesis(index) => scope.hypotheses.get(*index)?.0.clone(),
            Rule::Unfold(name) | Rule::Fold(name, _) => {
                named(Premise::Reading(name));
                format!("{}_unfold", self.printer.symbol(name))
            }
            Rule::Either(either) => {
                return self.split(scope, &scope.proof(either)?, conclusion, true, &mut next);
            }
            Rule::Constructors(subject) => {
                return self.by_constructors(scope, subject, conclusion, &mut next);
            }
            Rule::Wand(_) | Rule::Congruence(..) => String::new(),
        };
        let hypotheses: Vec<Lemma> = scope.hypotheses.iter().map(|(_, lemma)| lemma.clone()).collect();
        let lemma = || rule.lemma(Context { hypotheses: &hypotheses, ..Context::of(self.theory) });
        let proof = match rule {
            Rule::Unfold(_) => {
                format!("eq_derivable _ _ ({})", self.instance(scope, &head, sorts, arguments))
            }
            Rule::Congruence(from, to) => self.congruence(scope, from, to)?,
            Rule::Side(_) => {
                let side = self.premises.side(application)?;
                let sorts: Vec<Sort> = side.generics.iter().cloned().map(Sort::Var).collect();
                let arguments = rules::variables(&side.parameters);
                self.instance(scope, &head, &sorts, &arguments) + &scope.proofs(&premise.facts)?
            }
            Rule::Fold(name, case) => {
                let crate::logic::Meaning::Predicate { parameters, cases } =
                    &self.theory.symbols.get(name)?.meaning
                else {
                    return None;
                };
                let (given, witnesses) = arguments.split_at_checked(parameters.len())?;
                let equation = self.instance(scope, &head, sorts, given);
                self.arguments(scope, witnesses);
                self.say(take);
                self.branch(scope, |replay, scope| {
                    replay.say(format!("folding ({equation}); start {}%nat", taken.len()));
                    replay.close_with(scope, (*case, cases.len()), witnesses, &identity, &premise.facts)
                })?;
                return self.gain(scope, conclusion, &mut next);
            }
            Rule::Wand(_) => {
                self.arguments(scope, arguments);
                self.say(take);
                self.branch(scope, |replay, scope| {
                    replay.use_wand(scope, arguments, &premise.facts, taken.len().checked_sub(1)?)
                })?;
                return self.gain(scope, conclusion, &mut next);
            }
            Rule::Lemma(_) | Rule::Strategy(..) | Rule::Derived(_) | Rule::Hypothesis(_)
                if rules::statement(&*lemma()?).is_some() =>
            {
                let whole = (!premise.facts.is_empty()).then(|| Term::all(premise.facts.clone()));
                let proof =
                    self.instance(scope, &head, sorts, arguments) + &scope.proofs(whole.as_slice())?;
                return self.split(scope, &format!("({proof})"), conclusion, false, &mut next);
            }
            _ => self.instance(scope, &head, sorts, arguments) + &scope.proofs(&premise.facts)?,
        };
        self.say(format!("{take}; [exact ({proof})|]"));
        self.gain(scope, conclusion, &mut next)
    }

    /// Proves `wand ** atoms |-- ?conclusion`.
    pub fn use_wand(
        &mut self,
        scope: &mut Scope,
        arguments: &[Term],
        facts: &[Term],
        atoms: usize,
    ) -> Option<()> {
        let instances: String =
            arguments.chunks(1).map(|one| format!("instance{}; ", self.arguments(scope, one))).collect();
        self.say(format!("{instances}wand {atoms}%nat"));
        self.close_with(scope, (0, 1), &[], &(0..atoms).collect::<Vec<_>>(), facts)
    }

    fn congruence(&mut self, scope: &mut Scope, from: &Term, to: &Term) -> Option<String> {
        let ((op, before), (_, after)) = (from.as_app()?, to.as_app()?);
        let mut proof = format!("derivable_refl{}", self.arguments(scope, std::slice::from_ref(to)));
        for at in (0..before.len()).rev().filter(|at| before[*at] != after[*at]) {
            let hole = Var::new("hole#", before[at].sort().clone());
            let parts = [&after[..at], &[hole.term()], &before[at + 1..]].concat();
            let context = Term::bind(
                Binder::Function,
                vec![hole],
                Term::new(Node::App(op.clone(), parts), Sort::Assertion),
            );
            let equation = scope.proof(&before[at].equals(&after[at]))?;
            proof = format!("Step.rewritten {} {equation} ({proof})", self.printer.argument(&context));
        }
        Some(proof)
    }

    /// Takes apart a proof of the disjunction of cases that own nothing. `is_literal` if none of them was dropped.
    fn split(
        &mut self,
        scope: &mut Scope,
        proof: &str,
        cases: &[Heap],
        is_literal: bool,
        next: &mut dyn FnMut(&mut Self, &mut Scope, usize) -> Option<()>,
    ) -> Option<()> {
        let kept = if is_literal { (0..cases.len()).collect() } else { possible(cases) };
        let mut each = |replay: &mut Self, scope: &mut Scope, index: usize| {
            let mut parts: Vec<String> =
                cases[index].exists.iter().map(|var| replay.introduce(scope, var)).collect();
            parts.push(replay.learn(scope, &Term::all(cases[index].facts.clone())));
            replay.say(if parts.len() > 1 {
                format!("intros ({})", parts.join(" & "))
            } else {
                format!("intros {}", parts[0])
            });
            next(replay, scope, index)
        };
        self.say(format!("generalize {proof}; cbv beta"));
        let Some((last, earlier)) = kept.split_last() else {
            self.say("intros []");
            return Some(());
        };
        for index in earlier {
            self.say("refine (or_ind _ _)");
            self.branch(scope, |replay, scope| each(replay, scope, *index))?;
        }
        each(self, scope, *last)
    }

    fn by_constructors(
        &mut self,
        scope: &mut Scope,
        subject: &Term,
        cases: &[Heap],
        next: &mut dyn FnMut(&mut Self, &mut Scope, usize) -> Option<()>,
    ) -> Option<()> {
        let subject = self.arguments(scope, std::slice::from_ref(subject));
        self.say(format!("by_cases{subject}"));
        let mut each = |replay: &mut Self, scope: &mut Scope, index: usize| {
            let intros = replay.intros(scope, &cases[index].exists, &cases[index].facts);
            replay.say(intros);
            next(replay, scope, index)
        };
        match cases.len() {
            1 => each(self, scope, 0),
            count => (0..count)
                .try_for_each(|index| self.branch(scope, |replay, scope| each(replay, scope, index))),
        }
    }
}

impl Scope {
    fn proof(&self, fact: &Term) -> Option<String> {
        match fact.as_app() {
            Some((Op::True, _)) => Some("I".into()),
            Some((Op::And, parts)) => {
                let proofs = parts.iter().map(|part| self.proof(part)).collect::<Option<Vec<_>>>()?;
                proofs.into_iter().rev().reduce(|rest, first| format!("(conj {first} {rest})"))
            }
            _ => self.facts.get(fact).cloned(),
        }
    }

    fn proofs(&self, facts: &[Term]) -> Option<String> {
        facts.iter().map(|fact| Some(format!(" {}", self.proof(fact)?))).collect()
    }
}
