//! `qcp serve`: the page in a browser, and what its server refuses.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

use super::browser::Browser;
use super::client::{list, text};
use super::{LISTS, SLL_FREE};
use crate::support::Sandbox;

struct Site {
    server: Child,
    address: String,
}

impl Site {
    fn start(sandbox: &Sandbox, folder: &str) -> Self {
        std::fs::create_dir(sandbox.path(".tmp")).unwrap();
        let mut command = sandbox.command("qcp");
        command.arg("serve").current_dir(sandbox.path(folder)).env("TMPDIR", sandbox.path(".tmp"));
        let mut server = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let address = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { server, address }
    }

    /// The host with its port, and the path with its token.
    fn parts(&self) -> (&str, &str) {
        let rest = self.address.strip_prefix("http://").unwrap();
        rest.split_at(rest.find('/').unwrap())
    }

    fn send(&self, request: &str) -> (u16, String) {
        let mut stream = TcpStream::connect(self.parts().0).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        (response[9..12].parse().unwrap(), response.split_once("\r\n\r\n").unwrap().1.into())
    }

    fn request(&self, question: &str, body: &Value) -> String {
        let ((host, path), length) = (self.parts(), body.to_string().len());
        format!(
            "POST {path}{question} HTTP/1.1\r\nHost: {host}\r\nOrigin: http://{host}\r\nContent-Length: {length}\r\n\r\n{body}"
        )
    }

    fn post(&self, question: &str, body: Value) -> (u16, String) {
        self.send(&self.request(question, &body))
    }

    fn ask(&self, question: &str, body: Value) -> Value {
        serde_json::from_str(&self.post(question, body).1).unwrap()
    }

    fn uri(&self, name: &str) -> Value {
        list(&self.ask("files", json!({}))).find(|file| file["name"] == name).unwrap()["uri"].clone()
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        let _ = Command::new("sh").args(["-c", &format!("kill {}", self.server.id())]).status();
        let _ = self.server.wait();
    }
}

#[test]
fn the_page_verifies_as_one_types() {
    let sandbox = Sandbox::new(&[("a.c", LISTS)]);
    let site = Site::start(&sandbox, "");
    let mut browser = Browser::open(&sandbox, &site.address);
    let choose = |browser: &mut Browser, name: &str| {
        browser.run(&format!(
            "files.value = [...files.options].find(o => o.text == '{name}').value; files.onchange()"
        ));
    };
    browser.expect("#summary", "1 proved");
    choose(&mut browser, "three_colours.c");
    browser.expect(".lines [data-mark=open]", "int seven(void)|return 7;");
    browser.expect(".lines [data-mark=failed]", "int take(struct pair *p)|return p->low;");

    choose(&mut browser, "a.c");
    browser.expect("#summary", "1 assumed");
    browser.press("End", 35, true);
    for (line, state) in &SLL_FREE[..7] {
        browser.type_text(&format!("{line}\n"));
        state.inspect(|state| browser.expect("[data-kind=normal] pre", state));
    }
    browser.expect(".heap .title title", "variables|*x|listrep(y)");
    browser.expect(".heap .changed title", "y|");
    browser.run("document.querySelector('[data-form=rocq]').click()");
    assert!(text(&browser.run("document.querySelector('.state pre').textContent")).starts_with("EX "));
    browser.type_text("/*@ listr");
    browser.press(" ", 32, true);
    browser.expect(".completions li", "listrep  Predicate listrep(struct list *x)");
    browser.press("Enter", 13, false);
    browser.type_text("(y) */ // <img src=x>\nfree_list_node(x);\nx = x->next;");
    browser.expect(".lines [data-mark=failed]", "void sll_free(struct list *x)|x = x->next;");
    browser.expect(".status", "✗ failed");
    browser.press("s", 83, true);
    browser.expect("#save:disabled", "Save");
    assert!(
        sandbox.read("a.c").ends_with("/*@ listrep(y) */ // <img src=x>\nfree_list_node(x);\nx = x->next;")
    );
    assert_eq!(browser.errors, [] as [Value; 0]);
    drop(site);
    assert_eq!(sandbox.path(".tmp").read_dir().unwrap().count(), 0);
}

#[test]
fn the_examples_do_what_they_say() {
    let sandbox = Sandbox::new(&[]);
    let site = Site::start(&sandbox, "");
    for (name, expected) in
        [("list.c", "proved"), ("search.c", "proved"), ("three_colours.c", "open proved failed assumed")]
    {
        let uri = site.uri(name);
        let report = site.ask("report", json!({"uri": uri, "text": site.ask("read", json!({"uri": uri}))}));
        let statuses: Vec<&str> = list(&report["results"]).map(|result| text(&result["status"])).collect();
        assert_eq!(statuses.join(" "), expected, "{report}");
    }
}

#[test]
fn a_request_needs_the_token_the_host_and_the_origin() {
    let sandbox = Sandbox::new(&[("a.c", "old")]);
    let site = Site::start(&sandbox, "");
    let ((host, path), uri) = (site.parts(), site.uri("a.c"));
    assert!(host.starts_with("127.0.0.1:"));
    let good = site.request("files", &json!({}));
    for (old, new, status) in [
        (path, path, 200),
        (path, "/", 403),
        (path, "/00000000000000000000000000000000/", 403),
        ("127.0.0.1", "other.test", 403),
        ("http://127.0.0.1", "http://other.test", 403),
        ("Origin", "Other", 403),
        ("Length: 2", "Length: 5000000", 413),
        ("Content-Length", "Other", 411),
        ("HTTP/1.1", "?", 400),
        ("\r\nHost", &format!("\r\nLong: {}\r\nHost", "x".repeat(50_000)), 431),
    ] {
        assert_eq!(site.send(&good.replace(old, new)).0, status, "{old} as {new:.40}");
    }
    assert_eq!(site.send(&format!("GET {path}../a.c HTTP/1.1\r\nHost: {host}\r\n\r\n")).0, 404);
    assert_eq!(site.post("report", json!({"uri": uri, "text": "", "flags": ["-DX"]})).0, 400);
    assert_eq!(site.post("read", json!({"uri": text(&uri).replace("a.c", "qcp.toml")})).0, 404);
    assert_eq!(site.post("save", json!({"uri": uri, "text": "new", "replacing": "older"})).0, 409);
    assert_eq!(sandbox.read("a.c"), "old");
}

#[test]
fn text_from_the_page_reads_nothing_outside_the_project() {
    let sandbox = Sandbox::new(&[
        ("outside.h", "#define VALUE 1\nPRIVATE\n"),
        ("outside.bad", "#error PRIVATE\n"),
        ("outside.strategies", "PRIVATE\n"),
        ("project/qcp.toml", ""),
        ("project/src/a.c", ""),
        ("project/inside.h", "#define VALUE 1\n"),
        ("project/src/computed.h", "#include NAME\n"),
    ]);
    sandbox.ok("ln -s ../../outside.h project/src/link.h");
    let site = Site::start(&sandbox, "project");
    let uri = site.uri("src/a.c");
    let report = |first: &str| {
        let text =
            format!("{first}\nint f(void) /*@ Require emp Ensure __return == 1 */ {{ return VALUE; }}\n");
        site.post("report", json!({"uri": uri, "text": text})).1
    };
    assert!(report("#include <stdio.h>\n#include \"../inside.h\"").contains("proved"));
    for (first, refusal) in [
        ("#include \"../../outside.h\"", "may read only"),
        (&format!("#include <{}>", sandbox.path("outside.h").display()), "may read only"),
        ("#define NAME \"../../outside.h\"\n#include NAME", "may read only"),
        ("#include \"link.h\"", "may read only"),
        ("#define NAME \"../../outside.h\"\n#include \"computed.h\"", "may read only"),
        ("#define NAME \"../../outside.bad\"\n#include \"computed.h\"", "failed outside"),
        ("#if __has_include(\"../../outside.h\")\n#endif", "does not allow"),
        ("/*@ include strategies \"../../outside.strategies\" */", "outside.strategies"),
    ] {
        let report = report(first);
        assert!(
            report.contains(refusal) && !report.contains("PRIVATE") && !report.contains("proved"),
            "{first}: {report}"
        );
    }
    assert_eq!(site.post("read", json!({"uri": text(&uri).replace("a.c", "link.h")})).0, 404);
}
