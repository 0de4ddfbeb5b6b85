use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use super::*;

struct Folder<'a>(&'a Path);

impl Files for Folder<'_> {
    fn read(&self, path: &str) -> Option<Arc<[u8]>> {
        self.read_exact_path(path.as_bytes())
    }

    fn read_exact_path(&self, path: &[u8]) -> Option<Arc<[u8]>> {
        std::fs::read(self.0.join(OsStr::from_bytes(path))).ok().map(Arc::from)
    }
}

/// The first of `files` as gcc and as clang preprocess it.
fn sources(files: &[(&[u8], &[u8])]) -> [Source; 2] {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(OsStr::from_bytes(name)), text).unwrap();
    }
    ["gcc", "clang"].map(|compiler| {
        let mut command = Command::new(compiler);
        let output = command
            .args(["-E", "-dD", "-g"])
            .arg(OsStr::from_bytes(files[0].0))
            .current_dir(&folder)
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        Source::new(&output.stdout, &Folder(folder.path()))
    })
}

fn words(source: &Source, tokens: &[Token]) -> String {
    let own = tokens
        .iter()
        .enumerate()
        .filter(|(_, token)| token.kind != Kind::End && !source.file(token.at.file).system);
    let words = own.map(|(index, &token)| match token.kind {
        Kind::Annotation => {
            format!("[{}]", words(source, &source.annotations[source.annotation(index)].tokens))
        }
        _ => source.text(token).to_string(),
    });
    words.collect::<Vec<_>>().join(" ")
}

/// Expects the errors if there are any, else the tokens outside system headers, with annotations in brackets.
#[track_caller]
fn check_files(files: &[(&[u8], &[u8])], expected: &str) {
    for source in sources(files) {
        let errors = source.diagnostics.iter().map(|error| {
            let notes: String =
                error.notes.iter().map(|(at, note)| format!(" ({}: {note})", at.line)).collect();
            format!("{}: {}{notes}", error.at.line, error.message)
        });
        let errors = errors.collect::<Vec<_>>().join("\n");
        assert_eq!(if errors.is_empty() { words(&source, &source.tokens) } else { errors }, expected);
    }
}

#[track_caller]
fn check(text: &str, expected: &str) {
    check_files(&[(b"a.c", text.as_bytes())], expected);
}

#[test]
fn annotations_see_macros_as_they_stand() {
    check(
        "#define N 1\na /*@ x' == N */ N\n/* c */ #undef N\n#define N 2\n//@ N > 0\nb",
        "a [x' == 1] 1 [2 > 0] b",
    );
    check("#define max(a, b) a\n/*@ Z::max(1, 2) == max(3, 4) */", "[Z : : max ( 1 , 2 ) == 3]");
    check("#define F(a) a\n/*@ F(1, 2) */", "2: the macro `F` takes 1 argument(s), not 2");
}

#[test]
fn pushed_macros_come_back() {
    let swap = "#define N 1\n#pragma push_macro(\"N\")\n#undef N\n#define N 2\nN /*@ N */\n";
    check(&format!("{swap}#pragma pop_macro(\"N\")\n/*@ N */ N"), "2 [2] [1] 1");
    check(
        &format!("{swap}#define POP _Pragma(\"pop_macro(\\\"N\\\")\")"),
        "5: the value of `N` is not known here, as a `_Pragma` may restore it",
    );
}

#[test]
fn expansion_agrees_with_the_compilers() {
    let macros = "#define CAT(a, b) a ## b\n#define XCAT(a, b) CAT(a, b)\n#define STR(a) #a\n#define ID(a) a\n\
        #define LOG(f, rest...) p(f, ## rest)\n#define OPT(a, ...) a __VA_OPT__(+ __VA_ARGS__)\n#define self self + ID\n\
        #define PING(a) a * PONG\n#define PONG(a) PING(a)\n#define NONE\n#define THREE(a, b, c) a ## b ## c\n";
    for (text, expected) in [
        ("CAT(a, NONE) XCAT(a, NONE) CAT(,) CAT(<, <) THREE(a,,c) THREE(,,c)", "aNONE a << ac c"),
        ("STR(a  + \"\\n\") ID(ID)(1) ID((1, 2))", "\"a + \\\"\\\\n\\\"\" ID ( 1 ) ( 1 , 2 )"),
        ("LOG(1) LOG(1, 2, 3) OPT(1) OPT(1, NONE) OPT(1, 2)", "p ( 1 ) p ( 1 , 2 , 3 ) 1 1 1 + 2"),
        ("self(self) PING(2)(9)", "self + self + ID 2 * 9 * PONG"),
    ] {
        check(&format!("{macros}{text} /*@ Assert {text} */"), &format!("{expected} [Assert {expected}]"));
    }
    check(
        &format!("{macros}XCAT(v, __LINE__) __COUNTER__ _Pragma(\"pack(1)\") /*@ a */ b"),
        "v12 0 pack(1) [a] b",
    );
}

#[test]
fn annotations_ride_in_macro_arguments() {
    check("#define TWICE(s) s s\nTWICE(a /*@ b */;) /*@ c */", "a [b] ; a [b] ; [c]");
    check("#define DROP(s)\nDROP(f() /*@ where n = 1 */) a", "a");
    check(
        "#define DROP(s)\nDROP(/*@ Assert emp */ a)",
        "2: this annotation is inside a macro call that drops it",
    );
    check("#define ID(s) s\nID(a\n#if 1\nb /*@ c */\n#else\nd /*@ e */\n#endif\n)", "a b [c]");
}

#[test]
fn only_compiled_groups_count() {
    for (condition, holds) in [
        ("N == 2 && defined N && !defined(M) && M == 0", true),
        ("-1 < 0u", false),
        ("(N << 3) / -4 == -4 ? 'a' == 0x61 : 0", true),
        ("0 && 1 / 0", false),
        ("N || __has_include(<no/such.h>)", true),
        ("~0 >> 1 > 010", false),
    ] {
        let text =
            format!("#define N 2\n#if {condition}\n/*@ a */\n#elif 0\n/*@ b */\n#else\n/*@ c */\n#endif");
        check(&text, if holds { "[a]" } else { "[c]" });
    }
    check("#if 0\ndon't /*\n#else\n/*@ a */\n#endif", "[a]");
    check("#if __has_include(<no/such.h>)\n/*@ a */\n#else\nx /*@ b */\n#endif", "x [b]");
    check("#if __has_include(<stddef.h>)\n/*@ a */ x\n#else\n/*@ b */\n#endif", "[a] x");
}

#[test]
fn what_cannot_be_placed_is_an_error() {
    let lost = "cannot tell where this annotation stands in the compiled code";
    check(
        "#if __has_include(<stddef.h>)\n/*@ a */\n#endif",
        &format!(
            "2: {lost} (1: only the compiler can evaluate this condition, and no code under it shows the result)"
        ),
    );
    check(
        "#line 7\n/*@ a */",
        &format!("2: {lost} (1: `#line` hides which lines of this file were compiled)"),
    );
    check("#line 7 \"gone.y\"\nx", "x");
    let inside = "an annotation cannot stand inside a preprocessor directive; give it a line of its own";
    check("#define LOOP /*@ Inv emp */ while", &format!("1: {inside}"));
    check("#if 0\n#else /*@ Assert emp */\n#endif", &format!("2: {inside}"));
}

#[test]
fn a_file_that_changed_is_noticed() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.c"), "int y /*@ a */;").unwrap();
    for output in ["# 1 \"a.c\"\nint x ;", "# 1 \"a.c\"\n#define A\nint y;", "# 1 \"gone.c\"\n", "int y;"] {
        assert_eq!(Source::new(output.as_bytes(), &Folder(folder.path())).diagnostics.len(), 1, "{output}");
    }
}

#[test]
fn each_inclusion_has_its_own_annotations() {
    let main = b"#include <stdio.h>\n#include \"once.h\"\n#include \"once.h\"\n/*@ a */\n#include \"bare.h\" /* x\n*/\n\
        #define N 1\n#include \\\n\"bare.h\"\n#include \"guard.h\"\n/*@ b */\n#include \"guard.h\"\n#include \"bare.h\"";
    let guard = b"/*@ outside */\n#ifndef G\n#define G\n/*@ g */\n#endif\n";
    let once = b"#pragma once\n/*@ o */";
    check_files(
        &[
            (b"a.c", main),
            (b"once.h", once),
            (b"bare.h", b"//@ N"),
            (b"guard.h", b"#ifndef G\n#define G\n/*@ g */\n#endif\n"),
        ],
        "[o] [a] [N] [1] [g] [b] [1]",
    );
    // Compilers do not open a guarded header again, whatever comments stand outside its guard.
    check_files(&[(b"a.c", b"#include \"g.h\"\n#include \"g.h\""), (b"g.h", guard)], "[outside] [g]");
}

#[test]
fn odd_bytes() {
    check_files(
        &[(
            b"a \"\xe9\\.c",
            b"\xef\xbb\xbf/* \xd6\xd0 */\tin\\\r\nt /\\\r\n*@ a\\\r\nb */ \"/*@ s */\xe9\" <:\r\n//@ c\r\n",
        )],
        "int [ab] \"/*@ s */\\351\" [ [c]",
    );
}

#[test]
fn positions_are_those_of_the_file() {
    for source in sources(&[(b"a.c", b"#define F(a) -a\n\tx   =  /* c\n */ F(\ny) /*@ p ==\n q */;")]) {
        let tokens =
            source.tokens.iter().chain(&source.annotations[0].tokens).filter(|token| token.kind != Kind::End);
        let places = tokens
            .map(|Token { at, .. }| format!("{}:{}-{}:{}", at.line, at.column, at.end_line, at.end_column));
        let expected = "2:2-2:3 2:6-2:7 3:5-4:3 4:1-4:2 4:4-5:6 5:6-5:7 4:8-4:9 4:10-4:12 5:2-5:3";
        assert_eq!(places.collect::<Vec<_>>().join(" "), expected);
    }
}

#[test]
fn other_text_expands_at_a_chosen_token() {
    let [mut source, _] = sources(&[(b"a.c", b"#define N 1\na\n#undef N\n#define N (2)")]);
    let tokens = source.lex("b.strategies", b"N // N", 1, 1);
    let [first, last] = [0, 1].map(|at| source.expand(&tokens, at).unwrap());
    assert_eq!([words(&source, &first), words(&source, &last)], ["1", "( 2 )"]);
}

#[test]
fn predefined_macros_outlast_the_unit_s_changes() {
    for source in sources(&[(b"a.c", b"#undef __CHAR_BIT__\n#define __CHAR_BIT__ 9\n#define N 1")]) {
        assert_eq!([source.predefined("__CHAR_BIT__"), source.predefined("N")], [Some("8"), None]);
    }
}

#[test]
fn runaway_macros_end_in_an_error() {
    let doubling: String = (0..40).map(|n| format!("#define M{} M{n} M{n}\n", n + 1)).collect();
    check(&format!("{doubling}/*@ M40 */"), "41: with this one, macros expand to more than 4000000 tokens");
    let nested = format!("#define F(a) a\n/*@ {}1{} */", "F(".repeat(300), ")".repeat(300));
    check(&nested, "2: macro calls are nested more than 200 deep");
}

#[test]
fn other_tools_comments_are_not_ours() {
    let foreign = [
        "/*@{*/",
        "//@}",
        "/*@} end of group (core) */",
        "/*@ingroup lists */",
        "//@brief Whether a <= b",
        "/*@*/",
        "/*@ requires n > 0; ensures \\result == n; */",
        "//@ loop invariant 0 <= i;",
        "//@ assert x == 1;",
        "/*@null@*/",
        "/*@-nullret@*/",
        "/*@******** (c) ****/",
        "/*@private end */",
        "/*@ the first word */",
        "//@ sourceURL=... string.",
        "//@TODO",
        "//@ note: slow",
        "/* @ x == 1 */",
        "/**@ x == 1 */",
        "//@include a.c",
    ];
    let ours = [
        "/*@Require emp Ensure emp*/",
        "/*@ Requier emp Ensure emp */",
        "/*@ Invv i <= n */",
        "/*@ Asert p */",
        "/*@ assert x == 1 */",
        "/*@ requires emp ensures emp */",
        "/*@ Invariant 0 <= i */",
        "/*@ x > 0; */",
        "/*@ *p == 1 */",
        "/*@ **p == 1 */",
        "//@ (x == 1)",
        "/*@ sll(p, l) */",
        "/*@ by_length */",
        "/*@file == 0*/",
        "/*@file(p)*/",
        "/*@ Givn x y */",
        "/*@ do unfold */",
        "/*@ wher n = 1 */",
        "/*@include strategies \"a\"*/",
        "/*@ */",
        "/*@ Require emp Ensure emp @*/",
        "/*@ p by local */",
        "/*\\\n@ x */",
        "/\\\n/@ x",
    ];
    for text in foreign.into_iter().chain(ours) {
        assert_eq!(may_be_annotated(text.as_bytes()), ours.contains(&text), "{text}");
    }
    check(&foreign.join("\n"), "");
}

/// Real headers are the hardest input there is, so each is given an annotation and must be followed to its end.
#[test]
fn system_headers_can_be_followed() {
    struct Annotated;
    impl Files for Annotated {
        fn read(&self, path: &str) -> Option<Arc<[u8]>> {
            Some([b"/*@ first */", &std::fs::read(path).ok()?[..], b"\n/*@ last */"].concat().into())
        }
    }
    let headers =
        "assert.h stdio.h stdlib.h string.h math.h tgmath.h pthread.h signal.h stdatomic.h sys/socket.h";
    let unit = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
    let includes: String = headers.split(' ').map(|header| format!("#include <{header}>\n")).collect();
    std::fs::write(&unit, includes + "void f(double x) { assert(pow(x, 2) > 0); printf(\"%d\", isnan(x)); }")
        .unwrap();
    for compiler in ["gcc", "clang"] {
        let flags = ["-E", "-dD", "-O2", "-D_GNU_SOURCE", "-D_FORTIFY_SOURCE=2"];
        let source = Source::new(
            &Command::new(compiler).args(flags).arg(unit.path()).output().unwrap().stdout,
            &Annotated,
        );
        assert_eq!(source.diagnostics, []);
        let count = |text: &str| {
            source.annotations.iter().filter(|annotation| annotation.text.trim() == text).count()
        };
        assert!(count("first") > 100 && count("first") == count("last"));
    }
}
