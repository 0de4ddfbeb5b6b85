//! Attributes. Invariant: one that is neither understood nor known to be harmless comes out as unmodelled.

use super::keys::Key;
use super::parser::{Parsed, Parser};
use super::tree::{Attribute, AttributeKind, TypeOrExpr};
use crate::syntax::source::Kind;

/// These choose warnings, placement, calling conventions or tuning, and leave what the code computes alone.
fn is_harmless(name: &str) -> bool {
    matches!(
        name,
        "nothrow"
            | "leaf"
            | "access"
            | "alloc_align"
            | "alloc_size"
            | "always_inline"
            | "artificial"
            | "availability"
            | "cdecl"
            | "cold"
            | "common"
            | "constructor"
            | "counted_by"
            | "deprecated"
            | "designated_init"
            | "destructor"
            | "diagnose_if"
            | "error"
            | "externally_visible"
            | "fallthrough"
            | "fastcall"
            | "fd_arg"
            | "fd_arg_read"
            | "fd_arg_write"
            | "flatten"
            | "format"
            | "format_arg"
            | "gcc_struct"
            | "gnu_inline"
            | "hot"
            | "interrupt"
            | "isr"
            | "long_call"
            | "malloc"
            | "may_alias"
            | "maybe_unused"
            | "min_vector_width"
            | "ms_abi"
            | "no_icf"
            | "no_instrument_function"
            | "no_profile_instrument_function"
            | "no_reorder"
            | "no_sanitize"
            | "no_sanitize_address"
            | "no_sanitize_thread"
            | "no_sanitize_undefined"
            | "no_split_stack"
            | "no_stack_protector"
            | "noclone"
            | "nocommon"
            | "nodebug"
            | "nodiscard"
            | "noinit"
            | "noinline"
            | "noipa"
            | "nonstring"
            | "noplt"
            | "null_terminated_string_arg"
            | "pcs"
            | "regparm"
            | "retain"
            | "section"
            | "sentinel"
            | "short_call"
            | "stack_protect"
            | "stdcall"
            | "sysv_abi"
            | "target"
            | "tls_model"
            | "transparent_union"
            | "unavailable"
            | "unused"
            | "used"
            | "visibility"
            | "warn_unused_result"
            | "warning"
    )
}

/// `__packed__` is `packed`, but `_packed` is not.
pub fn attribute_name(spelling: &str) -> &str {
    spelling.strip_prefix("__").and_then(|rest| rest.strip_suffix("__")).unwrap_or(spelling)
}

impl Parser<'_> {
    pub fn at_attribute(&self) -> bool {
        self.key == Key::Attribute || (self.key == Key::OpenBracket && self.second() == Key::OpenBracket)
    }

    /// The first token from `token` on that is no part of an attribute.
    pub fn past_attributes(&self, mut token: usize) -> usize {
        loop {
            let next = self.after(token);
            let close = match (self.key_at(token), self.key_at(next)) {
                (Key::Attribute, Key::Open) => self.matching(next),
                (Key::OpenBracket, Key::OpenBracket) => self.matching(token),
                _ => None,
            };
            let Some(close) = close else { return token };
            token = self.after(close);
        }
    }

    pub fn attributes(&mut self, found: &mut Vec<Attribute>) -> Parsed<()> {
        while self.at_attribute() {
            let standard = !self.eat(Key::Attribute);
            let [open, close] = if standard {
                [(Key::OpenBracket, "["), (Key::CloseBracket, "]")]
            } else {
                [(Key::Open, "("), (Key::Close, ")")]
            };
            self.expect(open.0, open.1)?;
            self.expect(open.0, open.1)?;
            let before = found.len();
            while !self.eat(close.0) {
                if !self.eat(Key::Comma) {
                    found.extend(self.attribute(standard)?);
                }
            }
            self.expect(close.0, close.1)?;
            if standard {
                refuse_layout(&mut found[before..]);
            }
        }
        Ok(())
    }

    fn attribute(&mut self, standard: bool) -> Parsed<Option<Attribute>> {
        let mut is_foreign = false;
        while self.second() == Key::Colon {
            let vendor = self.advance();
            is_foreign |= attribute_name(self.spelling(vendor)) != "gnu";
            while self.eat(Key::Colon) {}
        }
        if self.key == Key::End || self.source.tokens[self.at].kind != Kind::Word {
            return Err(self.expected("an attribute"));
        }
        let token = self.advance();
        let has_arguments = self.key == Key::Open;
        let kind = match attribute_name(self.spelling(token)) {
            "_Noreturn" if standard => Some(AttributeKind::Noreturn),
            "aligned" if has_arguments => {
                let alignment = TypeOrExpr::Expr(self.parenthesised(Self::assignment)?);
                Some(AttributeKind::Aligned(Some(Box::new(alignment))))
            }
            "mode" => Some(AttributeKind::Mode(self.parenthesised(Self::ident)?)),
            "nonnull" if self.eat(Key::Open) => {
                Some(AttributeKind::Nonnull(self.list((Key::Close, ")"), Self::assignment)?))
            }
            name => {
                if has_arguments {
                    self.skip_parentheses()?;
                }
                self.plain_attribute(name, token)
            }
        };
        Ok(kind
            .map(|kind| Attribute { token, kind: if is_foreign { AttributeKind::Unmodelled } else { kind } }))
    }

    fn plain_attribute(&self, name: &str, token: usize) -> Option<AttributeKind> {
        let is_level = |argument: usize| {
            self.source.tokens[argument].kind == Kind::Punct
                || super::literal::is_level(self.spelling(argument))
        };
        Some(match name {
            _ if is_harmless(name) => return None,
            "optimize" if (token + 1..=self.previous).all(is_level) => return None,
            "aligned" => AttributeKind::Aligned(None),
            "packed" => AttributeKind::Packed,
            "noreturn" => AttributeKind::Noreturn,
            "weak" => AttributeKind::Weak,
            "nonnull" => AttributeKind::Nonnull(Vec::new()),
            "returns_nonnull" => AttributeKind::ReturnsNonnull,
            "pure" => AttributeKind::Pure { reads: true },
            "const" => AttributeKind::Pure { reads: false },
            "alias" | "weakref" | "ifunc" | "symver" => AttributeKind::Renamed,
            _ => AttributeKind::Unmodelled,
        })
    }
}

/// For places where compilers differ on what an attribute applies to.
pub fn refuse_layout(attributes: &mut [Attribute]) {
    for attribute in attributes {
        if matches!(
            attribute.kind,
            AttributeKind::Aligned(_) | AttributeKind::Packed | AttributeKind::Mode(_)
        ) {
            attribute.kind = AttributeKind::Unmodelled;
        }
    }
}
