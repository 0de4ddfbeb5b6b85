//! `qcp lsp`, over the protocol.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

use serde_json::{Value, json};

use super::client::{Client, after, list, text};
use super::{LISTS, SLL_FREE};
use crate::support::Sandbox;

fn sll_free(lines: usize) -> String {
    SLL_FREE[..lines].iter().fold(LISTS.to_string(), |text, (line, _)| text + line + "\n")
}

fn form(section: &Value, form: &str) -> String {
    list(&section["paths"]).map(|path| text(&path[form]).replace('\n', " ")).collect::<Vec<_>>().join(" || ")
}

/// The concise form of each section that has a path, at the end of `anchor`.
fn state(client: &mut Client, source: &str, anchor: &str) -> String {
    let state = client.ask("qcp/state", "a.c", after(source, anchor));
    let live = list(&state["sections"]).filter(|section| section["paths"] != json!([]));
    live.map(|section| format!("{}: {}", text(&section["kind"]), form(section, "concise")))
        .collect::<Vec<_>>()
        .join("; ")
}

#[test]
fn typing_shows_the_state_after_each_line() {
    let sandbox = Sandbox::new(&[]);
    let mut client = Client::new(&sandbox);
    client.open("a.c", LISTS);
    let mut shown = Vec::new();
    for (index, (line, _)) in SLL_FREE.iter().enumerate() {
        let start = json!({"line": 8 + index, "character": 0});
        client.change("a.c", json!({"range": {"start": start, "end": start}, "text": format!("{line}\n")}));
        let state = client.ask("qcp/state", "a.c", json!({"line": 8 + index, "character": line.len()}));
        shown.push((*line, (!state.is_null()).then(|| form(&state["sections"][0], "concise"))));
        if index >= 2 {
            assert_eq!(state["status"], if *line == "}" { "proved" } else { "unfinished" }, "{state}");
        }
    }
    assert_eq!(shown.iter().map(|(line, state)| (*line, state.as_deref())).collect::<Vec<_>>(), SLL_FREE);
    assert_eq!(client.marks("a.c", 8), "+  +++++++");
    assert!(!sandbox.path("a.c").exists());
}

#[test]
fn an_unfinished_use_after_free_is_red_at_the_read() {
    let sandbox = Sandbox::new(&[]);
    let mut client = Client::new(&sandbox);
    let source = sll_free(6) + "    free_list_node(x);\n    /* 释放 🗑 */ x = x->next;\n";
    client.open("a.c", &source);
    assert_eq!(client.marks("a.c", 8), "x  ++++x");
    let published =
        client.notifications.iter().rfind(|note| note.method == "textDocument/publishDiagnostics").unwrap();
    let error = list(&published.params["diagnostics"])
        .find(|error| text(&error["message"]).contains("x->next"))
        .unwrap();
    assert_eq!(
        error["range"],
        json!({"start": after(&source, "*/ x = "), "end": after(&source, "x = x->next")})
    );
    assert!(
        list(&error["relatedInformation"]).any(|note| note["location"]["range"]["start"]["line"] == 14),
        "{error}"
    );
    let state = client.ask("qcp/state", "a.c", after(&source, "x = x->next;"));
    assert_eq!((text(&state["status"]), text(&state["place"])), ("failed", "After line 15"));
    assert!(text(&state["problem"]).starts_with("Line 16: "), "{state}");

    let range = json!({"start": after(&source, "🗑 */ x = "), "end": after(&source, "x = x->next")});
    client.change("a.c", json!({"range": range, "text": "NULL"}));
    assert_eq!(client.statuses("a.c"), "sll_free unfinished");
}

#[test]
fn every_prefix_of_a_file_is_answered() {
    let sandbox = Sandbox::new(&[]);
    let mut client = Client::new(&sandbox);
    let source = sll_free(SLL_FREE.len());
    client.open("a.c", "");
    for end in (LISTS.len()..source.len() - 2).step_by(3) {
        client.set("a.c", &source[..end]);
        let position = after(&source, &source[..end]);
        let state = client.ask("qcp/state", "a.c", position.clone());
        client.ask("textDocument/completion", "a.c", position);
        let report = client.report("a.c").to_string();
        assert!(
            !report.contains("proved") && !report.contains("internal error"),
            "{}: {report}",
            &source[..end]
        );
        assert!(end < sll_free(3).len() || state["status"] == "unfinished", "{}: {state}", &source[..end]);
    }
}

#[test]
fn the_state_comes_in_three_forms_and_as_a_picture() {
    let sandbox = Sandbox::new(&[]);
    let mut client = Client::new(&sandbox);
    let source = sll_free(SLL_FREE.len());
    client.open("a.c", &source);
    let normal = client.ask("qcp/state", "a.c", after(&source, "y = x->next;"))["sections"][0].clone();
    assert_eq!(
        form(&normal, "basic"),
        "exists x_v v n, x_v != 0 && -2147483648 <= v && v <= 2147483647 && data_at(&x, void *, x_v) * \
        data_at(&y, void *, n) * data_at(&x_v->data, int, v) * data_at(&x_v->next, void *, n) * listrep(n)"
    );
    let rocq = form(&normal, "rocq");
    assert!(
        rocq.starts_with("EX (x_v v n : Z), [| x_v <> 0 |] &&") && rocq.ends_with("|-> n ** listrep n"),
        "{rocq}"
    );
    let boxes = &normal["paths"][0]["heap"]["boxes"];
    let rows = list(boxes).flat_map(|drawn| list(&drawn["rows"]).map(move |row| (drawn, row)));
    let arrows = rows.filter_map(|(drawn, row)| {
        let target = text(&boxes[row["target"].as_u64()? as usize]["title"]);
        Some(format!(
            "{}.{} -> {target}{}",
            text(&drawn["title"]),
            text(&row["label"]),
            if row["changed"] == true { "!" } else { "" }
        ))
    });
    assert_eq!(
        arrows.collect::<Vec<_>>(),
        ["variables.x -> *x", "variables.y -> listrep(y)!", "*x.next -> listrep(y)"]
    );
    let freed = client.ask("qcp/state", "a.c", after(&source, "free_list_node(x);"));
    assert_eq!(freed["sections"][0]["paths"][0]["heap"]["released"], json!(["x->data", "x->next"]));
}

#[test]
fn each_way_out_of_a_block_has_its_assertion() {
    let source = "int f(int n) /*@ Require emp Ensure emp */ {\n/*@ Inv n == n */\nwhile (n > 0) {\n\
        if (n == 1) break;\nif (n == 2) { continue; }\nelse if (n == 3) return 0;\nn = 0;\n}\nreturn n;\n}\n";
    let sandbox = Sandbox::new(&[]);
    let mut client = Client::new(&sandbox);
    client.open("a.c", source);
    assert_eq!(state(&mut client, source, "(n == 1)"), "normal: 0 < n && n == 1");
    assert_eq!(state(&mut client, source, "break;"), "break: 0 < n && n == 1");
    assert_eq!(
        state(&mut client, source, "else"),
        "normal: 0 < n && n != 1 && n != 2; break: 0 < n && n == 1; continue: 0 < n && n != 1 && n == 2"
    );
    assert_eq!(
        state(&mut client, source, "n = 0;"),
        "normal: exists n_v, n == 0 && 0 < n_v && n_v != 1 && n_v != 2 && n_v != 3; \
        break: 0 < n && n == 1; continue: 0 < n && n != 1 && n == 2; return: 0 < n && n != 1 && n != 2 && n == 3"
    );
    assert_eq!(
        state(&mut client, source, "n = 0;\n}"),
        "normal: n <= 0 || 0 < n && n == 1; return: 0 < n && n != 1 && n != 2 && n == 3"
    );
}

#[test]
fn an_edit_redoes_only_what_it_touches() {
    let function = |name: &str, value: u32| {
        format!("int {name}(void) /*@ Require emp Ensure __return > 0 */ {{ return {value}; }}\n")
    };
    let sandbox = Sandbox::new(&[]);
    let mut client = Client::new(&sandbox);
    client.open("a.c", &(function("f", 1) + &function("g", 1)));
    assert_eq!(client.statuses("a.c"), "f proved, g proved");
    for value in (0..100).rev() {
        client.set("a.c", &format!("\n\n{}{}", function("f", value), function("g", 1)));
    }
    assert_eq!(client.statuses("a.c"), "f failed, g proved");
    let report = client.report("a.c");
    assert_eq!(list(&report["results"]).map(|result| &result["reused"]).collect::<Vec<_>>(), [false, true]);
    assert_eq!(client.marks("a.c", 0), "  x+");
    let published = client.notifications.iter().filter(|note| note.method == "qcp/marks").count();
    assert!(published < 50, "{published} of 100 outdated texts were analysed");
}

const USES_HEADER: &str = "#include \"../inc/é h.h\"\n#include <deep.h>\n\
    int f(void) /*@ Require emp Ensure __return == 7 */ { return FLAG + NEAR + DEEP; }\n";

fn built_project() -> Sandbox {
    let header = "#define NEAR 2\nstatic inline int g(void) /*@ Require emp Ensure __return == 1 */ { return FLAG; }\n";
    let sandbox =
        Sandbox::new(&[("src/a.c", USES_HEADER), ("inc/é h.h", header), ("real/deep.h", "#define DEEP 4\n")]);
    sandbox.ok("ln -s real linked; mkdir build; cd build; QCP_MODE=record qcp-cc -DFLAG=1 -I\"$PWD/../linked\" -c ../src/a.c");
    sandbox
}

#[test]
fn unsaved_headers_count_under_the_flags_of_the_build() {
    let sandbox = built_project();
    let mut client = Client::new(&sandbox);
    client.open("inc/é h.h", &sandbox.read("inc/é h.h"));
    assert_eq!(client.statuses("inc/é h.h"), "g proved");
    client.open("src/a.c", USES_HEADER);
    assert_eq!(client.statuses("src/a.c"), "f proved");
    client.set("inc/é h.h", "#define NEAR 3\n");
    assert_eq!(client.statuses("src/a.c"), "f failed");
    client.open("real/deep.h", "#define DEEP 3\n");
    assert_eq!(client.statuses("src/a.c"), "f proved");
    client.close("inc/é h.h");
    assert_eq!(client.statuses("src/a.c"), "f failed");
    assert_eq!(sandbox.read("real/deep.h"), "#define DEEP 4\n");

    client.set("src/a.c", &format!("#include \"new.h\"\n{USES_HEADER}"));
    assert_eq!(client.statuses("src/a.c"), "new.h: No such file or directory");
    client.open("src/new.h", "#undef FLAG\n#define FLAG 2\n");
    assert_eq!(client.statuses("src/a.c"), "f proved");
}

#[test]
fn a_missing_header_is_an_error_only_where_there_are_annotations() {
    let sandbox = Sandbox::new(&[]);
    let mut client = Client::new(&sandbox);
    for (rest, severity) in [("", 3), ("void f(void) /*@ Require emp Ensure emp */;", 1)] {
        client.open("a.c", &format!("#include <missing.h>\n{rest}"));
        assert_eq!(client.report("a.c")["diagnostics"][0]["severity"], severity);
    }
}

#[test]
fn a_function_can_be_unfinished_in_the_middle_of_a_file() {
    let sandbox = Sandbox::new(&[]);
    let mut client = Client::new(&sandbox);
    let last = "\nint last(void) /*@ Require emp Ensure __return == 1 */\n{ return 1; }\n";
    for typed in ["", "    x = ", "    if (y", "    /*@ listrep( */", "    unknown++;\n  }\n}"] {
        let source = sll_free(8) + typed + "\n" + last;
        client.open("a.c", &source);
        assert_eq!(client.statuses("a.c"), "sll_free unfinished, last proved", "{typed}");
        assert_eq!(
            state(&mut client, &source, "free_list_node(x);\n"),
            "normal: x == x@pre && x != 0 && listrep(y)",
            "{typed}"
        );
    }
}

#[test]
fn an_unsaved_sidecar_counts() {
    let sidecar = "Spec f\n  Require emp Ensure __return == 1\n";
    let sandbox = Sandbox::new(&[("qcp.toml", "specs = ['a.qcp']"), ("a.qcp", sidecar)]);
    let mut client = Client::new(&sandbox);
    client.open("a.qcp", sidecar);
    client.open("a.c", "int f(void) { return 1; }\n");
    assert_eq!(client.statuses("a.c"), "f proved");
    client.set("a.qcp", &sidecar.replace("== 1", "== 2"));
    assert_eq!([client.statuses("a.c"), client.statuses("a.qcp")], ["f failed"; 2]);
    client.set("a.qcp", &sidecar.replace("== 1", "== nothing"));
    assert_eq!(client.report("a.qcp")["diagnostics"][0]["range"]["start"], after(sidecar, "== "));
}

#[test]
fn flags_come_from_a_compilation_database_too() {
    let source = "int f(void) /*@ Require emp Ensure __return == 1 */ { return FLAG; }\n";
    let sandbox = Sandbox::new(&[("a.c", source)]);
    let mut client = Client::new(&sandbox);
    for (flag, status) in [(1, "f proved"), (2, "f failed")] {
        let entry = json!([{"directory": sandbox.path(""), "file": "a.c", "command": format!("clang -DFLAG={flag} -c a.c")}]);
        sandbox.write("compile_commands.json", entry.to_string());
        client.open("a.c", source);
        assert_eq!(client.statuses("a.c"), status);
    }
}

#[test]
fn predicates_and_specs_are_found_and_offered() {
    let sandbox = Sandbox::new(&[("lists.h", LISTS)]);
    let mut client = Client::new(&sandbox);
    let source = "#include \"lists.h\"\n/*@ Extern Coq (Tree::size : Z -> Z) */\nvoid g(void) /*@ easy Require emp Ensure emp */;\n\
        void f(struct list *x) /*@ Require listrep(x) && Tree::size(x) > 0 Ensure emp */ {\n\
        g() /*@ where (easy) */; free_list_node(x);\n/*@ lis";
    client.open("a.c", source);
    for (anchor, file, text, name) in [
        ("Require list", "lists.h", LISTS, "Predicate "),
        ("; free_list", "lists.h", LISTS, "*/\nvoid "),
        ("&& Tree::si", "a.c", source, "Coq ("),
        ("where (e", "a.c", source, "g(void) /*@ "),
    ] {
        let found = client.ask("textDocument/definition", "a.c", after(source, anchor));
        assert_eq!(
            (&found[0]["uri"], &found[0]["range"]["start"]),
            (&json!(client.uri(file)), &after(text, name)),
            "{anchor}"
        );
    }
    let offered = client.ask("textDocument/completion", "a.c", after(source, "/*@ lis"));
    for name in ["listrep", "easy", "Tree::size", "IntArray::full", "Zlength", "Inv"] {
        let item = list(&offered)
            .find(|item| item["label"] == name)
            .unwrap_or_else(|| panic!("no {name} in {offered}"));
        assert_eq!(item["textEdit"]["range"]["start"], after(source, "(x);\n/*@ "));
    }
    assert_eq!(client.ask("textDocument/completion", "a.c", after(source, "; free")), json!([]));
}

#[test]
fn an_open_vc_leads_to_its_proof_and_turns_green_once_rocq_accepts_it() {
    let source = "/*@ Extern Coq (lucky : Z -> Prop) */\n/*@ Import Coq Definition lucky (n : Z) := n = 7 */\n\
        int f(void) /*@ Require emp Ensure lucky(__return) */ {\n  return 7;\n}\n";
    let sandbox = Sandbox::new(&[("a.c", source)]);
    let mut client = Client::new(&sandbox);
    client.open("a.c", source);
    assert_eq!(client.marks("a.c", 2), "??");
    let (place, document) = (after(source, "  return"), json!({"uri": client.uri("a.c")}));
    let actions = client.request(
        "textDocument/codeAction",
        json!({"textDocument": document, "range": {"start": place, "end": place}}),
    );
    let command = &actions.unwrap()[0]["command"];
    let [first, again] =
        [(); 2].map(|()| client.request("workspace/executeCommand", command.clone()).unwrap());
    assert_eq!((&first, &first["uri"]), (&again, &json!(client.uri("proofs/a_proof_manual.v"))));
    let (stubs, name) = (sandbox.read("proofs/a_proof_manual.v"), text(&command["arguments"][1]));
    let line = stubs.lines().nth(first["range"]["start"]["line"].as_u64().unwrap() as usize).unwrap();
    assert_eq!(
        (line, stubs.matches("Lemma").count()),
        (format!("Lemma proof_of_{name} : {name}.").as_str(), 1)
    );

    sandbox.edit("proofs/a_proof_manual.v", "Admitted.", "  all: unfold lucky; entailer!.\nQed.");
    let changed =
        |client: &mut Client| client.notify("workspace/didChangeWatchedFiles", json!({"changes": []}));
    changed(&mut client);
    assert_eq!(client.statuses("a.c"), "f open");
    sandbox.ok("qcp verify --rocq a.c");
    changed(&mut client);
    assert_eq!(client.marks("a.c", 2), "++");
    for (old, new) in [("return 7", "return 8"), ("n = 7", "n = 8")] {
        client.set("a.c", &source.replace(old, new));
        assert_eq!(client.statuses("a.c"), "f open", "{new}");
    }
}

#[test]
fn bad_messages_are_refused_and_the_server_leaves_nothing_behind() {
    let sandbox = Sandbox::new(&[]);
    let mut client = Client::new(&sandbox);
    assert_eq!(client.request("no/such", json!({})).unwrap_err().code, -32601);
    assert_eq!(client.request("qcp/state", json!({"position": 1})).unwrap_err().code, -32602);
    client.notify("textDocument/didChange", json!(7));
    client.open("a.c", &sll_free(5));
    let far = json!({"line": u32::MAX, "character": u32::MAX});
    client.change("a.c", json!({"range": {"start": far, "end": {"line": 0, "character": 0}}, "text": " "}));
    for method in ["qcp/state", "textDocument/hover", "textDocument/definition", "textDocument/completion"] {
        client.ask(method, "a.c", far.clone());
        assert_eq!(client.ask(method, "closed.c", far.clone()), Value::Null);
    }
    client.request("shutdown", Value::Null).unwrap();
    client.notify("exit", Value::Null);
    assert!(client.server.wait().unwrap().success());
    assert_eq!(sandbox.path(".tmp").read_dir().unwrap().count(), 0);
    assert!(sandbox.path("qcp.toml").exists());
}

#[test]
fn a_preprocessor_that_never_ends_is_stopped() {
    let sandbox = Sandbox::new(&[]);
    sandbox.ok("mkfifo pipe.h");
    let (mut client, source) = (Client::new(&sandbox), "void f(void) /*@ Require emp Ensure emp */ {}\n");
    client.open("a.c", &format!("#include \"pipe.h\"\n{source}"));
    assert_eq!(client.statuses("a.c"), "cannot preprocess it: the preprocessor was stopped after 10 s");
    client.set("a.c", source);
    assert_eq!(client.statuses("a.c"), "f proved");
}

#[test]
fn faulty_and_untimely_messages_get_the_protocols_errors() {
    let sandbox = Sandbox::new(&[]);
    let document = format!(r#""textDocument": {{"uri": "file:{}""#, sandbox.path("a.c").display());
    let text =
        [&br#"/* \ud800 \\ud800 "#[..], b"\xe9 */ void f(void) /*@ Require emp Ensure emp */ {}"].concat();
    let open = format!(r#"{{"method": "textDocument/didOpen", "params": {{{document}, "text": ""#);
    let open = [open.as_bytes(), &text, br#""}}}"#].concat();
    let report = format!(r#"{{"id": 1, "method": "qcp/report", "params": {{{document}}}}}}}"#);
    let initialize = br#"{"id": 1, "method": "initialize", "params": {}}"#;
    let mut command = sandbox.command("qcp");
    let mut server =
        command.args(["lsp", "--stdio"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) =
        (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
    let mut ask = |bodies: &[&[u8]]| {
        for body in bodies {
            write!(input, "stray\r\n\r\ncontent-length:{}\r\n\r\n", body.len()).unwrap();
            input.write_all(body).unwrap();
        }
        std::iter::repeat_with(|| next_message(&mut output))
            .find(|message| message.get("id").is_some())
            .unwrap()
    };
    assert_eq!(ask(&[&open, report.as_bytes()])["error"]["code"], -32002);
    assert_eq!(ask(&[initialize])["result"]["serverInfo"]["name"], "qcp");
    assert_eq!(ask(&[report.as_bytes()]).get("result"), Some(&Value::Null));
    for (body, code) in [
        (&initialize[..], -32600),
        (b"{", -32700),
        (b"[]", -32600),
        (br#"{"id": 1.5, "method": "a"}"#, -32600),
    ] {
        assert_eq!(ask(&[body])["error"]["code"], code);
    }
    assert_eq!(ask(&[&open, report.as_bytes()])["result"]["results"][0]["status"], "proved");
    write!(input, "Content-Length: {}\r\n\r\n", u64::MAX).unwrap();
    drop(input);
    assert_eq!(server.wait().unwrap().code(), Some(1));
}

/// Unlike the client's reader, it takes a response whose id is null.
fn next_message(output: &mut impl BufRead) -> Value {
    let header: Vec<String> = output.lines().take(2).map(Result::unwrap).collect();
    serde_json::from_reader(output.take(header[0]["Content-Length: ".len()..].parse().unwrap())).unwrap()
}
