//! The kernel must refuse each way of forging a trace. What the search can prove is in `tests/verdicts`.

use std::sync::Arc;

use super::kernel::Proof;
use super::laws::Law;
use super::rules::{Context, atoms, facts, with_witnesses};
use super::trace::{Application, End, Evidence, Rule, Step, Trace};
use crate::logic::{
    ArrayKind, CellType, Contents, Entailment, Extent, Heap, Held, Sort, Subst, Term, Theory, Var,
};

fn number(name: &str) -> Term {
    Var::new(name, Sort::Int).term()
}

fn cell(address: &str) -> Term {
    Term::cell(CellType::INT, number(address), number("v"))
}

fn close(order: &[usize]) -> End {
    End::Close { disjunct: 0, witnesses: Vec::new(), order: order.to_vec() }
}

/// A true instance of a law on the first atoms of the state, with `fresh` for its existentials.
fn instance(law: Law, arguments: &[Term], fresh: &[Var]) -> Application {
    let lemma = law.lemma();
    let subst = Subst::of(&lemma.parameters, arguments);
    let (premise, witnesses) = (subst.heap(&lemma.premise), super::rules::variables(fresh));
    let conclusion =
        vec![Heap { exists: fresh.to_vec(), ..with_witnesses(&lemma.conclusion[0], subst, &witnesses) }];
    let taken = (0..premise.atoms.len()).collect();
    Application {
        rule: Rule::Law(law),
        sorts: Vec::new(),
        arguments: arguments.to_vec(),
        premise,
        taken,
        conclusion,
    }
}

fn accepts(left: &Heap, right: &Heap, steps: Vec<Step>, end: End) -> bool {
    let mut held = Held::default();
    held.gain(left);
    let (theory, goal) = (
        Theory { pointer_bytes: 8, ..Theory::default() },
        Entailment { left: held, right: vec![right.clone()] },
    );
    Proof::check(Context::of(&theory), &goal, Trace { steps, end }).is_some()
}

fn applied(application: Application) -> Vec<Step> {
    vec![Step::Apply(Arc::new(application))]
}

#[test]
fn closing_uses_each_atom_once() {
    let (one, both) = (atoms([cell("p")]), atoms([cell("p"), cell("q")]));
    assert!(accepts(&both, &atoms([cell("q"), cell("p")]), vec![], close(&[1, 0])));
    assert!(!accepts(&both, &both, vec![], close(&[1, 0])));
    assert!(!accepts(&both, &one, vec![], close(&[0])));
    assert!(!accepts(&one, &atoms([cell("p"), cell("p")]), vec![], close(&[0, 0])));
}

#[test]
fn no_end_comes_for_free() {
    let (nothing, claim) = (Heap::default(), facts([number("x").below(&number("y"))]));
    assert!(accepts(&claim, &claim, vec![], close(&[])));
    for end in [close(&[]), End::Shown, End::Absurd] {
        assert!(!accepts(&nothing, &claim, vec![], end));
    }
    let aside = Evidence::Heap(Arc::new(Trace { steps: vec![], end: close(&[]) }));
    for evidence in [Evidence::Computed, aside] {
        assert!(!accepts(&nothing, &nothing, vec![Step::Have(claim.facts[0].clone(), evidence)], close(&[])));
    }
}

#[test]
fn a_law_needs_its_premise_and_gives_only_its_conclusion() {
    let (p, n) = (number("p"), number("n"));
    let (bytes, dropping) =
        (super::laws::bytes(&p, &n), || instance(Law::BytesDrop, &[n.clone(), p.clone()], &[]));
    let owned = atoms([bytes]);
    let empty = Heap { facts: vec![n.at_most(&Term::int(0))], ..owned.clone() };
    assert!(accepts(&empty, &Heap::default(), applied(dropping()), close(&[])));
    assert!(!accepts(&owned, &Heap::default(), applied(dropping()), close(&[])));
    assert!(!accepts(
        &owned,
        &Heap::default(),
        applied(Application { premise: owned.clone(), ..dropping() }),
        close(&[])
    ));
    let gift = atoms([cell("q")]);
    assert!(!accepts(
        &empty,
        &gift,
        applied(Application { conclusion: vec![gift.clone()], ..dropping() }),
        close(&[0])
    ));
}

#[test]
fn an_existential_gets_a_new_name() {
    let (p, low, high) = (number("p"), number("lo"), number("hi"));
    let list = |name| Var::new(name, Sort::list(Sort::Int));
    let segment = |contents, list: Option<Var>| {
        let arguments =
            [p.clone(), low.clone(), high.clone()].into_iter().chain(list.map(|list| list.term()));
        atoms([Term::array(ArrayKind { extent: Extent::Segment, contents }, CellType::INT, arguments)])
    };
    let arguments = [Term::cell_type(CellType::INT), high.clone(), low.clone(), p.clone()];
    let naming = || applied(instance(Law::ShapeToSeg, &arguments, &[list("m")]));
    let (shape, known) = (segment(Contents::Shape, None), segment(Contents::Known, Some(list("m"))));
    let some = Heap { exists: vec![list("m")], ..known.clone() };
    let witnessed = || End::Close { disjunct: 0, witnesses: vec![list("m").term()], order: vec![0] };
    assert!(accepts(&shape, &some, naming(), witnessed()));
    assert!(!accepts(&shape, &known, naming(), close(&[0])));
    let described = Heap { facts: vec![list("m").term().equals(&Term::nil(Sort::Int))], ..shape };
    assert!(!accepts(&described, &some, naming(), witnessed()));
}
