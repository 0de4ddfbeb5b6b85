//! The record of a task: its VCs under stable names, what it relies on, and why it stopped.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::state::State;
use super::{Executor, Options, Outcome, Reliance, Snapshot, Status, Summary, Vc, VcStatus};
use crate::diagnostic::Diagnostic;
use crate::entail::{Obligation, Use, Verdict};
use crate::logic::{Op, Term};
use crate::sema::ir::Site;

/// The longest part of a VC's name that is taken from the user's text.
const LONGEST_SLUG: usize = 28;

/// What a VC is about.
#[derive(Clone)]
pub struct Claim {
    pub at: Site,
    /// The VC's name after the task's. It comes from the code's own words, so that edits elsewhere leave it alone.
    pub topic: String,
    /// The first words of the message, if the VC is not proved.
    pub complaint: String,
}

impl Claim {
    pub fn new(at: Site, topic: impl Into<String>, complaint: impl Into<String>) -> Self {
        Self { at, topic: topic.into(), complaint: complaint.into() }
    }

    /// A claim about a piece of code, named after it.
    pub fn about(at: Site, kind: &str, text: &str, complaint: String) -> Self {
        Self::new(at, format!("{kind}_{}", slug(text)), complaint)
    }
}

/// The words of a piece of C as part of an identifier.
pub fn slug(text: &str) -> String {
    let mut slug = String::new();
    for word in text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()) {
        if !slug.is_empty() {
            if slug.len() + word.len() >= LONGEST_SLUG {
                break;
            }
            slug.push('_');
        }
        slug.push_str(word);
    }
    slug
}

#[derive(Clone)]
pub struct Ledger {
    prefix: String,
    keep_proofs: bool,
    pub execution: Status,
    vcs: Vec<Vc>,
    obligations: Vec<Option<Obligation>>,
    names: FxHashSet<String>,
    repeats: FxHashMap<String, u32>,
    relies_on: BTreeSet<Reliance>,
    messages: Vec<Diagnostic<Site>>,
}

impl Ledger {
    pub fn new(task: &str, options: Options) -> Self {
        Self {
            prefix: task.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect(),
            keep_proofs: options.keep_proofs,
            execution: Status::Proved,
            vcs: Vec::new(),
            obligations: Vec::new(),
            names: FxHashSet::default(),
            repeats: FxHashMap::default(),
            relies_on: BTreeSet::new(),
            messages: Vec::new(),
        }
    }

    pub fn rely_on(&mut self, reliance: Reliance) {
        self.relies_on.insert(reliance);
    }

    /// Says something once for each place, however many paths get there.
    pub fn say(&mut self, message: Diagnostic<Site>) {
        if self
            .messages
            .iter()
            .all(|earlier| (earlier.at, earlier.severity) != (message.at, message.severity))
        {
            self.messages.push(message);
        }
    }

    pub fn stop(&mut self, status: Status, message: Diagnostic<Site>) {
        self.execution = self.execution.max(status);
        self.say(message);
    }

    /// Whether no path has got stuck.
    pub fn is_running(&self) -> bool {
        self.execution == Status::Proved
    }

    pub fn vc_count(&self) -> usize {
        self.vcs.len()
    }

    pub fn is_refuted(&self) -> bool {
        self.vcs.iter().any(|vc| vc.status == VcStatus::Refuted)
    }

    /// The first fault that was entered after the copy `earlier` was made.
    pub fn first_complaint_since(&self, earlier: &Ledger) -> Option<&Diagnostic<Site>> {
        let of_vcs = self.vcs[earlier.vcs.len()..].iter().filter_map(|vc| vc.message.as_ref());
        of_vcs.chain(&self.messages[earlier.messages.len()..]).next()
    }

    pub fn is_proved_since(&self, earlier: &Ledger) -> bool {
        self.is_running() && self.first_complaint_since(earlier).is_none()
    }

    pub fn add(&mut self, claim: &Claim, message: Option<Diagnostic<Site>>, obligation: Obligation) {
        let status = match obligation.verdict {
            Verdict::Auto(_) => VcStatus::Auto,
            Verdict::Open(_) => VcStatus::Open,
            Verdict::Refuted(..) => VcStatus::Refuted,
        };
        self.enter(
            claim,
            status,
            message,
            (self.keep_proofs || status != VcStatus::Auto).then_some(obligation),
        );
    }

    /// Enters a VC that an earlier run proved.
    pub fn add_recalled(&mut self, claim: &Claim, relied: &[Reliance]) {
        self.relies_on.extend(relied.iter().cloned());
        self.enter(claim, VcStatus::Auto, None, None);
    }

    fn enter(
        &mut self,
        claim: &Claim,
        status: VcStatus,
        message: Option<Diagnostic<Site>>,
        obligation: Option<Obligation>,
    ) {
        let stem = format!("{}_{}", self.prefix, claim.topic.trim_end_matches('_'));
        let mut name = stem.clone();
        while !self.names.insert(name.clone()) {
            let repeats = self.repeats.entry(stem.clone()).or_insert(1);
            *repeats += 1;
            name = format!("{stem}_path{repeats}");
        }
        self.vcs.push(Vc { name, at: claim.at, status, message });
        self.obligations.push(obligation);
    }

    pub fn finish(self, snapshots: Vec<Snapshot>) -> Outcome {
        let relies_on = self.relies_on.into_iter().collect();
        let summary =
            Summary { execution: self.execution, vcs: self.vcs, relies_on, messages: self.messages };
        Outcome { summary, obligations: self.obligations, snapshots }
    }
}

pub fn is_auto(obligation: &Obligation) -> bool {
    matches!(obligation.verdict, Verdict::Auto(_))
}

/// What the proof of a VC rests on, if it has one.
pub fn reliances(obligation: &Obligation) -> Vec<Reliance> {
    let Verdict::Auto(proof) = &obligation.verdict else { return Vec::new() };
    let reliance = |used| match used {
        Use::Strategy(name) => Reliance::Strategy(name),
        Use::Lemma(name) => Reliance::Lemma(name),
        Use::Reading(name) => Reliance::Reading(name),
    };
    proof.uses().into_iter().map(reliance).collect()
}

impl Executor {
    /// Enters a VC of the path `state`, and says whether it is proved.
    pub(super) fn record(&mut self, state: &State, claim: &Claim, obligation: Obligation) -> bool {
        let message = self.explain_verdict(state, claim, &obligation);
        for reliance in reliances(&obligation) {
            if let (Reliance::Strategy(name) | Reliance::Lemma(name) | Reliance::Reading(name), true) =
                (&reliance, self.options.keep_states)
            {
                self.snapshots.fired.push(name.clone());
            }
            self.ledger.rely_on(reliance);
        }
        let proved = message.is_none();
        if !proved {
            self.prover.note_open_vc();
        }
        self.ledger.add(claim, message, obligation);
        proved
    }

    /// Enters the VC that `goal` holds. The path goes on as if it did, so that one fault gives one message.
    pub(super) fn require(&mut self, state: &mut State, goal: Term, claim: &Claim) {
        let mut obligation = self.prover.holds(&state.held, &goal);
        if let (Verdict::Open(residue) | Verdict::Refuted(residue, _), Some(parts)) =
            (&mut obligation.verdict, goal.arguments_of(&Op::And))
        {
            residue.unproved = parts
                .iter()
                .filter(|part| !is_auto(&self.prover.holds(&state.held, part)))
                .cloned()
                .collect();
        }
        if !self.record(state, claim, obligation) {
            state.assume([goal]);
        }
    }

    /// Whether the path can be shown never to happen. If so, that is a VC.
    pub(super) fn is_dead(&mut self, state: &State, at: Site) -> bool {
        // Denying the newest fact says no more than `False` does, but tells the solver where to look.
        let denial = state.held.facts.iter().next_back().map(Term::negated);
        let mut attempts =
            denial.into_iter().chain([Term::truth(false)]).map(|goal| self.prover.holds(&state.held, &goal));
        attempts
            .find(is_auto)
            .is_some_and(|obligation| self.record(state, &Claim::new(at, "dead_path", ""), obligation))
    }

    /// Ends a path that cannot go on. The task fails, unless the path can be shown never to happen.
    pub(super) fn stuck(&mut self, state: &State, message: Diagnostic<Site>) {
        if let Some(switch) = state.unmatched {
            // Code often counts on some case matching for a reason that only Rocq can see.
            let complaint = format!("this `switch` may match no case, and then {}", message.message);
            self.require(
                &mut state.clone(),
                Term::truth(false),
                &Claim::new(switch, "switch_matches", complaint),
            );
        } else if !self.is_dead(state, message.at) {
            self.ledger.stop(Status::Failed, message);
        }
    }

    /// The path, unless the facts that it has just gained contradict it.
    pub(super) fn unless_refuted(
        &mut self,
        state: State,
        latest: &[Term],
        at: Site,
        text: &str,
    ) -> Option<State> {
        let Some(obligation) = self.prover.refute(&state.held, latest) else { return Some(state) };
        self.record(&state, &Claim::about(at, "dead", text, String::new()), obligation);
        None
    }
}
