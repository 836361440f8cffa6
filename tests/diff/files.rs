//! Formats, odd cells, damage and limits.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use crate::common::{Folder, PAID, repository};
use crate::{between, causes, report, xlsx};

/// A workbook with one sheet that holds this XML, and other parts.
fn raw(cells: &str, parts: &[(&str, &str)]) -> Vec<u8> {
    let relations = |list: &[(&str, &str)]| {
        let each = list.iter().map(|(kind, to)| {
            format!(r#"<Relationship Id="{kind}" Type="t/{kind}" Target="{to}"/>"#)
        });
        format!("<Relationships>{}</Relationships>", each.collect::<String>())
    };
    let sheet = format!("<x:worksheet><x:sheetData>{cells}</x:sheetData></x:worksheet>");
    let own = [
        ("[Content_Types].xml", "<Types/>"),
        ("_rels/.rels", &relations(&[("officeDocument", "/xl/workbook.xml")])),
        (
            "xl/workbook.xml",
            r#"<workbook><sheets><sheet name="Q1 x" r:id="worksheet"/></sheets></workbook>"#,
        ),
        (
            "xl/_rels/workbook.xml.rels",
            &relations(&[("worksheet", "./One.xml"), ("sharedStrings", "s.xml")]),
        ),
        ("xl/one.xml", &sheet),
    ];
    let mut archive = zip::ZipWriter::new(Cursor::new(vec![]));
    for (name, text) in own.iter().chain(parts) {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[track_caller]
fn refused(bytes: &[u8], words: &[&str]) {
    let folder = Folder::new().file("good.xlsx", xlsx(&[("A", "1")])).file("bad.xlsx", bytes);
    folder.run(&["diff", "good.xlsx", "bad.xlsx"]).exits(2).says(&["bad.xlsx"]).says(words);
}

#[test]
fn shared_formulas_are_copied_without_touching_text_or_sheet_names() {
    let shared = raw(
        r#"<row><c r="B1"><f t="shared" si="0" ref="B1:C2">'Q1 x'!A1&amp;"A1"&amp;LOG10($A1)+SUM(A:A,A$1:A1)</f></c></row>
           <row><c r="C2"><f t="shared" si="0"/></c></row>"#,
        &[],
    );
    let spelled = "|='Q1 x'!A1&\"A1\"&LOG10($A1)+SUM(A:A,A$1:A1)\n||='Q1 x'!B2&\"A1\"&LOG10($A2)+SUM(B:B,B$1:B2)";
    assert_eq!(between(&shared, &xlsx(&[("Q1 x", spelled)]), &[])["summary"], "No differences.");
}

#[test]
fn no_odd_cell_stops_the_run() {
    let odd = raw(
        r#"<row r="2"><c t="e"><v>#SPILL!</v></c><c t="s"><v>99</v></c><c><v>NaN</v></c>
           <c t="d"><v>2024-12-31T00:00:00</v></c><c t="b"><v>1</v></c><c s="x" t="s"><v>0</v></c>
           <c t="inlineStr"><is><r><t>a_x000A_</t></r><r><t>&#98;</t></r><rPh><t>z</t></rPh></is></c></row>
           <row r="1"><c r="A1"><f>SUM((("é'[</f></c><c r="B1"><f t="shared" si="7"/></c></row>"#,
        &[("xl/s.xml", "<sst><si><t>x &lt; y</t></si></sst>")],
    );
    assert_eq!(
        causes(&between(&raw("", &[]), &odd, &["--all"]), "cell new"),
        [
            "A1 ; =SUM(((\"é'[",
            "B1 ; =#REF!",
            "A2 ; #SPILL!",
            "B2 ; #LOST TEXT 99",
            "C2 ; NaN",
            "D2 ; 2024-12-31",
            "E2 ; true",
            "F2 ; x < y",
            "G2 ; a\nb"
        ]
    );
}

#[test]
fn any_text_will_do_as_a_formula() {
    use rand::{RngExt, SeedableRng};
    let mut random = rand::rngs::Xoshiro256PlusPlus::seed_from_u64(3);
    let pieces: Vec<&str> =
        "A1 $ : ! ' \" [ ] # é 𝑥 1e . ( ) { } XFD 1048576 99999999999 TRUE N/A \\ ? \u{a0} , -"
            .split(' ')
            .collect();
    let mut book = || {
        let mut formula =
            || (0..8).map(|_| pieces[random.random_range(0..pieces.len())]).collect::<String>();
        let row = |at| {
            format!(
                r#"<row><c><f t="shared" si="{at}">{}</f></c><c><f t="shared" si="{at}"/></c></row>"#,
                formula()
            )
        };
        raw(&(0..3000).map(row).collect::<String>(), &[])
    };
    let (old, new) = (book(), book());
    assert!(!causes(&between(&old, &new, &[]), "kind").is_empty());
    assert_eq!(between(&old, &old, &[])["summary"], "No differences.");
}

#[test]
fn what_is_not_compared_is_stated() {
    let report = between(
        &raw("", &[]),
        &raw("", &[("xl/vbaProject.bin", "x"), ("xl/comments1.xml", "x")]),
        &[],
    );
    assert_eq!(report["remarks"][0], "In the new file, not compared: comments and macros.");
}

#[test]
fn a_far_away_cell_costs_nothing() {
    let corner = |row| {
        raw(&format!(r#"<row><c r="A1"><v>1</v></c><c r="XFD{row}"><v>2</v></c></row>"#), &[])
    };
    assert_eq!(
        causes(&between(&corner(6), &corner(1_048_576), &[]), "cell what"),
        ["6:1048575 ; 1,048,570 rows inserted, empty"]
    );
}

#[test]
fn a_small_file_that_would_fill_the_memory_is_refused() {
    let strings = format!("<sst><si><t>{}</t></si></sst>", "x".repeat(1 << 20));
    refused(
        &raw(
            &format!("<row>{}</row>", r#"<c t="s"><v>0</v></c>"#.repeat(5000)),
            &[("xl/s.xml", &strings)],
        ),
        &["limit of 400 MB"],
    );
    refused(&raw(&"<a>".repeat(1000), &[]), &["damaged"]);
}

/// A workbook with another size stated for its texts, in the archive's directory and perhaps in
/// the part's own header.
fn stating(size: u32, in_header: bool) -> Vec<u8> {
    let (mut archive, name) = (xlsx(&[("A", "a|b\n1|2")]), b"xl/sharedStrings.xml");
    let is_name = |bytes: &[u8]| bytes == name;
    let directory = archive.windows(name.len()).rposition(is_name).unwrap() - 22;
    let header = archive.windows(name.len()).position(is_name).unwrap() - 8;
    for at in [directory].into_iter().chain(in_header.then_some(header)) {
        archive[at..at + 4].copy_from_slice(&size.to_le_bytes());
    }
    archive
}

#[test]
fn an_archive_is_held_to_the_sizes_that_it_states() {
    let as_data =
        |bytes| Folder::with("table t by a from \"t.xlsx\"").file("t.xlsx", bytes).refusal();
    let words = ["misstates its size", "limit of 1 GB"];
    for in_header in [false, true] {
        refused(&stating(100, in_header), &words);
        as_data(stating(100, in_header)).says(&words);
    }
    as_data(stating(200 << 20, true)).says(&["limit of 128 MB"]);
}

#[test]
fn a_damaged_or_missing_file_is_named() {
    let whole = xlsx(&[("A", "1")]);
    refused(&whole[..whole.len() / 2], &["damaged", "save it again"]);
    refused(&raw("<row><c><v>1</v></row>", &[]), &["damaged"]);
    Folder::new()
        .run(&["diff", "a.xlsx", "b.xlsx"])
        .exits(2)
        .says(&["`a.xlsx`: there is no such file"]);
}

#[test]
fn the_other_formats_are_compared_by_their_values() {
    let path = |name: &str| repository(&format!("tests/data/files/{name}")).display().to_string();
    for (old, new) in [
        ("paid.xlsm", "paid.xls"),
        ("paid.xlsm", "paid.ods"),
        ("mac.xlsx", "mac.xls"),
        ("mac.xlsx", "mac.ods"),
    ] {
        let report = report(&Folder::new(), &[&path(old), &path(new)]);
        assert_eq!(report["summary"], "No differences.", "{new}: {report}");
        assert!(report["remarks"].to_string().contains("only values are compared"));
    }
}

#[test]
fn text_files_are_compared_with_each_other_and_with_workbooks() {
    let folder = Folder::new()
        .file("a.csv", PAID)
        .file(
            "b.csv",
            format!(
                "\u{feff}{}",
                PAID.replace("180", "181.0").replace(',', ";").replace('\n', "\r\n")
            ),
        )
        .file(
            "c.xlsx",
            xlsx(&[("Paid", &PAID.replace(',', "|").replace("180", "=C2*1.2 -> 180"))]),
        );
    assert_eq!(
        causes(&report(&folder, &["a.csv", "b.csv"]), "sheet cell name key old new"),
        ["- ; D2 ; 36 ; 2021 ; 180 ; 181"]
    );
    folder.write("d.csv", PAID.replace("year", "\"accident\nyear\""));
    assert_eq!(causes(&report(&folder, &["a.csv", "d.csv"]), "kind cell"), ["value ; A1"]);
    assert_eq!(report(&folder, &["a.csv", "c.xlsx"])["summary"], "No differences.");
}
