//! Reading a built workbook back: `verify`, `explain` and the manifest.

#[path = "../common/mod.rs"]
mod common;
mod explain;
mod manifest;
mod verify;

use common::Folder;
use common::book::Book;

/// A folder with `review.exh` and its data, and the workbook that they give.
fn review() -> (Folder, Book) {
    let folder = Folder::copy_of("tests/review/fixtures");
    let book = folder.build("review.exh");
    (folder, book)
}
