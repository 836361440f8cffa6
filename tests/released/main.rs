//! The promise to old files. Each folder here is named after a release, and holds definitions with the
//! values and the workbooks that the release made of them. Never rebuild those; add a folder.

#[path = "../common/mod.rs"]
mod common;

use std::fs;

use common::{Folder, Outcome};
use serde_json::Value;

const DEFINITIONS: [&str; 4] = ["2023", "2024", "listing", "simulation"];

fn released() -> Folder {
    Folder::copy_of("tests/released/4308cf2")
}

#[test]
fn definitions_give_the_same_values_to_the_last_digit() {
    let folder = released();
    for name in DEFINITIONS {
        let Outcome { out, err, .. } =
            folder.run(&["eval", &format!("{name}.exh"), "--format", "csv"]).exits(0);
        let frozen = fs::read_to_string(folder.path(&format!("{name}.values.csv"))).unwrap();
        assert_eq!(out, frozen, "in {name}");
        assert_eq!(err, "", "in {name}");
    }
}

#[test]
fn json_keeps_its_values() {
    let folder = released();
    let now = folder.run(&["eval", "2024.exh", "ladder", "both", "--format", "json"]).exits(0).out;
    let frozen = fs::read_to_string(folder.path("2024.values.json")).unwrap();
    let values = |text: &str| serde_json::from_str::<Value>(text).unwrap()["values"].clone();
    assert!(values(&frozen).as_array().unwrap().len() > 50);
    assert_eq!(values(&now), values(&frozen));
}

#[test]
fn workbooks_verify_and_explain() {
    let folder = released();
    for name in DEFINITIONS {
        folder.run(&["verify", &format!("{name}.xlsx")]).exits(0);
    }
    let explained = folder.run(&["explain", "2024.xlsx", "ladder.ultimate[Motor, 2024]"]).exits(0);
    assert!(explained.out.starts_with("ladder.ultimate[Motor, 2024] = 7,002"), "{}", explained.out);
    assert!(explained.out.contains("losses.csv, row 22, column 4"), "{}", explained.out);
}

#[test]
fn workbooks_are_compared_with_a_bridge() {
    let compared =
        released().run(&["diff", "2023.xlsx", "2024.xlsx", "--bridge", "ladder.ultimate"]);
    let Outcome { out, err, .. } = compared.exits(1);
    assert!(out.contains("a new diagonal, 12 cells"), "{out}");
    assert_eq!(err, "");
}

#[test]
fn a_rebuild_replaces_the_workbook_and_moves_no_result() {
    let folder = released();
    for name in DEFINITIONS.into_iter().rev() {
        let workbook = format!("{name}.xlsx");
        fs::copy(folder.path(&workbook), folder.path("old.xlsx")).unwrap();
        folder.run(&["build", &format!("{name}.exh")]).exits(0);
        let compared = folder.run(&["diff", "old.xlsx", &workbook, "--format", "json"]).out;
        let compared: Value = serde_json::from_str(&compared).unwrap();
        let changes = compared["changes"].as_array().unwrap();
        let moved = changes
            .iter()
            .filter(|change| change["kind"] == "result" && change["name"].is_string());
        assert_eq!(moved.collect::<Vec<_>>(), [] as [&Value; 0], "in {name}");
    }
}
