//! `verify --format exh`: the lines that it prints, pasted where it says, give the edited workbook.

use std::fs;

use regex::Regex;

use crate::common::book::{Address, Book};
use crate::common::{Folder, office};

const REVIEW: &str = r#"triangle paid by year, age from "big.csv"
axis case = ["Low", "High"]
input tail "Tail" by case = ["Low": 1.01, "High": 1.05] because "Study"
input load "Load" = 2%
let used "Used" = links(paid)
  except [year: 2020, age: 12] = false because "Odd"
let picked = volume_weighted(paid, used)  # all years
  except [age: 24..36] = 1.1 because "Thin"
exhibit factors "Factors" across age { row selected "Selected" = picked }
exhibit ladder "Ladder" = chain_ladder(paid, picked, tail[case: "High"])
exhibit cod "Cod" = cape_cod(paid, 250.5, picked)
exhibit results "Results" by year {
  column booked "Booked" = ladder.ultimate * (1 + load) total sum
  figure spread "Spread" = total(booked) * (tail["High"] - tail["Low"])
}
"#;

const BIG: &str =
    "year,12,24,36,48\n2020,100,190,200,210\n2021,100,150,180,\n2022,110,150,,\n2023,80,,,\n";

/// Does what the comments say, in their order.
fn paste(folder: &Folder, printed: &str) {
    let order =
        r"(?m)^# In (\S+), (after|replace|delete) lines? (\d+)(?: to (\d+))?.*\n((?:.+\n)*)";
    for found in Regex::new(order).unwrap().captures_iter(printed) {
        let text = fs::read_to_string(folder.path(&found[1])).unwrap();
        let first: usize = found[3].parse().unwrap();
        let last = found.get(4).map_or(first, |last| last.as_str().parse().unwrap());
        let mut lines: Vec<&str> = text.lines().collect();
        lines.splice(first - usize::from(&found[2] != "after")..last, found[5].lines());
        folder.write(&found[1], lines.join("\n") + "\n");
    }
}

fn built() -> (Folder, Book) {
    let folder = Folder::with(REVIEW).file("big.csv", BIG);
    let book = folder.build("main.exh");
    (folder, book)
}

fn printed(folder: &Folder, edited: &Book) -> String {
    folder.write("built.xlsx", &edited.bytes);
    folder.run(&["verify", "built.xlsx", "--format", "exh"]).exits(1).out
}

#[test]
fn the_rebuilt_workbook_has_the_figures_of_the_edited_one() {
    let (_, book) = built();
    let factor = |age: &str| book.at("Factors", "(1) Selected", age);
    let flag = |year: &str, age: &str| book.at("Workings", year, age);
    let input = |row: &str| book.at("Inputs", row, "Value");
    let cases: Vec<(Vec<(Address, f64)>, &str)> = vec![
        (vec![(factor("12"), 1.6)], "after line 8, add:\n  except [age: 12] = 1.6 because \"\"\n"),
        (vec![(factor("24"), 1.2)], "  except [age: 24..36] = 1.2 because \"\"\n"),
        (vec![(factor("36"), 1.02)], "[age: 24..36, where: age != 36] = 1.1 because \"Thin\""),
        (vec![(factor("24"), 1.3), (factor("36"), 1.02)], "[age: 36] = 1.02"),
        (vec![(flag("2021", "12"), 0.0)], "except [year: 2021, age: 12] = false because"),
        (vec![(flag("2020", "12"), 1.0)], "except [year: 2020, age: 12] = true because"),
        (vec![(input("High"), 1.08)], "[\"Low\": 1.01, \"High\": 1.08] because \"\"\n"),
        (vec![(input("Load"), 0.035)], "input load \"Load\" = 3.5% because \"\"\n"),
        (vec![(input("Cod: Premium"), 300.0)], "cape_cod(paid, selected_premium, picked)"),
        (vec![(input("Cod: Trend"), 0.05)], "picked, trend: selected_trend)"),
        (
            vec![(book.at("Ladder", "2022", "Ultimate"), 25_000.0)],
            "except ultimate[year: 2022] = 25_000",
        ),
        (
            vec![
                (book.at("Results", "2023", "Booked"), -5.0),
                (factor("12"), 1.6),
                (input("Low"), 1.0),
            ],
            "    except [year: 2023] = -5 because",
        ),
    ];
    let edited: Vec<Book> = cases.iter().map(|(cells, _)| book.typed(cells)).collect();
    let recalculated = office::recalculate(&edited);
    for (index, (_, words)) in cases.iter().enumerate() {
        let folder = Folder::with(REVIEW).file("big.csv", BIG);
        let lines = printed(&folder, &edited[index]);
        assert!(lines.contains(words) && lines.contains("give the workbook's figures"), "{lines}");
        paste(&folder, &lines);
        folder.refusal().says(&["needs a reason"]);
        let text = fs::read_to_string(folder.path("main.exh")).unwrap();
        folder.write("main.exh", text.replace("because \"\"", "because \"By eye\""));
        // The edited workbook is replaced, as nothing in it is lost.
        let rebuilt = folder.build("main.exh");
        let Some(found) = recalculated.as_ref().map(|all| &all[index]) else { continue };
        let is_exhibit = |at: &&Address| ["Factors", "Ladder", "Cod", "Results"].contains(&&*at.0);
        for at in book.values.keys().filter(is_exhibit).filter(|at| book.number(at).is_some()) {
            let (due, now) = (found.number(at).unwrap(), rebuilt.number(at).unwrap());
            assert!((due - now).abs() <= 1e-9 * due.abs(), "{at:?}: {now}, not {due}\n{lines}");
        }
    }
}

#[test]
fn what_no_line_can_do_is_said() {
    let (folder, book) = built();
    let untouched = folder.run(&["verify", "built.xlsx", "--format", "exh"]).exits(0).out;
    assert_eq!(untouched, "# Nothing has been typed into the workbook.\n");
    let edited = book.typed(&[
        (book.at("Data", "2022", "24"), 160.0),
        (book.at("Results", "Total", "Booked"), 1.0),
        (book.at("Workings", "2021", "12"), 2.0),
        (book.at("Inputs", "Load", "Value"), 0.03),
    ]);
    let lines = printed(&folder, &edited);
    for words in ["correct it in its file", "that this is made of", "takes 1 or 0", "will differ"] {
        assert!(lines.contains(words), "{lines}");
    }
}
