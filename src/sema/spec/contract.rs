//! Elaborates `With … Require … Ensure …`.

use super::elaborate::{Context, Elaborator, distinct};
use super::entry::at_entry;
use super::env::{Env, Namespace, primed};
use super::failure::{Checked, error};
use super::normal::{Normaliser, clauses};
use super::place::leaf_count;
use super::rebuild::Namer;
use super::scope::{CScope, CType, Signature};
use crate::diagnostic::Span;
use crate::logic::{Name, Op, Sort, Subst, Term, Var};
use crate::sema::ir::{Clause, Slot, Spec, Type};
use crate::syntax::annotation::Contract;

const MOST_PARAMETERS: usize = 1000;
const MOST_LEAVES: u64 = 4096;

/// Makes the variables for the values that cross a call.
pub struct Slots<'s> {
    pub c: &'s mut dyn CScope,
    pub at: &'s Span,
    pub namer: Namer,
}

impl Slots<'_> {
    fn slot(&mut self, name: &str, ty: CType) -> Checked<Slot> {
        let layout =
            self.c.layout(ty).filter(|layout| leaf_count(layout) <= MOST_LEAVES).ok_or_else(|| {
                error(
                    self.at,
                    format!(
                        "the type of `{name}` is incomplete, or has more than {MOST_LEAVES} scalars in it"
                    ),
                )
            })?;
        let mut slot = Vec::new();
        self.leaves(name, &layout, &mut slot);
        Ok(slot)
    }

    fn leaves(&mut self, name: &str, ty: &Type, slot: &mut Slot) {
        match ty {
            Type::Scalar(cell) => slot.push((self.namer.var(&Var::new(name, Sort::Int)), *cell)),
            Type::Record(record) => {
                for member in &record.members {
                    let own = member.field.name.replace(|letter: char| !letter.is_alphanumeric(), "_");
                    self.leaves(&format!("{name}_{own}"), &member.ty, slot);
                }
            }
            Type::Array(element, length) if leaf_count(element) > 0 => {
                (0..*length).for_each(|index| self.leaves(&format!("{name}_{index}"), element, slot));
            }
            Type::Void | Type::Array(..) => {}
        }
    }

    /// The parameters and the result.
    pub fn of(&mut self, signature: &Signature) -> Checked<(Vec<Slot>, Slot)> {
        if signature.parameters.len() > MOST_PARAMETERS {
            return Err(error(
                self.at,
                format!("a function with a spec has at most {MOST_PARAMETERS} parameters"),
            ));
        }
        let parameters = signature.parameters.iter().enumerate().map(|(position, parameter)| {
            let name = parameter.name.clone().unwrap_or_else(|| format!("argument{}", position + 1).into());
            self.slot(&name, parameter.ty)
        });
        Ok((parameters.collect::<Checked<_>>()?, self.slot("__return", signature.result)?))
    }
}

/// The variables that a spec's assertions may have free.
pub fn spec_vars(spec: &Spec) -> impl Iterator<Item = &Var> {
    spec.with.iter().chain(spec.parameters.iter().flatten().chain(&spec.result).map(|(var, _)| var))
}

/// Whether the values that cross a call have the same types on both sides.
pub fn same_slots(one: (&[Slot], &Slot), other: (&[Slot], &Slot)) -> bool {
    let same =
        |one: &Slot, other: &Slot| one.iter().map(|(_, cell)| cell).eq(other.iter().map(|(_, cell)| cell));
    one.0.len() == other.0.len()
        && one.0.iter().zip(other.0).all(|(one, other)| same(one, other))
        && same(one.1, other.1)
}

pub fn same_signature(one: &Spec, other: &Spec) -> bool {
    same_slots((&one.parameters, &one.result), (&other.parameters, &other.result))
}

/// Whether two specs differ at most in the names of their parameters and `With` variables.
pub fn same_contract(one: &Spec, other: &Spec) -> bool {
    let (from, to): (Vec<Var>, Vec<Term>) =
        (spec_vars(other).cloned().collect(), spec_vars(one).map(Var::term).collect());
    let subst = Subst::of(&from, &to);
    let same = |one: &[Clause], other: &[Clause]| {
        one.len() == other.len()
            && one.iter().zip(other).all(|(one, other)| one.heap == subst.heap(&other.heap))
    };
    same_signature(one, other)
        && one.generics == other.generics
        && one.with.iter().map(|var| &var.sort).eq(other.with.iter().map(|var| &var.sort))
        && same(&one.require, &other.require)
        && same(&one.ensure, &other.ensure)
}

impl Env {
    /// `has_spec` says whether a typedef of a function type has one. The spec is still unnamed.
    pub fn contract(
        &mut self,
        contract: &Contract,
        signature: &Signature,
        has_spec: &dyn Fn(&str) -> bool,
        namespace: Namespace,
        c: &mut dyn CScope,
    ) -> Checked<Spec> {
        let at = &signature.at;
        let mut elaborator = Elaborator::new(self, c, namespace, Context::Assertion);
        elaborator.take_generics(&contract.generics)?;
        distinct(contract.with.iter().map(|binder| &binder.name))?;
        let mut with = Vec::new();
        for binder in &contract.with {
            if signature
                .parameters
                .iter()
                .any(|parameter| parameter.name.as_deref() == Some(&*binder.name.text))
            {
                return Err(error(&binder.name.at, format!("`{}` is already a parameter", binder.name.text)));
            }
            with.push(elaborator.bind_as(
                binder,
                primed(&binder.name.text, |name| with.iter().any(|var: &Var| *var.name == *name)),
            )?);
        }
        let (parameters, result) =
            Slots { c: elaborator.c, at, namer: Namer::avoiding(&with) }.of(signature)?;
        let mut require = Vec::new();
        for (parameter, slot) in signature.parameters.iter().zip(&parameters) {
            let value = elaborator.passed(slot, parameter.ty);
            elaborator.locals.extend(parameter.name.as_ref().map(|name| (name.as_str().into(), value)));
            if let (Some(typedef), [(var, _)]) =
                (parameter.typedef.as_ref().filter(|name| has_spec(name)), &slot[..])
            {
                require.push(var.term().differs(&Term::int(0)).implies(&meets(typedef, &var.term())));
            }
        }
        require.insert(0, elaborator.formula(&contract.require)?);
        elaborator.context = Context::Ensure;
        if !result.is_empty() {
            let value = elaborator.passed(&result, signature.result);
            elaborator.locals.push(("__return".into(), value));
        }
        let ensure = elaborator.formula(&contract.ensure)?;
        elaborator.all_known()?;
        let mut spec = Spec {
            function: signature.name.clone(),
            name: None,
            generics: elaborator.generics.clone(),
            with: elaborator.settled_vars(&with, at)?,
            parameters,
            result,
            require: Vec::new(),
            ensure: Vec::new(),
            from_library: namespace == Namespace::Library,
        };
        let require = elaborator.finished(&Term::assertion(Op::Star, require), &contract.require.at)?;
        let cases = Normaliser::new(&mut elaborator.supply, &contract.require.at).cases(&require)?;
        let mut namer = Namer::avoiding(spec_vars(&spec));
        spec.require = clauses(&cases, &namer);
        let ensure = at_entry(
            &elaborator.finished(&ensure, &contract.ensure.at)?,
            &mut spec,
            &mut namer,
            &contract.ensure.at,
        )?;
        let cases = Normaliser::new(&mut elaborator.supply, &contract.ensure.at).cases(&ensure)?;
        spec.ensure = clauses(&cases, &Namer::avoiding(spec_vars(&spec)));
        Ok(spec)
    }
}

/// That the function at `address` meets the spec of `typedef`.
pub fn meets(typedef: &str, address: &Term) -> Term {
    Term::symbol(Name::from(typedef), [], [address.clone()], Sort::Prop)
}
