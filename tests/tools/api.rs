//! The Rust library, beyond the example in its documentation.

use runoff::{Definition, Value};

use crate::common::Folder;

const REVIEW: &str = r#"triangle paid by year, age from "paid.csv"
input tail = 1
input remark = "none"
let opened = 2021-01-31
exhibit e = chain_ladder(paid, tail: tail)
check "No tail": tail == 1
"#;

#[test]
fn values_checks_and_workbooks_are_those_of_the_program() {
    let folder = Folder::with(REVIEW);
    let mut review = Definition::load(folder.path("main.exh")).unwrap();
    let mut high =
        review.set("tail", 3).set("tail", "150%").set("remark", "a = b").evaluate().unwrap();
    let keys: Vec<String> =
        high.cells("e.latest").unwrap().into_iter().map(|(key, _)| key).collect();
    assert_eq!(keys, ["2021", "2022", "2023", "Total"]);
    assert_eq!(high.number("e.ultimate", "2021").unwrap(), 270.0);
    assert_eq!(high.cells("remark").unwrap(), [(String::new(), Value::Text("a = b".into()))]);
    assert_eq!(high.cells("opened").unwrap()[0].1, Value::Date("2021-01-31".into()));
    assert!(high.failed_checks()[0].contains("No tail") && high.warnings().is_empty());

    for _ in 0..3 {
        high.write(folder.path("high.xlsx")).unwrap();
    }
    folder.run(&["verify", "high.xlsx"]).exits(0);
    let changes = runoff::diff(folder.path("main.exh"), folder.path("high.xlsx")).unwrap().changes;
    let tail = changes.iter().find(|change| change.name.as_deref() == Some("tail")).unwrap();
    assert_eq!((tail.kind, &tail.new), ("input", &Some(Value::Number(1.5))));
    assert_eq!(changes.last().unwrap().kind, "result");
}

#[test]
fn an_error_reads_as_the_programs_message() {
    let folder = Folder::with(REVIEW).file("broken.exh", "let x = (").file("mine.xlsx", "my work");
    let says = |error: runoff::Error, words: &str| {
        assert!(
            error.to_string().contains(words) && !error.to_string().contains('\x1b'),
            "{error}"
        );
    };
    says(Definition::load(folder.path("broken.exh")).unwrap_err(), "broken.exh:1:10");
    let mut review = Definition::load(folder.path("main.exh")).unwrap();
    let mut base = review.evaluate().unwrap();
    says(base.number("e.ultimat", "Total").unwrap_err(), "did you mean `e.ultimate`?");
    says(base.number("e.ultimate", "1999").unwrap_err(), "no number at the key `1999`");
    says(base.write(folder.path("mine.xlsx")).unwrap_err(), "is left as it is");
    says(review.set("tial", 2).evaluate().unwrap_err(), "did you mean `tail`?");
    says(runoff::diff(folder.path("none.xlsx"), folder.path("main.exh")).unwrap_err(), "none.xlsx");
}
