//! How soon `qcp lsp` answers an edit, beside `gcc -fsyntax-only` on the same file, and whether its memory stays flat.
//!
//! `cargo bench --bench editor`. It fails if an edit takes twice gcc's time, or memory grows by a tenth.

#[expect(dead_code, reason = "shared with the tests")]
#[path = "../tests/product/editor/client.rs"]
mod client;
#[expect(dead_code, reason = "shared with the tests")]
#[path = "../tests/product/support.rs"]
mod support;

use std::process::ExitCode;
use std::time::{Duration, Instant};

use client::{Client, after, list};
use serde_json::json;
use support::Sandbox;

const EDITS: usize = 1000;
const LINES: usize = 1000;
/// Memory is first read after this many edits.
const WARM_UP: usize = 100;

const HEAD: &str = "#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>
struct node { int value; struct node *next; };
/*@ Predicate chain(struct node *p) = p == NULL && emp ||
      exists v q, p != NULL && p->value == v && p->next == q && chain(q) */
";

fn function(index: usize) -> String {
    format!(
        "
int drain{index}(struct node *p)
/*@ Require chain(p) Ensure 0 <= __return */
{{
  int limit{index} = 1000;
  int count = 0;
  /*@ Inv 0 <= count && chain(p) */
  while (p != NULL) {{
    struct node *next = p->next;
    if (count < limit{index})
      count++;
    release(p);
    p = next;
  }}
  return count;
}}
"
    )
}

fn resident_kilobytes(process: u32) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap();
    status.split("VmRSS:").nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap()
}

fn milliseconds(times: &mut [Duration], percentile: usize) -> f64 {
    times.sort();
    times[times.len() * percentile / 100].as_secs_f64() * 1000.0
}

fn main() -> ExitCode {
    let mut source = format!(
        "{HEAD}void release(struct node *p) /*@ With v q Require p->value == v && p->next == q Ensure emp */;\n"
    );
    let mut functions = 0;
    while source.lines().count() < LINES {
        source += &function(functions);
        functions += 1;
    }
    let sandbox = Sandbox::new(&[("a.c", &source)]);
    let mut client = Client::new(&sandbox);
    client.open("a.c", &source);
    client.report("a.c");
    let (mut ours, mut gcc, mut early) = (Vec::new(), Vec::new(), 0.0);
    for edit in 0..EDITS {
        let before = format!("limit{} = ", edit % functions);
        let range =
            json!({"start": after(&source, &before), "end": after(&source, &format!("{before}1000"))});
        let start = Instant::now();
        client.change("a.c", json!({"range": range, "text": (2000 + edit).to_string()}));
        let state = client.ask("qcp/state", "a.c", range["end"].clone());
        ours.push(start.elapsed());

        let marks = client.notifications.pop().unwrap().params;
        client.notifications.clear();
        assert!(
            state["status"] == "proved" && state.to_string().contains(&format!("== {}", 2000 + edit)),
            "{state}"
        );
        assert_eq!(list(&marks["results"]).filter(|result| result["reused"] == false).count(), 1);
        if edit == WARM_UP {
            early = resident_kilobytes(client.server.id());
        }

        let start = Instant::now();
        assert!(sandbox.command("gcc").args(["-fsyntax-only", "a.c"]).status().unwrap().success());
        gcc.push(start.elapsed());
    }
    let late = resident_kilobytes(client.server.id());
    let (median, slow, peer) =
        (milliseconds(&mut ours, 50), milliseconds(&mut ours, 95), milliseconds(&mut gcc, 50));
    println!("{} lines, {functions} functions, {EDITS} edits", source.lines().count());
    println!("edit to diagnostics and state: {median:.1} ms (95th percentile {slow:.1} ms)");
    println!("gcc -fsyntax-only: {peer:.1} ms; ratio {:.2}", median / peer);
    println!(
        "resident memory: {:.1} MB after {WARM_UP} edits, {:.1} MB after {EDITS}",
        early / 1024.0,
        late / 1024.0
    );
    ExitCode::from(u8::from(median >= 2.0 * peer || late > 1.1 * early))
}
