//! The nightly run: compilation databases, baselines, shards, reports and the CMake module.

use serde_json::json;

use crate::store::{assert_right, units};
use crate::support::Sandbox;

#[test]
fn units_come_from_a_compilation_database() {
    let sandbox = crate::driver::project();
    let directory = sandbox.path("two");
    let database = json!([
        { "directory": directory, "file": "../unit.c", "command": "qcp-cc gcc '-DVALUE=(0 + 1)' -c ../unit.c -o a.o" },
        { "directory": directory, "file": "../unit.c", "arguments": ["cc", "-I.", "-MD", "-c", "../unit.c"] },
        { "directory": directory, "file": "gone.c", "arguments": ["cc", "-c", "gone.c"] },
    ]);
    assert_eq!(sandbox.verify("").status, 2);
    sandbox.write("build/compile_commands.json", database.to_string());
    for arguments in ["", "-p build", "unit.c"] {
        let results = sandbox.verify(arguments).results();
        assert_eq!(
            (results.len(), results.iter().filter(|result| result["status"] == "proved").count()),
            (2, 1)
        );
        assert_eq!(results[0]["file"], "unit.c");
    }
    sandbox.write("build/compile_commands.json", "[\n{]");
    assert!(sandbox.sh("qcp verify").stderr.contains("line 2"));
}

#[test]
fn a_baseline_excuses_only_what_it_lists() {
    let sandbox = units(3);
    sandbox.ok("QCP_MODE=record qcp-cc -c u*.c; qcp verify --write-baseline known.json");
    sandbox.edit("u1.c", "int", "\n\nint");
    sandbox.ok("mkdir below; cd below; qcp verify --baseline ../known.json");
    sandbox.write("qcp.toml", "baseline = 'known.json'");
    assert_eq!(sandbox.verify("").result("function", "f1")["baseline"], true);
    for (file, old, new) in
        [("u2.c", "return 0", "return 7"), ("u1.c", "return 1", "int x = 0; return 1 / x")]
    {
        sandbox.edit(file, old, new);
        assert_eq!(sandbox.verify("").status, 1, "{new}");
        sandbox.edit(file, new, old);
    }
    sandbox.ok("qcp verify u0.c --write-baseline known.json; qcp verify");
    sandbox.edit("u1.c", "return 1", "return 0");
    assert!(sandbox.ok("qcp verify").stderr.contains("1 finding no longer made"));
}

#[test]
fn no_command_replaces_a_file_that_is_not_its_own() {
    let sandbox = units(2);
    sandbox.ok("qcp-cc -c u0.c; mkdir bin; cp u0.c bin/gcc");
    let before = sandbox.ok("cksum u*.c qcp.toml bin/*").stdout;
    for command in [
        "verify --write-baseline u1.c",
        "report -o u1.c",
        "store export u1.c",
        "store merge u1.c",
        "init",
        "shims bin",
    ] {
        assert_eq!(sandbox.sh(&format!("qcp {command}")).status, 2, "{command}");
    }
    assert_eq!(sandbox.ok("cksum u*.c qcp.toml bin/*").stdout, before);
}

/// GNU parallel stands in for `sbatch`, and loses the second task.
#[test]
fn the_job_array_does_each_unit_once_and_survives_a_lost_shard() {
    let sandbox = units(9);
    sandbox.write(
        "bin/sbatch",
        "#!/bin/sh\nwhile [ \"${1#--}\" != \"$1\" ]; do shift; done
        parallel --will-cite -q env SLURM_ARRAY_TASK_ID={} \"$@\" ::: 1 3 >/dev/null 2>&1; exit 1\n",
    );
    sandbox.ok("chmod +x bin/sbatch; qcp shims bin no-compiler; QCP_MODE=record qcp-cc -c u*.c");
    let shares =
        [1, 2, 3].map(|shard| sandbox.verify(&format!("--no-cache --shard {shard}/3")).results().len());
    assert!(shares.iter().sum::<usize>() == 9 && !shares.contains(&9), "{shares:?}");
    let run = sandbox.sh("PATH=$PWD/bin:$PATH qcp-array 3 --format json");
    assert_right(&run, 9);
    assert_eq!(run.results().iter().filter(|result| result["reused"] == false).count(), shares[1]);
    assert_eq!(sandbox.sh("qcp verify --shard 4/3").status, 2);
}

/// One of each status, with markup in a path, a comment and a line that a message quotes.
fn mixed() -> Sandbox {
    let text = "int device(void) /*@ Require emp Ensure emp */;
int good(void) /*@ Require emp Ensure emp */ { return device(); }
int bad(int x) /*@ Require emp Ensure __return > 0 */ { return x; /* <script>]]>&\u{1}</script> */ }
int odd(void) /*@ Require emp Ensure emp */ { __asm__(\"\"); return 0; }
int unspecified(void) { return 0; }\n";
    let sandbox = Sandbox::new(&[("<b> &.c", text)]);
    sandbox.ok("QCP_MODE=record qcp-cc -c *.c");
    sandbox
}

#[test]
fn sarif_and_junit_hold_the_findings() {
    let sandbox = mixed();
    let sarif = sandbox.sh("qcp verify --format sarif");
    let results = &sarif.json()["runs"][0]["results"];
    let place = &results[0]["locations"][0]["physicalLocation"];
    assert_eq!((sarif.status, &results[1]["ruleId"]), (1, &json!("unsupported")));
    assert_eq!(
        (&place["artifactLocation"]["uri"], &place["region"]["startLine"]),
        (&json!("%3Cb%3E%20%26.c"), &json!(3))
    );
    assert!(results.as_array().unwrap().iter().all(|result| result["suppressions"] == json!([])));
    sandbox.write("error.c", "#error {a}[b]\n");
    let error = sandbox.sh("qcp verify --format sarif error.c").json();
    assert_eq!(error["runs"][0]["results"][0]["message"]["text"], r"#error {{a}}\[b\]");
    let query = "concat(/*/@tests, ' ', count(//failure), ' ', //*[skipped]/@name, ' ', //testsuite/@name)";
    let junit = sandbox.ok(&format!("qcp verify --format junit | xmllint --xpath \"{query}\" -"));
    assert_eq!(junit.stdout.trim(), "4 2 function device <b> &.c");
}

#[test]
fn the_html_report_keeps_text_as_text() {
    let sandbox = mixed();
    sandbox.ok("qcp report");
    let page = sandbox.read("qcp-report.html");
    assert!(
        page.contains("&lt;script&gt;")
            && page.contains("&lt;b&gt; &amp;.c")
            && page.contains("class=\"edge\"")
    );
    assert!(!page.contains("<script") && !page.contains("<b> &") && !page.contains("http:"));
}

#[test]
fn status_gives_coverage_and_assumptions() {
    let status = mixed().ok("qcp status").stdout;
    for line in [
        "specified    3 of 4 (75.0%)",
        "proved       1 of 4",
        "3 of 3 (100.0%), not counting 1",
        "spec device, under 1 result",
    ] {
        assert!(status.contains(line), "no `{line}` in\n{status}");
    }
}

#[test]
fn the_cmake_module_verifies_a_build_outside_the_sources() {
    let sandbox = Sandbox::new(&[
        ("src/qcp.toml", "mode = 'strict'"),
        (
            "src/CMakeLists.txt",
            "cmake_minimum_required(VERSION 3.13)\nproject(p C)\nadd_library(unit unit.c)\n",
        ),
        ("src/unit.c", crate::driver::UNIT),
        ("src/value.h", "#define VALUE 1\n"),
    ]);
    sandbox.ok("qcp shims tools; cmake -S src -B out -DCMAKE_PROJECT_INCLUDE=$PWD/tools/QCP.cmake; cmake --build out");
    assert!(sandbox.ok("cmake --build out --target verify").stdout.contains("1 proved in 1 unit; 1 reused"));
    sandbox.edit("src/value.h", "1", "2");
    for target in ["verify", "all"] {
        let run = sandbox.sh(&format!("cmake --build out --target {target}"));
        assert!(run.status != 0 && run.stderr.contains("function `answer`"), "{run:?}");
    }
}

#[test]
fn a_new_project_can_be_set_up() {
    let sandbox = Sandbox::new(&[]);
    sandbox.ok("rm qcp.toml; qcp init; sed -i 's/^# compiler/compiler/' qcp.toml; qcp doctor");
    let run = sandbox.sh("QCP_CC=no-such-cc qcp doctor");
    assert!(
        run.status == 1 && run.stdout.contains("PROBLEM compiler  cannot find the compiler `no-such-cc`"),
        "{run:?}"
    );
    assert!(sandbox.ok("qcp completions bash | bash -n; qcp man").stdout.contains(".SH QCP STORE GC"));
}
