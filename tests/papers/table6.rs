//! Horowitz's retrospective test, on all 779 segments.
//!
//! `table6.csv` lists its counts, and `table6_segments.csv` the totals behind them, computed apart
//! from this program.

use crate::common::{Folder, repository};

fn reader(name: &str) -> csv::Reader<std::fs::File> {
    csv::Reader::from_path(repository(&format!("tests/papers/{name}"))).unwrap()
}

#[test]
fn counts_and_the_estimates_behind_them() {
    let folder = Folder::copy_of("workbooks/horowitz");
    let names = ["table6", "funnel", "screen.qualifies", "screen.actual", "estimate"];
    let command = [&["eval", "table6.exh", "--format", "csv"], &names[..]].concat();
    let values = folder.run(&command).exits(0).values();

    let counts: Vec<_> = reader("table6.csv").records().map(Result::unwrap).collect();
    for row in &counts {
        assert_eq!(values.get(&row[0], &row[1]), Some(&row[3]), "{row:?}");
        let printed = row[0].replace("within", "printed");
        assert_eq!(values.get(&printed, &row[1]), Some(&row[2]), "{row:?}");
    }
    let left = values.0.iter().filter(|((name, _), _)| name == "funnel.remaining");
    let left: Vec<&str> = left.map(|(_, count)| count.as_str()).collect();
    assert_eq!(left, ["779", "81", "78", "60", "47", "46"]);

    let mut segments = reader("table6_segments.csv");
    let heading = segments.headers().unwrap().clone();
    let segments: Vec<_> = segments.records().map(Result::unwrap).collect();
    for row in &segments {
        let segment = format!("{}/{}", &row[0], &row[1]);
        assert_eq!(values.get("screen.qualifies", &segment), Some("true"), "{segment}");
        assert_eq!(values.get("screen.actual", &segment), Some(&row[2]), "{segment}");
        for (method, expected) in heading.iter().zip(row).skip(3) {
            let found = values.number("estimate", &format!("{segment}|{method}"));
            let error = found / expected.parse::<f64>().unwrap() - 1.0;
            assert!(error.abs() < 1e-9, "{method} of {segment} is {found}, not {expected}");
        }
    }
    assert_eq!((counts.len(), segments.len()), (15, 46));
}

#[test]
fn the_workbook_of_a_few_segments_recalculates() {
    let folder = Folder::copy_of("workbooks/horowitz");
    let all = std::fs::read_to_string(folder.path("data/clrd_full.csv")).unwrap();
    let starts = ["line,", "comauto,266,", "othliab,1767,", "othliab,42439,"];
    let few = all.lines().filter(|line| starts.iter().any(|start| line.starts_with(start)));
    folder.write("data/clrd_full.csv", few.collect::<Vec<_>>().join("\n"));
    let book = folder.build("table6.exh");
    assert_eq!(book.number(&book.at("Table 6", "relative_2", "Segments within 10%")), Some(1.0));
    crate::common::office::assert_recalculate(&[book]);
}
