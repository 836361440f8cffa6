//! Cells to an Excel workbook with live formulas.

mod access;
mod chart;
mod entry;
mod file;
mod fill;
mod formula;
mod guard;
mod kernel;
mod literal;
mod lookup;
mod lower;
pub mod manifest;
pub mod memo;
mod package;
mod reduce;
mod residue;
mod seal;
pub mod style;
mod vector;

use crate::diagnostic::{Diagnostic, counted};
use crate::eval::Values;
use crate::graph::{Model, NodeId, union, without};
use crate::layout::{Book, Dossier};
use fill::Filled;
pub use formula::cell_name;
use manifest::Manifest;
pub use seal::Seal;

const MAX_CELLS: usize = 8_000_000;

/// A workbook with every cell decided.
pub struct Draft<'a> {
    book: Book<'a>,
    /// In the order of their tabs.
    sheets: Vec<Filled>,
    threads: usize,
}

impl<'a> Draft<'a> {
    /// `values` must hold every named value.
    pub fn new(
        model: &'a Model,
        values: &'a mut Values,
        dossier: Dossier<'a>,
        threads: usize,
    ) -> Result<Self, Diagnostic> {
        let mut tallies: Vec<NodeId> = model.checks.iter().flat_map(|check| check.tally).collect();
        let results = model.stored.iter().flat_map(|stored| &stored.results);
        tallies.extend(results.flat_map(|result| result.error.into_iter().chain([result.value])));
        values.compute(&model.graph, &tallies).map_err(|mut errors| errors.swap_remove(0))?;
        check_size(model)?;
        let mut book = Book::new(model, values, dossier);
        let sheets = fill::fill(&mut book, threads)?;
        Ok(Self { book, sheets, threads })
    }

    pub fn manifest(&self) -> Manifest {
        manifest::capture(&self.book, &self.sheets)
    }

    pub fn finish(&self) -> Result<Finished, Diagnostic> {
        file::save(self)
    }
}

/// A workbook that is ready to be written.
pub struct Finished {
    pub bytes: Vec<u8>,
    manifest_lines: Vec<String>,
}

impl Finished {
    /// Unpacked afresh, as few callers need it.
    pub fn manifest(&self) -> Option<Manifest> {
        manifest::unwrap(&self.manifest_lines.iter().map(String::as_str).collect::<Vec<_>>()).ok()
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
