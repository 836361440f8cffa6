//! What an XLSX file holds beside its cells: charts, drawings, comments, labels and the like.
//!
//! None of it is compared, so a part that cannot be read is passed over.

use std::collections::BTreeSet;

use super::xml::{Node, Parts, attribute, is_set};

/// A piece of a part's name, and what such a part holds.
const BY_NAME: [(&str, &str); 16] = [
    ("vbaproject", "macros"),
    ("/macrosheets/", "macros"),
    ("/media/", "pictures"),
    ("/comments", "comments"),
    ("/threadedcomments/", "comments"),
    ("/pivottables/", "pivot tables"),
    ("/tables/", "tables"),
    ("/externallinks/", "links to other files"),
    ("/connections", "data connections"),
    ("/embeddings/", "embedded objects"),
    ("/activex/", "controls"),
    ("/ctrlprops/", "controls"),
    ("/model/", "a data model"),
    ("/diagrams/", "shapes or text boxes"),
    ("/ink/", "handwriting"),
    ("_xmlsignatures/", "a digital signature"),
];

const LABEL: &str = "a sensitivity label";

/// Pieces of the names of the document properties in which Office and add-ins keep a label.
const LABEL_PROPERTIES: [&str; 4] =
    ["msip_label_", "classification", "sensitivity", "securitylabel"];

/// The things that no build writes, as far as the sheets' own parts do not tell of them.
pub fn find(parts: &mut Parts) -> BTreeSet<&'static str> {
    let mut found = BTreeSet::new();
    let names: Vec<String> = parts.names().map(String::from).collect();
    for name in names {
        found.extend(BY_NAME.iter().filter(|(mark, _)| name.contains(mark)).map(|(_, what)| what));
        let is_drawing = name.contains("/drawings/") && name.ends_with(".xml");
        let is_metadata = name.starts_with("docmetadata/") || name == "docprops/custom.xml";
        if !is_drawing && !is_metadata {
            continue;
        }
        let walked = parts.walk(&name, |node| {
            found.extend(match node {
                Node::Open("sp" | "cxnSp", _) => Some("shapes or text boxes"),
                Node::Open("pic", _) => Some("pictures"),
                Node::Open("label", tag) => (!is_set(tag, "removed")).then_some(LABEL),
                Node::Open("property", tag) => {
                    let name = attribute(tag, "name").unwrap_or_default().to_lowercase();
                    LABEL_PROPERTIES.iter().any(|mark| name.contains(mark)).then_some(LABEL)
                }
                _ => None,
            });
            Ok(())
        });
        walked.ok();
    }
    found
}

/// For each chart, the range that each series plots.
pub fn charts(parts: &mut Parts) -> Vec<Vec<String>> {
    let is_chart = |name: &&str| name.contains("/charts/chart") && name.ends_with(".xml");
    let mut names: Vec<String> = parts.names().filter(is_chart).map(String::from).collect();
    names.sort_unstable();
    names.iter().map(|name| plotted(parts, name)).collect()
}

fn plotted(parts: &mut Parts, name: &str) -> Vec<String> {
    let mut ranges = vec![];
    let mut in_values = false;
    let mut range: Option<String> = None;
    let walked = parts.walk(name, |node| {
        match node {
            Node::Open("val" | "yVal", _) => in_values = true,
            Node::Close("val" | "yVal") => in_values = false,
            Node::Open("f", _) if in_values => range = Some(String::new()),
            Node::Text(text) => range.iter_mut().for_each(|range| range.push_str(text)),
            Node::Close("f") => ranges.extend(range.take()),
            _ => {}
        }
        Ok(())
    });
    walked.ok();
    ranges
}
