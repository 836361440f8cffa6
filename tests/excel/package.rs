//! The parts of an XLSX file as texts that a test can change.

use std::collections::BTreeMap;
use std::io::{Cursor, Read, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use crate::common::book::{Address, a1};

#[derive(Clone)]
pub struct Package(pub BTreeMap<String, String>);

/// What stands between the first `start` and the next `end`.
pub fn between<'a>(text: &'a str, start: &str, end: &str) -> Option<&'a str> {
    Some(text.split_once(start)?.1.split_once(end)?.0)
}

impl Package {
    pub fn open(bytes: &[u8]) -> Self {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).unwrap();
        let count = archive.len();
        let part = |index| {
            let mut part = archive.by_index(index).unwrap();
            let mut text = String::new();
            part.read_to_string(&mut text).unwrap();
            (part.name().unwrap().into_owned(), text)
        };
        Self((0..count).map(part).collect())
    }

    /// With the parts in the order of their names, which is not that of a build.
    pub fn bytes(&self) -> Vec<u8> {
        let mut out = ZipWriter::new(Cursor::new(vec![]));
        let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        for (name, text) in &self.0 {
            out.start_file(name, options).unwrap();
            out.write_all(text.as_bytes()).unwrap();
        }
        out.finish().unwrap().into_inner()
    }

    pub fn with_part(mut self, name: &str, text: &str) -> Self {
        self.0.insert(name.into(), text.into());
        self
    }

    /// With the first `from` in a part replaced.
    #[track_caller]
    pub fn replacing(self, part: &str, from: &str, to: &str) -> Self {
        assert!(self.0[part].contains(from), "no {from} in {part}");
        let text = self.0[part].replacen(from, to, 1);
        self.with_part(part, &text)
    }

    /// The name of the part that holds a sheet.
    pub fn part_of(&self, sheet: &str) -> String {
        let escaped = quick_xml::escape::partial_escape(sheet);
        let mut sheets = self.0["xl/workbook.xml"].split("<sheet name=\"").skip(1);
        let tab = sheets.position(|tag| tag.starts_with(&format!("{escaped}\""))).unwrap();
        format!("xl/worksheets/sheet{}.xml", tab + 1)
    }

    /// With another value stored in a cell, whether that is a constant or a formula's result.
    #[track_caller]
    pub fn storing(self, at: &Address, change: impl Fn(&str) -> String) -> Self {
        let part = self.part_of(&at.0);
        let start = format!("<c r=\"{}\"", a1(at));
        let cell = format!("{start}{}", between(&self.0[&part], &start, "</c>").unwrap());
        let value = between(&cell, "<v>", "</v>").unwrap();
        assert_ne!(change(value), value);
        let changed =
            cell.replace(&format!("<v>{value}</v>"), &format!("<v>{}</v>", change(value)));
        self.replacing(&part, &cell, &changed)
    }
}
