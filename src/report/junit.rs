//! JUnit XML, for CI servers: a suite for each file and a case for each result.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::text::Printer;
use super::{escaped, kind_name, status_name};
use crate::diagnostic::Severity;
use crate::project::Findings;
use crate::symex::Status;

struct Case {
    name: String,
    /// The element that says how it did not pass, with its message and its text.
    fault: Option<(&'static str, String, String)>,
}

pub fn write(findings: &Findings, out: &mut impl Write) -> io::Result<()> {
    let mut suites = BTreeMap::<&str, Vec<Case>>::new();
    let mut printer = Printer::new(&findings.base);
    for problem in findings.diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error) {
        printer.diagnostic(problem);
        let fault = Some(("error", problem.message.clone(), std::mem::take(&mut printer.text)));
        suites
            .entry(&problem.at.file)
            .or_default()
            .push(Case { name: format!("input, line {}", problem.at.line), fault });
    }
    for finding in &findings.results {
        let verdict = &finding.verdict;
        printer.finding(finding);
        let (status, text) = (status_name(verdict.status()), std::mem::take(&mut printer.text));
        let fault = match verdict.status() {
            Status::Proved => None,
            Status::Assumed => Some(("skipped", status.into(), text)),
            _ if finding.known => Some(("skipped", format!("{status}, and in the baseline"), text)),
            _ => Some(("failure", status.into(), text)),
        };
        let name = format!("{} {}", kind_name(verdict.kind), verdict.name);
        suites.entry(&verdict.at.file).or_default().push(Case { name, fault });
    }
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<testsuites name="qcp" {}>"#, counts(suites.values().flatten()))?;
    for (file, cases) in &suites {
        // An error about the call has no file.
        let file = escaped(if file.is_empty() { "qcp" } else { file });
        writeln!(out, r#"  <testsuite name="{file}" {}>"#, counts(cases.iter()))?;
        for Case { name, fault } in cases {
            write!(out, r#"    <testcase classname="{file}" name="{}">"#, escaped(name))?;
            if let Some((element, message, text)) = fault {
                write!(out, r#"<{element} message="{}">{}</{element}>"#, escaped(message), escaped(text))?;
            }
            writeln!(out, "</testcase>")?;
        }
        writeln!(out, "  </testsuite>")?;
    }
    writeln!(out, "</testsuites>")
}

fn counts<'c>(cases: impl Iterator<Item = &'c Case> + Clone) -> String {
    let [failures, errors, skipped] = ["failure", "error", "skipped"].map(|element| {
        cases.clone().filter(|case| case.fault.as_ref().is_some_and(|fault| fault.0 == element)).count()
    });
    format!(r#"tests="{}" failures="{failures}" errors="{errors}" skipped="{skipped}""#, cases.count())
}
