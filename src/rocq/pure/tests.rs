//! Rocq accepts the replay of the solver's proofs, and refuses one that was tampered with.

use std::process::Command;

use super::{FILES, proof};
use crate::logic::{Sort, Term, Theory, Var};
use crate::rocq::Printer;
use crate::smt::tests::random::{Fragment, statements};
use crate::smt::tests::{goals, prove, schemas, sequent};

/// A printer, and the start of a lemma about the variables.
fn heading(name: &str, variables: &[Var]) -> (Printer, String) {
    let mut printer = Printer::new(&Theory::default());
    let generics = ["A", "B"].map(|name| printer.sort(&Sort::Var(name.into()))).join(" ");
    let heading =
        format!("Lemma {name} ({generics} : Type) (oracle : Oracle) {}", printer.binders(variables));
    (printer, heading)
}

/// The statement as a lemma with its replay, if the solver proves it.
fn lemma((number, statement): (usize, Term)) -> Option<String> {
    let (proved, (facts, goal)) = (prove(&statement)?, sequent(&statement));
    let (mut printer, heading) = heading(&format!("goal_{number}"), &statement.free_vars());
    let named = facts.iter().enumerate().map(|(at, fact)| format!(" (H{at} : {})", printer.term(fact)));
    let (named, goal) = (named.collect::<String>(), printer.term(&goal));
    let mut hypothesis = |fact: &Term| format!("H{}", facts.iter().position(|other| other == fact).unwrap());
    Some(format!(
        "{heading}{named} : {goal}.\nProof. {}.\nQed.\n",
        proof(&proved, &mut hypothesis, &mut printer)
    ))
}

/// That each of the solver's lemmas says in Rocq what the solver read.
fn readings() -> String {
    let reading = |(name, parameters, statement): (String, Vec<Var>, Term)| {
        let (mut printer, heading) = heading(&name.replace('.', "_"), &parameters);
        let arguments: Vec<String> = parameters.iter().map(|var| printer.variable(&var.name)).collect();
        format!(
            "{heading} : {}.\nProof. exact ({name} {}). Qed.\n",
            printer.term(&statement),
            arguments.join(" ")
        )
    };
    schemas().map(reading).collect()
}

#[test]
fn rocq_accepts_the_replays() {
    let folder = tempfile::tempdir().unwrap();
    let compile = |module: &str, text: &str| {
        let file = format!("{module}.v");
        std::fs::write(folder.path().join(&file), text).unwrap();
        let run = Command::new("coqc").args(["-Q", ".", "QCP", &file]).current_dir(&folder).output();
        let run = run.expect("Rocq is installed");
        if run.status.success() { Ok(()) } else { Err(String::from_utf8_lossy(&run.stderr).into_owned()) }
    };
    compile("Pure", include_str!("../../../rocq-lib/Pure.v")).unwrap();
    FILES.iter().for_each(|(module, text)| compile(module, text).unwrap());
    let header = "From QCP Require Import Pure IntFacts Lists Membership Refutation.\n";
    let random = [Fragment::Linear, Fragment::Bits, Fragment::Lists]
        .into_iter()
        .flat_map(|fragment| statements(fragment, 30));
    let lemmas: Vec<String> =
        goals("proved").map(|(_, statement)| statement).chain(random).enumerate().filter_map(lemma).collect();
    assert!(lemmas.len() > 100, "only {} goals are proved", lemmas.len());
    compile("Replays", &(header.to_owned() + &readings() + &lemmas.concat())).unwrap();
    for (from, to) in [("200", "199"), ("R.Linear (", "R.Linear (1 :: ")] {
        assert!(
            compile("Tampered", &(header.to_owned() + &lemmas[0].replace(from, to))).is_err(),
            "{from} became {to}"
        );
    }
}
