//! Threads with room for the deepest input that the parser accepts, and panics turned into values.

use std::num::NonZeroUsize;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

/// Address space only: a page costs memory once it is used.
const STACK_BYTES: usize = 256 << 20;

/// Under a limit on the address space, the stacks of a pool take at most this part of it.
const STACK_SHARE: usize = 4;

/// What `ulimit -v` has set, where the system tells.
fn address_space_limit() -> Option<usize> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    limits.split_once("Max address space")?.1.split_whitespace().next()?.parse().ok()
}

/// A pool of `jobs` threads, by default one for each core. All reading and proving runs in one.
pub(crate) fn pool(jobs: Option<NonZeroUsize>) -> Result<ThreadPool, String> {
    let jobs = jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
    let room = address_space_limit().map_or(usize::MAX, |limit| limit / STACK_SHARE);
    let threads = jobs.min(room / STACK_BYTES).max(1);
    let builder = ThreadPoolBuilder::new().stack_size(STACK_BYTES.min(room)).num_threads(threads);
    builder.build().map_err(|error| format!("cannot start the threads: {error}; try a smaller `--jobs`"))
}

/// The result of `work`, or the message of its panic.
pub(crate) fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let cause = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no cause was given");
        format!("internal error, which is a fault of ntasm: {cause}")
    })
}

/// A panic is reported where it is caught, so the lock that it leaves behind is still good.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
