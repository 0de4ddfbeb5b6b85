//! Whole projects: an edit redoes exactly what depends on it, and links are checked.

use serde_json::{Value, json};

use crate::support::{Run, Sandbox};

/// `client.c` calls `bump` through a derived spec, and `twice` through a spec of its own.
pub fn project() -> Sandbox {
    let sandbox = Sandbox::new(&[
        ("idle.c", "#include \"counter.h\"\n"),
        (
            "counter.h",
            "/*@ Predicate cell(int *p) = exists v, *p == v && 0 <= v */
int bump(int x) /*@ exact Require 0 <= x && x < 1000 Ensure __return == x + 1 */;
static inline int same(int x) /*@ Require emp Ensure __return == x */ { return x; }\n",
        ),
        (
            "counter.c",
            "#include \"counter.h\"
int bump(int x) /*@ exact */ { return x + 1; }
int twice(int x) /*@ Require 0 <= x && x < 100 Ensure __return == 2 * x */ { return x + x; }
void reset(int *p) /*@ Require cell(p) Ensure cell(p) */ { *p = 3; }\n",
        ),
        (
            "client.c",
            "#include \"counter.h\"
int bump(int x) /*@ grows <= exact Require 0 <= x && x < 10 Ensure __return > x */;
int twice(int x) /*@ Require 0 <= x && x < 50 Ensure __return >= x */;
int use(int x) /*@ Require 0 <= x && x < 5 Ensure __return > 0 */ { return bump(x) /*@ where (grows) */; }
int seven(void) /*@ Require emp Ensure __return >= 7 */ { return twice(7); }
int main(void) { return 0; }\n",
        ),
    ]);
    sandbox.ok("QCP_MODE=record qcp-cc -c counter.c client.c idle.c");
    sandbox
}

/// The results for which `holds` does, as sorted "kind name".
fn those(run: &Run, holds: impl Fn(&Value) -> bool) -> String {
    let name =
        |result: &Value| format!("{} {}", result["kind"].as_str().unwrap(), result["name"].as_str().unwrap());
    let mut names: Vec<String> = run.results().iter().filter(|result| holds(result)).map(name).collect();
    names.sort();
    names.dedup();
    names.join(", ")
}

#[test]
fn an_edit_redoes_exactly_its_dependents() {
    let sandbox = project();
    let first = sandbox.verify("");
    assert_eq!(first.status, 0, "{first:?}");
    assert_eq!(first.results().iter().filter(|result| result["name"] == "same").count(), 1);
    assert!(first.results().iter().all(|result| result["assumes"] == json!([])), "{first:?}");
    let check = |file, old, new, redone: &str, unproved: &str| {
        sandbox.edit(file, old, new);
        let run = sandbox.verify("");
        assert_eq!(those(&run, |result| result["reused"] == false), redone, "{new}");
        assert_eq!(those(&run, |result| result["status"] != "proved"), unproved, "{new}");
    };
    check("counter.c", "int bump", "\n\nextern int unused;\nint bump", "", "");
    assert_eq!(sandbox.verify("").result("function", "bump")["line"], 5);
    check("counter.c", "x + 1;", "x + 2 - 1;", "function bump", "");
    check("counter.h", "0 <= v", "4 <= v", "function reset", "function reset");
    assert!(sandbox.ok("qcp why reset").stdout.contains("the definition of `cell` changed"));
    check("counter.h", "4 <= v", "0 <= v", "", "");
    check("client.c", "__return >= x", "__return > x", "function seven, link twice", "link twice");
    assert_eq!(sandbox.verify("").result("function", "seven")["assumes"], json!(["spec twice"]));
    assert!(sandbox.ok("qcp why seven").stdout.contains("the spec of `twice` changed"));
    assert!(sandbox.sh("qcp why sevne").stderr.contains("did you mean `seven`?"));
}

#[test]
fn cached_verdicts_equal_fresh_ones_after_random_edits() {
    const SWAPS: &[(&str, &str, &str)] = &[
        ("counter.h", "== x + 1", ">= x"),
        ("counter.h", "x < 1000", "x < 3"),
        ("counter.h", "0 <= v", "5 <= v"),
        ("counter.h", "{ return x; }", "{ return x - 1; }"),
        ("counter.h", "int bump", "\n\nint  bump"),
        ("counter.c", "return x + 1", "return x + 2"),
        ("counter.c", "x < 100", "x < 20"),
        ("counter.c", "*p = 3", "*p = 7"),
        ("counter.c", "x + x;", "x + x"),
        ("counter.c", "int twice", "static int  twice"),
        ("client.c", "__return >= x *", "__return >= x + 1 *"),
        ("client.c", "twice(7)", "twice(6)"),
    ];
    let (sandbox, mut random) = (project(), fastrand::Rng::with_seed(5));
    let (mut swapped, mut statuses) = ([false; SWAPS.len()], std::collections::BTreeSet::new());
    for step in 0..40 {
        let index = random.usize(..SWAPS.len());
        let (file, one, other) = SWAPS[index];
        swapped[index] ^= true;
        if swapped[index] {
            sandbox.edit(file, one, other)
        } else {
            sandbox.edit(file, other, one)
        }
        sandbox.sh([
            "sleep 0.03",
            "sleep 0.03; qcp-cc -c client.c",
            "qcp-cc -c counter.c",
            "qcp store gc --max-size 60K",
        ][random.usize(..4)]);
        let [cached, fresh] = ["", "--no-cache"].map(|flag| sandbox.verify(flag));
        assert_eq!(
            (cached.status, cached.stdout.replace("\"reused\":true", "\"reused\":false")),
            (fresh.status, fresh.stdout),
            "step {step}"
        );
        statuses.insert(cached.status);
    }
    assert!(statuses.len() > 1);
}

#[test]
fn units_follow_the_build_and_the_tree() {
    let sandbox = crate::driver::project();
    let statuses = |script: &str| {
        sandbox.ok(&format!("export QCP_MODE=record; {script}"));
        sandbox.verify("").results().iter().map(|result| result["status"] == "proved").collect::<Vec<_>>()
    };
    assert_eq!(
        statuses("qcp-cc -c plain.c; qcp-cc -Ione -c unit.c -o a.o; qcp-cc -Itwo -c unit.c -o b.o"),
        [true, false]
    );
    assert_eq!(statuses("qcp-cc -DVALUE=1 -c unit.c -o b.o"), [true]);
    assert_eq!(statuses("mkdir build; cd build; qcp-cc -DVALUE=2 -c $PWD/../unit.c; rm -r ../build"), [true]);
    assert!(statuses("mv unit.c renamed.c").is_empty());
}

#[test]
fn a_link_is_checked_when_the_driver_links() {
    let sandbox = project();
    let link = |inputs: &str| sandbox.sh(&format!("QCP_MODE=strict qcp-cc client.o {inputs} -o app"));
    sandbox.ok("ar rc libcounter.a counter.o; ar rcT thin.a counter.o; cp counter.o copy.o; qcp-cc -r counter.o -o part.o");
    let inputs = ["counter.o", "-L. -lcounter", "thin.a", "copy.o", "part.o", "counter.c"];
    inputs.iter().for_each(|inputs| assert_eq!(link(inputs).status, 0, "{inputs}"));
    sandbox.edit("client.c", "x < 50", "x < 500");
    for inputs in inputs {
        let run = link(inputs);
        assert!(run.status == 1 && run.stderr.contains("the link of `twice`"), "{inputs}: {run:?}");
        assert!(!sandbox.path("app").exists());
    }
}

#[test]
fn two_programs_may_define_one_name() {
    let define = |n| format!("int pick(void) /*@ Require emp Ensure __return == {n} */ {{ return {n}; }}\n");
    let call = |n| {
        format!(
            "int pick(void) /*@ Require emp Ensure __return == {n} */;
            int main(void) /*@ Require emp Ensure __return == {n} */ {{ return pick(); }}\n"
        )
    };
    let sandbox = Sandbox::new(&[
        ("a/pick.c", &define(1)),
        ("a/main.c", &call(1)),
        ("b/pick.c", &define(2)),
        ("b/main.c", &call(2)),
    ]);
    sandbox.ok("for unit in a/pick a/main b/pick b/main; do qcp-cc -c $unit.c -o $unit.o; done");
    let guessed = sandbox.verify("");
    assert_eq!(
        (guessed.status, &guessed.result("function", "main")["assumes"]),
        (0, &json!(["definition of pick in a/pick.c"]))
    );
    sandbox.ok("qcp-cc a/*.o -o a/app; qcp-cc b/*.o -o b/app");
    let linked = sandbox.verify("");
    assert_eq!((linked.status, &linked.result("function", "main")["assumes"]), (0, &json!([])));
    sandbox.ok("qcp-cc a/main.o b/pick.o -o a/app");
    assert_eq!(sandbox.verify("").status, 1);
}

#[test]
fn assumptions_are_followed_through_callees_and_links() {
    let sandbox = Sandbox::new(&[
        (
            "low.c",
            "int device(void) /*@ Require emp Ensure emp */;\nint low(void) /*@ Require emp Ensure emp */ { return device(); }\n",
        ),
        (
            "high.c",
            "int low(void) /*@ Require emp Ensure emp */;\nint high(void) /*@ Require emp Ensure emp */ { return low(); }\n",
        ),
    ]);
    assert_eq!(sandbox.verify("high.c").result("function", "high")["assumes"], json!(["spec low"]));
    let both = sandbox.verify("high.c low.c");
    assert_eq!(both.result("function", "high")["assumes"], json!(["spec device"]));
    assert_eq!(those(&both, |result| result["status"] == "assumed"), "function device");
}

#[test]
fn a_promise_that_the_body_does_not_keep_is_no_link() {
    let sandbox = Sandbox::new(&[
        ("f.h", "int f(int x) /*@ same Require emp Ensure __return == x */;\n"),
        ("f.c", "#include \"f.h\"\nint f(int x) /*@ safe Require emp Ensure emp */ { return x; }\n"),
        ("g.c", "#include \"f.h\"\nint g(void) /*@ Require emp Ensure __return == 1 */ { return f(1); }\n"),
    ]);
    let link = || sandbox.verify("f.c g.c").result("link", "f")["status"].clone();
    assert_eq!(link(), "proved");
    sandbox.edit("f.c", "return x", "return 0");
    assert_ne!(link(), "proved");
}

#[test]
fn a_static_definition_stands_only_for_a_static_declaration() {
    let sandbox = Sandbox::new(&[
        ("f.c", "static int f(void) /*@ Require emp Ensure __return == 1 */ { return 1; }\n"),
        (
            "g.c",
            "int f(void) /*@ Require emp Ensure __return > 0 */;\nint g(void) /*@ Require emp Ensure emp */ { return f(); }\n",
        ),
    ]);
    let assumes = || sandbox.verify("f.c g.c").result("function", "g")["assumes"].clone();
    assert_eq!(assumes(), json!(["spec f"]));
    sandbox.edit("g.c", "int f", "static int f");
    assert_eq!(assumes(), json!(["definition of f in f.c"]));
    sandbox.edit("g.c", "> 0", "> 1");
    assert_eq!(sandbox.verify("f.c g.c").status, 1);
}

#[test]
fn stored_vcs_do_not_cover_for_an_edited_one() {
    let source = "int sign(int x) /*@ Require emp Ensure -2 <= __return && __return <= 2 */
        { if (x < -9) return -2; if (x < 0) return -1; if (x > 9) return 2; if (x > 0) return 1; return 0; }";
    let sandbox = Sandbox::new(&[("t.c", source)]);
    let status = || sandbox.verify("t.c").result("function", "sign")["status"].clone();
    assert_eq!(status(), "proved");
    sandbox.edit("t.c", "return 1;", "return 3;");
    assert_eq!(status(), "failed");
    sandbox.edit("t.c", "return 3;", "return 2;");
    assert_eq!(status(), "proved");
}
