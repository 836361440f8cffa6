//! Seeded trials of the whole reader: damaged files, and long listings against a plain count.

use std::collections::BTreeMap;
use std::io::{self, Cursor};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::project::Stream;
use crate::syntax::{Statement, parse};

/// Serves one file under any name.
#[derive(Default)]
struct Memory {
    bytes: Vec<u8>,
    opened: AtomicUsize,
    progress: Mutex<Vec<(u64, u64)>>,
}

impl Project for Memory {
    fn open(&self, _: &Path) -> io::Result<Box<dyn Stream>> {
        self.opened.fetch_add(1, Ordering::Relaxed);
        Ok(Box::new(Cursor::new(self.bytes.clone())))
    }

    fn progress(&self, _: &Path, done: u64, size: u64) {
        self.progress.lock().unwrap().push((done, size));
    }
}

/// Each source of the definition, laid on its own labels.
fn arranged(definition: &str, project: &Memory) -> Vec<Outcome<(Vec<Vec<Scalar>>, Arranged)>> {
    let (statements, errors) = parse(Default::default(), definition);
    assert_eq!(errors, []);
    let request = |source| Request {
        source,
        path: "f".into(),
        shown_path: "f".into(),
        valuation: None,
        constants: IndexMap::new(),
    };
    let sources = statements.iter().map(|statement| match statement {
        Statement::Source(source) => source,
        _ => panic!("not a source"),
    });
    let requests: Vec<Request> = sources.map(request).collect();
    let lay = |dataset: Outcome<Dataset>| {
        let dataset = dataset?;
        let own = (0..dataset.axes.len()).map(|axis| merge_labels(&[(&dataset, axis); 2]));
        let axes: Vec<Vec<Scalar>> = own.collect::<Outcome<_>>()?;
        let arranged = dataset.arrange(&axes.iter().map(Vec::as_slice).collect::<Vec<_>>())?;
        Ok((axes, arranged))
    };
    read(project, &requests).into_iter().map(lay).collect()
}

#[test]
fn a_damaged_file_gives_finite_numbers_or_an_error() {
    const FILES: [&str; 6] = [
        "Paid\nyear,12,24,36,Total\n2021,100,150,180,1\n2022,100,150\n2023,80\nTotal,1,2,3\n",
        "line,year,age,paid\nA,2021,12,1\nA,2021,24,2\nA,2022,12,3\nB,2022,12,4\n",
        "line;year;age;paid\nA;2021-08-10;2021-09-01;6,5\nB;31.03.2022;2023-06-30;40\n",
        "line,year,2021-12-31,2022-12-31,2023-06-30\nA,2021,1,2,3\n,2022,,4,5\n,2023,,,6\n",
        "year,1,2,3,4,5\n2022Q4,1,2,3,4,5\n2023Q1,1,2,3,4\n2023Q2,1,2,3\n",
        "year,age,paid\n2021-01-01,2021-01-01,1\n2021-01-01,2021-04-01,2\n2021-04-01,2021-04-01,3\n",
    ];
    const PIECES: &str = ",|,,|;|\n|\n\n|\"|-|0|1|12|30|2021|1900|2200|9999-12-31|1900-03-01|45291|\
        80000|Q1|Total|Prior|#N/A|n/a|1e308|1e-300|0.5|/|.|year|age|é|2021/22|Jan-23|12-24|007";
    const SOURCES: &str = r#"
        triangle a by year, age from "f"
        triangle b by line, year, age from "f" (as_of: 2022-06-15)
        triangle c by line, year, age from "f" (incremental: true, grain: ("year", "quarter"))
        triangle d by year, age from "f" (grain: "year", year_end: "May", as_of: 2023-12-31)
        triangle e by year, age from "f" (incremental: true, where: line != "B" and year > 1)
        triangle f by year: ("line", "year"), age from "f" (range: "A1:D4")
        triangle g by year, age from "f" (incremental: true, as_of: 2024-02-29)
        triangle h by year, age from "f" (incremental: true, grain: "half", year_end: 1)
        table i by year from "f" (grain: "quarter")
        table j by line, year, age from "f"
        table k from "f""#;
    let pieces: Vec<&str> = PIECES.split('|').collect();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut read, mut refused) = (0, 0);
    for trial in 0..360 {
        let mut fields: Vec<&str> = FILES[trial % FILES.len()]
            .split_inclusive([',', ';', '\n'])
            .flat_map(|f| <[&str; 2]>::from(f.split_at(f.len() - 1)))
            .collect();
        for _ in 0..random.random_range(0..4) {
            let (at, piece) =
                (random.random_range(0..fields.len()), random.random_range(0..pieces.len()));
            match random.random_range(0..4) {
                0 => fields.insert(at, pieces[piece]),
                1 => fields[at] = "",
                _ => fields[at & !1] = pieces[piece],
            }
        }
        let text = fields.concat();
        println!("{text:?}");
        for result in arranged(SOURCES, &Memory { bytes: text.into(), ..Memory::default() }) {
            match result {
                Ok((_, arranged)) => {
                    let cells = arranged.columns.iter().flat_map(|column| &column.cells);
                    let values = cells.flat_map(|cells| &*cells.values).flatten();
                    assert!(values.filter_map(Scalar::as_number).all(f64::is_finite));
                    read += 1;
                }
                Err(errors) => {
                    assert!(errors.iter().any(Diagnostic::is_error));
                    refused += 1;
                }
            }
        }
    }
    assert!(read > 300 && refused > 300, "{read} read, {refused} refused");
}

#[test]
fn a_damaged_spreadsheet_is_read_or_refused() {
    let files: [&[u8]; 3] = [
        include_bytes!("../../tests/data/files/paid.xlsm"),
        include_bytes!("../../tests/data/files/paid.xlsb"),
        include_bytes!("../../tests/data/files/paid.ods"),
    ];
    for file in files {
        let read = |length: usize| {
            let project = Memory { bytes: file[..length].to_vec(), ..Memory::default() };
            arranged(r#"triangle t by year, age from "f""#, &project).remove(0).map(drop)
        };
        assert_eq!(read(file.len()), Ok(()));
        for length in [4, 30, file.len() / 2, file.len() - 30] {
            assert!(read(length).unwrap_err()[0].message.contains("damaged"), "{length}");
        }
    }
}

#[test]
fn a_long_listing_is_opened_once_and_adds_up_to_the_cent() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut text = String::from("line,accident,booked,paid,note,count\r\n");
    let mut cents = BTreeMap::new();
    for row in 0..30_000 {
        let accident = random.random_range(0..36);
        let (booked, amount) =
            (random.random_range(accident..36), random.random_range(-999..99_999));
        // Nothing shows that the day comes first until the last rows.
        let day = if row < 29_990 { 5 } else { 25 };
        let date = |month: i32| format!("{day}/{}/{}", month % 12 + 1, 2021 + month / 12);
        let (line, paid) = (["A", "B"][row % 2], f64::from(amount) / 100.0);
        text += &format!("{line},{},{},{paid},\"two,\nlines\",1\r\n", date(accident), date(booked));
        *cents
            .entry((row % 2 * 9) as i32 + accident / 12 * 3 + booked / 12 - accident / 12)
            .or_insert(0) += amount;
    }
    let source = |name: &str| {
        let options = r#"(incremental: true, grain: "year")"#;
        format!(r#"triangle {name} by line, year: "accident", age: "booked" from "f" {options} "#)
    };
    let size = text.len() as u64;
    let project = Memory { bytes: text.into(), ..Memory::default() };
    let numbers = |result: Outcome<(_, Arranged)>| -> Vec<f64> {
        let values = result.unwrap().1.columns.remove(0).cells.unwrap().values;
        values.iter().flatten().filter_map(Scalar::as_number).collect()
    };
    let both: Vec<_> =
        arranged(&(source("paid") + &source("count")), &project).into_iter().map(numbers).collect();
    assert_eq!(both[0].len(), cents.len());
    for (found, cents) in both[0].iter().zip(cents.values()) {
        assert_eq!(Scalar::Number(*found), Scalar::Number(f64::from(*cents) / 100.0));
    }
    assert_eq!(both[1].iter().sum::<f64>(), 30_000.0);
    assert_eq!(project.opened.into_inner(), 1);
    assert_eq!(project.progress.into_inner().unwrap().last(), Some(&(size, size)));
}
