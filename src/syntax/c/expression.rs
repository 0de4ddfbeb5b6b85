//! Expressions. Parentheses leave no node.

use super::keys::{Key, STAR};
use super::parser::{Parsed, Parser};
use super::tree::*;
use crate::syntax::annotation::{Role, role};

fn precedence(op: BinaryOp) -> u8 {
    match op {
        BinaryOp::Mul | BinaryOp::Div | BinaryOp::Rem => 10,
        BinaryOp::Add | BinaryOp::Sub => 9,
        BinaryOp::Shl | BinaryOp::Shr => 8,
        BinaryOp::Lt | BinaryOp::Le | BinaryOp::Gt | BinaryOp::Ge => 7,
        BinaryOp::Eq | BinaryOp::Ne => 6,
        BinaryOp::BitAnd => 5,
        BinaryOp::BitXor => 4,
        BinaryOp::BitOr => 3,
        BinaryOp::And => 2,
        BinaryOp::Or => 1,
        BinaryOp::Comma => 0,
    }
}

impl Parser<'_> {
    fn node(&mut self, first: usize, kind: ExprKind) -> Parsed<Expr> {
        self.grow()?;
        Ok(Expr { at: self.since(first), kind })
    }

    pub fn expression(&mut self) -> Parsed<Expr> {
        let first = self.at;
        let mut left = self.assignment()?;
        while self.eat(Key::Comma) {
            let right = self.assignment()?;
            left = self.node(first, ExprKind::Binary(BinaryOp::Comma, Box::new([left, right])))?;
        }
        Ok(left)
    }

    pub fn assignment(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            let first = parser.at;
            let target = parser.choice()?;
            let Key::Assign(op) = parser.key else { return Ok(target) };
            parser.advance();
            let value = parser.assignment()?;
            parser.node(first, ExprKind::Assign(op, Box::new([target, value])))
        })
    }

    pub fn conditional(&mut self) -> Parsed<Expr> {
        self.nested(Self::choice)
    }

    fn choice(&mut self) -> Parsed<Expr> {
        let first = self.at;
        let condition = self.binary(1)?;
        if !self.eat(Key::Question) {
            return Ok(condition);
        }
        let then = if self.key == Key::Colon { None } else { Some(Box::new(self.expression()?)) };
        self.expect(Key::Colon, ":")?;
        let otherwise = self.conditional()?;
        self.node(first, ExprKind::Conditional(Box::new(condition), then, Box::new(otherwise)))
    }

    fn binary(&mut self, loosest: u8) -> Parsed<Expr> {
        let first = self.at;
        let mut left = self.unary()?;
        while let Key::Binary(op) = self.key
            && precedence(op) >= loosest
        {
            self.advance();
            let right = self.nested(|parser| parser.binary(precedence(op) + 1))?;
            left = self.node(first, ExprKind::Binary(op, Box::new([left, right])))?;
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<Box<Expr>> {
        self.nested(Self::unary).map(Box::new)
    }

    fn at_parenthesised_type(&self) -> bool {
        self.key == Key::Open && self.starts_type(self.after(self.at))
    }

    fn unary(&mut self) -> Parsed<Expr> {
        while self.eat(Key::Extension) {}
        let (first, key) = (self.at, self.key);
        let op = match key {
            Key::Binary(BinaryOp::BitAnd) => UnaryOp::Address,
            STAR => UnaryOp::Deref,
            Key::Binary(BinaryOp::Add) => UnaryOp::Plus,
            Key::Binary(BinaryOp::Sub) => UnaryOp::Minus,
            Key::Tilde => UnaryOp::BitNot,
            Key::Bang => UnaryOp::Not,
            Key::Step(_)
            | Key::Sizeof
            | Key::Alignof { .. }
            | Key::ComplexPart
            | Key::Binary(BinaryOp::And) => {
                return self.rare_prefix();
            }
            _ if self.at_parenthesised_type() => return self.cast(),
            _ => {
                let primary = self.primary()?;
                return self.postfix(first, primary);
            }
        };
        self.advance();
        let operand = self.operand()?;
        self.node(first, ExprKind::Unary(op, operand))
    }

    fn rare_prefix(&mut self) -> Parsed<Expr> {
        let key = self.key;
        let first = self.advance();
        let kind = match key {
            Key::Step(op) => ExprKind::Step { operand: self.operand()?, op, postfix: false },
            Key::Sizeof => ExprKind::Sizeof(self.measured()?),
            Key::Alignof { preferred } => ExprKind::Alignof { operand: self.measured()?, preferred },
            Key::ComplexPart => self.operand().map(|_| ExprKind::Unmodelled("a complex number"))?,
            _ => self.ident().map(|_| ExprKind::Unmodelled("the address of a label"))?,
        };
        self.node(first, kind)
    }

    /// The operand of `sizeof` or `_Alignof`.
    fn measured(&mut self) -> Parsed<Box<TypeOrExpr>> {
        let first = self.at;
        if !self.at_parenthesised_type() {
            return Ok(Box::new(TypeOrExpr::Expr(*self.operand()?)));
        }
        let ty = self.parenthesised(Self::type_name)?;
        Ok(Box::new(if self.key == Key::OpenBrace {
            TypeOrExpr::Expr(self.compound_literal(first, ty)?)
        } else {
            TypeOrExpr::Type(ty)
        }))
    }

    fn cast(&mut self) -> Parsed<Expr> {
        let first = self.at;
        let ty = self.parenthesised(Self::type_name)?;
        if self.key == Key::OpenBrace {
            return self.compound_literal(first, ty);
        }
        let operand = self.operand()?;
        self.node(first, ExprKind::Cast(Box::new(ty), operand))
    }

    fn compound_literal(&mut self, first: usize, ty: TypeName) -> Parsed<Expr> {
        let initializer = self.initializer()?;
        let literal = self.node(first, ExprKind::Literal(Box::new(ty), Box::new(initializer)))?;
        self.postfix(first, literal)
    }

    fn postfix(&mut self, first: usize, mut inner: Expr) -> Parsed<Expr> {
        loop {
            let key = self.key;
            if !matches!(key, Key::Open | Key::OpenBracket | Key::Dot | Key::Arrow | Key::Step(_)) {
                return Ok(inner);
            }
            self.advance();
            let kind = match key {
                Key::Open => {
                    let arguments = self.list((Key::Close, ")"), Self::assignment)?;
                    let hint = (self.role() == Some(Role::Where)).then(|| self.source.annotation(self.at));
                    let call = ExprKind::Call { callee: Box::new(inner), arguments, hint };
                    inner = self.node(first, call)?;
                    if hint.is_some() {
                        self.advance();
                    }
                    continue;
                }
                Key::OpenBracket => {
                    let index = self.expression()?;
                    self.expect(Key::CloseBracket, "]")?;
                    ExprKind::Index(Box::new([inner, index]))
                }
                Key::Step(op) => ExprKind::Step { operand: Box::new(inner), op, postfix: true },
                _ => ExprKind::Member {
                    record: Box::new(inner),
                    name: self.ident()?,
                    arrow: key == Key::Arrow,
                },
            };
            inner = self.node(first, kind)?;
        }
    }

    /// That of the next token, if it is an annotation.
    pub fn role(&self) -> Option<Role> {
        (self.key == Key::Annotation).then(|| role(self.source, self.source.annotation(self.at)))
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let (first, key) = (self.at, self.key);
        let kind = match key {
            Key::Ident if !self.is_typedef(first) => ExprKind::Name(self.word()),
            Key::Number | Key::Char => {
                self.advance();
                if key == Key::Number { ExprKind::Number } else { ExprKind::Char }
            }
            Key::String => {
                while self.eat(Key::String) {}
                ExprKind::String
            }
            Key::Open if self.second() != Key::OpenBrace => return self.parenthesised(Self::expression),
            Key::Open => self.parenthesised(|parser| {
                let statements = parser.nested(|parser| Ok(parser.block()))?;
                parser.cut.take().map_or(Ok(ExprKind::Statements(statements)), Err)
            })?,
            Key::Generic | Key::Offsetof | Key::Compatible => {
                self.advance();
                self.parenthesised(|parser| parser.builtin_on_types(key))?
            }
            Key::VaArg | Key::TypeBuiltin => {
                self.advance();
                self.skip_parentheses()?;
                ExprKind::Unmodelled(if key == Key::VaArg {
                    "reading variadic arguments"
                } else {
                    "a builtin on types"
                })
            }
            _ => return Err(self.expected("an expression")),
        };
        Ok(Expr { at: self.since(first), kind })
    }

    fn builtin_on_types(&mut self, key: Key) -> Parsed<ExprKind> {
        if key == Key::Generic {
            let subject = self.assignment()?;
            let mut choices = Vec::new();
            while self.eat(Key::Comma) {
                let ty = if self.eat(Key::Default) { None } else { Some(self.type_name()?) };
                self.expect(Key::Colon, ":")?;
                choices.push((ty, self.assignment()?));
            }
            return Ok(ExprKind::Generic(Box::new(subject), choices));
        }
        let ty = self.type_name()?;
        self.expect(Key::Comma, ",")?;
        if key == Key::Compatible {
            return Ok(ExprKind::Compatible(Box::new([ty, self.type_name()?])));
        }
        let mut path = vec![Designator::Member(self.ident()?)];
        self.designators(&mut path)?;
        Ok(ExprKind::Offsetof(Box::new(ty), path))
    }
}
