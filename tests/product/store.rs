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
