//! LibreOffice as an independent judge of the formulas.

use std::fs;
use std::io::Write;
use std::process::Command;

use calamine::Data;
use regex::Regex;

use super::book::{Address, Book, a1};

/// Without this, LibreOffice keeps the cached values of a file that it converts.
const ALWAYS_RECALCULATE: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry"><item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item></oor:items>"#;

/// Stands as the cached value of every formula, so that a result can only come from recalculating.
const PLANTED: f64 = -987_654.321;

/// The workbooks as LibreOffice recalculates and saves them. Without LibreOffice there are none,
/// which is an error where `CI` is set.
pub fn recalculate(books: &[Book]) -> Option<Vec<Book>> {
    if books.len() < 8 {
        return recalculate_together(books);
    }
    let (first, second) = books.split_at(books.len() / 2);
    std::thread::scope(|scope| {
        let second = scope.spawn(|| recalculate_together(second));
        Some([recalculate_together(first)?, second.join().unwrap()?].concat())
    })
}

fn recalculate_together(books: &[Book]) -> Option<Vec<Book>> {
    let folder = tempfile::tempdir().unwrap();
    let profile = folder.path().join("profile");
    fs::create_dir_all(profile.join("user")).unwrap();
    fs::write(profile.join("user/registrymodifications.xcu"), ALWAYS_RECALCULATE).unwrap();
    let cached = Regex::new(r#"(?: t="[a-z]+")?(><f[ >][^<]*</f>)<v>[^<]*</v>"#).unwrap();
    let names: Vec<String> = (0..books.len()).map(|index| format!("{index}.xlsx")).collect();
    for (book, name) in books.iter().zip(&names) {
        book.assert_fit_for_excel();
        let planted = book.patched(|_, xml| {
            cached.replace_all(xml, format!("${{1}}<v>{PLANTED}</v>")).into_owned()
        });
        let check = Book::read(planted.clone());
        assert!(check.formulas.keys().all(|at| check.number(at) == Some(PLANTED)));
        fs::write(folder.path().join(name), planted).unwrap();
    }
    let url = format!(
        "file:///{}",
        profile.display().to_string().replace('\\', "/").trim_start_matches('/')
    );
    // LibreOffice stops reading its arguments at a few hundred.
    for names in names.chunks(200) {
        let mut command = Command::new("soffice");
        command
            .arg(format!("-env:UserInstallation={url}"))
            .current_dir(folder.path())
            .env("LC_ALL", "en_US.UTF-8");
        if let Err(error) = command
            .args(["--headless", "--convert-to", "xlsx", "--outdir", "out"])
            .args(names)
            .output()
        {
            assert!(std::env::var_os("CI").is_none(), "LibreOffice is compulsory in CI: {error}");
            let test = std::thread::current().name().unwrap_or("a test").to_owned();
            // Straight to the terminal, since the test harness hides `eprintln!`.
            let notice =
                format!("\n*** SKIPPED {test}: LibreOffice (`soffice`) is not installed ***\n");
            std::io::stderr().write_all(notice.as_bytes()).unwrap();
            return None;
        }
    }
    Some(
        names
            .iter()
            .map(|name| Book::read(fs::read(folder.path().join("out").join(name)).unwrap()))
            .collect(),
    )
}

fn agree(expected: &Book, found: &Book, at: &Address) -> bool {
    let plain = |book: &Book| match book.values.get(at) {
        Some(Data::Bool(truth)) => u8::from(*truth).to_string(),
        Some(Data::Error(_)) => "#error".to_owned(),
        other => other.map(Data::to_string).unwrap_or_default(),
    };
    match (expected.number(at), found.number(at)) {
        (Some(a), Some(b)) => (a - b).abs() <= 1e-9 * a.abs().max(b.abs()) + 1e-7,
        _ => plain(expected) == plain(found),
    }
}

fn disagreement(own: &Book, expected: &Book, found: &Book, at: &Address) -> String {
    let (formula, runoff, office) =
        (own.formulas.get(at), expected.values.get(at), found.values.get(at));
    format!(
        "{}!{}: {formula:?} is {runoff:?} in Runoff and {office:?} in LibreOffice",
        at.0,
        a1(at)
    )
}

/// The formulas of `book` whose cached value is not what LibreOffice `found`.
pub fn stale_caches(book: &Book, found: &Book) -> Vec<String> {
    let wrong = book.formulas.keys().filter(|at| !agree(book, found, at));
    wrong.map(|at| disagreement(book, book, found, at)).collect()
}

/// Asserts that every formula of each workbook recalculates to its cached value.
#[track_caller]
pub fn assert_recalculate(books: &[Book]) {
    for (index, (book, found)) in
        books.iter().zip(recalculate(books).unwrap_or_default()).enumerate()
    {
        assert!(!book.formulas.is_empty(), "workbook {index} has no formulas");
        let wrong = stale_caches(book, &found);
        assert!(
            wrong.is_empty(),
            "in workbook {index}:\n{}",
            wrong[..wrong.len().min(10)].join("\n")
        );
    }
}

/// `book` with the data and inputs of `other`, a build of the same shape, typed in.
#[track_caller]
pub fn retyped(book: &Book, other: &Book) -> Book {
    let (own, others) = (book.constants(), other.constants());
    assert_eq!(own.len(), others.len(), "the workbooks differ in shape");
    book.typed(
        &own.into_iter().zip(others).map(|((at, _), (_, number))| (at, number)).collect::<Vec<_>>(),
    )
}

/// How the exhibits of a [`retyped`] `book`, as LibreOffice `found` them, compare with the build `other`.
#[derive(Default)]
pub struct Followed {
    pub agreeing: usize,
    /// Allowed where a guard was left out.
    pub errors: usize,
    pub wrong: Vec<String>,
}

pub fn follow(book: &Book, other: &Book, found: &Book) -> Followed {
    let mut followed = Followed::default();
    let is_exhibit = |at: &&Address| {
        !["Cover", "Data", "Inputs", "Judgements", "Workings", "Stored", "Checks", "Audit"]
            .contains(&&*at.0)
    };
    let is_figure = |at: &&Address| at.2 > 0;
    let numbers = book
        .values
        .keys()
        .filter(|at| book.number(at).is_some() && !book.formulas.contains_key(at));
    for at in book.formulas.keys().chain(numbers).filter(is_exhibit).filter(is_figure) {
        if agree(other, found, at) {
            followed.agreeing += 1;
        } else if matches!(found.values.get(at), Some(Data::Error(_))) {
            followed.errors += 1;
        } else {
            followed.wrong.push(disagreement(book, other, found, at));
        }
    }
    followed
}

/// Asserts that each first workbook, with the numbers of the second typed in, recalculates to it.
#[track_caller]
pub fn assert_follow(pairs: &[(Book, Book)]) -> Vec<Followed> {
    let typed: Vec<Book> = pairs.iter().map(|(book, other)| retyped(book, other)).collect();
    let compare = |((book, other), found): (&(Book, Book), Book)| {
        let followed = follow(book, other, &found);
        assert!(
            followed.wrong.is_empty(),
            "{}",
            followed.wrong[..followed.wrong.len().min(10)].join("\n")
        );
        assert!(followed.agreeing > 0);
        followed
    };
    pairs.iter().zip(recalculate(&typed).unwrap_or_default()).map(compare).collect()
}
