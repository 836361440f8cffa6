//! Finds the rows of a sheet that are hidden, by a filter or by hand. calamine does not tell.

use std::io::{BufRead, BufReader, Read, Seek};

use memchr::memmem;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

/// The numbers of a sheet's hidden rows, from 0 and in order. There are none for XLS and XLSB,
/// whose rows are not looked into.
pub fn hidden_rows(input: impl Read + Seek, sheet: &str) -> Option<Vec<u32>> {
    let mut archive = ZipArchive::new(input).ok()?;
    if archive.index_for_name("content.xml").is_some() {
        return Some(in_ods(archive.by_name("content.xml").ok()?, sheet));
    }
    let mut find = |part: &str, key: &str, value: &str, wanted: &str| {
        let mut found = None;
        each_tag(archive.by_name(part).ok()?, |tag| {
            if attribute(tag, key).is_some_and(|given| given == value) {
                found = found.take().or(attribute(tag, wanted));
            }
        });
        found
    };
    let id = find("xl/workbook.xml", "name", sheet, "id")?;
    let target = find("xl/_rels/workbook.xml.rels", "Id", &id, "Target")?;
    let part = target.strip_prefix('/').map_or(format!("xl/{target}"), String::from);
    // Most sheets hide nothing, and a search tells that far sooner than parsing would.
    if !mentions_hiding(archive.by_name(&part).ok()?) {
        return None;
    }
    let mut rows = vec![];
    let mut number = 0_u32;
    each_tag(archive.by_name(&part).ok()?, |tag| {
        if is_called(tag, "row") {
            number = attribute(tag, "r")
                .and_then(|row| row.parse().ok())
                .unwrap_or(number.saturating_add(1));
            if attribute(tag, "hidden").is_some_and(|hidden| hidden == "1" || hidden == "true") {
                rows.push(number.saturating_sub(1));
            }
        }
    });
    Some(rows)
}

fn mentions_hiding(part: impl Read) -> bool {
    let mut part = BufReader::with_capacity(1 << 16, part);
    let mut window = vec![];
    while let Ok(bytes @ [_, ..]) = part.fill_buf() {
        window.drain(..window.len().saturating_sub(16));
        window.extend_from_slice(bytes);
        let length = bytes.len();
        part.consume(length);
        let is_set = |at: usize| matches!(window.get(at + "hidden=\"".len()), Some(b'1' | b't'));
        if memmem::find_iter(&window, b"hidden=").any(is_set) {
            return true;
        }
    }
    false
}

fn in_ods(content: impl Read, sheet: &str) -> Vec<u32> {
    /// The rest of a sheet may be hidden as one row that is repeated a million times.
    const MOST_REPEATS: u32 = 100_000;
    let mut rows = vec![];
    let mut number = 0_u32;
    let mut is_wanted = false;
    each_tag(content, |tag| {
        if is_called(tag, "table") {
            is_wanted = attribute(tag, "name").is_some_and(|name| name == sheet);
        } else if is_wanted && is_called(tag, "table-row") && number < 1 << 24 {
            let repeats = attribute(tag, "number-rows-repeated")
                .and_then(|count| count.parse().ok())
                .unwrap_or(1);
            if attribute(tag, "visibility").is_some_and(|visibility| visibility != "visible") {
                rows.extend(number..number + MOST_REPEATS.min(repeats));
            }
            number = number.saturating_add(repeats);
        }
    });
    rows
}

/// Stops at the first fault. The file has been read once, so its faults have been reported.
fn each_tag(part: impl Read, mut each: impl FnMut(&BytesStart)) {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(part));
    let mut buffer = vec![];
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(tag) | Event::Empty(tag)) => each(&tag),
            Ok(Event::Eof) | Err(_) => return,
            Ok(_) => {}
        }
    }
}

fn is_called(tag: &BytesStart, name: &str) -> bool {
    tag.local_name().as_ref() == name
}

/// By its name without a prefix.
fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let mut attributes = tag.attributes().flatten();
    let found = attributes.find(|attribute| attribute.key.local_name().as_ref() == name)?;
    Some(quick_xml::escape::unescape(&found.value).ok()?.into_owned())
}
