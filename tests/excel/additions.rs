//! A build leaves alone a workbook to which a reader has added something.

use std::fs;
use std::io::{Cursor, Write};

use crate::common::{Folder, office};
use crate::package::Package;
use crate::save::{GERMANY, save};
use crate::{NOTHING, findings, review};

const REBUILD: [&str; 4] = ["build", "review.exh", "-o", "built.xlsx"];
const CHART: &str = "xl/charts/chart1.xml";
const PROPERTIES: &str = "docProps/custom.xml";
const LABEL_PROPERTY: &str =
    "<property name=\"MSIP_Label_1_Enabled\"><vt:lpwstr>true</vt:lpwstr></property></Properties>";

#[track_caller]
fn assert_kept(folder: &Folder, bytes: &[u8], addition: &str) {
    folder.write("built.xlsx", bytes);
    folder.run(&REBUILD).exits(2).says(&[addition, "left as it is", "--force"]);
    assert!(fs::read(folder.path("built.xlsx")).unwrap() == bytes);
}

fn labelled(package: &Package, removed: u8) -> Package {
    let list = format!("<l:labelList><l:label id=\"1\" removed=\"{removed}\"/></l:labelList>");
    package.clone().with_part("docMetadata/LabelInfo.xml", &list)
}

#[test]
fn labels_charts_and_drawings_are_kept_and_are_no_edits() {
    let (folder, book) = review();
    let saved = save(&book.bytes, GERMANY);
    let with_part = |name, text| saved.clone().with_part(name, text);
    let replacing = |part, from, to| saved.clone().replacing(part, from, to);
    let sheet = saved.part_of("Results");
    let text_box = "<xdr:absoluteAnchor><xdr:sp/></xdr:absoluteAnchor></xdr:wsDr>";
    let link = "<hyperlinks><hyperlink ref=\"A1\" r:id=\"rId9\"/></hyperlinks></worksheet>";
    for (package, addition) in [
        (labelled(&saved, 0), "a sensitivity label"),
        (replacing(PROPERTIES, "</Properties>", LABEL_PROPERTY), "a sensitivity label"),
        (with_part("xl/charts/chart3.xml", &saved.0[CHART]), "chart"),
        (with_part("xl/charts/chartEx1.xml", "<cx:chartSpace/>"), "chart"),
        (replacing(CHART, "<c:val><c:numRef><c:f>Factors", "<c:val><c:numRef><c:f>Data"), "chart"),
        (replacing("xl/drawings/drawing1.xml", "</xdr:wsDr>", text_box), "text boxes"),
        (replacing(&sheet, "</worksheet>", link), "hyperlinks"),
        (with_part("xl/media/image1.png", "PNG"), "pictures"),
        (with_part("xl/threadedComments/threadedComment1.xml", "<a/>"), "comments"),
        (with_part("_xmlsignatures/sig1.xml", "<a/>"), "a digital signature"),
    ] {
        assert_kept(&folder, &package.bytes(), addition);
        assert_eq!(findings(&package.bytes()), NOTHING, "{addition}");
    }
    folder.run(&[&REBUILD[..], &["--force"]].concat()).exits(0);
    folder.write("built.xlsx", labelled(&saved, 1).bytes());
    folder.run(&REBUILD).exits(0);
}

#[test]
fn a_label_that_leaves_the_seal_whole_is_kept() {
    let (folder, book) = review();
    let mut archive = zip::ZipArchive::new(Cursor::new(&book.bytes)).unwrap();
    let mut out = zip::ZipWriter::new(Cursor::new(vec![]));
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index).unwrap();
        if part.name().unwrap() != PROPERTIES {
            out.raw_copy_file(part).unwrap();
        }
    }
    out.start_file(PROPERTIES, zip::write::SimpleFileOptions::default()).unwrap();
    out.write_all(book.part(PROPERTIES).replace("</Properties>", LABEL_PROPERTY).as_bytes())
        .unwrap();
    assert_kept(&folder, &out.finish().unwrap().into_inner(), "a sensitivity label");
}

#[test]
fn a_chart_added_to_a_workbook_of_the_first_release_is_kept() {
    let folder = Folder::copy_of("tests/review/fixtures");
    let saved = save(include_bytes!("../review/fixtures/format1.xlsx"), GERMANY);
    let chart = saved.0[CHART].clone();
    assert_kept(&folder, &saved.with_part("xl/charts/chart9.xml", &chart).bytes(), "chart");
}

#[test]
fn the_charts_of_the_build_are_known_again_after_libreoffice_has_saved_them() {
    let (folder, book) = review();
    for saved in office::recalculate(&[book]).unwrap_or_default() {
        folder.write("built.xlsx", saved.bytes);
        folder.run(&REBUILD).exits(0);
    }
}

#[test]
fn a_scatter_chart_has_each_line_before_its_marker_as_the_schema_asks() {
    let book = Folder::with(
        "axis k = 1..3
         exhibit e by k {
           column x = k * 2
           column y = k * 3
           chart \"Lines\" = x
           chart \"Points\" (kind: \"scatter\") = x, y
         }",
    )
    .build("main.exh");
    let chart = book.part("xl/charts/chart2.xml");
    assert_eq!(chart.matches("</c:tx><c:spPr>").count(), 2, "{chart}");
    assert_eq!(chart.matches("<a:noFill/></a:ln></c:spPr><c:marker>").count(), 2, "{chart}");
    assert_eq!(chart.matches("</c:marker><c:xVal>").count(), 2, "{chart}");
}
