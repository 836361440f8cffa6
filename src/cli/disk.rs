//! The file system, as the command line uses it.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use super::messages::shows_progress;
use super::stamps::Stamps;
use crate::diagnostic::{Diagnostic, counted};
use crate::project::{Project, Stream};

/// A simulation that ends sooner than this shows no progress.
const QUIET_FOR: Duration = Duration::from_millis(300);

#[derive(Default)]
pub struct Disk {
    /// When the first simulation began.
    simulating: OnceLock<Instant>,
    opened: Mutex<Vec<PathBuf>>,
    pub(super) stamps: Stamps,
}

impl Project for Disk {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Stream>> {
        self.stamps.note(path);
        if fs::metadata(path)?.is_dir() {
            return Err(io::Error::other("it is a folder"));
        }
        if let Ok(mut opened) = self.opened.lock() {
            opened.extend(fs::canonicalize(path));
        }
        Ok(Box::new(fs::File::open(path)?))
    }

    fn progress(&self, path: &Path, done: u64, size: u64) {
        let mut terminal = io::stderr();
        if shows_progress() {
            let name = super::plain(&path.file_name().unwrap_or_default().to_string_lossy());
            let line = format!("Reading {name}: {:3}%", done.saturating_mul(100) / size.max(1));
            let shown = if done < size { line } else { " ".repeat(line.len()) };
            write!(terminal, "\r{shown}\r").ok();
        }
    }

    fn trials_run(&self, done: usize, count: usize) {
        let (mut terminal, started) = (io::stderr(), self.simulating.get_or_init(Instant::now));
        if shows_progress() && started.elapsed() > QUIET_FOR {
            let share = done as u64 * 100 / count.max(1) as u64;
            let line = format!("Simulating {}: {share:3}%", counted(count, "trial"));
            let shown = if done < count { line } else { " ".repeat(line.len()) };
            write!(terminal, "\r{shown}\r").ok();
        }
    }

    fn threads(&self) -> usize {
        let asked = std::env::var("RUNOFF_THREADS").ok().and_then(|count| count.parse().ok());
        asked.or(std::thread::available_parallelism().ok()).map_or(1, usize::from)
    }
}

impl Disk {
    /// Refuses a name that Excel would not open, or a file that the run has read.
    pub fn check_output(&self, path: &Path) -> Result<(), Diagnostic> {
        let same = fs::canonicalize(path).ok();
        let is_read =
            same.is_some_and(|same| self.opened.lock().is_ok_and(|read| read.contains(&same)));
        let cause = if is_read {
            "the command reads that file, which would be lost"
        } else if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xlsx"))
        {
            "a workbook's name ends in `.xlsx`"
        } else {
            return Ok(());
        };
        Err(Diagnostic::general(format!("cannot write `{}`: {cause}", path.display()))
            .hint("name another file, as in `-o report.xlsx`"))
    }
}

pub fn is_definition(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("exh"))
}

/// What shows that a spreadsheet program has the workbook open, if anything does.
pub fn holder(path: &Path) -> Option<String> {
    // Windows's sharing and lock violations.
    let is_refused = |error: io::Error| matches!(error.raw_os_error(), Some(32 | 33));
    if cfg!(windows) && fs::OpenOptions::new().write(true).open(path).is_err_and(is_refused) {
        return Some("another program has it open".into());
    }
    let name = path.file_name()?.to_string_lossy();
    let locks: [PathBuf; 2] =
        [format!("~${name}"), format!(".~lock.{name}#")].map(|lock| path.with_file_name(lock));
    let lock = locks.iter().find(|lock| lock.exists())?;
    Some(format!("if it is not open, delete the hidden file {}", lock.display()))
}

/// Where the system would allow it, the window would still show the old figures, and could save them again.
pub fn check_closed(path: &Path) -> Result<(), Diagnostic> {
    let Some(sign) = holder(path) else { return Ok(()) };
    let message =
        format!("cannot write `{}`: it is open in Excel or another program", path.display());
    Err(Diagnostic::general(message).note(sign).hint("close it, or name another file with `-o`"))
}

/// Puts a file in place in one step, so that a failure leaves the earlier one whole.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    check_closed(path)?;
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder =
        target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let refusal = |cause: &str, hint: &str| {
        Diagnostic::general(format!("cannot write `{}`: {cause}", path.display())).hint(hint)
    };
    let failure = |error: io::Error| match error.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
            refusal("there is no room for it", "free some space, or name another disk with `-o`")
        }
        ErrorKind::NotFound => refusal("there is no such folder", "create the folder first"),
        _ => refusal(
            &error.to_string(),
            "close the workbook if it is open in Excel, or name another file with `-o`",
        ),
    };
    let earlier = fs::metadata(&target).ok().map(|earlier| earlier.permissions());
    if earlier.as_ref().is_some_and(fs::Permissions::readonly) {
        return Err(refusal("it is read-only", "allow writing to it, or name another with `-o`"));
    }
    // Made as an ordinary file, which unlike a temporary one others may read.
    let create = |path: &Path| fs::File::create_new(path);
    let made = tempfile::Builder::new().prefix(".runoff").make_in(folder, create);
    let mut file = made.map_err(|error| match error.kind() {
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
            refusal("its folder is read-only", "name a file in another folder with `-o`")
        }
        _ => failure(error),
    })?;
    let write = || -> io::Result<()> {
        file.write_all(bytes)?;
        // A full disk may show only now.
        file.as_file().sync_all()?;
        earlier.map(|permissions| file.as_file().set_permissions(permissions)).transpose()?;
        file.persist(&target).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(failure)
}
