//! The state in which one annotation is turned into terms: its variables, and the sorts still unknown.

use std::sync::Arc;

use super::env::{Env, Global, Namespace};
use super::failure::{Checked, Failure, error};
use super::place::{Operand, Time};
use super::scope::CScope;
use super::unify::{LARGEST_SORT, Unifier, is_open, is_unknown};
use crate::diagnostic::Span;
use crate::logic::{Arm, Meaning, Name, Names, Node, Op, Sort, SortShape, Term, Var};
use crate::sema::ir::Slot;
use crate::syntax::annotation::{Binder, Expr, Ident, LARGEST, SortExpr, Text, suggestion, too_large};

const MOST_VARIABLES: usize = 10_000;

/// Stands for the value that `l[i]` has past the end of `l`, until the sort is known.
pub const FILLER: &str = "?filler";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Context {
    /// A function's definition, which reads no memory.
    Pure,
    /// `Require`, a predicate or a lemma.
    Assertion,
    Ensure,
    Body,
    /// A strategy, in which C's names are not visible.
    Pattern,
}

pub struct Elaborator<'e> {
    pub env: &'e mut Env,
    pub c: &'e mut dyn CScope,
    pub namespace: Namespace,
    pub context: Context,
    pub sorts: Unifier,
    pub generics: Vec<Name>,
    /// The innermost is last.
    pub locals: Vec<(Text, Operand)>,
    /// The `With` variables, as a body sees them: its own declarations hide them.
    pub with: &'e [Var],
    /// The values of the body's parameters at entry.
    pub parameters: &'e [Slot],
    pub marks: Vec<Text>,
    /// The names that belong to another spec of the body.
    pub foreign: &'e [Name],
    pub time: Time,
    pub supply: Names,
    /// Every variable bound so far, for the message about an unknown sort.
    bound: Vec<(Var, Span)>,
    pub steps: u32,
    /// The symbol whose definition this is.
    pub defining: Option<Name>,
}

impl<'e> Elaborator<'e> {
    pub fn new(env: &'e mut Env, c: &'e mut dyn CScope, namespace: Namespace, context: Context) -> Self {
        Self {
            env,
            c,
            namespace,
            context,
            sorts: Unifier::default(),
            generics: Vec::new(),
            locals: Vec::new(),
            with: &[],
            parameters: &[],
            marks: Vec::new(),
            foreign: &[],
            time: Time::Now,
            supply: Names::default(),
            bound: Vec::new(),
            steps: 0,
            defining: None,
        }
    }

    pub fn take_generics(&mut self, generics: &[Ident]) -> Checked<()> {
        distinct(generics.iter())?;
        self.generics = generics.iter().map(|generic| Name::from(&*generic.text)).collect();
        Ok(())
    }

    pub fn sort(&mut self, sort: &SortExpr) -> Checked<Sort> {
        let (name, arguments) = match sort {
            SortExpr::Arrow(ends) => return Ok(Sort::arrow(self.sort(&ends[0])?, self.sort(&ends[1])?)),
            SortExpr::Named(name, arguments) => (name, arguments),
        };
        let is_generic =
            |generics: &[Name]| arguments.is_empty() && generics.iter().any(|known| **known == *name.text);
        if is_generic(&self.generics) {
            return Ok(Sort::Var(Name::from(&*name.text)));
        }
        let Some(named) = self.env.sort(&name.text, self.namespace, self.c)? else {
            if self.context == Context::Pattern && arguments.is_empty() {
                self.generics.push(Name::from(&*name.text));
                return Ok(Sort::Var(Name::from(&*name.text)));
            }
            return Err(self.unknown_sort(name));
        };
        let body = named.body.ok_or(Failure::Inherited)?;
        if named.generics.len() != arguments.len() {
            let counts = (named.generics.len(), arguments.len());
            return Err(error(
                &name.at,
                format!("the type `{}` takes {} argument(s), not {}", name.text, counts.0, counts.1),
            ));
        }
        let given =
            named.generics.into_iter().zip(arguments).map(|(generic, sort)| Ok((generic, self.sort(sort)?)));
        let sort = body.substitute(&given.collect::<Checked<Vec<_>>>()?);
        self.sorts.resolved(&sort).ok_or_else(|| oversized(&name.at))
    }

    fn unknown_sort(&mut self, name: &Ident) -> Failure {
        let is_c_type = self.c.basic(&[Name::from(&*name.text)]).is_some();
        let own = self.env.names(self.namespace).sorts.keys().map(|known| &**known);
        let help = match is_c_type {
            true => "; C's integers and pointers are all of the type `Z`".to_owned(),
            false => suggestion(&name.text, own.chain(["list", "option", "Prop", "Assertion"])),
        };
        error(&name.at, format!("unknown type `{}`{help}", name.text))
    }

    /// Brings `binder` into scope as `name`.
    pub fn bind_as(&mut self, binder: &Binder, name: Name) -> Checked<Var> {
        if self.locals.len() >= MOST_VARIABLES {
            return Err(error(
                &binder.name.at,
                format!("more than {MOST_VARIABLES} variables are in scope here"),
            ));
        }
        let ty = binder.c_type.as_ref().map(|name| self.c_type(name)).transpose()?;
        let sort = match (&binder.sort, ty) {
            (Some(sort), _) => self.sort(sort)?,
            (None, Some(ty)) => self.cell_of(ty, &binder.name.at).map(|_| Sort::Int)?,
            (None, None) => self.sorts.fresh(),
        };
        let var = Var::new(name, sort);
        self.bound.push((var.clone(), binder.name.at.clone()));
        self.locals.push((binder.name.text.clone(), Operand::Value(var.term(), ty)));
        Ok(var)
    }

    /// Brings `binders` into scope under provisional names.
    pub fn bind(&mut self, binders: &[Binder]) -> Checked<Vec<Var>> {
        distinct(binders.iter().map(|binder| &binder.name))?;
        let bind = |binder: &Binder| {
            let name = self.supply.fresh(&binder.name.text, Sort::Int).name;
            self.bind_as(binder, name)
        };
        binders.iter().map(bind).collect()
    }

    /// Runs `inside`, and forgets the variables that it binds.
    pub fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        let outer = self.locals.len();
        let result = inside(self);
        self.locals.truncate(outer);
        result
    }

    pub fn head(&self, term: &Term) -> Sort {
        self.sorts.head(term.sort()).clone()
    }

    /// The term that `expr` stands for; `wanted` only guides its reading.
    pub fn value(&mut self, expr: &Expr, wanted: Option<&Sort>) -> Checked<Term> {
        let operand = self.operand(expr, wanted)?;
        Ok(self.load(operand, &expr.at)?.0)
    }

    pub fn checked(&mut self, expr: &Expr, wanted: &Sort) -> Checked<Term> {
        let wanted = self.sorts.head(wanted).clone();
        let term = self.value(expr, Some(&wanted).filter(|sort| !is_unknown(sort)))?;
        self.coerced(term, &wanted, &expr.at)
    }

    pub fn integer(&mut self, expr: &Expr) -> Checked<Term> {
        self.checked(expr, &Sort::Int)
    }

    /// A proposition or an assertion, whichever it is.
    pub fn formula(&mut self, expr: &Expr) -> Checked<Term> {
        let term = self.value(expr, Some(&Sort::Assertion))?;
        self.as_formula(term, &expr.at)
    }

    pub fn as_formula(&mut self, term: Term, at: &Span) -> Checked<Term> {
        let sort = self.head(&term);
        self.coerced(
            term,
            if sort == Sort::Prop || is_bool(&sort) { &Sort::Prop } else { &Sort::Assertion },
            at,
        )
    }

    pub fn coerced(&mut self, term: Term, wanted: &Sort, at: &Span) -> Checked<Term> {
        let (found, wanted) = (self.head(&term), self.sorts.head(wanted).clone());
        let truth = |name: &str, sort: &Sort| Term::symbol(name.into(), [], [], sort.clone());
        let help = match (&found, &wanted) {
            (Sort::Prop, Sort::Assertion) => return Ok(Term::assertion(Op::Pure, [term])),
            (_, Sort::Prop) if is_bool(&found) => {
                let truths = [truth("true", &found), truth("false", &found)];
                return Ok(match term.arguments_of(&Op::Ite) {
                    Some([condition, values @ ..]) if *values == truths => condition.clone(),
                    _ => term.equals(&truths[0]),
                });
            }
            (Sort::Prop, _) if is_bool(&wanted) => {
                return Ok(Term::ite(term, truth("true", &wanted), truth("false", &wanted)));
            }
            _ if self.sorts.unify(&found, &wanted) => return Ok(term),
            (Sort::Int, Sort::Prop | Sort::Assertion) => {
                "; compare it, and note that `*` binds tighter than `==`"
            }
            (Sort::Prop, Sort::Int) => "; `c ? 1 : 0` makes a number of a condition",
            (Sort::Assertion, Sort::Prop) => {
                "; nothing that owns memory can stand under `!`, `=>` or `forall`"
            }
            _ => "",
        };
        let (found, wanted) = (self.sorts.shown(&found), self.sorts.shown(&wanted));
        Err(error(at, format!("this has the type `{found}`, but `{wanted}` is needed{help}")))
    }

    /// Refuses a variable whose sort is still unknown. Call it when all that can constrain them has been read.
    pub fn all_known(&self) -> Checked<()> {
        for (var, at) in &self.bound {
            if is_open(&self.sorts.resolved(&var.sort).ok_or_else(|| oversized(at))?) {
                let (name, sort) = (var.name.stem(), self.sorts.shown(&var.sort));
                return Err(error(
                    at,
                    format!("the type of `{name}` is only known to be `{sort}`; write `({name}: TYPE)`"),
                ));
            }
        }
        Ok(())
    }

    pub fn settled_sort(&self, sort: &Sort, at: &Span) -> Checked<Sort> {
        Some(self.sorts.resolved(sort).ok_or_else(|| oversized(at))?)
            .filter(|sort| !is_open(sort))
            .ok_or_else(|| {
                error(
                    at,
                    format!(
                        "a type here is only known to be `{}`; write `(TERM: TYPE)`",
                        self.sorts.shown(sort)
                    ),
                )
            })
    }

    pub fn settled_vars(&self, vars: &[Var], at: &Span) -> Checked<Vec<Var>> {
        vars.iter().map(|var| Ok(Var::new(var.name.clone(), self.settled_sort(&var.sort, at)?))).collect()
    }

    fn settled_op(&self, op: &Op, at: &Span) -> Checked<Op> {
        let Op::Symbol(name, sorts) = op else { return Ok(op.clone()) };
        Ok(Op::Symbol(
            name.clone(),
            sorts.iter().map(|sort| self.settled_sort(sort, at)).collect::<Checked<Arc<_>>>()?,
        ))
    }

    /// The term with no unknown sort left in it, and its applications flat.
    pub fn settled(&self, term: &Term, at: &Span) -> Checked<Term> {
        let all =
            |terms: &[Term]| terms.iter().map(|term| self.settled(term, at)).collect::<Checked<Vec<_>>>();
        let sort = self.settled_sort(term.sort(), at)?;
        let node = match term.node() {
            Node::Int(_) | Node::Type(_) => return Ok(term.clone()),
            Node::Var(var) => Node::Var(Var::new(var.name.clone(), sort.clone())),
            Node::App(Op::Symbol(name, _), _) if name.as_str() == FILLER => return self.filler(&sort, at),
            Node::App(Op::Apply, parts) => {
                let applied = self.settled(&parts[0], at)?.apply(&all(&parts[1..])?);
                return if applied.size() > LARGEST {
                    Err(too_large(at.clone()).into())
                } else {
                    Ok(applied)
                };
            }
            Node::App(Op::Not, inner) => return Ok(self.settled(&inner[0], at)?.negated()),
            Node::App(op, arguments) => Node::App(self.settled_op(op, at)?, all(arguments)?),
            Node::Bind(binder, bound, body) => {
                Node::Bind(*binder, self.settled_vars(bound, at)?, self.settled(body, at)?)
            }
            Node::Match(subject, arms) => {
                let arms = arms.iter().map(|arm| {
                    let (constructor, fields) =
                        (self.settled_op(&arm.constructor, at)?, self.settled_vars(&arm.fields, at)?);
                    Ok(Arm { constructor, fields, body: self.settled(&arm.body, at)? })
                });
                Node::Match(self.settled(subject, at)?, arms.collect::<Checked<_>>()?)
            }
        };
        Ok(Term::new(node, sort))
    }

    fn filler(&self, sort: &Sort, at: &Span) -> Checked<Term> {
        let constant = |name: &Name| {
            let SortShape::Inductive(constructors) = &self.env.declared.sorts.get(name)?.shape else {
                return None;
            };
            constructors.iter().find(|name| !matches!(self.env.declared.symbols[*name].sort, Sort::Arrow(_)))
        };
        let filler = match (sort, sort.element()) {
            (Sort::Int, _) => Some(Term::int(0)),
            (_, Some(element)) => Some(Term::nil(element.clone())),
            (Sort::Named(name, sorts), _) => {
                constant(name).map(|name| Term::symbol(name.clone(), sorts.clone(), [], sort.clone()))
            }
            _ => None,
        };
        filler.ok_or_else(|| {
            error(at, format!("`l[i]` has no default of the type `{sort}`; write `Znth(i, l, DEFAULT)`"))
        })
    }

    /// A new unknown for each of `generics`.
    pub fn instance(&mut self, generics: &[Name]) -> Vec<(Name, Sort)> {
        generics.iter().map(|generic| (generic.clone(), self.sorts.fresh())).collect()
    }

    pub fn symbol(&mut self, name: &Name) -> Term {
        let symbol = self.env.declared.symbols[name].clone();
        let instance = self.instance(&symbol.generics);
        let sorts: Vec<Sort> = instance.iter().map(|(_, sort)| sort.clone()).collect();
        Term::symbol(name.clone(), sorts, [], symbol.sort.substitute(&instance))
    }

    pub fn is_constructor(&self, global: &Global) -> bool {
        match global {
            Global::Symbol(name) => self.env.declared.symbols[name].meaning == Meaning::Constructor,
            Global::Builtin(builtin) => matches!(builtin.op(), Some(Op::Nil | Op::Cons)),
            Global::Broken => false,
        }
    }
}

pub fn is_bool(sort: &Sort) -> bool {
    matches!(sort, Sort::Named(name, _) if name.as_str() == "bool")
}

fn oversized(at: &Span) -> Failure {
    error(at, format!("a type here has more than {LARGEST_SORT} parts"))
}

pub fn distinct<'i>(names: impl Iterator<Item = &'i Ident>) -> Checked<()> {
    let mut seen = rustc_hash::FxHashSet::default();
    match names.filter(|name| &*name.text != "_").find(|name| !seen.insert(&name.text)) {
        Some(name) => Err(error(&name.at, format!("`{}` is declared twice here", name.text))),
        None => Ok(()),
    }
}
