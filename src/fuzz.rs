//! Trials of our parsers on any input at all. Any answer will do, but not a panic or a wrong number.
//!
//! The tests below damage the samples at random. `fuzz/` damages them with coverage guidance.

use std::io::{self, Cursor, Write};
use std::path::Path;
use std::sync::LazyLock;

use crate::cli::messages::colourless;
use crate::data::cell::Cell;
use crate::data::spelling::{Age, Period, any_day, any_number};
use crate::project::{Project, Stream};
use crate::readback::built::{Built, as_built};
use crate::readback::grid::tokens::{Token, tokens};
use crate::readback::recalculate::{Outcome, Recalculation, agree};
use crate::readback::{edits, grid};
use crate::review::explain::Explainer;
use crate::review::foreign;
use crate::review::verify::verify;
use crate::run::Run;
use crate::xlsx::manifest::{self, Manifest};
use crate::{data, syntax};

/// A parser, and sound input for it.
pub struct Target {
    pub name: &'static str,
    /// Panics on a fault, and says whether the input was accepted.
    pub trial: fn(&[u8]) -> bool,
    pub samples: fn() -> Vec<String>,
}

pub const TARGETS: [Target; 7] = [
    Target { name: "syntax", trial: syntax, samples: definitions },
    Target { name: "definition", trial: definition, samples: definitions },
    Target { name: "delimited", trial: delimited, samples: || SOURCES.map(String::from).into() },
    Target { name: "spelling", trial: spelling, samples: || words(SPELLINGS) },
    Target { name: "formula", trial: formula, samples: formulas },
    Target { name: "worksheet", trial: worksheet, samples: || vec![WORKSHEET.into()] },
    Target { name: "manifest", trial: manifest, samples: manifests },
];

const REVIEW: &str = include_str!("../tests/review/fixtures/review.exh");
const PAID: &str = include_str!("../tests/review/fixtures/paid.csv");
const MORE: &str = r#"
axis s = ["Low", "High"]
axis j = 1..last(age) / 24 step 0.5
input w by s = ["Low": 25%, "High": 75%]
fn grow(t[origin, age], k = 2) {
  let g by origin = prior(g, edge: 1) * k
  require "Positive": k > 0
  return g + latest(t)
}
exhibit more by year across s {
  column a = grow(paid) * w total sum
  column b = divide(a, results.latest) total same format "0.0%"
  row c = percentile(a, 50%) + slope(a, year) + get(j, over: j, at: w, default: 0)
  figure d = blend(c, w, over: s) except [where: valuation > 2020-01-01] = 1 because "Why"
}
exhibit ladder = chain_ladder(paid * w, tail: 1.1)
exhibit page = ladder["Low"]
axis trial = trials(50, seed: 1)
let drawn = mean(normal(tail, 1, over: trial), over: trial) + minimize((x - tail) ^ 2, vary: x, from: 0, to: 9)
"#;
/// It calls nothing of the library's, whose text would be most of its manifest.
const SMALL: &str = r#"triangle paid by year, age from "paid.csv"
input tail = 1.05 because "Why"
exhibit results by year { column unpaid = paid[age: 12] * tail except [year: 2022] = 9 because "Why" total sum }
"#;
/// A statement on the first line, and then its file.
const SOURCES: [&str; 6] = [
    "triangle t by year: \"accident\", age: \"booked\" from \"paid.csv\" (incremental: true, grain: \"year\")\naccident;booked;paid\n31.01.2021;15.02.2021;1.234,50\n01.03.2021;30.06.2022;(200,00)\n2022-05-05;2022-12-31;€ 7\n",
    "triangle t by year, age from \"paid.csv\"\nAY,12 mos,24 mos\nFY2021/22,\"1,000\",\"$1,500.25\"\nFY2022/23,200-,-\n",
    "table t by accident from \"paid.csv\"\naccident;booked;paid\n31.01.2021;15.02.2021;1.234,50\n2022-05-05;2022-12-31;€ 7\n",
    "triangle t by year, age from \"paid.csv\"\nPaid\nAY\t2021-06-30\t2022-06-30\tTotal\n2021\t40\t120\t160\n2022\t\t50\t50\nTotal\t40\t170\n",
    "triangle t by line, year, age from \"paid.csv\" (where: line != \"Home\", as_of: 2023-12-31)\nline,year,age,t\nAuto,Q1 2023,3,1\nAuto,Q1 2023,6,2\nAuto,Q2 2023,3,1\nHome,Q1 2023,3,4\n",
    "triangle t by year, age from \"paid.csv\" (range: \"A1:C3\", decimal: \",\", year_end: \"June\")\nyear|1|2\n2021|1,5|2,5\n2022|1,5|\n",
];
const SPELLINGS: &str = "1,234.5|1.234,5|1 234,5|1'234.50|$1,234|(200)|200-|7.5%|1.5E+03|12 mos|0-12|AY 2021|FY21|2021-22|1Q23|Jan-23|2023-12-31 12:00|31/12/2023|31-Dec-23|20231231";
const FORMULAS: &str = r#"IF(AND(B5>0,NOT(B6="")),-B5^2%,"a"&"b")|SUMPRODUCT(--(Data!B6:B9<>""),'Data'!$C$6:$C$9)|INDEX({1,2;3,4},MATCH(2,{1,2},0),1)|PERCENTILE(Data!B6:B9,0.5)+ROUND(1E-3,2)"#;
const WORKSHEET: &str = r#"<worksheet><sheetData><row r="1"><c r="A1"><v>1</v></c><c t="inlineStr"><is><t>a&amp;_x0041_</t></is></c><c t="b"><v>1</v></c></row><row><c r="A2"><f t="shared" si="0" ref="A2:B2">A1+$B$1</f><v>2</v></c><c r="B2" t="e"><f t="shared" si="0"/><v>#N/A</v></c><c r="C2" t="str"><f t="array" ref="C2:C3">A1:A2</f><v>x</v></c><c t="d"><v>2020-01-31T00:00:00</v></c></row></sheetData></worksheet>"#;

static SOUND: LazyLock<Manifest> = LazyLock::new(|| build(SMALL).expect("the sample builds"));

fn words(list: &str) -> Vec<String> {
    list.split('|').map(String::from).collect()
}

fn definitions() -> Vec<String> {
    vec![format!("{REVIEW}{MORE}"), SMALL.into()]
}

fn formulas() -> Vec<String> {
    let sheets = build(format!("{REVIEW}{MORE}")).expect("the sample builds").sheets;
    let cells = sheets.into_iter().flat_map(|sheet| sheet.cells);
    cells.filter_map(|cell| cell.formula).chain(words(FORMULAS)).collect()
}

fn manifests() -> Vec<String> {
    let all = [&*SOUND, &build(REVIEW).expect("the sample builds")];
    all.map(|manifest| serde_json::to_string(manifest).expect("a manifest is JSON")).into()
}

/// Serves a definition as `main.exh`, and the same data under any other name.
struct Files<'a>(&'a [u8], &'a [u8]);

impl Project for Files<'_> {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Stream>> {
        Ok(Box::new(Cursor::new(if path.ends_with("main.exh") { self.0 } else { self.1 }.to_vec())))
    }
}

/// Computes the definition, and draws its messages.
fn run(files: &Files) -> Run {
    let run = Run::new(files, Path::new("main.exh"), &Default::default(), &[]);
    run.diagnostics.iter().take(5).for_each(|found| drop(colourless(&run.definition, found)));
    run
}

fn build(definition: impl AsRef<[u8]>) -> Option<Manifest> {
    let files = Files(definition.as_ref(), PAID.as_bytes());
    run(&files).draft(&files)?.ok()?.finish().ok()?.manifest()
}

/// Whatever parses can be formatted, and a second formatting changes nothing.
fn syntax(input: &[u8]) -> bool {
    let (file, text) = (Default::default(), String::from_utf8_lossy(input));
    syntax::sketch::sketch(&text);
    if syntax::parse(file, &text).1.iter().any(|found| found.is_error()) {
        return false;
    }
    let once = syntax::format(file, &text).expect("it parses");
    assert_eq!(syntax::format(file, &once).as_ref(), Ok(&once));
    true
}

/// Each formula of the workbook gives, by the calculator of `verify`, the value that it carries.
fn definition(input: &[u8]) -> bool {
    let Some(manifest) = build(input) else { return false };
    let workbook = as_built(&manifest);
    let (unedited, cleared, shrunk) = Default::default();
    let mut recalculation = Recalculation::new(&workbook, unedited, cleared, shrunk);
    for (index, sheet) in workbook.sheets.iter().enumerate() {
        for (at, cell) in sheet.cells.iter().enumerate() {
            if let Outcome::Now(value) = recalculation.outcome((index, at)) {
                let is_right = agree(&value, &cell.value, 0.0, 1e-9)
                    || recalculation.follows_from_caches((index, at));
                assert!(is_right, "{cell:?} on {} gives {value:?}", sheet.name);
            }
        }
    }
    assert!(through_envelope(&manifest).is_some(), "its own manifest is refused");
    true
}

fn delimited(input: &[u8]) -> bool {
    let (statement, file) = input.split_at(memchr::memchr(b'\n', input).map_or(0, |end| end + 1));
    let files = Files(statement, file);
    data::survey(&files, Path::new("paid.csv")).ok();
    run(&files).results.is_some()
}

/// An amount is finite, and is Rust's own reading if there is one. A date reads back as it prints.
fn spelling(input: &[u8]) -> bool {
    let text = String::from_utf8_lossy(input);
    let (number, day) = (any_number(&Cell::text(&text)), any_day(&Cell::text(&text)));
    if let Some(number) = number {
        assert!(number.is_finite());
        assert_eq!(number, text.parse().unwrap_or(number));
    }
    if let Some(day) = day {
        assert_eq!(any_day(&Cell::text(&day.to_string())), Some(day));
    }
    let (period, age) = (Period::read(&text).map(Period::label), Age::read(&text));
    number.is_some() || day.is_some() || period.is_some() || age.is_some()
}

/// Typed over a cell that others read, a formula is found, followed and compared.
fn formula(input: &[u8]) -> bool {
    let (text, old) = (String::from_utf8_lossy(input), as_built(&SOUND));
    for token in tokens(&text) {
        if let Token::Reference(reference) = token {
            reference.write_copied(&mut String::new(), (3, -2));
        }
    }
    let mut workbook = old.clone();
    let sheet = workbook.sheets.iter_mut().find(|sheet| sheet.name == "Inputs");
    let is_tail = |cell: &&mut grid::Cell| cell.value == grid::Value::Number(1.05);
    let cell = sheet.and_then(|sheet| sheet.cells.iter_mut().find(is_tail));
    cell.expect("the sample has a tail").formula = Some(text.into());
    assert!(!foreign::compare(&old, &workbook, Default::default()).changes.is_empty());
    assert!(!edits::find(&Built { manifest: SOUND.clone(), workbook }).changes.is_empty());
    true
}

/// A sheet's XML, with its shared and array formulas. What can be read does not differ from itself.
fn worksheet(input: &[u8]) -> bool {
    let read = |sheet: &[u8]| {
        let parts: [(&str, &[u8]); 5] = [
            ("[Content_Types].xml", b""),
            ("_rels/.rels", br#"<Relationships><Relationship Id="a" Type="/officeDocument" Target="xl/workbook.xml"/></Relationships>"#),
            ("xl/workbook.xml", br#"<workbook><sheets><sheet name="S" r:id="a"/></sheets></workbook>"#),
            ("xl/_rels/workbook.xml.rels", br#"<Relationships><Relationship Id="a" Type="/worksheet" Target="s.xml"/></Relationships>"#),
            ("xl/s.xml", sheet),
        ];
        let mut archive = zip::ZipWriter::new(Cursor::new(vec![]));
        let stored = zip::write::SimpleFileOptions::default()
            .compression_method(zip::CompressionMethod::Stored);
        for (name, part) in parts {
            archive.start_file(name, stored).ok()?;
            archive.write_all(part).ok()?;
        }
        grid::read(&Files(&[], archive.finish().ok()?.get_ref()), Path::new("book.xlsx")).ok()
    };
    let Some((old, new)) = read(WORKSHEET.as_bytes()).zip(read(input)) else { return false };
    foreign::compare(&old, &new, Default::default());
    assert!(foreign::compare(&new, &new, Default::default()).changes.is_empty());
    new.sheets.iter().any(|sheet| !sheet.cells.is_empty())
}

fn through_envelope(manifest: &Manifest) -> Option<Manifest> {
    let lines = manifest::wrap(manifest).ok()?;
    manifest::unwrap(&lines.iter().map(String::as_str).collect::<Vec<_>>()).ok()
}

/// A forgery with a true checksum is refused, or else explained, computed again and verified.
fn manifest(input: &[u8]) -> bool {
    let forged = serde_json::from_slice(input).ok();
    let Some(manifest) = forged.as_ref().and_then(through_envelope) else { return false };
    let explainer = Explainer::new(&manifest);
    for cell in explainer.find("total(results.unpaid)").into_iter().flat_map(|found| found.cells) {
        drop((explainer.tree(cell, None), explainer.grounds(cell)));
        drop((explainer.worked(cell), explainer.dependents(&[cell])));
    }
    for against in [None, Some(SOUND.clone())] {
        verify(Built { manifest: manifest.clone(), workbook: as_built(&SOUND) }, against).ok();
    }
    true
}

#[cfg(test)]
mod tests {
    use std::ops::Range;
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use rand::rngs::Xoshiro256PlusPlus as Random;
    use rand::seq::IndexedRandom;
    use rand::{RngExt, SeedableRng};
    use serde_json::{Value, json};

    use super::{Built, MORE, REVIEW, TARGETS, as_built, build, edits};

    const AWKWARD: &str = "0 -1 1e308 1e-320 0.5 blank true \"\" é 𝄞 2020-02-29 31/12/99 (1,5) 1.234,5- % .. $A$1 #REF! ' \" ( ) [ ] { } , : ! \\";

    fn each_seed(usual: Range<u64>, case: impl Fn(&mut Random)) {
        let ends = |text: String| {
            text.split_once("..").and_then(|(a, b)| Some(a.parse().ok()?..b.parse().ok()?))
        };
        let seeds = std::env::var("RUNOFF_SEEDS").ok().and_then(ends).unwrap_or(usual);
        let panics = |seed: &u64| {
            catch_unwind(AssertUnwindSafe(|| case(&mut Random::seed_from_u64(*seed)))).is_err()
        };
        assert_eq!(seeds.filter(panics).take(10).collect::<Vec<_>>(), [0; 0], "these seeds panic");
    }

    /// The text with a few words or signs dropped, or swapped for others of its own or for awkward ones.
    fn damaged(text: &str, random: &mut Random) -> String {
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let characters: Vec<char> = text.chars().collect();
        let mut pieces: Vec<String> =
            characters.chunk_by(|a, b| is_word(*a) && is_word(*b)).map(String::from_iter).collect();
        let solid: Vec<usize> = (0..pieces.len()).filter(|at| pieces[*at] != " ").collect();
        for _ in 0..random.random_range(1..4) {
            let Some(&at) = solid.choose(random) else { break };
            let is_alike = |other: &&usize| {
                pieces[**other].starts_with(is_word) == pieces[at].starts_with(is_word)
            };
            let alike: Vec<&usize> = solid.iter().filter(is_alike).collect();
            pieces[at] = match (random.random_range(0..6), alike.choose(random)) {
                (0, _) | (_, None) => String::new(),
                (1, _) => AWKWARD
                    .split(' ')
                    .collect::<Vec<_>>()
                    .choose(random)
                    .map(|text| (*text).into())
                    .unwrap_or_default(),
                (_, Some(other)) => pieces[**other].clone(),
            };
        }
        pieces.concat()
    }

    /// Changes one value somewhere inside.
    fn damage(value: &mut Value, random: &mut Random) {
        let mut inside: Vec<&mut Value> = match value {
            Value::Array(items) if !items.is_empty() && random.random_ratio(9, 10) => {
                items.iter_mut().collect()
            }
            Value::Object(fields) if !fields.is_empty() => fields.values_mut().collect(),
            Value::Array(items) => return drop(items.pop()),
            Value::String(text) => return *text = damaged(text, random),
            other => {
                return *other =
                    [json!(0), json!(1), json!(3), json!(u32::MAX), json!(-1e300), json!(null)]
                        [random.random_range(0..6)]
                    .clone();
            }
        };
        let at = random.random_range(0..inside.len());
        damage(inside[at], random);
    }

    /// The samples are accepted, and no damage to them causes a panic.
    fn try_out(name: &str, damaged: fn(&str, &mut Random) -> String) {
        let target = TARGETS.iter().find(|target| target.name == name).unwrap();
        let samples = (target.samples)();
        for sample in samples.iter().take(20) {
            assert!((target.trial)(sample.as_bytes()), "{sample}");
        }
        each_seed(0..60, |random| {
            (target.trial)(damaged(samples.choose(random).unwrap(), random).as_bytes());
        });
    }

    #[test]
    fn definitions() {
        try_out("syntax", damaged);
        try_out("definition", damaged);
    }

    #[test]
    fn delimited_text_with_its_dates_and_amounts() {
        try_out("delimited", damaged);
        try_out("spelling", damaged);
    }

    #[test]
    fn excel_formulas() {
        try_out("formula", damaged);
        try_out("worksheet", damaged);
    }

    #[test]
    fn many_excel_formulas_at_once() {
        let manifest = build(format!("{REVIEW}{MORE}")).unwrap();
        each_seed(0..20, |random| {
            let mut workbook = as_built(&manifest);
            let cells = workbook.sheets.iter_mut().flat_map(|sheet| &mut sheet.cells);
            for formula in cells.flat_map(|cell| &mut cell.formula) {
                if random.random_ratio(1, 4) {
                    *formula = damaged(formula, random).into();
                }
            }
            assert!(
                !edits::find(&Built { manifest: manifest.clone(), workbook }).changes.is_empty()
            );
        });
    }

    #[test]
    fn manifests() {
        try_out("manifest", |text, random| {
            let mut json: Value = serde_json::from_str(text).unwrap();
            damage(&mut json, random);
            json.to_string()
        });
    }
}
