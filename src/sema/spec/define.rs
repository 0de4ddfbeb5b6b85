//! Definitions in annotations: predicates, functions, inductive types and lemmas.
//!
//! Invariant: no definition can make the logic inconsistent. A function recurses on a smaller part of one
//! parameter, a predicate is the least fixed point of positive cases, and a type is strictly positive and inhabited.

use std::sync::Arc;

use super::elaborate::{Context, Elaborator, distinct};
use super::env::{Env, Global, Namespace, SortName, arrows, variables};
use super::failure::{Checked, error};
use super::normal::{Case, Normaliser, is_read};
use super::place::Operand;
use super::rebuild::{Namer, contains};
use super::scope::CScope;
use crate::diagnostic::Span;
use crate::logic::{
    Binder, Heap, Lemma, Meaning, Name, Node, Op, Origin, Sort, SortDecl, SortShape, Symbol, Term, Var,
};
use crate::syntax::annotation::{Expr, Heading, Ident, SortExpr};

/// What a definition says of its result.
pub enum Yields<'d> {
    /// A predicate: an assertion, or a proposition if it owns nothing and is not recursive.
    Formula,
    Sort(Option<&'d SortExpr>),
}

fn uses(term: &Term, name: &Name) -> bool {
    contains(term, &|part| is_call(part, name))
}

fn is_call(term: &Term, name: &Name) -> bool {
    matches!(term.as_app(), Some((Op::Symbol(head, _), _)) if head == name)
}

impl Namespace {
    fn origin(self) -> Origin {
        if self == Self::Rocq { Origin::Extern } else { Origin::Annotation }
    }
}

impl Env {
    /// The symbol `name` as `heading = body` defines it. It is not added.
    pub fn definition(
        &mut self,
        name: Name,
        (heading, yields, body): (&Heading, Yields, &Expr),
        namespace: Namespace,
        c: &mut dyn CScope,
    ) -> Checked<Symbol> {
        let at = &heading.name.at;
        let mut elaborator = Elaborator::new(self, c, namespace, Context::Assertion);
        elaborator.take_generics(&heading.generics)?;
        elaborator.defining = Some(name.clone());
        let parameters = elaborator.bind(&heading.parameters)?;
        let mut result = match yields {
            Yields::Formula => Sort::Assertion,
            Yields::Sort(Some(sort)) => elaborator.sort(sort)?,
            Yields::Sort(None) => elaborator.sorts.fresh(),
        };
        if result != Sort::Assertion {
            elaborator.context = Context::Pure;
        }
        let sort = arrows(parameters.iter().map(|var| var.sort.clone()), result.clone());
        let itself = Term::symbol(name.clone(), variables(&elaborator.generics), [], sort);
        elaborator.locals.insert(0, (heading.name.text.clone(), Operand::Value(itself, None)));
        let term = if result == Sort::Assertion {
            elaborator.formula(body)?
        } else {
            elaborator.checked(body, &result)?
        };
        elaborator.all_known()?;
        let (mut parameters, mut term) =
            (elaborator.settled_vars(&parameters, at)?, elaborator.finished(&term, &body.at)?);
        result = elaborator.settled_sort(&result, at)?;
        if matches!(yields, Yields::Formula) && !contains(&term, &is_read) && !uses(&term, &name) {
            result = term.sort().clone();
        }
        // So that a predicate that is written as a function of fewer parameters gets its cases.
        while let (Sort::Arrow(arrow), Sort::Assertion) = (result.clone(), result.applied(usize::MAX)) {
            parameters.push(elaborator.supply.fresh("x", arrow.0.clone()));
            (term, result) = (term.apply(&[parameters[parameters.len() - 1].term()]), arrow.1.clone());
        }
        let mut namer = Namer::default();
        let named = namer.vars(&parameters);
        let sort = arrows(named.iter().map(|var| var.sort.clone()), result.clone());
        let mut normaliser = Normaliser::new(&mut elaborator.supply, &body.at);
        let meaning = if result == Sort::Assertion {
            let cases: Vec<Heap> =
                normaliser.cases(&term)?.iter().map(|case| namer.clone().heap(&case.heap())).collect();
            well_founded(&name, &named, &cases, at)?;
            Meaning::Predicate { parameters: named, cases }
        } else {
            let (terms, reads) = normaliser.values(std::slice::from_ref(&term))?;
            if !reads.cells.is_empty() {
                return Err(error(&body.at, "a function cannot read memory"));
            }
            let decreasing = decreasing(&name, &parameters, &terms[0], at)?;
            Meaning::Function { parameters: named, body: namer.term(&terms[0]), decreasing }
        };
        Ok(Symbol { name, generics: elaborator.generics, sort, meaning, origin: namespace.origin() })
    }

    /// The sort `name` and its constructors, which `naming` names. They are not added.
    pub fn inductive(
        &mut self,
        name: Name,
        (heading, constructors): (&Heading, &[(Ident, Vec<SortExpr>)]),
        naming: &dyn Fn(&Self, &str) -> Name,
        namespace: Namespace,
        c: &mut dyn CScope,
    ) -> Checked<(SortDecl, Vec<Symbol>)> {
        if let Some((extra, _)) = constructors.get(MOST_CONSTRUCTORS) {
            return Err(error(&extra.at, format!("a type has at most {MOST_CONSTRUCTORS} constructors")));
        }
        distinct(constructors.iter().map(|(constructor, _)| constructor))?;
        let generics: Vec<Name> = heading.generics.iter().map(|generic| Name::from(&*generic.text)).collect();
        let itself = Sort::named(name.clone(), variables(&generics));
        let origin = if namespace == Namespace::Library { Origin::Prelude } else { namespace.origin() };
        let own = SortName::declared(name.clone(), generics.clone());
        self.names_mut(namespace).sorts.insert(heading.name.text.clone(), own);
        let mut elaborator = Elaborator::new(self, c, namespace, Context::Pure);
        elaborator.take_generics(&heading.generics)?;
        let (mut symbols, mut is_inhabited) = (Vec::<Symbol>::new(), false);
        for (constructor, fields) in constructors {
            let fields = fields.iter().map(|field| elaborator.sort(field)).collect::<Checked<Vec<_>>>()?;
            if fields.len() > MOST_FIELDS || !fields.iter().all(|field| is_positive(field, &name, &itself)) {
                let message = format!(
                    "a constructor has at most {MOST_FIELDS} fields, and `{itself}` may only be a field itself, or inside lists, options and pairs"
                );
                return Err(error(&constructor.at, message));
            }
            is_inhabited |= !fields.iter().any(|field| needs(field, &name));
            let wanted = naming(elaborator.env, &constructor.text);
            symbols.push(Symbol {
                name: super::env::primed(&wanted, |name| symbols.iter().any(|symbol| *symbol.name == *name)),
                generics: generics.clone(),
                sort: arrows(fields.into_iter(), itself.clone()),
                meaning: Meaning::Constructor,
                origin,
            });
        }
        if !is_inhabited {
            return Err(error(
                &heading.name.at,
                format!("`{name}` has no value: each constructor needs one to start from"),
            ));
        }
        let shape = SortShape::Inductive(symbols.iter().map(|symbol| symbol.name.clone()).collect());
        Ok((SortDecl { name, generics, shape, origin }, symbols))
    }

    pub fn add_inductive(
        &mut self,
        sort: SortDecl,
        symbols: Vec<Symbol>,
        written: &[(Ident, Vec<SortExpr>)],
        namespace: Namespace,
    ) {
        self.declared.sorts.insert(sort.name.clone(), Arc::new(sort));
        for (symbol, (constructor, _)) in symbols.into_iter().zip(written) {
            let global: Global = self.add_symbol(symbol);
            self.names_mut(namespace).terms.insert(constructor.text.clone(), global);
        }
    }

    pub fn lemma(
        &mut self,
        heading: &Heading,
        left: Option<&Expr>,
        right: &Expr,
        c: &mut dyn CScope,
    ) -> Checked<Lemma> {
        let context = if left.is_some() { Context::Assertion } else { Context::Pure };
        let mut elaborator = Elaborator::new(self, c, Namespace::Unit, context);
        elaborator.take_generics(&heading.generics)?;
        let parameters = elaborator.bind(&heading.parameters)?;
        let (premise, conclusion) = match left {
            Some(left) => (elaborator.formula(left)?, elaborator.formula(right)?),
            None => (Term::truth(true), elaborator.checked(right, &Sort::Prop)?),
        };
        elaborator.all_known()?;
        let at = &heading.name.at;
        let mut parameters = elaborator.settled_vars(&parameters, at)?;
        let mut premises = vec![elaborator.finished(&premise, at)?];
        let mut conclusion = elaborator.finished(&conclusion, &right.at)?;
        while left.is_none() {
            conclusion = match conclusion.node() {
                Node::Bind(Binder::Forall, bound, body) => {
                    parameters.extend_from_slice(bound);
                    body.clone()
                }
                Node::App(Op::Implies, parts) => {
                    premises.push(parts[0].clone());
                    parts[1].clone()
                }
                _ => break,
            };
        }
        let mut normaliser = Normaliser { keeps_pure: true, ..Normaliser::new(&mut elaborator.supply, at) };
        let Ok([premise]) = <[Case; 1]>::try_from(normaliser.cases(&Term::assertion(Op::Star, premises))?)
        else {
            return Err(error(at, "the left side of a lemma has one case; write a lemma for each"));
        };
        let conclusion = normaliser.cases(&conclusion)?;
        let mut namer = Namer::default();
        let mut parameters = namer.vars(&parameters);
        let mut premise = namer.heap(&premise.heap());
        parameters.append(&mut premise.exists);
        let conclusion = conclusion.iter().map(|case| namer.clone().heap(&case.heap())).collect();
        Ok(Lemma {
            name: Name::from(&*heading.name.text),
            generics: elaborator.generics,
            parameters,
            premise,
            conclusion,
        })
    }
}

const MOST_CONSTRUCTORS: usize = 1000;
const MOST_FIELDS: usize = 100;

fn mentions_sort(sort: &Sort, name: &Name) -> bool {
    let mut found = false;
    sort.visit(&mut |part| found |= matches!(part, Sort::Named(other, _) if other == name));
    found
}

fn is_positive(field: &Sort, name: &Name, itself: &Sort) -> bool {
    match field {
        _ if field == itself || !mentions_sort(field, name) => true,
        Sort::Named(outer, parts) => {
            matches!(outer.as_str(), "list" | "option" | "prod")
                && parts.iter().all(|part| is_positive(part, name, itself))
        }
        _ => false,
    }
}

/// Whether every value of `field` holds a value of the sort `name`.
fn needs(field: &Sort, name: &Name) -> bool {
    matches!(field, Sort::Named(outer, parts) if outer == name || outer.as_str() == "prod" && parts.iter().any(|part| needs(part, name)))
}

fn well_founded(name: &Name, parameters: &[Var], cases: &[Heap], at: &Span) -> Checked<()> {
    let refuse = |why: &str| Err(error(at, format!("the recursion of `{name}` is not well defined: {why}")));
    let arguments: Vec<Term> = parameters.iter().map(Var::term).collect();
    for part in cases.iter().flat_map(Heap::parts) {
        if part.children().any(|child| uses(child, name)) {
            return refuse("it may only use itself as a conjunct");
        }
        if is_call(part, name) && part.children().eq(&arguments) {
            return refuse("it uses itself with the same arguments");
        }
    }
    if cases.iter().all(|case| case.atoms.iter().any(|atom| is_call(atom, name))) {
        return refuse("no case ends it");
    }
    Ok(())
}

/// The parameter that gets smaller in every recursive call, if there is any such call.
fn decreasing(name: &Name, parameters: &[Var], body: &Term, at: &Span) -> Checked<Option<usize>> {
    /// `parts` holds the parameter, then the variables that are known to be inside it.
    fn shrinks(term: &Term, name: &Name, position: usize, parts: &mut Vec<Var>) -> bool {
        match term.node() {
            Node::App(_, arguments) if is_call(term, name) => {
                arguments.get(position).and_then(Term::as_var).is_some_and(|var| parts[1..].contains(var))
                    && arguments.iter().all(|argument| shrinks(argument, name, position, parts))
            }
            Node::Match(subject, arms) if subject.as_var().is_some_and(|var| parts.contains(var)) => {
                arms.iter().all(|arm| {
                    parts.extend_from_slice(&arm.fields);
                    let holds = shrinks(&arm.body, name, position, parts);
                    parts.truncate(parts.len() - arm.fields.len());
                    holds
                })
            }
            _ => term.children().all(|child| shrinks(child, name, position, parts)),
        }
    }
    if !uses(body, name) {
        return Ok(None);
    }
    let found = (0..parameters.len())
        .find(|position| shrinks(body, name, *position, &mut vec![parameters[*position].clone()]));
    let message = format!(
        "`{name}` may not terminate: each recursive call must pass a part that `match` took out of one and the same parameter"
    );
    found.map(Some).ok_or_else(|| error(at, message))
}
