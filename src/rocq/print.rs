//! Terms and sorts as Rocq text, in the notations of our library.
//!
//! Invariant: one printer gives different variables different identifiers, none of which hides a name that it
//! prints. They are handed out in order of first use, so the numbers that execution gave never show.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::decisions::Needs;
use crate::logic::{
    Arm, ArrayKind, Binder, CellType, Field, Heap, Name, Node, Op, Origin, Sort, Term, Theory, Var,
};

/// Keywords, the names that we print, and constructors that a pattern would mistake for a variable.
const RESERVED: &str = "_ as at by cofix else end exists exists2 fix for forall fun if IF in let match mod return \
    then using where with Prop SProp Set Type Axiom CoFixpoint Definition Fixpoint Hypothesis Parameter Theorem \
    Variable EX ALL Z N Assertion ctype list option prod nat bool unit True False I O S Eq Lt Gt Z0 Zpos Zneg xH xO xI \
    N0 Npos left right inl inr conj exist pair fst snd tt true false Some None nil cons app rev Zlength Znth \
    replace_Znth sublist sum zeros repeat_Z map concat In NoDup Permutation last ite unsigned_last_nbits \
    signed_last_nbits sizeof field_addr emp raw_bytes Integer Floating BitField Bool Ptr Char UChar Short UShort Int \
    UInt Int64 UInt64 NULL INT_MIN INT_MAX UINT_MAX LLONG_MIN LLONG_MAX ULLONG_MAX eq_refl or_introl or_intror ex_intro \
    owns Step Rules Laws Equality Oracle oracle";

/// Rocq reads these names much faster than their digits, and so do people.
const LIMITS: [(i128, &str); 6] = [
    (i32::MIN as i128, "INT_MIN"),
    (i32::MAX as i128, "INT_MAX"),
    (u32::MAX as i128, "UINT_MAX"),
    (i64::MIN as i128, "LLONG_MIN"),
    (i64::MAX as i128, "LLONG_MAX"),
    (u64::MAX as i128, "ULLONG_MAX"),
];

// Rocq's levels: a smaller one binds tighter.
const ATOM: u8 = 0;
const APPLICATION: u8 = 10;
const CELL: u8 = 20;
const STAR: u8 = 31;
const PRODUCT: u8 = 40;
const SUM: u8 = 50;
const RELATION: u8 = 70;
const ARROW: u8 = 99;
const LOOSEST: u8 = 200;

type Text = (String, u8);

#[derive(Clone, Default)]
pub struct Printer {
    symbols: FxHashMap<Name, String>,
    sorts: FxHashMap<Name, String>,
    variables: FxHashMap<Name, String>,
    taken: FxHashSet<String>,
    /// The addresses that definitions mention. They are constants, and no statement binds them.
    globals: FxHashSet<Name>,
    /// For a generic symbol, the number of arguments from which Rocq infers its type arguments.
    inferred_from: FxHashMap<Name, usize>,
    /// The members printed so far. The notation for each needs its offset declared.
    pub fields: BTreeSet<Arc<Field>>,
    /// Members that share their names with another one, and so are printed with their offset.
    pub ambiguous: BTreeSet<Arc<Field>>,
    /// The ways to decide conditions that the text printed so far takes from its context.
    pub needs: Needs,
    /// Those that each definition or premise takes as parameters, by its identifier.
    pub needed_by: FxHashMap<String, Needs>,
    /// The sorts of annotations whose equality is computed.
    pub comparable: FxHashSet<Name>,
    /// No condition is computed.
    pub always_asks: bool,
}

/// The nearest thing to `name` that Rocq reads as one identifier.
pub fn identifier(name: &str) -> String {
    let name = name.replace("::", "_");
    let name = name.strip_prefix('&').map_or_else(|| name.clone(), |object| format!("{object}_addr"));
    let legal = |letter: char| if letter.is_ascii_alphanumeric() || letter == '\'' { letter } else { '_' };
    let name: String = name.chars().map(legal).collect();
    match name.trim_start_matches('_') {
        rest if rest.starts_with(|first: char| first.is_ascii_alphabetic()) => rest.to_owned(),
        rest => format!("v{rest}"),
    }
}

impl Printer {
    pub fn new(theory: &Theory) -> Self {
        let mut printer =
            Self { taken: RESERVED.split_whitespace().map(str::to_owned).collect(), ..Self::default() };
        let sorts = theory.sorts.values().map(|sort| (&sort.name, sort.origin, true));
        let symbols = theory.symbols.values().map(|symbol| (&symbol.name, symbol.origin, false));
        let mut globals: Vec<_> = sorts.chain(symbols).collect();
        globals.sort_by_key(|(_, origin, _)| *origin != Origin::Prelude);
        for (name, origin, is_sort) in globals {
            let text =
                if origin == Origin::Prelude { name.to_string() } else { printer.fresh(&qualified(name)) };
            printer.taken.insert(text.clone());
            if is_sort { &mut printer.sorts } else { &mut printer.symbols }.insert(name.clone(), text);
        }
        for symbol in theory.symbols.values().filter(|symbol| !symbol.generics.is_empty()) {
            let (mut open, mut rest, mut count) = (symbol.generics.clone(), &symbol.sort, 0);
            while let (false, Sort::Arrow(arrow)) = (open.is_empty(), rest) {
                arrow.0.visit(&mut |part| {
                    open.retain(|generic| !matches!(part, Sort::Var(it) if it == generic))
                });
                (rest, count) = (&arrow.1, count + 1);
            }
            printer.inferred_from.extend(open.is_empty().then(|| (symbol.name.clone(), count)));
        }
        printer
    }

    /// From now on type arguments are spelt out, which is longer but leaves Rocq nothing to infer.
    pub fn be_explicit(&mut self) {
        self.inferred_from.clear();
    }

    /// An identifier that reads like `hint` and that this printer has not given out.
    pub fn fresh(&mut self, hint: &str) -> String {
        let stem = identifier(hint);
        let mut name = stem.clone();
        for number in 2.. {
            if self.taken.insert(name.clone()) {
                break;
            }
            name = format!("{stem}_{number}");
        }
        name
    }

    /// The identifier of a variable or type parameter.
    pub fn variable(&mut self, name: &Name) -> String {
        if let Some(known) = self.variables.get(name) {
            return known.clone();
        }
        let text = self.fresh(if name.stem() == "__return" { "retval" } else { name.stem() });
        self.variables.insert(name.clone(), text.clone());
        text
    }

    /// Gives a variable another identifier, and returns the one it had.
    pub fn rename(&mut self, name: &Name, identifier: String) -> Option<String> {
        self.variables.insert(name.clone(), identifier)
    }

    /// Makes a variable a constant of the whole file, and returns its identifier if it was not one yet.
    pub fn make_global(&mut self, name: &Name) -> Option<String> {
        self.globals.insert(name.clone()).then(|| self.variable(name))
    }

    pub fn is_global(&self, name: &Name) -> bool {
        self.globals.contains(name)
    }

    pub fn symbol(&self, name: &Name) -> String {
        self.symbols.get(name).cloned().unwrap_or_else(|| qualified(name))
    }

    pub fn sort_name(&self, name: &Name) -> String {
        self.sorts.get(name).cloned().unwrap_or_else(|| qualified(name))
    }

    /// The identifier of a type parameter, which may share its name with a variable.
    pub fn generic(&mut self, name: &Name) -> String {
        self.variable(&format!("{}#type#{name}", name.stem()).into())
    }

    /// `(x y : Z) (l : list Z)`
    pub fn binders(&mut self, vars: &[Var]) -> String {
        let groups = vars.chunk_by(|one, other| one.sort == other.sort).map(|group| {
            let names: Vec<String> = group.iter().map(|var| self.variable(&var.name)).collect();
            format!("({} : {})", names.join(" "), self.sort(&group[0].sort))
        });
        groups.collect::<Vec<_>>().join(" ")
    }

    pub fn sort(&mut self, sort: &Sort) -> String {
        self.render_sort(sort).0
    }

    /// A sort that can stand as an argument.
    pub fn sort_argument(&mut self, sort: &Sort) -> String {
        bracket(self.render_sort(sort), ATOM)
    }

    fn render_sort(&mut self, sort: &Sort) -> Text {
        match sort {
            Sort::Var(name) => (self.generic(name), ATOM),
            Sort::Named(name, arguments) => {
                let head = self.sort_name(name);
                applied(head, arguments.iter().map(|argument| self.sort_argument(argument)))
            }
            Sort::Arrow(arrow) => {
                let from = bracket(self.render_sort(&arrow.0), APPLICATION);
                (format!("{from} -> {}", self.sort(&arrow.1)), ARROW)
            }
            Sort::Int | Sort::Prop | Sort::Assertion | Sort::CellType => (sort.to_string(), ATOM),
        }
    }

    pub fn term(&mut self, term: &Term) -> String {
        self.render(term).0
    }

    /// A term that can stand as an argument.
    pub fn argument(&mut self, term: &Term) -> String {
        self.within(term, ATOM)
    }

    /// A disjunction of heaps. The replay relies on this very shape: `EX` for each variable, then the facts
    /// grouped to the left, then the atoms grouped to the right.
    pub fn heaps(&mut self, cases: &[Heap], separator: &str) -> String {
        match cases {
            [] => "[| False |] && emp".to_owned(),
            [only] => self.heap(only, separator).0,
            _ => {
                let cases = cases.iter().map(|case| bracket(self.heap(case, separator), PRODUCT));
                cases.collect::<Vec<_>>().join(&format!(" ||{separator}"))
            }
        }
    }

    fn heap(&mut self, heap: &Heap, separator: &str) -> Text {
        let binders = self.binders(&heap.exists);
        let body = self.conjunction(&heap.facts, &heap.atoms, separator);
        if binders.is_empty() { body } else { (format!("EX {binders},{separator}{}", body.0), LOOSEST) }
    }

    fn conjunction(&mut self, facts: &[Term], atoms: &[Term], separator: &str) -> Text {
        let mut parts: Vec<String> = facts.iter().map(|fact| format!("[| {} |]", self.term(fact))).collect();
        let atoms: Vec<String> = atoms.iter().map(|atom| self.within(atom, CELL)).collect();
        parts.push(if atoms.is_empty() { "emp".to_owned() } else { atoms.join(&format!(" **{separator}")) });
        (parts.join(&format!(" &&{separator}")), if facts.is_empty() { STAR } else { PRODUCT })
    }

    fn within(&mut self, term: &Term, allowed: u8) -> String {
        bracket(self.render(term), allowed)
    }

    fn render(&mut self, term: &Term) -> Text {
        match term.node() {
            Node::Int(value) => match LIMITS.iter().find(|(limit, _)| i128::try_from(value) == Ok(*limit)) {
                Some((_, name)) => (name.to_string(), ATOM),
                None if *value < 0.into() => (format!("({value})"), ATOM),
                None => (value.to_string(), ATOM),
            },
            Node::Var(var) => (self.variable(&var.name), ATOM),
            Node::Type(cell) => cell_type(*cell),
            Node::Bind(binder, bound, body) => {
                let (word, end) = match (binder, *term.sort() == Sort::Assertion) {
                    (Binder::Function, _) => ("fun", " =>"),
                    (Binder::Forall, false) => ("forall", ","),
                    (Binder::Exists, false) => ("exists", ","),
                    (Binder::Forall, true) => ("ALL", ","),
                    (Binder::Exists, true) => ("EX", ","),
                };
                (format!("{word} {}{end} {}", self.binders(bound), self.term(body)), LOOSEST)
            }
            Node::Match(subject, arms) => {
                let subject = self.term(subject);
                let arms: String = arms.iter().map(|arm| self.arm(arm)).collect();
                (format!("match {subject} with{arms} end"), APPLICATION)
            }
            Node::App(op, arguments) => {
                self.needs = self.needs | self.needs_at(term);
                self.application(op, arguments, term.sort())
            }
        }
    }

    fn arm(&mut self, arm: &Arm) -> String {
        let head = match &arm.constructor {
            Op::Symbol(name, sorts) if sorts.is_empty() => self.symbol(name),
            Op::Symbol(name, sorts) => format!("@{}{}", self.symbol(name), " _".repeat(sorts.len())),
            built_in => built_in.function_name().unwrap_or_default().to_owned(),
        };
        let pattern = applied(head, arm.fields.iter().map(|field| self.variable(&field.name))).0;
        format!(" | {pattern} => {}", self.term(&arm.body))
    }

    fn call(&mut self, head: impl Into<String>, arguments: &[Term]) -> Text {
        applied(head.into(), arguments.iter().map(|argument| self.argument(argument)))
    }

    /// The operand at `loose` may have the operator's own level.
    fn infix(&mut self, sign: &str, level: u8, loose: Option<usize>, operands: &[Term]) -> Text {
        let operands = operands.iter().enumerate();
        let operands =
            operands.map(|(at, operand)| self.within(operand, level - u8::from(Some(at) != loose)));
        (operands.collect::<Vec<_>>().join(&format!(" {sign} ")), level)
    }

    fn application(&mut self, op: &Op, arguments: &[Term], sort: &Sort) -> Text {
        let (first, last) = (Some(0), arguments.len().checked_sub(1));
        match (op, arguments) {
            (Op::Add, _) => self.infix("+", SUM, first, arguments),
            (Op::Sub, _) => self.infix("-", SUM, first, arguments),
            (Op::Mul, _) => self.infix("*", PRODUCT, first, arguments),
            (Op::Div, _) => self.infix("/", PRODUCT, first, arguments),
            (Op::Mod, _) => self.infix("mod", PRODUCT, None, arguments),
            (Op::Pow, _) => (self.infix("^", APPLICATION + 1, None, arguments).0, 30),
            // `- 1` would be read as a literal, which is another term.
            (Op::Neg, [inner]) if inner.as_int().is_none() => (format!("- {}", self.argument(inner)), 35),
            (Op::Eq, _) => self.infix("=", RELATION, None, arguments),
            (Op::Lt, _) => self.infix("<", RELATION, None, arguments),
            (Op::Le, _) => self.infix("<=", RELATION, None, arguments),
            (Op::Not, [inner]) => match inner.arguments_of(&Op::Eq) {
                Some(sides) => self.infix("<>", RELATION, None, sides),
                None => (format!("~ {}", self.within(inner, APPLICATION)), 75),
            },
            (Op::And, _) => self.infix("/\\", 80, last, arguments),
            (Op::Or, _) if *sort == Sort::Assertion => self.infix("||", SUM, first, arguments),
            (Op::Or, _) => self.infix("\\/", 85, last, arguments),
            (Op::Iff, _) => self.infix("<->", 95, None, arguments),
            (Op::Implies, _) => self.infix("->", ARROW, last, arguments),
            (Op::Cons, _) => self.infix("::", 60, last, arguments),
            (Op::Append, _) => self.infix("++", 60, last, arguments),
            (Op::Wand, _) => self.infix("-*", 55, last, arguments),
            (Op::Nil, _) => {
                applied("@nil".to_owned(), sort.element().map(|element| self.sort_argument(element)))
            }
            (Op::FieldAddr(field), [base]) => self.member(field, base),
            (Op::Cell | Op::UndefCell, [cell, address, value @ ..]) => {
                let place = format!("{} # {}", self.argument(address), self.argument(cell));
                match value {
                    [value] => (format!("{place} |-> {}", self.within(value, APPLICATION)), CELL),
                    _ => (format!("{place} |->_"), CELL),
                }
            }
            (Op::Array(kind), [cell, rest @ ..]) => match cell.as_type().and_then(ArrayKind::family) {
                Some(family) => self.call(format!("{family}.{}", kind.name()), rest),
                None => self.call(format!("Array.{}", kind.name()), arguments),
            },
            (Op::Pure, _) => self.conjunction(arguments, &[], " "),
            (Op::Star, _) => {
                let facts = arguments.iter().map_while(|part| part.arguments_of(&Op::Pure)?.first().cloned());
                let facts: Vec<Term> = facts.collect();
                self.conjunction(&facts, &arguments[facts.len()..], " ")
            }
            (Op::Symbol(name, sorts), _)
                if sorts.is_empty()
                    || self.inferred_from.get(name).is_some_and(|count| *count <= arguments.len()) =>
            {
                match (self.symbol(name), arguments) {
                    (head, [first, second]) if head == "pair" => {
                        (format!("({}, {})", self.within(first, ARROW), self.within(second, ARROW)), ATOM)
                    }
                    (head, _) => self.call(head, arguments),
                }
            }
            (Op::Symbol(name, sorts), _) => {
                let head = format!("@{}", self.instantiated(&self.symbol(name), sorts));
                (self.call(head, arguments).0, APPLICATION)
            }
            (Op::Apply, [function, rest @ ..]) => {
                let head = self.argument(function);
                self.call(head, rest)
            }
            _ => self.call(function_name(op), arguments),
        }
    }

    fn member(&mut self, field: &Arc<Field>, base: &Term) -> Text {
        let names = format!("{} -> {}", quoted(&field.record), quoted(&field.name));
        if self.ambiguous.contains(field) {
            let head = format!("@field_addr {} {}", names.replace(" -> ", " "), field.offset);
            return self.call(head, std::slice::from_ref(base));
        }
        self.fields.insert(field.clone());
        (format!("&({} # {names})", self.within(base, APPLICATION)), ATOM)
    }
}

/// What a name of the annotations is called in a Rocq library.
pub fn qualified(name: &str) -> String {
    if name == "return" { "ret".to_owned() } else { name.replace("::", ".") }
}

pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

fn bracket((text, level): Text, allowed: u8) -> String {
    if level > allowed { format!("({text})") } else { text }
}

fn applied(head: String, arguments: impl IntoIterator<Item = String>) -> Text {
    arguments.into_iter().fold((head, ATOM), |(text, _), argument| (text + " " + &argument, APPLICATION))
}

fn function_name(op: &Op) -> &'static str {
    match op {
        Op::Neg => "Z.opp",
        Op::Quot => "Z.quot",
        Op::Rem => "Z.rem",
        Op::Shl => "Z.shiftl",
        Op::Shr => "Z.shiftr",
        Op::BitAnd => "Z.land",
        Op::BitOr => "Z.lor",
        Op::BitXor => "Z.lxor",
        Op::BitNot => "Z.lnot",
        Op::Abs => "Z.abs",
        Op::Min => "Z.min",
        Op::Max => "Z.max",
        Op::Gcd => "Z.gcd",
        Op::Ite => "ite",
        _ => op.function_name().unwrap_or_default(),
    }
}

fn cell_type(cell: CellType) -> Text {
    if let Some(name) = ArrayKind::family(cell).and_then(|family| family.strip_suffix("Array")) {
        return (name.to_owned(), ATOM);
    }
    match cell {
        CellType::Int { bytes, signed } => (format!("Integer {bytes} {signed}"), APPLICATION),
        CellType::Bool => ("Bool".to_owned(), ATOM),
        CellType::Pointer { .. } => ("Ptr".to_owned(), ATOM),
        CellType::Float { bytes } => (format!("Floating {bytes}"), APPLICATION),
        CellType::Bits { offset, width, signed } => {
            (format!("BitField {offset} {width} {signed}"), APPLICATION)
        }
    }
}
