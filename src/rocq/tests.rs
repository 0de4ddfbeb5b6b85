//! The library proves the prover's laws and makes the paper's tactics work; proof files are cut where Rocq cuts them.

use super::manual::{Manual, changes};
use super::modules::{LIBRARY, Module};
use super::statement::Statement;
use super::{Printer, Rocq, library, text};
use crate::entail::laws::Law;
use crate::logic::Theory;

/// Compiles `text` against the library for a target.
fn compile(pointer_bytes: u8, text: &str) {
    let rocq = Rocq::find(&std::env::temp_dir()).unwrap();
    let module =
        |(name, text): (&str, String)| Module { name: vec![LIBRARY.into(), name.into()], text, origin: None };
    let session =
        rocq.session(&Vec::from_iter(library::sources(pointer_bytes).into_iter().map(module))).unwrap();
    if let Err(refusal) = session.compile(&session.goals().join("test.v"), text).unwrap() {
        panic!("{refusal:?} at `{}`", text.lines().nth(refusal.line as usize - 1).unwrap());
    }
}

#[test]
fn the_library_proves_each_law_as_the_prover_states_it() {
    let check = |law: &Law| {
        let statement =
            Statement::of_lemma(law.lemma()).print(&mut Printer::new(&Theory::default())).replace('\n', " ");
        let name = law.name();
        format!("Goal True. let own := type of Rules.{name} in constr_eq own ({statement}). Abort.\n")
    };
    let checks: String = Law::ALL.iter().map(check).collect();
    compile(
        4,
        &format!("From QCP Require Import QCP.\nExample target : sizeof Ptr = 4 := eq_refl.\n{checks}"),
    );
}

#[test]
fn the_tactics_do_what_the_manual_says() {
    compile(8, include_str!("../../tests/rocq/tactics.v"));
}

#[test]
fn the_library_admits_nothing() {
    for (name, source) in library::sources(8) {
        let words = text::words(&text::without_comments(&source));
        let found = ["Admitted", "admit", "Axiom", "Conjecture", "Unset"]
            .into_iter()
            .find(|word| words.contains(*word));
        assert_eq!(found, None, "in {name}.v");
    }
}

#[test]
fn a_proof_file_is_cut_into_lemmas() {
    let text = "Require Import a.b. (* Lemma no : \"*)\". (* Qed. *) *)\n\
                Lemma one : &(p # \"s. \" -> \"f\") = 1. Proof. { auto. } Qed.\n\
                Lemma unfinished : True. Proof.\n\
                #[local] Lemma two : é = one. Proof. auto... Qed.\nOpen Scope x.";
    let manual = Manual::new("m.v".into(), text.into());
    let names: Vec<String> = manual.blocks.all.iter().map(|block| block.names.concat()).collect();
    assert_eq!(names, ["", "one", "unfinished", "two", ""]);
    assert!(manual.blocks.all[1].words.contains(&text::member_word("s. ", "f")));
    let needed = manual.blocks.needed([&"two".to_owned()]);
    assert_eq!(needed, [0, 1, 3, 4]);
    let kept = manual.only(&needed);
    assert_eq!(
        kept.lines().map(str::len).collect::<Vec<_>>(),
        text.lines().map(str::len).collect::<Vec<_>>()
    );
    assert!(kept.lines().nth(2).unwrap().trim().is_empty());
}

#[test]
fn a_changed_goal_is_told_by_its_lines() {
    let told = changes(
        "  forall (x : Z)\n    (H : 0 < x),\n  a **\n  b\n  |-- c",
        "  forall (x : Z),\n  a\n  |-- d",
    );
    assert_eq!(
        told,
        [
            "the goal lost `(H : 0 < x)`",
            "the goal lost `b`",
            "the goal lost `|-- c`",
            "the goal gained `|-- d`"
        ]
    );
}
