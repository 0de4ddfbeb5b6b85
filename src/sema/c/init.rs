//! Initialisers: braces, designators and elided braces, reduced to one value.

use std::collections::BTreeMap;

use super::statics::is_constant;
use super::types::{Kind, Length, Ty};
use super::value::{Origin, Value};
use super::{Checked, Checker};
use crate::logic::{CellType, Int};
use crate::sema::ir;
use crate::syntax::c::Problem;
use crate::syntax::c::tree::{Designator, Expr, ExprKind, Initializer, Tokens};

/// The most values that the range designators of one list may copy.
const WIDEST_RANGE: u64 = 1 << 16;

#[derive(Clone)]
enum Tree {
    Whole(ir::Expr),
    Parts(BTreeMap<u64, Tree>),
}

impl Tree {
    fn is_constant(&self) -> bool {
        match self {
            Self::Whole(value) => is_constant(value),
            Self::Parts(parts) => parts.values().all(Self::is_constant),
        }
    }

    fn leaves(&self) -> u64 {
        match self {
            Self::Whole(_) => 1,
            Self::Parts(parts) => 1 + parts.values().map(Self::leaves).sum::<u64>(),
        }
    }
}

/// What stands between two braces.
type Items = [(Vec<Designator>, Initializer)];

/// A subobject: each aggregate on the way to it, with the position in that aggregate.
type Path = Vec<(Ty, u64)>;

impl Checker<'_> {
    /// The value that `initializer` gives a `ty`. An array of unknown length comes back with its length.
    pub fn initial_value(&mut self, mut ty: Ty, initializer: &Initializer) -> Checked<Value> {
        let at = initializer.at();
        let tree = match initializer {
            Initializer::Expr(expr) => match self.string_tree(ty, expr)? {
                Some(tree) => tree,
                None => return self.value(expr).and_then(|value| self.convert(value, ty)),
            },
            Initializer::List(_, items) => self.list(ty, None, items, at)?,
        };
        if let (Kind::Array(element, Length::Unknown), Tree::Parts(parts)) = (self.types.kind(ty), &tree) {
            let length = parts.last_key_value().map_or(0, |(last, _)| last + 1);
            ty = self.types.of(Kind::Array(element, Length::Known(length)));
        } else if !matches!(self.types.kind(ty), Kind::Array(..)) {
            ty = self.types.unqualified(ty);
        }
        let origin = self.origin(at);
        Ok(Value { ir: assemble(tree, self.types.lower(ty, at)?, &origin), ty, at, width: None })
    }

    /// The elements, if `ty` is an array of characters and `expr` a string.
    fn string_tree(&mut self, ty: Ty, expr: &Expr) -> Checked<Option<Tree>> {
        let (Kind::Array(element, length), ExprKind::String) = (self.types.kind(ty), &expr.kind) else {
            return Ok(None);
        };
        let (unit, mut units) = self.code_units(expr.at)?;
        let bytes = |integer| self.types.integer_cell(integer).size();
        let Some(integer) = self.types.integer(element).filter(|integer| bytes(*integer) == bytes(unit))
        else {
            return Ok(None);
        };
        let origin = self.origin(expr.at);
        let terminator = (units.len() as u64, self.number(&origin, integer, 0).ir);
        if let Length::Known(length) = length {
            units.truncate(usize::try_from(length).unwrap_or(usize::MAX));
        }
        let elements = self.string_elements(element, &units, &origin).into_iter();
        let elements = elements.chain((length == Length::Unknown).then_some(terminator));
        Ok(Some(Tree::Parts(elements.map(|(index, unit)| (index, Tree::Whole(unit))).collect())))
    }

    /// The type of the part at `index`, and its cell if it is a bit-field. None past the end.
    fn part(&self, ty: Ty, index: u64) -> Option<(Ty, Option<CellType>)> {
        match self.types.kind(ty) {
            Kind::Array(_, Length::Known(length)) if index >= length => None,
            Kind::Array(element, _) => Some((element, None)),
            _ => self
                .types
                .members(ty)?
                .list
                .get(usize::try_from(index).ok()?)
                .map(|member| (member.ty, member.bits)),
        }
    }

    fn is_aggregate(&self, ty: Ty) -> bool {
        matches!(self.types.kind(ty), Kind::Array(..) | Kind::Record(_))
    }

    fn list(&mut self, ty: Ty, bits: Option<CellType>, items: &Items, at: Tokens) -> Checked<Tree> {
        self.types.extent(ty, at)?;
        if !self.is_aggregate(ty) {
            return self.braced_scalar(ty, bits, items, at);
        }
        if let [(designators, Initializer::Expr(only))] = items
            && designators.is_empty()
            && let Some(tree) = self.string_tree(ty, only)?
        {
            return Ok(tree);
        }
        let (mut parts, mut path, mut copied) = (BTreeMap::new(), vec![(ty, 0)], 0u64);
        for (position, (designators, item)) in items.iter().enumerate() {
            let mut range = None;
            if !designators.is_empty() {
                (path, range) = self.designated(ty, designators)?;
            } else if position > 0 {
                self.advance(&mut path);
            }
            let tree = self.item(&mut path, item)?;
            if let Some((level, last)) = range {
                copied = copied.saturating_add((last - path[level].1).saturating_mul(tree.leaves()));
                if !tree.is_constant() || copied > WIDEST_RANGE {
                    return Err(Problem::unmodelled(
                        item.at(),
                        "a range designator that is this wide or not constant",
                    ));
                }
                while path[level].1 < last {
                    self.insert(&mut parts, &path, tree.clone(), item.at())?;
                    path[level].1 += 1;
                }
            }
            self.insert(&mut parts, &path, tree, item.at())?;
        }
        Ok(Tree::Parts(parts))
    }

    fn braced_scalar(&mut self, ty: Ty, bits: Option<CellType>, items: &Items, at: Tokens) -> Checked<Tree> {
        let value = match items {
            [] => {
                let origin = self.origin(at);
                self.number(&origin, super::types::Integer::INT, Int::ZERO)
            }
            [(designators, Initializer::Expr(only))] if designators.is_empty() => self.value(only)?,
            _ => return Err(Problem::unmodelled(at, "this initialiser for a scalar")),
        };
        self.storable(value, ty, bits).map(Tree::Whole)
    }

    /// Moves to the next subobject. The outermost position may run past the end.
    fn advance(&self, path: &mut Path) {
        while let Some((ty, index)) = path.pop() {
            let next = if self.types.is_union(ty) { u64::MAX } else { index.saturating_add(1) };
            if path.is_empty() || self.part(ty, next).is_some() {
                return path.push((ty, next));
            }
        }
    }

    /// The path, and for a range its level in the path and its last index.
    fn designated(
        &mut self,
        mut ty: Ty,
        designators: &[Designator],
    ) -> Checked<(Path, Option<(usize, u64)>)> {
        let (mut path, mut range) = (Path::new(), None);
        for designator in designators {
            match designator {
                Designator::Member(name) => {
                    path.extend(
                        self.member_path(ty, *name)?
                            .into_iter()
                            .map(|(record, index)| (record, index as u64)),
                    );
                }
                Designator::Index(low, high) => {
                    let first = self.position(ty, low)?;
                    if let Some(high) = high {
                        let last = self.position(ty, high)?;
                        if last < first || range.replace((path.len(), last)).is_some() {
                            return Err(Problem::unmodelled(high.at, "a range designator of this form"));
                        }
                    }
                    path.push((ty, first));
                }
            }
            ty = path.last().and_then(|(outer, index)| self.part(*outer, *index)).map_or(ty, |part| part.0);
        }
        Ok((path, range))
    }

    fn position(&mut self, array: Ty, index: &Expr) -> Checked<u64> {
        let position =
            i64::try_from(self.constant(index)?.0).ok().and_then(|position| u64::try_from(position).ok());
        let is_array = matches!(self.types.kind(array), Kind::Array(..));
        let inside = position.filter(|position| is_array && self.part(array, *position).is_some());
        inside.ok_or_else(|| Problem::invalid(index.at, "the designator is outside the array"))
    }

    /// Reads the item for the subobject at `path`, and extends `path` where braces are left out.
    fn item(&mut self, path: &mut Path, item: &Initializer) -> Checked<Tree> {
        let mut value: Option<Value> = None;
        loop {
            let part = path.last().and_then(|(outer, index)| self.part(*outer, *index));
            let (ty, bits) =
                part.ok_or_else(|| Problem::unmodelled(item.at(), "an initialiser with too many elements"))?;
            if matches!(self.types.kind(ty), Kind::Array(_, Length::Unknown)) {
                return Err(Problem::unmodelled(item.at(), "an initialiser for a flexible array member"));
            }
            let expr = match item {
                Initializer::List(at, items) => return self.list(ty, bits, items, *at),
                Initializer::Expr(expr) => expr,
            };
            if let Some(tree) = self.string_tree(ty, expr)? {
                return Ok(tree);
            }
            let is_aggregate = self.is_aggregate(ty);
            if !is_aggregate || !matches!(expr.kind, ExprKind::String) {
                let read = value.take().map_or_else(|| self.value(expr), Ok)?;
                if !is_aggregate || self.types.kind(read.ty) == self.types.kind(ty) {
                    return self.storable(read, ty, bits).map(Tree::Whole);
                }
                value = Some(read);
            }
            path.push((ty, 0));
        }
    }

    /// C leaves open whether what is overridden is evaluated, so only constants may be.
    fn insert(
        &self,
        mut parts: &mut BTreeMap<u64, Tree>,
        path: &[(Ty, u64)],
        tree: Tree,
        at: Tokens,
    ) -> Checked<()> {
        let refused = || Problem::unmodelled(at, "an initialiser that overrides a computed value");
        let mut tree = Some(tree);
        for (level, (ty, index)) in path.iter().enumerate() {
            if self.types.is_union(*ty)
                && !parts.contains_key(index)
                && !std::mem::take(parts).values().all(Tree::is_constant)
            {
                return Err(refused());
            }
            if let Some(tree) = tree.take_if(|_| level + 1 == path.len()) {
                return if parts.insert(*index, tree).is_none_or(|old| old.is_constant()) {
                    Ok(())
                } else {
                    Err(refused())
                };
            }
            match parts.entry(*index).or_insert_with(|| Tree::Parts(BTreeMap::new())) {
                Tree::Parts(inner) => parts = inner,
                Tree::Whole(_) => return Err(refused()),
            }
        }
        Ok(())
    }
}

fn assemble(tree: Tree, ty: ir::Type, origin: &Origin) -> ir::Expr {
    let parts = match tree {
        Tree::Whole(value) => return value,
        Tree::Parts(parts) => parts,
    };
    let part_type = |index: u64| match &ty {
        ir::Type::Record(record) => record.members[index as usize].ty.clone(),
        ir::Type::Array(element, _) => (**element).clone(),
        scalar => scalar.clone(),
    };
    let parts =
        parts.into_iter().map(|(index, part)| (index, assemble(part, part_type(index), origin))).collect();
    origin.expr(ty, ir::ExprKind::Aggregate(parts))
}
