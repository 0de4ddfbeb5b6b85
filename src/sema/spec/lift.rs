//! Turns each `fun` that owns memory into a predicate, so that later layers fold and unfold it like any other.
//!
//! The predicate is named by a hash of its definition: equal texts share it, and no other edit renames it.

use super::elaborate::Elaborator;
use super::env::{arrows, variables};
use super::failure::{Checked, error};
use super::normal::{Normaliser, is_read};
use super::place::{Read, Time};
use super::rebuild::{Namer, contains, map_children};
use crate::diagnostic::Span;
use crate::logic::{Binder, Heap, Meaning, Name, Node, Op, Origin, Sort, Subst, Symbol, Term, Var};

fn is_atom(term: &Term) -> bool {
    !contains(term, &is_read)
        && matches!(term.as_app(), Some((op, _)) if !matches!(op, Op::Star | Op::Or | Op::Pure | Op::Emp | Op::Ite))
}

impl Elaborator<'_> {
    /// The final form of an elaborated term, before its reads are given cells.
    pub fn finished(&mut self, term: &Term, at: &Span) -> Checked<Term> {
        let term = self.settled(term, at)?;
        let is_function = |part: &Term| matches!(part.node(), Node::Bind(Binder::Function, ..));
        if contains(&term, &is_function) { self.lifted(&term, at) } else { Ok(term) }
    }

    fn lifted(&mut self, term: &Term, at: &Span) -> Checked<Term> {
        let term = map_children(term, &mut |_, child| self.lifted(child, at))?;
        let Node::Bind(Binder::Function, bound, body) = term.node() else { return Ok(term) };
        let is_own = |part: &Term| matches!(part.as_app(), Some((Op::Symbol(name, _), _)) if self.defining.as_ref() == Some(name));
        if *body.sort() != Sort::Assertion || is_atom(body) {
            return Ok(term);
        }
        if contains(body, &is_own) {
            return Err(error(at, "a definition cannot use itself inside a `fun` that owns memory"));
        }
        let mut captured = Vec::new();
        let body = self.captured(body, &mut bound.clone(), &mut captured)?;
        if contains(&body, &|part| Read::of(part).is_some_and(|read| read.time != Time::Now)) {
            return Err(error(at, "a read under `@` cannot depend on the variables of a `fun`"));
        }
        let written: Vec<Var> = captured.iter().map(|(var, _)| var).chain(bound).cloned().collect();
        let parameters: Vec<Var> =
            (1..).zip(&written).map(|(count, var)| Var::new(format!("x{count}"), var.sort.clone())).collect();
        let body = Subst::of(&written, &parameters.iter().map(Var::term).collect::<Vec<_>>()).term(&body);
        let cases = Normaliser::new(&mut self.supply, at).cases(&body)?;
        let cases: Vec<Heap> =
            cases.iter().map(|case| Namer::avoiding(&parameters).heap(&case.heap())).collect();
        let (generics, sort) =
            (self.generics.clone(), arrows(parameters.iter().map(|var| var.sort.clone()), Sort::Assertion));
        let meaning = Meaning::Predicate { parameters, cases };
        let digest = blake3::hash(&postcard::to_stdvec(&(&generics, &meaning)).unwrap_or_default());
        let name = Name::from(format!("fun_{}", &digest.to_hex()[..16]));
        let arguments: Vec<Term> = captured.into_iter().map(|(_, value)| value).collect();
        let applied = Term::symbol(name.clone(), variables(&generics), arguments, term.sort().clone());
        self.env.add_symbol(Symbol { name, generics, sort, meaning, origin: Origin::Annotation });
        Ok(applied)
    }

    /// Replaces by a variable whatever `term` takes from outside `bound`: variables, and reads.
    fn captured(
        &mut self,
        term: &Term,
        bound: &mut Vec<Var>,
        captured: &mut Vec<(Var, Term)>,
    ) -> Checked<Term> {
        let is_outer = bound.iter().all(|var| !term.mentions(&var.name));
        if is_outer && (is_read(term) || term.as_var().is_some()) {
            if let Some((var, _)) = captured.iter().find(|(_, value)| value == term) {
                return Ok(var.term());
            }
            let var = self.supply.fresh("outer", term.sort().clone());
            captured.push((var.clone(), term.clone()));
            return Ok(var.term());
        }
        map_children(term, &mut |inner, child| {
            bound.extend_from_slice(inner);
            let child = self.captured(child, bound, captured);
            bound.truncate(bound.len() - inner.len());
            child
        })
    }
}
