//! `qcp-cc` in a build: it is the real compiler to whoever calls it, and verifies what that compiler saw.

use crate::support::Sandbox;

/// It meets its spec only if `VALUE` is 1.
pub const UNIT: &str = "#ifndef VALUE\n#include \"value.h\"\n#endif
int answer(void) /*@ Require emp Ensure __return == 1 */ { return VALUE; }\n";

pub fn project() -> Sandbox {
    Sandbox::new(&[
        ("qcp.toml", "mode = \"strict\"\n"),
        ("unit.c", UNIT),
        ("one/value.h", "#define VALUE 1\n"),
        ("two/value.h", "#define VALUE 2\n"),
        ("plain.c", "int twice(int x) { int unused; return x + x; }\n"),
        ("main.c", "int answer(void);\nint main(void) { return answer() - 1; }\n"),
    ])
}

/// Runs a script with `$N` as `one`, `two` and `one` again. Only the second may be refused, and it must be.
#[track_caller]
pub fn toggle(sandbox: &Sandbox, script: &str) {
    for (word, status) in [("one", 0), ("two", 1), ("one", 0)] {
        let run = sandbox.sh(&format!("N={word}; {script}"));
        assert_eq!(
            (run.status, run.stderr.is_empty()),
            (status, status == 0),
            "N={word}; {script}\n{}",
            run.stderr
        );
    }
}

#[test]
fn files_streams_and_status_are_the_compilers() {
    let script = "cd \"$(mktemp -d ./work.XXX)\"; cp -r ../*.c ../one .; set +e; exec 2>&1
        $CC -Ione -O2 -MMD -MP -c unit.c; $CC -Wall -c plain.c -save-temps; $CC -Ione -Wp,-MD,deps -S unit.c
        $CC -Ione main.c unit.c -o app; $CC -Werror -Wall -c plain.c; echo $?; $CC -c missing.c; echo $?
        $CC -Ione -xc -c - -o piped.o <unit.c; $CC -E -P plain.c; $CC -dumpversion
        find . -type f | sort | xargs cksum";
    let [theirs, ours] =
        ["gcc", "qcp-cc"].map(|compiler| project().ok(&format!("CC={compiler}; {script}")).stdout);
    assert!(theirs.contains("piped.o") && theirs.contains("unused"), "{theirs}");
    assert_eq!(ours, theirs);
}

#[test]
fn whatever_reaches_the_preprocessor_reaches_the_verifier() {
    let sandbox = project();
    for script in [
        "qcp-cc -I $N -c unit.c",
        "qcp-cc -include $N/value.h -P -g3 -c unit.c",
        "qcp-cc -Wp,-MD,unit.d,-I$N -c unit.c",
        "echo \"'-I$N' -c\" >words; qcp-cc @words unit.c",
        "CPATH=$N qcp-cc -c unit.c",
        "QCP_CC=\"gcc -I$N\" qcp-cc -c unit.c",
        "QCP_CC=false qcp-cc clang -I$N -c unit.c",
        "qcp-cc -I$N main.c unit.c -o app",
        "qcp-cc -I$N -xc -c - -o piped.o <unit.c",
        "qcp shims links >/dev/null; PATH=$PWD/links:$PATH gcc -I$N -c unit.c",
        "CCACHE_DIR=$PWD/cache qcp-cc ccache gcc -I$N -c unit.c",
    ] {
        toggle(&sandbox, script);
    }
}

#[test]
fn a_flag_that_a_wrapper_adds_changes_the_meaning() {
    let sandbox = project();
    sandbox.write("wrap.c", "int next(int x) /*@ Require emp Ensure emp */ { return x + 1; }\n");
    sandbox.ok("printf '#!/bin/sh\\nexec gcc -fwrapv \"$@\"\\n' >one-cc; sed s/-fwrapv// one-cc >two-cc; chmod +x *-cc");
    toggle(&sandbox, "QCP_CC=./$N-cc qcp-cc -c wrap.c");
    for quoted in [
        "'-DFLAGS=-g -fwrapv -O'",
        "'-Wp,-DFLAGS=-g -fwrapv -O'",
        "-I 'a -fwrapv'",
        "'-DFLAGS=\n -E -fwrapv'",
        "-Xpreprocessor '-DFLAGS=-g -fwrapv -O'",
        "-I -fwrapv",
    ] {
        assert_eq!(sandbox.sh(&format!("qcp-cc {quoted} -c wrap.c")).status, 1, "{quoted}");
    }
}

/// Each script waits until its edit is old enough for the next compile to store a manifest.
#[test]
fn the_shortcut_never_serves_a_stale_verdict() {
    let choose = "#if CONDITION\n#define VALUE 2\n#else\n#define VALUE 1\n#endif\n";
    let unit_if = |condition: &str| choose.replace("CONDITION", condition) + UNIT;
    let cases = [
        (UNIT.into(), "cat $N/value.h >value.h; touch -d @1600000000 value.h", ""),
        (UNIT.into(), "ln -sf $N/value.h value.h", ""),
        (UNIT.into(), "ln -sfn $N chosen", "-Ichosen"),
        (UNIT.into(), "mkdir -p early; rm -f early/*; [ $N = one ] || cp two/value.h early", "-Iearly -Ione"),
        (UNIT.into(), "rm -rf early; [ $N = one ] || cp -r two early", "-Iearly -Ione"),
        (UNIT.into(), "rm -f value.h; [ $N = one ] || cp two/value.h .", "-Ione"),
        (UNIT.into(), "rm -f value.h; [ $N = one ] || cp two/value.h .", "-Ione -include value.h"),
        (
            UNIT.into(),
            "rm -f one/value.h.gch; [ $N = one ] || gcc -xc-header two/value.h -o one/value.h.gch",
            "-Ione",
        ),
        (
            unit_if("__has_include(<sub/x.h>)"),
            "mkdir -p one/sub; rm -f one/sub/*; [ $N = one ] || touch one/sub/x.h",
            "-Ione",
        ),
        (
            format!("#define NAME \"x.h\"\n{}", unit_if("__has_include(NAME)")),
            "rm -f x.h; [ $N = one ] || touch x.h",
            "",
        ),
        (unit_if("__has_\\\ninclude(\"x.h\")"), "rm -f x.h; [ $N = one ] || touch x.h", ""),
        // The second include leaves no line marker, since the header is guarded.
        (
            format!(
                "#include <stddef.h>\n#include <once.h>\n#include \"once.h\"\n{}",
                unit_if("defined SHADOW")
            ),
            "echo '#pragma once' >one/once.h; rm -f once.h; [ $N = one ] || echo '#define SHADOW' >once.h",
            "-Ione",
        ),
    ];
    for compiler in ["gcc", "clang"] {
        for (unit, edit, flags) in &cases {
            let sandbox = project();
            sandbox.write("unit.c", unit);
            toggle(&sandbox, &format!("{edit}; sleep 0.03; qcp-cc {compiler} {flags} -c unit.c"));
        }
    }
}

#[test]
fn an_unchanged_unit_is_not_preprocessed_again_even_in_a_moved_checkout() {
    let sandbox = project();
    sandbox.edit("unit.c", "#ifndef", "#include <stdio.h>\n#include <unistd.h>\n#ifndef");
    sandbox.ok("mkdir old; mv *.c one qcp.toml old; sleep 0.03; cd old; qcp-cc -Ione -c unit.c");
    let preprocessor_runs = |script: &str| {
        sandbox.ok(&format!("strace -f -qq -e trace=execve -o trace sh -ec '{script}'"));
        sandbox.read("trace").lines().filter(|line| line.contains("cc1\"") && line.contains("\"-E\"")).count()
    };
    assert_eq!(preprocessor_runs("cd old; qcp-cc -Ione -c unit.c; qcp verify"), 0);
    assert_eq!(preprocessor_runs("cp -r old new; rm -r old; cd new; qcp verify; qcp-cc -Ione -c unit.c"), 0);
    assert_eq!(preprocessor_runs("cd new; echo >>one/value.h; qcp verify"), 1);
}

#[test]
fn a_file_saved_during_the_compile_is_not_verified() {
    let sandbox = project();
    sandbox.write(
        "saving-cc",
        "#!/bin/sh\ngcc \"$@\" || exit\ncase \"$*\" in *-E*) ;; *) sleep 0.03; cp one/value.h two ;; esac\n",
    );
    let run = sandbox.sh("chmod +x saving-cc; qcp-cc ./saving-cc -Itwo -c unit.c");
    assert!(run.status == 1 && run.stderr.contains("`two/value.h` has changed"), "{run:?}");
    assert!(!sandbox.path("unit.o").exists());
}

#[test]
fn each_mode_does_its_part() {
    let sandbox = project();
    let compile = |mode: &str| {
        let run = sandbox.sh(&format!("rm -f unit.o; QCP_MODE={mode} qcp-cc -Itwo -c unit.c"));
        let first = ["error:", "warning:"].into_iter().find(|word| run.stderr.contains(word));
        (run.status, first, sandbox.path("unit.o").exists(), sandbox.path(".qcp").exists())
    };
    assert_eq!(compile("off"), (0, None, true, false));
    assert_eq!(compile("record"), (0, None, true, true));
    assert_eq!(sandbox.verify("").status, 1);
    assert_eq!(compile("warn"), (0, Some("warning:"), true, true));
    assert_eq!(compile("strict"), (1, Some("error:"), false, true));
    assert_eq!(compile("strcit"), (1, Some("error:"), false, true));
    assert_eq!(sandbox.sh("ln -s /dev/null sink; qcp-cc -Itwo -c unit.c -o sink").status, 1);
    assert!(sandbox.path("sink").is_symlink());
}

#[test]
fn a_crash_in_verification_fails_only_a_strict_build() {
    let sandbox = project();
    sandbox
        .write("crashing-cc", "#!/bin/sh\ncase \"$*\" in *-E*) kill -KILL $PPID ;; *) gcc \"$@\" ;; esac\n");
    for (mode, status) in [("warn", 0), ("strict", 1)] {
        let run = sandbox
            .sh(&format!("chmod +x crashing-cc; QCP_MODE={mode} qcp-cc ./crashing-cc -Ione -c unit.c"));
        assert!(run.status == status && run.stderr.contains("verification did not finish"), "{run:?}");
        assert_eq!(sandbox.path("unit.o").exists(), status == 0);
    }
}

#[test]
fn settings_choose_sources_and_their_faults_are_named() {
    let sandbox = project();
    let compile = |settings: &str| {
        sandbox.write("qcp.toml", settings);
        sandbox.sh("mkdir -p vendor/lib; cp unit.c vendor/lib; qcp-cc -Itwo -c vendor/lib/unit.c")
    };
    assert_eq!(compile("\u{feff}mode = 'strict'\r\ninclude = ['vendor/**/*.c']\r\n").status, 1);
    assert_eq!(compile("mode = 'strict'\ninclude = ['*.c']").status, 0);
    assert_eq!(compile("mode = 'strict'\nexclude = ['vendor']").status, 0);
    let run = compile("compiler = 'gcc -DVALUE=1'\nexlcude = []");
    assert!(
        run.status == 0
            && run.stderr.contains("qcp.toml:2:1: warning: unknown key `exlcude`; did you mean `exclude`?"),
        "{run:?}"
    );
    let run = compile("include = [\nmode = 'strict'\ncompiler = 'gcc -DVALUE=1'");
    assert!(run.status == 1 && run.stderr.contains("qcp.toml:"), "{run:?}");
}

#[test]
fn a_message_shows_its_place_and_no_control_character() {
    let sandbox = Sandbox::new(&[(
        "a.c",
        "int f(int x) /*@ Require emp Ensure emp */ {\n\t/* é\u{1b} */ return 1 / x;\n}\n",
    )]);
    let run = sandbox.sh("qcp verify a.c");
    let lines: Vec<&str> = run.stderr.lines().collect();
    assert_eq!(lines[0], "a.c: In function `f`:");
    assert!(lines[1].starts_with("a.c:2:"), "{run:?}");
    assert_eq!(lines[2], "    2 |     /* é\u{fffd} */ return 1 / x;");
    let caret = lines[3].find('^').unwrap();
    assert!(matches!(lines[2].chars().nth(caret), Some('1' | '/')), "{run:?}");
}

#[test]
fn explain_shows_the_states_and_the_goal_that_is_left() {
    let text = "void f(int *p) /*@ With v Require *p == v && v < 5 Ensure *p == v */ {\n  *p += 1;\n}\n";
    let run = Sandbox::new(&[("a.c", text)]).sh("qcp explain a.c f");
    let parts = [
        "a.c:1: on entry to `f`",
        "*p == v",
        "a.c:2: after `*p += 1",
        "*p == v + 1",
        "the goal of f_",
        "|--",
        "1 of 2 VCs left",
    ];
    let mut rest = run.stdout.as_str();
    for part in parts {
        rest =
            rest.split_once(part).unwrap_or_else(|| panic!("no `{part}` in its place in\n{}", run.stdout)).1;
    }
    assert_eq!(run.status, 1);
}

#[test]
fn a_plain_unit_needs_no_preprocessor_and_no_spelling_hides_a_spec() {
    let sandbox = project();
    sandbox.write("one/deep/spec.h", UNIT);
    sandbox.write("one/deep/next.h", "#include \"spec.h\"\n");
    sandbox.write("two/deep/next.h", "#include_next <deep/next.h>\n");
    sandbox.ok("echo '#include <stdio.h>\n#include <limits.h>' >target.h; ln -s target.h link.h");
    sandbox.write("other.c", "#include \"link.h\"\n#if 0\n#include \"missing.h\"\n#include NAME\n#endif\n");
    sandbox.write("one/name.h", "#define NAME \"deep/spec.h\"\n");
    let compile = "qcp-cc '-DGIVEN=<deep/spec.h>' -trigraphs -w -Itwo -Ione -DVALUE=2 -c";
    sandbox.ok(&format!(
        "sleep 0.03; {compile} plain.c; strace -f -qq -e trace=execve -o trace {compile} other.c"
    ));
    assert!(!sandbox.read("trace").contains("\"-E\""));
    for spelling in [
        "#include <deep/next.h>",
        "#define NAME <deep/spec.h>\n#include NAME",
        "/* */ # /* \n */ include <deep/spec.h>",
        "#include /* \"plain.c\" */ <deep/spec.h>",
        "#include <name.h>\n#include NAME",
        "#define PATH \"deep/spec.h\"\n#define NAME PATH\n#include NAME",
        "#define /**/ NA\\\nME \"deep/spec.h\"\n#include NAME",
        "#include GIVEN",
        "#inc\\\nlude <deep/spec.h>",
        "# \\ \n include <deep/sp\\\nec.h>",
        "%\\\n:include <deep/spec.h>",
        "??=inc??/\nlude <deep/spec.h>",
        "#import \"deep/spec.h\"",
        "\u{feff}#include<deep/spec.h>",
        "/* a\n b *\\\n/\t#include\\\n <deep/spec.h>",
        "int a;\r\u{c}\0#include\u{b}<deep/spec.h>",
    ] {
        sandbox.write("other.c", format!("{spelling}\n"));
        let run = sandbox.sh(&format!("rm -rf .qcp; sleep 0.03; {compile} plain.c; {compile} other.c"));
        assert!(run.status == 1 && run.stderr.contains("spec.h"), "{spelling}: {run:?}");
    }
}
