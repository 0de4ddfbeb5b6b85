//! The contract of `memcpy` and `memmove` for one whole struct, which is written anew for each type.

use crate::sema::ir::Type;

/// For these, the signature of a call has the types of its arguments.
pub const COPIERS: &[&str] = &["memcpy", "memmove"];

/// Past this many members, a copy has no contract.
const MOST_PARTS: usize = 1000;

/// Adds each scalar, and each array of scalars with its length, as C names it after a `->`.
/// None for a union or an array of anything else.
fn parts(path: &str, ty: &Type, found: &mut Vec<(String, Option<u64>)>) -> Option<()> {
    match ty {
        Type::Scalar(_) => found.push((path.to_owned(), None)),
        Type::Array(element, length) => {
            found.push((path.to_owned(), Some(element.scalar().map(|_| *length)?)))
        }
        Type::Record(record) if !record.is_union => {
            for member in &record.members {
                let inner = match (path, member.field.name.as_str()) {
                    (_, "_") if member.ty.scalar().is_none() => path.to_owned(),
                    ("", name) => name.to_owned(),
                    (_, name) => format!("{path}.{name}"),
                };
                parts(&inner, &member.ty, found)?;
            }
        }
        _ => return None,
    }
    (found.len() <= MOST_PARTS).then_some(())
}

/// A spec in which `to` and `from` must have the type of a pointer to the struct `ty`. The padding is read and
/// written with the members, so it must be owned too.
pub fn contract(ty: &Type) -> Option<String> {
    let mut all = Vec::new();
    parts("", ty, &mut all)?;
    let whole = |pointer: &str| {
        let members = all.iter().enumerate().map(|(number, (path, length))| match length {
            None => format!("data_at(&{pointer}->{path}, part{number}) * "),
            Some(length) => format!(
                "Array::full(typeof({pointer}->{path}[0]), {pointer}->{path}, {length}, part{number}) * "
            ),
        });
        format!("{}padding({pointer})", members.collect::<String>())
    };
    let (from, to, size) = (whole("from"), whole("to"), ty.size());
    let with: String = (0..all.len()).map(|number| format!("part{number} ")).collect();
    (size > 0).then(|| {
        format!(
            "members With {with} Require size == {size} && {from} * raw_bytes(to, {size}) Ensure __return == to && {from} * {to}"
        )
    })
}
