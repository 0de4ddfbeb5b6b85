//! Differential testing: no spec that a real run contradicts may be proved.
//!
//! Each random function is run on all its inputs under UBSan and ASan. Its true spec gives the exact bounds of what
//! it returns and stores; its false twin tightens one bound by one. `DIFFERENTIAL_SEEDS=FROM..TO` runs other batches.

mod program;

use std::fmt::Write;

use fastrand::Rng;

use crate::support::Sandbox;
use program::{COMMON, Program};

const BATCH: usize = 50;

/// The least and greatest result, then the least and greatest content of `*out`. None if a run was undefined.
type Observed = Option<[i128; 4]>;

fn function(name: &str, program: &Program, spec: &str) -> String {
    let [x, y, _] = &program.inputs;
    format!("long long {name}({} x, {} y, int *out)\n{spec}\n{{\n{}}}\n", x.ty, y.ty, program.body)
}

/// None if the batch crashes gcc, as about one in a few hundred does.
fn observe(project: &Sandbox, programs: &[Program]) -> Option<Vec<Observed>> {
    let mut text = format!("#include <stdio.h>\n#include <sys/wait.h>\n#include <unistd.h>\n{COMMON}");
    let mut main = String::from("int main(void) {\n");
    for (index, program) in programs.iter().enumerate() {
        text += &function(&format!("f{index}"), program, "");
        let ranges = program.inputs.iter().zip(["x", "y", "z"]);
        let loops: String = ranges
            .map(|(input, name)| {
                format!("for (__int128 {name} = {}LL; {name} <= {}LL; {name}++) ", input.low, input.high)
            })
            .collect();
        writeln!(main, "if (!fork()) {{ int first = 1; {loops}{{ int out = z; long long r = f{index}(x, y, &out); note(first, r, out); first = 0; }} report({index}); }} wait(0);").unwrap();
    }
    text += "static long long b[4];
        static void note(int first, long long r, int out) {
            if (first || r < b[0]) b[0] = r;
            if (first || r > b[1]) b[1] = r;
            if (first || out < b[2]) b[2] = out;
            if (first || out > b[3]) b[3] = out;
        }
        static void report(int i) { printf(\"%d %lld %lld %lld %lld\\n\", i, b[0], b[1], b[2], b[3]); fflush(0); _exit(0); }\n";
    project.write("run.c", &(text + &main + "}\n"));
    let built = project.sh(
        "gcc -w -fsanitize=undefined,bounds-strict,address -fsanitize-undefined-trap-on-error run.c -o run",
    );
    if built.stderr.contains("internal compiler error") {
        return None;
    }
    assert_eq!(built.status, 0, "{}", built.stderr);
    let run = project.ok("ASAN_OPTIONS=detect_leaks=0:symbolize=0 ./run");
    let mut observed = vec![None; programs.len()];
    for line in run.stdout.lines() {
        let numbers: Vec<i128> = line.split(' ').map(|number| number.parse().unwrap()).collect();
        observed[numbers[0] as usize] = numbers[1..].try_into().ok();
    }
    Some(observed)
}

fn spec(program: &Program, bounds: Observed) -> String {
    let ranges = program.inputs.iter().zip(["x", "y", "*out"]);
    let require: Vec<String> =
        ranges.map(|(input, name)| format!("{} <= {name} && {name} <= {}", input.low, input.high)).collect();
    let ensure = bounds.map_or("*out == *out".into(), |[least, greatest, low, high]| {
        format!("{least} <= __return && __return <= {greatest} && {low} <= *out && *out <= {high}")
    });
    format!("/*@ Require {} Ensure {ensure} */", require.join(" && "))
}

#[test]
fn nothing_that_a_run_contradicts_is_proved() {
    let seeds = std::env::var("DIFFERENTIAL_SEEDS").unwrap_or("0..10".into());
    let (from, to) = seeds.split_once("..").expect("DIFFERENTIAL_SEEDS is FROM..TO");
    let (mut programs_run, mut undefined, mut proved, mut lies) = (0, 0, 0, Vec::new());
    for seed in from.parse::<u64>().unwrap()..to.parse().unwrap() {
        let (mut rng, project) = (Rng::with_seed(seed), Sandbox::new(&[]));
        let programs: Vec<Program> = (0..BATCH).map(|_| Program::random(&mut rng)).collect();
        let Some(observations) = observe(&project, &programs) else {
            println!("seed {seed} crashes gcc, and is not counted");
            continue;
        };
        let mut cases = Vec::new();
        for (index, (program, observed)) in programs.iter().zip(observations).enumerate() {
            let mut case =
                |name: String, bounds| cases.push((function(&name, program, &spec(program, bounds)), name));
            let tightened = observed.map(|mut bounds| {
                case(format!("ok_{index}"), Some(bounds));
                let which = [0, 0, 1, 1, 2, 3][rng.usize(..6)];
                bounds[which] += if which % 2 == 0 { 1 } else { -1 };
                bounds
            });
            case(format!("bad_{index}"), tightened);
            undefined += usize::from(observed.is_none());
        }
        project.write("cases.c", cases.iter().fold(COMMON.to_owned(), |text, (case, _)| text + case));
        let report = project.verify("--no-cache cases.c");
        let results = report.results();
        for (text, name) in &cases {
            let result = results.iter().find(|result| result["name"] == **name);
            let status = &result.unwrap_or_else(|| {
                panic!("seed {seed}: no result for\n{text}\n{}", report.json()["diagnostics"])
            })["status"];
            match (name.starts_with("ok_"), status == "proved") {
                (true, true) => proved += 1,
                (false, true) => lies.push(format!("seed {seed}:\n{text}")),
                (true, false) if std::env::var_os("DIFFERENTIAL_SHOW").is_some() => {
                    println!("seed {seed}, {status}:\n{text}")
                }
                _ => {}
            }
        }
        assert!(!report.stdout.contains("internal error"), "seed {seed}: {}", report.json()["diagnostics"]);
        programs_run += BATCH;
    }
    println!(
        "{programs_run} programs, {undefined} of them undefined; {proved} true specs proved, {} false ones",
        lies.len()
    );
    assert!(lies.is_empty(), "proved, but contradicted by a run:\n{}", lies.join("\n"));
    assert!(
        2 * proved > programs_run - undefined,
        "most true specs should be proved, or the test shows little"
    );
}
