//! The lemmas that the solver knows, read from the Rocq files that prove them.
//!
//! Invariant: no lemma is stated anywhere else, so the solver cannot believe what Rocq has not checked.
//! A comment just before a lemma says when it is used: `(* use always: TRIGGER | TRIGGER *)`, the same with a
//! cost for `always`, or `(* use by name *)`. A trigger is one or more patterns with commas between them.

use std::sync::LazyLock;

use crate::logic::{Binder, Int, Name, Op, Sort, Term, Var};

/// The Rocq modules and their text.
pub const SCHEMA_FILES: [(&str, &str); 3] = [
    ("IntFacts", include_str!("../../rocq-lib/IntFacts.v")),
    ("Lists", include_str!("../../rocq-lib/Lists.v")),
    ("Membership", include_str!("../../rocq-lib/Membership.v")),
];

#[derive(Debug)]
pub struct Schema {
    pub module: &'static str,
    pub name: &'static str,
    pub generics: Vec<Name>,
    pub parameters: Vec<Var>,
    pub statement: Term,
    /// How much later than the terms that it matches an instance comes. With none, it defines each such term.
    pub cost: Option<u8>,
    pub triggers: Vec<Vec<Term>>,
}

pub static SCHEMAS: LazyLock<Vec<Schema>> = LazyLock::new(|| {
    let read = |(module, text): (&'static str, &'static str)| {
        text.split("(* use ").skip(1).map(move |entry| {
            read(module, entry).unwrap_or_else(|| panic!("the built-in lemma is misspelt: {entry}"))
        })
    };
    SCHEMA_FILES.into_iter().flat_map(read).collect()
});

impl Schema {
    pub fn named(name: &str) -> Option<&'static Schema> {
        SCHEMAS.iter().find(|schema| schema.name == name)
    }
}

fn read(module: &'static str, entry: &'static str) -> Option<Schema> {
    let (usage, rest) = entry.split_once("*)")?;
    let mut reader =
        Reader { rest: rest.split_once("Proof.")?.0.trim_end().strip_suffix('.')?, ..Reader::default() };
    reader.expect("Lemma")?;
    let name = reader.next();
    let parameters = reader.binders()?;
    reader.expect(":")?;
    let statement = reader.term(LOOSEST)?;
    reader.expect("")?;
    let (cost, triggers) = usage.split_once(':').unwrap_or_default();
    let mut pattern = |text| {
        reader.rest = text;
        reader.term(LOOSEST).filter(|_| reader.eat(""))
    };
    let triggers =
        triggers.split_terminator('|').map(|trigger| trigger.split(',').map(&mut pattern).collect());
    let triggers = triggers.collect::<Option<_>>()?;
    Some(Schema {
        module,
        name,
        generics: reader.generics,
        parameters,
        statement,
        cost: cost.parse().ok(),
        triggers,
    })
}

/// The one function that only lemmas use. Its symbol has dots in it, so no annotation can declare it.
pub const OCCURRENCES: &str = "QCP.Membership.occurrences";

/// A proposition in Rocq's notation, after the binders of its free variables and a colon.
#[cfg(test)]
pub fn parse(text: &'static str) -> Term {
    let mut reader = Reader { rest: text, ..Reader::default() };
    let term = reader.binders().and_then(|_| reader.expect(":")).and_then(|()| reader.term(LOOSEST));
    term.filter(|_| reader.eat("")).unwrap_or_else(|| panic!("cannot read {text}"))
}

const LOOSEST: u8 = 200;
const RELATION: u8 = 70;

/// Each sign with its level in Rocq, and whether it groups to the right. A longer sign comes before its prefix.
const INFIX: [(&str, Op, u8, bool); 16] = [
    ("->", Op::Implies, 99, true),
    ("<->", Op::Iff, 95, false),
    ("\\/", Op::Or, 85, true),
    ("/\\", Op::And, 80, true),
    ("<>", Op::Not, RELATION, false),
    ("<=", Op::Le, RELATION, false),
    ("<", Op::Lt, RELATION, false),
    ("=", Op::Eq, RELATION, false),
    ("::", Op::Cons, 60, true),
    ("++", Op::Append, 60, true),
    ("+", Op::Add, 50, false),
    ("-", Op::Sub, 50, false),
    ("*", Op::Mul, 40, false),
    ("/", Op::Div, 40, false),
    ("mod", Op::Mod, 40, false),
    ("^", Op::Pow, 30, true),
];

fn function(name: &str) -> Option<Op> {
    use Op::*;
    Some(match name {
        "Z.quot" => Quot,
        "Z.rem" => Rem,
        "Z.shiftl" => Shl,
        "Z.shiftr" => Shr,
        "Z.land" => BitAnd,
        "Z.lor" => BitOr,
        "Z.lxor" => BitXor,
        "Z.lnot" => BitNot,
        "Z.abs" => Abs,
        "Z.min" => Min,
        "Z.max" => Max,
        "Z.gcd" => Gcd,
        "ite" => Ite,
        "occurrences" => Symbol(OCCURRENCES.into(), [].into()),
        _ => [
            WrapUnsigned,
            WrapSigned,
            Rev,
            Length,
            Nth,
            Replace,
            Sublist,
            Sum,
            Zeros,
            Repeat,
            Map,
            Concat,
            In,
            NoDup,
            Permutation,
            Last,
        ]
        .into_iter()
        .find(|op| op.function_name() == Some(name))?,
    })
}

fn application(op: Op, arguments: Vec<Term>) -> Option<Term> {
    use Op::*;
    let sort = match op {
        Implies | Iff | Or | And | Not | Le | Lt | Eq | In | NoDup | Permutation => Sort::Prop,
        Cons | Append | Rev | Nth | Replace | Sublist | Last | Ite => arguments.last()?.sort().clone(),
        Zeros => Sort::list(Sort::Int),
        Repeat => Sort::list(arguments.first()?.sort().clone()),
        Map => Sort::list(arguments.first()?.sort().applied(1).clone()),
        Concat => arguments.first()?.sort().element()?.clone(),
        _ => Sort::Int,
    };
    Some(Term::app(op, arguments, sort))
}

#[derive(Default)]
struct Reader {
    rest: &'static str,
    generics: Vec<Name>,
    scope: Vec<Var>,
}

impl Reader {
    fn peek(&self) -> &'static str {
        let rest = self.rest.trim_start();
        match rest.find(|letter: char| !letter.is_alphanumeric() && !"_.".contains(letter)) {
            Some(0) => {
                INFIX.iter().map(|row| row.0).find(|sign| rest.starts_with(sign)).unwrap_or(&rest[..1])
            }
            end => &rest[..end.unwrap_or(rest.len())],
        }
    }

    fn next(&mut self) -> &'static str {
        let token = self.peek();
        self.rest = &self.rest.trim_start()[token.len()..];
        token
    }

    fn eat(&mut self, token: &str) -> bool {
        self.peek() == token && self.next() == token
    }

    fn expect(&mut self, token: &str) -> Option<()> {
        self.eat(token).then_some(())
    }

    fn names(&mut self) -> Vec<Name> {
        std::iter::from_fn(|| self.peek().starts_with(char::is_alphabetic).then(|| self.next().into()))
            .collect()
    }

    fn binders(&mut self) -> Option<Vec<Var>> {
        let start = self.scope.len();
        loop {
            if self.eat("{") {
                // An implicit argument with a type is an instance, which Rocq finds.
                let names = self.names();
                if !self.eat(":") {
                    self.generics.extend(names);
                }
                self.names();
                self.expect("}")?;
            } else if self.eat("(") {
                let names = self.names();
                self.expect(":")?;
                let sort = self.sort()?;
                self.scope.extend(names.into_iter().map(|name| Var::new(name, sort.clone())));
                self.expect(")")?;
            } else {
                return Some(self.scope[start..].to_vec());
            }
        }
    }

    fn sort(&mut self) -> Option<Sort> {
        let sort = if self.eat("list") { Sort::list(self.sort_operand()?) } else { self.sort_operand()? };
        if self.eat("->") { Some(Sort::arrow(sort, self.sort()?)) } else { Some(sort) }
    }

    fn sort_operand(&mut self) -> Option<Sort> {
        match self.next() {
            "Z" => Some(Sort::Int),
            "Prop" => Some(Sort::Prop),
            "(" => self.sort().filter(|_| self.eat(")")),
            name => self.generics.iter().find(|generic| generic.as_str() == name).cloned().map(Sort::Var),
        }
    }

    fn term(&mut self, allowed: u8) -> Option<Term> {
        let mut left = if let quantifier @ ("exists" | "forall") = self.peek() {
            self.next();
            let bound = self.binders()?;
            self.expect(",")?;
            Term::bind(
                if quantifier == "exists" { Binder::Exists } else { Binder::Forall },
                bound,
                self.term(LOOSEST)?,
            )
        } else if self.eat("~") {
            application(Op::Not, vec![self.term(75)?])?
        } else if self.eat("-") {
            application(Op::Neg, vec![self.term(35)?])?
        } else if let Some(op) = function(self.peek()) {
            self.next();
            application(op, std::iter::from_fn(|| self.operand()).collect())?
        } else {
            self.operand()?.apply(&std::iter::from_fn(|| self.operand()).collect::<Vec<_>>())
        };
        let mut middle: Option<Term> = None;
        let infix = |token| INFIX.iter().find(|row| row.0 == token && row.2 <= allowed);
        while let Some((_, op, level, right)) = infix(self.peek()) {
            self.next();
            let right = self.term(level - u8::from(!right))?;
            left = match (middle.replace(right.clone()), op) {
                (_, Op::Not) => left.differs(&right),
                (Some(middle), _) if *level == RELATION && *left.sort() == Sort::Prop && *op != Op::Eq => {
                    Term::all([left, application(op.clone(), vec![middle, right])?])
                }
                _ => application(op.clone(), vec![left, right])?,
            };
        }
        Some(left)
    }

    fn operand(&mut self) -> Option<Term> {
        if self.eat("(") {
            return self.term(LOOSEST).filter(|_| self.eat(")"));
        }
        if self.eat("@") {
            return self.expect("nil").and_then(|()| self.sort_operand()).map(Term::nil);
        }
        let term = match self.peek() {
            "nil" => Term::nil(self.generics.first().cloned().map_or(Sort::Int, Sort::Var)),
            token => match self.scope.iter().rfind(|var| var.name.as_str() == token) {
                Some(var) => var.term(),
                None if token.starts_with(char::is_numeric) => Term::int(token.parse::<Int>().ok()?),
                None => return None,
            },
        };
        self.next();
        Some(term)
    }
}
