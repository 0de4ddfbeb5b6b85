//! The solver's proofs as Rocq tactics.
//!
//! Each premise is stated and proved by a lemma or a term. `Refutation.v` then checks the rest by computation,
//! so a replay never searches, and never looks at a hypothesis that it was not given.

mod certificate;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use super::Printer;
use crate::logic::{Binder, Node, Op, Sort, Term, Var};
use crate::smt::{Premise, PureProof, SCHEMA_FILES, Source, constructors_differ, follow};

/// The modules that replays need and their text, in the order to compile them.
pub const FILES: &[(&str, &str)] = &[
    SCHEMA_FILES[0],
    SCHEMA_FILES[1],
    SCHEMA_FILES[2],
    ("Refutation", include_str!("../../../rocq-lib/Refutation.v")),
];

/// A tactic that closes the proof's goal. `hypothesis` gives a Rocq term that proves a fact.
pub fn proof(
    proof: &PureProof,
    hypothesis: &mut dyn FnMut(&Term) -> String,
    printer: &mut Printer,
) -> String {
    let mut script = Script { printer, hypothesis, lemmas: FxHashMap::default(), tactics: Vec::new() };
    let mut tactics = Vec::new();
    for lemma in proof.lemmas() {
        let (name, statement) = (script.printer.fresh("lemma"), script.printer.term(lemma.goal()));
        tactics.push(format!("assert ({name} : {statement}) by ({})", script.refutation(lemma)));
        script.lemmas.insert(lemma.goal().clone(), name);
    }
    tactics.push(script.refutation(proof));
    tactics.join(";\n")
}

struct Script<'s> {
    printer: &'s mut Printer,
    hypothesis: &'s mut dyn FnMut(&Term) -> String,
    lemmas: FxHashMap<Term, String>,
    tactics: Vec<String>,
}

/// Variables to stand for these terms. No other name has `#at` in it.
fn placeholders<'t>(terms: impl IntoIterator<Item = &'t Term>) -> Vec<Var> {
    terms
        .into_iter()
        .enumerate()
        .map(|(at, term)| Var::new(format!("x#at{at}"), term.sort().clone()))
        .collect()
}

impl Script<'_> {
    fn refutation(&mut self, proof: &PureProof) -> String {
        let premises: Vec<String> = proof.premises().map(|premise| self.premise(premise)).collect();
        if proof.steps().len() == 1 {
            return format!("exact {}", premises.concat());
        }
        let certificate = certificate::print(proof, self.printer);
        let is_denied = proof.premises().any(|premise| matches!(premise.source(), Source::Denial(_)));
        if !is_denied {
            self.tactics.insert(0, "exfalso".to_owned());
        }
        self.tactics.push(format!("refine (R.refute {certificate} _ {}); R.computed", premises.join(" ")));
        std::mem::take(&mut self.tactics).join(";\n")
    }

    fn applied(&mut self, head: &str, arguments: &[Term]) -> String {
        arguments.iter().fold(head.to_owned(), |text, argument| text + " " + &self.printer.argument(argument))
    }

    fn pose(&mut self, term: &str) -> String {
        let name = self.printer.fresh("fact");
        self.tactics.push(format!("pose proof ({term}) as {name}"));
        name
    }

    fn assert(&mut self, statement: &Term, tactic: &str) -> String {
        let name = self.printer.fresh("fact");
        self.tactics.push(format!("assert ({name} : {}) by ({tactic})", self.printer.term(statement)));
        name
    }

    /// Proves the premise, and gives the term that then stands for its proof.
    fn premise(&mut self, premise: &Premise) -> String {
        let statement = premise.statement();
        match premise.source() {
            Source::Hypothesis(fact) => format!("({})", (self.hypothesis)(fact)),
            Source::Proved(lemma) => self.lemmas[lemma.goal()].clone(),
            Source::Denial(_) => {
                let name = self.printer.fresh("denial");
                self.tactics.insert(0, format!("apply R.by_contradiction; intro {name}"));
                name
            }
            Source::Schema(schema, values) => {
                let instance = self.applied(&format!("{}.{}", schema.module, schema.name), values);
                self.pose(&instance)
            }
            Source::Instance(quantified, values) => {
                let given = self.printer.fresh("given");
                if matches!(quantified.node(), Node::Bind(Binder::Forall, ..)) {
                    let function = format!(
                        "fun {given} : {} => {}",
                        self.printer.argument(quantified),
                        self.applied(&given, values)
                    );
                    return self.pose(&function);
                }
                let values: Vec<String> = values.iter().map(|value| self.printer.argument(value)).collect();
                self.assert(statement, &format!("intro {given}; exists {}; exact {given}", values.join(", ")))
            }
            Source::Witness { quantified, variable, inhabitant } => {
                let Node::Bind(binder, bound, body) = quantified.node() else { return String::new() };
                let rest = Term::bind(*binder, bound[1..].to_vec(), body.clone());
                let lemma = if *binder == Binder::Exists { "R.witness" } else { "R.counter_witness" };
                let choice = self.applied(
                    lemma,
                    &[Term::bind(Binder::Function, bound[..1].to_vec(), rest), inhabitant.clone()],
                );
                let (witness, name) = (self.printer.variable(&variable.name), self.printer.fresh("fact"));
                self.tactics.push(format!("destruct ({choice}) as [{witness} {name}]"));
                name
            }
            Source::Chain(start, equations) => self.chain(statement, start, equations),
            Source::Congruence(one, other) => self.congruence(statement, one, other),
            Source::Reduction(term, value) => {
                let hole = placeholders([value]);
                let node = match term.node() {
                    Node::Match(_, arms) => Node::Match(hole[0].term(), arms.clone()),
                    _ => Node::App(
                        Op::Apply,
                        [hole[0].term()].into_iter().chain(term.children().skip(1).cloned()).collect(),
                    ),
                };
                let context = Term::bind(Binder::Function, hole, Term::new(node, term.sort().clone()));
                let (given, context) = (self.printer.fresh("given"), self.printer.argument(&context));
                self.assert(statement, &format!("intro {given}; exact (f_equal {context} {given})"))
            }
            Source::Unfolding(term) => {
                let Some((Op::Symbol(name, sorts), arguments)) = term.as_app() else { return String::new() };
                let head = self.printer.instantiated(&(self.printer.symbol(name) + "_unfold"), sorts);
                let instance = self.applied(&head, arguments);
                self.pose(&instance)
            }
            Source::Constructors(one, other) => self.constructors(one, other),
            Source::Cases(value) => {
                let tactic = format!("case {}; R.constructed", self.printer.argument(value));
                self.assert(statement, &tactic)
            }
        }
    }

    fn chain(&mut self, statement: &Term, start: &Term, equations: &[Term]) -> String {
        let (mut at, mut intros, mut links) = (start, String::new(), Vec::new());
        for equation in equations {
            let (name, (next, is_forward)) =
                (self.printer.fresh("given"), follow(at, equation).unwrap_or((at, true)));
            intros += &format!("intro {name}; ");
            links.push(if is_forward { name } else { format!("(eq_sym {name})") });
            at = next;
        }
        let chain = links.into_iter().reduce(|first, second| format!("(eq_trans {first} {second})"));
        self.assert(statement, &format!("{intros}exact {}", chain.as_deref().unwrap_or("eq_refl")))
    }

    fn congruence(&mut self, statement: &Term, one: &Term, other: &Term) -> String {
        let Some((op, arguments)) = one.as_app() else { return String::new() };
        let (mut parts, mut holes) = (arguments.to_vec(), Vec::new());
        for ((part, hole), _) in
            parts.iter_mut().zip(placeholders(arguments)).zip(other.children()).filter(|((a, _), b)| a != b)
        {
            *part = hole.term();
            holes.push(hole);
        }
        let names: Vec<String> = holes.iter().map(|_| self.printer.fresh("given")).collect();
        let context = Term::bind(Binder::Function, holes, Term::app(op.clone(), parts, one.sort().clone()));
        let same = format!("(eq_refl {})", self.printer.argument(&context));
        let same = names.iter().fold(same, |same, name| format!("(R.same_application {same} {name})"));
        let intros: String = names.iter().map(|name| format!("intro {name}; ")).collect();
        let same = if *one.sort() == Sort::Prop { format!("(R.transport {same})") } else { same };
        self.assert(statement, &format!("{intros}exact {same}"))
    }

    /// The law is proved for variables, so that `congruence` sees neither the fields nor the context.
    fn constructors(&mut self, one: &Term, other: &Term) -> String {
        let fields: Vec<Term> = one.children().chain(other.children()).cloned().collect();
        let variables = placeholders(&fields);
        let mut unused = variables.iter().map(Var::term);
        let mut general = |term: &Term| {
            let (op, own) = term.as_app()?;
            Some(Term::app(
                op.clone(),
                unused.by_ref().take(own.len()).collect::<Vec<_>>(),
                term.sort().clone(),
            ))
        };
        let law = general(one).zip(general(other)).and_then(|(one, other)| constructors_differ(&one, &other));
        let law = Term::bind(Binder::Forall, variables.clone(), law.unwrap_or_else(|| Term::truth(false)));
        let name = self.assert(&law, "clear; intros; repeat split; congruence");
        format!("({})", self.applied(&name, &fields))
    }
}
