use crate::common::office;
use crate::common::{Folder, Outcome, refused};

/// The newest year has run for three months, which two methods warn of.
const PART_YEAR: &str = r#"workbook "Quarter" (valuation: 2023-03-31)
triangle paid by year, age from "quarter.csv"
input expected = 200
exhibit bf = bornhuetter_ferguson(paid, expected)
"#;
const SECOND_METHOD: &str = "exhibit cod = cape_cod(paid, 300)\n";
const ACCEPT: &str =
    "accept part_year on bf because \"The expected losses are for the whole year\"";

/// Two segments each have a row that stops short.
const SHORT_ROWS: &str = "line,year,12,24,36\nA,2021,100,150,180\nA,2022,100,,\nA,2023,80,,\n\
                          B,2021,210,320,\nB,2022,190,280,\nB,2023,170,,\n";

fn quarter(statements: &str) -> Folder {
    Folder::with(&format!("{PART_YEAR}{statements}\n"))
        .file("quarter.csv", "year,3,15,27\n2021,20,150,180\n2022,25,160,\n2023,22,,\n")
}

fn short_rows(statements: &str) -> Folder {
    Folder::with(&format!("triangle paid by line, year, age from \"rows.csv\"\n{statements}\n"))
        .file("rows.csv", SHORT_ROWS)
}

#[track_caller]
fn check(folder: &Folder) -> Outcome {
    folder.run(&["check", "main.exh"]).exits(0)
}

#[test]
fn an_accepted_warning_is_not_printed_and_stands_on_audit() {
    check(&quarter("")).says(&["warning[part_year]: An origin is still running"]);
    let folder = quarter(&format!("{ACCEPT}\ncheck \"Nothing paid is negative\": paid >= 0"));
    let checked = check(&folder);
    assert_eq!(checked.err, "");
    assert!(checked.out.ends_with("0 warnings, and 1 accepted\n"), "{}", checked.out);
    assert_eq!(folder.run(&["eval", "main.exh", "bf"]).exits(0).err, "");
    let book = folder.build("main.exh");
    for words in ["Accepted warnings", "year 2023 [part_year]", "are for the whole year"] {
        assert!(book.text("Audit").contains(words), "{}", book.text("Audit"));
    }
    let cover = book.text("Cover");
    assert!(cover.contains("The check passes") && !cover.contains("Warnings"), "{cover}");
    assert!(quarter("").build("main.exh").text("Cover").contains("1 warning"));
    folder.run(&["verify", "built.xlsx"]).exits(0);
    office::assert_recalculate(&[book]);
}

#[test]
fn to_accept_in_one_statement_hides_nothing_in_another() {
    check(&quarter(&format!("{SECOND_METHOD}{ACCEPT}")))
        .says(&["warning[part_year]", "exhibit cod"]);
    let both = format!("{SECOND_METHOD}{ACCEPT}\naccept part_year on cod because \"Likewise\"");
    assert_eq!(check(&quarter(&both)).err, "");
    let everywhere = format!("{SECOND_METHOD}accept part_year because \"All are for whole years\"");
    assert_eq!(check(&quarter(&everywhere)).err, "");

    let same_call = "let first = bornhuetter_ferguson(paid, expected).reserve\n\
                     let second = bornhuetter_ferguson(paid, expected).reserve\n\
                     accept part_year on first because \"Known\"\n";
    check(&quarter(&format!("{same_call}{ACCEPT}"))).says(&["warning[part_year]", "let second"]);
}

#[test]
fn labels_limit_what_is_accepted() {
    check(&short_rows("")).says(&["A, 2022 does not reach", "likewise line \"B\", year 2021"]);
    let one = check(&short_rows("accept short_row on paid[line: \"A\"] because \"Commuted\""));
    assert!(one.err.contains("B, 2021 does not reach") && !one.err.contains("2022"), "{}", one.err);
    let both = short_rows("accept short_row on paid[2021..2022] because \"Commuted\"");
    assert_eq!(check(&both).err, "");
    assert!(both.build("main.exh").text("Audit").contains("Commuted"));

    let advisory = "triangle paid by year, age from \"paid.csv\"\n\
        exhibit e by year {\n column now = latest(paid)\n check small \"Over 160\": now > 160 advisory\n}\n\
        accept small on e[year: 2023] because \"A young year\"";
    check(&Folder::with(advisory)).says(&["warning[small]", "in 1 of 3 cells: year 2022\n"]);
}

#[test]
fn an_accept_that_matches_nothing_is_a_warning() {
    let unused = |statement: &str, words: &[&str]| {
        check(&quarter(statement))
            .says(&["warning[unused_accept]", "warning[part_year]"])
            .says(words)
    };
    unused("accept part_yaer on bf because \"x\"", &["did you mean `part_year`?"]);
    unused("accept part_year on paid because \"x\"", &["`part_year` arises in main.exh, line 4"]);
    unused("accept part_year on bf[2021] because \"x\"", &["to accept on `bf[2021]`"]);
    unused("accept part_year on bf[year: 2019] because \"x\"", &["2019"]);
    unused("accept part_year on expectd because \"x\"", &["did you mean `expected`?"]);
}

#[test]
fn a_method_warns_whichever_of_its_items_is_asked_for() {
    let gap = "triangle paid by year, age from \"paid.csv\"\n\
               exhibit bf = bornhuetter_ferguson(paid, only(200, year < 2023))";
    Folder::with(gap)
        .run(&["eval", "main.exh", "bf.reserve"])
        .exits(0)
        .says(&["warning[blank_ultimate]"]);
}

#[test]
fn an_acceptance_expires() {
    assert_eq!(check(&quarter(&format!("{ACCEPT} until 2023-03-31"))).err, "");
    quarter(&format!("{ACCEPT} until 2022-12-31"))
        .run(&["check", "main.exh"])
        .exits(1)
        .says(&["holds only until 2022-12-31", "warning[part_year]"]);
}

#[test]
fn only_warnings_can_be_accepted_and_only_for_a_reason() {
    let failing = "check \"Never\": 1 > 2\naccept advisory because \"x\"";
    Folder::with(failing).run(&["check", "main.exh"]).exits(1).says(&["check failed: Never"]);
    refused("accept part_year on bf", &["`accept part_year on bf because \"…\"`"]);
    refused("accept part_year because \" \"", &["an `accept` needs a reason"]);
    refused("check named \"Text\": true", &["only an advisory check has a name"]);
}

#[test]
fn a_failed_advisory_says_that_it_failed() {
    let folder = Folder::with("check \"History has not been restated\": 1 > 2 advisory");
    check(&folder).says(&["warning[advisory]: check failed: History has not been restated"]);
    assert!(folder.build("main.exh").text("Audit").contains("Check failed: History has not"));
    let json = folder.run(&["check", "main.exh", "--message-format", "json"]).exits(0);
    json.says(&[r#""name":"advisory","message":"History has not been restated","advisory":true"#]);
}

#[test]
fn diff_and_fmt_know_the_statement() {
    let folder = quarter("accept   part_year on bf [ year:2023 ]because \"First\"");
    folder.run(&["fmt", "main.exh"]).exits(0);
    let text = std::fs::read_to_string(folder.path("main.exh")).unwrap();
    assert!(text.ends_with("accept part_year on bf[year: 2023] because \"First\"\n"), "{text}");
    folder.write("plain.exh", PART_YEAR);
    folder.write("other.exh", text.replace("First", "Second"));
    for name in ["plain", "main", "other"] {
        folder.run(&["build", &format!("{name}.exh")]).exits(0);
    }
    let diff = |old: &str, new: &str| folder.run(&["diff", old, new]).exits(1).out;
    let added = diff("plain.xlsx", "main.xlsx");
    assert!(added.contains("warning accepted") && added.contains("part_year on bf"), "{added}");
    assert!(diff("main.xlsx", "other.xlsx").contains("reason for accepting it changed"));
}
