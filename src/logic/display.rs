//! Terms as text in the annotation language, for messages and the state view.

use std::fmt;

use super::{ArrayKind, Binder, Heap, Node, Op, Term, Var};

/// Prints terms, asking `alias` first whether the reader knows a term by a name of their own.
#[derive(Clone, Copy)]
pub struct Shown<'a> {
    pub alias: &'a dyn Fn(&Term) -> Option<String>,
    /// Whether a cell reads `p->x == 1`, not `data_at(&p->x, int, 1)`.
    pub concise: bool,
}

// Binding strengths, as in the annotation grammar.
const POSTFIX: u8 = 1;
const PREFIX: u8 = 2;
const PRODUCT: u8 = 3;
const COMPARISON: u8 = 6;
const CONJUNCTION: u8 = 10;
const DISJUNCTION: u8 = 11;
const IMPLICATION: u8 = 12;
const LOOSEST: u8 = 13;

fn infix(op: &Op) -> Option<(&'static str, u8)> {
    Some(match op {
        Op::Mul => ("*", PRODUCT),
        Op::Quot => ("/", PRODUCT),
        Op::Rem => ("%", PRODUCT),
        Op::Add => ("+", 4),
        Op::Sub => ("-", 4),
        Op::Shl => ("<<", 5),
        Op::Shr => (">>", 5),
        Op::Eq => ("==", COMPARISON),
        Op::Lt => ("<", COMPARISON),
        Op::Le => ("<=", COMPARISON),
        Op::BitAnd => ("&", 7),
        Op::BitXor => ("^", 8),
        Op::BitOr => ("|", 9),
        Op::And | Op::Star => ("&&", CONJUNCTION),
        Op::Or => ("||", DISJUNCTION),
        Op::Implies => ("=>", IMPLICATION),
        Op::Iff => ("<=>", IMPLICATION),
        Op::Wand => ("-*", IMPLICATION),
        _ => return None,
    })
}

impl Shown<'_> {
    pub const PLAIN: Shown<'static> = Shown { alias: &|_| None, concise: false };

    pub fn term(&self, term: &Term) -> String {
        self.within(term, LOOSEST)
    }

    pub fn heap(&self, heap: &Heap) -> String {
        self.term(&heap.term())
    }

    /// The C lvalue at an address: `p->next`, `x`, `a[i]` or `*p`.
    pub fn lvalue(&self, address: &Term) -> String {
        self.place(address).0
    }

    fn place(&self, address: &Term) -> (String, u8) {
        let postfix =
            |(text, strength): (String, u8)| if strength > POSTFIX { format!("({text})") } else { text };
        match address.node() {
            Node::Var(var) if var.name.starts_with('&') => (var.name.stem()[1..].to_owned(), 0),
            Node::App(Op::FieldAddr(field), base) => match self.place(&base[0]) {
                (_, PREFIX) => (format!("{}->{}", self.within(&base[0], POSTFIX), field.name), POSTFIX),
                record => (format!("{}.{}", postfix(record), field.name), POSTFIX),
            },
            Node::App(Op::Add, parts) => match parts[1].arguments_of(&Op::Mul) {
                Some([index, size]) if size.is(&Op::SizeOf) => {
                    let base = self.within(&parts[0], PREFIX);
                    let base =
                        base.strip_prefix('&').map_or_else(|| self.within(&parts[0], POSTFIX), str::to_owned);
                    (format!("{base}[{}]", self.term(index)), POSTFIX)
                }
                _ => (format!("*{}", self.within(address, PREFIX)), PREFIX),
            },
            _ => (format!("*{}", self.within(address, PREFIX)), PREFIX),
        }
    }

    fn within(&self, term: &Term, allowed: u8) -> String {
        let (text, strength) = (self.alias)(term).map_or_else(|| self.render(term), |name| (name, POSTFIX));
        if strength > allowed { format!("({text})") } else { text }
    }

    fn call(&self, name: &str, arguments: &[Term]) -> (String, u8) {
        let arguments: Vec<String> = arguments.iter().map(|argument| self.term(argument)).collect();
        (
            if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(", ")) },
            POSTFIX,
        )
    }

    fn names(&self, vars: &[Var], separator: &str) -> String {
        vars.iter().map(|var| self.term(&var.term())).collect::<Vec<_>>().join(separator)
    }

    fn render(&self, term: &Term) -> (String, u8) {
        match term.node() {
            Node::Int(value) => (value.to_string(), if *value < 0.into() { PREFIX } else { 0 }),
            Node::Var(var) if var.name.starts_with('&') => (var.name.stem().to_owned(), PREFIX),
            Node::Var(var) => (var.name.replace('#', "_"), 0),
            Node::Type(cell) => (cell.to_string(), 0),
            Node::Bind(binder, bound, body) => {
                let (word, end) = match binder {
                    Binder::Forall => ("forall", ","),
                    Binder::Exists => ("exists", ","),
                    Binder::Function => ("fun", " =>"),
                };
                (format!("{word} {}{end} {}", self.names(bound, " "), self.term(body)), LOOSEST)
            }
            Node::Match(subject, arms) => {
                let arms = arms.iter().map(|arm| {
                    let fields: Vec<Term> = arm.fields.iter().map(Var::term).collect();
                    format!("{} => {}", self.application(&arm.constructor, &fields).0, self.term(&arm.body))
                });
                (format!("match {} with {} end", self.term(subject), arms.collect::<Vec<_>>().join(" | ")), 0)
            }
            Node::App(op, arguments) => self.application(op, arguments),
        }
    }

    fn application(&self, op: &Op, arguments: &[Term]) -> (String, u8) {
        if let Some((sign, strength)) = infix(op) {
            let groups_left = strength != COMPARISON && strength != IMPLICATION;
            let parts = arguments.iter().enumerate();
            let parts =
                parts.map(|(at, part)| self.within(part, strength - u8::from(at > 0 || !groups_left)));
            return (parts.collect::<Vec<_>>().join(&format!(" {sign} ")), strength);
        }
        match (op, arguments) {
            (Op::Not, [inner]) => match inner.arguments_of(&Op::Eq) {
                Some([left, right]) => {
                    (format!("{} != {}", self.within(left, 5), self.within(right, 5)), COMPARISON)
                }
                _ => (format!("!{}", self.within(inner, PREFIX)), PREFIX),
            },
            (Op::Neg, [inner]) => (format!("-{}", self.within(inner, POSTFIX)), PREFIX),
            (Op::BitNot, [inner]) => (format!("~{}", self.within(inner, PREFIX)), PREFIX),
            (Op::Pure, [inner]) => self.render(inner),
            (Op::Ite, parts @ [_, _, _]) => {
                let [condition, then, otherwise] = [0, 1, 2].map(|at| self.within(&parts[at], DISJUNCTION));
                (format!("{condition} ? {then} : {otherwise}"), LOOSEST)
            }
            (Op::FieldAddr(_), _) => {
                (format!("&{}", self.lvalue(&Term::arith(op.clone(), arguments))), PREFIX)
            }
            (Op::Nth, [index, list, default]) if default.as_int().is_some_and(|value| value.is_zero()) => {
                (format!("{}[{}]", self.within(list, POSTFIX), self.term(index)), POSTFIX)
            }
            (Op::Cell, [_, address, value]) if self.concise => {
                (format!("{} == {}", self.lvalue(address), self.within(value, 5)), COMPARISON)
            }
            (Op::Cell, [cell, address, value]) => {
                self.call("data_at", &[address.clone(), cell.clone(), value.clone()])
            }
            (Op::UndefCell, [_, address]) if self.concise => {
                self.call("undef_data_at", std::slice::from_ref(address))
            }
            (Op::UndefCell, [cell, address]) => self.call("undef_data_at", &[address.clone(), cell.clone()]),
            (Op::Array(kind), [cell, rest @ ..]) => match cell.as_type().and_then(ArrayKind::family) {
                Some(family) => self.call(&format!("{family}::{}", kind.name()), rest),
                None => self.call(&format!("Array::{}", kind.name()), arguments),
            },
            (Op::Symbol(name, _), _) => self.call(name, arguments),
            (Op::Apply, [function, rest @ ..]) => self.call(&self.within(function, POSTFIX), rest),
            _ => self.call(op.function_name().unwrap_or("?"), arguments),
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&Shown::PLAIN.term(self))
    }
}
