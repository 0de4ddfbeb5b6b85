//! The specs that a call may use, and what its `where` says about each.

use std::sync::Arc;

use super::body::BodyReader;
use super::env::Env;
use super::failure::{Checked, error};
use super::normal::Normaliser;
use super::scope::CScope;
use super::unify::is_open;
use crate::logic::{Name, Sort, Var};
use crate::sema::ir::{Candidate, Spec};
use crate::syntax::annotation::{Hint, Ident, suggestion};

/// The variables that `where` can give a value.
fn nameable(spec: &Spec) -> impl Iterator<Item = &Var> {
    spec.with.iter().chain(spec.parameters.iter().flatten().map(|(var, _)| var))
}

/// The first name in `hint` that `spec` does not have.
pub fn stranger<'h>(hint: &'h Hint, spec: &Spec) -> Option<&'h Ident> {
    let values = hint
        .values
        .iter()
        .map(|(name, _)| name)
        .filter(|name| nameable(spec).all(|var| *var.name != *name.text));
    let sorts = hint
        .sorts
        .iter()
        .map(|(name, _)| name)
        .filter(|name| spec.generics.iter().all(|known| **known != *name.text));
    values.chain(sorts).next()
}

impl BodyReader {
    pub fn candidate(
        &mut self,
        spec: &Arc<Spec>,
        hint: &Hint,
        env: &mut Env,
        c: &mut dyn CScope,
    ) -> Checked<Candidate> {
        if let Some(name) = stranger(hint, spec) {
            let help = suggestion(&name.text, nameable(spec).map(|var| var.name.as_str()));
            return Err(error(
                &name.at,
                format!("the spec of `{}` has no variable `{}`{help}", spec.function, name.text),
            ));
        }
        super::elaborate::distinct(hint.values.iter().map(|(name, _)| name))?;
        super::elaborate::distinct(hint.sorts.iter().map(|(name, _)| name))?;
        let mut elaborator = self.elaborator(env, c);
        let mut instance = elaborator.instance(&spec.generics);
        for (generic, unknown) in &mut instance {
            if let Some((_, sort)) = hint.sorts.iter().find(|(name, _)| *name.text == **generic) {
                *unknown = elaborator.sort(sort)?;
            }
        }
        let (mut names, mut terms) = (Vec::new(), Vec::new());
        for (name, value) in &hint.values {
            let Some(var) = nameable(spec).find(|var| *var.name == *name.text) else { continue };
            names.push(var.name.clone());
            terms.push((elaborator.checked(value, &var.sort.substitute(&instance))?, &value.at));
        }
        elaborator.all_known()?;
        let terms = terms
            .iter()
            .map(|(term, at)| Ok((elaborator.finished(term, at)?, *at)))
            .collect::<Checked<Vec<_>>>()?;
        let known = |(generic, sort): (Name, Sort)| {
            Some((generic, elaborator.sorts.resolved(&sort).filter(|sort| !is_open(sort))?))
        };
        let sorts: Vec<(Name, Sort)> = instance.into_iter().filter_map(known).collect();
        let mut supply = elaborator.supply;
        let mut candidate =
            Candidate { spec: spec.clone(), values: Vec::new(), sorts, reads: Default::default() };
        if let Some((_, at)) = terms.first() {
            let terms = terms.iter().map(|(term, at)| self.present(term, at)).collect::<Checked<Vec<_>>>()?;
            let (terms, reads) = Normaliser::new(&mut supply, at).values(&terms)?;
            let mut namer = self.namer();
            candidate.reads = namer.heap(&reads.heap());
            candidate.values = names.into_iter().zip(namer.terms(&terms)).collect();
        }
        let mentions = &mut self.pass.mentions;
        mentions.spec(spec);
        mentions.heap(&candidate.reads);
        candidate.values.iter().for_each(|(_, value)| mentions.term(value));
        candidate.sorts.iter().for_each(|(_, sort)| mentions.sort(sort));
        Ok(candidate)
    }
}
