//! Threads. Jobs are cut by the data alone and their results kept in order, so the count of threads
//! never changes a bit.

use std::sync::OnceLock;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Error, Result};

const MOST_THREADS: usize = 1024;

/// The threads of one call. They start when first needed and end with the call: a pool that outlived
/// it would hang in a forked child.
pub(crate) struct Workers {
    threads: Option<usize>,
    pool: OnceLock<Option<ThreadPool>>,
}

impl Workers {
    pub fn new(threads: Option<usize>) -> Result<Self> {
        if threads.is_some_and(|count| !(1..=MOST_THREADS).contains(&count)) {
            return Err(Error::options(format!(
                "`threads` must be from 1 to {MOST_THREADS}; leave it out to use every core"
            )));
        }
        Ok(Self { threads, pool: OnceLock::new() })
    }

    pub fn map<J: Send, R: Send>(&self, jobs: Vec<J>, work: impl Fn(J) -> R + Sync + Send) -> Vec<R> {
        let shared = jobs.len() > 1 && self.threads != Some(1);
        // If the system refuses threads, the calling thread gives the same answers.
        let start = || ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0)).build().ok();
        match shared.then(|| self.pool.get_or_init(start)) {
            Some(Some(pool)) => pool.install(|| jobs.into_par_iter().with_max_len(1).map(work).collect()),
            _ => jobs.into_iter().map(work).collect(),
        }
    }

    /// Like [`Workers::map`], failing with the error of the first job in order that fails.
    pub fn try_map<J: Send, R: Send>(
        &self,
        jobs: Vec<J>,
        work: impl Fn(J) -> Result<R> + Sync + Send,
    ) -> Result<Vec<R>> {
        self.map(jobs, work).into_iter().collect()
    }
}
