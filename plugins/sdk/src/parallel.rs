//! Long work: sharing it among the host's threads, showing how far it has come, and stopping when asked.

use std::ffi::c_void;
use std::ptr;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};

use crate::call::{Call, offered};
use crate::error::{Error, Result, guard};

/// Fewer elements than this are not worth handing to another thread.
const ELEMENTS_PER_TASK: usize = 1 << 14;

impl Call {
    /// Shows how far long work has come. It fails if the script is being stopped: pass that on with `?`.
    pub fn progress(&self, done: usize, total: usize) -> Result<()> {
        self.reporter()?(done, total)
    }

    fn reporter(&self) -> Result<impl Fn(usize, usize) -> Result<()> + Sync> {
        let (progress, call) = (offered(self.host.progress)?, self.raw.expose_provenance());
        Ok(move |done, total| {
            // SAFETY: the header lets the tasks of a call report too, and the closure does not outlast the call.
            match unsafe { progress(ptr::with_exposed_provenance_mut(call), done, total) } {
                0 => Err(Error::refused()),
                _ => Ok(()),
            }
        })
    }

    /// Runs `work(index, item)` on each of some heavy items, on all the host's threads however few the items are.
    /// It shows its progress, and leaves the rest undone at the first failure or if the script is being stopped.
    pub fn parallel_items<T: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(usize, T) -> Result<()> + Sync,
    ) -> Result<()> {
        let (items, done, report) = (Vec::from_iter(items), AtomicUsize::new(0), self.reporter()?);
        let total = items.len();
        self.share_out(items, |index, item| {
            work(index, item)?;
            report(done.fetch_add(1, Ordering::Relaxed) + 1, total)
        })
    }

    /// Cuts `elements` into chunks of `length` (the last may be shorter) and runs `work(index, chunk)` on each,
    /// on all the host's threads. For light work: a thread takes 16,384 elements at least.
    pub fn parallel_chunks<T: Send>(
        &self,
        elements: &mut [T],
        length: usize,
        work: impl Fn(usize, &mut [T]) + Sync,
    ) -> Result<()> {
        let length = length.max(1);
        let chunks_per_task = ELEMENTS_PER_TASK.div_ceil(length);
        self.share_out(elements.chunks_mut(chunks_per_task * length), |task, share| {
            (task * chunks_per_task..).zip(share.chunks_mut(length)).for_each(|(at, chunk)| work(at, chunk));
            Ok(())
        })
    }

    /// One task for each item. Of several failures, that of the first item is given, as a plain loop would.
    fn share_out<T: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(usize, T) -> Result<()> + Sync,
    ) -> Result<()> {
        let tasks: Vec<_> = items.into_iter().map(|item| (Mutex::new(Some(item)), OnceLock::new())).collect();
        let first_failed = AtomicUsize::new(usize::MAX);
        self.parallel(tasks.len(), &|index| {
            let (item, failure) = &tasks[index];
            if index < first_failed.load(Ordering::Relaxed)
                && let Some(item) = item.lock().ok().and_then(|mut item| item.take())
                && let Err(error) = guard(|| work(index, item))
            {
                first_failed.fetch_min(index, Ordering::Relaxed);
                failure.get_or_init(|| error);
            }
        });
        tasks.into_iter().find_map(|(_, failure)| failure.into_inner()).map_or(Ok(()), Err)
    }

    fn parallel<F: Fn(usize) + Sync>(&self, count: usize, task: &F) {
        unsafe extern "C" fn run<F: Fn(usize)>(task: *mut c_void, index: usize) {
            // SAFETY: the context is the `&F` below, which outlives the host's wait.
            unsafe { (*task.cast::<F>())(index) }
        }
        // SAFETY: `task` may be shared between threads, and the host returns only when all have finished.
        unsafe {
            (self.host.parallel)(self.raw, count, Some(run::<F>), ptr::from_ref(task).cast_mut().cast())
        }
    }
}
