//! Notices that a file has changed since it was read.
//!
//! Asks the file system each time, because notifications are not to be had on a network drive.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};
use std::time::SystemTime;

use indexmap::IndexMap;

use crate::parallel::lock;

/// When a file was written, and its size. None if it is missing.
type Stamp = Option<(Option<SystemTime>, u64)>;

#[derive(Default)]
pub struct Stamps(Mutex<IndexMap<PathBuf, Stamp>>);

impl Stamps {
    /// To be called before a file is read. One that is missing is noted too, as it may appear.
    pub fn note(&self, path: &Path) {
        self.all().entry(path.to_owned()).or_insert_with(|| stamp(path));
    }

    /// The files that have changed since they were noted, or since they were last given here.
    pub fn changed(&self) -> Vec<PathBuf> {
        let has_changed = |(path, old): (&PathBuf, &mut Stamp)| {
            let new = stamp(path);
            (std::mem::replace(old, new) != new).then(|| path.clone())
        };
        self.all().iter_mut().filter_map(has_changed).collect()
    }

    fn all(&self) -> MutexGuard<'_, IndexMap<PathBuf, Stamp>> {
        lock(&self.0)
    }
}

fn stamp(path: &Path) -> Stamp {
    fs::metadata(path).ok().map(|file| (file.modified().ok(), file.len()))
}
