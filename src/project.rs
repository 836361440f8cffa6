//! The one door through which files arrive, so that compiling and evaluating touch no disk.

use std::io::{self, Read, Seek};
use std::path::Path;

/// An open file.
pub trait Stream: Read + Seek + Send {}

impl<T: Read + Seek + Send> Stream for T {}

/// Serves definitions and data by path.
pub trait Project: Sync {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Stream>>;

    /// Hears how far the reading of a large file has come, in bytes. The last call has
    /// `done == size`.
    fn progress(&self, _path: &Path, _done: u64, _size: u64) {}

    /// Hears how many trials of a simulation have been run. The last call has `done == count`.
    fn trials_run(&self, _done: usize, _count: usize) {}

    /// How many threads a run may use. No result depends on it.
    fn threads(&self) -> usize {
        1
    }
}
