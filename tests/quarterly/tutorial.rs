//! Follows the tutorial in a copy of the example, and builds the example's own two quarters.
//!
//! A `console` block's commands must print the lines under them, in order, where `…` stands for any
//! text. A `diff` block is made to the file that it names. A comment such as
//! `<!-- type 2.3 into B20 of Factors in x.xlsx -->` does what the text around it tells the reader to.

use std::fs;

use regex::Regex;

use crate::common::book::{Book, a1};
use crate::common::{Folder, office, repository};

fn run_session(folder: &Folder, session: &str) {
    for exchange in format!("\n{session}").split("\n$ ").skip(1) {
        let (command, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let words: Vec<&str> = command.split(' ').map(|word| word.trim_matches('\'')).collect();
        if let ["cp", from, to] = words[..] {
            fs::copy(folder.path(from), folder.path(to)).unwrap();
            continue;
        }
        assert_eq!(words[0], "runoff");
        let outcome = folder.run(&words[1..]);
        let printed = format!("{}{}", outcome.out, outcome.err).replace('\\', "/");
        let may_find = ["verify", "diff"].contains(&words[1]) || expected.contains("check failed");
        assert!(outcome.status <= i32::from(may_find), "{command}:\n{printed}");
        let mut rest = printed.as_str();
        for part in expected.split(['\n', '…']).map(str::trim) {
            let found = rest.split_once(part);
            rest = found.unwrap_or_else(|| panic!("{command} prints no {part:?}:\n{printed}")).1;
        }
    }
}

fn apply(folder: &Folder, file: &str, changes: &str) {
    let side = |other: char| -> String {
        let lines = changes.lines().filter(|line| !line.starts_with(other));
        lines.map(|line| format!("{}\n", &line[1..])).collect()
    };
    let text = fs::read_to_string(folder.path(file)).unwrap();
    assert!(text.contains(&side('+')), "{file} lacks:\n{}", side('+'));
    folder.write(file, text.replacen(&side('+'), &side('-'), 1));
}

#[test]
fn the_tutorial_does_what_it_says() {
    let page = fs::read_to_string(repository("docs/tutorial.md")).unwrap().replace("\r\n", "\n");
    let step =
        r"(?ms)^```(\w+) ?(\S*)\n(.*?)^```$|<!-- type (\S+) into (\w+) of (\w+) in (\S+) -->";
    let (folder, mut steps) = (Folder::copy_of("workbooks/quarterly"), 0);
    for found in Regex::new(step).unwrap().captures_iter(&page) {
        steps += 1;
        match found.get(1).map(|language| language.as_str()) {
            Some("console") => run_session(&folder, &found[3]),
            Some("diff") => apply(&folder, &found[2], &found[3]),
            Some(_) => {
                let text = fs::read_to_string(folder.path(&found[2])).unwrap();
                found[3].split("…\n").for_each(|part| assert!(text.contains(part), "{part}"));
            }
            None => {
                let book = Book::read(fs::read(folder.path(&found[7])).unwrap());
                let cell = book.values.keys().find(|at| at.0 == found[6] && a1(at) == found[5]);
                let typed = [(cell.unwrap().clone(), found[4].parse().unwrap())];
                folder.write(&found[7], book.typed(&typed).bytes);
            }
        }
    }
    assert!(steps >= 10, "the steps were not found");
}

#[test]
fn the_example_builds_without_a_warning_and_recalculates() {
    let folder = Folder::copy_of("workbooks/quarterly");
    let books = ["2025Q4", "2026Q1"].map(|quarter| {
        let outcome = folder.run(&["build", &format!("{quarter}.exh")]).exits(0);
        assert_eq!(outcome.err, format!("Wrote {quarter}.xlsx\n"));
        Book::read(fs::read(folder.path(&format!("{quarter}.xlsx"))).unwrap())
    });
    let unpaid = books.each_ref().map(|book| book.number(&book.at("Summary", "Total", "Unpaid")));
    let walk = |column| books[1].number(&books[1].at("All reserves", "Total", column)).unwrap();
    assert!((walk("Unpaid at the last review") - unpaid[0].unwrap()).abs() < 1e-6);
    assert!((walk("Unpaid now") - unpaid[1].unwrap()).abs() < 1e-6);
    office::assert_recalculate(&books);
}
