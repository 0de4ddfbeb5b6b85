//! Parses the notations for C's cell types and addresses inside Gallina.

use super::term::{APPLICATION, Reader};
use crate::syntax::annotation::{BaseType, Expr, ExprKind, Parsed, TypeName, UnaryOp, keywords};
use crate::syntax::source::Kind;

const CELLS: &[(&str, &[&str])] = &[
    ("CHAR", &["signed", "char"]),
    ("UCHAR", &["unsigned", "char"]),
    ("SHORT", &["short"]),
    ("USHORT", &["unsigned", "short"]),
    ("INT", &["int"]),
    ("UINT", &["unsigned"]),
    ("INT64", &["long", "long"]),
    ("UINT64", &["unsigned", "long", "long"]),
    ("BOOL", &["_Bool"]),
    ("PTR", &["void"]),
];

impl Reader<'_> {
    pub fn cell_type(&mut self) -> Parsed<Expr> {
        let word = self.parser.peek().to_uppercase();
        let Some((name, words)) = CELLS.iter().find(|(name, _)| *name == word) else { return self.outside() };
        let at = self.parser.advance().at.clone();
        self.node(ExprKind::Type(TypeName {
            at,
            base: keywords(words),
            pointers: u32::from(*name == "PTR"),
            lengths: Vec::new(),
        }))
    }

    /// `&("global")`, `&(p # "tag" -> "member" .ₛ "inner")` or `&((p # "tag" + i) -> "member")`, after the `&`.
    pub fn address(&mut self) -> Parsed<Expr> {
        self.parser.expect("(")?;
        let mut place = if self.parser.ahead(0).kind == Kind::String {
            let global = self.parser.quoted("a global")?;
            Expr::named(self.ident(&format!("&{}", global.text)))
        } else {
            let record = self.pointed_record()?;
            self.parser.expect("->")?;
            let member = self.parser.quoted("a member")?;
            self.node(ExprKind::Dot(Box::new(record), member))?
        };
        while self.parser.eat(".ₛ") {
            let member = self.parser.quoted("a member")?;
            place = self.node(ExprKind::Dot(Box::new(place), member))?;
        }
        self.parser.expect(")")?;
        self.node(ExprKind::Unary(UnaryOp::Address, Box::new(place)))
    }

    fn pointed_record(&mut self) -> Parsed<Expr> {
        let mut depth = 0;
        let mut inside = (0..).map(|at| self.parser.ahead(at)).take_while(|lexeme| {
            depth += i32::from(matches!(&*lexeme.text, "(" | ".(")) - i32::from(&*lexeme.text == ")");
            depth > 0 && lexeme.kind != Kind::End
        });
        let has_tag = inside.any(|lexeme| &*lexeme.text == "#");
        let is_element = has_tag && !self.parser.is_at(1, "&") && self.parser.eat("(");
        let pointer = self.up_to(APPLICATION)?;
        self.parser.expect("#")?;
        let tag = self.parser.quoted("a tag")?;
        let name = TypeName { at: tag.at, base: BaseType::Tag(tag.text), pointers: 1, lengths: Vec::new() };
        let pointer = self.node(ExprKind::Cast(name, Box::new(pointer)))?;
        if !is_element {
            return self.node(ExprKind::Unary(UnaryOp::Read, Box::new(pointer)));
        }
        self.parser.expect("+")?;
        let index = self.up_to(48)?;
        self.parser.expect(")")?;
        self.node(ExprKind::Index(Box::new([pointer, index])))
    }
}
