//! SARIF 2.1.0, for code-scanning services and viewers. It lists what is not proved.

use std::io::{self, Write};
use std::path::Path;

use serde_json::{Value, json};

use super::{kind_name, messages, severity_name, status_name};
use crate::diagnostic::{Diagnostic, Span};
use crate::project::Findings;
use crate::toolchain::paths::{self, percent_encoded, uri_of};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

const RULES: [(&str, &str); 5] = [
    ("failed", "Execution is stuck, or a verification condition is refuted"),
    ("open", "A verification condition is left for a manual proof"),
    ("unsupported", "The function uses C that the verifier does not model"),
    ("input", "An input cannot be read, preprocessed, parsed or type-checked"),
    ("remark", "A warning about a result that passes"),
];

/// Our columns count bytes and SARIF's count characters, so a region gives only lines.
fn location(findings: &Findings, at: &Span) -> Value {
    if at.file.is_empty() {
        return json!({});
    }
    let absolute = findings.base.join(&*at.file);
    let mut place = json!({ "artifactLocation": match paths::really_inside(&absolute, &findings.root) {
        outside if outside.is_absolute() => json!({ "uri": uri_of(&outside) }),
        inside => json!({ "uri": percent_encoded(&inside), "uriBaseId": "SRCROOT" }),
    }});
    if at.line > 0 {
        place["region"] = json!({ "startLine": at.line, "endLine": at.end_line.max(at.line) });
    }
    json!({ "physicalLocation": place })
}

/// In a message, square brackets would start a link and braces a placeholder.
fn message(text: &str) -> Value {
    let escapes = [('\\', "\\\\"), ('[', "\\["), (']', "\\]"), ('{', "{{"), ('}', "}}")];
    json!({ "text": escapes.iter().fold(text.to_owned(), |text, (special, escape)| text.replace(*special, escape)) })
}

fn result(findings: &Findings, rule: &str, diagnostic: &Diagnostic) -> Value {
    let related = diagnostic.notes.iter().enumerate().map(|(id, (at, note))| {
        let mut related = location(findings, at);
        (related["id"], related["message"]) = (id.into(), message(note));
        related
    });
    json!({
        "ruleId": rule,
        "level": severity_name(diagnostic.severity),
        "message": message(&diagnostic.message),
        "locations": Vec::from_iter((!diagnostic.at.file.is_empty()).then(|| location(findings, &diagnostic.at))),
        "relatedLocations": related.collect::<Vec<_>>(),
        // Either every result has this list or none has.
        "suppressions": [],
    })
}

pub fn write(findings: &Findings, out: &mut impl Write) -> io::Result<()> {
    let mut results: Vec<Value> =
        findings.diagnostics.iter().map(|message| result(findings, "input", message)).collect();
    for finding in &findings.results {
        let verdict = &finding.verdict;
        let rule = if verdict.passes() { "remark" } else { status_name(verdict.status()) };
        for (number, diagnostic) in messages(finding).iter().enumerate() {
            let mut result = result(findings, rule, diagnostic);
            let name = format!("{} {}", kind_name(verdict.kind), verdict.name);
            let mut place = location(findings, &diagnostic.at);
            place["logicalLocations"] = json!([{ "name": verdict.name, "kind": "function" }]);
            result["locations"] = json!([place]);
            result["partialFingerprints"] = json!({ "result/v1": format!("{name} {number}") });
            if finding.known {
                result["suppressions"] = json!([{ "kind": "external", "justification": "in the baseline" }]);
            }
            results.push(result);
        }
    }
    let rules = RULES.map(|(id, text)| json!({ "id": id, "shortDescription": { "text": text } }));
    let run = json!({
        "tool": { "driver": { "name": "qcp", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
        "originalUriBaseIds": { "SRCROOT": { "uri": uri_of(&Path::new("/").join(&findings.root).join("")) } },
        "invocations": [{ "executionSuccessful": findings.exit_status() < 2 }],
        "results": results,
    });
    serde_json::to_writer_pretty(
        &mut *out,
        &json!({ "$schema": SCHEMA, "version": "2.1.0", "runs": [run] }),
    )?;
    writeln!(out)
}
