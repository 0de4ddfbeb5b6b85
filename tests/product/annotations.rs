//! The annotation language as a user meets it: the examples of its manual, and specs that must not slip through.

use std::fs;

use crate::support::{Sandbox, checkout};

/// The blocks of a page whose first line is a comment that names a file. Every block of C must be one.
pub fn examples(page: &str) -> Vec<(&str, &str)> {
    let blocks = page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
    let named = blocks.filter_map(|(language, text)| {
        let first = text.lines().next()?;
        let name = first.strip_prefix("// ").or_else(|| first.strip_prefix("(* ")?.strip_suffix(" *)"));
        assert!(name.is_some() || language != "c", "this example has no name: {text}");
        Some((name?, text))
    });
    named.collect()
}

#[test]
fn the_manual_is_true() {
    for page in ["annotations", "strategies", "sidecars", "from-qcp"] {
        let text = fs::read_to_string(checkout(&format!("docs/{page}.md"))).unwrap();
        let files = examples(&text);
        let sandbox = Sandbox::new(&files);
        let specs: String = files
            .iter()
            .filter(|(name, _)| name.ends_with(".qcp"))
            .map(|(name, _)| format!(" --specs {name}"))
            .collect();
        assert!(!files.is_empty());
        for (name, _) in files.iter().filter(|(name, _)| name.ends_with(".c")) {
            let run = sandbox.verify(&format!("{name} --rocq-path .{specs}"));
            assert!(run.status == 0 && !run.results().is_empty(), "{page}.md, {name}: {}", run.stdout);
        }
    }
}

/// Each text is accepted as it stands, and not once `right` has become `wrong`.
#[test]
fn no_spec_goes_unchecked() {
    let table = [
        (
            "int one(void) /*@ base Require emp Ensure __return == 1 */ { return 1; }
             int one(void) /*@ more <= base Require emp Ensure __return >= 1 */;",
            (">= 1", "== 2"),
        ),
        (
            "int id(int x) /*@ Require emp Ensure __return == x */;
             int f(void) /*@ Require emp Ensure __return > 0 */ { return id(1 + 0) /*@ where x = 1 */; }",
            ("1 + 0", "0"),
        ),
        (
            "int one(void) /*@ Require emp Ensure __return > 0 */;
             int one(void) /*@ Require emp Ensure __return == 1 */ { return 1; }",
            ("> 0", "> 1"),
        ),
        (
            "int one(void) /*@ sign Require emp Ensure __return > 0 */;
             int one(void) /*@ exact Require emp Ensure __return == 1 */ { return 1; }",
            ("> 0", "> 1"),
        ),
        (
            "int one(void) /*@ base Require emp Ensure __return == 1 */;
             int one(void) /*@ weak <= base Require emp Ensure __return > 0 */ { return 1; }",
            ("return 1;", "return 2;"),
        ),
        (
            "int f(int c) /*@ Require c == 0 Ensure __return == 0 */ { int x = 0; if (c) /*@ x == 0 */ x = 1; return x; }",
            ("__return == 0", "__return == 1"),
        ),
        (
            "int down(int n) /*@ weak With (k: list Z) Require n >= 0 && k == nil Ensure __return <= 0 */;
             int down(int n) /*@ exact With (k: Z) Require n == k && k >= 0 Ensure __return == 0 */
             { /*@ Inv 0 <= n && n <= k */ while (n > 0) n--; return n; }",
            ("<= 0 */", "< 0 */"),
        ),
        (
            "typedef int step(int x) /*@ Require x < 9 Ensure __return > x */;
             int next(int x) /*@ Require x < 99 Ensure __return == x + 1 */ { return x + 1; }
             int f(void) /*@ Require emp Ensure __return > 0 */ { step *s = next; return s(0); }",
            ("x < 99", "x < 0"),
        ),
        ("//@ Lemma grows(l: list Z): Zlength(cons(0, l)) > 0\nint unused;", ("> 0", "> 1")),
    ];
    for (text, (right, wrong)) in table {
        let sandbox = Sandbox::new(&[("t.c", text)]);
        let run = sandbox.verify("t.c");
        assert!(run.status == 0 && !run.results().is_empty(), "{text}\n{}", run.stdout);
        sandbox.edit("t.c", right, wrong);
        assert_eq!(sandbox.verify("t.c").status, 1, "{text}");
    }
}

#[test]
fn a_link_tells_apart_the_names_of_two_rocq_libraries() {
    let declared = |library: &str| {
        format!("//@ Import Coq Require Import {library}\n//@ Extern Coq (good: Z -> Prop)\n")
    };
    let status = |caller: &str, callee: &str| {
        let spec = "int g(int x) /*@ Require good(x) Ensure good(__return) */";
        let sandbox = Sandbox::new(&[
            ("good.h", &declared("shared")),
            (
                "a.c",
                &format!("{caller}{spec}; int f(int x) /*@ Require good(x) Ensure emp */ {{ return g(x); }}"),
            ),
            ("b.c", &format!("{callee}{spec} {{ return x; }}")),
        ]);
        sandbox.ok("QCP_MODE=record qcp-cc -c a.c b.c");
        sandbox.verify("").result("link", "g")["status"].clone()
    };
    assert_eq!(status(&declared("one"), &declared("one")), "proved");
    assert_eq!(
        status("#include \"good.h\"\n//@ Import Coq Require Import more\n", "#include \"good.h\"\n"),
        "proved"
    );
    assert_eq!(status(&declared("one"), &declared("other")), "open");
}

#[test]
fn a_unit_with_a_function_of_its_own_gets_no_contract_of_libc() {
    let caller = "int f(void) /*@ Require emp Ensure __return == 1 */ { return abs(-1); }";
    let status = |abs: &str| Sandbox::new(&[("t.c", &format!("{abs}\n{caller}"))]).verify("t.c").status;
    assert_eq!(status("int abs(int);"), 0);
    assert_eq!(status("int abs(int x) { return x; }"), 1);
    assert_eq!(status("long abs(long);"), 1);
    assert_eq!(status("int abs(int x) /*@ Require emp Ensure __return >= 0 */;"), 1);
}

#[test]
fn a_sidecar_item_that_no_unit_has_a_place_for_is_an_error() {
    let sidecar = "File \"a.c\", \"b.c\"\nSpec f Require emp Ensure emp\nAt f entry: emp\n";
    let sandbox = Sandbox::new(&[
        ("a.c", "void f(void);"),
        ("b.c", "void f(void) {}"),
        ("c.c", "int c;"),
        ("s.qcp", sidecar),
    ]);
    let complaint = |arguments: &str| {
        sandbox.verify(&format!("--specs s.qcp {arguments}")).json()["diagnostics"][0]["message"].clone()
    };
    sandbox.ok("QCP_MODE=record qcp-cc -c c.c");
    assert_eq!(complaint(""), "no unit reads a file of this name");
    assert!(complaint("c.c").is_null());
    sandbox.ok("QCP_MODE=record qcp-cc -c a.c");
    assert_eq!(complaint(""), "no unit defines `f`");
    sandbox.ok("QCP_MODE=record qcp-cc -c b.c");
    assert!(complaint("").is_null());
}
