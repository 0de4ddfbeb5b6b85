//! The front end by itself: what it refuses, how it ends unfinished text, and how its work grows.

mod against_compilers;

use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use crate::sema::ir::{Body, StmtKind, Work};
use crate::sema::spec::Inputs;
use crate::sema::{self, Request, Settings, Unit};
use crate::syntax::source::{Files, Source};

const SPEC: &str = "/*@ Require emp Ensure emp */";

struct Disk;

impl Files for Disk {
    fn read(&self, path: &str) -> Option<Arc<[u8]>> {
        fs::read(path).ok().map(Arc::from)
    }
}

/// Runs `compiler`, a program and its options, and returns what it prints.
pub fn run(compiler: &str, arguments: &[&str], file: &Path) -> Vec<u8> {
    let mut words = compiler.split(' ');
    let output = Command::new(words.next().unwrap()).args(words).args(arguments).arg(file).output().unwrap();
    assert!(output.status.success(), "{compiler}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

pub fn source(compiler: &str, text: &str) -> Source {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("t.c");
    fs::write(&file, text).unwrap();
    Source::new(&run(compiler, &["-E", "-dD"], &file), &Disk)
}

/// A thread with a stack as large as the product's.
pub fn roomy() -> std::thread::Builder {
    std::thread::Builder::new().stack_size(256 << 20)
}

/// The unit is taken apart on the large stack too.
fn analysed<T: Send>(
    source: &mut Source,
    settings: &Settings,
    unfinished: bool,
    look: impl FnOnce(&Unit) -> T + Send,
) -> T {
    let work = || {
        let inputs = Inputs { files: &Disk, include_folders: &[], sidecars: &[], rocq_files: &[] };
        look(&sema::analyse_source(
            source,
            settings,
            inputs,
            Request { wanted: None, unfinished, coverage: true },
        ))
    };
    std::thread::scope(|scope| roomy().spawn_scoped(scope, work).unwrap().join().unwrap())
}

fn first_body(unit: &Unit) -> &Body {
    match unit.tasks.first().map(|task| &task.work) {
        Some(Work::Function { body, .. }) => body,
        other => panic!("{other:?} {:?}", unit.diagnostics),
    }
}

/// Each function that is outside the modelled C, as `name: construct`, and each error, as `line: message`.
fn complaints(compiler: &str, text: &str) -> Vec<String> {
    analysed(&mut source(compiler, text), &Settings::from_flags(compiler.split(' ')), false, |unit| {
        let refused = unit
            .coverage
            .iter()
            .filter_map(|body| Some(format!("{}: {}", body.function, body.unsupported.as_ref()?.1)));
        refused
            .chain(unit.diagnostics.iter().map(|found| format!("{}: {}", found.at.line, found.message)))
            .collect()
    })
}

/// Every function named `f` is refused for the given reason, and a plain neighbour is not.
#[test]
fn unmodelled_c_costs_one_function() {
    let cases = [
        ("void g(int *); void f(void) { int x __attribute__((cleanup(g))); }", "the attribute `cleanup`"),
        (
            "typedef int v __attribute__((vector_size(16))); int f(v *p) { return sizeof *p; }",
            "the attribute `vector_size`",
        ),
        (
            "struct s { _Atomic int a; int b; }; int g(struct s *p) { return p->b; } int f(struct s *p) { return p->a; }",
            "an `_Atomic` object",
        ),
        (
            "#pragma GCC push_options\n#pragma GCC optimize(\"wrapv\")\nvoid f(void) {}\n#pragma GCC pop_options",
            "a pragma that sets compiler options",
        ),
        (
            "__attribute__((optimize(\"O2\"))) void g(void) {} __attribute__((optimize(\"wrapv\"))) void f(void) {}",
            "the attribute `optimize`",
        ),
        ("#include <setjmp.h>\njmp_buf b; int f(void) { return setjmp(b); }", "a call to `_setjmp`"),
        ("void f(int n) { int a[n]; }", "a variable-length array"),
        ("void g(int n, int a[n]) {} void f(int n, int a[n++]) {}", "a variable-length array"),
        ("enum { n = 4 }; int f(int n, int a[][n]) { return a[1][0]; }", "a variable-length array"),
        ("void f(void *p) { goto *p; }", "a computed `goto`"),
        ("void f(int n) { int a[n]; __asm__(\"nop\"); }", "inline assembly"),
        (
            "int a; extern int b __attribute__((alias(\"a\"))); int f(void) { return b; }",
            "the attribute `alias`",
        ),
        ("extern int b __asm__(\"a\"); int f(void) { return b; }", "an `asm` label"),
        (
            "const int a = 1; int f(void) { return a; } extern const int a __attribute__((weak));",
            "the attribute `weak`",
        ),
        ("#pragma weak a\nint a; int f(void) { return a; }", "an object that a pragma makes weak or renames"),
        (
            "int a; __attribute__((pure)) int g(void) { return a; } __attribute__((pure)) int f(void) { return a++; }",
            "a `pure` function that may use other memory",
        ),
        (
            "__attribute__((const)) int f(int *p) { return *p; }",
            "a `const` function that may use other memory",
        ),
        (
            "struct s { long a : 40; }; long g(struct s *p) { return p->a; } long f(struct s *p) { return p->a << 1; }",
            "arithmetic on a bit-field of more than 32 bits",
        ),
        (
            "struct __attribute__((scalar_storage_order(\"big-endian\"))) s { int a; }; int f(struct s *p) { return p->a; }",
            "the attribute `scalar_storage_order`",
        ),
        (
            "#define N 1\n#pragma pack(N)\nstruct s { int a; }; int f(struct s *p) { return p->a; }",
            "a struct under a layout pragma in this form",
        ),
        (
            "int g(); int f(void) { return g(1); } int g(long x) { return 0; }",
            "a call that needs a prototype and has none",
        ),
        ("int f(void) { return h(); } long h2(void);", "a call to the undeclared `h`"),
        (
            "int g(a, p) int *p; { return a + *p; } int f(c) char c; { return c; }",
            "a K&R parameter that is promoted",
        ),
        ("int f(void) { int g(void) { return 1; } return g(); }", "a nested function"),
        ("int f(int *p) { return __atomic_load_n(p, 0); }", "an atomic operation"),
        ("int f(void) { _Complex double z = 1; return 0; }", "a complex number"),
        (
            "int g(void); void f(void) { int a[1] = { g(), [0] = 2 }; }",
            "an initialiser that overrides a computed value",
        ),
        (
            "void f(void) { for (;;) while (({ break; 1; })) {} }",
            "`break` or `continue` in the header of a loop",
        ),
        (
            "struct s { void (*stop)(void) __attribute__((noreturn)); int a; }; int g(struct s *p) { return p->a; } void f(struct s *p) { p->stop(); }",
            "the attribute `noreturn`",
        ),
        (
            "extern struct s x; void *g(void) { return &x; } int f(int n, ...) { __builtin_va_list l; __builtin_va_start(l, n); return __builtin_va_arg(l, int); }",
            "reading variadic arguments",
        ),
    ];
    for (text, reason) in cases {
        assert_eq!(
            complaints("gcc", &format!("{text}\nint plain(int x) {{ return x; }}")),
            [format!("f: {reason}")],
            "{text}"
        );
    }
    assert_eq!(
        complaints("gcc -m32 -std=gnu89", "int f(void) { return -2147483648 < 0; }"),
        ["f: the literal `2147483648`"]
    );
    assert_eq!(complaints("gcc -fpack-struct", "void f(void) {}"), ["f: the option `-fpack-struct`"]);
    assert_eq!(complaints("arm-none-eabi-gcc -mbig-endian", "void f(void) {}"), ["f: a big-endian target"]);
}

#[test]
fn errors_name_their_line_and_cause() {
    let cases = [
        ("length x;", "1: unknown type name `length`"),
        ("strcut s;", "1: unknown type name `strcut`; did you mean `struct`?"),
        ("int a\nint b;", "2: expected `;` before `int`"),
        ("_Static_assert(sizeof(int) == 3, \"\");", "1: the static assertion fails"),
        ("int x SPEC;", "1: a spec stands after a function, or a typedef of a function type, at file scope"),
        ("struct s { int a; SPEC };", "1: an annotation cannot stand here"),
        ("int f(void) SPEC {\nreturn y; } int y;", "2: `y` is not declared"),
        ("struct s { int a; }; int f(struct s *p) SPEC {\nreturn p->b; }", "2: there is no member `b`"),
        ("void f(void) SPEC {\ngoto out; }", "2: there is no label `out`"),
        (
            "void f(int x) SPEC {\n/*@ Inv emp */ x++; }",
            "2: an invariant stands directly before `while`, `for` or a label",
        ),
        ("void f(int x) SPEC {\nx = 1 + /*@ emp */ 2; }", "2: an annotation cannot stand here"),
        (
            "void f(int x) {\n/*@ Assert x == 1 */ }",
            "2: `f` has no spec, so the annotations in its body are not checked",
        ),
    ];
    for (text, message) in cases {
        assert_eq!(complaints("gcc", &text.replace("SPEC", SPEC)).last().unwrap(), message, "{text}");
    }
}

#[test]
fn nothing_is_verified_beside_a_declaration_that_cannot_be_read() {
    let tasks =
        |text: &str| analysed(&mut source("gcc", text), &Settings::default(), false, |unit| unit.tasks.len());
    let function = format!("void f(void) {SPEC} {{}}");
    assert_eq!((tasks(&function), tasks(&format!("{function} int g(void) weak;"))), (1, 0));
}

#[test]
fn the_headers_of_each_libc_are_read() {
    let names = "assert complex ctype errno fcntl fenv float inttypes limits locale math pthread setjmp signal stdalign \
                 stdarg stdbool stddef stdint stdio stdlib stdnoreturn string sys/stat sys/time time unistd wchar wctype";
    let includes: String = names.split_whitespace().map(|name| format!("#include <{name}.h>\n")).collect();
    let text = includes
        + "long f(struct stat *s, struct tm *t, FILE *out) { assert(out); return s->st_size + t->tm_sec + errno; }";
    for compiler in [
        "gcc -D_GNU_SOURCE -O2 -D_FORTIFY_SOURCE=2",
        "gcc -m32 -std=c99",
        "clang -O2",
        "musl-gcc",
        "arm-none-eabi-gcc",
    ] {
        assert_eq!(complaints(compiler, &text), [""; 0], "{compiler}");
    }
}

#[test]
fn unfinished_text_keeps_its_finished_statements() {
    let shape = |text: &str| {
        analysed(&mut source("gcc", &text.replace("SPEC", SPEC)), &Settings::default(), true, |unit| {
            let body = first_body(unit);
            let nested = body
                .statements
                .iter()
                .map(|found| if let StmtKind::If { then, .. } = &found.kind { then.len() } else { 0 });
            (body.statements.len(), nested.sum::<usize>(), body.end.is_some(), unit.tasks.len())
        })
    };
    assert_eq!(shape("void f(int x) SPEC {\n x = 1; x = 2; }"), (2, 0, true, 1));
    assert_eq!(shape("void f(int x) SPEC {\n x = 1; x = "), (1, 0, false, 1));
    assert_eq!(shape("void f(int x) SPEC {\n x = 1; y = 2; x = 3; }"), (1, 0, false, 1));
    // The branch ends in a statement that ends its path.
    assert_eq!(shape("void f(int x) SPEC {\n x = 1; if (x) { x = 2;"), (2, 2, false, 1));
    assert_eq!(shape("void f(int x) SPEC {\n x = 1;\nvoid g(void) SPEC {\n}"), (1, 0, false, 2));
}

/// The size of the serde form bounds the work of hashing a task, and follows that of making it.
#[test]
fn a_task_grows_in_line_with_its_text() {
    let lines = |count: usize, line: &dyn Fn(usize) -> String| (0..count).map(line).collect::<String>();
    let shapes: [&dyn Fn(usize) -> String; 3] = [
        &|count| {
            format!("void f(int x) {SPEC} {{ {} }}", lines(count, &|_| "{ int y = x; x = y; }\n".into()))
        },
        &|count| {
            format!(
                "void f(int x) {SPEC} {{ switch (x) {{ {} }} }}",
                lines(count, &|n| format!("case {n}: x = 0; break;\n"))
            )
        },
        &|count| {
            let (members, stores) =
                (lines(count, &|n| format!("int m{n};")), lines(count, &|n| format!("p->m{n} = 0;\n")));
            format!("struct s {{ {members} }}; void f(struct s *p) {SPEC} {{ {stores} }}")
        },
    ];
    for shape in shapes {
        let [small, large] = [500, 5000].map(|count| {
            analysed(&mut source("gcc", &shape(count)), &Settings::default(), false, |unit| {
                postcard::to_stdvec(first_body(unit)).unwrap().len()
            })
        });
        assert!(large < 12 * small, "{small} bytes grew to {large}");
    }
}
