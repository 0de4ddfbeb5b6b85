//! Annotations in, normal forms and errors out. Whether anything is proved is left to `tests/verdicts`.

mod fuzz;
mod rocq;

use std::fmt::Write;
use std::sync::Arc;

use super::Inputs;
use crate::logic::{Heap, Meaning, Shown, Symbol};
use crate::sema::c::tests::{roomy, source};
use crate::sema::ir::{Clause, Task, Work};
use crate::sema::{self, Request, Settings, Unit};
use crate::syntax::source::{Files, Source};

/// Files beside the unit, by name.
struct Beside<'b>(&'b [(&'b str, &'b str)]);

impl Files for Beside<'_> {
    fn read(&self, path: &str) -> Option<Arc<[u8]>> {
        self.0
            .iter()
            .find(|(name, _)| path.rsplit('/').next() == Some(*name))
            .map(|(_, text)| text.as_bytes().into())
    }
}

const TYPES: &str =
    "struct node { int val; struct node *nx; }; struct pt { int x, y[2]; }; int g; enum { RED = 3 };\n";

/// Sidecars and Rocq files are told by their endings.
fn analysed(source: &mut Source, files: &[(&str, &str)], request: Request) -> Unit {
    let ending = |end: &str| {
        files.iter().map(|(name, _)| name.to_string()).filter(|name| name.ends_with(end)).collect::<Vec<_>>()
    };
    let (sidecars, rocq_files) = (ending(".qcp"), ending(".v"));
    let inputs =
        Inputs { files: &Beside(files), include_folders: &[], sidecars: &sidecars, rocq_files: &rocq_files };
    sema::analyse_source(source, &Settings::default(), inputs, request)
}

fn unit(text: &str, files: &[(&str, &str)]) -> Unit {
    let work = || analysed(&mut source("gcc", &format!("{TYPES}{text}")), files, Request::default());
    std::thread::scope(|scope| roomy().spawn_scoped(scope, work).unwrap().join().unwrap())
}

#[track_caller]
fn sound(text: &str, files: &[(&str, &str)]) -> Unit {
    let unit = unit(text, files);
    assert!(unit.diagnostics.is_empty(), "{:?}", unit.diagnostics);
    unit
}

fn cases<'h>(heaps: impl Iterator<Item = &'h Heap>) -> String {
    heaps.map(|heap| Shown { concise: true, ..Shown::PLAIN }.heap(heap)).collect::<Vec<_>>().join(" || ")
}

fn meaning(symbol: &Symbol) -> String {
    match &symbol.meaning {
        Meaning::Opaque => "opaque".into(),
        Meaning::Constructor => "constructor".into(),
        Meaning::Function { body, .. } => body.to_string(),
        Meaning::Predicate { cases: heaps, .. } => cases(heaps.iter()),
    }
}

fn task<'u>(unit: &'u Unit, name: &str) -> &'u Task {
    unit.tasks.iter().find(|task| *task.name == *name).unwrap()
}

#[test]
fn normal_forms() {
    let table = [
        (
            "Require p->nx->val > 0 Ensure emp",
            "[] exists nx_v val_v, 0 < val_v && p->nx == nx_v && nx_v->val == val_v ~> emp",
        ),
        ("With y Require p->nx == y && y->val == RED Ensure emp", "[y] p->nx == y && y->val == 3 ~> emp"),
        ("With v Require data_at(&p->val, v) && p->val > n Ensure emp", "[v] n < v && p->val == v ~> emp"),
        ("Require data_at(&g, 1) * data_at(&g, 1) Ensure emp", "[] g == 1 && g == 1 ~> emp"),
        ("Require (n < 0 || g == 1) && n != 5 Ensure emp", "[] n < 0 && n != 5 || n != 5 && g == 1 ~> emp"),
        (
            "Require g > 0 Ensure g == g@pre + 1",
            "[g_pre] 0 < g_pre && g == g_pre ~> exists g_v, g_v == g_pre + 1 && g == g_v",
        ),
        ("With v Require g == v Ensure __return == g@pre", "[v] g == v ~> __return == v"),
        ("Require n == 0 ? emp : g == 2 Ensure emp", "[] n == 0 || n != 0 && g == 2 ~> emp"),
        (
            "Require data_at(&p->nx, p->nx->nx) && data_at(&g, p->nx->val) && g > 0 Ensure emp",
            "[] exists nx_v val_v, 0 < val_v && nx_v->nx == nx_v && nx_v->val == val_v && p->nx == nx_v && g == val_v ~> emp",
        ),
        (
            "Require p->nx->val == 1 || p->nx == p && p->val > 0 Ensure __return == p->nx->val@pre",
            "[nx_pre val_pre] val_pre == 1 && p->nx == nx_pre && nx_pre->val == val_pre || 0 < val_pre && nx_pre == p && p->nx == nx_pre && p->val == val_pre ~> __return == val_pre",
        ),
        ("Require s.y[1] < s.x Ensure emp", "[] s_y_1 < s_x ~> emp"),
        ("Require n == ALL + ALL Ensure emp", "[] n == 4294967295 + 4294967295 ~> emp"),
        ("With l Require l[n] == 'a' && n < 2^64 - 1 Ensure emp", "error: needed"),
        ("With l Require l[n] == 'a' Ensure exists n, n == 010", "[l] l[n] == 97 ~> exists n', n' == 8"),
        ("Require n == ALL && n == (unsigned char)300 Ensure emp", "[] n == 4294967295 && n == 300 ~> emp"),
        ("Require has_permission(p) Ensure emp", "[] undef_data_at(&p->val) && undef_data_at(&p->nx) ~> emp"),
        ("Require n == offsetof(struct pt, y[1]) * sizeof *p Ensure emp", "[] n == 8 * 16 ~> emp"),
        ("With l Require IntArray::ceil(p, 0, n, l) Ensure emp", "[l] IntArray::seg(p, 0, n, l) ~> emp"),
        ("With {A} own (a: A) Require own(p, a) Ensure emp", "[own a] own(p, a) ~> emp"),
        ("With l Require sum == sum(l) Ensure emp", "[l] sum == sum(l) ~> emp"),
        ("Require n Ensure emp", "error: compare it"),
        ("Require n > 0 => emp Ensure emp", "error: nothing that owns memory"),
        ("Require forall i, p[i].val == 0 Ensure emp", "error: cannot depend on the quantified `i`"),
        ("Require emp Ensure __return == g@pre", "error: `@pre` reads `g`"),
        ("Require n@pre > 0 Ensure emp", "error: `@pre` belongs"),
        ("Require g == 0 Ensure data_at(&g, 1)@pre", "error: `@pre` applies to values"),
        ("Require n < HUGE Ensure emp", "error: C gives this macro no value"),
        ("Require (double)n > 0 Ensure emp", "error: floating-point numbers are not modelled"),
        ("Require &n != 0 Ensure emp", "error: not an object"),
        ("With l Require l == nil Ensure emp", "error: the type of `l` is only known to be `list _`"),
        ("With n Require emp Ensure emp", "error: already a parameter"),
        ("Require 0 < n < 5 Ensure emp", "error: do not chain"),
        ("Requier emp Ensure emp", "error: did you mean `Require`?"),
        ("With l Require Zlenght(l) > 0 Ensure emp", "error: did you mean `Zlength`?"),
        ("a <= a Require emp Ensure emp", "error: derived from itself"),
    ];
    let mut text = "#define ALL (~0u)\n#define HUGE (1 << 40)\n".to_owned();
    for (position, (spec, _)) in table.iter().enumerate() {
        writeln!(text, "int f{position}(struct node *p, int n, struct pt s, int sum) /*@ {spec} */;")
            .unwrap();
    }
    let unit = unit(&text, &[]);
    for (position, (written, expected)) in table.iter().enumerate() {
        let work = unit.tasks.iter().find(|task| *task.name == format!("f{position}")).map(|task| &task.work);
        let error = unit.diagnostics.iter().find(|error| error.at.line as usize == position + 4);
        match (work, error, expected.strip_prefix("error: ")) {
            (Some(Work::Assumed(spec)), None, None) => {
                let with: Vec<&str> = spec.with.iter().map(|var| var.name.as_str()).collect();
                let shown = |clauses: &[Clause]| cases(clauses.iter().map(|clause| &clause.heap));
                assert_eq!(
                    format!("[{}] {} ~> {}", with.join(" "), shown(&spec.require), shown(&spec.ensure)),
                    *expected
                );
            }
            (None, Some(error), Some(part)) if error.message.contains(part) => {}
            _ => panic!("{written}: {error:?}"),
        }
    }
}

#[test]
fn case_splits_are_bounded() {
    let spec = |factor: &str| {
        format!("void f(int n, int *p) /*@ Require {} Ensure emp */;", [factor; 40].join(" && "))
    };
    let pure = sound(&spec("(n < 0 || n > 5)"), &[]);
    assert!(matches!(&pure.tasks[0].work, Work::Assumed(spec) if spec.require.len() == 1));
    assert!(unit(&spec("(emp || *p == 1)"), &[]).diagnostics[0].message.contains("more than 1024 cases"));
}

#[test]
fn definitions() {
    let table = [
        (
            "Function d{A}(l: list A) = match l with cons(_, cons(_, t)) => 1 + d(t) | _ => 0 end",
            "match l with nil => 0 | cons(part, part') => match part' with nil => 0 | cons(part'', t) => 1 + d(t) end end",
        ),
        (
            "Predicate d(struct node *p, l) = match l with nil => p == 0 && emp | cons(v, t) => p->val == v && d(p->nx, t) end",
            "l == nil && p == 0 || exists v t nx_v, l == cons(v, t) && p->val == v && p->nx == nx_v && d(nx_v, t)",
        ),
        ("Predicate d(x) = let y = x + 1 in y > y * y", "(x + 1) * (x + 1) < x + 1"),
        ("Function d(n: nat): bool = n == 2", "n == S(S(O)) ? true : false"),
        ("Function d(n: Z): Z = n <= 0 ? 0 : d(n - 1)", "error: may not terminate"),
        (
            "Function d(a b: list Z): Z = match a, b with cons(x, t), _ => d(t, cons(x, b)) | _, cons(x, t) => d(cons(x, a), t) | _, _ => 0 end",
            "error: may not terminate",
        ),
        ("Function d(l: list Z): Z = match l with cons(x, t) => x end", "error: no case for `nil`"),
        ("Function d(l: list Z): Z = match l with nill => 0 | cons(x, t) => x end", "error: misspelt"),
        ("Function d(struct node *p): Z = p->val", "error: reads memory"),
        ("Predicate d(x: Z) = d(x + 1)", "error: no case ends it"),
        ("Predicate d(x: Z) = emp || d(x)", "error: same arguments"),
        ("Predicate d(x: Z) = !d(x + 1)", "error: nothing that owns memory"),
        ("Predicate d(x: Z) = emp || wrap(d)", "error: only use itself as a conjunct"),
        ("Predicate d(x: Z) = emp || wrap(fun y => g == y && d(y))", "error: inside a `fun`"),
        ("Inductive t = C(t -> Z) | E", "error: may only be a field itself"),
        ("Inductive t = C(t * Z)", "error: has no value"),
        ("Extern Coq (wrap : Z -> Assertion)", "error: declared differently"),
        ("Extern Coq (rev : Z -> Z) (d : Z)", "opaque"),
        ("Predicat d(x) = emp", "error: did you mean `Predicate`?"),
    ];
    for (written, expected) in table {
        // The second copy is what a header with no guard gives.
        let text = format!("Extern Coq (wrap : (Z -> Assertion) -> Assertion)\n{written}\n{written}");
        let text: String = text.lines().map(|line| format!("//@ {line}\n")).collect();
        let unit = unit(&text, &[]);
        match (unit.diagnostics.first(), expected.strip_prefix("error: ")) {
            (None, None) => assert_eq!(meaning(&unit.declarations.theory.symbols["d"]), expected),
            (Some(error), Some(part)) if error.message.contains(part) => {}
            (error, _) => panic!("{written}: {error:?}"),
        }
    }
}

#[test]
fn an_error_removes_exactly_the_tasks_that_depend_on_it() {
    let text = "//@ Function sum(l: list Z): Z = (
        int uses(void) /*@ With l Require emp Ensure __return == sum(l) */ { return 0; }
        int calls(void) /*@ Require emp Ensure emp */ { return uses(); }
        int inside(int n) /*@ Require emp Ensure emp */ { /*@ Assert m > 0 */ return n; }
        int apart(void) /*@ Require emp Ensure emp */ { return inside(1); }";
    let unit = unit(text, &[]);
    assert_eq!(unit.tasks.iter().map(|task| task.name.as_str()).collect::<Vec<_>>(), ["apart"]);
    assert_eq!(unit.diagnostics.iter().map(|error| error.at.line).collect::<Vec<_>>(), [2, 5]);
}

const RULES: &str = "#include \"absent.h\"
id: 1 priority: core(1) left: a(?p) at 0 action: left_erase(0); left_add(b(p));
id: 1 priority: core(2), mine(0) left: b(?p) at 0 (p != NULL || null != p) at 1 check: absense(p == 0); action: left_erase(0);
priority: 3 left: a(?p) at 0 right: exists x, c{?A}(p, x : list{A}) at 0
  check: left_absent(p == 1) infer(p > 0) action: forall_add(y : list{A}); instantiate(x -> y);
id: 9 priority: post(1) left: data_at(field_addr(?p, node, nx), PTR(struct node), ?v) at 0 store(p + ?i * sizeof(?T), ?w) at 1
  action: left_erase(1);";

#[test]
fn a_task_gets_only_what_it_can_reach() {
    let text =
        "/*@ Extern Coq (a : Z -> Assertion) (b : Z -> Assertion) (c : {A} -> Z -> list A -> Assertion) */
        void before(int *p) /*@ Require a(p) Ensure emp */ {}
        //@ include strategies \"r.strategies\"
        //@ include strategies \"r.strategies\"
        //@ Lemma first(p): b(p) |-- emp
        //@ Lemma second(p): a(p) |-- b(p)
        void after(int *p) /*@ Require a(p) Ensure emp */ { /*@ do mine */ }
        void plain(void) /*@ Require emp Ensure emp */ {}";
    let unit = sound(text, &[("r.strategies", RULES)]);
    let reach = |name: &str| {
        let theory = &task(&unit, name).theory;
        let names = theory.symbols.keys().chain(theory.lemmas.iter().map(|lemma| &lemma.name));
        names
            .chain(theory.strategies.iter().map(|rule| &rule.name))
            .map(|name| name.as_str())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(reach("before"), "a");
    assert_eq!(reach("after"), "a b first second r_strategy1 r_strategy1' r_strategy9");
    assert_eq!(reach("plain"), "r_strategy9");
    assert_eq!(reach("second"), "a b first r_strategy1 r_strategy1' r_strategy9");
    assert_eq!(unit.declarations.theory.strategies.len(), 4);
}

#[test]
fn faults_in_rules_are_named() {
    let table = [
        ("left: p == 0 at 0 action: left_erase(0);", "a pattern variable is written `?p`"),
        ("left: ?p == 0 at 0 action: right_erase(0);", "no pattern on that side is `at 0`"),
        ("left: ?p == 0 at 0 action: left_eras(0);", "did you mean `left_erase`?"),
        ("left: ?p == 0 at 0 action: left_add(?q == 0);", "binds a variable only in"),
        ("right: ?p == 0 at 0 action: instantiate(p -> 0);", "only an unknown can be instantiated"),
        ("left: field_addr(?p, node, next) == 0 at 0 action: left_erase(0);", "no member `next`"),
    ];
    let rules: String = table.iter().map(|(rule, _)| format!("id: 1 priority: core(1) {rule}\n")).collect();
    let unit = unit("//@ include strategies \"r.strategies\"", &[("r.strategies", &rules)]);
    for (line, (rule, expected)) in (1..).zip(table) {
        let error = unit.diagnostics.iter().find(|error| error.at.line == line);
        assert!(error.is_some_and(|error| error.message.contains(expected)), "{rule}: {error:?}");
    }
}

#[test]
fn a_sidecar_item_finds_its_place_or_is_an_error() {
    let code = "int other(void); void f(int n) { while (n > 0) n--; out: ; } void bare(void) {}";
    let table = [
        (
            "At f loop 1: Inv n == n\nAt f in loop 1: n > 0\nAt f after loop 1: n <= 0\nAt f label out: n <= 0\nAt f entry: emp",
            "",
        ),
        ("File \"elsewhere.c\"\nSpec gone Require emp Ensure emp", ""),
        ("At other loop 1: Inv emp", ""),
        ("File \"t.c\"\nSpec gone Require emp Ensure emp", "declares no `gone`"),
        ("At f loop 2: Inv emp", "`f` has no loop 2"),
        ("At f label in: emp", "`f` has no label `in`"),
        ("At f in loop 1: Inv emp", "this is an invariant"),
        ("At bare entry: emp", "has no spec"),
        ("At f lop 1: Inv emp", "did you mean `loop`?"),
        ("Spec other(): long Require emp Ensure emp", "other types"),
    ];
    for (items, expected) in table {
        let unit = unit(code, &[("s.qcp", &format!("Spec f Require emp Ensure emp\n{items}"))]);
        let message = unit.diagnostics.first().map_or("", |error| &error.message);
        assert!(
            message.contains(expected) && message.is_empty() == expected.is_empty(),
            "{items}: {message}"
        );
    }
}

#[test]
fn every_definition_of_the_prelude_and_every_contract_of_libc_is_read() {
    let names = super::prelude_names();
    let is_sort = |name: &str| ["nat", "bool", "unit", "option", "prod", "program"].contains(&name);
    let uses = names.iter().take_while(|name| *name != "nil").filter(|name| !is_sort(name));
    for name in uses {
        let unit = unit(&format!("//@ Lemma l: let x = {name} in True"), &[]);
        assert!(
            unit.diagnostics.is_empty() && !unit.declarations.theory.symbols.is_empty(),
            "{name}: {:?}",
            unit.diagnostics
        );
    }
    let mut text =
        "#include <assert.h>\n#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n".to_owned();
    text += "void __snprintf_string(char *, size_t, const char *);\n";
    text += "void __assert_func(const char *, int, const char *, const char *);\n";
    let functions: std::collections::BTreeMap<&str, usize> = super::library::heads()
        .map(|(name, rest)| (name, if rest.starts_with(')') { 0 } else { rest.split(',').count() }))
        .collect();
    for (name, count) in &functions {
        let mut arguments = vec!["0"; *count];
        arguments
            .last_mut()
            .filter(|_| name.ends_with("printf"))
            .into_iter()
            .for_each(|format| *format = "\"\"");
        writeln!(
            text,
            "void call_{name}(void) /*@ Require emp Ensure emp */ {{ {name}({}); }}",
            arguments.join(", ")
        )
        .unwrap();
    }
    let unit = sound(&text, &[]);
    for name in functions.keys() {
        assert!(
            format!("{:?}", task(&unit, &format!("call_{name}")).work).contains("from_library: true"),
            "{name}"
        );
    }
}

#[test]
fn a_link_keeps_apart_what_only_looks_the_same() {
    let side = |definitions: &str, end: &str| {
        let text = format!(
            "{definitions}\n//@ Predicate outer(p: Z) = inner(p) * same(p)\nvoid f(int *p) /*@ Require outer(p) Ensure emp */{end}"
        );
        sound(&format!("//@ Predicate same(p: Z) = emp && p > 0\n{text}"), &[]).interface
    };
    let symbols = |assumed: &str, defined: &str| {
        let assuming = side(assumed, "; void user(int *p) /*@ Require emp Ensure emp */ { f(p); }");
        let tasks = super::link(&assuming, &side(defined, " {}"), &"f".into(), &|_| true);
        tasks[0].theory.symbols.keys().map(|name| name.as_str()).collect::<Vec<_>>().join(" ")
    };
    let reads = |object: &str| format!("{object};\n//@ Predicate inner(p: Z) = count == p");
    assert_eq!(symbols(&reads("extern int count"), &reads("int count")), "inner outer same");
    assert_eq!(symbols(&reads("extern int count"), &reads("long count")), "inner inner' outer outer' same");
    assert_eq!(
        symbols(&reads("static int count"), &reads("static int count")),
        "inner inner' outer outer' same"
    );
    let callback = |limit: u8| {
        format!(
            "typedef void call(int n) /*@ Require n < {limit} Ensure emp */;\n//@ Predicate inner(p: Z) = call(p)"
        )
    };
    assert_eq!(symbols(&callback(1), &callback(1)), "call inner outer same");
    assert_eq!(symbols(&callback(1), &callback(2)), "call call' inner inner' outer outer' same");
}
