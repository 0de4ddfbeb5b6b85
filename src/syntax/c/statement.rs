//! Statements, and the place of each annotation among them.
//!
//! Invariant: annotations never change how the C around them groups. After a problem the statements before it
//! are kept, and each open construct ends where it stands.

use super::Problem;
use super::keys::{Key, STAR};
use super::literal::{self, Number};
use super::parser::{Parsed, Parser};
use super::tree::*;
use crate::syntax::annotation::Role;

impl Parser<'_> {
    pub fn block(&mut self) -> Vec<Stmt> {
        self.advance();
        self.scoped(Self::rest_of_block)
    }

    pub fn rest_of_block(&mut self) -> Vec<Stmt> {
        let mut statements = Vec::new();
        while self.cut.is_none() && !self.eat(Key::CloseBrace) {
            self.push_statement(&mut statements);
        }
        statements
    }

    /// A branch or a loop body: one statement of C, with the labels and annotations before it.
    fn substatement(&mut self) -> Vec<Stmt> {
        self.scoped(|parser| {
            let mut statements = Vec::new();
            while !parser.push_statement(&mut statements) {}
            statements
        })
    }

    /// False if it was only a label or an annotation.
    fn push_statement(&mut self, statements: &mut Vec<Stmt>) -> bool {
        let parsed = self.nested(|parser| {
            let invariants = parser.invariants();
            let first = parser.at;
            Ok(parser.statement(invariants)?.map(|kind| Stmt { at: parser.since(first), kind }))
        });
        let statement = parsed.unwrap_or_else(|problem| Some(self.cut_at(problem)));
        let is_prefix = statement.as_ref().is_some_and(|statement| {
            use StmtKind::{Annotation, Case, Default, Label};
            matches!(statement.kind, Label(..) | Case(..) | Default | Annotation(_))
        });
        statements.extend(statement);
        !is_prefix
    }

    fn cut_at(&mut self, problem: Problem) -> Stmt {
        let at = problem.at;
        self.cut.get_or_insert(problem);
        self.seek_end();
        Stmt { at, kind: StmtKind::Cut }
    }

    fn invariants(&mut self) -> Vec<usize> {
        let mut found = Vec::new();
        while self.role() == Some(Role::Invariant) {
            found.push(self.annotation());
        }
        found
    }

    fn first_past_annotations(&self) -> Key {
        let mut token = self.at;
        while self.key_at(token) == Key::Annotation {
            token = self.after(token);
        }
        self.key_at(token)
    }

    fn statement(&mut self, mut invariants: Vec<usize>) -> Parsed<Option<StmtKind>> {
        let key = self.key;
        if key == Key::Ident && self.second() == Key::Colon {
            let name = self.word();
            self.advance();
            if self.key == Key::Attribute {
                self.skip_attributes_before(Key::Semicolon)?;
            }
            if !matches!(self.first_past_annotations(), Key::While | Key::For) {
                invariants.extend(self.invariants());
            }
            return Ok(Some(StmtKind::Label(name, invariants)));
        }
        if let Some(first) = invariants.first()
            && !matches!(key, Key::While | Key::For | Key::End)
        {
            let message = if key == Key::Do {
                "the invariant of a `do` loop stands between its body and `while`"
            } else {
                "an invariant stands directly before `while`, `for` or a label"
            };
            return Err(Problem::invalid(self.source.annotations[*first].token, message));
        }
        Ok(Some(match key {
            Key::OpenBrace => StmtKind::Block(self.block()),
            Key::If => self.if_statement()?,
            Key::While | Key::For | Key::Do => {
                StmtKind::Loop(self.scoped(|parser| parser.loop_statement(invariants))?)
            }
            Key::Switch => self.scoped(|parser| {
                parser.advance();
                Ok(StmtKind::Switch(parser.parenthesised(Self::expression)?, parser.substatement()))
            })?,
            _ => return self.simple_statement(),
        }))
    }

    /// Passes over attributes if `key` follows them, and says whether it does.
    fn skip_attributes_before(&mut self, key: Key) -> Parsed<bool> {
        if self.key_at(self.past_attributes(self.at)) != key {
            return Ok(false);
        }
        let mut attributes = Vec::new();
        self.attributes(&mut attributes)?;
        attributes.first().map_or(Ok(true), |found| Err(Problem::unmodelled(found.token, "this attribute")))
    }

    /// One that holds no other.
    fn simple_statement(&mut self) -> Parsed<Option<StmtKind>> {
        let key = self.key;
        let kind = match key {
            Key::Annotation if self.role() == Some(Role::Where) => {
                return Err(Problem::invalid(self.at, "`where` stands directly after the `)` of a call"));
            }
            Key::Annotation => return Ok(Some(StmtKind::Annotation(self.annotation()))),
            Key::Case | Key::Default => {
                self.advance();
                let range = if key == Key::Case { Some(self.range()?) } else { None };
                self.expect(Key::Colon, ":")?;
                return Ok(Some(range.map_or(StmtKind::Default, |(low, high)| StmtKind::Case(low, high))));
            }
            Key::Goto | Key::Break | Key::Continue | Key::Return | Key::LocalLabel | Key::Asm => {
                let keyword = self.advance();
                match key {
                    Key::Goto if self.eat(STAR) => {
                        self.expression().map(|_| StmtKind::Unmodelled("a computed `goto`"))?
                    }
                    Key::Goto => StmtKind::Goto(self.ident()?),
                    Key::Break => StmtKind::Break,
                    Key::Continue => StmtKind::Continue,
                    Key::Return => StmtKind::Return(self.expression_before(Key::Semicolon)?),
                    Key::LocalLabel => {
                        return Ok(Some(StmtKind::LocalLabels(
                            self.list((Key::Semicolon, ";"), Self::ident)?,
                        )));
                    }
                    _ => {
                        self.assembly.get_or_insert(keyword);
                        while self.eat(Key::Volatile) || self.eat(Key::Inline) || self.eat(Key::Goto) {}
                        self.skip_parentheses()?;
                        StmtKind::Unmodelled("inline assembly")
                    }
                }
            }
            Key::End => return Err(self.expected("`}`")),
            _ => return self.declaration_or_expression(),
        };
        self.expect(Key::Semicolon, ";")?;
        Ok(Some(kind))
    }

    fn declaration_or_expression(&mut self) -> Parsed<Option<StmtKind>> {
        if self.skip_attributes_before(Key::Semicolon)? {
            self.advance();
            return Ok(None);
        }
        while self.eat(Key::Extension) {}
        let unknown_type = self.key == Key::Ident && self.second() == Key::Ident;
        if self.starts_type(self.at) || self.at_attribute() || self.key == Key::StaticAssert || unknown_type {
            return Ok(Some(StmtKind::Declaration(Box::new(self.declaration()?))));
        }
        let expression = self.expression()?;
        self.expect(Key::Semicolon, ";")?;
        Ok(Some(StmtKind::Expr(expression)))
    }

    fn expression_before(&mut self, end: Key) -> Parsed<Option<Expr>> {
        if self.key == end { Ok(None) } else { self.expression().map(Some) }
    }

    fn if_statement(&mut self) -> Parsed<StmtKind> {
        self.advance();
        self.scoped(|parser| {
            let condition = parser.parenthesised(Self::expression)?;
            let mut then = parser.substatement();
            if parser.first_past_annotations() != Key::Else {
                return Ok(StmtKind::If(condition, then, Vec::new()));
            }
            while parser.key == Key::Annotation {
                parser.push_statement(&mut then);
            }
            let otherwise = if parser.eat(Key::Else) { parser.substatement() } else { Vec::new() };
            Ok(StmtKind::If(condition, then, otherwise))
        })
    }

    fn loop_statement(&mut self, invariants: Vec<usize>) -> Parsed<Box<Loop>> {
        let key = self.key;
        let keyword = self.advance();
        let mut found = Box::new(Loop { invariants, body_first: key == Key::Do, ..Loop::default() });
        if key == Key::While {
            found.condition = Some(self.parenthesised(Self::expression)?);
        } else if key == Key::For {
            self.expect(Key::Open, "(")?;
            let first = self.at;
            found
                .init
                .extend(self.declaration_or_expression()?.map(|kind| Stmt { at: self.since(first), kind }));
            found.condition = self.expression_before(Key::Semicolon)?;
            self.expect(Key::Semicolon, ";")?;
            found.step = self.expression_before(Key::Close)?;
            self.expect(Key::Close, ")")?;
        }
        found.body = self.substatement();
        if key == Key::Do {
            while self.role().is_some_and(|role| role != Role::Invariant) {
                self.push_statement(&mut found.body);
            }
            if self.cut.is_none()
                && let Err(problem) = self.end_of_do(&mut found)
            {
                found.body.push(self.cut_at(problem));
            }
        }
        let is_zero = |test: &Expr| {
            matches!(test.kind, ExprKind::Number)
                && matches!(
                    literal::number(self.spelling(test.at.first)),
                    Some(Number::Integer { value: 0, .. })
                )
        };
        if !(found.body_first && found.condition.as_ref().is_some_and(is_zero)) {
            self.loops.push(keyword);
        }
        Ok(found)
    }

    fn end_of_do(&mut self, found: &mut Loop) -> Parsed<()> {
        found.invariants = self.invariants();
        self.expect(Key::While, "while")?;
        found.condition = Some(self.parenthesised(Self::expression)?);
        self.expect(Key::Semicolon, ";")
    }
}
