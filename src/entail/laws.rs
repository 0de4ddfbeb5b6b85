//! The built-in rules about cells, arrays and raw bytes, as one table of lemmas.
//!
//! Invariant: the Rocq library proves every one of them under [`Law::name`], and the prover knows nothing
//! else about memory. `at(p, i)` below is `p + i * sizeof(T)`.

use std::sync::{Arc, LazyLock};

use crate::logic::{
    ArrayKind, CellType, Contents, Extent, Heap, Int, Lemma, Op, Sort, Term, Var, power_of_two,
};

macro_rules! laws {
    ($($law:ident $name:literal),* $(,)?) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Law { $($law),* }

        impl Law {
            pub const ALL: &[Law] = &[$(Law::$law),*];

            pub fn name(self) -> &'static str {
                match self { $(Law::$law => $name),* }
            }
        }
    };
}

laws! {
    CellForget "cell_forget",
    CellRange "cell_range",
    CellAddress "cell_address",
    CellsApart "cells_apart",
    CellRetype "cell_retype",
    FullToSeg "full_to_seg",
    SegToFull "seg_to_full",
    FullToSegShape "full_to_seg_shape",
    SegToFullShape "seg_to_full_shape",
    FullToSegUndef "full_to_seg_undef",
    SegToFullUndef "seg_to_full_undef",
    MissingToSegs "missing_to_segs",
    MissingToSegsShape "missing_to_segs_shape",
    MissingToSegsUndef "missing_to_segs_undef",
    SegsToMissingShape "segs_to_missing_shape",
    SegsToMissingUndef "segs_to_missing_undef",
    FullOpen "full_open",
    FullRestore "full_restore",
    FullClose "full_close",
    SegOpen "seg_open",
    SegRestore "seg_restore",
    SegClose "seg_close",
    SegLength "seg_length",
    SegRange "seg_range",
    SegEmpty "seg_empty",
    SegDrop "seg_drop",
    SegSplit "seg_split",
    SegJoin "seg_join",
    SegShift "seg_shift",
    SegToCell "seg_to_cell",
    CellToSeg "cell_to_seg",
    SegToShape "seg_to_shape",
    ShapeToSeg "shape_to_seg",
    SegToUndef "seg_to_undef",
    UndefSplit "undef_split",
    UndefToBytes "undef_to_bytes",
    BytesToUndef "bytes_to_undef",
    CellToBytes "cell_to_bytes",
    BytesToCell "bytes_to_cell",
    BytesBounds "bytes_bounds",
    BytesApart "bytes_apart",
    BytesEmpty "bytes_empty",
    BytesDrop "bytes_drop",
    BytesSplit "bytes_split",
    BytesJoin "bytes_join",
    ZerosSplit "zeros_split",
    ZerosToSeg "zeros_to_seg",
    BitsSplit "bits_split",
    BitsJoin "bits_join",
    BitsShift "bits_shift",
    ZeroBitsSplit "zero_bits_split",
    ZeroBitsJoin "zero_bits_join",
    ZeroBitsShift "zero_bits_shift",
}

/// A premise about cell types or the target. It appears as a symbol and is settled by computing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    /// `(T, lowest, highest)`: `T` is an integer type with these bounds.
    Bounds,
    /// `(T)`: `T` is no bit-field and has a positive size.
    WholeBytes,
    /// `(m)`: `m` is the number of addresses.
    AddressLimit,
    /// `(T, U)`: both are [`CellType::Int`] of one size, or both are bit-fields on the same bits.
    SameBits,
    /// `(T, k, U, V)`: `U` and `V` are bit-fields. `U` at `a` and then `V` at `a + k` cover exactly the bits
    /// that `T`, a bit-field or a [`CellType::Int`], covers at `a`.
    Splits,
    /// `(T, U)`: each is a bit-field or a [`CellType::Int`], and they cover the same bits.
    Covers,
}

impl Condition {
    pub const ALL: [Self; 6] =
        [Self::Bounds, Self::WholeBytes, Self::AddressLimit, Self::SameBits, Self::Splits, Self::Covers];

    /// No identifier of a user's holds a dot.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bounds => "Laws.has_bounds",
            Self::WholeBytes => "Laws.whole_bytes",
            Self::AddressLimit => "Laws.address_limit",
            Self::SameBits => "Laws.same_bits",
            Self::Splits => "Laws.splits",
            Self::Covers => "Laws.covers",
        }
    }

    fn of(self, arguments: &[&Term]) -> Term {
        let arguments: Vec<Term> = arguments.iter().copied().cloned().collect();
        Term::symbol(self.name().into(), [], arguments, Sort::Prop)
    }

    /// Whether a premise of a law is a condition.
    pub(super) fn is(fact: &Term) -> bool {
        matches!(fact.as_app(), Some((Op::Symbol(..), _)))
    }

    /// Whether `fact` is a condition, and true.
    pub(super) fn holds(fact: &Term, pointer_bytes: u8) -> bool {
        Self::evaluate(fact, pointer_bytes) == Some(true)
    }

    fn evaluate(fact: &Term, pointer_bytes: u8) -> Option<bool> {
        let (Op::Symbol(name, _), arguments) = fact.as_app()? else { return None };
        let condition = Self::ALL.into_iter().find(|condition| condition.name() == name.as_str())?;
        let is_bits = |cell: CellType| matches!(cell, CellType::Bits { .. });
        Some(match (condition, arguments) {
            (Self::Bounds, [cell, lowest, highest]) => {
                let cell = cell.as_type()?;
                cell.is_integer()
                    && *lowest.as_int()? == cell.lowest()
                    && *highest.as_int()? == cell.highest()
            }
            (Self::WholeBytes, [cell]) => !is_bits(cell.as_type()?) && cell.as_type()?.size() > 0,
            (Self::AddressLimit, [limit]) => *limit.as_int()? == address_limit(pointer_bytes),
            (Self::SameBits, [one, other]) => {
                let (one, other) = (one.as_type()?, other.as_type()?);
                is_bits(one) == is_bits(other) && bits_of(one)? == bits_of(other)?
            }
            (Self::Covers, [one, other]) => bits_of(one.as_type()?)? == bits_of(other.as_type()?)?,
            (Self::Splits, [whole, distance, low, high]) => {
                let (low, high) = (low.as_type()?, high.as_type()?);
                let shift = 8 * u32::from(u8::try_from(distance.as_int()?).ok()?);
                let (whole, first, second) = (bits_of(whole.as_type()?)?, bits_of(low)?, bits_of(high)?);
                is_bits(low)
                    && is_bits(high)
                    && (first.0, first.1, second.1 + shift) == (whole.0, second.0 + shift, whole.1)
            }
            _ => false,
        })
    }
}

/// The first bit of an integer cell and the one past its last, counted from the cell's address.
pub(super) fn bits_of(cell: CellType) -> Option<(u32, u32)> {
    match cell {
        CellType::Bits { offset, width, .. } if width > 0 && offset < 8 => {
            Some((offset.into(), u32::from(offset) + u32::from(width)))
        }
        CellType::Int { bytes, .. } if bytes > 0 => Some((0, cell.width())),
        _ => None,
    }
}

pub(super) fn address_limit(pointer_bytes: u8) -> Int {
    power_of_two(8 * u32::from(pointer_bytes))
}

impl Law {
    /// The statement. Its parameters are its variables in alphabetical order, cell types first.
    pub fn lemma(self) -> &'static Arc<Lemma> {
        static TABLE: LazyLock<Vec<Arc<Lemma>>> =
            LazyLock::new(|| Law::ALL.iter().map(|law| law.build()).collect());
        &TABLE[self as usize]
    }

    fn build(self) -> Arc<Lemma> {
        let (premise, conclusion) = self.statement();
        let mut parameters = Term::free_vars_of(premise.parts().chain(conclusion.parts()));
        parameters.retain(|var| !conclusion.exists.contains(var));
        parameters.sort();
        let name = self.name().into();
        Arc::new(Lemma { name, generics: Vec::new(), parameters, premise, conclusion: vec![conclusion] })
    }

    fn statement(self) -> (Heap, Heap) {
        use Contents::{Known, Shape, Undefined};
        let [t, u, w] = &["T", "U", "V"].map(|name| Var::new(name, Sort::CellType).term());
        let [a, b, hi, i, k, lo, m, n, p, q, v] = &["a", "b", "hi", "i", "k", "lo", "m", "n", "p", "q", "v"]
            .map(|name| Var::new(name, Sort::Int).term());
        let [l, l2] = &["l", "l2"].map(|name| Var::new(name, Sort::list(Sort::Int)).term());
        let (zero, one, nil) = (&Term::int(0), &Term::int(1), &Term::nil(Sort::Int));
        let size = &size_of(t);
        let cell =
            |t: &Term, a: &Term, v: &Term| Term::assertion(Op::Cell, [t.clone(), a.clone(), v.clone()]);
        let undef = |t: &Term, a: &Term| Term::assertion(Op::UndefCell, [t.clone(), a.clone()]);
        let full = |contents, rest: &[&Term]| array(Extent::Full, contents, t, &[&[p, n], rest].concat());
        let range = |contents, lo: &Term, hi: &Term| array(Extent::Segment, contents, t, &[p, lo, hi]);
        let seg = |lo: &Term, hi: &Term, l: &Term| array(Extent::Segment, Known, t, &[p, lo, hi, l]);
        let missing =
            |contents, rest: &[&Term]| array(Extent::Missing, contents, t, &[&[p, i, lo, hi], rest].concat());
        let opened = || array(Extent::Missing, Known, t, &[p, i, zero, n, l]);
        let around = |contents| vec![range(contents, lo, i), range(contents, &(i + one), hi)];
        let whole = |t: &Term| Condition::WholeBytes.of(&[t]);
        let bounds = || Condition::Bounds.of(&[t, a, b]);
        let within = |x: &Term| vec![a.at_most(x), x.at_most(b)];
        let inside = || vec![lo.at_most(i), i.below(hi)];
        let apart = |n: &Term, m: &Term| Term::any([(p + n).at_most(q), (q + m).at_most(p)]);
        let heap = |facts: Vec<Term>, atoms: Vec<Term>| Heap { exists: Vec::new(), facts, atoms };
        let plain = |from: Vec<Term>, to: Vec<Term>| (heap(vec![], from), heap(vec![], to));
        let given = |facts, from, to| (heap(facts, from), heap(vec![], to));
        let implies = |facts, kept: Vec<Term>, more| (heap(facts, kept.clone()), heap(more, kept));
        let splits = || vec![Condition::Splits.of(&[t, k, u, w])];
        let (at, offset, count) = (&element(t, p, i), &(i - lo), &(hi - lo));
        match self {
            Self::CellForget => plain(vec![cell(t, p, v)], vec![undef(t, p)]),
            Self::CellRange => implies(vec![bounds()], vec![cell(t, p, v)], within(v)),
            Self::CellAddress => implies(
                vec![Condition::AddressLimit.of(&[m]), zero.below(size)],
                vec![undef(t, p)],
                vec![zero.below(p), (p + size).at_most(m)],
            ),
            Self::CellsApart => implies(
                vec![whole(t), whole(u)],
                vec![undef(t, p), undef(u, q)],
                vec![apart(size, &size_of(u))],
            ),
            Self::CellRetype => given(
                [vec![Condition::SameBits.of(&[t, u]), Condition::Bounds.of(&[u, a, b])], within(v)].concat(),
                vec![cell(t, p, v)],
                vec![cell(u, p, v)],
            ),
            Self::FullToSeg => plain(vec![full(Known, &[l])], vec![seg(zero, n, l)]),
            Self::SegToFull => plain(vec![seg(zero, n, l)], vec![full(Known, &[l])]),
            Self::FullToSegShape => plain(vec![full(Shape, &[])], vec![range(Shape, zero, n)]),
            Self::SegToFullShape => plain(vec![range(Shape, zero, n)], vec![full(Shape, &[])]),
            Self::FullToSegUndef => plain(vec![full(Undefined, &[])], vec![range(Undefined, zero, n)]),
            Self::SegToFullUndef => plain(vec![range(Undefined, zero, n)], vec![full(Undefined, &[])]),
            Self::MissingToSegs => (
                heap(vec![], vec![missing(Known, &[l])]),
                heap(
                    [inside(), vec![length(l).equals(count)]].concat(),
                    vec![
                        seg(lo, i, &sublist(zero, offset, l)),
                        seg(&(i + one), hi, &sublist(&(offset + one), count, l)),
                    ],
                ),
            ),
            Self::MissingToSegsShape => plain(vec![missing(Shape, &[])], around(Shape)),
            Self::MissingToSegsUndef => plain(vec![missing(Undefined, &[])], around(Undefined)),
            Self::SegsToMissingShape => plain(around(Shape), vec![missing(Shape, &[])]),
            Self::SegsToMissingUndef => plain(around(Undefined), vec![missing(Undefined, &[])]),
            Self::FullOpen => given(
                vec![zero.at_most(i), i.below(n)],
                vec![full(Known, &[l])],
                vec![opened(), cell(t, at, &nth(i, l))],
            ),
            Self::FullRestore => plain(vec![opened(), cell(t, at, &nth(i, l))], vec![full(Known, &[l])]),
            Self::FullClose => plain(vec![opened(), cell(t, at, v)], vec![full(Known, &[&replace(i, v, l)])]),
            Self::SegRestore => {
                plain(vec![missing(Known, &[l]), cell(t, at, &nth(offset, l))], vec![seg(lo, hi, l)])
            }
            Self::UndefSplit => given(
                vec![lo.at_most(i), i.at_most(hi)],
                vec![range(Undefined, lo, hi)],
                vec![range(Undefined, lo, i), range(Undefined, i, hi)],
            ),
            Self::ZerosSplit => given(
                vec![lo.at_most(i), i.at_most(hi)],
                vec![seg(lo, hi, &zeros(n))],
                vec![seg(lo, i, &zeros(offset)), seg(i, hi, &zeros(&(hi - i)))],
            ),
            Self::SegOpen => given(
                inside(),
                vec![seg(lo, hi, l)],
                vec![missing(Known, &[l]), cell(t, at, &nth(offset, l))],
            ),
            Self::SegClose => {
                plain(vec![missing(Known, &[l]), cell(t, at, v)], vec![seg(lo, hi, &replace(offset, v, l))])
            }
            Self::SegLength => {
                implies(vec![], vec![seg(lo, hi, l)], vec![lo.at_most(hi), length(l).equals(count)])
            }
            Self::SegRange => {
                let index = Term::all([zero.at_most(k), k.below(&length(l))]);
                let each = index.implies(&Term::all(within(&nth(k, l))));
                let all = Term::bind(crate::logic::Binder::Forall, vec![Var::new("k", Sort::Int)], each);
                implies(vec![bounds()], vec![seg(lo, hi, l)], vec![all])
            }
            Self::SegEmpty => given(vec![lo.equals(hi)], vec![], vec![seg(lo, hi, nil)]),
            Self::SegDrop => {
                (heap(vec![hi.at_most(lo)], vec![seg(lo, hi, l)]), heap(vec![l.equals(nil)], vec![]))
            }
            Self::SegSplit => given(
                vec![lo.at_most(i), i.at_most(hi)],
                vec![seg(lo, hi, l)],
                vec![seg(lo, i, &sublist(zero, offset, l)), seg(i, hi, &sublist(offset, count, l))],
            ),
            Self::SegJoin => plain(vec![seg(lo, i, l), seg(i, hi, l2)], vec![seg(lo, hi, &append(l, l2))]),
            Self::SegShift => given(
                vec![element(t, q, a).equals(&element(t, p, lo)), (b - a).equals(count)],
                vec![seg(lo, hi, l)],
                vec![array(Extent::Segment, Known, t, &[q, a, b, l])],
            ),
            Self::SegToCell => {
                given(vec![hi.equals(&(i + one))], vec![seg(i, hi, l)], vec![cell(t, at, &nth(zero, l))])
            }
            Self::CellToSeg => {
                plain(vec![cell(t, at, v)], vec![seg(i, &(i + one), &Term::cons(v.clone(), nil.clone()))])
            }
            Self::SegToShape => plain(vec![seg(lo, hi, l)], vec![range(Shape, lo, hi)]),
            Self::ShapeToSeg => (
                heap(vec![], vec![range(Shape, lo, hi)]),
                Heap { exists: l.free_vars(), facts: vec![], atoms: vec![seg(lo, hi, l)] },
            ),
            Self::SegToUndef => plain(vec![seg(lo, hi, l)], vec![range(Undefined, lo, hi)]),
            Self::UndefToBytes => given(
                vec![whole(t)],
                vec![range(Undefined, lo, hi)],
                vec![bytes(&element(t, p, lo), &(count * size))],
            ),
            Self::BytesToUndef => given(
                vec![whole(t)],
                vec![bytes(&element(t, p, lo), &(count * size))],
                vec![range(Undefined, lo, hi)],
            ),
            Self::CellToBytes => given(vec![whole(t)], vec![undef(t, p)], vec![bytes(p, size)]),
            Self::BytesToCell => given(vec![whole(t)], vec![bytes(p, size)], vec![undef(t, p)]),
            Self::BytesBounds => implies(
                vec![Condition::AddressLimit.of(&[m])],
                vec![bytes(p, n)],
                vec![zero.at_most(n), zero.below(n).implies(&Term::all([zero.below(p), (p + n).at_most(m)]))],
            ),
            Self::BytesApart => implies(
                vec![],
                vec![bytes(p, n), bytes(q, m)],
                vec![Term::all([zero.below(n), zero.below(m)]).implies(&apart(n, m))],
            ),
            Self::BytesEmpty => given(vec![n.equals(zero)], vec![], vec![bytes(p, n)]),
            Self::BytesDrop => given(vec![n.at_most(zero)], vec![bytes(p, n)], vec![]),
            Self::BytesSplit => given(
                vec![zero.at_most(k), k.at_most(n)],
                vec![bytes(p, n)],
                vec![bytes(p, k), bytes(&(p + k), &(n - k))],
            ),
            Self::BytesJoin => plain(vec![bytes(p, n), bytes(&(p + n), m)], vec![bytes(p, &(n + m))]),
            Self::ZerosToSeg => {
                let byte = &Term::cell_type(CellType::BYTE);
                let total = &(n * size);
                let cleared = array(Extent::Segment, Known, byte, &[p, zero, total, &zeros(total)]);
                given(vec![whole(t)], vec![cleared], vec![seg(zero, n, &zeros(n))])
            }
            Self::BitsSplit => given(splits(), vec![undef(t, p)], vec![undef(u, p), undef(w, &(p + k))]),
            Self::BitsJoin => given(splits(), vec![undef(u, p), undef(w, &(p + k))], vec![undef(t, p)]),
            Self::BitsShift => {
                given(vec![Condition::Covers.of(&[t, u])], vec![undef(t, p)], vec![undef(u, p)])
            }
            Self::ZeroBitsJoin => {
                given(splits(), vec![cell(u, p, zero), cell(w, &(p + k), zero)], vec![cell(t, p, zero)])
            }
            Self::ZeroBitsShift => {
                given(vec![Condition::Covers.of(&[t, u])], vec![cell(t, p, zero)], vec![cell(u, p, zero)])
            }
            Self::ZeroBitsSplit => {
                given(splits(), vec![cell(t, p, zero)], vec![cell(u, p, zero), cell(w, &(p + k), zero)])
            }
        }
    }
}

pub(super) fn array(extent: Extent, contents: Contents, cell: &Term, arguments: &[&Term]) -> Term {
    let arguments: Vec<Term> = std::iter::once(cell).chain(arguments.iter().copied()).cloned().collect();
    Term::assertion(Op::Array(ArrayKind { extent, contents }), arguments)
}

pub(super) fn size_of(cell: &Term) -> Term {
    Term::arith(Op::SizeOf, [cell.clone()])
}

pub(super) fn element(cell: &Term, base: &Term, index: &Term) -> Term {
    base + &(index * &size_of(cell))
}

pub(super) fn bytes(address: &Term, count: &Term) -> Term {
    Term::assertion(Op::RawBytes, [address.clone(), count.clone()])
}

pub(super) fn length(list: &Term) -> Term {
    Term::arith(Op::Length, [list.clone()])
}

pub(super) fn nth(index: &Term, list: &Term) -> Term {
    Term::arith(Op::Nth, [index.clone(), list.clone(), Term::int(0)])
}

pub(super) fn replace(index: &Term, value: &Term, list: &Term) -> Term {
    Term::app(Op::Replace, [index.clone(), value.clone(), list.clone()], list.sort().clone())
}

pub(super) fn sublist(from: &Term, to: &Term, list: &Term) -> Term {
    Term::app(Op::Sublist, [from.clone(), to.clone(), list.clone()], list.sort().clone())
}

pub(super) fn append(front: &Term, back: &Term) -> Term {
    Term::app(Op::Append, [front.clone(), back.clone()], front.sort().clone())
}

pub(super) fn zeros(count: &Term) -> Term {
    Term::app(Op::Zeros, [count.clone()], Sort::list(Sort::Int))
}
