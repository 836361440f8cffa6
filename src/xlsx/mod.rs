//! Cells to an Excel workbook with live formulas.

mod chart;
mod file;
mod formula;
mod guard;
mod kernel;
mod lookup;
mod lower;
pub mod manifest;
pub mod memo;
mod reduce;
pub mod style;
mod vector;

use crate::diagnostic::{Diagnostic, counted};
use crate::eval::Values;
use crate::graph::{Model, NodeId, PASSED, Place, STALE, WARNED, union, without};
use crate::layout::{
    Address, Book, Cell, Content, Dossier, MAX_COLUMNS, MAX_ROWS, Standing, Words,
};
use crate::scalar::Scalar;
use crate::syntax::Operator;
pub use formula::cell_name;
use formula::{Cells, EMPTY, Formula};
use lower::Lowerer;
use manifest::Manifest;

const MAX_CELLS: usize = 8_000_000;
/// Excel's limit on the text in a cell.
const MAX_TEXT: usize = 32_767;

/// What goes into a cell.
pub enum Entry {
    Empty,
    /// `is_typed` for data and assumptions, which the reader may type over.
    Constant {
        value: Scalar,
        is_typed: bool,
        is_flag: bool,
    },
    Formula {
        text: String,
        cached: Cached,
    },
}

/// A formula's result today.
pub enum Cached {
    Value(Scalar),
    Blank,
    /// A gap in a chart, or a step that nothing uses where it is undefined.
    Undefined,
}

/// A workbook with every cell decided.
pub struct Draft<'a> {
    book: Book<'a>,
    entries: Vec<Vec<Entry>>,
}

impl<'a> Draft<'a> {
    /// `values` must hold every named value.
    pub fn new(
        model: &'a Model,
        values: &'a mut Values,
        dossier: Dossier<'a>,
    ) -> Result<Self, Diagnostic> {
        let mut tallies: Vec<NodeId> = model.checks.iter().flat_map(|check| check.tally).collect();
        let results = model.stored.iter().flat_map(|stored| &stored.results);
        tallies.extend(results.flat_map(|result| result.error.into_iter().chain([result.value])));
        values.compute(&model.graph, &tallies).map_err(|mut errors| errors.swap_remove(0))?;
        check_size(model)?;
        let mut book = Book::new(model, values, dossier);
        let entries = fill(&mut book)?;
        Ok(Self { book, entries })
    }

    pub fn manifest(&self) -> Manifest {
        manifest::capture(&self.book, &self.entries)
    }

    /// The XLSX file, and the manifest in it.
    pub fn finish(self) -> Result<(Vec<u8>, Manifest), Diagnostic> {
        let manifest = self.manifest();
        Ok((file::save(&self.book, self.entries, &manifest)?, manifest))
    }
}

/// Refuses at once a workbook that neither Excel nor a reviewer could cope with.
fn check_size(model: &Model) -> Result<(), Diagnostic> {
    let graph = &model.graph;
    let size = |node: &NodeId| graph.cell_count(&graph[*node].axes);
    let mut count: usize = model.named.iter().map(size).sum();
    // An exhibit repeats all its members for the pages of any one.
    for exhibit in &model.exhibits {
        let members: Vec<NodeId> = exhibit.members.iter().map(|member| member.value).collect();
        let pages = without(
            &graph.axes_of(&members),
            &[exhibit.rows.as_slice(), exhibit.across.as_slice()].concat(),
        );
        count = members
            .iter()
            .map(|node| graph.cell_count(&union(&graph[*node].axes, &pages)) - size(node))
            .fold(count, usize::saturating_add);
    }
    if count <= MAX_CELLS {
        return Ok(());
    }
    let mut error =
        too_many_cells().note(format!("this one's named values have {}", counted(count, "cell")));
    error.span = model
        .named
        .iter()
        .max_by_key(|node| size(node))
        .and_then(|node| graph.item(*node))
        .map(|item| item.span);
    Err(error)
}

fn too_many_cells() -> Diagnostic {
    Diagnostic::general(format!("a workbook is limited to {}", counted(MAX_CELLS, "cell")))
        .hint("build fewer segments at a time, or take the figures from `runoff eval`")
}

/// An entry for each cell of each sheet. Writing a formula may add steps to the Workings sheets.
fn fill(book: &mut Book) -> Result<Vec<Vec<Entry>>, Diagnostic> {
    let mut lowerer = Lowerer::new(book);
    let (mut entries, mut prefixes, mut is_open): (Vec<Vec<Entry>>, Vec<String>, _) =
        (vec![], vec![], true);
    loop {
        entries.resize_with(lowerer.book.sheets.len(), Vec::new);
        let is_unfinished =
            |sheet: &usize| entries[*sheet].len() < lowerer.book.sheets[*sheet].cells.len();
        let Some(sheet) = (0..entries.len()).find(is_unfinished) else {
            if !std::mem::take(&mut is_open) {
                return Ok(entries);
            }
            lowerer.book.close();
            continue;
        };
        let (own, mut outdated) = (&mut entries[sheet], 0);
        while own.len() < lowerer.book.sheets[sheet].cells.len() {
            own.push(checked_entry(&mut lowerer, &mut prefixes, sheet, own.len())?);
            if std::mem::take(&mut lowerer.has_split) {
                outdated = own.len();
            }
        }
        // So that all the cells of an item read a step that has moved to the Workings sheet.
        for (at, entry) in own[..outdated].iter_mut().enumerate() {
            *entry = checked_entry(&mut lowerer, &mut prefixes, sheet, at)?;
        }
    }
}

/// The entry for a cell, if Excel can hold it.
fn checked_entry(
    lowerer: &mut Lowerer,
    prefixes: &mut Vec<String>,
    sheet: usize,
    at: usize,
) -> Result<Entry, Diagnostic> {
    let sheets = &lowerer.book.sheets;
    let cell = sheets[sheet].cells[at].clone();
    if cell.row >= MAX_ROWS || cell.column + cell.width > MAX_COLUMNS {
        let message =
            format!("a table on the sheet `{}` is too large for Excel", sheets[sheet].name);
        return Err(Diagnostic::general(message)
            .note("a sheet has 1,048,576 rows and 16,384 columns")
            .hint("put the longer axis down the rows, or show fewer labels"));
    }
    if sheets.iter().map(|sheet| sheet.cells.len()).sum::<usize>() > 2 * MAX_CELLS {
        return Err(too_many_cells());
    }
    match entry(lowerer, prefixes, Address { sheet, row: cell.row, column: cell.column }, &cell)? {
        Entry::Constant { value: Scalar::Text(text), .. }
        | Entry::Formula { cached: Cached::Value(Scalar::Text(text)), .. }
            if text.len() > MAX_TEXT && text.encode_utf16().count() > MAX_TEXT =>
        {
            let start: String = text.chars().take(40).collect();
            let message =
                format!("the text “{start}…” passes Excel's limit of 32,767 characters in a cell");
            Err(Diagnostic::general(message).hint("shorten it"))
        }
        entry => Ok(entry),
    }
}

fn entry(
    lowerer: &mut Lowerer,
    prefixes: &mut Vec<String>,
    here: Address,
    cell: &Cell,
) -> Result<Entry, Diagnostic> {
    let (graph, values) = (lowerer.graph, lowerer.values);
    let shown = |lowerer: &Lowerer| Cached::Value(Scalar::Text(lowerer.book.shown_text(cell)));
    let (formula, cached) = match &cell.content {
        Content::Empty => return Ok(Entry::Empty),
        Content::Constant(value) => {
            return Ok(Entry::Constant { value: value.clone(), is_typed: false, is_flag: false });
        }
        Content::Value(node, at) => {
            let (formula, place) =
                (lowerer.formula(here, *node, *at), Place::of(graph, *node, *at));
            let (own, is_flag) = (values.at(graph, *node, &place), lowerer.is_flag(*node));
            let value = match values.scalar(graph, *node, &place) {
                Some(Scalar::Truth(truth)) if is_flag => {
                    Some(Scalar::Number(f64::from(u8::from(truth))))
                }
                value => value,
            };
            match value {
                Some(value) if formula.is_constant() => {
                    return Ok(Entry::Constant {
                        value,
                        is_typed: own.presence.is_live(),
                        is_flag,
                    });
                }
                Some(value) => (formula, Cached::Value(value)),
                None => (
                    formula,
                    if own.value.has_failed() { Cached::Undefined } else { Cached::Blank },
                ),
            }
        }
        Content::Point(node, at) => {
            let point = lowerer.formula(here, *node, *at);
            let value = values.scalar(graph, *node, &Place::of(graph, *node, *at));
            let formula = Formula::when(point.clone().not_empty(), point, Formula::call("NA", []));
            (formula, value.map_or(Cached::Undefined, Cached::Value))
        }
        Content::Sentence(words) => (sentence(lowerer, here, words), shown(lowerer)),
        Content::Status { first, count, .. } => (status(*first, *count), shown(lowerer)),
        Content::ControlTotal { lead, first, last, .. } => {
            let sum = Formula::call("SUM", [Formula::Cells(Cells::range(*first, *last))]);
            let figure = Formula::call("FIXED", [sum, Formula::Number(2.0)]);
            (Formula::Join(vec![Formula::Text(lead.clone()), figure]), shown(lowerer))
        }
        Content::Link(text, _) => {
            return Ok(Entry::Constant {
                value: Scalar::Text(text.clone()),
                is_typed: false,
                is_flag: false,
            });
        }
    };
    let sheets = &lowerer.book.sheets;
    prefixes.extend(sheets[prefixes.len()..].iter().map(|sheet| prefix(&sheet.name)));
    let text = formula.text(here.sheet, prefixes);
    let Some(limit) =
        formula.excess(0).or((text.encode_utf16().count() > 8000).then_some("8,192 characters"))
    else {
        return Ok(Entry::Formula { text, cached });
    };
    let mut error = Diagnostic::general(format!("this formula passes Excel's limit of {limit}"));
    error.span = graph.item(lowerer.owner).map(|item| item.span);
    Err(error.hint("split it, by naming a part with `let`"))
}

/// COUNTIF passes over an error, which so counts as a check that has failed.
fn status(first: Address, count: u32) -> Formula {
    let verdicts = Formula::Cells(Cells::range(first, first.offset(count as usize - 1, 0)));
    let [passed, warned, stale] = [PASSED, WARNED, STALE]
        .map(|word| Formula::call("COUNTIF", [verdicts.clone(), Formula::Text(word.into())]));
    let are_all = |some| Formula::infix(Operator::Equal, some, Formula::Number(f64::from(count)));
    let cases = [
        (are_all(Formula::infix(Operator::Add, passed.clone(), warned)), Standing::Warned),
        (Formula::infix(Operator::Greater, stale, Formula::Number(0.0)), Standing::Stale),
        (are_all(passed), Standing::Passed),
    ];
    let text = |standing: Standing| Formula::Text(standing.text(count));
    cases.into_iter().fold(text(Standing::Failed), |otherwise, (test, standing)| {
        Formula::when(test, text(standing), otherwise)
    })
}

fn sentence(lowerer: &mut Lowerer, here: Address, words: &[Words]) -> Formula {
    let mut parts = vec![];
    for words in words {
        match *words {
            Words::Text(ref text) => parts.push(Formula::Text(text.clone())),
            Words::Figure { node, cell, places, percent } => {
                let scale = Formula::Number(if percent { 100.0 } else { 1.0 });
                let number =
                    Formula::infix(Operator::Multiply, lowerer.formula(here, node, cell), scale);
                parts.push(Formula::call("FIXED", [number, Formula::Number(places as f64)]));
                parts.push(if percent { Formula::Text("%".into()) } else { EMPTY });
            }
        }
    }
    parts.retain(|part| *part != EMPTY);
    Formula::Join(parts)
}

/// How a reference to another sheet starts.
fn prefix(name: &str) -> String {
    let is_word = name.len() > 3 && name.chars().all(|c| c.is_ascii_alphabetic());
    if is_word { format!("{name}!") } else { format!("'{}'!", name.replace('\'', "''")) }
}
