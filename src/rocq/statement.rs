//! The statements of VCs and lemmas.
//!
//! Invariant: names come from what they stand for. Variables are named from the atoms and the right side first, and
//! each hypothesis after its own words, so a fact that an edit adds renames nothing that a proof is likely to use.

use rustc_hash::FxHashSet;

use super::Printer;
use crate::entail::rules;
use crate::logic::{Entailment, Heap, Lemma, Name, Node, Op, Sort, Term, Var};

/// The size, in nodes, of the facts up to which an automatic VC is stated with all of them.
const LARGEST_WHOLE: usize = 300;

/// `forall generics parameters, facts -> atoms |-- right`, or for a lemma with no atoms the plain proposition.
pub struct Statement {
    pub generics: Vec<Name>,
    pub parameters: Vec<Var>,
    pub left: Heap,
    pub right: Vec<Heap>,
    /// The whole of a pure lemma, but for its generics.
    pub proposition: Option<Term>,
    /// The facts of `left` that it does without.
    unused: FxHashSet<Term>,
}

impl Statement {
    pub fn of_lemma(lemma: &Lemma) -> Self {
        Self {
            generics: lemma.generics.clone(),
            parameters: lemma.parameters.clone(),
            left: lemma.premise.clone(),
            right: lemma.conclusion.clone(),
            proposition: rules::statement(lemma),
            unused: FxHashSet::default(),
        }
    }

    pub fn of_goal(goal: &Entailment, printer: &Printer) -> Self {
        let facts = goal.left.facts.iter().cloned().collect();
        let left = Heap { exists: Vec::new(), facts, atoms: goal.left.atoms.clone() };
        let right = Heap::disjunction(&goal.right);
        let parts = || left.atoms.iter().chain([&right]).chain(&left.facts);
        let mut parameters = Term::free_vars_of(parts());
        parameters.retain(|var| !printer.is_global(&var.name));
        parameters.sort_by_key(|var| var.name.stem() != var.name.as_str());
        let mut generics = Vec::new();
        let mut note = |sort: &Sort| match sort {
            Sort::Var(name) if !generics.contains(name) => generics.push(name.clone()),
            _ => {}
        };
        parts().for_each(|part| each_sort(part, &mut note));
        Self {
            generics,
            parameters,
            left,
            right: goal.right.clone(),
            proposition: None,
            unused: FxHashSet::default(),
        }
    }

    /// Every VC repeats the facts of its path, so those of a long function would grow in the square of its length.
    pub fn is_long(&self) -> bool {
        let size: usize = self.left.facts.iter().map(|fact| fact.size() as usize).sum();
        self.proposition.is_none() && size > LARGEST_WHOLE
    }

    /// Makes it a stronger statement, which assumes only the facts that have a part in `used`.
    pub fn keep_only(&mut self, used: &FxHashSet<Term>) {
        fn is_used(fact: &Term, used: &FxHashSet<Term>) -> bool {
            used.contains(fact)
                || fact.arguments_of(&Op::And).is_some_and(|parts| parts.iter().any(|it| is_used(it, used)))
        }
        self.unused = self.left.facts.iter().filter(|fact| !is_used(fact, used)).cloned().collect();
        let rest = [self.left.atoms.clone(), vec![Heap::disjunction(&self.right)], self.facts()].concat();
        let mentioned: FxHashSet<Var> = Term::free_vars_of(&rest).into_iter().collect();
        // A variable of another sort may be all that shows the sort to have a value.
        self.parameters.retain(|var| var.sort != Sort::Int || mentioned.contains(var));
    }

    /// Its hypotheses.
    pub fn facts(&self) -> Vec<Term> {
        self.left.facts.iter().filter(|fact| !self.unused.contains(fact)).cloned().collect()
    }

    /// The text, with one premise or conjunct a line.
    pub fn print(&self, printer: &mut Printer) -> String {
        let mut binders = printer.generic_binders(&self.generics, "()");
        if let Some(proposition) = &self.proposition {
            let prefix = if binders.is_empty() { binders } else { format!("forall{binders}, ") };
            return format!("  {prefix}{}", printer.term(proposition));
        }
        for group in self.parameters.chunks(8) {
            binders += &format!(" {}\n   ", printer.binders(group));
        }
        let left = printer.heaps(&[Heap { facts: Vec::new(), ..self.left.clone() }], "\n  ");
        let right = printer.heaps(&self.right, "\n      ");
        for fact in &self.facts() {
            let hint = format!("H_{}", describe(printer, fact));
            binders += &format!(" ({} : {})\n   ", printer.fresh(&hint), printer.term(fact));
        }
        let prefix = if binders.is_empty() { binders } else { format!("forall{},\n  ", binders.trim_end()) };
        format!("  {prefix}{left}\n  |-- {right}")
    }
}

/// Calls `see` on every part of every sort in a term.
fn each_sort(term: &Term, see: &mut impl FnMut(&Sort)) {
    term.visit(&mut |part| {
        part.sort().visit(see);
        match part.node() {
            Node::Bind(_, bound, _) => bound.iter().for_each(|var| var.sort.visit(see)),
            Node::App(Op::Symbol(_, sorts), _) => sorts.iter().for_each(|sort| sort.visit(see)),
            _ => {}
        }
        true
    });
}

/// A few words for a fact or an operand: `i_lt_n`, `Zlength_l_eq_n`, `sorted_l`.
fn describe(printer: &mut Printer, term: &Term) -> String {
    let relation = |printer: &mut Printer, word: &str, sides: &[Term]| {
        sides.iter().map(|side| describe(printer, side)).collect::<Vec<_>>().join(&format!("_{word}_"))
    };
    let head = match term.node() {
        Node::Var(var) => return printer.variable(&var.name),
        Node::Int(value) => {
            let is_negative = *value < 0.into();
            return match value.to_string() {
                digits if digits.len() < 5 => digits.replace('-', "minus"),
                _ => if is_negative { "min" } else { "max" }.to_owned(),
            };
        }
        Node::App(Op::Eq, sides) => return relation(printer, "eq", sides),
        Node::App(Op::Lt, sides) => return relation(printer, "lt", sides),
        Node::App(Op::Le, sides) => return relation(printer, "le", sides),
        Node::App(Op::Not, inner) => match inner[0].arguments_of(&Op::Eq) {
            Some(sides) => return relation(printer, "ne", sides),
            None => return format!("not_{}", describe(printer, &inner[0])),
        },
        Node::App(Op::Symbol(name, _), _) => Some(name.as_str()),
        Node::App(Op::FieldAddr(field), _) => Some(field.name.as_str()),
        Node::App(Op::Or, _) => Some("either"),
        Node::App(Op::Implies, _) => Some("if"),
        Node::App(op, _) => op.function_name(),
        Node::Bind(crate::logic::Binder::Exists, ..) => Some("some"),
        Node::Bind(..) => Some("all"),
        Node::Type(_) | Node::Match(..) => None,
    };
    let variables = term.free_vars().into_iter().take(if head.is_some() { 1 } else { 2 });
    let words = head.map(str::to_owned).into_iter().chain(variables.map(|var| printer.variable(&var.name)));
    Some(words.collect::<Vec<_>>().join("_")).filter(|words| !words.is_empty()).unwrap_or("value".into())
}
