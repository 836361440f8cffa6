//! A text file as pieces of whole records, so that one of any length is read in little memory.

use std::io::Read;
use std::sync::mpsc::sync_channel;

use encoding_rs::Encoding;

use super::delimited::{count_lines, separator, split, whole_records};
use super::encoding::Decoding;
use super::{Trouble, too_many_cells};
use crate::data::cell::{Cell, Grid};
use crate::project::Stream;

const PIECE_BYTES: usize = 1 << 18;
/// How many lines stand for a file of more than one piece.
const SAMPLE_LINES: usize = 2_000;
const MAX_RECORD_BYTES: usize = 1 << 22;

/// Pieces are dealt in turn to this many threads on every machine, so sums never depend on it.
pub const LANES: usize = 4;

pub struct TextFile<'a> {
    stream: Box<dyn Stream>,
    stated: Option<&'static Encoding>,
    /// Hears how many bytes have been read.
    progress: &'a dyn Fn(u64),
    pub separator: u8,
    pub guessed: Option<&'static Encoding>,
}

struct Piece {
    text: String,
    first_line: u32,
    last: bool,
}

impl<'a> TextFile<'a> {
    pub fn new(
        stream: Box<dyn Stream>,
        stated: Option<&'static Encoding>,
        progress: &'a dyn Fn(u64),
    ) -> Self {
        Self { stream, stated, progress, separator: b',', guessed: None }
    }

    /// The file's cells: all of them, or only the first lines' unless it is small.
    pub fn grid(&mut self, whole: bool) -> Result<Grid, Trouble> {
        let (mut grid, mut cells) = (Grid::default(), 0);
        self.pieces(|piece, separator| {
            let text =
                if whole || piece.last { &piece.text } else { sample(&piece.text, separator) };
            split(text, separator, piece.first_line, |line, fields| {
                cells += grid.push(line, fields);
            });
            grid.partial = !piece.last;
            whole && cells <= Grid::MAX_CELLS
        })?;
        if cells > Grid::MAX_CELLS { Err(too_many_cells()) } else { Ok(grid) }
    }

    /// Shows every record to one of the `lanes`, each of which sees its records in file order.
    pub fn deal<T: Send>(
        &mut self,
        lanes: &mut [T; LANES],
        each: impl Fn(&mut T, u32, &[Cell]) + Sync,
    ) -> Result<(), Trouble> {
        std::thread::scope(|scope| {
            let mut senders = Vec::new();
            for lane in lanes {
                let (sender, receiver) = sync_channel::<(Piece, u8)>(2);
                let each = &each;
                let work = move || {
                    for (piece, separator) in receiver {
                        split(&piece.text, separator, piece.first_line, |line, fields| {
                            each(lane, line, fields);
                        });
                    }
                };
                std::thread::Builder::new().spawn_scoped(scope, work)?;
                senders.push(sender);
            }
            let mut turns = senders.iter().cycle();
            self.pieces(|piece, separator| {
                turns.next().is_some_and(|lane| lane.send((piece, separator)).is_ok())
            })
        })
    }

    /// Reads from the start for as long as `each` asks for more.
    fn pieces(&mut self, mut each: impl FnMut(Piece, u8) -> bool) -> Result<(), Trouble> {
        self.stream.rewind()?;
        let mut decoding = None;
        let (mut text, mut line, mut done) = (String::new(), 0_u32, 0);
        loop {
            let mut bytes = Vec::with_capacity(text.len() + PIECE_BYTES);
            bytes.extend(text.as_bytes());
            let length = self.stream.by_ref().take(PIECE_BYTES as u64).read_to_end(&mut bytes)?;
            let last = length < PIECE_BYTES;
            let decoding = decoding.get_or_insert_with(|| Decoding::new(&bytes, self.stated));
            let decoded = decoding.push(bytes, last, &mut text);
            self.guessed = decoding.guessed;
            let line_at = |at| u64::from(line) + u64::from(count_lines(&text.as_bytes()[..at])) + 1;
            if done == 0 {
                check_is_delimited(&text)?;
                self.separator = separator(&text);
            }
            if let Err(name) = decoded {
                return Err(Trouble::new(format!("line {} is not {name}", line_at(text.len())))
                    .hint("name the file's encoding, as in `encoding: \"windows-1252\"`"));
            }
            let (end, open_quote) = whole_records(&text, self.separator);
            let overlong = text.len() - end > MAX_RECORD_BYTES;
            if let Some(quote) = open_quote.filter(|_| last || overlong) {
                let cause = format!("a quote opens on line {} and never closes", line_at(quote));
                return Err(Trouble::new(cause));
            } else if overlong {
                return Err(Trouble::new(format!(
                    "line {} is over the limit of 4 MB",
                    line_at(end)
                )));
            }
            let rest = text.split_off(if last { text.len() } else { end });
            let piece = Piece { text: std::mem::replace(&mut text, rest), first_line: line, last };
            line = line.saturating_add(count_lines(piece.text.as_bytes()));
            done += length as u64;
            if !each(piece, self.separator) || last {
                return Ok(());
            }
            (self.progress)(done);
        }
    }
}

/// The whole records of the first lines.
fn sample(text: &str, separator: u8) -> &str {
    let end = memchr::memchr_iter(b'\n', text.as_bytes()).nth(SAMPLE_LINES);
    end.map_or(text, |end| &text[..whole_records(&text[..=end], separator).0])
}

fn check_is_delimited(text: &str) -> Result<(), Trouble> {
    let start: String = text.trim_start().chars().take(9).flat_map(char::to_lowercase).collect();
    let cause = if ["<?xml", "<html", "<!doctype", "<table"].iter().any(|s| start.starts_with(s)) {
        "it is a web page or XML, whatever its name says"
    } else if text.contains('\0') || start.starts_with("%pdf") {
        "it is neither text nor a spreadsheet"
    } else {
        return Ok(());
    };
    Err(Trouble::new(cause).hint("save the data as CSV or XLSX"))
}
