//! Declarations of objects, functions and typedefs, at file scope and in blocks.

use super::attributes::Traits;
use super::scope::{Entity, Frame, Function, Mode, Object, address};
use super::types::{Kind, Length, Ty};
use super::{Checked, Checker};
use crate::sema::ir;
use crate::syntax::c::Problem;
use crate::syntax::c::tree::*;

fn attributes<'t>(
    specifiers: &'t Specifiers,
    declarator: &'t Declarator,
) -> impl Iterator<Item = &'t Attribute> {
    specifiers.attributes.iter().chain(&declarator.attributes)
}

impl<'a> Checker<'a> {
    pub fn static_assert(&mut self, condition: &Expr) -> Checked<()> {
        match self.constant(condition) {
            Ok((value, _)) if value.is_zero() => {
                Err(Problem::invalid(condition.at, "the static assertion fails"))
            }
            _ => Ok(()),
        }
    }

    /// Fails only on what concerns the whole unit. Other problems wait in what is declared.
    pub fn file_declaration(&mut self, declaration: &'a Declaration) -> Checked<()> {
        let (specifiers, all) = match declaration {
            Declaration::StaticAssert(condition) => return self.static_assert(condition),
            Declaration::Names(specifiers, all) => (specifiers, all),
        };
        let base = self.named_base(specifiers, all)?;
        for declared in all {
            let Some(name) = declared.declarator.name else { continue };
            let is_typedef = specifiers.storage == Storage::Typedef;
            let ty = if is_typedef {
                self.declare_typedef(name, base, specifiers, declared)?
            } else {
                let ty = self.derive(base, &declared.declarator.derived)?;
                if self.types.prototype(ty).is_some() {
                    self.declare_function(name, ty, specifiers, &declared.declarator);
                } else {
                    self.declare_global(name, ty, specifiers, declared)?;
                }
                ty
            };
            self.attach_specs(&declared.specs, name, ty, is_typedef)?;
        }
        Ok(())
    }

    /// The type of the specifiers. A struct with no tag takes the name of its typedef.
    fn named_base(&mut self, specifiers: &Specifiers, all: &[Declared]) -> Checked<Ty> {
        let base =
            self.base_type(specifiers, all.is_empty() && specifiers.qualifiers == Qualifiers::default())?;
        if let Some(record) = self.untagged_record(specifiers, base) {
            let plain = all.iter().find(|declared| declared.declarator.derived.is_empty()).or(all.first());
            let name = plain.and_then(|declared| declared.declarator.name);
            self.types.records[record].name = name.map(|name| self.spelling(name.symbol).into());
        }
        Ok(base)
    }

    fn attach_specs(&mut self, specs: &[usize], name: Ident, ty: Ty, is_typedef: bool) -> Checked<()> {
        for annotation in specs {
            let signature =
                self.signature(name, ty, is_typedef).ok_or_else(|| self.misplaced_spec(*annotation))?;
            self.with_specs(|specs, checker| specs.spec(*annotation, &signature, checker));
        }
        Ok(())
    }

    fn misplaced_spec(&self, annotation: usize) -> Problem {
        let message = "a spec stands after a function, or a typedef of a function type, at file scope";
        Problem::invalid(self.source.annotations[annotation].token, message)
    }

    fn declare_typedef(
        &mut self,
        name: Ident,
        base: Ty,
        specifiers: &Specifiers,
        declared: &Declared,
    ) -> Checked<Ty> {
        let ty = self.typedef_type(base, specifiers, &declared.declarator);
        let mut ty = self.deferring(ty)?;
        let pointee = self.types.pointee(ty);
        if let Kind::Function(prototype, known) = self.types.kind(pointee.unwrap_or(ty))
            && self.at_file_scope()
            && (known.is_none() || !declared.specs.is_empty())
        {
            let function = self.types.of(Kind::Function(prototype, Some(name.symbol)));
            ty = if pointee.is_some() { self.types.with_kind(ty, Kind::Pointer(function)) } else { function };
        }
        self.bind(name, Entity::Typedef(ty));
        Ok(ty)
    }

    /// The earlier meaning of a name with linkage, in sight or not. A block that declares a new one links it here too.
    fn linked(&mut self, name: Ident, create: impl FnOnce(&mut Self) -> Entity) -> Entity {
        let entity = match self.globals.get(&name.symbol) {
            Some((_, entity @ (Entity::Object(_) | Entity::Function(_)))) => *entity,
            _ => create(self),
        };
        self.globals
            .entry(name.symbol)
            .or_insert((if self.frame.names.depth() == 0 { name.token } else { usize::MAX }, entity));
        self.bind(name, entity);
        entity
    }

    fn conflict(&self, name: Ident) -> Problem {
        Problem::invalid(
            name.token,
            format!("`{}` was declared with another type", self.spelling(name.symbol)),
        )
    }

    fn declare_function(
        &mut self,
        name: Ident,
        ty: Ty,
        specifiers: &Specifiers,
        declarator: &Declarator,
    ) -> Option<usize> {
        let entity = self.linked(name, |checker| Entity::Function(checker.new_function(name, ty)));
        let index = match entity {
            Entity::Function(index) => index,
            Entity::Object(index) => {
                self.objects[index].problem = Some(self.conflict(name));
                return None;
            }
            _ => return None,
        };
        let conflict =
            (self.types.compatible(self.functions[index].ty, ty) == Some(false)).then(|| self.conflict(name));
        let at_file_scope = self.at_file_scope();
        let function = &mut self.functions[index];
        if at_file_scope {
            if self.types.prototype(ty).is_some_and(|prototype| prototype.declared) {
                function.prototyped_from = function.prototyped_from.min(name.token);
                if function.definition.is_none() {
                    (function.name, function.ty) = (name, ty);
                }
            }
            function.internal |= specifiers.storage == Storage::Static;
        }
        if conflict.is_some() {
            function.traits.call_problem.clone_from(&conflict);
            function.traits.body_problem = conflict;
        }
        function.traits.weak |= self.pragmas.relinked.contains(self.source.symbols.text(name.symbol));
        if let Some(Derived::Function { parameters, .. }) = declarator.derived.last() {
            let promises = |found: &TypeName| {
                matches!(found.declarator.derived.last(), Some(Derived::Array { at_least: true, .. }))
            };
            function
                .traits
                .nonnull
                .extend((1..).zip(parameters).filter(|(_, found)| promises(found)).map(|found| found.0));
        }
        self.add_traits(index, attributes(specifiers, declarator));
        Some(index)
    }

    pub fn new_function(&mut self, name: Ident, ty: Ty) -> usize {
        let declared = self.types.prototype(ty).is_some_and(|prototype| prototype.declared);
        let prototyped_from = if declared { name.token } else { usize::MAX };
        let (spelling, traits) = (self.spelling(name.symbol), Traits::default());
        self.functions.push(Function {
            name,
            spelling,
            ty,
            prototyped_from,
            internal: false,
            definition: None,
            traits,
        });
        self.functions.len() - 1
    }

    /// Returns the function, whose body is read later.
    pub fn definition(&mut self, definition: &'a Definition) -> Checked<usize> {
        let Definition { specifiers, declarator, .. } = definition;
        let refused = || Problem::invalid(specifiers.token, "this cannot be defined as a function");
        let name = declarator.name.ok_or_else(refused)?;
        let defined_before = self.defined_in_prototypes;
        let base = self.base_type(specifiers, false)?;
        let mut ty = self.derive(base, &declarator.derived)?;
        if let Some(Derived::OldFunction(names)) = declarator.derived.last() {
            ty = self.with_old_parameters(ty, names, &definition.old_parameters)?;
        }
        let prototype = self.types.prototype(ty).cloned().ok_or_else(refused)?;
        let index = self.declare_function(name, ty, specifiers, declarator).ok_or_else(refused)?;
        // gcc lets a definition replace one that was only for inlining.
        if self.functions[index].definition.is_some_and(|earlier| !earlier.specifiers.inline) {
            return Err(Problem::invalid(
                name.token,
                format!("`{}` is defined twice", self.spelling(name.symbol)),
            ));
        }
        let narrow = !prototype.declared
            && prototype.parameters.iter().any(|(_, ty)| {
                let promoted = self.types.promoted(*ty);
                self.types.cell(promoted) != self.types.cell(*ty)
            });
        let function = &mut self.functions[index];
        (function.name, function.ty, function.definition) = (name, ty, Some(definition));
        if narrow {
            function.traits.call_problem =
                Some(Problem::unmodelled(name.token, "a K&R parameter that is promoted"));
            function.traits.body_problem.clone_from(&function.traits.call_problem);
        } else if self.defined_in_prototypes != defined_before {
            function.traits.body_problem =
                Some(Problem::unmodelled(name.token, "a type defined among parameters"));
        }
        self.attach_specs(&definition.specs, name, ty, false)?;
        Ok(index)
    }

    /// The type of an object with its `mode`. An attribute that makes it unusable is the problem.
    fn object_type(&mut self, mut ty: Ty, specifiers: &Specifiers, declarator: &Declarator) -> Checked<Ty> {
        self.layout_attributes(attributes(specifiers, declarator), &mut ty)?;
        let relinked = attributes(specifiers, declarator)
            .find(|attribute| matches!(attribute.kind, AttributeKind::Weak | AttributeKind::Renamed));
        relinked.map_or(Ok(ty), |attribute| Err(self.refuse_attribute(attribute)))
    }

    /// Declares an object with linkage, and returns its index.
    fn declare_linked(
        &mut self,
        name: Ident,
        ty: Ty,
        specifiers: &Specifiers,
        declarator: &Declarator,
    ) -> Checked<usize> {
        let spelling = self.spelling(name.symbol);
        let mut typed = self.object_type(ty, specifiers, declarator);
        let ty = *typed.as_ref().unwrap_or(&ty);
        let Entity::Object(index) =
            self.linked(name, |checker| Entity::Object(checker.new_object(spelling, ty)))
        else {
            return Err(self.conflict(name));
        };
        let known = self.objects[index].ty;
        if self.types.compatible(known, ty) == Some(false) {
            typed = Err(self.conflict(name));
        } else if self.pragmas.relinked.contains(spelling) {
            typed = Err(Problem::unmodelled(name.token, "an object that a pragma makes weak or renames"));
        }
        let completes =
            matches!(self.types.kind(known), Kind::Array(_, Length::Unknown)) && self.at_file_scope();
        let object = &mut self.objects[index];
        object.internal |= specifiers.storage == Storage::Static;
        match typed {
            Ok(ty) if completes => object.ty = ty,
            Ok(_) => {}
            Err(problem) => (object.problem, object.constant) = (Some(problem), None),
        }
        Ok(index)
    }

    fn new_object(&mut self, name: &str, ty: Ty) -> usize {
        self.objects.push(Object {
            address: address(name),
            ty,
            internal: false,
            initializer: None,
            constant: None,
            problem: None,
        });
        self.objects.len() - 1
    }

    fn declare_global(
        &mut self,
        name: Ident,
        ty: Ty,
        specifiers: &Specifiers,
        declared: &'a Declared,
    ) -> Checked<()> {
        let index = self.declare_linked(name, ty, specifiers, &declared.declarator)?;
        if let Some(initializer) = declared.initializer.as_deref() {
            self.initialize_static(index, initializer);
            self.objects[index].initializer = Some((initializer, name.token));
        }
        Ok(())
    }

    /// Takes from an initialiser the length of an array, or the value of a read-only integer.
    fn initialize_static(&mut self, index: usize, initializer: &Initializer) {
        let ty = self.objects[index].ty;
        let is_open = matches!(self.types.kind(ty), Kind::Array(_, Length::Unknown));
        let is_constant = self.types.integer(ty).is_some() && self.is_immutable(ty);
        if is_open || is_constant {
            let mode = Mode { unevaluated: true, constant: true, in_prototype: false };
            let value = self.in_mode(mode, |checker| checker.initial_value(ty, initializer));
            let object = &mut self.objects[index];
            match value {
                Ok(value) if is_open => object.ty = value.ty,
                Ok(value) if object.problem.is_none() => object.constant = value.constant(),
                _ => {}
            }
        }
    }

    pub fn is_immutable(&self, ty: Ty) -> bool {
        self.types.qualifiers(ty).constant && !self.types.has_volatile(ty)
    }

    pub fn block_declaration(
        &mut self,
        declaration: &Declaration,
        at: Tokens,
        out: &mut Vec<ir::Stmt>,
    ) -> Checked<()> {
        let (specifiers, all) = match declaration {
            Declaration::StaticAssert(condition) => return self.static_assert(condition),
            Declaration::Names(specifiers, all) => (specifiers, all),
        };
        let inferred = self.inferred_value(specifiers, all)?;
        let base = match &inferred {
            Some(value) => self.types.qualified(value.ty, specifiers.qualifiers),
            None => self.named_base(specifiers, all)?,
        };
        let mut inferred = inferred.map(|value| value.ir);
        for declared in all {
            let Some(name) = declared.declarator.name else { continue };
            if let Some(spec) = declared.specs.first() {
                return Err(self.misplaced_spec(*spec));
            }
            if specifiers.storage == Storage::Typedef {
                self.declare_typedef(name, base, specifiers, declared)?;
                continue;
            }
            let ty = self.derive(base, &declared.declarator.derived)?;
            let is_function = self.types.prototype(ty).is_some();
            if is_function || specifiers.storage == Storage::Extern {
                self.block_extern(name, ty, specifiers, &declared.declarator, is_function)?;
                continue;
            }
            if self.frame.names.get_innermost(name.symbol).is_some() {
                let message = format!("`{}` is declared twice in this block", self.spelling(name.symbol));
                return Err(Problem::invalid(name.token, message));
            }
            let ty = self.object_type(ty, specifiers, &declared.declarator)?;
            if specifiers.storage == Storage::Static {
                self.static_local(name, ty, declared.initializer.as_deref())?;
                continue;
            }
            let initializer = declared.initializer.as_deref().filter(|_| inferred.is_none());
            let (id, value) = self.automatic(name, ty, initializer)?;
            let first = if all.len() == 1 { at.first } else { name.token };
            let last =
                if all.len() == 1 { at.last } else { initializer.map_or(first, |found| found.at().last) };
            self.emit(Tokens { first, last }, ir::StmtKind::Declare(id, value.or(inferred.take())), out);
        }
        Ok(())
    }

    /// The value of `__auto_type x = e`, in which `x` is not yet in scope.
    fn inferred_value(
        &mut self,
        specifiers: &Specifiers,
        all: &[Declared],
    ) -> Checked<Option<super::value::Value>> {
        if let (Some(NamedType::Inferred), [Declared { declarator, initializer: Some(initializer), .. }]) =
            (&specifiers.named, all)
            && let Initializer::Expr(expr) = &**initializer
            && declarator.derived.is_empty()
            && attributes(specifiers, declarator)
                .all(|attribute| !matches!(attribute.kind, AttributeKind::Mode(_)))
            && matches!(specifiers.storage, Storage::None | Storage::Automatic)
            && !specifiers.qualifiers.atomic
        {
            let realigned = self.frame.realigned_values;
            let value = self.plain_value(expr)?;
            return self.check_alignment_is_known(&value, realigned).map(|()| Some(value));
        }
        Ok(None)
    }

    fn block_extern(
        &mut self,
        name: Ident,
        ty: Ty,
        specifiers: &Specifiers,
        declarator: &Declarator,
        is_function: bool,
    ) -> Checked<()> {
        let spelling = self.spelling(name.symbol);
        let is_linked = matches!(self.global(spelling), Some(Entity::Object(_) | Entity::Function(_)));
        if !is_linked && (self.global(spelling).is_some() || self.task.local_names.contains_key(spelling)) {
            return Err(Problem::unmodelled(name.token, "an `extern` name that also means something else"));
        }
        if let Some(attribute) = attributes(specifiers, declarator).next()
            && matches!(self.global(spelling), Some(Entity::Function(index)) if self.functions[index].definition.is_some())
        {
            // The body may have been checked already, without this promise.
            return Err(Problem::unmodelled(
                attribute.token,
                "an attribute that a block gives a defined function",
            ));
        }
        if is_function {
            let index =
                self.declare_function(name, ty, specifiers, declarator).ok_or_else(|| self.conflict(name))?;
            let at = name.token.into();
            let is_old = self.types.prototype(ty).is_some_and(|prototype| !prototype.declared);
            if is_old && !self.prototype_of(index, at)?.parameters.is_empty() {
                return Err(Problem::unmodelled(
                    at,
                    "a declaration in a block that leaves out the parameters",
                ));
            }
            Ok(())
        } else {
            self.declare_linked(name, ty, specifiers, declarator).map(drop)
        }
    }

    fn automatic(
        &mut self,
        name: Ident,
        mut ty: Ty,
        initializer: Option<&Initializer>,
    ) -> Checked<(ir::LocalId, Option<ir::Expr>)> {
        let at = name.token.into();
        let id = self.new_local(self.spelling(name.symbol), ty, at)?;
        self.bind(name, Entity::Local(id, ty));
        let is_open = matches!(self.types.kind(ty), Kind::Array(_, Length::Unknown));
        let Some(initializer) = initializer else {
            return if is_open {
                Err(Problem::invalid(at, "the array has no length"))
            } else {
                Ok((id, None))
            };
        };
        let value = self.initial_value(ty, initializer)?;
        if is_open {
            ty = value.ty;
            self.frame.locals[id.0 as usize].ty = value.ir.ty.clone();
            self.bind(name, Entity::Local(id, ty));
        }
        Ok((id, Some(value.ir)))
    }

    fn static_local(&mut self, name: Ident, ty: Ty, initializer: Option<&Initializer>) -> Checked<()> {
        if self.frame.mode.constant {
            return Err(Problem::unmodelled(name.token, "a `static` inside a constant expression"));
        }
        // `function::variable` is for those of the outermost block.
        let mark = if self.frame.names.depth() > 1 { "." } else { "" };
        let qualified = self.owned_name(&format!("{}{mark}", self.spelling(name.symbol)));
        let index = self.new_object(&qualified, ty);
        self.bind(name, Entity::Object(index));
        self.task.addresses.insert(self.objects[index].address.name.clone());
        if let Some(initializer) = initializer {
            self.initialize_static(index, initializer);
        }
        self.describe(index, initializer);
        Ok(())
    }

    /// The type of a `static` in the outermost block of a function, which annotations name as `function::variable`.
    pub fn static_local_type(&mut self, function: &str, variable: &str) -> Option<Ty> {
        let Entity::Function(index) = self.global(function)? else { return None };
        let definition = self.functions[index].definition?;
        let symbol = self.source.symbols.find(variable)?;
        let body = self.grammar.body(definition);
        let (specifiers, declared) = body.statements.iter().find_map(|statement| {
            let StmtKind::Declaration(declaration) = &statement.kind else { return None };
            let Declaration::Names(specifiers, all) = &**declaration else { return None };
            let declared =
                all.iter().find(|found| found.declarator.name.is_some_and(|name| name.symbol == symbol))?;
            (specifiers.storage == Storage::Static).then_some((specifiers, declared))
        })?;
        let frame = Frame { horizon: Some(definition.body.first), ..Frame::default() };
        let typed = |checker: &mut Self| {
            let base = checker.named_base(specifiers, std::slice::from_ref(declared))?;
            checker.typedef_type(base, specifiers, &declared.declarator)
        };
        self.in_frame(frame, |checker| checker.scoped(typed)).0.ok()
    }
}
