//! Each limit of `docs/limits.md`, tried through the binary under a cap on memory and CPU time.

use rayon::prelude::*;

use crate::support::Sandbox;

/// The caps are many times what any case needs, and far below what a blow-up takes. The threads' stacks count too.
const CAPS: &str = "ulimit -v 3000000; ulimit -t 60; ulimit -c 0";
const SPEC: &str = "/*@ Require emp Ensure emp */";
const RULE: &str = "id: 1 priority: 1 left: a(?p) at 0 action: left_erase(0);\n";

/// A unit `t.c`, whose first line is empty, and the files beside it.
type Project = Vec<(&'static str, String)>;

/// `pattern` for each number below `count`, which stands for `#`; the next one stands for `$`.
fn each(count: usize, pattern: &str) -> String {
    let one =
        |number: usize| pattern.replace('#', &number.to_string()).replace('$', &(number + 1).to_string());
    (0..count).map(one).collect::<String>().replace('%', "#")
}

fn nest(count: usize, open: &str, inner: &str, close: &str) -> String {
    [open.repeat(count), inner.into(), close.repeat(count)].concat()
}

fn unit(text: &str) -> Project {
    vec![("t.c", format!("\n{text}\nvoid last(void) {SPEC} {{}}\n"))]
}

/// The code is read but not executed, so that only the front end is tried.
fn body(before: &str, code: &str) -> Project {
    unit(&format!("{before} void f(int x) {SPEC} {{ return; {code} }}"))
}

fn require(before: &str, assertion: &str) -> Project {
    unit(&format!("{before} void f(int x, int *p) /*@ Require {assertion} Ensure emp */;"))
}

fn beside(text: &str, files: &[(&'static str, &str)]) -> Project {
    unit(text).into_iter().chain(files.iter().map(|(name, text)| (*name, format!("\n{text}")))).collect()
}

fn sidecar(text: &str) -> Project {
    beside("", &[("s.qcp", text)])
}

fn rules(text: &str) -> Project {
    beside(
        "/*@ Extern Coq (a: Z -> Assertion) */ //@ include strategies \"r.strategies\"",
        &[("r.strategies", text)],
    )
}

/// `g` is proved only if `d` is read as something true.
fn rocq(text: &str, other: &str) -> Project {
    let unit = "/*@ Import Coq Require Import m */ /*@ Extern Coq (d: Prop) */ void g(void) /*@ Require emp Ensure d */ {}";
    beside(unit, &[("v/m.v", text), ("v/k.v", other)])
}

/// `M0` is one token, and each further macro twice the one before.
fn doubling_macros(count: usize) -> String {
    format!("#define M0 x\n{}", each(count, "%define M$ M# M#\n"))
}

/// Each case is the start of the location and a part of the message that it must get, or two empty texts for none.
#[track_caller]
fn check(cases: Vec<(&str, &str, Project)>) {
    let fault = |(position, (place, message, project)): (usize, &(&str, &str, Project))| {
        let sandbox = Sandbox::new(&[("s.qcp", ""), ("v/k.v", "")]);
        project.iter().for_each(|(name, text)| sandbox.write(name, text));
        let run =
            sandbox.sh(&format!("{CAPS}; qcp verify -j1 --no-cache --specs s.qcp --rocq-path v t.c 2>&1"));
        let is_right = match *message {
            "" => run.status == 0,
            _ => {
                matches!(run.status, 1 | 2)
                    && run.stdout.lines().any(|line| line.starts_with(place) && line.contains(message))
            }
        };
        let said: String = run.stdout.chars().take(300).collect();
        (!is_right || run.stdout.contains("internal error"))
            .then(|| format!("case {position}, status {}: {said}", run.status))
    };
    let faults: Vec<String> = cases.par_iter().enumerate().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Each shape is accepted at the size `within`, and refused on line 2 of `file` at `beyond`.
fn either_side<'c>(
    (within, beyond): (usize, usize),
    (file, message): (&'c str, &'c str),
    shapes: &[fn(usize) -> Project],
) -> Vec<(&'c str, &'c str, Project)> {
    shapes.iter().flat_map(|shape| [("", "", shape(within)), (file, message, shape(beyond))]).collect()
}

#[test]
fn c() {
    let nesting = either_side(
        (450, 20_000),
        ("t.c:2:", "nesting more than 1000 levels"),
        &[
            |n| body("", &format!("x = {};", nest(n, "(", "x", ")"))),
            |n| body("", &format!("x = {};", nest(n, "!", "x", ""))),
            |n| body("", &format!("x = {};", nest(n, "(int)", "x", ""))),
            |n| body("", &format!("x = {};", nest(n, "x ? x : ", "x", ""))),
            |n| body("", &format!("{};", nest(n, "x = ", "x", ""))),
            |n| body("", &nest(n, "{", "", "}")),
            |n| body("", &nest(n, "if (x) ; else ", ";", "")),
            |n| body("", &format!("int {};", nest(n, "(*", "p", ")"))),
            |n| body("", &format!("{} y;", nest(n / 2, "__typeof__(", "x", ")"))),
            |n| body("", &format!("int y{} = {};", "[1]".repeat(n.min(450)), nest(n, "{", "1", "}"))),
            |n| body("", &nest(n / 10, "__attribute__((aligned(sizeof(({ ", "", " 1; }))))) int y;")),
            |n| body("", &nest(n / 10, "switch (x) { case sizeof(({ ", "", " 1; })):; }")),
        ],
    );
    let chains = either_side(
        (1900, 20_000),
        ("t.c:2:", "more than 2000 operators"),
        &[
            |n| body("", &format!("x = x{};", " + x".repeat(n))),
            |n| body("", &format!("x{};", ", x".repeat(n))),
            |n| body("struct s { struct s *p; } *p;", &format!("p{};", "->p".repeat(n))),
            |n| body("", &format!("int {}p;", "*".repeat(n))),
        ],
    );
    let types = [
        either_side(
            (1900, 5000),
            ("t.c:2:", "more than 2000 parts"),
            &[|n| {
                body(
                    &format!("typedef int t0; {}", each(n, "typedef t# *t$;")),
                    &format!("t{} p = 0;", n.min(2000)),
                )
            }],
        ),
        either_side(
            (240, 5000),
            ("t.c:2:", "nested more than 250 deep"),
            &[|n| {
                body(
                    &format!("struct s0 {{}}; {}", each(n, "struct s$ { struct s# a; };")),
                    &format!("struct s{n} v;"),
                )
            }],
        ),
        either_side(
            (14, 60),
            ("t.c:2:", "more than 100000 members"),
            &[|n| {
                body(
                    &format!("struct s0 {{}}; {}", each(n, "struct s$ { struct s# a, b; };")),
                    &format!("struct s{n} v;"),
                )
            }],
        ),
        either_side(
            (60_000, 1 << 30),
            ("t.c:2:", "a range designator"),
            &[|n| body("", &format!("char a[] = {{ [0 ... {n}] = 1 }};"))],
        ),
    ];
    let sizes = vec![
        ("t.c:2:", "the type is too large", body("", "char a[1L << 40][1L << 40];")),
        (
            "t.c:2:",
            "so large an object",
            unit(&format!("void f(void) {SPEC} {{ char a[1L << 40] = {{ 1 }}; }}")),
        ),
        ("t.c:2:", "the literal", body("", &format!("x = {};", "9".repeat(100_000)))),
    ];
    check([nesting, chains, types.concat(), sizes].concat());
}

#[test]
fn annotations() {
    let nesting = either_side(
        (300, 20_000),
        ("t.c:2:", "more than 1000 levels"),
        &[
            |n| require("", &nest(n, "(", "emp", ")")),
            |n| require("", &format!("{} > 0", nest(n, "- ", "x", ""))),
            |n| require("", &format!("{} > 0", nest(3 * n, "x + ", "x", ""))),
            |n| require("", &format!("{} > 0", nest(3 * n, "x * ", "x", ""))),
            |n| require("", &format!("{} > 0", nest(n, "Zabs(", "x", ")"))),
            |n| require("", &format!("{} > 0", nest(n, "(int)", "x", ""))),
            |n| require("", &nest(n, "exists (y: Z), ", "emp", "")),
            |n| require("", &nest(n, "True => ", "True", "")),
            |n| require("struct s { struct s *p; };", &format!("p{} == 0", "->p".repeat(n))),
            |n| require("", &format!("exists (l: {}), emp", nest(n, "list (", "Z", ")"))),
        ],
    );
    let terms = either_side(
        (3, 60),
        ("t.c:2:", "more than 200000 terms"),
        &[
            |n| require("", &format!("{} x > 0", "let x = x + x in ".repeat(n))),
            |n| {
                require(
                    "",
                    &format!(
                        "let f = fun (y: Z) => y + y in {} f(1) > 0",
                        "let f = fun y => f(f(y)) in ".repeat(n)
                    ),
                )
            },
            |n| require("", &format!("{} emp", "x > 0 && ".repeat(n * n * 20))),
        ],
    );
    let one = |sizes, message, shape| either_side(sizes, ("t.c:2:", message), &[shape]);
    let others = [
        one((10, 60), "more than 1024 cases", |n| {
            require("", &(each(n, "(p[#] == 1 || p[#] == 2) && ") + "emp"))
        }),
        one((100, 20_000), "1000000 terms in them all", |n| {
            require("", &(each(10, "(p[#] == 1 || p[#] == 2) && ") + &each(n, "x != # && ") + "emp"))
        }),
        one((5000, 40_000), "more than 10000 variables", |n| {
            require("", &format!("exists ({}: Z), emp", each(n, "v# ")))
        }),
        one((5, 60), "more than 500 parts", |n| {
            unit(&format!("/*@ Extern Coq t0 := Z */ {}", each(n, "/*@ Extern Coq t$ := t# * t# */")))
        }),
        one((40, 5000), "more than 50 factors", |n| {
            unit(&format!("//@ Extern Coq t := Z{}", " * Z".repeat(n)))
        }),
        one((40, 60), "more than 50 constructors", |n| {
            unit(&format!(
                "//@ Function g(k: nat): Z = match k with {} => 1 | _ => 0 end",
                nest(n, "S(", "O", ")")
            ))
        }),
        one((900, 40_000), "at most 1000 constructors", |n| {
            unit(&format!("//@ Inductive t = {}", each(n, "| C# ")))
        }),
        one((90, 5000), "at most 100 fields", |n| {
            unit(&format!("//@ Inductive t = C({}Z)", "Z, ".repeat(n)))
        }),
        one((900, 40_000), "at most 1000 parameters", |n| {
            unit(&format!("void f({}int z) {SPEC};", each(n, "int a#, ")))
        }),
        one((4000, 1 << 30), "more than 4096 scalars", |n| {
            unit(&format!("struct s {{ int a[{n}]; }}; void f(struct s v) {SPEC};"))
        }),
        one((500, 1100), "at most 1000 marks", |n| body("", &each(n, "/*@ @mark m# */"))),
        one((500, 1100), "more than 1000 names", |n| {
            body("", &each(n, "/*@ exists v#, x == v# */ /*@ Given v# */"))
        }),
    ];
    let macros = vec![
        ("t.c:43:", "more than 4000000 tokens", require(&doubling_macros(40), "M40")),
        (
            "t.c:",
            "more than 4000000 tokens",
            unit(&(doubling_macros(16) + &"//@ Lemma l: M16\n".repeat(1000))),
        ),
        (
            "t.c:4:",
            "more than 4000000 tokens",
            require("#define C(a, b) a##b\n#define D(a) C(a, a)\n", &nest(60, "D(", "x", ")")),
        ),
        ("t.c:3:", "more than 200 deep", require("#define F(a) a\n", &nest(5000, "F(", "emp", ")"))),
    ];
    check([nesting, terms, others.concat(), macros].concat());
}

#[test]
fn sidecars_and_strategies() {
    let sizes = (300, 20_000);
    let mut cases = [
        either_side(
            sizes,
            ("s.qcp:2:", "more than 1000 levels"),
            &[|n| sidecar(&format!("Predicate p = {}", nest(n, "(", "emp", ")")))],
        ),
        either_side(
            sizes,
            ("r.strategies:2:", "more than 1000 levels"),
            &[|n| rules(&RULE.replace("?p", &nest(n, "(", "?p", ")")))],
        ),
    ]
    .concat();
    let alternatives = each(60, "left: a(?p#) || a(?p# + 1) at # ");
    cases.extend([
        ("s.qcp:2:", "more than 4000000 tokens", beside(&doubling_macros(40), &[("s.qcp", "Lemma l: M40")])),
        ("s.qcp:2:", "found `include`", sidecar("include strategies \"s.qcp\"")),
        ("s.qcp:2:", "found `/*`", sidecar(&"/* ".repeat(300_000))),
        ("r.strategies:2:", "expected `id`", rules(&"\\'".repeat(300_000))),
        ("", "", rules(&format!("#include \"r.strategies\"\n{RULE}"))),
        ("", "", rules(&format!("id: 1 priority: 1 {alternatives} action: left_erase(0);"))),
    ]);
    check(cases);
}

#[test]
fn rocq_files() {
    const TRUE: &str = " Definition d := True.";
    let file = |sizes, message, shape| either_side(sizes, ("v/m.v:2:", message), &[shape]);
    let whole = [
        file((90, 20_000), "more than 100 levels", |n| {
            rocq(&(nest(n, "Module A. ", "", "End A. ") + TRUE), "")
        }),
        file((900, 20_000), "more than 1000 imports", |n| rocq(&("Require Import k. ".repeat(n) + TRUE), "")),
        file((900, 20_000), "section variables", |n| {
            rocq(&format!("Section S. {} End S.{TRUE}", each(n, "Variable v#: Z. ")), "")
        }),
        file((2000, 200_000), "100000 bytes", |n| {
            rocq(&format!("Definition d := True{}.", " || True".repeat(n)), "")
        }),
    ];
    let unread = either_side(
        (3, 60),
        ("t.c:2:", "it needs `d`"),
        &[
            |n| {
                rocq(
                    &format!(
                        "Definition e0 := True. {} Definition d := True || e{}.",
                        each(n * 100, "Definition e$ := e#. "),
                        n * 100
                    ),
                    "",
                )
            },
            |n| rocq(&format!("Definition d := {}.", nest(n * 100, "(", "True", ")")), ""),
            |n| {
                rocq(
                    &format!("Definition d := ({}) = 1.", nest(n, "if 0 < (", "1", ") < 2 then 1 else 0")),
                    "",
                )
            },
        ],
    );
    let cycles = vec![
        (
            "t.c:2:",
            "it needs `d`",
            rocq("Require Export k. Definition d := e.", "Require Export m. Definition e := d."),
        ),
        (
            "t.c:2:",
            "it needs `d`",
            rocq(
                "Require Import m. Notation \"x '.(()'\" := (.( x). Notation \"x '.(a)'\" := (.( x). Definition d := 1.(a).",
                "",
            ),
        ),
    ];
    check([whole.concat(), unread, cycles].concat());
}

/// Faults are as cheap to report as sound text is to read: a quadratic reading of these would pass the cap.
#[test]
fn runs_of_faults() {
    check(vec![
        ("t.c:2:", "never closed", unit(&"int x __attribute__((a((;\n".repeat(20_000))),
        ("t.c:2:", "inside a preprocessor directive", unit(&"#define A /*@ Inv x */\n".repeat(20_000))),
        ("t.c:2:", "unknown name", require("", &format!("{} > 0", "a".repeat(1_000_000)))),
        ("t.c:2:", "expected", require("", &format!("a{} > 0", "::a".repeat(200_000)))),
        ("", "", beside("#include \"h.h\"", &[("h.h", &"//@{ ".repeat(200_000))])),
        ("", "", rocq(&("# ".repeat(500_000) + "Definition d := True."), "")),
    ]);
}

#[test]
fn proving() {
    let run = |before: &str, code: &str| unit(&format!("{before} void f(int x) {SPEC} {{ {code} }}"));
    let forks =
        "int *get(void) /*@ Require emp Ensure __return == 0 && emp || __return != 0 && *__return == 0 */;";
    let callees = |count: usize, calls: usize| {
        "static void g0(void) {}".to_owned()
            + &each(count, &format!("static void g$(void) {{ {} }}", "g#();".repeat(calls)))
    };
    let switch = |cases| run("", &format!("switch (x) {{ {} }}", each(cases, "case #: x = 1; break;")));
    check(vec![
        ("", "", switch(5000)),
        ("t.c:2:", "more than 8192 paths", switch(9000)),
        ("t.c:2:", "more than 8192 paths", run(forks, &each(30, "int *p# = get();"))),
        ("t.c:2:", "more than 1024 paths", run(forks, &format!("x = ({}1);", each(30, "get(),")))),
        ("t.c:2:", " steps;", run("", &(each(4, "for (int i# = 0; i# < 200; i#++)") + "x = 1;"))),
        ("t.c:2:", "needs an invariant", run("", "for (int i = 0; i < 1000000; i++) x = i;")),
        ("t.c:2:", "so large an object", run("", "struct { int a, b; } all[1000000] = {0};")),
        ("t.c:2:", "has no specification", run(&callees(70, 1), "g70();")),
        ("t.c:2:", "has no specification", run(&callees(7, 20), "g7();")),
    ]);
}
