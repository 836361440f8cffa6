use std::io::{Read, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};
use sha2::Digest;

use crate::common::Folder;
use crate::common::book::Book;
use crate::review;

const SHEET: &str = "Runoff manifest";

/// Reads a manifest as `docs/manifest.md` says to.
fn read(book: &Book) -> Value {
    let text: String = book.text(SHEET).lines().skip(4).map(|line| &line[1..]).collect();
    let (packed, mut json) = (STANDARD.decode(text).unwrap(), String::new());
    flate2::read::GzDecoder::new(&packed[..]).read_to_string(&mut json).unwrap();
    serde_json::from_str(&json).unwrap()
}

/// The workbook with other lines on its manifest's sheet.
fn with_lines(book: &Book, lines: &[String]) -> Vec<u8> {
    let row = |(row, line)| {
        format!("<row r=\"{row}\"><c r=\"A{row}\" t=\"inlineStr\"><is><t>{line}</t></is></c></row>")
    };
    let rows: String = (1..).zip(lines).map(row).collect();
    let data = regex::Regex::new("<sheetData>.*</sheetData>").unwrap();
    book.patched(|sheet, xml| {
        if sheet == SHEET {
            data.replace(xml, format!("<sheetData>{rows}</sheetData>")).into_owned()
        } else {
            xml.into()
        }
    })
}

/// The workbook with a manifest that has been changed, and sealed again.
fn forged(book: &Book, change: impl Fn(&mut Value)) -> Vec<u8> {
    let (mut manifest, mut packer) =
        (read(book), flate2::write::GzEncoder::new(vec![], Default::default()));
    change(&mut manifest);
    packer.write_all(manifest.to_string().as_bytes()).unwrap();
    let packed = packer.finish().unwrap();
    let digest: String =
        sha2::Sha256::digest(&packed).iter().map(|byte| format!("{byte:02x}")).collect();
    with_lines(
        book,
        &[
            "Runoff".into(),
            "format 1".into(),
            "lines 1".into(),
            format!("sha256 {digest}"),
            format!(":{}", STANDARD.encode(packed)),
        ],
    )
}

fn verify(bytes: Vec<u8>) -> crate::common::Outcome {
    Folder::new()
        .file("book.xlsx", bytes)
        .file("secret.exh", "let tail2 = 1")
        .run(&["verify", "book.xlsx"])
}

/// `format1.xlsx` was built from `review.exh` by the first release, and is never built again.
#[test]
fn a_workbook_of_format_1_still_opens_whole() {
    let folder = Folder::copy_of("tests/review/fixtures");
    folder.run(&["verify", "format1.xlsx"]).exits(0);
    folder.run(&["verify", "format1.xlsx", "--against", "review.exh"]).exits(0);
    let out = folder.run(&["explain", "format1.xlsx", "results.ultimate[2023]"]).exits(0).out;
    assert!(out.contains("= 3,717") && out.contains("Recent years settle faster"), "{out}");
}

#[test]
fn it_holds_the_definition_the_data_and_a_map_of_the_cells() {
    let (folder, book) = review();
    let manifest = read(&book);
    assert_eq!(
        manifest["definition"]["files"],
        json!([{"path": "review.exh", "text": include_str!("fixtures/review.exh")}])
    );
    assert_eq!(manifest["sources"][0]["columns"][0]["cells"][1], 2050.0);
    let cells = manifest["sheets"][2]["cells"].as_array().unwrap();
    let cell = cells.iter().find(|cell| cell[0] == 8 && cell[1] == 3).unwrap();
    assert_eq!((&cell[2], &cell[4][1]), (&json!("B9*C9"), &json!(3)));
    assert_eq!(
        manifest["values"][cell[4][0].as_u64().unwrap() as usize]["name"],
        "results.ultimate"
    );
    assert!(!manifest.to_string().contains(folder.path("").file_name().unwrap().to_str().unwrap()));
}

#[test]
fn a_newer_format_is_refused_by_name_and_damage_is_told() {
    let book = review().1;
    let lines: Vec<String> = book.text(SHEET).lines().map(str::to_owned).collect();
    let changed = |at: usize, line: &str| {
        with_lines(&book, &[&lines[..at], &[line.to_owned()], &lines[at + 1..]].concat())
    };
    verify(changed(1, "format 1")).exits(0);
    verify(changed(1, "format 7")).exits(2).says(&["format 7", "install a newer Runoff"]);
    verify(changed(4, ":AAAA")).exits(2).says(&["changed or damaged"]);
    verify(with_lines(&book, &lines[..4])).exits(2).says(&["lines are missing"]);
    verify(forged(&book, |manifest| manifest["values"][0]["axes"] = json!([99])))
        .exits(2)
        .says(&["do not fit"]);
    let mut plain = rust_xlsxwriter::Workbook::new();
    verify(plain.save_to_buffer().unwrap()).exits(2).says(&["has no manifest"]);
}

/// As if from a release whose `latest` gave twice as much.
fn with_another_library(book: &Book) -> Vec<u8> {
    forged(book, |manifest| {
        for file in manifest["definition"]["library"].as_array_mut().unwrap() {
            let text = file["text"].as_str().unwrap();
            file["text"] =
                text.replace("= t[age: latest_age(t)]", "= 2 * t[age: latest_age(t)]").into();
        }
    })
}

#[test]
fn it_is_computed_with_its_own_library() {
    let out = verify(with_another_library(&review().1)).exits(1).out;
    assert!(out.contains("own definition and data do not give this"), "{out}");
}

#[test]
fn diff_names_a_changed_routine_of_the_library_only_if_it_moves_a_figure() {
    let causes = |definition: &str| {
        let folder =
            Folder::with(&format!("triangle t by year, age from \"paid.csv\"\n{definition}"));
        folder.write("old.xlsx", with_another_library(&folder.build("main.exh")));
        let out = folder.run(&["diff", "old.xlsx", "main.exh", "--format", "json"]).out;
        let report: Value = serde_json::from_str(&out).unwrap();
        let told = |change: &Value| json!([change["kind"], change["name"], change["what"]]);
        report["changes"].as_array().unwrap().iter().map(told).collect::<Vec<_>>()
    };
    let changed = [json!(["formula", "latest", "changed in the library"])];
    assert_eq!(causes("exhibit ladder = chain_ladder(t)"), changed);
    assert_eq!(causes("exhibit latest by year { column paid = latest(t) }"), changed);
    assert_eq!(causes("let ratio = latest(t) / latest(t)"), [Value::Null; 0]);
    assert_eq!(causes("let all = sum(t, over: (year, age))"), [Value::Null; 0]);
    assert_eq!(causes("fn latest(x) = x\nlet same = latest(t)"), [Value::Null; 0]);
}

#[test]
fn a_figure_cannot_be_forged_along_with_its_record() {
    let book = review().1;
    let at = book.at("Results", "2023", "Ultimate");
    let forgery = |number: f64, name: Value| {
        let bytes = forged(&book.typed(&[(at.clone(), number)]), |manifest| {
            let mut cells = manifest["sheets"][2]["cells"].as_array_mut().unwrap().iter_mut();
            let cell = cells.find(|cell| cell[0] == at.1 && cell[1] == at.2).unwrap();
            (cell[2], cell[3]) = (Value::Null, number.into());
            let value = cell[4][0].as_u64().unwrap() as usize;
            manifest["values"][value]["name"] = name.clone();
        });
        verify(bytes).exits(1).out
    };
    let (name, number) = (json!("results.ultimate"), book.number(&at).unwrap());
    assert!(forgery(number, name.clone()).contains("a constant where the definition gives"));
    for name in [name, Value::Null] {
        assert!(forgery(number + 1.0, name).contains("results.ultimate[2023]"));
    }
}

#[test]
fn a_strangers_workbook_never_makes_verify_read_another_file() {
    let book = review().1;
    for (statement, refusal) in [
        ("import \"secret.exh\"", "no such file"),
        ("table t from \"secret.exh\"", "holds no data for `t`"),
    ] {
        let added = |manifest: &mut Value| {
            let text = &mut manifest["definition"]["files"][0]["text"];
            *text = format!("{}\n{statement}", text.as_str().unwrap()).into();
        };
        verify(forged(&book, added)).exits(2).says(&[refusal]);
    }
}
