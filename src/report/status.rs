//! `qcp status`: how much is specified, proved and modelled, and everything that is assumed.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::{assumptions, kind_name, plural, status_name, tally};
use crate::project::{Findings, Kind};
use crate::sema::{Coverage, INLINE_ASSEMBLY};
use crate::symex::Status;

/// Rounds down, so that 100% means all.
fn share(part: usize, whole: usize) -> String {
    let tenths = (1000 * part).checked_div(whole).unwrap_or(0);
    format!("{part} of {whole} ({}.{}%)", tenths / 10, tenths % 10)
}

/// `bodies` holds each function body once. `every_place` lists all that are not modelled, not one for each reason.
pub fn write(
    findings: &Findings,
    bodies: &[Coverage],
    every_place: bool,
    out: &mut impl Write,
) -> io::Result<()> {
    writeln!(out, "Results in {}", plural(findings.units, "unit"))?;
    for kind in [Kind::Function, Kind::Derivation, Kind::Lemma, Kind::Link] {
        let mut results = findings.results.iter().filter(|finding| finding.verdict.kind == kind).peekable();
        if kind == Kind::Function || results.peek().is_some() {
            writeln!(out, "  {:12} {}", format!("{}s", kind_name(kind)), tally(results))?;
        }
    }
    coverage(findings, bodies, every_place, out)?;

    let mut unproved = findings
        .results
        .iter()
        .map(|finding| &finding.verdict)
        .filter(|verdict| !verdict.passes())
        .peekable();
    if unproved.peek().is_some() {
        writeln!(out, "\nNot proved")?;
    }
    for verdict in unproved {
        let (status, kind, at) = (status_name(verdict.status()), kind_name(verdict.kind), &verdict.at);
        writeln!(out, "  {status:12} {kind} {} at {}:{}", verdict.name, at.file, at.line)?;
    }
    let assumptions = assumptions(findings);
    writeln!(out, "\n{}", if assumptions.is_empty() { "Nothing is assumed" } else { "Assumed" })?;
    for (assumption, dependents) in assumptions {
        writeln!(out, "  {assumption}, under {}", plural(dependents.len(), "result"))?;
    }
    Ok(())
}

fn coverage(
    findings: &Findings,
    bodies: &[Coverage],
    every_place: bool,
    out: &mut impl Write,
) -> io::Result<()> {
    // A sidecar's spec places its result outside the body's file, so bodies are matched by name first.
    let mut worst = BTreeMap::<&str, BTreeMap<&str, Status>>::new();
    for verdict in findings.results.iter().map(|finding| &finding.verdict) {
        if verdict.kind == Kind::Function && verdict.status() != Status::Assumed {
            let status = worst
                .entry(verdict.function())
                .or_default()
                .entry(&verdict.at.file)
                .or_insert(Status::Proved);
            *status = verdict.status().max(*status);
        }
    }
    let homes: BTreeSet<(&str, &str)> =
        bodies.iter().map(|body| (body.function.as_str(), &*body.at.file)).collect();
    let status = |body: &Coverage| {
        let by_file = worst.get(body.function.as_str())?;
        let elsewhere = by_file.iter().filter(|(file, _)| !homes.contains(&(body.function.as_str(), **file)));
        by_file.get(&*body.at.file).or(elsewhere.map(|(_, status)| status).max()).copied()
    };
    let mut reasons = BTreeMap::<&str, Vec<_>>::new();
    for (body, (at, construct)) in bodies.iter().filter_map(|body| Some((body, body.unsupported.as_ref()?))) {
        reasons.entry(construct).or_default().push((at, &body.function));
    }
    let assembly = reasons.get(INLINE_ASSEMBLY).map_or(0, Vec::len);
    let modelled = bodies.iter().filter(|body| body.unsupported.is_none()).count();
    let proved = bodies.iter().filter(|body| status(body) == Some(Status::Proved)).count();
    writeln!(out, "\nFunction bodies outside the system headers")?;
    writeln!(out, "  specified    {}", share(bodies.iter().filter_map(status).count(), bodies.len()))?;
    writeln!(out, "  proved       {}", share(proved, bodies.len()))?;
    writeln!(
        out,
        "  modelled C   {}, not counting {assembly} with {INLINE_ASSEMBLY}",
        share(modelled, bodies.len() - assembly)
    )?;

    let mut reasons: Vec<_> = reasons.into_iter().collect();
    reasons.sort_by_key(|(_, places)| std::cmp::Reverse(places.len()));
    if !reasons.is_empty() {
        writeln!(out, "\nNot modelled")?;
    }
    for (construct, places) in reasons {
        writeln!(out, "  {:5} {construct}", places.len())?;
        for (at, function) in places.iter().take(if every_place { usize::MAX } else { 1 }) {
            writeln!(out, "          {}:{} in {function}", at.file, at.line)?;
        }
    }
    Ok(())
}
