//! Text to fields: separators, quotes and line ends.
//!
//! A quote opens a field only at its start, spaces aside, so `5" pipe` is plain text.

use memchr::{memchr, memchr_iter, memrchr2};

use crate::data::cell::Cell;
use crate::data::spelling::is_figure;

/// The first and the last line of a quoted field that seems to have swallowed whole records.
pub type Swallowed = Option<(u32, u32)>;

/// The separator that the file's first line declares, or else the one that splits most lines alike.
pub fn separator(text: &str) -> u8 {
    if let [b's', b'e', b'p', b'=', declared, b'\r' | b'\n', ..] =
        text.trim_start_matches('"').as_bytes()
        && declared.is_ascii_punctuation()
    {
        return *declared;
    }
    let sample = &text[..text.floor_char_boundary(32_000)];
    let score = |separator: u8| {
        let mut widths = Vec::new();
        split(sample, separator, 0, |_, fields| {
            if fields.iter().any(|field| !field.is_empty()) {
                widths.push(fields.len());
            }
        });
        // Commas also stand inside amounts, so they must split more lines than any other sign.
        widths.iter().filter(|width| **width > 1).count() * if separator == b',' { 2 } else { 3 }
    };
    let best = [b',', b'|', b';', b'\t'].map(|separator| (score(separator), separator));
    best.into_iter().filter(|(score, _)| *score > 0).max_by_key(|best| best.0).map_or(b',', |b| b.1)
}

/// Calls `each` with the line number and fields of every record. `text` holds whole records.
pub fn split<'a>(
    text: &'a str,
    separator: u8,
    first: u32,
    mut each: impl FnMut(u32, &[Cell<'a>]),
) -> Swallowed {
    let bytes = text.as_bytes();
    // Cells are overwritten, which is quicker than to push and clear them.
    let (mut fields, mut count) = (Vec::new(), 0);
    let mut ends = Ends::new(bytes, separator);
    let (mut line, mut inner_lines, mut start) = (first, 0, 0);
    let mut swallowed = None;
    while start < bytes.len() || count > 0 {
        if count == fields.len() {
            fields.push(Cell::Empty);
        }
        let mut end = ends.take_from(start);
        if matches!(bytes.get(start), Some(b'"' | b' '))
            && let Some(open) = memchr(b'"', &bytes[start..end]).map(|at| start + at)
            && opens_field(bytes, open, separator)
            && let Some(close) = closing_quote(bytes, open)
        {
            if end < close {
                end = ends.take_from(close);
            }
            inner_lines += count_lines(&bytes[open..close]);
            fields[count] = unquoted(&text[open + 1..close], &text[close + 1..end]);
        } else {
            fields[count] = Cell::text(&text[start..end]);
        }
        (start, count) = (end + 1, count + 1);
        if bytes.get(end) != Some(&separator) {
            start += usize::from(bytes[end..].starts_with(b"\r\n"));
            let record = &fields[..std::mem::take(&mut count)];
            if inner_lines > 0
                && swallowed.is_none()
                && holds_records(record, separator, inner_lines)
            {
                swallowed = Some((line, line.saturating_add(inner_lines)));
            }
            each(line, record);
            line = line.saturating_add(1 + std::mem::take(&mut inner_lines));
        }
    }
    swallowed
}

/// Whether a record's fields hold, for each line end in them, a record's worth of separators and
/// figures. A note of several lines does not, and the text between two stray quotes does.
#[cold]
fn holds_records(record: &[Cell], separator: u8, line_ends: u32) -> bool {
    let texts = record.iter().map(Cell::spelling).filter(|text| text.contains(['\n', '\r']));
    let mut separators = 0;
    let mut figures = 0;
    for text in texts {
        separators += text.bytes().filter(|byte| *byte == separator).count();
        let pieces = text.split([char::from(separator), '\n', '\r']);
        figures += pieces.filter(|piece| is_figure(&Cell::text(piece))).count();
    }
    let line_ends = line_ends as usize;
    separators >= line_ends * (record.len() - 1).max(1)
        && figures >= line_ends * 2.min(record.len() - 1)
}

/// Finds separators and line ends, 64 bytes at a time.
struct Ends<'a> {
    bytes: &'a [u8],
    separator: u8,
    /// Where the bytes start that `marks` has a bit for.
    window: usize,
    /// Those that have not been taken.
    marks: u64,
}

impl<'a> Ends<'a> {
    fn new(bytes: &'a [u8], separator: u8) -> Self {
        Self { bytes, separator, window: 0, marks: marks(bytes, separator) }
    }

    /// The next from `start` on, or else the end of the text.
    #[inline(always)]
    fn take_from(&mut self, start: usize) -> usize {
        loop {
            while self.marks == 0 {
                self.window += 64;
                self.marks = marks(&self.bytes[self.window..], self.separator);
            }
            let end = self.window + self.marks.trailing_zeros() as usize;
            self.marks &= self.marks - 1;
            if end >= start {
                return end;
            }
        }
    }
}

/// A bit for each of the first 64 bytes, set if it ends a field or is past the end.
#[inline(never)]
fn marks(bytes: &[u8], separator: u8) -> u64 {
    /// Multiplying by this gathers the lowest bit of each byte of a word in its highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut padded = [b'\n'; 64];
    let window = bytes.first_chunk().unwrap_or_else(|| {
        padded[..bytes.len()].copy_from_slice(bytes);
        &padded
    });
    let mut flags = [0; 64];
    for (flag, byte) in flags.iter_mut().zip(window) {
        *flag = u8::from((*byte == separator) | (*byte == b'\n') | (*byte == b'\r'));
    }
    let eight = |word: &[u8; 8]| u64::from_le_bytes(*word).wrapping_mul(GATHER) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |marks, word| marks << 8 | eight(word))
}

fn unquoted<'a>(inside: &'a str, after: &str) -> Cell<'a> {
    if inside.contains('"') || !after.trim().is_empty() {
        Cell::text(&(inside.replace("\"\"", "\"") + after)).owned()
    } else {
        Cell::text(inside)
    }
}

fn opens_field(bytes: &[u8], quote: usize, separator: u8) -> bool {
    let before = bytes[..quote].iter().rfind(|byte| **byte != b' ');
    before.is_none_or(|byte| [separator, b'\n', b'\r'].contains(byte))
}

fn closing_quote(bytes: &[u8], open: usize) -> Option<usize> {
    let mut at = open + 1;
    loop {
        at += memchr(b'"', &bytes[at..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

/// Where the last whole record ends, and where a quote opens that is not closed.
pub fn whole_records(text: &str, separator: u8) -> (usize, Option<usize>) {
    // A last carriage return may be half of a line end.
    let bytes = text.strip_suffix('\r').unwrap_or(text).as_bytes();
    let (mut end, mut at) = (0, 0);
    loop {
        let quote = memchr(b'"', &bytes[at..]).map(|found| at + found);
        let outside = &bytes[at..quote.unwrap_or(bytes.len())];
        end = memrchr2(b'\n', b'\r', outside).map_or(end, |found| at + found + 1);
        at = 1 + match quote {
            None => return (end, None),
            Some(quote) if !opens_field(bytes, quote, separator) => quote,
            Some(quote) => match closing_quote(bytes, quote) {
                Some(close) => close,
                None => return (end, Some(quote)),
            },
        };
    }
}

pub fn count_lines(bytes: &[u8]) -> u32 {
    let lone_returns = memchr_iter(b'\r', bytes).filter(|at| bytes.get(at + 1) != Some(&b'\n'));
    (memchr_iter(b'\n', bytes).count() + lone_returns.count()) as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    fn records(text: &str) -> Vec<String> {
        let mut records = Vec::new();
        split(text, separator(text), 1, |line, fields| {
            let fields: Vec<_> = fields.iter().map(Cell::spelling).collect();
            records.push(format!("{line}:{}", fields.join("/")));
        });
        records
    }

    #[test]
    fn quotes_hide_separators_and_line_ends() {
        let text = "a, \"b,\"\"c\"\"\"\r\n\"d\ne\",5\" pipe\rf,";
        assert_eq!(records(text), ["1:a/b,\"c\"", "2:d\ne/5\" pipe", "4:f/"]);
    }

    #[test]
    fn fields_end_at_any_place_in_a_window_and_quotes_span_windows() {
        for length in 0..200 {
            let (long, commas) = ("x".repeat(length), ",".repeat(length));
            let expected = [format!("1:a/{long}/b"), format!("2:{long}/c/{long}")];
            assert_eq!(records(&format!("a,{long},b\r\n\"{long}\",c,{long}")), expected);
            let expected = [format!("1:a/{commas}/b"), format!("2:{commas}/")];
            assert_eq!(records(&format!("a,\"{commas}\",b\r\n\"{commas}\",")), expected);
        }
    }

    #[test]
    fn decimal_commas_are_not_separators() {
        assert_eq!(records("a;b\n1,5;2,5\n"), ["1:a/b", "2:1,5/2,5"]);
    }

    #[test]
    fn a_piece_ends_outside_quotes() {
        assert_eq!(whole_records("a,b\nc,\"d\ne", b','), (4, Some(6)));
        assert_eq!(whole_records("a,5\"\nb\r", b','), (5, None));
    }
}
