//! Files of any format to cells. The format is told by the first bytes, never by the name.
//!
//! Knows nothing of triangles or tables.

pub mod archive;
mod delimited;
mod encoding;
mod hidden;
mod sheets;
mod text;

use std::io;

pub use encoding::Decoding;
pub use hidden::hidden_rows;
pub use sheets::{Book, Container};
pub use text::{LANES, TextFile};

use super::cell::Grid;
use crate::diagnostic::counted;

/// Why a file cannot be read. Each source that names the file reports it at its own place.
#[derive(Clone, Debug)]
pub struct Trouble {
    pub cause: String,
    pub hint: Option<&'static str>,
}

impl Trouble {
    pub fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), hint: None }
    }

    pub fn hint(self, hint: &'static str) -> Self {
        Self { hint: Some(hint), ..self }
    }
}

impl From<io::Error> for Trouble {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::new("there is no such file")
                .hint("a path in a definition starts from the definition's own folder"),
            io::ErrorKind::IsADirectory => Self::new("it is a folder"),
            _ => Self::new(error.to_string()),
        }
    }
}

pub fn damaged(cause: impl std::fmt::Display) -> Trouble {
    let cause = match cause.to_string() {
        cause if archive::is_misstated(&cause) => {
            "it misstates its size, and may unpack to more than the limit of 1 GB".into()
        }
        cause => cause,
    };
    Trouble::new(format!("the spreadsheet is damaged or locked ({cause})"))
        .hint("open it in a spreadsheet program and save it again")
}

pub fn too_many_cells() -> Trouble {
    Trouble::new(format!("it has more than the limit of {}", counted(Grid::MAX_CELLS, "cell")))
        .hint("only a long triangle in a text file may be of any length")
}
