//! What holds in Excel, as far as that can be known without it: `save.rs` imitates its Save.

mod additions;
mod arithmetic;
#[path = "../common/mod.rs"]
mod common;
mod digits;
mod formats;
mod package;
mod save;
mod saved;

use common::Folder;
use serde_json::Value;

/// A folder with `review.exh`, its data, and its workbook as `built.xlsx`.
fn review() -> (Folder, common::book::Book) {
    let folder = Folder::copy_of("tests/review/fixtures");
    let book = folder.build("review.exh");
    (folder, book)
}

/// Each change that `verify` finds in a workbook, as "Sheet!B7: what".
#[track_caller]
fn findings(bytes: &[u8]) -> Vec<String> {
    let folder = Folder::new().file("book.xlsx", bytes);
    let outcome = folder.run(&["verify", "book.xlsx", "--format", "json"]);
    let report: Value =
        serde_json::from_str(&outcome.out).unwrap_or_else(|_| panic!("{}", outcome.err));
    let line = |change: &Value| {
        let [sheet, cell, what] =
            ["sheet", "cell", "what"].map(|field| change[field].as_str().unwrap_or_default());
        format!("{sheet}!{cell}: {what}")
    };
    let findings: Vec<String> = report["changes"].as_array().unwrap().iter().map(line).collect();
    outcome.exits(i32::from(!findings.is_empty()));
    findings
}

const NOTHING: [&str; 0] = [];
const FALSE_CACHE: &str = "false cached value: the formula does not give it";
