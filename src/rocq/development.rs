//! Everything that Rocq is asked about one unit: its definitions, its goals, and the scripts that we have for them.
//!
//! Invariant: a script takes whatever else it needs as a premise, so each goal is checked on its own.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::definitions::{self, Definitions};
use super::print::quoted;
use super::replay::{Premise, Premises, Replay};
use super::statement::{Statement, generic_binders};
use super::text::{self, Block, Blocks};
use super::{Printer, strategy};
use crate::diagnostic::Diagnostic;
use crate::entail::trace::Application;
use crate::entail::{Verdict, rules};
use crate::logic::{Field, Heap, Lemma, Meaning, Name, Origin, SortShape, Subst, Term, Theory};
use crate::sema::ir::{Task, Work};
use crate::sema::spec::Declarations;
use crate::symex::{Outcome, Status};

/// A strategy with more alternatives than this gets lemmas only for those that a proof used.
const MOST_CHOICES: usize = 64;

#[derive(Clone, Copy)]
pub struct Input<'a> {
    /// From [`super::unit_name`].
    pub name: &'a str,
    pub declarations: &'a Declarations,
    /// The members that a user's library may name.
    pub fields: &'a [Arc<Field>],
    pub tasks: &'a [(&'a Task, Outcome)],
    /// Leave out the user's libraries.
    pub is_abstract: bool,
}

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
}

pub struct Development {
    /// An identifier.
    pub name: String,
    pub pointer_bytes: u8,
    pub is_abstract: bool,
    /// The user's `Import Coq` sentences, one a line.
    pub imports: String,
    /// The first `aliases` of them are abbreviations; then come offsets, definitions, and last the goals.
    pub blocks: Blocks,
    pub aliases: usize,
    pub goals: Vec<Goal>,
    /// The parameters that a proof may rest on.
    pub harmless: Vec<String>,
    /// A warning for each task that execution did not finish, so that its goals do not prove it.
    pub incomplete: Vec<Diagnostic>,
}

impl Development {
    pub fn new(input: Input) -> Self {
        let mut theory = input.declarations.theory.clone();
        for (task, _) in input.tasks {
            theory.pointer_bytes = task.theory.pointer_bytes;
            theory.sorts.extend(task.theory.sorts.clone());
            theory.symbols.extend(task.theory.symbols.clone());
        }
        let (development, fields) = Self::build(input, &theory, BTreeSet::new());
        let clash = |field: &&Arc<Field>| {
            let same = |other: &&Arc<Field>| (&other.record, &other.name) == (&field.record, &field.name);
            fields
                .range::<Arc<Field>, _>(..*field)
                .next_back()
                .iter()
                .chain(&fields.range::<Arc<Field>, _>(*field..).nth(1))
                .any(same)
        };
        let ambiguous: BTreeSet<_> = fields.iter().filter(clash).cloned().collect();
        if ambiguous.is_empty() { development } else { Self::build(input, &theory, ambiguous).0 }
    }

    fn build(input: Input, theory: &Theory, ambiguous: BTreeSet<Arc<Field>>) -> (Self, BTreeSet<Arc<Field>>) {
        let is_abstract = input.is_abstract;
        let has_libraries = !is_abstract && !input.declarations.imports.is_empty();
        let mut printer = Printer::new(theory);
        printer.ambiguous = ambiguous;
        let addresses: Vec<String> =
            loose_addresses(theory).iter().filter_map(|name| printer.make_global(name)).collect();
        let user_names = has_libraries.then_some(&input.declarations.names);
        let declared = Definitions { theory, printer: &mut printer, user_names }.declare();
        let mut goals = Goals {
            theory,
            names: printer.clone(),
            printer,
            input,
            has_libraries,
            all: Vec::new(),
            known: BTreeMap::new(),
            derived: Vec::new(),
        };
        goals.add_all();
        let Goals { printer, all: goals, .. } = goals;
        let mut fields = printer.fields;
        fields.extend(input.fields.iter().filter(|field| !printer.ambiguous.contains(*field)).cloned());

        let (mut blocks, aliases) = (Blocks::default(), declared.aliases.len());
        let addresses = addresses.into_iter().map(|name| {
            let text = definitions::opaque(&format!("{name} : Z."));
            Block::new(vec![name], text)
        });
        let stated = goals.iter().map(|Goal { name, statement, .. }| {
            Block::new(vec![name.clone()], format!("Definition {name} : Prop :=\n{statement}.\n\n"))
        });
        let head =
            declared.aliases.into_iter().chain(fields.iter().map(|field| offset(field))).chain(addresses);
        head.chain(declared.definitions).chain(stated).for_each(|block| blocks.push(block));
        let imports = input.declarations.imports.iter().filter(|_| has_libraries);
        let mut seen = FxHashSet::default();
        let imports = imports
            .filter(|it| seen.insert(*it))
            .map(|it| format!("{}.\n", it.trim().trim_end_matches('.')))
            .collect();
        let (name, pointer_bytes, harmless) =
            (input.name.to_owned(), theory.pointer_bytes, declared.harmless);
        let stopped = input.tasks.iter().filter(|(_, outcome)| outcome.summary.execution > Status::Assumed);
        let incomplete = stopped.map(|(task, _)| {
            let message = format!(
                "the goals of `{}` do not prove it: `qcp verify` shows where execution stopped",
                task.name
            );
            Diagnostic::warning(task.spans.first().cloned().unwrap_or_default(), message)
        });
        let incomplete = incomplete.collect();
        (
            Self { name, pointer_bytes, is_abstract, imports, blocks, aliases, goals, harmless, incomplete },
            fields,
        )
    }

    /// The declarations of the offsets of the members that `words` name.
    pub fn offsets(&self, words: &FxHashSet<String>) -> String {
        let members = words.iter().filter(|word| word.contains("->"));
        let mut blocks: Vec<usize> = members.flat_map(|word| self.blocks.defining(word)).copied().collect();
        blocks.sort_unstable();
        self.blocks.text_of(&blocks)
    }
}

fn offset(field: &Field) -> Block {
    let (record, name) = (quoted(&field.record), quoted(&field.name));
    let text = format!(
        "#[export] Hint Extern 0 (Member {record} {name}) => exact {} : typeclass_instances.\n",
        field.offset
    );
    Block { names: vec![text::member_word(&field.record, &field.name)], text, words: FxHashSet::default() }
}

/// The addresses of C objects that definitions and lemmas mention.
fn loose_addresses(theory: &Theory) -> BTreeSet<Name> {
    let bodies = theory.symbols.values().filter_map(|symbol| match &symbol.meaning {
        Meaning::Function { body, .. } => Some(body.clone()),
        Meaning::Predicate { cases, .. } => Some(Heap::disjunction(cases)),
        _ => None,
    });
    let lemmas =
        theory.lemmas.iter().flat_map(|lemma| [lemma.premise.term(), Heap::disjunction(&lemma.conclusion)]);
    let terms: Vec<Term> = bodies.chain(lemmas).collect();
    Term::free_vars_of(&terms).into_iter().map(|var| var.name).filter(|name| name.starts_with('&')).collect()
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
        let mut tasks: Vec<_> = self.input.tasks.iter().enumerate().collect();
        tasks.sort_by_key(|(_, (task, _))| !matches!(task.work, Work::Lemma(_)));
        for (number, (task, outcome)) in tasks {
            let mut earlier = Vec::new();
            for (index, (vc, obligation)) in outcome.summary.vcs.iter().zip(&outcome.obligations).enumerate()
            {
                let Some(obligation) = obligation else { continue };
                let statement = match &task.work {
                    Work::Lemma(lemma) => Statement::of_lemma(lemma),
                    _ => Statement::of_goal(&obligation.goal, &self.printer),
                };
                let goal = self.add(&vc.name, Subject::Vc(number, index), &statement, &earlier, |replay| {
                    match &obligation.verdict {
                        Verdict::Auto(proof) => replay.prove(&statement, proof.trace()),
                        _ => None,
                    }
                });
                if let Work::Lemma(lemma) = &task.work {
                    self.known.insert(Known::Lemma(lemma.name.clone()), goal);
                }
                earlier.push((statement, goal));
            }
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
                let mut printer = self.printer.clone();
                let generics = generic_binders(&mut printer, &sort.generics, "()");
                let prefix = if generics.is_empty() { generics } else { format!("forall{generics}, ") };
                let statement = format!("  {prefix}{}", printer.term(&law));
                let (name, tactic) = match index {
                    0 => (printer.sort_name(&about), "confirm_constructors"),
                    _ => (printer.symbol(&about), "red; repeat (intro || split); congruence"),
                };
                self.push(
                    &(name + "_reading"),
                    Subject::Reading(about),
                    statement,
                    Script::Attempt(tactic.into()),
                    printer,
                );
            }
        }
        for symbol in symbols {
            let mut printer = self.printer.clone();
            let Some(statement) = definitions::unfolding(&mut printer, symbol) else { continue };
            let name = printer.symbol(&symbol.name);
            let script =
                Script::Attempt(format!("red; {}; confirm_definition", definitions::opening_tactic(symbol)));
            let goal = self.push(
                &format!("{name}_reading"),
                Subject::Reading(symbol.name.clone()),
                statement,
                script,
                printer,
            );
            self.known.insert(Known::Reading(symbol.name.clone()), goal);
        }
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
        let text = statement.print(&mut printer);
        printer.be_explicit();
        let mut used = Used { goals: self, earlier, premises: Vec::new() };
        let mut replay = Replay::new(theory, printer, &mut used);
        let is_written = write(&mut replay).is_some();
        let ((script, printer), premises) = (replay.finish(), used.premises);
        let script = if is_written { Script::Replay { premises, text: script } } else { Script::None };
        self.push(name, subject, text, script, printer)
    }

    fn push(
        &mut self,
        name: &str,
        subject: Subject,
        statement: String,
        script: Script,
        mut printer: Printer,
    ) -> usize {
        self.printer.fields.append(&mut printer.fields);
        self.all.push(Goal { name: self.names.fresh(name), subject, statement, script });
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
            Premise::Lemma(name) => match goals.known.get(&Known::Lemma(name.clone())) {
                Some(goal) => (*goal, None),
                None => {
                    let statement =
                        Statement::of_lemma(goals.theory.lemmas.iter().find(|it| it.name == *name)?);
                    let goal =
                        goals.add(&format!("{name}_holds"), Subject::Helper, &statement, &[], |_| None);
                    goals.known.insert(Known::Lemma(name.clone()), goal);
                    (goal, None)
                }
            },
            Premise::Derived(derived) => {
                match goals.derived.iter().find(|(lemma, _)| *lemma == derived.lemma) {
                    Some((_, goal)) => (*goal, None),
                    None => {
                        let statement = Statement::of_lemma(&derived.lemma);
                        let write = |replay: &mut Replay| replay.prove(&statement, derived.proof.trace());
                        let goal = goals.add(&derived.lemma.name, Subject::Helper, &statement, &[], write);
                        goals.derived.push((derived.lemma.clone(), goal));
                        (goal, None)
                    }
                }
            }
        };
        if self.premises.iter().all(|(_, known)| *known != goal) {
            let name = chosen.unwrap_or_else(|| printer.fresh(&format!("by_{}", self.goals.all[goal].name)));
            self.premises.push((name, goal));
        }
        self.premises.iter().find(|(_, known)| *known == goal).map(|(name, _)| name.clone())
    }

    fn side(&self, application: &Application) -> Option<&Statement> {
        self.find_side(application).map(|(statement, _)| statement)
    }
}
