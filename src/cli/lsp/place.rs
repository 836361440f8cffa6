//! Places as the protocol gives them: URIs, and positions in UTF-16 units.

use std::ops::Range;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::compile::tidy;

/// A text with `\n` between its lines, and where each starts.
pub struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub fn of(text: &'a str) -> Self {
        let ends = text.match_indices('\n').map(|(at, _)| at + 1);
        Self { text, starts: std::iter::once(0).chain(ends).collect() }
    }

    /// A position past the end of its line, or of the text, means that end.
    pub fn offset(&self, position: &Value) -> Option<usize> {
        let [line, units] = ["line", "character"].map(|part| position[part].as_u64());
        let (line, mut units) = (usize::try_from(line?).ok()?, units?);
        let Some(&start) = self.starts.get(line) else { return Some(self.text.len()) };
        let mut letters = self.text[start..].char_indices();
        let stop = letters.find(|(_, letter)| {
            let left = units.checked_sub(letter.len_utf16() as u64);
            units = left.unwrap_or(0);
            left.is_none() || *letter == '\n'
        });
        Some(stop.map_or(self.text.len(), |(at, _)| start + at))
    }

    pub fn range(&self, bytes: Range<usize>) -> Value {
        let position = |at: usize| {
            let at = self.text.floor_char_boundary(at);
            let line = self.starts.partition_point(|start| *start <= at) - 1;
            let units = self.text[self.starts[line]..at].encode_utf16().count();
            json!({"line": line, "character": units})
        };
        json!({"start": position(bytes.start), "end": position(bytes.end.max(bytes.start))})
    }
}

/// A document that is no file, such as one never saved, gets a name in the current folder.
pub fn path_of(uri: &str) -> PathBuf {
    let Some(rest) = uri.strip_prefix("file:") else {
        return uri.replace(|letter: char| !letter.is_alphanumeric(), "_").into();
    };
    let rest = decoded(rest);
    let local = rest.strip_prefix("//localhost").or(rest.strip_prefix("//"));
    // What is left with two slashes is on another machine's share.
    let path = local.filter(|local| local.starts_with('/')).unwrap_or(&rest);
    let has_drive =
        matches!(path.as_bytes(), [b'/', drive, b':', ..] if drive.is_ascii_alphabetic());
    tidy(Path::new(if has_drive && cfg!(windows) { &path[1..] } else { path }))
}

pub fn uri_of(path: &Path) -> String {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let encode = |byte: u8| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    let slashes = match path.as_bytes() {
        [b'/', b'/', ..] => "",
        [b'/', ..] => "//",
        _ => "///",
    };
    format!("file:{slashes}{}", path.bytes().map(encode).collect::<String>())
}

fn decoded(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece.bytes().skip(2))),
            None => bytes.extend(b"%".iter().chain(piece.as_bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
