//! Constant indices into arrays of constant length. Where the list says what is there, an access needs no proof.
//!
//! Invariant: the list of an array atom is as long as the array, and so each index here lies within its list.

use rustc_hash::FxHashMap;

use super::Executor;
use super::pointer::{base, offset};
use super::state::State;
use crate::entail::implied;
use crate::logic::{ArrayKind, CellType, Contents, Extent, Op, Term};

/// A larger list gets a name, so that a store costs the same however many came before it.
const LARGEST_UNNAMED: u32 = 120;
/// An element further down a spelt-out list than this is not replaced in place, which copies all before it.
const DEEPEST_IN_PLACE: usize = 256;

/// What the names of large lists stand for.
pub type NamedLists = FxHashMap<Term, Term>;

/// One index of a list.
pub struct Element {
    list: Term,
    index: usize,
    length: usize,
}

fn number(term: &Term) -> Option<usize> {
    term.constant()?.try_into().ok()
}

/// The length of a list that is spelt out to its end.
fn spelt_length(mut list: &Term) -> Option<usize> {
    let mut length = 0;
    while let Some([_, tail]) = list.arguments_of(&Op::Cons) {
        (length, list) = (length + 1, tail);
    }
    list.is(&Op::Nil).then_some(length)
}

/// The array with another list.
pub fn with_list(atom: &Term, list: Term) -> Option<Term> {
    let (head, [place @ .., _]) = atom.as_app()? else { return None };
    Some(Term::assertion(head.clone(), [place, &[list]].concat()))
}

/// The arguments that say which memory an array is, and its list.
pub fn place_and_list(atom: &Term) -> Option<(&[Term], &Term)> {
    match atom.as_app()? {
        (Op::Array(ArrayKind { contents: Contents::Known, .. }), [place @ .., list]) => Some((place, list)),
        _ => None,
    }
}

impl Element {
    /// The element at `address`, if the atom is an array of such cells that plainly has it.
    pub fn of(atom: &Term, cell: CellType, address: &Term) -> Option<Self> {
        let (Op::Array(ArrayKind { extent, contents: Contents::Known }), [ty, start, bounds @ .., list]) =
            atom.as_app()?
        else {
            return None;
        };
        (ty.as_type() == Some(cell) && base(start) == base(address)).then_some(())?;
        let (low, high) = match (extent, bounds) {
            (Extent::Full, [length]) => (0, number(length)?),
            (Extent::Segment, [low, high]) => (number(low)?, number(high)?),
            _ => return None,
        };
        let (bytes, size) = (number(&(&offset(address) - &offset(start)))?, cell.size() as usize);
        (bytes % size == 0 && (low..high).contains(&(bytes / size))).then(|| Self {
            list: list.clone(),
            index: bytes / size - low,
            length: high - low,
        })
    }

    pub fn value(&self, named: &NamedLists) -> Option<Term> {
        Reader { named, choices: FxHashMap::default() }.read(&self.list, self.index, self.length)
    }

    /// The list with `value` for this element, if it is spelt out that far. That keeps it flat.
    pub fn replaced(&self, value: &Term) -> Option<Term> {
        let (mut before, mut rest) = (Vec::new(), &self.list);
        loop {
            let [head, tail] = rest.arguments_of(&Op::Cons).filter(|_| self.index <= DEEPEST_IN_PLACE)?
            else {
                return None;
            };
            if before.len() == self.index {
                return Some(
                    before
                        .into_iter()
                        .rfold(Term::cons(value.clone(), tail.clone()), |tail, head| Term::cons(head, tail)),
                );
            }
            before.push(head.clone());
            rest = tail;
        }
    }
}

struct Reader<'a> {
    named: &'a NamedLists,
    /// What was read from each choice between lists, at each index. Both arms tend to lead to the same older list.
    choices: FxHashMap<(&'a Term, usize), Term>,
}

impl<'a> Reader<'a> {
    fn read(&mut self, mut list: &'a Term, mut index: usize, mut length: usize) -> Option<Term> {
        loop {
            (list, index, length) = match list.as_app() {
                Some((Op::Cons, [head, _])) if index == 0 => return Some(head.clone()),
                Some((Op::Cons, [_, tail])) => (tail, index - 1, length - 1),
                Some((Op::Zeros, _)) => return Some(Term::int(0)),
                Some((Op::Replace, [at, value, _])) if number(at)? == index => return Some(value.clone()),
                Some((Op::Replace, [_, _, old])) => (old, index, length),
                Some((Op::Append, [front, back])) => match length.checked_sub(spelt_length(back)?)? {
                    middle if index < middle => (front, index, middle),
                    middle => (back, index - middle, length - middle),
                },
                Some((Op::Ite, [condition, then, otherwise])) => {
                    if let Some(value) = self.choices.get(&(list, index)) {
                        return Some(value.clone());
                    }
                    let (then, otherwise) =
                        (self.read(then, index, length)?, self.read(otherwise, index, length)?);
                    let value =
                        if then == otherwise { then } else { Term::ite(condition.clone(), then, otherwise) };
                    self.choices.insert((list, index), value.clone());
                    return Some(value).filter(|value| value.size() <= LARGEST_UNNAMED);
                }
                _ => (self.named.get(list)?, index, length),
            };
        }
    }
}

impl Executor {
    pub(super) fn named_list(&mut self, state: &mut State, list: &Term) -> Term {
        let name = self.defined(state, "values", list);
        self.lists.insert(name.clone(), list.clone());
        name
    }

    /// Gives a name to the list of an array of the path, if it is large. Returns the atom as it then stands.
    pub(super) fn with_list_named_if_large(&mut self, state: &mut State, atom: Term) -> Term {
        let mut named = || {
            let (_, list) = place_and_list(&atom).filter(|(_, list)| list.size() > LARGEST_UNNAMED)?;
            let position = state.held.atoms.iter().position(|held| *held == atom)?;
            let name = self.named_list(state, list);
            let renamed = with_list(&atom, name)?;

            state.held.atoms[position] = renamed.clone();
            state.assume(implied(&renamed));
            Some(renamed)
        };
        named().unwrap_or(atom)
    }
}
