//! Packs a manifest into lines of text that survive being saved by any spreadsheet program.

use std::io::{self, BufWriter, Read, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use serde::Serialize;

use super::{FORMAT, Manifest};
use crate::digest;

/// The hidden sheet, which has a line in each cell of its first column.
pub const SHEET: &str = "Runoff manifest";
/// The first line.
pub const MARK: &str = "Runoff manifest. Do not change this sheet.";

const LINE: usize = 8000;
const MAX_UNPACKED: u64 = 512 << 20;
const TOO_LARGE: &str = "its manifest unpacks to more than the limit of 512 MB";

pub fn wrap(manifest: &Manifest<impl Serialize>) -> io::Result<Vec<String>> {
    let mut packer = BufWriter::with_capacity(
        1 << 16,
        Counting { inner: GzEncoder::new(vec![], Compression::new(2)), length: 0 },
    );
    serde_json::to_writer(&mut packer, manifest)?;
    let packer = packer.into_inner().map_err(io::IntoInnerError::into_error)?;
    if packer.length >= MAX_UNPACKED {
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, TOO_LARGE));
    }
    let packed = packer.inner.finish()?;
    // The colon keeps a line that starts with `+` or looks like a number from being taken for either.
    let lines = packed.chunks(LINE / 4 * 3).map(|bytes| [":", &STANDARD.encode(bytes)].concat());
    let head = [
        MARK.to_owned(),
        format!("format {FORMAT}"),
        format!("lines {}", lines.len()),
        format!("sha256 {}", digest::of(&packed)),
    ];
    Ok(head.into_iter().chain(lines).collect())
}

struct Counting<W> {
    inner: W,
    length: u64,
}

impl<W: Write> Write for Counting<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes).inspect(|length| self.length += *length as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

/// The error is a cause and a repair.
pub fn unwrap(lines: &[&str]) -> Result<Manifest, (String, &'static str)> {
    let damaged = |how: &str| {
        let hint = "go back to the workbook as it was built, or build it again and compare the two with `runoff diff`";
        (format!("its manifest has been changed or damaged: {how}"), hint)
    };
    let field = |line: usize, name: &str| {
        lines.get(line).and_then(|line| line.strip_prefix(name)).map(str::trim)
    };
    match field(1, "format").and_then(|format| format.parse::<u64>().ok()) {
        Some(format) if format == u64::from(FORMAT) => {}
        Some(newer @ 1..) => {
            let cause = format!(
                "its manifest is in format {newer}, and Runoff {} reads up to format {FORMAT}",
                env!("CARGO_PKG_VERSION")
            );
            return Err((cause, "install a newer Runoff"));
        }
        _ => return Err(damaged("it does not state its format")),
    }
    let body = lines.get(4..).unwrap_or_default();
    if field(2, "lines") != Some(&body.len().to_string()) {
        return Err(damaged("lines are missing or added"));
    }
    let text: String = body.iter().map(|line| line.trim_start_matches(':')).collect();
    let packed =
        STANDARD.decode(text).ok().filter(|packed| field(3, "sha256") == Some(&digest::of(packed)));
    let (packed, mut json) =
        (packed.ok_or_else(|| damaged("it does not match its SHA-256"))?, vec![]);
    GzDecoder::new(&packed[..])
        .take(MAX_UNPACKED)
        .read_to_end(&mut json)
        .map_err(|_| damaged("it does not unpack"))?;
    if json.len() as u64 == MAX_UNPACKED {
        return Err((TOO_LARGE.into(), "build the segments as several workbooks"));
    }
    let manifest = serde_json::from_slice(&json).ok().filter(Manifest::is_sound);
    manifest.ok_or_else(|| damaged("its contents do not fit the format"))
}
