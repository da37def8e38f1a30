//! Threads. Jobs are cut by the data alone and their results kept in order, so the count of threads
//! never changes a bit.

use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};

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

    /// None for a single job. If the system refuses threads, the calling thread gives the same answers.
    fn pool(&self, jobs: usize) -> Option<&ThreadPool> {
        let start = || ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0)).build().ok();
        (jobs > 1 && self.threads != Some(1)).then(|| self.pool.get_or_init(start).as_ref()).flatten()
    }

    pub fn map<J: Send, R: Send>(&self, jobs: Vec<J>, work: impl Fn(J) -> R + Sync + Send) -> Vec<R> {
        let count = jobs.len();
        let slots: Vec<_> = jobs.into_iter().map(|job| Mutex::new((Some(job), None))).collect();
        self.run_each(count, &|index| {
            let (job, result) = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
            *result = job.take().map(&work);
        });
        slots
            .into_iter()
            .filter_map(|slot| slot.into_inner().unwrap_or_else(PoisonError::into_inner).1)
            .collect()
    }

    /// Not generic, since rayon's machinery would be compiled again for each caller.
    fn run_each(&self, count: usize, work: &(dyn Fn(usize) + Sync)) {
        match self.pool(count) {
            Some(pool) => pool.install(|| (0..count).into_par_iter().with_max_len(1).for_each(work)),
            None => (0..count).for_each(work),
        }
    }

    /// Like [`Workers::map`], with scratch space that each thread makes once and lends to its jobs. It fails with the
    /// error of the first job in order that fails.
    pub fn try_map_with<J: Send, S, R: Send>(
        &self,
        jobs: Vec<J>,
        scratch: impl Fn() -> Result<S> + Sync,
        work: impl Fn(&mut S, J) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let pool = self.pool(jobs.len());
        let takers = jobs.len().min(pool.map_or(1, ThreadPool::current_num_threads));
        let mut results: Vec<_> = jobs.iter().map(|_| None).collect();
        let queue = Mutex::new(jobs.into_iter().enumerate());
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        let take = || {
            let mut scratch = scratch()?;
            Ok(std::iter::from_fn(next).map(|(index, job)| (index, work(&mut scratch, job))).collect())
        };
        let mut taken: Vec<Result<Vec<_>>> = (0..takers).map(|_| Ok(Vec::new())).collect();
        match (pool, taken.split_first_mut()) {
            // The caller takes jobs too. If it slept, the threads that it had woken could share one core for
            // as long as a short call lasts.
            (Some(pool), Some((own, others))) => pool.in_place_scope(|scope| {
                others.iter_mut().for_each(|other| scope.spawn(|_| *other = take()));
                *own = take();
            }),
            _ => taken.fill_with(take),
        }
        for done in taken {
            for (index, result) in done? {
                results[index] = Some(result);
            }
        }
        results.into_iter().flatten().collect()
    }

    /// The same with no scratch space.
    pub fn try_map<J: Send, R: Send>(
        &self,
        jobs: Vec<J>,
        work: impl Fn(J) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        self.try_map_with(jobs, || Ok(()), |(), job| work(job))
    }
}
