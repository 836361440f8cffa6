//! Shares work among threads, so that no result depends on how many there are.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{Builder, Scope, ScopedJoinHandle};

/// Each thread takes address space, which may be capped.
pub const MAX_THREADS: usize = 8;

/// The result for each item, in their order. Threads take the items in that order too.
pub fn map<T, R: Send>(
    threads: usize,
    items: impl IntoIterator<Item = T, IntoIter: Send>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let items = items.into_iter();
    let threads = threads.min(items.size_hint().1.unwrap_or(usize::MAX));
    if threads <= 1 {
        return items.map(work).collect();
    }
    let queue = Mutex::new(items.enumerate());
    let next = || lock(&queue).next();
    let share = || std::iter::from_fn(next).map(|(at, item)| (at, work(item))).collect::<Vec<_>>();
    let (mut results, others) = beside(threads, share, share);
    results.extend(others.into_iter().flatten());
    results.sort_unstable_by_key(|(at, _)| *at);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Runs `own` here, and `other` on each of the other threads. They must share their work as they go.
pub fn beside<R: Send>(
    threads: usize,
    own: impl FnOnce() -> R,
    other: impl Fn() -> R + Sync,
) -> (R, Vec<R>) {
    std::thread::scope(|scope| {
        let others = (1..threads.min(MAX_THREADS)).filter_map(|_| start(scope, &other));
        let others: Vec<_> = others.collect();
        (own(), others.into_iter().map(wait).collect())
    })
}

/// Goes on after another thread's panic, which is reported where that thread ends.
pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A thread that cannot be started leaves its share to the others.
fn start<'scope, R: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> R + Send + 'scope,
) -> Option<ScopedJoinHandle<'scope, R>> {
    Builder::new().spawn_scoped(scope, work).ok()
}

fn wait<R>(thread: ScopedJoinHandle<R>) -> R {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
