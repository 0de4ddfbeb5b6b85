//! Follows `docs/tutorial.md` as a reader would: its files, its mistakes with their messages, and its commands.

use std::fs;

use crate::annotations::examples;
use crate::support::{Sandbox, checkout};

/// The file, the text that the reader changes, what it becomes, and the status that follows.
const MISTAKES: [(&str, &str, &str, &str); 3] = [
    ("gap.c", "0 <= a && ", "", "failed"),
    ("find.c", "while (i < n", "while (i <= n", "failed"),
    ("stack.c", "  free(old);\n", "", "open"),
];

#[test]
fn the_tutorial_can_be_followed() {
    let page = fs::read_to_string(checkout("docs/tutorial.md")).unwrap();
    let blocks = |language: &str| -> Vec<&str> {
        let opening = format!("{language}\n");
        page.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix(&opening)).collect()
    };
    let sandbox = Sandbox::new(&examples(&page));
    fs::remove_file(sandbox.path("qcp.toml")).unwrap();
    sandbox.write("Makefile", blocks("make")[0]);
    assert_eq!(sandbox.ok("qcp verify gap.c").stdout, blocks("console")[0].split_once('\n').unwrap().1);
    sandbox.ok(&blocks("sh").concat());

    assert_eq!(blocks("text").len(), MISTAKES.len());
    for ((file, right, wrong, status), message) in MISTAKES.into_iter().zip(blocks("text")) {
        let text = sandbox.read(file);
        sandbox.edit(file, right, wrong);
        assert!(sandbox.verify(file).results().iter().any(|result| result["status"] == status), "{file}");
        let run = sandbox.sh("rm -f ./*.o; make CC=qcp-cc QCP_MODE=strict");
        assert!(run.status != 0 && run.stderr.contains(message), "{file}:\n{}", run.stderr);
        sandbox.write(file, text);
    }
}
