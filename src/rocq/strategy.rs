//! Proves the soundness lemma of a strategy with our own prover, where that is enough.
//!
//! The lemma is `L |-- exists new, L' * (forall others, R' -* R)`. The prover knows no wands, so `L` is cut in two:
//! one part must give `L'`, and the other with `R'` must give `R`.

use std::sync::Arc;

use super::replay::{Replay, positions};
use super::statement::Statement;
use crate::entail::{Proof, Prover, Verdict, rules};
use crate::logic::{Binder, Heap, Held, Lemma, Node, Op, Theory, Var};

pub struct Plan {
    /// The positions of the atoms that give `L'`.
    changed: Vec<usize>,
    after: Heap,
    left: Proof,
    wand: Option<Wand>,
}

struct Wand {
    others: Vec<Var>,
    from: Heap,
    to: Heap,
    proof: Proof,
}

/// `theory` must hold no strategy or lemma, which might rest on this one.
pub fn plan(theory: &Arc<Theory>, lemma: &Lemma) -> Option<Plan> {
    let mut after = lemma.conclusion.first()?.clone();
    let (others, sides) = match after.atoms.last().map(|last| (last, last.node())) {
        Some((_, Node::Bind(Binder::Forall, others, body))) => (others.clone(), body.arguments_of(&Op::Wand)),
        last => (Vec::new(), last.and_then(|(last, _)| last.arguments_of(&Op::Wand))),
    };
    let sides = sides.map(|sides| (rules::heap_of(&sides[0]), rules::heap_of(&sides[1])));
    after.atoms.truncate(after.atoms.len() - usize::from(sides.is_some()));
    let prove = |given: &[&Heap], right: &Heap| {
        let mut held = Held::default();
        given.iter().for_each(|heap| held.gain(heap));
        match Prover::new(theory.clone()).entails(&held, std::slice::from_ref(right), &[]).verdict {
            Verdict::Auto(proof) => Some(proof),
            _ => None,
        }
    };
    let atoms = &lemma.premise.atoms;
    let kept = (0..atoms.len()).filter(|at| after.atoms.contains(&atoms[*at])).collect();
    [(0..atoms.len()).collect(), kept].into_iter().find_map(|changed: Vec<usize>| {
        let part = |is_changed: bool| {
            let chosen = (0..atoms.len()).filter(|at| changed.contains(at) == is_changed);
            Heap { atoms: chosen.map(|at| atoms[at].clone()).collect(), ..lemma.premise.clone() }
        };
        let (left, learnt) = (prove(&[&part(true)], &after)?, Heap { atoms: Vec::new(), ..after.clone() });
        let wand = match sides.clone() {
            Some((from, to)) => Some(Wand {
                proof: prove(&[&part(false), &learnt, &from], &to)?,
                others: others.clone(),
                from,
                to,
            }),
            None if changed.len() == atoms.len() => None,
            None => return None,
        };
        Some(Plan { changed, after: after.clone(), left, wand })
    })
}

impl Replay<'_> {
    pub fn strategy(&mut self, statement: &Statement, plan: &Plan) -> Option<()> {
        let Some(wand) = &plan.wand else { return self.prove(statement, plan.left.trace()).map(drop) };
        let scope = &mut self.open(statement);
        self.start(scope, &statement.left, &statement.right, false);
        let after = std::slice::from_ref(&plan.after);
        let (count, text) = (plan.changed.len(), self.printer.heaps(after, " "));
        self.say(format!("take {}; [concluding ({text}); start {count}%nat|]", positions(&plan.changed)));
        self.branch(scope, |replay, scope| {
            scope.right = after.to_vec();
            replay.trace(scope, plan.left.trace())
        })?;
        self.gain(scope, after, &mut |_, _, _| Some(()))?;
        let rest: Vec<usize> = (0..statement.left.atoms.len() - count).collect();
        let text = self.printer.term(statement.right[0].atoms.last()?);
        self.say(format!("take {}; [concluding ({text})|gain 1%nat]", positions(&rest)));
        self.branch(scope, |replay, scope| {
            replay.enter_wand(scope, &wand.others, &format!("start {}%nat; enter_wand", rest.len()));
            scope.right = vec![wand.to.clone()];
            replay.gain(scope, std::slice::from_ref(&wand.from), &mut |replay, scope, _| {
                replay.trace(scope, wand.proof.trace())
            })
        })?;
        let order: Vec<usize> = (0..=plan.after.atoms.len()).collect();
        self.close(scope, &statement.right, 0, &rules::variables(&plan.after.exists), &order)
    }
}
