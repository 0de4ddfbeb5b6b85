//! Seeded random goals. Brute force and Z3 say which are true.

use std::io::Write;
use std::process::{Command, Stdio};

use fastrand::Rng;

use super::{is_refuted, prove};
use crate::logic::{Node, Op, Sort, Term, Theory, Var};
use crate::smt::evaluate::{Evaluator, Value};

#[derive(Clone, Copy, PartialEq)]
pub enum Fragment {
    /// Linear arithmetic, division by constants and an unknown function, over all integers. This is decidable.
    Linear,
    /// Every operation on integers, over a small range.
    Bits,
    /// Lists and quantifiers.
    Lists,
}

struct Generator(Rng, Fragment);

const INTEGERS: [&str; 3] = ["x", "y", "z"];
const RANGE: std::ops::RangeInclusive<i32> = -3..=4;

fn integer(name: &str) -> Term {
    Var::new(name, Sort::Int).term()
}

impl Generator {
    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.0.usize(..options.len())].clone()
    }

    fn int(&mut self, depth: u8) -> Term {
        use Op::*;
        let Some(depth) = depth.checked_sub(1).filter(|_| self.0.u8(..5) > 0) else {
            return if self.0.u8(..4) == 0 {
                Term::int(self.0.i32(-2..6))
            } else {
                integer(self.pick(&INTEGERS))
            };
        };
        match (self.0.u8(..8), self.1) {
            (0 | 1, _) => Term::arith(self.pick(&[Add, Sub]), [self.int(depth), self.int(depth)]),
            (2, _) => Term::ite(self.formula(0), self.int(depth), self.int(depth)),
            (3 | 4, Fragment::Lists) => Term::arith(self.pick(&[Length, Sum]), [self.list(depth)]),
            (_, Fragment::Lists) => Term::arith(Nth, [self.int(depth), self.list(depth), Term::int(0)]),
            (3, _) => &Term::int(self.0.i32(-7..8)) * &self.int(depth),
            (4, _) => Term::arith(self.pick(&[Div, Mod]), [self.int(depth), Term::int(self.0.i32(1..9))]),
            (5, Fragment::Linear) => {
                Var::new("f", Sort::arrow(Sort::Int, Sort::Int)).term().apply(&[self.int(depth)])
            }
            (_, Fragment::Linear) => &(&Term::int(self.0.i32(2..12)) * &self.int(0)) + &self.int(depth),
            (5, _) => {
                let op = self.pick(&[Quot, Rem, Shl, Shr, WrapSigned, WrapUnsigned]);
                let positive =
                    if self.0.bool() { Term::int(self.0.i32(1..4)) } else { &self.int(0) + &Term::int(4) };
                Term::arith(op, [self.int(depth), positive])
            }
            _ => Term::arith(
                self.pick(&[Mul, BitAnd, BitOr, BitXor, Min, Max, Gcd]),
                [self.int(depth), self.int(depth)],
            ),
        }
    }

    fn list(&mut self, depth: u8) -> Term {
        let sort = Sort::list(Sort::Int);
        let Some(depth) = depth.checked_sub(1).filter(|_| self.0.u8(..4) > 0) else {
            return self
                .0
                .choice(["l", "l", "m", ""])
                .filter(|name| !name.is_empty())
                .map_or(Term::nil(Sort::Int), |name| Var::new(name, sort).term());
        };
        match self.0.u8(..6) {
            0 => Term::cons(self.int(0), self.list(depth)),
            1 => Term::app(Op::Append, [self.list(depth), self.list(depth)], sort),
            2 => Term::app(Op::Rev, [self.list(depth)], sort),
            3 => Term::app(Op::Repeat, [self.int(0), self.int(0)], sort),
            _ => Term::app(
                self.pick(&[Op::Replace, Op::Sublist]),
                [self.int(0), self.int(0), self.list(depth)],
                sort,
            ),
        }
    }

    fn formula(&mut self, depth: u8) -> Term {
        use Op::*;
        match (depth, self.0.u8(..6), self.1) {
            (0, ..) => Term::prop(self.pick(&[Eq, Le, Lt]), [self.int(1), self.int(0)]),
            (1, 0 | 1, Fragment::Lists) => {
                Term::prop(self.pick(&[Eq, Eq, Permutation]), [self.list(2), self.list(2)])
            }
            (1, 2, Fragment::Lists) => Term::prop(In, [self.int(0), self.list(2)]),
            (1, 3, Fragment::Lists) => {
                let range =
                    Term::all([Term::int(0).at_most(&integer("z")), integer("z").below(&integer("x"))]);
                Term::bind(
                    crate::logic::Binder::Forall,
                    vec![Var::new("z", Sort::Int)],
                    range.implies(&self.formula(0)),
                )
            }
            (1, ..) => Term::prop(self.pick(&[Eq, Eq, Le, Lt]), [self.int(2), self.int(2)]),
            (_, 0, _) => Term::prop(Not, [self.formula(depth - 1)]),
            (_, 1 | 2, _) => self.formula(1),
            _ => Term::prop(
                self.pick(&[And, Or, Implies, Iff]),
                [self.formula(depth - 1), self.formula(depth - 1)],
            ),
        }
    }
}

pub fn statements(fragment: Fragment, count: u64) -> impl Iterator<Item = Term> {
    (0..count).map(move |seed| {
        let mut generator = Generator(Rng::with_seed(seed), fragment);
        let mut facts: Vec<Term> = (0..generator.0.u8(2..7)).map(|_| generator.formula(2)).collect();
        if fragment == Fragment::Bits {
            let range = |name| {
                [
                    Term::int(*RANGE.start()).at_most(&integer(name)),
                    integer(name).at_most(&Term::int(*RANGE.end())),
                ]
            };
            facts.extend(INTEGERS.into_iter().flat_map(range));
        }
        Term::all(facts).implies(&generator.formula(3))
    })
}

/// Whether the statement holds for all integers in the range, with a few lists each time.
fn holds_by_brute_force(statement: &Term) -> bool {
    let (theory, mut rng) = (Theory::default(), Rng::with_seed(0));
    RANGE.flat_map(|x| RANGE.flat_map(move |y| RANGE.map(move |z| [x, y, z]))).all(|point| {
        let mut list = || Value::List((0..rng.u8(..4)).map(|_| Value::Int(rng.i32(-1..3).into())).collect());
        let values: Vec<Value> =
            point.into_iter().map(|value| Value::Int(value.into())).chain([list(), list()]).collect();
        let free = |name: &crate::logic::Name| values.get("xyzlm".find(name.as_str())?).cloned();
        Evaluator::new(&theory, &free).truth(statement).expect("every operation here has a value")
    })
}

/// Of the goals, no false one is proved, no true one is refuted, and at most this many get no answer.
fn compare(statements: &[Term], truths: &[bool], most_unanswered: usize) {
    let mut unanswered = Vec::new();
    for (statement, is_true) in statements.iter().zip(truths) {
        let is_proved = prove(statement).is_some();
        assert!(*is_true || !is_proved, "proved, but false: {statement}");
        let is_refuted = is_refuted(statement);
        assert!(!is_proved || !is_refuted, "both proved and refuted: {statement}");
        let has_function = statement.mentions(&"f".into());
        unanswered.extend(
            (!is_proved && !is_refuted && (*is_true || !has_function))
                .then(|| format!("{is_true}: {statement}")),
        );
    }
    assert!(truths.iter().filter(|is_true| **is_true).count() > truths.len() / 10, "too few goals are true");
    assert!(
        unanswered.len() <= most_unanswered,
        "{} have no answer:\n{}",
        unanswered.len(),
        unanswered.join("\n")
    );
}

fn compare_with_brute_force(fragment: Fragment, count: u64, most_unanswered: usize) {
    let statements: Vec<Term> = statements(fragment, count).collect();
    compare(&statements, &statements.iter().map(holds_by_brute_force).collect::<Vec<_>>(), most_unanswered);
}

#[test]
fn integer_operations_agree_with_brute_force() {
    compare_with_brute_force(Fragment::Bits, 150, 8);
}

#[test]
fn lists_agree_with_brute_force() {
    compare_with_brute_force(Fragment::Lists, 60, 15);
}

fn smt_lib(term: &Term) -> String {
    let Node::App(op, arguments) = term.node() else {
        return term.to_string().strip_prefix('-').map_or(term.to_string(), |size| format!("(- {size})"));
    };
    let head = match op {
        Op::Add => "+",
        Op::Sub => "-",
        Op::Mul => "*",
        Op::Eq | Op::Iff => "=",
        Op::Le => "<=",
        Op::Lt => "<",
        Op::Implies => "=>",
        Op::Apply => "",
        _ => &format!("{op:?}").to_lowercase(),
    };
    format!("({head} {})", arguments.iter().map(smt_lib).collect::<Vec<_>>().join(" "))
}

#[test]
fn linear_goals_agree_with_z3() {
    let statements: Vec<Term> = statements(Fragment::Linear, 500).collect();
    let mut script =
        "(declare-const x Int) (declare-const y Int) (declare-const z Int) (declare-fun f (Int) Int)"
            .to_owned();
    script.extend(
        statements
            .iter()
            .map(|statement| format!("(push) (assert (not {})) (check-sat) (pop)\n", smt_lib(statement))),
    );
    let mut z3 = Command::new("z3")
        .arg("-in")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("z3 is installed");
    z3.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    let answers = String::from_utf8(z3.wait_with_output().unwrap().stdout).unwrap();
    assert!(
        answers.lines().filter(|answer| matches!(*answer, "sat" | "unsat")).count() == statements.len(),
        "{answers}"
    );
    compare(&statements, &answers.lines().map(|answer| answer == "unsat").collect::<Vec<_>>(), 0);
}
