//! `runoff verify --format exh`: lines to paste into a definition, and comments that say where.

use std::io::{self, Write};

use super::plain;
use crate::review::adopt::{Adoption, Hunk};

pub fn write(out: &mut dyn Write, Adoption { hunks, left, doubt }: &Adoption) -> io::Result<()> {
    let mut paragraphs: Vec<Vec<String>> = hunks.iter().map(paragraph).collect();
    if !left.is_empty() {
        let edits = left.iter().map(|edit| format!("#   {edit}"));
        paragraphs.push(["# Not carried over:".to_owned()].into_iter().chain(edits).collect());
    }
    paragraphs.push(vec![match doubt {
        Some(doubt) => format!("# Warning: {doubt}."),
        None if !hunks.is_empty() => {
            "# These lines give the workbook's figures. Fill in each reason, and build again."
                .into()
        }
        None if left.is_empty() => "# Nothing has been typed into the workbook.".into(),
        None => "# There is nothing to add to the definition.".into(),
    }]);
    let shown = |line: &String| line.split('\t').map(plain).collect::<Vec<_>>().join("\t") + "\n";
    let paragraphs = paragraphs.iter().map(|lines| lines.iter().map(shown).collect::<String>());
    write!(out, "{}", paragraphs.collect::<Vec<_>>().join("\n"))
}

fn paragraph(Hunk { file, replaces, lines, about }: &Hunk) -> Vec<String> {
    let (first, last) = (replaces.start, replaces.end - 1);
    let old =
        if first == last { format!("line {first}") } else { format!("lines {first} to {last}") };
    let place = match (replaces.is_empty(), lines.is_empty()) {
        (true, _) => format!("# In {file}, after line {last}, add:"),
        (_, true) => format!("# In {file}, delete {old}."),
        _ => format!("# In {file}, replace {old} with:"),
    };
    let edits = about.iter().collect::<indexmap::IndexSet<_>>().into_iter();
    edits.map(|edit| format!("# {edit}")).chain([place]).chain(lines.iter().cloned()).collect()
}
