//! The dependency graph as SVG: each result stands to the left of those that it relies on.

use std::collections::BTreeSet;
use std::fmt::{self, Write};

use super::{Page, mark};
use crate::project::{Finding, Kind};
use crate::report::{escaped, status_name};
use crate::symex::Status;

/// With more results than this, the graph shows files.
const MOST_RESULTS: usize = 150;
const LONGEST_LABEL: usize = 36;
// In pixels.
const CHARACTER: usize = 8;
const ROW: usize = 34;
const GAP: usize = 70;

struct Node {
    label: String,
    anchor: String,
    status: Status,
    uses: BTreeSet<usize>,
}

fn nodes(page: &Page) -> Vec<Node> {
    let results = &page.findings.results;
    if results.len() <= MOST_RESULTS {
        // A link that holds is no news, so an arrow passes through it.
        let is_hidden = |finding: &Finding| finding.verdict.kind == Kind::Link && finding.verdict.passes();
        let through = |used: &usize| {
            if is_hidden(&results[*used]) { results[*used].uses.clone() } else { [*used].into() }
        };
        let node = |finding: &Finding| {
            let verdict = &finding.verdict;
            Node {
                label: format!("{}{}", if verdict.kind == Kind::Link { "link " } else { "" }, verdict.name),
                anchor: page.anchor(&verdict.at.file, verdict.at.line),
                status: verdict.status(),
                uses: finding.uses.iter().filter(|_| !is_hidden(finding)).flat_map(through).collect(),
            }
        };
        return results.iter().map(node).collect();
    }
    let files = page.files.iter().map(|(path, file)| {
        let used = file.results.iter().flat_map(|finding| &finding.uses);
        let uses = used.map(|used| page.files[&*results[*used].verdict.at.file].number).collect();
        Node { label: path.clone(), anchor: page.anchor(path, 1), status: file.status(), uses }
    });
    files.collect()
}

/// The length of the longest chain of users above each node. An edge that closes a cycle does not count.
fn depths(nodes: &[Node]) -> Vec<usize> {
    let (mut finished, mut seen) = (Vec::new(), vec![false; nodes.len()]);
    let mut pending: Vec<(usize, bool)> = (0..nodes.len()).rev().map(|node| (node, false)).collect();
    while let Some((node, is_finished)) = pending.pop() {
        if is_finished {
            finished.push(node);
        } else if !std::mem::replace(&mut seen[node], true) {
            pending.push((node, true));
            pending.extend(nodes[node].uses.iter().map(|used| (*used, false)));
        }
    }
    let (mut depths, mut placed) = (vec![0; nodes.len()], vec![false; nodes.len()]);
    for node in finished.into_iter().rev() {
        placed[node] = true;
        for used in nodes[node].uses.iter().filter(|used| !placed[**used]) {
            depths[*used] = depths[*used].max(depths[node] + 1);
        }
    }
    depths
}

fn shortened(label: &str) -> String {
    match label.chars().count().checked_sub(LONGEST_LABEL) {
        Some(excess @ 1..) => ['…'].into_iter().chain(label.chars().skip(excess + 1)).collect(),
        _ => label.into(),
    }
}

pub fn write(page: &Page, out: &mut impl Write) -> fmt::Result {
    let nodes = nodes(page);
    let edges: Vec<(usize, usize)> = nodes
        .iter()
        .enumerate()
        .flat_map(|(from, node)| node.uses.iter().map(move |to| (from, *to)))
        .filter(|(from, to)| from != to)
        .collect();
    writeln!(out, "<h2>Dependencies</h2>")?;
    if edges.is_empty() {
        return writeln!(out, "<p>No result relies on another.</p>");
    }
    let (depths, mut users) = (depths(&nodes), vec![Vec::new(); nodes.len()]);
    edges.iter().for_each(|(from, to)| users[*to].push(*from));
    let mut columns = vec![Vec::new(); depths.iter().max().map_or(0, |depth| depth + 1)];
    let connected: BTreeSet<usize> = edges.iter().flat_map(|(from, to)| [*from, *to]).collect();
    connected.iter().for_each(|node| columns[depths[*node]].push(*node));

    // For each node: its left edge, its right edge and the height of its middle.
    let (mut boxes, mut left, mut height) = (vec![(0, 0, 0); nodes.len()], 4, 0);
    for column in &mut columns {
        let beside_users = |node: &usize| {
            users[*node].iter().map(|user| boxes[*user].2).sum::<usize>() / users[*node].len().max(1)
        };
        let mut wishes: Vec<(usize, usize)> = column.iter().map(|node| (beside_users(node), *node)).collect();
        wishes.sort_unstable();
        let longest =
            column.iter().map(|node| shortened(&nodes[*node].label).chars().count()).max().unwrap_or(0);
        let (right, mut free) = (left + (longest + 4) * CHARACTER, ROW / 2);
        for (wish, node) in wishes {
            boxes[node] = (left, right, wish.max(free));
            free = wish.max(free) + ROW;
        }
        (left, height) = (right + GAP, height.max(free - ROW / 2));
    }
    writeln!(
        out,
        r#"<p>An arrow points at what a proof relies on.</p><div class="graph"><svg width="{}" height="{height}">"#,
        left - GAP + 4
    )?;
    writeln!(
        out,
        r#"<marker id="tip" refX="7" refY="3" markerWidth="7" markerHeight="6" orient="auto"><path d="M0 0L7 3L0 6z"/></marker>"#
    )?;
    for (from, to) in edges {
        let ((_, x1, y1), (x2, _, y2)) = (boxes[from], boxes[to]);
        let (bend1, bend2) = (x1 + GAP / 2, x2.saturating_sub(GAP / 2));
        writeln!(
            out,
            r#"<path class="edge" d="M{x1} {y1}C{bend1} {y1} {bend2} {y2} {x2} {y2}" marker-end="url(#tip)"/>"#
        )?;
    }
    for node in connected {
        let ((left, right, middle), Node { label, anchor, status, .. }) = (boxes[node], &nodes[node]);
        write!(
            out,
            r#"<a href="{anchor}" class="{}"><title>{}</title>"#,
            status_name(*status),
            escaped(label)
        )?;
        write!(out, r#"<rect x="{left}" y="{}" width="{}" height="24" rx="5"/>"#, middle - 12, right - left)?;
        writeln!(
            out,
            r#"<text x="{}" y="{}">{} {}</text></a>"#,
            left + CHARACTER,
            middle + 4,
            mark(*status),
            escaped(&shortened(label))
        )?;
    }
    writeln!(out, "</svg></div>")
}
