//! The steps of a proof as the data that `Refutation.v` checks.

use rustc_hash::FxHashMap;

use crate::logic::{Op, Term};
use crate::rocq::Printer;
use crate::smt::{PureProof, Rule, View, compared};

/// The arguments of `R.refute`: the integers, the propositions, the premises, the splits and the steps.
pub fn print(proof: &PureProof, printer: &mut Printer) -> String {
    let mut reifier = Reifier::default();
    let premises: Vec<String> =
        proof.premises().map(|premise| reifier.formula(premise.statement())).collect();
    let (mut splits, mut steps, mut positions, mut stated) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for step in proof.steps() {
        let literals = step.clause.iter().map(|(atom, holds)| {
            if !reifier.positions.contains_key(atom) {
                splits.push(reifier.formula(atom));
            }
            // The checker lists the literals that cannot all hold, which are those of the clause, denied.
            format!("{}{}", if *holds { "-" } else { "" }, reifier.positions[atom])
        });
        let literals = list(literals);
        positions.push(if matches!(step.rule, Rule::Premise(_)) {
            stated
        } else {
            premises.len() + steps.len()
        });
        match &step.rule {
            Rule::Premise(_) => stated += 1,
            Rule::Connective => steps.push(format!("R.Connective {literals}")),
            Rule::Linear(multiples) => steps.push(format!("R.Linear {literals} {}", list(multiples))),
            Rule::Resolution(hints) => {
                steps.push(format!(
                    "R.Resolution {literals} {}",
                    list(hints.iter().map(|hint| positions[*hint]))
                ));
            }
        }
    }
    let [integers, propositions] = [reifier.integers, reifier.propositions]
        .map(|terms| table(&terms.ordered.iter().map(|term| printer.argument(term)).collect::<Vec<_>>()));
    format!("{integers} {propositions}\n  {}\n  {} {}", list(premises), list(splits), list(steps))
}

fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    let items: String = items.into_iter().map(|item| item.to_string() + " :: ").collect();
    if items.is_empty() { "nil".to_owned() } else { format!("({items}nil)") }
}

/// The values at positions 1, 2 and so on.
fn table(values: &[String]) -> String {
    let branch = |start| table(&values.iter().skip(start).step_by(2).cloned().collect::<Vec<_>>());
    match values {
        [] => "R.Empty".to_owned(),
        [only] => format!("(R.Leaf {only})"),
        [first, ..] => format!("(R.Node {first} {} {})", branch(1), branch(2)),
    }
}

#[derive(Default)]
struct Numbering {
    ordered: Vec<Term>,
    positions: FxHashMap<Term, usize>,
}

impl Numbering {
    fn position(&mut self, term: &Term) -> usize {
        *self.positions.entry(term.clone()).or_insert_with(|| {
            self.ordered.push(term.clone());
            self.ordered.len()
        })
    }
}

#[derive(Default)]
struct Reifier {
    integers: Numbering,
    propositions: Numbering,
    /// Where each formula first stands in the list that `R.subformulas` makes, and the length of that list.
    positions: FxHashMap<Term, usize>,
    count: usize,
}

impl Reifier {
    fn formula(&mut self, term: &Term) -> String {
        if let Some([inner]) = term.arguments_of(&Op::Not) {
            return format!("(R.Not {})", self.formula(inner));
        }
        self.count += 1;
        self.positions.entry(term.clone()).or_insert(self.count);
        match (compared(term), term.as_app()) {
            (Some((op, left, right)), _) => {
                format!("(R.{op:?} {} {})", self.expression(left), self.expression(right))
            }
            (_, Some((Op::True, _))) => "R.Top".to_owned(),
            (_, Some((Op::False, _))) => "R.Bottom".to_owned(),
            (_, Some((op @ (Op::And | Op::Or | Op::Implies | Op::Iff), [first, rest @ ..])))
                if !rest.is_empty() =>
            {
                let rest = if let [only] = rest { only.clone() } else { Term::prop(op.clone(), rest) };
                format!("(R.{op:?} {} {})", self.formula(first), self.formula(&rest))
            }
            _ => format!("(R.Atom {})", self.propositions.position(term)),
        }
    }

    fn expression(&mut self, term: &Term) -> String {
        let (name, a, b) = match View::of(term) {
            View::Number(value) => return format!("(R.Num ({value}))"),
            View::Unknown => return format!("(R.Unknown {})", self.integers.position(term)),
            View::Neg(a) => return format!("(R.Neg {})", self.expression(a)),
            View::Offset(base, offset) => {
                return format!("(R.Add {} (R.Num {offset}))", self.expression(base));
            }
            View::Add(a, b) => ("Add", a, b),
            View::Sub(a, b) => ("Sub", a, b),
            View::Mul(a, b) => ("Mul", a, b),
        };
        format!("(R.{name} {} {})", self.expression(a), self.expression(b))
    }
}
