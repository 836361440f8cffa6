//! A definition file as text, however its editor saved it.

use std::io::{ErrorKind, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::data::file::Decoding;
use crate::diagnostic::Diagnostic;
use crate::project::Project;

/// The most that the files of one definition may hold together.
const MAX_BYTES: usize = 1 << 20;

pub struct Text {
    /// With `\n` between its lines, and no byte-order mark.
    pub text: String,
    /// Says that the code page had to be guessed.
    pub warning: Option<Diagnostic>,
    encoding: &'static Encoding,
    is_marked: bool,
    line_end: &'static str,
}

impl Text {
    pub fn read(project: &dyn Project, path: &Path) -> Result<Self, Diagnostic> {
        Self::read_after(0, project, path)
    }

    /// One more file of a definition whose others hold `taken` bytes.
    pub fn read_after(
        taken: usize,
        project: &dyn Project,
        path: &Path,
    ) -> Result<Self, Diagnostic> {
        let refusal = |cause: &str, hint: &str| {
            Diagnostic::general(format!("cannot read `{}`: {cause}", path.display())).hint(hint)
        };
        let mut bytes = vec![];
        let read = project
            .open(path)
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes));
        if let Err(error) = read {
            let hint = "check the path; an import is relative to the file that names it";
            return Err(match error.kind() {
                ErrorKind::NotFound => refusal(
                    "there is no such file",
                    &with_extension(project, path).unwrap_or(hint.into()),
                ),
                _ => refusal(&error.to_string(), hint),
            });
        }
        let start =
            "name the `.exh` file; to write one for this data, run `runoff new DIR --from FILE`";
        if bytes.starts_with(b"PK\x03\x04") {
            return Err(refusal("it is a workbook, not a definition", start));
        }
        if path.extension().is_some_and(|own| own.eq_ignore_ascii_case("csv")) {
            return Err(refusal("it is data, not a definition", start));
        }
        if taken + bytes.len() > MAX_BYTES {
            let hint = "keep data in its own file, and read it with `table` or `triangle`";
            return Err(refusal("a definition is limited to 1 MB, with its imports", hint));
        }
        const RESAVE: &str = "save the file with the encoding UTF-8";
        let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
        let (mut decoding, mut text) = (Decoding::new(&[], marked), String::new());
        if decoding.push(bytes, true, &mut text).is_err() || text.contains('\0') {
            let line = text.split('\0').next().unwrap_or_default().matches('\n').count() + 1;
            return Err(refusal(&format!("line {line} is not UTF-8 text"), RESAVE));
        }
        let warning = decoding.guessed.map(|guess| {
            let message =
                format!("`{}` is not UTF-8, and is read as {}", path.display(), guess.name());
            Diagnostic::general(message)
                .into_warning("encoding_guessed")
                .hint(format!("so that its accents are sure to be right, {RESAVE}"))
        });
        Ok(Self {
            line_end: if text.contains("\r\n") { "\r\n" } else { "\n" },
            text: text.replace("\r\n", "\n").replace('\r', "\n"),
            warning,
            encoding: marked.or(decoding.guessed).unwrap_or(UTF_8),
            is_marked: marked.is_some(),
        })
    }

    /// Other text, in the encoding and with the line ends of this one.
    pub fn saved_alike(&self, text: &str) -> Vec<u8> {
        let mark = if self.is_marked { "\u{feff}" } else { "" };
        let text = format!("{mark}{}", text.replace('\n', self.line_end));
        match self.encoding {
            own if own == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            own if own == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            own => own.encode(&text).0.into_owned(),
        }
    }
}

/// Windows hides extensions, so one is easily left out, and Notepad adds its own.
fn with_extension(project: &dyn Project, path: &Path) -> Option<String> {
    let mut others =
        ["exh", "txt", "exh.txt"].into_iter().map(|more| path.with_added_extension(more));
    let other = others.find(|other| project.open(other).is_ok())?;
    Some(match other.extension()? == "txt" {
        true => format!("there is `{}`; take the `.txt` off its name", other.display()),
        false => format!("did you mean `{}`?", other.display()),
    })
}
