//! Constant indices into arrays whose values are spelt out, as those of local arrays are. They need no proof,
//! and reading or replacing them in place keeps the lists flat.

use super::pointer::{base, offset};
use crate::logic::{ArrayKind, CellType, Contents, Extent, Op, Term};

const WHOLE: ArrayKind = ArrayKind { extent: Extent::Full, contents: Contents::Known };

pub struct Element {
    /// Of the array among the atoms.
    pub position: usize,
    pub value: Term,
    array: Vec<Term>,
    before: Vec<Term>,
    after: Term,
}

impl Element {
    pub fn find(atoms: &[Term], cell: CellType, address: &Term) -> Option<Self> {
        atoms.iter().enumerate().find_map(|(position, atom)| {
            let [ty, start, length, list] = atom.arguments_of(&Op::Array(WHOLE))? else { return None };
            if ty.as_type() != Some(cell) || base(start) != base(address) {
                return None;
            }
            let bytes = u32::try_from(offset(address).constant()? - offset(start).constant()?).ok()?;
            (bytes % cell.size() == 0).then_some(())?;
            let (mut before, mut rest) = (Vec::new(), list);
            loop {
                let [head, tail] = rest.arguments_of(&Op::Cons)? else { return None };
                if before.len() as u32 == bytes / cell.size() {
                    let array = vec![ty.clone(), start.clone(), length.clone()];
                    return Some(Self { position, value: head.clone(), array, before, after: tail.clone() });
                }
                before.push(head.clone());
                rest = tail;
            }
        })
    }

    /// The position of the array, and the array with `value` for this element.
    pub fn replaced(mut self, value: &Term) -> (usize, Term) {
        let rest = Term::cons(value.clone(), self.after);
        self.array.push(self.before.into_iter().rfold(rest, |tail, head| Term::cons(head, tail)));
        (self.position, Term::assertion(Op::Array(WHOLE), self.array))
    }
}
