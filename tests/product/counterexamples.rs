//! Wrong functions over integers get a counterexample, and a real run confirms it.

use std::fs;

use crate::support::{Sandbox, checkout};

/// A `bad_*` function of the core cases that has no pointer, global or call.
struct Case {
    name: String,
    /// The declaration of each parameter.
    parameters: Vec<String>,
    require: String,
    ensure: String,
    /// The values that the report gives, as `x = 1, y = 2`.
    values: Option<String>,
}

fn cases(sandbox: &Sandbox, file: &str) -> Vec<Case> {
    let text = sandbox.read(file);
    let report = sandbox.sh(&format!("qcp verify --no-cache {file} 2>&1")).stdout;
    let case = |rest: &str| {
        let (name, rest) = rest.split_once('(')?;
        let (parameters, rest) = rest.split_once(')')?;
        let (spec, rest) = rest.split_once("*/")?;
        let (require, ensure) = spec.split_once("Require")?.1.split_once("Ensure")?;
        let body = rest.split_once("\n}")?.0;
        if parameters.contains('*')
            || spec.contains("With")
            || body.contains(" *p")
            || body.contains("= &")
            || body.contains("(&")
        {
            return None;
        }
        let said = report.split("In function").find(|part| part.starts_with(&format!(" `bad_{name}`")))?;
        Some(Case {
            name: format!("bad_{name}"),
            parameters: parameters
                .split(',')
                .filter(|parameter| *parameter != "void")
                .map(String::from)
                .collect(),
            require: require.into(),
            ensure: ensure.into(),
            values: said
                .split_once("counterexample: ")
                .and_then(|(_, rest)| rest.lines().next())
                .map(String::from),
        })
    };
    text.split(" bad_").skip(1).filter_map(case).collect()
}

/// A `main` that succeeds if the values meet `Require` and the call then traps or breaks `Ensure`.
fn witness(case: &Case) -> String {
    let values = case.values.as_deref().unwrap().replace("@pre", "");
    let names: Vec<&str> =
        case.parameters.iter().map(|parameter| parameter.rsplit(' ').next().unwrap()).collect();
    let value_of =
        |name: &&str| values.split(", ").find_map(|pair| pair.strip_prefix(&format!("{name} = "))).unwrap();
    let declarations: String =
        names.iter().map(|name| format!("__int128 {name} = {}LL;", value_of(name))).collect();
    format!(
        "#include <limits.h>\n#include <signal.h>\n#include <unistd.h>\n#define emp 1
        #undef INT_MAX\n#define INT_MAX 2147483647LL
        static void confirmed(int signal) {{ _exit(0); }}
        int main(void) {{ {declarations} if (!({})) return 2; signal(SIGILL, confirmed);
            __int128 __return = {}({}); return {}; }}",
        case.require,
        case.name,
        names.join(", "),
        case.ensure
    )
}

#[test]
fn wrong_integer_functions_get_values_that_a_run_confirms() {
    const RUN: [&str; 5] = ["conversions.c", "division.c", "overflow.c", "shifts.c", "unsigned.c"];
    let (mut all, mut without, mut confirmed) = (0, Vec::new(), 0);
    for entry in fs::read_dir(checkout("tests/verdicts/core")).unwrap() {
        let (path, sandbox) = (entry.unwrap().path(), Sandbox::new(&[]));
        let file = path.file_name().unwrap().to_str().unwrap();
        sandbox.write(file, fs::read(&path).unwrap());
        for case in cases(&sandbox, file).into_iter().filter(|case| !case.parameters.is_empty()) {
            all += 1;
            if case.values.is_none() {
                without.push(case.name);
            } else if RUN.contains(&file) && !sandbox.read(file).contains(&format!("void {}", case.name)) {
                sandbox.write("run.c", sandbox.read(file) + &witness(&case));
                sandbox.ok("clang -w -fsanitize=undefined -fsanitize-trap=undefined run.c -o run; ./run");
                confirmed += 1;
            }
        }
    }
    println!(
        "{} of {all} have a counterexample, and {confirmed} were run; none for {without:?}",
        all - without.len()
    );
    assert!(
        all >= 30 && 10 * without.len() <= all && confirmed >= 15,
        "no counterexample for {without:?} of {all}"
    );
}
