//! The worked examples are clean C, are proved outright, and are all in the table of their README.

use std::fs;

use crate::support::{Sandbox, checkout};
use crate::verdicts::sources;

#[test]
fn each_worked_example_is_proved_from_libc_alone() {
    let table = fs::read_to_string(checkout("examples/worked/README.md")).unwrap();
    let files = sources(&checkout("examples/worked"));
    assert!(!files.is_empty());
    for file in files {
        let name = file.file_name().unwrap().to_str().unwrap();
        let sandbox = Sandbox::new(&[(name, &fs::read_to_string(&file).unwrap())]);
        sandbox.ok(&format!("cc -std=c11 -Wall -Wextra -Wpedantic -Werror -fsyntax-only {name}"));
        let run = sandbox.verify(name);
        assert!(run.status == 0 && !run.results().is_empty(), "{name}: {}", run.stdout);
        assert_eq!(run.json()["diagnostics"], serde_json::json!([]), "{name}");
        for result in run.results() {
            let mut assumed = result["assumes"].as_array().unwrap().iter().map(|item| item.as_str().unwrap());
            assert!(
                result["status"] == "proved" && assumed.all(|item| item.starts_with("libc ")),
                "{result}"
            );
            let listed = table.contains(&format!("`{}`", result["name"].as_str().unwrap()));
            assert!(listed || result["kind"] == "lemma", "the README leaves out {}", result["name"]);
        }
    }
}
