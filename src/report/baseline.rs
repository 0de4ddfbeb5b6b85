//! The baseline: the results that a team knows to be unproved, so that a run fails only on new ones.
//!
//! Invariant: an entry holds no line, so it follows its function; and it excuses no worse status and no other VC.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::project::{Finding, Findings, Kind};
use crate::symex::Status;
use crate::toolchain::paths;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Baseline {
    version: u32,
    findings: BTreeSet<Entry>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    /// From the project root.
    file: String,
    kind: Kind,
    name: String,
    status: Status,
    /// Those that are open or refuted.
    vcs: BTreeSet<String>,
}

impl Entry {
    fn of(finding: &Finding, findings: &Findings) -> Self {
        let verdict = &finding.verdict;
        Self {
            file: paths::really_inside(&findings.base.join(&*verdict.at.file), &findings.root)
                .to_string_lossy()
                .into(),
            kind: verdict.kind,
            name: verdict.name.to_string(),
            status: verdict.status(),
            vcs: verdict.unproved().map(|vc| vc.name.clone()).collect(),
        }
    }

    /// `found` has the same name.
    fn excuses(&self, found: &Self) -> bool {
        (&self.file, self.kind) == (&found.file, found.kind)
            && (self.status == found.status || (self.status, found.status) == (Status::Failed, Status::Open))
            && found.vcs.is_subset(&self.vcs)
    }
}

impl Baseline {
    pub fn of(findings: &Findings) -> Self {
        let unproved = findings.results.iter().filter(|finding| !finding.verdict.passes());
        Self { version: VERSION, findings: unproved.map(|finding| Entry::of(finding, findings)).collect() }
    }

    /// Takes over the entries of `older` whose results are not among `findings`, as after a run on some files.
    pub fn keep_unseen(&mut self, older: Self, findings: &Findings) {
        let identity = |entry: &Entry| (entry.file.clone(), entry.kind, entry.name.clone());
        let seen: BTreeSet<_> =
            findings.results.iter().map(|finding| identity(&Entry::of(finding, findings))).collect();
        self.findings.extend(older.findings.into_iter().filter(|entry| !seen.contains(&identity(entry))));
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        #[derive(Deserialize)]
        #[serde(expecting = "an object with `version` and `findings`")]
        struct Versioned {
            version: u32,
        }
        let unreadable = |error| format!("it is not a baseline: {error}");
        // Another version may have other fields.
        match serde_json::from_slice::<Versioned>(bytes).map_err(unreadable)?.version {
            VERSION => serde_json::from_slice(bytes).map_err(unreadable),
            other => {
                Err(format!("it is a baseline of version {other}, and this release reads version {VERSION}"))
            }
        }
    }

    pub fn text(&self) -> String {
        serde_json::to_string_pretty(self).expect("every key is a string") + "\n"
    }

    /// Marks the findings that it excuses, and returns how many of its entries excuse none.
    pub fn apply(&self, findings: &mut Findings) -> usize {
        let (mut used, mut by_name) = (BTreeSet::new(), BTreeMap::<&str, Vec<&Entry>>::new());
        self.findings.iter().for_each(|entry| by_name.entry(&entry.name).or_default().push(entry));
        for index in 0..findings.results.len() {
            if !findings.results[index].verdict.passes() {
                let found = Entry::of(&findings.results[index], findings);
                let namesakes = by_name.get(found.name.as_str()).into_iter().flatten().copied();
                let excuses: Vec<&Entry> = namesakes.filter(|entry| entry.excuses(&found)).collect();
                findings.results[index].known = !excuses.is_empty();
                used.extend(excuses);
            }
        }
        self.findings.len() - used.len()
    }
}
