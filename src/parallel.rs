//! Shares work among threads, so that no result depends on how many there are.

use std::collections::BTreeSet;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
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

/// Does each task once the earlier ones that it `needs` are done, and the first that can be done
/// first. Each thread has a `worker` of its own.
pub fn when_ready<W>(
    threads: usize,
    needs: &[Vec<usize>],
    worker: impl Fn() -> W + Sync,
    work: impl Fn(&mut W, usize) + Sync,
) {
    let mut followers = vec![vec![]; needs.len()];
    for (task, needs) in needs.iter().enumerate() {
        needs.iter().for_each(|need| followers[*need].push(task));
    }
    let board = Mutex::new(Board {
        ready: (0..needs.len()).filter(|task| needs[*task].is_empty()).collect(),
        unmet: needs.iter().map(Vec::len).collect(),
        untaken: needs.len(),
        idle: 0,
    });
    let news = Condvar::new();
    let share = || {
        let _leaving = Leaving(&board, &news);
        let (mut worker, mut board_now) = (worker(), lock(&board));
        while board_now.untaken > 0 {
            let Some(task) = board_now.ready.pop_first() else {
                board_now.idle += 1;
                board_now = news.wait(board_now).unwrap_or_else(PoisonError::into_inner);
                board_now.idle -= 1;
                continue;
            };
            board_now.untaken -= 1;
            let wakes = board_now.idle > 0 && !board_now.ready.is_empty();
            drop(board_now);
            if wakes {
                news.notify_one();
            }
            work(&mut worker, task);
            board_now = lock(&board);
            followers[task].iter().for_each(|follower| board_now.meet(*follower));
        }
    };
    beside(threads, share, share);
}

/// How far the tasks of [`when_ready`] have come.
struct Board {
    ready: BTreeSet<usize>,
    /// How many of its needs each task still waits for.
    unmet: Vec<usize>,
    untaken: usize,
    idle: usize,
}

impl Board {
    fn meet(&mut self, task: usize) {
        self.unmet[task] -= 1;
        if self.unmet[task] == 0 {
            self.ready.insert(task);
        }
    }
}

/// Sends the others home with a thread that ends, so that none waits for a task that has panicked.
struct Leaving<'a>(&'a Mutex<Board>, &'a Condvar);

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        lock(self.0).untaken = 0;
        self.1.notify_all();
    }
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Each task needs its half and its third.
    fn needs() -> Vec<Vec<usize>> {
        (0..500).map(|task| if task == 0 { vec![] } else { vec![task / 2, task / 3] }).collect()
    }

    #[test]
    fn every_task_is_done_once_and_after_those_that_it_needs() {
        for threads in [1, 2, 8] {
            let (needs, done) = (needs(), Mutex::new(vec![]));
            let work = |_: &mut (), task: usize| {
                assert!(needs[task].iter().all(|need| lock(&done).contains(need)));
                std::thread::yield_now();
                lock(&done).push(task);
            };
            when_ready(threads, &needs, || (), work);
            lock(&done).sort_unstable();
            assert_eq!(*lock(&done), (0..500).collect::<Vec<_>>());
        }
    }

    #[test]
    #[should_panic = "a fault"]
    fn a_panic_leaves_no_thread_waiting() {
        when_ready(4, &needs(), || (), |(), task| assert!(task != 1, "a fault"));
    }
}
