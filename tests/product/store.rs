//! The store under stress. Whatever happens to it, no verdict is wrong.

use std::os::unix::process::CommandExt;
use std::process::Stdio;
use std::time::Duration;

use crate::support::{Run, Sandbox};

/// `u0.c` and so on. The function in each is right if its number is even.
pub fn units(count: usize) -> Sandbox {
    let sandbox = Sandbox::new(&[("qcp.toml", "mode = 'strict'")]);
    for n in 0..count {
        let text =
            format!("int f{n}(void) /*@ Require emp Ensure __return == 0 */ {{ return {}; }}\n", n % 2);
        sandbox.write(&format!("u{n}.c"), text);
    }
    sandbox
}

#[track_caller]
pub fn assert_right(run: &Run, count: usize) {
    let results = run.results();
    assert_eq!(results.len(), count, "{run:?}");
    for result in results {
        let number: usize = result["name"].as_str().unwrap()[1..].parse().unwrap();
        assert_eq!(result["status"] == "proved", number.is_multiple_of(2), "{result}");
    }
}

#[test]
fn sixty_four_compilers_at_once() {
    let sandbox = units(64);
    sandbox.ok("for n in $(seq 0 63); do qcp-cc -c u$n.c 2>u$n.log & done; wait");
    for n in 0..64 {
        let log = sandbox.read(&format!("u{n}.log"));
        assert_eq!(
            (sandbox.path(&format!("u{n}.o")).exists(), log.is_empty()),
            (n % 2 == 0, n % 2 == 0),
            "{log}"
        );
    }
    let run = sandbox.verify("");
    assert_right(&run, 64);
    assert!(run.results().iter().all(|result| result["reused"] == true));
}

/// strace kills the process on entering its nth write, for every seventh n until a run gets to its end.
#[test]
fn a_kill_during_a_write() {
    let sandbox = units(2);
    for nth in (1..).step_by(7) {
        let inject =
            format!("strace -f -qq -o trace -e trace=pwrite64 -e inject=pwrite64:signal=KILL:when={nth}");
        sandbox.sh(&format!("rm -rf .qcp; {inject} qcp-cc -c u0.c u1.c"));
        let run = sandbox.verify("u0.c u1.c");
        assert_right(&run, 2);
        assert!(!run.stdout.contains("cannot use the store"), "{run:?}");
        if !sandbox.read("trace").contains("SIGKILL") {
            return assert!(nth > 10);
        }
    }
}

#[test]
fn kills_in_a_parallel_run() {
    let (sandbox, mut random) = (units(12), fastrand::Rng::with_seed(9));
    sandbox.ok("QCP_MODE=record qcp-cc -c u*.c");
    for _ in 0..8 {
        sandbox.ok("qcp store gc --max-size 0");
        let mut command = sandbox.command("qcp");
        let mut child = command
            .arg("verify")
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()
            .unwrap();
        std::thread::sleep(Duration::from_millis(random.u64(..150)));
        child.kill().unwrap();
        child.wait().unwrap();
        assert_right(&sandbox.verify(""), 12);
    }
}

#[test]
fn a_full_disk() {
    let sandbox = units(2);
    for nth in [1, 5, 20, 40, 60] {
        let full =
            format!("strace -f -qq -o trace -e trace=pwrite64 -e inject=pwrite64:error=ENOSPC:when={nth}+");
        assert_eq!(sandbox.sh(&format!("rm -rf .qcp; {full} qcp-cc -c u0.c")).status, 0);
        assert_eq!(sandbox.sh(&format!("{full} qcp-cc -c u1.c")).status, 1);
        assert_right(&sandbox.sh(&format!("{full} qcp verify --format json u0.c u1.c")), 2);
        assert_right(&sandbox.verify("u0.c u1.c"), 2);
    }
    let run = sandbox.ok("rm -rf .qcp; qcp-cc -c u0.c; QCP_MODE=record sh -c 'ulimit -f 6; qcp-cc -c u1.c'");
    assert!(run.stderr.contains("cannot use the store"), "{run:?}");
}

#[test]
fn damaged_bytes_are_never_believed() {
    let (sandbox, mut random) = (units(6), fastrand::Rng::with_seed(3));
    sandbox.ok("sleep 0.03; QCP_MODE=warn qcp-cc -c u*.c");
    let whole = std::fs::read(sandbox.path(".qcp/store.sqlite")).unwrap();
    let used: Vec<usize> = (100..whole.len()).filter(|at| whole[*at] != 0).collect();
    for _ in 0..12 {
        let mut damaged = whole.clone();
        (0..30).for_each(|_| damaged[*random.choice(&used).unwrap()] ^= 1 << random.u8(..8));
        sandbox.ok("rm .qcp/store*");
        sandbox.write(".qcp/store.sqlite", damaged);
        assert_right(&sandbox.verify("u*.c"), 6);
    }
}

#[test]
fn a_file_that_is_no_database_is_set_aside_and_the_gap_is_named() {
    let sandbox = units(2);
    sandbox.write(".qcp/store.sqlite", "not a database\n".repeat(500));
    let run = sandbox.ok("qcp-cc -c u0.c; qcp verify");
    assert!(run.stdout.contains("1 reused") && run.stderr.contains("units may be missing"), "{run:?}");
}

#[test]
fn a_newer_store_is_left_untouched() {
    let sandbox = units(2);
    sandbox.ok("qcp-cc -c u0.c");
    let path = sandbox.path(".qcp/store.sqlite");
    rusqlite::Connection::open(&path).unwrap().pragma_update(None, "user_version", 99).unwrap();
    let before = std::fs::read(&path).unwrap();
    assert_eq!(
        ["qcp-cc -c u0.c", "qcp-cc -c u1.c", "qcp store gc"].map(|script| sandbox.sh(script).status),
        [0, 1, 2]
    );
    assert!(sandbox.sh("qcp verify").stderr.contains("a newer release wrote it"));
    assert!(before == std::fs::read(&path).unwrap());
}

#[test]
fn collecting_drops_old_results_first_and_keeps_the_build() {
    let sandbox = units(4);
    let size = || sandbox.path(".qcp/store.sqlite").metadata().unwrap().len();
    sandbox.ok("QCP_MODE=warn qcp-cc -c u*.c; qcp store gc");
    let (needed, text) = (size(), sandbox.read("u0.c"));
    sandbox.write("u0.c", (0..400).map(|n| text.replace("f0", &format!("g{n}"))).collect::<String>());
    sandbox.ok("qcp-cc -c u0.c");
    sandbox.write("u0.c", text);
    sandbox.ok(&format!("qcp-cc -c u0.c; rm u3.c; qcp store gc --max-size {}", needed + 16384));
    assert!(size() <= needed + 16384);
    assert!(sandbox.verify("").results().iter().all(|result| result["reused"] == true));
    let stats = sandbox.ok("qcp store gc --max-size 0; qcp store stats").stdout;
    let rows = |table: &str| {
        stats.lines().find_map(|line| line.trim().strip_prefix(table)?.split_whitespace().next())
    };
    assert_eq!((rows("units"), rows("results")), (Some("3"), Some("0")), "{stats}");
    assert_right(&sandbox.verify(""), 3);
}

const PICK: &str = "#include <n.h>\nint pick(void) /*@ Require emp Ensure __return == N */ { return N; }\n";
const BUILD: &str = "export QCP_MODE=record QCP_CC=/usr/bin/gcc; unset LIBRARY_PATH
    qcp-cc -Ione -c pick.c -o one.o; CPATH=two qcp-cc -c pick.c -o two.o; qcp-cc -c main.c
    qcp-cc -fsyntax-only -Ione pick.c; qcp-cc main.o one.o -o app";

/// Only the record of the link says which `pick` is called, and only one of them keeps the caller's promise.
fn two_picks() -> Sandbox {
    let main = "int pick(void) /*@ Require emp Ensure __return == 1 */;
        int main(void) /*@ Require emp Ensure __return == 0 */ { return pick() - 1; }\n";
    Sandbox::new(&[
        ("one/n.h", "#define N 1\n"),
        ("two/n.h", "#define N 2\n"),
        ("pick.c", PICK),
        ("main.c", main),
    ])
}

/// If this fails, the format has changed: raise `SCHEMA_VERSION`, migrate, and keep the old file for this test.
#[test]
fn a_store_of_format_1_opens_whole_and_is_what_a_build_writes() {
    let open = |sandbox: &Sandbox| rusqlite::Connection::open(sandbox.path(".qcp/store.sqlite")).unwrap();
    let outline = |sandbox: &Sandbox| -> String {
        let parts =
            "SELECT sql AS part FROM sqlite_schema UNION SELECT hex(key) FROM units UNION SELECT hex(key)
            FROM programs UNION SELECT * FROM pragma_user_version UNION SELECT * FROM pragma_application_id";
        let sql = format!("SELECT group_concat(part, char(10)) FROM ({parts} ORDER BY part)");
        open(sandbox).query_row(&sql, [], |row| row.get(0)).unwrap()
    };
    let (old, new) = (two_picks(), two_picks());
    old.ok("mkdir .qcp");
    open(&old).execute_batch(include_str!("store-1.sql")).unwrap();
    new.ok(BUILD);
    assert_eq!(outline(&old), outline(&new));
    let run = old.ok("qcp verify");
    assert_eq!((run.stdout.as_str(), run.stderr.as_str()), ("4 proved in 4 units\n", ""));
}

#[test]
fn a_read_only_store_is_read_to_the_end_of_the_run() {
    let sandbox = two_picks();
    sandbox.ok(BUILD);
    let run = sandbox.sh("chmod -R a-w .qcp; trap 'chmod -R u+w .qcp' EXIT
        [ $(id -u) != 0 ] || as='setpriv --bounding-set=-dac_override --inh-caps=-dac_override'
        $as qcp verify");
    assert_eq!((run.status, run.stdout.as_str()), (0, "4 proved in 4 units\n"), "{run:?}");
    assert!(run.stderr.contains("warning: cannot use the store"), "{run:?}");
}

#[test]
fn a_link_that_the_store_cannot_speak_for_is_reported() {
    let sandbox = two_picks();
    sandbox.ok(BUILD);
    assert!(sandbox.ok("QCP_DIR=main.c/store qcp-cc main.o two.o").stderr.contains("cannot use the store"));
    let store = rusqlite::Connection::open(sandbox.path(".qcp/store.sqlite")).unwrap();
    store.execute("UPDATE programs SET value = zeroblob(20)", []).unwrap();
    let run = sandbox.sh("qcp verify");
    assert!(run.status == 2 && run.stderr.contains("the record of the build is damaged"), "{run:?}");
}

#[test]
fn an_object_stands_for_the_source_that_was_last_compiled_to_it() {
    let sandbox = two_picks();
    sandbox.ok("cp pick.c other.c; qcp-cc -c main.c");
    for (source, status) in
        [("-Ione pick.c", 0), ("-Itwo other.c", 1), ("-Ione pick.c", 0), ("-Itwo other.c", 1)]
    {
        let script = format!("qcp-cc -c {source} -o x.o; QCP_MODE=strict qcp-cc main.o x.o");
        assert_eq!(sandbox.sh(&script).status, status, "{source}");
    }
}

#[test]
fn another_database_is_neither_replaced_nor_merged() {
    let sandbox = units(1);
    sandbox.ok("qcp-cc -c u0.c; qcp store export copy; qcp store export copy; qcp store merge copy");
    let theirs = rusqlite::Connection::open(sandbox.path("theirs")).unwrap();
    theirs.execute_batch("CREATE TABLE kept (x); PRAGMA user_version = 1").unwrap();
    let before = sandbox.ok("cksum theirs").stdout;
    for command in ["export", "merge"] {
        let run = sandbox.sh(&format!("qcp store {command} theirs"));
        assert!(run.status == 2 && run.stderr.contains("not an exported store"), "{run:?}");
    }
    assert_eq!(sandbox.ok("cksum theirs").stdout, before);
}
