//! The author's tools, the command line's manners, and the rules that keep the code in order.

#[path = "../common/mod.rs"]
mod common;

mod api;
mod client;
mod doc;
mod fmt;
mod graph;
mod layers;
mod lsp;
mod manners;
mod mistakes;
mod watch;

use std::path::{Path, PathBuf};

/// The files with an extension in and under a folder.
fn files_under(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut files = vec![];
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            files.extend(files_under(&path, extension));
        } else if path.extension().is_some_and(|own| own == extension) {
            files.push(path);
        }
    }
    files.sort();
    files
}
