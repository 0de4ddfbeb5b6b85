//! Damaged settings, compilation databases and baselines get an answer or a message, never a crash.
//!
//! `INPUT_ROUNDS` sets how many mutants of each are tried.

use crate::support::{Run, Sandbox};

const SETTINGS: &str =
    "compiler = \"gcc '-DA=1'\"\nmode = 'warn' # a comment\ninclude = ['**/*.{c,h}', \"[a-z]*\"]
exclude = 'vendor'\nspecs = []\nrocq-path = []\nproofs = \"pr\\u006fofs\"\n";
const DATABASE: &str = r#"[{"directory": ".", "file": "a.c", "command": "gcc -D'A=\"1\"' -c a.c -o a.o"},
{"directory": "./", "file": "./a.c", "arguments": ["gcc", "-x", "c", "-Wp,-DA", "-c", "a.c"]}]"#;
const BASELINE: &str = r#"{"version": 1, "findings": [
{"file": "a.c", "kind": "function", "name": "f", "status": "failed", "vcs": ["f_return1"]}]}"#;

const PIECES: &[&[u8]] = &[
    b"\"",
    b"'",
    b"\\",
    b"[",
    b"]",
    b"{",
    b"}",
    b",",
    b"=",
    b":",
    b".",
    b"*",
    b" ",
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"\xef\xbb\xbf",
    b"\xc3\xa9",
    b"\\u0000",
    b"\\ud800",
    b"null",
    b"-1",
    b"1e999",
    b"\"\"",
    b"[]",
    b"@",
    b"'''",
];

fn mutant(text: &str, random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..random.usize(1..4) {
        let start = random.usize(..=bytes.len());
        let end = bytes.len().min(start + [0, 0, 1, 1, 3, 12, 1000][random.usize(..7)]);
        let copies = [0, 1, 1, 1, 1, 1, 3, 20_000][random.usize(..8)];
        bytes.splice(start..end, random.choice(PIECES).unwrap().repeat(copies));
    }
    bytes
}

#[track_caller]
fn check(file: &str, text: &str, arguments: &str) {
    let rounds = std::env::var("INPUT_ROUNDS").map_or(60, |rounds| rounds.parse().unwrap());
    let sandbox =
        Sandbox::new(&[("a.c", "int f(void) /*@ Require emp Ensure __return == 1 */ { return 0; }\n")]);
    let verify = || sandbox.sh(&format!("exec timeout 60 qcp verify -j1 --format json {arguments}"));
    sandbox.write(file, text);
    assert!(verify().status < 2);
    for seed in 0..rounds {
        sandbox.write(file, mutant(text, &mut fastrand::Rng::with_seed(seed)));
        let run: Run = verify();
        assert!(matches!(run.status, 0..=2) && run.stderr.is_empty(), "seed {seed}: {run:?}");
        assert!(
            run.status == 0 || run.json()["diagnostics"][0]["message"].is_string(),
            "seed {seed}: {run:?}"
        );
        assert!(run.results().iter().all(|result| result["status"] != "proved"), "seed {seed}: {run:?}");
    }
}

#[test]
fn settings() {
    check("qcp.toml", SETTINGS, "a.c");
}

#[test]
fn compilation_databases() {
    check("compile_commands.json", DATABASE, "");
}

#[test]
fn baselines() {
    check("known.json", BASELINE, "a.c --baseline known.json");
}
