//! Whether time and memory grow in line with a function: each shape at one size, and at ten times that.
//!
//! `cargo bench --bench growth [SHAPE]...`. It fails if a function is not proved, or a ratio passes twenty.

#[expect(dead_code, reason = "shared with the tests")]
#[path = "../tests/product/support.rs"]
mod support;

use std::process::{ExitCode, Stdio};

use support::Sandbox;

const GROWTH: usize = 10;
const WORST_RATIO: f64 = 20.0;
const RUNS: usize = 3;

/// A name, the smaller size, and the source at a size.
type Shape = (&'static str, usize, fn(usize) -> String);

const SHAPES: [Shape; 16] = [
    ("ifs", 40, |n| bounded(n, &each(n, |i| format!("if (x > {}) r++;", i * 7 % n)))),
    ("ifs-that-return", 40, |n| bounded(n, &each(n, |i| format!("if (x == {}) return {i};", 3 * i)))),
    ("ifs-that-write", 40, |n| {
        let body = each(n, |_| "if (any(x)) *p += 1; else *p += 2;".into());
        function("int *p", &format!("Require *p == 0 Ensure 0 <= *p && *p <= {}", 2 * n), &body)
    }),
    ("ifs-on-an-array", 40, |n| on_array(n, &each(n, |i| format!("if (any(x)) a[{i}] = x;")))),
    ("statements", 5000, |n| {
        let spec = format!("Require x == 0 && *p == 0 Ensure *p == {}", n / 2);
        function("int *p", &spec, &each(n / 2, |_| "x = x + 1; *p += 1;".into()))
    }),
    ("a-chain-of-values", 5000, |n| {
        let steps = each(n / 2, |_| "u = u * 3 + v; v = v ^ u;".into());
        bounded(7, &format!("unsigned u = x, v = 1; {steps} r = u % 8;"))
    }),
    ("variables", 5000, |n| {
        let steps = each(n, |i| format!("int x{} = x{i} + 1;", i + 1));
        bounded(n + 7, &format!("int x0 = x & 7; {steps} r = x{n};"))
    }),
    ("calls", 5000, |n| bounded(9, &each(n, |i| format!("int x{i} = any(r); r = x{i};")))),
    ("array-stores", 500, |n| on_array(n, &each(n, |i| format!("a[{i}] = x;")))),
    ("local-array-stores", 500, |n| {
        bounded(n, &format!("int a[{n}]; {} r = a[1];", each(n, |i| format!("a[{i}] = {i};"))))
    }),
    ("switch", 500, |n| switch(n, |i| format!("r = {i}; break;"))),
    ("switch-that-calls", 500, |n| switch(n, |_| "r = any(x); break;".into())),
    ("switch-that-falls", 500, |n| switch(n, |_| "r++;".into())),
    ("switch-that-returns", 500, |n| switch(n, |i| format!("return {i};"))),
    ("fields", 500, |n| {
        let stores = each(n, |i| format!("a.f{i} = {i};"));
        record(n) + &bounded(n, &format!("struct s a; {stores} struct s b = a; r = b.f{};", n - 1))
    }),
    ("fields-in-the-spec", 500, |n| {
        let below = |limit| each(n, |i| format!("p->f{i} < {limit} &&"));
        let spec = format!("Require {} emp Ensure {} emp", below(9), below(10));
        record(n) + &function("struct s *p", &spec, &each(n, |i| format!("p->f{i} += 1;")))
    }),
];

fn each(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

fn function(parameter: &str, spec: &str, body: &str) -> String {
    format!(
        "int any(int x) /*@ Require emp Ensure 0 <= __return && __return <= 9 */;
        int f(int x, {parameter})\n/*@ {spec} */\n{{\nint r = 0;\n{body}return r;\n}}\n"
    )
}

/// A function that leaves `r` between zero and `most`.
fn bounded(most: usize, body: &str) -> String {
    function("int y", &format!("Require emp Ensure 0 <= __return && __return <= {most}"), body)
}

fn on_array(length: usize, body: &str) -> String {
    let spec = format!(
        "With l Require IntArray::full(a, {length}, l) Ensure exists m, IntArray::full(a, {length}, m)"
    );
    function("int *a", &spec, body)
}

fn switch(cases: usize, case: fn(usize) -> String) -> String {
    bounded(
        cases,
        &format!("switch (x) {{ {} }} if (r > 5) r--;", each(cases, |i| format!("case {i}: {}", case(i)))),
    )
}

fn record(fields: usize) -> String {
    format!("struct s {{ {} }};\n", each(fields, |i| format!("int f{i};")))
}

/// The processor's seconds and the peak megabytes for proving the source, the preprocessor included.
#[expect(clippy::zombie_processes, reason = "`wait4` reaps it, and says what it used")]
fn cost(source: &str) -> Option<[f64; 2]> {
    let sandbox = Sandbox::new(&[("a.c", source)]);
    let mut verify = sandbox.command("qcp");
    let child = verify.args(["verify", "--no-cache", "-j1", "a.c"]).stdout(Stdio::null()).spawn().unwrap();
    let mut status = 0;
    // SAFETY: all zeros are a valid `rusage`, and both pointers outlive the call.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        assert!(libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage) > 0);
        usage
    };
    let seconds = [usage.ru_utime, usage.ru_stime].map(|time| time.tv_sec as f64 + time.tv_usec as f64 / 1e6);
    (status == 0).then_some([seconds.iter().sum(), usage.ru_maxrss as f64 / 1024.0])
}

fn least_cost(source: &str) -> Option<[f64; 2]> {
    let runs: Option<Vec<[f64; 2]>> = (0..RUNS).map(|_| cost(source)).collect();
    runs?.into_iter().min_by(|one, other| one[0].total_cmp(&other[0]))
}

fn main() -> ExitCode {
    let chosen: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    if let Some(unknown) = chosen.iter().find(|word| SHAPES.iter().all(|shape| shape.0 != *word)) {
        eprintln!("there is no shape `{unknown}`");
        return ExitCode::FAILURE;
    }
    let mut is_linear = true;
    for (name, size, source) in
        SHAPES.iter().filter(|shape| chosen.is_empty() || chosen.iter().any(|word| word == shape.0))
    {
        let Some((small, large)) = least_cost(&source(*size)).zip(least_cost(&source(GROWTH * size))) else {
            println!("{name:20} is not proved");
            is_linear = false;
            continue;
        };
        let [time, memory] = [0, 1].map(|at| large[at] / small[at]);
        println!(
            "{name:20} {size:5}: {:5.2} s {:4.0} MB {:6}: {:5.2} s {:4.0} MB   time x{time:4.1}, memory x{memory:4.1}",
            small[0],
            small[1],
            GROWTH * size,
            large[0],
            large[1]
        );
        is_linear &= time.max(memory) <= WORST_RATIO;
    }
    ExitCode::from(u8::from(!is_linear))
}
