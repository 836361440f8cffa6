//! What runs have read, kept for an editor that runs a definition again after every key.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use super::Earlier;
use crate::data::Datasets;
use crate::diagnostic::Diagnostic;
use crate::parallel::lock;

type Recalled = Result<Earlier, Diagnostic>;

/// It does not notice that a file has changed: its owner must say so.
#[derive(Default)]
pub struct Shelf {
    pub(super) datasets: Datasets,
    /// By path, with the name of the review that each was last opened for.
    reviews: Mutex<Vec<(PathBuf, String, Recalled)>>,
}

impl Shelf {
    pub fn forget(&self, path: &Path) {
        self.datasets.forget(path);
        self.reviews().retain(|(own, ..)| own != path);
    }

    pub(super) fn review(
        &self,
        path: &Path,
        name: &str,
        open: impl FnOnce() -> Recalled,
    ) -> Recalled {
        let mut kept = self.reviews();
        if let Some((.., earlier)) = kept.iter().find(|own| own.0 == path && own.1 == name) {
            return earlier.clone();
        }
        let earlier = open();
        kept.retain(|(own, ..)| own != path);
        kept.push((path.to_owned(), name.to_owned(), earlier.clone()));
        earlier
    }

    fn reviews(&self) -> MutexGuard<'_, Vec<(PathBuf, String, Recalled)>> {
        lock(&self.reviews)
    }
}
