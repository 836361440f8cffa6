//! A text file as pieces of whole records, so that one of any length is read in little memory.

use std::io::Read;
use std::sync::Mutex;

use encoding_rs::Encoding;

use super::delimited::{Swallowed, count_lines, separator, split, whole_records};
use super::encoding::Decoding;
use super::{Trouble, too_many_cells};
use crate::data::cell::{Cell, Grid};
use crate::parallel::{self, lock};
use crate::project::Stream;

const PIECE_BYTES: usize = 1 << 18;
/// How many lines stand for a file of more than one piece.
const SAMPLE_LINES: usize = 2_000;
const MAX_RECORD_BYTES: usize = 1 << 22;

/// Pieces are dealt in turn to this many lanes on every machine, so sums never depend on its threads.
pub const LANES: usize = 4;

pub struct TextFile<'a> {
    pub reader: Reader,
    /// The first place at which quotes seem to have swallowed records.
    pub swallowed: Swallowed,
    /// Hears how many bytes have been read.
    progress: &'a dyn Fn(u64),
    threads: usize,
}

pub struct Reader {
    stream: Box<dyn Stream>,
    stated: Option<&'static Encoding>,
    pub separator: u8,
    pub guessed: Option<&'static Encoding>,
    at: Position,
}

/// How far one reading of the file has come.
#[derive(Default)]
struct Position {
    decoding: Option<Decoding>,
    /// The start of a record that the last piece cut short.
    rest: String,
    line: u32,
    bytes: u64,
    pieces: usize,
    is_over: bool,
}

/// Whole records. Each thread fills its own again and again, which so stays in its cache.
#[derive(Default)]
struct Piece {
    text: String,
    first_line: u32,
}

impl<'a> TextFile<'a> {
    pub fn new(
        stream: Box<dyn Stream>,
        stated: Option<&'static Encoding>,
        progress: &'a dyn Fn(u64),
        threads: usize,
    ) -> Self {
        let at = Position::default();
        let reader = Reader { stream, stated, separator: b',', guessed: None, at };
        Self { reader, swallowed: None, progress, threads }
    }

    /// The file's cells: all of them, or only the first lines' unless it is small.
    pub fn grid(&mut self, whole: bool) -> Result<Grid, Trouble> {
        let (mut grid, mut cells, mut piece) = (Grid::default(), 0, Piece::default());
        self.reader.rewind()?;
        loop {
            self.reader.fill(&mut piece)?;
            let Reader { separator, ref at, .. } = self.reader;
            let text =
                if whole || at.is_over { &piece.text } else { sample(&piece.text, separator) };
            let swallowed = split(text, separator, piece.first_line, |line, fields| {
                cells += grid.push(line, fields);
            });
            self.swallowed = self.swallowed.or(swallowed);
            if cells > Grid::MAX_CELLS {
                return Err(too_many_cells());
            } else if at.is_over || !whole {
                return Ok(Grid { partial: !at.is_over, ..grid });
            }
            (self.progress)(at.bytes);
        }
    }

    /// Shows every record to one of the `lanes`, each of which sees its records in file order.
    pub fn deal<T: Send>(
        &mut self,
        lanes: &mut [T; LANES],
        each: impl Fn(&mut T, u32, &[Cell]) + Sync,
    ) -> Result<(), Trouble> {
        self.reader.rewind()?;
        let (reader, lanes) = (Mutex::new(&mut self.reader), lanes.each_mut().map(Mutex::new));
        let swallowed = Mutex::new(&mut self.swallowed);
        let work = |progress: &dyn Fn(u64)| {
            let mut piece = Piece::default();
            loop {
                let mut reader = lock(&reader);
                if reader.at.is_over {
                    return Ok(());
                }
                let turn = reader.at.pieces % LANES;
                reader.fill(&mut piece).inspect_err(|_| reader.at.is_over = true)?;
                // Taken before the next piece can be read, so that a lane gets its own in order.
                let mut lane = lock(&lanes[turn]);
                let (separator, bytes) = (reader.separator, reader.at.bytes);
                drop(reader);
                let found = split(&piece.text, separator, piece.first_line, |line, fields| {
                    each(&mut lane, line, fields);
                });
                let mut first = lock(&swallowed);
                **first = [**first, found].into_iter().flatten().min();
                drop(first);
                progress(bytes);
            }
        };
        let (own, others) =
            parallel::beside(self.threads.min(LANES), || work(self.progress), || work(&|_| {}));
        others.into_iter().fold(own, Result::and)
    }
}

impl Reader {
    fn rewind(&mut self) -> Result<(), Trouble> {
        self.at = Position::default();
        Ok(self.stream.rewind()?)
    }

    /// Puts the next records in place of those that the piece has.
    fn fill(&mut self, piece: &mut Piece) -> Result<(), Trouble> {
        let (at, mut bytes) = (&mut self.at, std::mem::take(&mut piece.text).into_bytes());
        let mut text = std::mem::take(&mut at.rest);
        bytes.clear();
        bytes.reserve(text.len().max(1 << 10) + PIECE_BYTES);
        bytes.extend(text.as_bytes());
        let length = self.stream.by_ref().take(PIECE_BYTES as u64).read_to_end(&mut bytes)?;
        let last = length < PIECE_BYTES;
        let decoding = at.decoding.get_or_insert_with(|| Decoding::new(&bytes, self.stated));
        let decoded = decoding.push(bytes, last, &mut text);
        self.guessed = decoding.guessed;
        let line_at =
            |end| u64::from(at.line) + u64::from(count_lines(&text.as_bytes()[..end])) + 1;
        if at.pieces == 0 {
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
            return Err(Trouble::new(format!("line {} is over the limit of 4 MB", line_at(end))));
        }
        at.rest = text.split_off(if last { text.len() } else { end });
        *piece = Piece { text, first_line: at.line };
        at.line = at.line.saturating_add(count_lines(piece.text.as_bytes()));
        (at.bytes, at.pieces, at.is_over) = (at.bytes + length as u64, at.pieces + 1, last);
        Ok(())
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
