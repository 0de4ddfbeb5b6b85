//! Elaborates names and applications.

use super::builtin::Builtin;
use super::elaborate::{Context, Elaborator};
use super::env::{Global, Namespace, prelude_names};
use super::failure::{Checked, Failure, error};
use super::place::{Operand, Place, Time};
use super::scope::CName;
use crate::diagnostic::Span;
use crate::logic::{self, Name, Op, Sort, Term, Var};
use crate::syntax::annotation::{Binder, CELL_WORDS, Expr, ExprKind, Ident, SortExpr, Text, suggestion};

/// Each one is a search through all names.
const MOST_SUGGESTIONS: usize = 100;

enum Head {
    Operand(Operand),
    Global(Global),
}

impl Elaborator<'_> {
    /// A name, with any arguments that it is applied to.
    pub fn application(&mut self, whole: &Expr) -> Checked<Operand> {
        let (mut function, mut arguments) = (whole, Vec::new());
        while let ExprKind::Call(inner, given) = &function.kind {
            arguments.splice(..0, given);
            function = inner;
        }
        let (head, sorts) = match &function.kind {
            ExprKind::Hole(name) => (Head::Operand(self.hole(name, &function.at)?), &[][..]),
            ExprKind::Name(name, sorts) => match self.lookup(name, !arguments.is_empty(), &function.at)? {
                Some(head) => (head, &sorts[..]),
                None => {
                    let form = self.special(name.trim_start_matches(':'), &arguments, &whole.at)?;
                    return form.ok_or_else(|| self.unknown(name, &function.at));
                }
            },
            _ => (Head::Operand(self.operand(function, None)?), &[][..]),
        };
        let (head, given) = match head {
            Head::Operand(operand) if arguments.is_empty() => return Ok(operand),
            Head::Operand(operand) => (self.load(operand, &function.at)?.0, 0),
            Head::Global(Global::Builtin(builtin)) => {
                self.builtin(&builtin, sorts, &arguments, &function.at)?
            }
            Head::Global(Global::Symbol(name)) => {
                let symbol = self.symbol(&name);
                if let Some((Op::Symbol(_, unknowns), _)) = symbol.as_app() {
                    self.explicit(unknowns, sorts, &function.at)?;
                }
                (symbol, 0)
            }
            Head::Global(Global::Broken) => return Err(Failure::Inherited),
        };
        self.applied(head, &arguments[given..]).map(|term| Operand::Value(term, None))
    }

    fn applied(&mut self, head: Term, arguments: &[&Expr]) -> Checked<Term> {
        if arguments.is_empty() {
            return Ok(head);
        }
        let (mut sort, mut parts) = (head.sort().clone(), vec![head]);
        for argument in arguments {
            let (from, to) = match self.sorts.head(&sort) {
                Sort::Arrow(arrow) => (**arrow).clone(),
                _ => (self.sorts.fresh(), self.sorts.fresh()),
            };
            if !self.sorts.unify(&sort, &Sort::arrow(from.clone(), to.clone())) {
                let sort = self.sorts.shown(&sort);
                return Err(error(
                    &argument.at,
                    format!("one argument too many: what comes before it has the type `{sort}`"),
                ));
            }
            parts.push(self.argument(argument, &from)?);
            sort = to;
        }
        Ok(Term::app(Op::Apply, parts, sort))
    }

    fn argument(&mut self, expr: &Expr, wanted: &Sort) -> Checked<Term> {
        if *wanted == Sort::CellType
            && let Some(ty) = self.written_type(expr)?
        {
            return self.cell_of(ty, &expr.at).map(Term::cell_type);
        }
        self.checked(expr, wanted)
    }

    /// The term, and how many of `arguments` went into it.
    fn builtin(
        &mut self,
        builtin: &Builtin,
        sorts: &[SortExpr],
        arguments: &[&Expr],
        at: &Span,
    ) -> Checked<(Term, usize)> {
        let instance = self.instance(&builtin.generics);
        self.explicit(&instance.iter().map(|(_, sort)| sort.clone()).collect::<Vec<_>>(), sorts, at)?;
        let (mut terms, mut missing) = (Vec::new(), Vec::new());
        for (position, sort) in builtin.parameters.iter().enumerate() {
            let sort = sort.substitute(&instance);
            terms.push(match arguments.get(position) {
                Some(argument) => self.argument(argument, &sort)?,
                None => {
                    missing.push(self.supply.fresh("x", sort));
                    missing[missing.len() - 1].term()
                }
            });
        }
        let given = terms.len() - missing.len();
        let body = builtin.applied(terms, builtin.result.substitute(&instance));
        Ok((Term::bind(logic::Binder::Function, missing, body), given))
    }

    /// Takes in the type arguments that a strategy spells out.
    fn explicit(&mut self, unknowns: &[Sort], sorts: &[SortExpr], at: &Span) -> Checked<()> {
        if sorts.len() > unknowns.len() {
            return Err(error(
                at,
                format!("this takes {} type argument(s), not {}", unknowns.len(), sorts.len()),
            ));
        }
        for (unknown, sort) in unknowns.iter().zip(sorts) {
            let sort = self.sort(sort)?;
            self.sorts.unify(unknown, &sort);
        }
        Ok(())
    }

    pub fn local(&self, name: &str) -> Option<&Operand> {
        self.locals.iter().rev().find(|(bound, _)| **bound == *name).map(|(_, operand)| operand)
    }

    fn hole(&mut self, name: &Text, at: &Span) -> Checked<Operand> {
        if let Some(operand) = self.local(name) {
            return Ok(operand.clone());
        }
        let var = self
            .bind_as(&Binder::new(Ident { text: name.clone(), at: at.clone() }, None), Name::from(&**name))?;
        Ok(Operand::Value(var.term(), None))
    }

    /// Nothing of C can be called, so in a call its names do not hide the logic's.
    fn lookup(&mut self, name: &str, is_called: bool, at: &Span) -> Checked<Option<Head>> {
        let is_c_value = |operand: &Operand| !matches!(operand, Operand::Value(_, None));
        if let Some(operand) = self.local(name).filter(|operand| !(is_called && is_c_value(operand))) {
            return Ok(Some(Head::Operand(operand.clone())));
        }
        let sees_c = self.namespace == Namespace::Unit && self.context != Context::Pattern && !is_called;
        // Rocq's `&("g")` is the one way for another namespace to name a C object.
        let c_name = name.strip_prefix('&').or(sees_c.then_some(name)).and_then(|name| self.c.lookup(name));
        let with = self.with.iter().find(|var| *var.name == *name).map(Var::term);
        let plain = |term: Term| Ok(Some(Head::Operand(Operand::Value(term, None))));
        match (c_name, with) {
            (Some(object @ CName::Object { local: true, .. }), _)
            | (Some(object @ CName::Object { .. }), None) => {
                self.object(object, name, at).map(|operand| Some(Head::Operand(operand)))
            }
            (_, Some(var)) => plain(var),
            (Some(CName::Enumerator(value)), _) => plain(Term::int(value)),
            (Some(CName::Function(address)), _)
                if !self.env.names(self.namespace).terms.contains_key(name) =>
            {
                plain(address)
            }
            _ if self.foreign.iter().any(|foreign| **foreign == *name) => Err(Failure::Foreign),
            _ if self.context == Context::Pattern && name == "null" => plain(Term::int(0)),
            _ => Ok(self.env.term(name, self.namespace, self.c)?.map(Head::Global)),
        }
    }

    fn object(&mut self, object: CName, name: &str, at: &Span) -> Checked<Operand> {
        let CName::Object { address, ty, parameter, local, value } = object else {
            return Err(Failure::Inherited);
        };
        if self.time == Time::Entry {
            if let Some(slot) = parameter.and_then(|position| self.parameters.get(position)) {
                return Ok(self.passed(slot, ty));
            }
            if local && value.is_none() {
                return Err(error(at, format!("`{name}` does not exist at the entry of the function")));
            }
        }
        Ok(Operand::Place(Place { address: address.term(), ty, bits: None, time: self.time.clone(), value }))
    }

    fn unknown(&mut self, name: &str, at: &Span) -> Failure {
        if name == "__return" {
            return error(at, "`__return` belongs in the `Ensure` of a function that returns a value");
        }
        if self.namespace == Namespace::Rocq {
            return error(at, format!("it uses `{name}`, which is not read"));
        }
        self.env.unknown_names += 1;
        if self.env.unknown_names > MOST_SUGGESTIONS {
            return error(at, format!("unknown name `{name}`"));
        }
        let locals = self
            .locals
            .iter()
            .map(|(known, _)| &**known)
            .chain(self.with.iter().map(|var| var.name.as_str()));
        let globals = self.env.names(self.namespace).terms.keys().map(|known| &**known);
        let prelude = prelude_names();
        let cells = CELL_WORDS.iter().map(|(word, _)| *word).filter(|_| self.context == Context::Pattern);
        let words = cells.chain(["exists", "forall", "__return"]);
        let mut help =
            suggestion(name, locals.chain(globals).chain(words).chain(prelude.iter().map(String::as_str)));
        if help.is_empty() && self.context == Context::Pattern {
            help = format!("; a pattern variable is written `?{name}`");
        }
        error(at, format!("unknown name `{name}`{help}"))
    }
}
