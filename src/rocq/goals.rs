//! The goals of a unit, each with the script that we have for it.
//!
//! Invariant: a script takes whatever else it needs as a premise, so each goal is checked on its own. A premise
//! always comes before the goal that needs it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::decisions::Needs;
use super::development::Input;
use super::replay::{Premise, Premises, Replay};
use super::statement::Statement;
use super::{Printer, definitions, strategy};
use crate::entail::trace::Application;
use crate::entail::{Verdict, rules};
use crate::logic::{Heap, Lemma, Name, Origin, SortShape, Subst, Theory};
use crate::sema::ir::{Task, Work};

/// A strategy with more alternatives than this gets lemmas only for those that a proof used.
const MOST_CHOICES: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Subject {
    /// By the index of the task, and of the VC in it.
    Vc(usize, usize),
    Strategy(Name),
    /// That a name of the user's libraries means what was read from their text.
    Reading(Name),
    /// A lemma that only other goals need.
    Helper,
}

pub enum Script {
    /// From a trace. Each premise is another goal, under the name that the script has for it.
    Replay {
        premises: Vec<(String, usize)>,
        text: String,
    },
    /// A tactic that may or may not succeed.
    Attempt(String),
    None,
}

pub struct Goal {
    pub name: String,
    pub subject: Subject,
    pub statement: String,
    pub script: Script,
    /// The `Lemma` annotation that it states.
    pub lemma: Option<Name>,
    /// The ways to decide conditions that the statement takes.
    needs: Needs,
}

/// The printer comes back with the members that the goals name.
pub fn all(theory: &Theory, printer: Printer, input: Input, has_libraries: bool) -> (Vec<Goal>, Printer) {
    let (names, (all, known, derived)) = (printer.clone(), Default::default());
    let mut goals = Goals { theory, printer, names, input, has_libraries, all, known, derived };
    goals.add_all();
    (goals.all, goals.printer)
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Known {
    Lemma(Name),
    Strategy(Name, usize),
    Reading(Name),
}

struct Goals<'a> {
    theory: &'a Theory,
    /// Each goal starts from a copy.
    printer: Printer,
    /// Hands out the names of goals.
    names: Printer,
    input: Input<'a>,
    has_libraries: bool,
    all: Vec<Goal>,
    known: BTreeMap<Known, usize>,
    /// The lemmas that are known by their statement. Alternatives of a strategy often share one.
    derived: Vec<(Lemma, usize)>,
}

impl Goals<'_> {
    fn add_all(&mut self) {
        self.add_readings();
        for strategy in &self.theory.strategies {
            let choices = rules::choices(strategy);
            (0..if choices > MOST_CHOICES { 0 } else { choices })
                .for_each(|choice| _ = self.strategy(&strategy.name, choice));
        }
        let (theory, tasks) = (self.theory, self.input.tasks);
        let lemma_of =
            |task: &'_ Task| if let Work::Lemma(it) = &task.work { Some(it.name.clone()) } else { None };
        for lemma in &theory.lemmas {
            if let Some(task) =
                tasks.iter().position(|(task, _)| lemma_of(task).as_ref() == Some(&lemma.name))
            {
                self.add_task(task);
            }
            self.lemma(&lemma.name);
        }
        (0..tasks.len())
            .filter(|task| lemma_of(tasks[*task].0).is_none())
            .for_each(|task| self.add_task(task));
    }

    fn add_task(&mut self, number: usize) {
        let ((task, outcome), mut earlier) = (&self.input.tasks[number], Vec::new());
        for (index, (vc, obligation)) in outcome.summary.vcs.iter().zip(&outcome.obligations).enumerate() {
            let Some(obligation) = obligation else { continue };
            let mut statement = match &task.work {
                Work::Lemma(lemma) => Statement::of_lemma(lemma),
                _ => Statement::of_goal(&obligation.goal, &self.printer),
            };
            let trace =
                if let Verdict::Auto(proof) = &obligation.verdict { Some(proof.trace()) } else { None };
            if let Some(trace) = trace.filter(|_| statement.is_long() && !matches!(task.work, Work::Lemma(_)))
            {
                let (theory, printer) = (self.theory, self.printer.clone());
                let mut premises = Used { goals: self, earlier: &earlier, premises: Vec::new() };
                if let Some(used) = Replay::new(theory, printer, &mut premises).prove(&statement, trace) {
                    statement.keep_only(&used);
                }
            }
            let write = |replay: &mut Replay| replay.prove(&statement, trace?).map(drop);
            let goal = self.add(&vc.name, Subject::Vc(number, index), &statement, &earlier, write);
            if let Work::Lemma(lemma) = &task.work {
                self.states(goal, &lemma.name);
            }
            earlier.push((statement, goal));
        }
    }

    fn add_readings(&mut self) {
        let theory = self.theory;
        let is_read = |origin| origin == Origin::Extern && self.has_libraries;
        let sorts: Vec<_> =
            theory.sorts.values().filter(|it| is_read(it.origin) && it.shape != SortShape::Opaque).collect();
        let symbols: Vec<_> = theory.symbols.values().filter(|symbol| is_read(symbol.origin)).collect();
        for sort in sorts {
            for (index, (about, law)) in definitions::constructor_laws(theory, sort).into_iter().enumerate() {
                let state = |printer: &mut Printer| {
                    let generics = printer.generic_binders(&sort.generics, "()");
                    let prefix = if generics.is_empty() { generics } else { format!("forall{generics}, ") };
                    format!("  {prefix}{}", printer.term(&law))
                };
                let (name, tactic) = match index {
                    0 => (self.printer.sort_name(&about), "confirm_constructors"),
                    _ => (self.printer.symbol(&about), "red; repeat (intro || split); congruence"),
                };
                let (script, printer) = (Script::Attempt(tactic.into()), self.printer.clone());
                self.push(&(name + "_reading"), Subject::Reading(about), &state, script, printer);
            }
        }
        for symbol in symbols {
            let mut printer = self.printer.clone();
            if definitions::unfolding(&mut printer, symbol).is_none() {
                continue;
            }
            let (intros, opening) =
                (printer.generic_intros(&symbol.generics), definitions::opening_tactic(symbol));
            let goal = self.push(
                &(printer.symbol(&symbol.name) + "_reading"),
                Subject::Reading(symbol.name.clone()),
                &|printer| definitions::unfolding(printer, symbol).unwrap_or_default(),
                Script::Attempt(format!("red; {intros}{opening}; confirm_definition")),
                printer,
            );
            self.known.insert(Known::Reading(symbol.name.clone()), goal);
        }
    }

    fn states(&mut self, goal: usize, lemma: &Name) {
        self.known.insert(Known::Lemma(lemma.clone()), goal);
        self.all[goal].lemma = Some(lemma.clone());
    }

    /// The goal of a lemma. If its task is not among ours, as in a link, it is only stated.
    fn lemma(&mut self, name: &Name) -> Option<usize> {
        if let Some(goal) = self.known.get(&Known::Lemma(name.clone())) {
            return Some(*goal);
        }
        let statement = Statement::of_lemma(self.theory.lemmas.iter().find(|it| it.name == *name)?);
        let goal = self.add(&format!("{name}_holds"), Subject::Helper, &statement, &[], |_| None);
        self.states(goal, name);
        Some(goal)
    }

    fn strategy(&mut self, name: &Name, choice: usize) -> Option<usize> {
        let key = Known::Strategy(name.clone(), choice);
        if let Some(goal) = self.known.get(&key) {
            return Some(*goal);
        }
        let of_tasks = self.input.tasks.iter().flat_map(|(task, _)| &task.theory.strategies);
        let strategy =
            self.theory.strategies.iter().chain(of_tasks).find(|strategy| strategy.name == *name)?;
        let lemma = rules::soundness(strategy, choice)?;
        if let Some((_, goal)) = self.derived.iter().find(|(known, _)| *known == lemma) {
            return Some(*goal);
        }
        let title =
            if rules::choices(strategy) > 1 { format!("{name}_{}", choice + 1) } else { name.to_string() };
        let bare = || Arc::new(Theory { lemmas: Vec::new(), strategies: Vec::new(), ..self.theory.clone() });
        let plan = if self.input.is_abstract { None } else { strategy::plan(&bare(), &lemma) };
        let statement = Statement::of_lemma(&lemma);
        let goal = self.add(&title, Subject::Strategy(name.clone()), &statement, &[], |replay| {
            replay.strategy(&statement, plan.as_ref()?)
        });
        if plan.is_none() {
            self.all[goal].script = Script::Attempt("prove_strategy".into());
        }
        self.known.insert(key, goal);
        self.derived.push((lemma, goal));
        Some(goal)
    }

    /// `earlier` are the goals among which a script finds its side VCs.
    fn add(
        &mut self,
        name: &str,
        subject: Subject,
        statement: &Statement,
        earlier: &[(Statement, usize)],
        write: impl FnOnce(&mut Replay) -> Option<()>,
    ) -> usize {
        let (theory, mut printer) = (self.theory, self.printer.clone());
        // This names the variables as the statement does, and notes what it needs.
        statement.print(&mut printer);
        printer.be_explicit();
        let mut used = Used { goals: self, earlier, premises: Vec::new() };
        let mut replay = Replay::new(theory, printer, &mut used);
        let is_written = write(&mut replay).is_some();
        let ((steps, mut printer), premises) = (replay.finish(), used.premises);
        let text = format!("  red; {}{}", printer.generic_intros(&statement.generics), steps.trim_start());
        let script = if is_written { Script::Replay { premises, text } } else { Script::None };
        self.push(name, subject, &|printer| statement.print(printer), script, printer)
    }

    /// `used` has printed the statement and the script, so it knows what the goal must take as parameters.
    fn push(
        &mut self,
        name: &str,
        subject: Subject,
        state: &dyn Fn(&mut Printer) -> String,
        script: Script,
        mut used: Printer,
    ) -> usize {
        let (needs, mut printer) = (used.needs, self.printer.clone());
        printer.needs = needs;
        let statement = state(&mut printer);
        self.printer.fields.append(&mut used.fields);
        self.all.push(Goal { name: self.names.fresh(name), subject, statement, script, lemma: None, needs });
        self.all.len() - 1
    }
}

/// The premises of the script that is being written.
struct Used<'g, 'a> {
    goals: &'g mut Goals<'a>,
    earlier: &'g [(Statement, usize)],
    premises: Vec<(String, usize)>,
}

impl Used<'_, '_> {
    fn find_side(&self, application: &Application) -> Option<&(Statement, usize)> {
        let is_instance = |(general, case): (&Heap, &Heap)| {
            let instance = rules::with_witnesses(general, Subst::default(), &rules::variables(&case.exists));
            general.exists.len() == case.exists.len()
                && instance.facts == case.facts
                && instance.atoms == case.atoms
        };
        self.earlier.iter().rev().find(|(side, _)| {
            side.left == application.premise
                && side.right.len() == application.conclusion.len()
                && side.right.iter().zip(&application.conclusion).all(is_instance)
        })
    }
}

impl Premises for Used<'_, '_> {
    fn name(&mut self, premise: Premise, printer: &mut Printer) -> Option<String> {
        let goals = &mut *self.goals;
        let (goal, chosen) = match premise {
            Premise::Side(application) => (self.find_side(application)?.1, None),
            Premise::Strategy(name, choice) => (goals.strategy(name, choice)?, None),
            Premise::Reading(name) => {
                (*goals.known.get(&Known::Reading(name.clone()))?, Some(printer.symbol(name) + "_unfold"))
            }
            Premise::Lemma(name) => (goals.lemma(name)?, None),
            Premise::Derived(derived) => {
                match goals.derived.iter().find(|(lemma, _)| *lemma == derived.lemma) {
                    Some((_, goal)) => (*goal, None),
                    None => {
                        let statement = Statement::of_lemma(&derived.lemma);
                        let write =
                            |replay: &mut Replay| replay.prove(&statement, derived.proof.trace()).map(drop);
                        let goal = goals.add(&derived.lemma.name, Subject::Helper, &statement, &[], write);
                        goals.derived.push((derived.lemma.clone(), goal));
                        (goal, None)
                    }
                }
            }
        };
        if self.premises.iter().all(|(_, known)| *known != goal) {
            let name = chosen.unwrap_or_else(|| printer.fresh(&format!("by_{}", self.goals.all[goal].name)));
            printer.needed_by.insert(name.clone(), self.goals.all[goal].needs);
            self.premises.push((name, goal));
        }
        self.premises.iter().find(|(_, known)| *known == goal).map(|(name, _)| name.clone())
    }

    fn side(&self, application: &Application) -> Option<&Statement> {
        self.find_side(application).map(|(statement, _)| statement)
    }
}
