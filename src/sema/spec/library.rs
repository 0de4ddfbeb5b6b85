//! The contracts of libc. One is read only when a verified body calls its function, and the user gave that no spec.

use std::sync::Arc;

use super::elaborate::{Context, Elaborator};
use super::env::{Env, Namespace};
use super::failure::{Checked, error};
use super::scope::{CScope, Shape, Signature};
use super::sidecars::renamed;
use super::{COPIERS, Specs, copy, parse};
use crate::logic::{CellType, Name, Sort, Subst, Term};
use crate::sema::ir::Spec;
use crate::syntax::annotation::{Binder, Dialect, Ident, Parser, TypeName, lex};
use crate::syntax::sidecar::{self, Head};
use crate::syntax::source::Source;

const FILES: &[&str] = &[
    include_str!("../../../shims/libc/stdlib.qcp"),
    include_str!("../../../shims/libc/string.qcp"),
    include_str!("../../../shims/libc/stdio.qcp"),
];

/// The paragraphs that give `function` a spec, in the order in which a call tries them.
fn paragraphs(function: &str) -> impl Iterator<Item = &'static str> {
    let heads = move |line: &str| head(line).is_some_and(|(name, _)| name == function);
    FILES.iter().flat_map(|text| text.split("\n\n")).filter(move |paragraph| paragraph.lines().any(heads))
}

impl Env {
    /// Whether the parameters and the result have the C types that a sidecar gives them, where it does.
    pub fn has_types(
        &mut self,
        signature: &Signature,
        parameters: Option<&[Binder]>,
        result: Option<&TypeName>,
        c: &mut dyn CScope,
    ) -> Checked<bool> {
        let written = parameters.into_iter().flatten().map(|binder| binder.c_type.as_ref());
        let declared = signature.parameters.iter().map(|parameter| parameter.ty);
        for (written, declared) in written.zip(declared).chain([(result, signature.result)]) {
            let Some(written) = written else { continue };
            let written = Elaborator::new(self, c, Namespace::Library, Context::Pure).c_type(written)?;
            if c.layout(written) != c.layout(declared) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Specs<'_> {
    pub(super) fn library(
        &mut self,
        callee: &Signature,
        wanted: Option<&Ident>,
        c: &mut dyn CScope,
    ) -> Checked<Vec<Arc<Spec>>> {
        if !self.contracts.contains_key(&callee.name) {
            let specs = self.read_contracts(callee, c)?;
            self.contracts.insert(callee.name.clone(), specs);
        }
        let mut specs = self.contracts[&callee.name].clone();
        if !specs.is_empty() && COPIERS.contains(&callee.name.as_str()) {
            specs.splice(..0, self.struct_copy(callee, c).map(Arc::new));
        }
        if let Some(name) = wanted {
            specs.retain(|spec| spec.name.as_deref() == Some(&*name.text));
            if specs.is_empty() {
                return Err(error(&name.at, format!("`{}` has no spec named `{}`", callee.name, name.text)));
            }
        }
        Ok(specs)
    }

    /// None unless both pointers are to one struct that [`copy::contract`] can describe.
    fn struct_copy(&mut self, callee: &Signature, c: &mut dyn CScope) -> Option<Spec> {
        let [to, from] = [0, 1].map(|position| match c.shape(callee.parameters.get(position)?.ty) {
            Shape::Pointer(target) if matches!(c.shape(target), Shape::Record) => c.layout(target),
            _ => None,
        });
        let lexemes = lex("<libc>", copy::contract(&to.filter(|to| Some(to) == from.as_ref())?)?.as_bytes());
        let text = Parser::new(&lexemes, Dialect::Annotation, &mut |_| false).spec().ok()?;
        let mut signature = callee.clone();
        for (parameter, name) in signature.parameters.iter_mut().zip(["to", "from", "size"]) {
            parameter.name = Some(name.into());
        }
        let spec = self.env.contract(&text.contract?, &signature, &|_| false, Namespace::Library, c).ok()?;
        Some(Spec { name: text.name.map(|name| Name::from(&*name.text)), ..spec })
    }

    /// None if the unit has a function of its own by that name, or declares it with other types.
    fn read_contracts(&mut self, callee: &Signature, c: &mut dyn CScope) -> Checked<Vec<Arc<Spec>>> {
        let mut specs = Vec::new();
        for paragraph in paragraphs(&callee.name)
            .filter(|_| !callee.is_typedef && !self.own_functions.contains(&callee.name))
        {
            for item in
                sidecar::parse(&mut Source::default(), "<libc>", paragraph.as_bytes(), &mut self.diagnostics)
            {
                let Head::Spec { parameters, result, .. } = &item.head else { continue };
                let Ok(signature) = renamed(callee.clone(), parameters.as_deref(), &callee.at) else {
                    continue;
                };
                let text = parse(&item.annotation, &[], c, |parser| parser.spec())?;
                if let Some(contract) = &text.contract
                    && self.env.has_types(&signature, parameters.as_deref(), result.as_ref(), c)?
                {
                    let spec = self.env.contract(contract, &signature, &|_| false, Namespace::Library, c)?;
                    specs.extend(instances(
                        Spec { name: text.name.map(|name| Name::from(&*name.text)), ..spec },
                        self.env.declared.pointer_bytes,
                    ));
                }
            }
        }
        Ok(specs)
    }
}

/// A contract with a variable for a cell type stands for one with each integer type, and one with pointers.
fn instances(mut spec: Spec, pointer_bytes: u8) -> Vec<Arc<Spec>> {
    let Some(position) = spec.with.iter().position(|var| var.sort == Sort::CellType) else {
        return vec![Arc::new(spec)];
    };
    let variable = [spec.with.remove(position)];
    let integers = [1, 4, 8, 2]
        .into_iter()
        .flat_map(|bytes| [true, false].map(|signed| CellType::Int { bytes, signed }));
    let instance = |cell| {
        let (subst, mut spec) = (Subst::of(&variable, &[Term::cell_type(cell)]), spec.clone());
        spec.require
            .iter_mut()
            .chain(&mut spec.ensure)
            .for_each(|clause| clause.heap = subst.heap(&clause.heap));
        Arc::new(spec)
    };
    integers.chain([CellType::Pointer { bytes: pointer_bytes }]).map(instance).collect()
}

/// The function of each contract, and the rest of its line after the `(`.
pub fn heads() -> impl Iterator<Item = (&'static str, &'static str)> {
    FILES.iter().flat_map(|text| text.lines()).filter_map(head)
}

fn head(line: &str) -> Option<(&str, &str)> {
    line.strip_prefix("Spec ")?.split_once('(')
}
