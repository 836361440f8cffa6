use std::io::{Cursor, Write};

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use regex::{Captures, Regex};
use serde_json::{Value, json};

use crate::common::book::{Address, Book, a1};
use crate::common::{Folder, office};
use crate::review;

/// The changes that `verify` finds with no other file at hand.
#[track_caller]
fn verify(bytes: &[u8]) -> Vec<Value> {
    changes(&Folder::new().file("book.xlsx", bytes), &["verify", "book.xlsx"])
}

#[track_caller]
fn changes(folder: &Folder, arguments: &[&str]) -> Vec<Value> {
    let outcome = folder.run(&[arguments, &["--format", "json"]].concat());
    let report: Value =
        serde_json::from_str(&outcome.out).unwrap_or_else(|_| panic!("{}", outcome.err));
    let changes = report["changes"].as_array().unwrap().clone();
    outcome.exits(i32::from(!changes.is_empty()));
    changes
}

/// "kind sheet!cell" for each change that is not an effect.
fn causes(changes: &[Value]) -> Vec<String> {
    let text = |field: &Value| field.as_str().unwrap_or_default().to_owned();
    let causes = changes.iter().filter(|change| change["kind"] != "result");
    causes
        .map(|change| {
            format!(
                "{} {}!{}",
                text(&change["kind"]),
                text(&change["sheet"]),
                text(&change["cell"])
            )
        })
        .collect()
}

fn cause(kind: &str, at: &Address) -> String {
    format!("{kind} {}!{}", at.0, a1(at))
}

/// The workbook with what is inside one cell's XML changed; nothing deletes the cell.
fn rewritten(book: &Book, at: &Address, change: impl Fn(&str) -> Option<String>) -> Book {
    let cell = Regex::new(&format!(r#"(<c r="{}"[^>/]*>)(.*?)</c>"#, a1(at))).unwrap();
    let rewrite = |found: &Captures| {
        change(&found[2]).map(|inside| format!("{}{inside}</c>", &found[1])).unwrap_or_default()
    };
    Book::read(book.patched(|sheet, xml| {
        if sheet == at.0 { cell.replace(xml, rewrite).into_owned() } else { xml.to_owned() }
    }))
}

#[test]
fn an_untouched_workbook_passes_also_restyled_or_saved_by_libreoffice() {
    let book = review().1;
    assert_eq!(verify(&book.bytes), [Value::Null; 0]);
    let style = Regex::new(r#" s="\d+"| width="[\d.]+""#).unwrap();
    assert_eq!(
        verify(&book.patched(|_, xml| style.replace_all(xml, "").into_owned())),
        [Value::Null; 0]
    );
    let papers = ["boor", "horowitz", "whitson"]
        .map(|name| Folder::with_few_trials(name).build(&format!("{name}.exh")));
    for saved in office::recalculate(&[&[book][..], &papers].concat()).unwrap_or_default() {
        assert_eq!(verify(&saved.bytes), [Value::Null; 0]);
    }
}

#[test]
fn a_changed_input_comes_first_and_then_its_effects() {
    let (folder, book) = review();
    let tail = book.at("Inputs", "Tail factor", "Value");
    let expected =
        folder.run(&["eval", "review.exh", "--set", "tail=1.1", "--format", "csv"]).values();
    let typed = book.typed(&[(tail.clone(), 1.1)]);
    // As it was typed, and as a spreadsheet would save it.
    for edited in
        office::recalculate(std::slice::from_ref(&typed)).unwrap_or_default().iter().chain([&typed])
    {
        let found = verify(&edited.bytes);
        assert_eq!(causes(&found), [cause("input", &tail)]);
        assert_eq!(
            [&found[0]["name"], &found[0]["old"], &found[0]["new"]],
            [&json!("tail"), &json!(1.05), &json!(1.1)]
        );
        assert_eq!((found.len(), &found[1]["key"]), (1 + 3 * 5 + 2, &json!("Total")));
        for effect in &found[1..] {
            let due =
                expected.number(effect["name"].as_str().unwrap(), effect["key"].as_str().unwrap());
            assert!((effect["new"].as_f64().unwrap() - due).abs() < 1e-9, "{effect}");
        }
    }
}

#[test]
fn data_and_judgements_are_told_apart() {
    let book = review().1;
    let cells = [
        ("data", book.at("Data", "2021", "24")),
        ("judgement", book.at("Factors", "(3) Selected", "24–36")),
        ("judgement", book.at("Workings", "2020", "12")),
    ];
    for (kind, at) in cells {
        let found = verify(&book.typed(&[(at.clone(), 0.0)]).bytes);
        assert_eq!(causes(&found), [cause(kind, &at)]);
        assert!(
            found
                .iter()
                .any(|change| change["name"] == "results.ultimate" && change["key"] == "Total")
        );
    }
}

#[test]
fn a_formula_pasted_over_with_its_own_value_is_the_only_finding() {
    let book = review().1;
    let at = book.at("Results", "2023", "Ultimate");
    let found = verify(&book.typed(&[(at.clone(), book.number(&at).unwrap())]).bytes);
    assert_eq!((found.len(), causes(&found)), (1, vec![cause("hand_edit", &at)]));
    assert_eq!([&found[0]["name"], &found[0]["key"]], ["results.ultimate", "2023"]);
}

#[test]
fn a_false_cached_value_is_found_and_a_missing_one_is_not_a_change() {
    let book = review().1;
    let (at, cached) =
        (book.at("Results", "Total", "Unpaid"), Regex::new("</f><v>[^<]*</v>").unwrap());
    let found = verify(
        &rewritten(&book, &at, |inside| Some(cached.replace(inside, "</f><v>1234</v>").into()))
            .bytes,
    );
    assert_eq!(
        (found.len(), &found[0]["cell"], &found[0]["new"]),
        (1, &json!(a1(&at)), &json!(1234))
    );
    assert_eq!(
        verify(&book.patched(|_, xml| cached.replace_all(xml, "</f>").into_owned())),
        [Value::Null; 0]
    );
}

#[test]
fn a_stale_stored_value_is_reported() {
    let book = Folder::with("input years = 3\naxis future = 1..years\nlet v = future * 2")
        .build("main.exh");
    let found = verify(&book.typed(&[(book.constants()[0].0.clone(), 4.0)]).bytes);
    assert_eq!([&found[0]["kind"], &found[1]["new"]], ["input", "STALE"]);
}

#[test]
fn an_inserted_row_is_one_change() {
    let book = review().1;
    // No other sheet refers to the rows of this one, below its first.
    let row = Regex::new(r#"(<row r="|<c r="[A-Z]+|[(:*>-]\$?[A-E]\$?)(\d+)"#).unwrap();
    let shift = |found: &Captures| {
        format!(
            "{}{}",
            &found[1],
            found[2].parse::<u32>().map(|row| row + u32::from(row >= 8)).unwrap()
        )
    };
    let inserted = book.patched(|sheet, xml| match sheet {
        "Results" => xml
            .split("Factors!")
            .enumerate()
            .map(|(at, part)| {
                // What follows the other sheet's name is left as it is.
                let (other, own) =
                    part.split_at(if at == 0 { 0 } else { part.find([')', '*']).unwrap() });
                format!("{other}{}", row.replace_all(own, shift))
            })
            .collect::<Vec<_>>()
            .join("Factors!"),
        "Checks" => xml.replace(":E10", ":E11"),
        _ => xml.to_owned(),
    });
    assert_eq!(causes(&verify(&inserted)), ["structure Results!8:8"]);
}

#[test]
fn random_edits_are_each_found_at_their_cell() {
    let book = review().1;
    let cells: Vec<&Address> = book.values.keys().filter(|at| at.0 != "Runoff manifest").collect();
    for seed in 0..40 {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut edited, mut expected, count) = (book.clone(), vec![], random.random_range(1..5));
        for at in cells.sample(&mut random, count).copied() {
            edited = match (random.random_range(0..3), book.formulas.contains_key(at)) {
                (0, _) => rewritten(&edited, at, |_| None),
                (1, true) => {
                    rewritten(&edited, at, |inside| Some(inside.replace("</f>", "+1</f>")))
                }
                _ => {
                    edited.typed(&[(at.clone(), f64::from(random.random_range(5000..9000)) + 0.5)])
                }
            };
            expected.push(format!("{}!{}", at.0, a1(at)));
        }
        if random.random_bool(0.3) {
            let added = |sheet: &str, xml: &str| {
                xml.replacen(
                    "</row>",
                    if sheet == "Data" { "<c r=\"M1\"><v>7</v></c></row>" } else { "</row>" },
                    1,
                )
            };
            edited = Book::read(edited.patched(added));
            expected.push("Data!M1".into());
        }
        let mut found: Vec<String> = causes(&verify(&edited.bytes))
            .iter()
            .map(|cause| cause.split_once(' ').unwrap().1.into())
            .collect();
        found.sort();
        expected.sort();
        assert_eq!(found, expected, "seed {seed}");
    }
}

#[test]
fn only_against_finds_a_workbook_built_from_something_else() {
    let (folder, _) = review();
    let against = ["verify", "built.xlsx", "--against", "review.exh"];
    let (definition, data) =
        (include_str!("fixtures/review.exh"), include_str!("fixtures/paid.csv"));
    folder.write("review.exh", format!("# Reviewed.\n{}", definition.replace(" = ", "  =  ")));
    assert_eq!(changes(&folder, &against), [Value::Null; 0]);
    for (kind, from, to) in [
        ("input", "1.05", "1.06"),
        ("judgement", "1.25", "1.26"),
        ("judgement", "One large", "A large"),
        ("formula", "latest * cdf", "latest * cdf * 1.01"),
        ("formula", ">= 0", ">= -1"),
        ("data", "2480", "2490"),
    ] {
        folder.write("review.exh", definition.replace(from, to));
        folder.write("paid.csv", data.replace(from, to));
        assert_eq!(changes(&folder, &against[..2]), [Value::Null; 0]);
        let found = changes(&folder, &against);
        assert_eq!((causes(&found).len(), &found[0]["kind"]), (1, &json!(kind)), "{found:?}");
    }
}

#[test]
fn results_that_come_to_equal_those_of_other_rows_move_no_row() {
    let definition = "triangle paid by year, age from \"paid.csv\"\naxis s = [\"Low\", \"High\"]\ninput tail by s = [\"Low\": 1.0, \"High\": 1.1]\nexhibit cl = chain_ladder(paid, tail: tail)";
    let book = Folder::with(definition).build("main.exh");
    let [low, high] = ["Low", "High"].map(|label| book.at("Inputs", label, "Value"));
    for saved in office::recalculate(&[book.typed(&[(low.clone(), 1.1), (high.clone(), 1.2)])])
        .unwrap_or_default()
    {
        assert_eq!(causes(&verify(&saved.bytes)), [cause("input", &low), cause("input", &high)]);
    }
}

/// The workbook with some text of one of its parts replaced.
#[track_caller]
fn with_part(book: &Book, part: &str, [from, to]: [&str; 2]) -> Vec<u8> {
    assert!(book.part(part).contains(from), "no {from} in {}", book.part(part));
    let mut archive = zip::ZipArchive::new(Cursor::new(&book.bytes)).unwrap();
    let mut out = zip::ZipWriter::new(Cursor::new(vec![]));
    for index in 0..archive.len() {
        let file = archive.by_index_raw(index).unwrap();
        if file.name().unwrap() != part {
            out.raw_copy_file(file).unwrap();
        }
    }
    out.start_file(part, zip::write::SimpleFileOptions::default()).unwrap();
    out.write_all(book.part(part).replacen(from, to, 1).as_bytes()).unwrap();
    out.finish().unwrap().into_inner()
}

#[test]
fn what_hides_or_changes_a_figure_without_touching_a_cell_is_found() {
    let (folder, book) = review();
    let results = book.sheets.iter().position(|sheet| sheet == "Results").unwrap();
    let (whole, sheet) = ("xl/workbook.xml", &*format!("xl/worksheets/sheet{}.xml", results + 1));
    let name = "<definedNames><definedName name=\"load\">1.1</definedName>";
    let column =
        "<cols><col min=\"4\" max=\"5\" width=\"0\"/><col min=\"40\" max=\"41\" hidden=\"1\"/>";
    for (part, change, place, what) in [
        (whole, ["name=\"Data\"", "name=\"Data\" state=\"veryHidden\""], "Data!", "sheet hidden"),
        (sheet, ["<row r=\"8\"", "<row r=\"8\" hidden=\"1\""], "Results!8:8", "1 row hidden"),
        (sheet, ["<cols>", column], "Results!D:E", "2 columns hidden"),
        (whole, ["<definedNames>", name], "!", "defined name added"),
        (whole, ["<calcPr ", "<calcPr fullPrecision=\"0\" "], "!", "as they are displayed"),
    ] {
        folder.write("built.xlsx", with_part(&book, part, change));
        let found = changes(&folder, &["verify", "built.xlsx"]);
        assert_eq!((found.len(), causes(&found)), (1, vec![format!("structure {place}")]));
        assert!(found[0]["what"].as_str().unwrap().ends_with(what), "{found:?}");
    }
    // No figure differs, and no typing would be lost.
    let out = folder.run(&["diff", "review.exh", "built.xlsx"]).exits(0).out;
    assert!(out.contains("In the new file, the workbook is set to calculate"), "{out}");
    folder.run(&["build", "review.exh", "-o", "built.xlsx"]).exits(0);
}

#[test]
fn array_entry_counts_where_it_can_change_a_number() {
    let folder = Folder::with(
        "axis j = 1..2\naxis k = j\ninput a by j, k = [1: [1: 2, 2: 1], 2: [1: 1, 2: 3]]
         exhibit e by j { column x = solve(a, k, equations: k) total sum }",
    );
    let book = folder.build("main.exh");
    folder.run(&["verify", "built.xlsx"]).exits(0);
    folder.run(&["diff", "main.exh", "built.xlsx", "--cells"]).exits(0);
    let cell = |start: &str| book.formulas.iter().find(|(_, own)| own.contains(start)).unwrap().0;
    let entered = |at: &Address, tag: &str| {
        let start = Regex::new("<f( [^>]*)?>").unwrap();
        causes(&verify(
            &rewritten(&book, at, |inside| Some(start.replace(inside, tag).into())).bytes,
        ))
    };
    let (inverse, sum) = (cell("MINVERSE("), &book.at("E", "Total", "X"));
    assert_eq!(entered(inverse, "<f>"), [cause("formula", inverse)]);
    let array = |last: &str| format!("<f t=\"array\" ref=\"{}:{last}\">", a1(sum));
    assert_eq!(entered(sum, &array(&a1(sum))), [""; 0]);
    assert_eq!(entered(sum, &array("Z99"))[0], cause("formula", sum));
}
