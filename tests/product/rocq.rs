//! Rocq accepts what we prove and nothing else, and manual proofs outlive edits.

use std::collections::BTreeMap;
use std::fs;

use serde_json::{Value, json};

use crate::support::{Run, Sandbox, checkout};
use crate::verdicts::{flags, sources};

/// A sandbox with copies of folders of the checkout, under the same paths.
fn copy_of(folders: &str) -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    sandbox.ok(&format!(
        "cd '{}'; cp -r --parents {folders} \"$OLDPWD\"; cd -; rm -rf examples/*/.qcp",
        checkout("").display()
    ));
    sandbox
}

fn vcs(run: &Run) -> BTreeMap<String, String> {
    let of = |result: &Value| {
        let named = |vc: &Value| {
            (
                format!("{} {}", result["file"], vc["name"]).replace('"', ""),
                vc["status"].as_str().unwrap().to_owned(),
            )
        };
        result["vcs"].as_array().unwrap().iter().map(named).collect::<Vec<_>>()
    };
    run.results().iter().flat_map(of).collect()
}

fn messages(run: &Run) -> String {
    let all = run.json()["diagnostics"].as_array().unwrap().clone();
    all.iter()
        .map(|it| {
            format!(
                "{}:{}: {}\n",
                it["file"].as_str().unwrap_or(""),
                it["line"],
                it["message"].as_str().unwrap()
            )
        })
        .collect()
}

/// Returns how many automatic proofs Rocq accepted. `--rocq` opens a VC whose replay or axioms it refuses.
fn replay(sandbox: &Sandbox, folder: &str, arguments: &str) -> usize {
    let verify = |option| sandbox.sh(&format!("cd {folder}; qcp verify --format json {option} {arguments}"));
    let (ours, checked) = (verify(""), verify("--rocq"));
    let (before, after) = (vcs(&ours), vcs(&checked));
    let refusals: Vec<String> =
        messages(&checked).lines().filter(|line| line.contains("Rocq")).map(Into::into).collect();
    assert!(checked.status == ours.status && before == after, "{arguments}: {refusals:#?}");
    after.values().filter(|status| *status == "auto").count()
}

#[test]
fn rocq_accepts_every_automatic_proof_of_the_verdict_cases() {
    let (sandbox, mut groups) = (copy_of("tests/verdicts"), BTreeMap::<String, String>::new());
    for file in sources(&sandbox.path("tests/verdicts")) {
        let text = String::from_utf8_lossy(&fs::read(&file).unwrap()).into_owned();
        *groups.entry(flags(&text).into()).or_default() += &format!(" '{}'", file.display());
    }
    let accepted: usize =
        groups.iter().map(|(flags, files)| replay(&sandbox, ".", &format!("{files} -- {flags}"))).sum();
    assert!(accepted > 1000, "only {accepted} VCs are automatic");
}

#[test]
fn rocq_accepts_every_automatic_proof_of_the_examples() {
    let sandbox = copy_of("examples/worked examples/liteos");
    assert!(replay(&sandbox, "examples/worked", "*.c") > 100);
    assert!(replay(&sandbox, "examples/liteos", "src/*.c -- -Iinclude") > 20);
}

#[test]
fn the_rocq_examples_are_proved_and_outlive_edits() {
    let sandbox = copy_of("examples/rocq shims");
    let in_example = |command: &str| sandbox.sh(&format!("cd examples/rocq; {command}"));
    let verify = |option: &str| in_example(&format!("qcp verify --format json {option}"));
    let proofs = || in_example("cat proofs/*").stdout;
    let before = sandbox.read("examples/rocq/proofs/merge_sort_proof_manual.v");
    assert_eq!(verify("*.c").status, 1);

    let checked = verify("--rocq *.c");
    assert_eq!((checked.status, messages(&checked)), (0, String::new()));
    let assumed =
        checked.results().into_iter().flat_map(|result| result["assumes"].as_array().unwrap().clone());
    assert_eq!(
        assumed.filter(|it| !it.as_str().unwrap().starts_with("spec ")).collect::<Vec<_>>(),
        [] as [Value; 0]
    );
    assert!(vcs(&checked).values().filter(|status| *status == "rocq").count() > 10);

    // A build needs no Rocq, and each proof outlives a new statement, a new branch and a new function.
    sandbox.ok("mkdir bin; printf '#!/bin/sh\\ntouch \"$0.ran\"; exit 1' > bin/coqc; chmod +x bin/coqc; cp bin/coqc bin/rocq");
    let build =
        |file: &str| in_example(&format!("PATH=$PWD/../../bin:$PATH QCP_MODE=strict qcp-cc -c {file}"));
    let file = "examples/rocq/merge_sort.c";
    assert_eq!(build("merge_sort.c sll_free.c bst.c").stderr, "");
    sandbox.edit(
        file,
        "    struct list *rest = x->next;\n",
        "    struct list *rest = x->next;\n    int key = x->data;\n",
    );
    sandbox.edit(
        file,
        "    struct list *y = split(x);\n",
        "    int calls = 0;\n    if (x)\n        calls = 1;\n    struct list *y = split(x);\n",
    );
    sandbox.edit(file, "/* Keeps every", "int first(struct list *x) /*@ With v Require x->data == v Ensure x->data == v && __return == v */\n{ return x->data; }\n/* Keeps every");
    let edited = vcs(&verify("--rocq merge_sort.c"));
    let manual = vcs(&checked)
        .into_iter()
        .filter(|(name, status)| name.starts_with("merge_sort.c") && status == "rocq");
    manual.for_each(|(name, status)| assert_eq!(edited.get(&name), Some(&status), "{name}"));
    assert_eq!(vcs(&verify("merge_sort.c")), edited);
    assert!(sandbox.read("examples/rocq/proofs/merge_sort_proof_manual.v").starts_with(&before));
    let written = proofs();

    // A changed goal, library or proof is no longer proved, and its old text is kept.
    sandbox.edit("examples/rocq/sll_free.c", "node->next = rest;", "node->next = node;");
    let stale = verify("--rocq sll_free.c");
    let told = messages(&stale);
    assert!(
        stale.status == 1
            && told.contains("proofs/sll_free_proof_manual.v:")
            && told.contains("no longer applies"),
        "{told}"
    );
    assert!(told.contains(r#"the goal gained `&(node # "list" -> "next") # Ptr |-> node`"#), "{told}");
    assert_eq!(proofs(), written);
    sandbox.edit("examples/rocq/theories/search_tree.v", "then Some value else", "then None else");
    assert_eq!(build("bst.c").status, 1);
    sandbox.edit(
        "examples/rocq/proofs/merge_sort_proof_manual.v",
        "now apply merge_left",
        "now apply merge_right",
    );
    let unchecked = verify("merge_sort.c");
    assert_eq!(
        ["takes_left", "takes_right"].map(|name| unchecked.result("lemma", name)["status"].clone()),
        ["open", "proved"]
    );
    assert!(!sandbox.path("bin/coqc.ran").exists() && !sandbox.path("bin/rocq.ran").exists());
}

#[test]
fn an_export_builds_and_tampering_breaks_it() {
    let sandbox = copy_of("examples/rocq shims");
    let make = "coq_makefile -f _CoqProject -o Makefile; make -s";
    sandbox
        .ok(&format!("cd examples/rocq; qcp export sll_free.c swap.c --out ../../out; cd ../../out; {make}"));
    sandbox.ok("cd examples/rocq; qcp export merge_sort.c --abstract --out ../../bare; cd ../../bare; cp ../out/QCP/*.vo QCP");
    sandbox.ok("cd bare; for part in goal proof_auto proof_manual goal_check; do coqc -Q . '' merge_sort_$part.v; done");
    assert!(!sandbox.read("bare/merge_sort_goal.v").contains("sorting"));
    assert_eq!(sandbox.sh("grep -l Admitted out/*.v bare/*_auto.v").stdout, "");

    let refused = |file: &str, old: &str, new: &str, compiled: &str| {
        let (path, text) = (format!("out/{file}.v"), sandbox.read(&format!("out/{file}.v")));
        assert!(text.contains(old), "{file} lacks `{old}`");
        sandbox.write(&path, text.replace(old, new));
        let run = sandbox.sh(&format!("cd out; make -s {compiled}.vo"));
        assert!(
            run.status != 0 && run.stderr.contains(&format!("{compiled}.v\", line")),
            "{old} became {new}: {run:?}"
        );
        sandbox.write(&path, text);
    };
    refused("sll_free_proof_manual", "Lemma proof_of_sll_push", "Lemma forgotten", "sll_free_goal_check");
    refused("swap_proof_auto", "(1 :: 0 :: nil)%nat", "(0 :: 0 :: nil)%nat", "swap_proof_auto");
    refused("sll_free_goal", "|-- emp", "|-- listrep 1", "sll_free_proof_auto");
}

/// Each of these functions has one open VC, `NAME_return`, and it is false unless the name is `honest`.
#[test]
fn only_an_honest_proof_counts() {
    let cheats = [
        ("admitted", "Lemma @ : #. Proof. Admitted."),
        ("axiom", "Axiom classic : False. Lemma @ : #. Proof. destruct classic. Qed."),
        ("helper", "Lemma help : False. Admitted. Lemma @ : #. Proof. destruct help. Qed."),
        ("library", "Lemma @ : #. Proof. destruct hope. Qed."),
        ("other", "Lemma @ : True. Proof. exact I. Qed."),
        ("redefined", "Definition # := True. Lemma @ : #. Proof. exact I. Qed."),
        (
            "looping",
            "#[bypass_check(guard)] Fixpoint spin (u : unit) : False := spin u. Lemma @ : #. Proof. destruct (spin tt). Qed.",
        ),
        ("shadowed", "Lemma @ : #. Proof. pre_process. entailer!. Qed."),
        ("honest", "Lemma @ : #. Proof. pre_process. entailer!. now exists 2. Qed."),
    ];
    let (mut source, mut proofs) =
        (String::new(), String::from("From QCP Require Import QCP.\nRequire Import t_goal own.\n"));
    for (name, proof) in cheats {
        let claim = match name {
            "honest" => "square(4)",
            "shadowed" => "square(4) => Znth(0, cons(1, l), 0) == Znth(1, cons(1, l), 0)",
            _ => "square(3)",
        };
        source += &format!("void {name}(void) /*@ With (l : list Z) Require emp Ensure {claim} */ {{}}\n");
        proofs += &(proof
            .replace(" # ", &format!(" {name}_return "))
            .replace("#.", &format!("{name}_return."))
            .replace('@', &format!("proof_of_{name}_return"))
            + "\n");
    }
    let library = "From QCP Require Import QCP.\nAxiom hope : False.\nDefinition Znth {A} (i : Z) (l : list A) (d : A) := d.\n\
                   Definition square (n : Z) := ex (Basics.compose (eq n) Z.square).\n";
    let head = "/*@ Import Coq Require Import own */ /*@ Extern Coq (square : Z -> Prop) */\n";
    let files = [
        ("t.c", head.to_owned() + &source),
        ("lib/own.v", library.into()),
        ("proofs/t_proof_manual.v", proofs.clone()),
    ];
    let sandbox = Sandbox::new(&files.each_ref().map(|(name, text)| (*name, text.as_str())));
    for option in ["--rocq", ""] {
        let run = sandbox.verify(&format!("{option} --rocq-path lib t.c"));
        for (name, _) in cheats {
            let expected = if name == "honest" { "proved" } else { "open" };
            assert_eq!(run.result("function", name)["status"], expected, "{name}: {}", messages(&run));
        }
        let reasons = [
            "`t_proof_manual.classic`",
            "`t_proof_manual.help`",
            "`own.hope`",
            "another statement",
            "guarded",
        ];
        assert!(
            option.is_empty() || reasons.iter().all(|it| messages(&run).contains(it)),
            "{}",
            messages(&run)
        );
    }
    assert_eq!(sandbox.read("proofs/t_proof_manual.v"), proofs);
}

#[test]
fn a_proof_may_take_an_earlier_lemma_as_its_premise() {
    let source = "/*@ Extern Coq (good : Z -> Prop) */
        //@ Lemma even(n: Z): good(2 * n)
        //@ Lemma circular(n: Z): good(1 - n * n * 2) => n == 0
        void f(int x) /*@ Require emp Ensure good(x * x + x) */ {}\n";
    let proofs = "From QCP Require Import QCP. Require Import t_goal.
        Lemma proof_of_circular_holds (itself : circular_holds) : circular_holds. Proof. exact itself. Qed.
        Lemma proof_of_f_return (even : even_holds) : f_return.
        Proof.
          pre_process. entailer!. destruct (Z.Even_or_Odd x) as [[k ->]|[k ->]].
          - replace (_ + _) with (2 * (2 * k * k + k)) by lia. apply even.
          - replace (_ + _) with (2 * (2 * k * k + 3 * k + 1)) by lia. apply even.
        Qed.\n";
    let sandbox = Sandbox::new(&[("t.c", source), ("proofs/t_proof_manual.v", proofs)]);
    for option in ["--rocq", ""] {
        let run = sandbox.verify(&format!("{option} t.c"));
        let proved = run.result("function", "f");
        assert!(proved["status"] == "proved" && proved["assumes"] == json!(["lemma even"]), "{run:?}");
        assert_eq!(run.result("lemma", "circular")["status"], "open");
    }
}

#[test]
fn links_are_replayed_and_take_manual_proofs() {
    let library =
        |body: &str| format!("From QCP Require Import QCP.\nDefinition small := Basics.flip Z.lt {body}.\n");
    let unit = |imports: &str, rest: &str| {
        format!("/*@ Import Coq Require Import {imports} */ /*@ Extern Coq (small : Z -> Prop) */\n{rest}\n")
    };
    let caller = "int g(void) /*@ Require emp Ensure __return < 9 */;
        int h(void) /*@ Require emp Ensure small(__return) */;
        int f(void) /*@ Require emp Ensure __return < 9 */ { h(); return g(); }";
    let callee = "int any(void) /*@ Require emp Ensure small(__return) */;
        int g(void) /*@ Require emp Ensure small(__return) */ { return any(); }
        int h(void) /*@ Require emp Ensure small(__return) */ { return any(); }";
    let sandbox = Sandbox::new(&[
        ("qcp.toml", "rocq-path = ['lib']"),
        ("lib/five.v", &library("5")),
        ("lib/ten.v", &library("10")),
        ("a.c", &unit("five", caller)),
        ("b.c", &unit("five", callee)),
    ]);
    let links = |option: &str| {
        let run = sandbox.verify(&format!("{option} a.c b.c"));
        (["g", "h"].map(|name| run.result("link", name)["status"].as_str().unwrap().to_owned()), run)
    };
    assert_eq!(links("--rocq").0, ["open", "proved"]);
    let proof = "entailer!. enter_wand. Intros. cbv [small Basics.flip] in *. entailer!.\nQed.";
    sandbox.edit("proofs/a_link_b_proof_manual.v", "Admitted.", proof);
    for option in ["--rocq", ""] {
        let (statuses, run) = links(option);
        assert_eq!(statuses, ["proved", "proved"], "{}", messages(&run));
    }
    sandbox.ok("qcp export a.c b.c --out out; grep -q 'Lemma proof_of_h_ensures' out/a_link_b_proof_auto.v");

    // A later import gives the name another meaning in the defining unit.
    sandbox.edit("b.c", "Import five", "Import five ten");
    assert_eq!([links("").0, links("--rocq").0], [["open", "open"], ["open", "open"]]);
}

/// Only Rocq can tell what a name means in the libraries that are installed with it.
#[test]
fn a_name_must_be_one_constant_on_both_sides_of_a_link() {
    let header = "/*@ Import Coq Import Z */ /*@ Extern Coq (Even : Z -> Prop) */
        int g(void) /*@ Require emp Ensure Even(__return) */;\n";
    let sandbox = Sandbox::new(&[
        ("g.h", header),
        ("a.c", "#include \"g.h\"\nvoid f(void) /*@ Require emp Ensure emp */ { g(); }\n"),
        ("b.c", "#include \"g.h\"\n/*@ Import Coq Import Nat */\nint g(void) { return 0; }\n"),
    ]);
    let run = sandbox.verify("--rocq a.c b.c");
    assert!(run.status == 2 && messages(&run).contains("Even_is_one_name"), "{run:?}");
}

/// Rocq 9 has one program with subcommands.
#[test]
fn rocq_compile_is_used_where_there_is_one() {
    let sandbox = Sandbox::new(&[
        ("t.c", "int f(void) /*@ Require emp Ensure __return == 1 */ { return 1; }\n"),
        (
            "bin/rocq",
            "#!/bin/sh -e\necho \"$*\" >> \"$0.log\"\n[ \"$1\" = compile ]\nshift\nexec coqc \"$@\"\n",
        ),
    ]);
    sandbox.ok("chmod +x bin/rocq; PATH=$PWD/bin:$PATH qcp verify --rocq t.c; grep -q t_goal.v bin/rocq.log");
}

#[test]
fn stubs_are_added_once_and_a_missing_or_hanging_rocq_is_reported() {
    let source = "/*@ Extern Coq (good : Z -> Prop) */\nvoid f(int x) /*@ Require emp Ensure good(x) */ {}\n";
    let mine = "(* mine *) From QCP Require Import QCP. Require Import t_goal.\nLemma proof_of_gone : gone. Proof. auto. Qed.";
    let sandbox = Sandbox::new(&[("t.c", source), ("proofs/t_proof_manual.v", mine)]);
    for _ in 0..2 {
        let told = messages(&sandbox.verify("--rocq t.c"));
        assert!(
            told.contains("there is no goal `gone`; the nearest that has no proof is `f_return`"),
            "{told}"
        );
        let stub = "\nLemma proof_of_f_return : f_return.\nProof.\n  pre_process.\nAdmitted.\n";
        assert_eq!(sandbox.read("proofs/t_proof_manual.v"), format!("{mine}{stub}"));
    }
    sandbox.edit(
        "proofs/t_proof_manual.v",
        "pre_process.\nAdmitted.",
        "do 2000000000 (do 2000000000 idtac).\nQed.",
    );
    let endless = sandbox.sh("QCP_ROCQ_TIMEOUT=15 qcp verify --rocq t.c");
    assert!(endless.status == 1 && endless.stderr.contains("one step took more than 15 s"), "{endless:?}");

    sandbox.ok("mkdir bin; ln -s \"$(command -v gcc)\" \"$(command -v qcp)\" \"$(command -v sleep)\" bin");
    let missing = sandbox.sh("PATH=$PWD/bin qcp verify --rocq t.c");
    assert!(missing.status == 2 && missing.stderr.contains("Rocq is not installed"), "{missing:?}");
    sandbox.ok("printf '#!/bin/sh\\nexec sleep 60' > bin/rocq; chmod +x bin/rocq");
    let hanging = sandbox.sh("PATH=$PWD/bin QCP_ROCQ_TIMEOUT=1 qcp verify --rocq t.c");
    assert!(hanging.status == 2 && hanging.stderr.contains("gave no answer in 1 s"), "{hanging:?}");
}
