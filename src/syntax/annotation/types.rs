//! Parses logical types, C type names and binders.

use super::cursor::{Dialect, Parsed, Parser};
use super::expr::{integer, is_reserved};
use super::tree::{BaseType, Binder, DEEPEST, Ident, SortExpr, TypeName, WIDEST};
use crate::diagnostic::Diagnostic;
use crate::syntax::source::Kind;

const TYPE_WORDS: &[&str] = &[
    "void",
    "char",
    "short",
    "int",
    "long",
    "signed",
    "unsigned",
    "float",
    "double",
    "_Bool",
    "__int128",
    "__signed__",
];
const QUALIFIERS: &[&str] = &["const", "volatile", "restrict", "__const", "__restrict", "__restrict__"];
const TAG_WORDS: &[&str] = &["struct", "union", "enum"];
const TYPE_OF: &[&str] = &["typeof", "__typeof", "__typeof__"];

/// Stellis's names for the types of cells.
pub const CELL_WORDS: &[(&str, &[&str])] = &[
    ("I8", &["signed", "char"]),
    ("U8", &["unsigned", "char"]),
    ("I16", &["short"]),
    ("U16", &["unsigned", "short"]),
    ("I32", &["int"]),
    ("U32", &["unsigned"]),
    ("I64", &["long", "long"]),
    ("U64", &["unsigned", "long", "long"]),
    ("PTR", &["void"]),
];

pub fn keywords(words: &[&str]) -> BaseType {
    BaseType::Keywords(words.iter().map(|word| (*word).into()).collect())
}

impl Parser<'_> {
    pub fn sort(&mut self) -> Parsed<SortExpr> {
        self.nested(|parser| {
            let from = match parser.dialect {
                Dialect::Annotation => parser.product_sort()?,
                Dialect::Stellis => parser.braced_sort()?,
            };
            Ok(if parser.eat("->") { SortExpr::Arrow(Box::new([from, parser.sort()?])) } else { from })
        })
    }

    fn product_sort(&mut self) -> Parsed<SortExpr> {
        let mut sort = self.applied_sort()?;
        for _ in 0..WIDEST {
            let at = self.ahead(0).at.clone();
            if !self.eat("*") {
                return Ok(sort);
            }
            sort = SortExpr::Named(Ident { text: "prod".into(), at }, vec![sort, self.applied_sort()?]);
        }
        Err(Diagnostic::error(self.ahead(0).at.clone(), format!("this type has more than {WIDEST} factors")))
    }

    fn applied_sort(&mut self) -> Parsed<SortExpr> {
        if self.peek() == "(" {
            return self.atomic_sort();
        }
        let name = self.word("a type")?;
        let mut arguments = Vec::new();
        while self.peek() == "(" || self.at_name() {
            arguments.push(self.atomic_sort()?);
        }
        Ok(SortExpr::Named(name, arguments))
    }

    fn atomic_sort(&mut self) -> Parsed<SortExpr> {
        if !self.eat("(") {
            return Ok(SortExpr::Named(self.word("a type")?, Vec::new()));
        }
        let sort = self.sort()?;
        self.expect(")").map(|()| sort)
    }

    /// `list{Z}`, `?A` or `<tree>`.
    fn braced_sort(&mut self) -> Parsed<SortExpr> {
        if self.peek() == "(" {
            return self.atomic_sort();
        }
        let angled = !self.eat("?") && self.eat("<");
        let name = self.word("a type")?;
        if angled {
            self.expect(">")?;
        }
        Ok(SortExpr::Named(name, self.sort_arguments()?))
    }

    pub(super) fn sort_arguments(&mut self) -> Parsed<Vec<SortExpr>> {
        if self.eat("{") { self.listed("}", Self::sort) } else { Ok(Vec::new()) }
    }

    /// `{A} {B}`, also written `{A B}` or `{A, B}`.
    pub(super) fn generics(&mut self) -> Parsed<Vec<Ident>> {
        let mut generics = Vec::new();
        while self.eat("{") {
            generics.push(self.word("a type parameter")?);
            while !self.eat("}") {
                self.eat(",");
                generics.push(self.word("a type parameter or `}`")?);
            }
        }
        Ok(generics)
    }

    /// Whether a word that can name a variable comes next.
    pub(super) fn at_name(&self) -> bool {
        self.ahead(0).kind == Kind::Word && !is_reserved(self.peek())
    }

    pub(super) fn new_name(&mut self) -> Parsed<Ident> {
        if !self.at_name() {
            return Err(self.expected("a name"));
        }
        let name = self.ident();
        self.bound.push(name.text.clone());
        Ok(name)
    }

    /// `x y : T` or `x y`.
    fn binder_group(&mut self, binders: &mut Vec<Binder>) -> Parsed<()> {
        let mut names = vec![self.new_name()?];
        while self.at_name() {
            names.push(self.new_name()?);
        }
        let sort = if self.eat(":") { Some(self.sort()?) } else { None };
        binders.extend(names.into_iter().map(|name| Binder::new(name, sort.clone())));
        Ok(())
    }

    /// `x (y z : T) [v]`; a last group may have a type without brackets.
    pub(super) fn binders(&mut self) -> Parsed<Vec<Binder>> {
        let mut binders = Vec::new();
        loop {
            let first = binders.len();
            if self.eat("[") {
                binders.extend(self.nested(Self::binders)?);
                binders[first..].iter_mut().for_each(|binder| binder.hidden = true);
                self.expect("]")?;
            } else if self.eat("(") {
                self.binder_group(&mut binders)?;
                self.expect(")")?;
            } else if self.at_name() {
                self.binder_group(&mut binders)?;
            } else {
                return Ok(binders);
            }
        }
    }

    /// `(struct list *x, l: list Z, v)`, if a bracket comes next.
    pub fn parameters(&mut self) -> Parsed<Vec<Binder>> {
        let mut binders = Vec::new();
        if !self.eat("(") {
            return Ok(binders);
        }
        self.listed(")", |parser| {
            let is_typed = parser.ahead(1).kind == Kind::Word && matches!(&*parser.ahead(2).text, "," | ")");
            if !(parser.at_type_word() || parser.is_at(1, "*") || is_typed) {
                return parser.binder_group(&mut binders);
            }
            let c_type = Some(parser.type_name()?);
            binders.push(Binder { c_type, ..Binder::new(parser.new_name()?, None) });
            Ok(())
        })?;
        Ok(binders)
    }

    fn at_type_word(&self) -> bool {
        let word = self.peek();
        [TYPE_WORDS, QUALIFIERS, TAG_WORDS, TYPE_OF].iter().any(|words| words.contains(&word))
            || self.dialect == Dialect::Stellis && CELL_WORDS.iter().any(|(name, _)| *name == word)
    }

    /// Whether what comes next can only be a C type name. A bare typedef name is also an expression.
    pub(super) fn at_type_name(&self) -> bool {
        let after = (1..).find(|at| !self.is_at(*at, "*") && !QUALIFIERS.contains(&&*self.ahead(*at).text));
        let after = after.unwrap_or(1);
        self.at_type_word()
            || self.ahead(0).kind == Kind::Word && after > 1 && matches!(&*self.ahead(after).text, "," | ")")
    }

    fn skip_qualifiers(&mut self) {
        while QUALIFIERS.contains(&self.peek()) {
            self.advance();
        }
    }

    pub fn type_name(&mut self) -> Parsed<TypeName> {
        let start = self.position;
        self.skip_qualifiers();
        let word = self.word("a C type")?.text;
        let mut pointers = 0;
        let cell = CELL_WORDS.iter().find(|(name, _)| **name == *word && self.dialect == Dialect::Stellis);
        let base = if let Some((name, words)) = cell {
            pointers = u32::from(*name == "PTR");
            // All pointer cells have one type, so the target is read and forgotten.
            if pointers == 1 && self.eat("(") {
                self.eat("?");
                self.nested(Self::type_name)?;
                self.expect(")")?;
            }
            keywords(words)
        } else if TAG_WORDS.contains(&&*word) {
            BaseType::Tag(self.word("a tag")?.text)
        } else if TYPE_OF.contains(&&*word) {
            self.expect("(")?;
            let inner = self.nested(Self::argument)?;
            self.expect(")")?;
            BaseType::Of(Box::new(inner))
        } else if TYPE_WORDS.contains(&&*word) {
            let mut words = vec![word];
            self.skip_qualifiers();
            while TYPE_WORDS.contains(&self.peek()) {
                words.push(self.ident().text);
                self.skip_qualifiers();
            }
            BaseType::Keywords(words)
        } else {
            BaseType::Typedef(word)
        };
        self.skip_qualifiers();
        let mut lengths = Vec::new();
        while pointers < DEEPEST && self.eat("*") {
            pointers += 1;
            self.skip_qualifiers();
        }
        while lengths.len() < DEEPEST as usize && self.eat("[") {
            let length = integer(self.peek()).and_then(|length| u64::try_from(length).ok());
            lengths.push(length.ok_or_else(|| self.expected("the length of the array, as a number"))?);
            self.advance();
            self.expect("]")?;
        }
        Ok(TypeName { at: self.since(start), base, pointers, lengths })
    }
}
