//! What the user is told, and the main job from end to end.

use crate::support::{Sandbox, checkout};

const LIST: &str = "struct list { int data; struct list *next; };
/*@ Predicate listrep(struct list *x) =
      x == NULL && emp || exists v y, x != NULL && x->next == y && x->data == v && listrep(y) */
void release(struct list *x) /*@ With d n Require x->data == d && x->next == n Ensure emp */;
";

/// Compares the located lines of the report, without the excerpts.
#[track_caller]
fn check(source: &str, expected: &[&str]) {
    let run = Sandbox::new(&[("list.h", LIST), ("t.c", source)]).sh("qcp verify t.c 2>&1");
    let is_located =
        |line: &&str| line.strip_prefix("t.c:").is_some_and(|rest| rest.starts_with(char::is_numeric));
    assert_eq!(run.stdout.lines().filter(is_located).collect::<Vec<_>>(), expected);
}

#[test]
fn a_read_after_free_points_at_the_call_that_took_the_cell() {
    check(
        "#include \"list.h\"
void drain(struct list *x) /*@ Require listrep(x) Ensure emp */ {
  /*@ Inv listrep(x) */
  while (x) {
    release(x);
    x = x->next;
  }
}",
        &[
            "t.c:6:9: error: this read needs `x->next`, which `drain` no longer owns",
            "t.c:5:5: note: `x->next` was given away here, to `release`",
            "t.c:6:9: note: here `drain` owns `listrep(y)`",
        ],
    );
}

#[test]
fn a_leak_names_what_is_left() {
    check(
        "void keep(int *p) /*@ Require *p == 1 Ensure emp */ {\n}",
        &["t.c:2:1: error: `keep` may not meet its `Ensure` here: `*p` would leak"],
    );
}

#[test]
fn a_refuted_goal_gives_values_and_the_path() {
    check(
        "int next(int x) /*@ Require emp Ensure emp */ {\n  if (x > 0)\n    return x + 1;\n  return 0;\n}",
        &[
            "t.c:3:12: error: `x + 1` may overflow: it needs `x + 1 <= 2147483647`",
            "t.c:3:12: note: counterexample: x = 2147483647",
            "t.c:2:7: note: on the path where `x > 0` is true",
        ],
    );
}

#[test]
fn a_contradictory_require_or_invariant_gets_a_warning() {
    check(
        "int f(int x) /*@ Require x < 0 && x > 0 Ensure __return == 1 */ { return 2; }",
        &["t.c:1:5: warning: the `Require` of `f` is contradictory, so it proves anything"],
    );
    let sandbox = Sandbox::new(&[(
        "t.c",
        "void f(int x) /*@ Require emp Ensure emp */ { /*@ Inv x < 0 && x > 0 */ while (x) {} }",
    )]);
    assert!(sandbox.sh("qcp verify t.c 2>&1").stdout.contains("warning: this invariant is contradictory"));
}

#[test]
fn a_misspelt_keyword_is_named_in_each_language() {
    let files = [
        ("t.c", "/*@ Extern Coq (box: Z -> Assertion) */ /*@ include strategies \"t.strategies\" */
            int f(int n) /*@ Require exists k, n == k Ensure emp */ { /*@ Inv emp */ while (n) {} /*@ Assert n == 0 */ return n; }
            void g(void);"),
        ("t.qcp", "Function one: Z = 1\nSpec g Require emp Ensure emp\nAt f entry: emp"),
        ("t.strategies", "id: 1 priority: core(1) left: data_at(?p, I32, ?v) at 0 box(p) at 1 action: left_erase(1);"),
    ];
    let slips = [
        ("t.c", "Extern", "Extren"),
        ("t.c", "strategies", "strategy"),
        ("t.c", "Require", "requires"),
        ("t.c", "Ensure", "Ensures"),
        ("t.c", "exists", "exist"),
        ("t.c", "Inv", "Invariant"),
        ("t.c", "Assert n", "Asert n"),
        ("t.c", "return", "retrun"),
        ("t.qcp", "Function", "Fucntion"),
        ("t.qcp", "Spec", "Spce"),
        ("t.qcp", "entry", "enrty"),
        ("t.strategies", "priority", "priorty"),
        ("t.strategies", "core", "cor"),
        ("t.strategies", "I32", "i32"),
        ("t.strategies", "left_erase", "left_erace"),
    ];
    for (file, right, wrong) in slips {
        let sandbox = Sandbox::new(&files);
        sandbox.edit(file, right, wrong);
        let said = sandbox.sh("qcp verify --specs t.qcp t.c 2>&1").stdout;
        let [right, wrong] = [right, wrong].map(|text| text.split(' ').next().unwrap());
        let names_it = |line: &str| line.starts_with(file) && line.contains(&format!("`{wrong}`"));
        assert!(
            said.lines().any(|line| names_it(line) && line.ends_with(&format!("did you mean `{right}`?"))),
            "{said}"
        );
    }
}

fn copy_of_the_example() -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    sandbox.ok(&format!(
        "cd '{}'; cp -r --parents Makefile.example examples/liteos \"$OLDPWD\"",
        checkout("").display()
    ));
    sandbox
}

#[test]
fn the_example_is_proved_and_a_lost_update_is_named() {
    let sandbox = copy_of_the_example();
    let make = "make -s -f Makefile.example TOOLS=\"$(dirname \"$(command -v qcp)\")\"";
    let run = sandbox.ok(make);
    assert!(run.stdout.ends_with("task 7 runs first\n"), "{run:?}");
    let results = sandbox.sh("QCP_DIR=build/.qcp qcp verify --format json").results();
    assert!(results.len() > 16 && results.iter().all(|result| result["status"] == "proved"), "{results:?}");

    sandbox.edit("examples/liteos/src/los_list.c", "    after->pstPrev = node;\n", "");
    let run = sandbox.sh(&format!("rm build/los_list.o; {make}"));
    let message = "los_list.c:17:1: error: `LOS_ListAdd` may not meet its `Ensure` here: \
                   it needs `after->pstPrev == node`, but `after->pstPrev` is `list`";
    assert!(run.status != 0 && run.stderr.contains(message), "{}", run.stderr);
}

#[test]
fn the_example_builds_with_its_own_makefile_and_with_cmake() {
    let sandbox = copy_of_the_example();
    let run = sandbox.ok(
        "cd examples/liteos; make -s CC=qcp-cc; build/demo
        cmake -S . -B cmake -DCMAKE_C_COMPILER=qcp-cc >/dev/null; cmake --build cmake >/dev/null; cmake/demo",
    );
    assert_eq!((run.stdout.as_str(), run.stderr.as_str()), ("task 7 runs first\ntask 7 runs first\n", ""));
}
