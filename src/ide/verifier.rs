//! Verifies tasks in the background. An outcome lives as long as some analysis holds its [`Job`], so an unchanged
//! function is never executed again, and a job that an edit has outdated is dropped before it starts.

use std::sync::mpsc::Sender;
use std::sync::{Arc, OnceLock, Weak};

use rustc_hash::FxHashMap;

use super::analysis::Analysis;
use super::proofs;
use super::server::Event;
use super::setup::Setup;
use crate::project;
use crate::sema::ir::Task;
use crate::store::Key;
use crate::symex::{Options, Outcome};

/// Unless one edit has retired more than this.
const MOST_RETIRED: usize = 16;

pub type Job = OnceLock<Outcome>;

pub struct Verifier {
    jobs: FxHashMap<Key, Weak<Job>>,
    retired: Vec<Arc<Job>>,
    pool: rayon::ThreadPool,
    events: Sender<Event>,
}

impl Verifier {
    pub fn new(events: Sender<Event>) -> Result<Self, String> {
        // With a second thread, one slow function cannot hold up the one being edited.
        let threads = std::thread::available_parallelism().map_or(2, |cores| cores.get().clamp(2, 4));
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(project::STACK_BYTES).build();
        Ok(Self {
            jobs: FxHashMap::default(),
            retired: Vec::new(),
            pool: pool.map_err(|error| error.to_string())?,
            events,
        })
    }

    /// The job for `task`, and whether it was there already.
    pub fn job(&mut self, key: Key, task: &Task) -> (Arc<Job>, bool) {
        if let Some(job) = self.jobs.get(&key).and_then(Weak::upgrade) {
            return (job, true);
        }
        let job = Arc::default();
        let (wanted, task, events) = (Arc::downgrade(&job), task.clone(), self.events.clone());
        self.jobs.insert(key, wanted.clone());
        self.pool.spawn(move || {
            let options = Options { keep_states: true, ..Options::default() };
            let outcome = (wanted.strong_count() > 0).then(|| project::execute(&task, options));
            if let Some((job, outcome)) = Weak::<Job>::upgrade(&wanted).zip(outcome) {
                let _ = job.set(outcome);
                let _ = events.send(Event::Verified);
            }
        });
        (job, false)
    }

    /// Fills in what Rocq has accepted for a unit that has just been looked up.
    pub fn recall_proofs(&self, setup: Setup) -> Arc<Setup> {
        let setup = Arc::new(setup);
        if proofs::exist(&setup) {
            let (wanted, events) = (Arc::downgrade(&setup), self.events.clone());
            self.pool.spawn(move || {
                let Some(setup) = wanted.upgrade() else { return };
                setup
                    .accepted
                    .get_or_init(|| project::guarded(|| proofs::accepted(&setup)).unwrap_or_default());
                let _ = events.send(Event::Verified);
            });
        } else {
            setup.accepted.get_or_init(Default::default);
        }
        setup
    }

    /// Takes the jobs of an outdated analysis. The last few finished ones that nothing else holds are kept, so that
    /// neither a passing syntax error nor an undo costs an execution.
    pub fn retire(&mut self, mut analysis: Analysis) {
        let jobs = analysis.tasks.iter_mut().map(|checked| std::mem::take(&mut checked.job));
        self.retired.retain(|job| Arc::strong_count(job) == 1);
        let unused: Vec<Arc<Job>> =
            jobs.filter(|job| Arc::strong_count(job) == 1 && job.get().is_some()).collect();
        let keep = MOST_RETIRED.max(unused.len()).max(self.retired.len());
        self.retired.extend(unused);
        self.retired.drain(..self.retired.len().saturating_sub(keep));
        self.jobs.retain(|_, job| job.strong_count() > 0);
        // Freeing its trees takes long enough to be worth keeping off the way to the answer.
        self.pool.spawn(move || drop(analysis));
    }
}
