//! Which cell holds what. Each value has one home, and all else refers to it.
//!
//! Knows nothing of formulas or of the file format.

mod audit;
mod chart;
mod exhibit;
mod formats;
mod measure;
mod notes;
mod plan;
mod registers;
mod sheet;
mod stored;
mod workings;

use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::eval::{Presence, Values};
use crate::graph::{AxisId, Graph, Model, NodeId, Op, Place};
use crate::scalar::{Kind, Scalar};
pub use audit::Dossier;
pub use chart::{CHART_ROWS, Caption, Chart, Points, Series};
pub use formats::Formats;
pub use measure::Measures;
use plan::Plan;
pub use sheet::*;
pub use workings::Shape;

pub struct Book<'a> {
    pub model: &'a Model,
    pub graph: &'a Graph,
    pub values: &'a Values,
    pub dossier: Dossier<'a>,
    pub sheets: Vec<Sheet>,
    /// The overall status of the checks, if there are any.
    status: Option<Content>,
    formats: Formats<'a>,
    plan: Plan<'a>,
    homes: FxHashMap<NodeId, Home>,
    /// Calls whose result is a member of an exhibit, by their node.
    shown: FxHashMap<NodeId, NodeId>,
    /// Values laid out on the Workings sheets, by the axes that run down the rows.
    copies: FxHashMap<(NodeId, Vec<AxisId>), Home>,
    /// The named value that each step on the Workings sheets was made for.
    step_owners: FxHashMap<NodeId, NodeId>,
    /// Where the labels of an axis are listed, with their positions beside them.
    label_lists: FxHashMap<AxisId, Address>,
    /// The stored results, and all that is computed from them.
    held: FxHashSet<NodeId>,
    /// For each node, whether any of its cells has failed.
    failures: Vec<OnceLock<bool>>,
    /// The first cell of each member on the page last drawn, and the row of its headings.
    drawn: FxHashMap<NodeId, Address>,
    heading_rows: FxHashMap<NodeId, u32>,
}

/// Where the cells of a value are.
#[derive(Clone, Default)]
pub struct Home {
    pages: Vec<AxisId>,
    /// The first cell of each page.
    anchors: Vec<Address>,
    rows: Vec<AxisId>,
    across: Option<AxisId>,
    /// True and false are written as 1 and 0.
    pub is_flags: bool,
}

impl Home {
    pub fn at(anchor: Address, rows: &[AxisId], across: Option<AxisId>) -> Self {
        Self { anchors: vec![anchor], rows: rows.to_vec(), across, ..Self::default() }
    }

    /// Whether it is one rectangle for each position of its other axes.
    pub fn runs(&self, down: AxisId, across: Option<AxisId>) -> bool {
        self.rows.last() == Some(&down) && (across.is_none() || self.across == across)
    }

    pub fn address(&self, graph: &Graph, place: &Place) -> Address {
        let anchor = self.anchors[place.cell(graph, &self.pages)];
        anchor.offset(place.cell(graph, &self.rows), self.across.map_or(0, |axis| place.on(axis)))
    }
}

impl<'a> Book<'a> {
    /// The values must include every check's tally.
    pub fn new(model: &'a Model, values: &'a Values, dossier: Dossier<'a>) -> Self {
        let mut book = Self {
            model,
            graph: &model.graph,
            values,
            dossier,
            sheets: vec![],
            status: None,
            formats: Formats::new(model, values),
            plan: Plan::new(model, values),
            homes: FxHashMap::default(),
            shown: FxHashMap::default(),
            copies: FxHashMap::default(),
            step_owners: FxHashMap::default(),
            label_lists: FxHashMap::default(),
            held: stored::held(model),
            failures: vec![OnceLock::new(); model.graph.node_count()],
            drawn: FxHashMap::default(),
            heading_rows: FxHashMap::default(),
        };
        (0..model.exhibits.len()).for_each(|exhibit| book.draw_exhibit(exhibit));
        book.draw_data();
        book.draw_workings();
        book.draw_stored();
        book.draw_chart_points();
        book.house_choices();
        book.draw_inputs();
        book.draw_judgements();
        book.draw_checks();
        book
    }

    pub fn home(&self, node: NodeId) -> Option<&Home> {
        self.homes.get(&node)
    }

    /// The home of an exhibit's member that is just this call, such as a grid of link ratios.
    pub fn showing(&self, node: NodeId) -> Option<&Home> {
        self.home(*self.shown.get(&node)?)
    }

    pub fn has_failures(&self, node: NodeId) -> bool {
        *self.failures[node.0]
            .get_or_init(|| self.values.cells(node).any(|cell| cell.value.has_failed()))
    }

    /// The named value that a node is, or is a step in.
    pub fn owner_of(&self, node: NodeId) -> NodeId {
        self.step_owners.get(&node).copied().unwrap_or(node)
    }

    /// The item whose formula fills a member's cells.
    pub fn definition_of(&self, member: NodeId) -> NodeId {
        self.plan.definition(member)
    }

    pub fn format_of(&self, node: NodeId) -> Arc<str> {
        self.formats.of(node)
    }

    /// Starts a sheet with its title and the workbook's subtitle.
    fn open_sheet(&mut self, part: Part, name: &str, title: &str) -> usize {
        const REGISTERS: [&str; 10] = [
            "Cover",
            "Inputs",
            "Judgements",
            "Data",
            "Workings",
            "Stored",
            "Checks",
            "Audit",
            "Definitions",
            "Runoff manifest",
        ];
        let mut taken: Vec<&str> = self.sheets.iter().map(|sheet| sheet.name.as_str()).collect();
        taken.extend(REGISTERS.iter().filter(|_| part == Part::Exhibit));
        let name = sheet_name(name, &taken);
        let (cells, breaks, blocks, charts) = Default::default();
        self.sheets.push(Sheet {
            name,
            part,
            cells,
            next_row: 0,
            heading_rows: TITLE_ROWS,
            frozen_columns: 0,
            breaks,
            blocks,
            charts,
        });
        let (sheet, cover) = (self.sheets.len() - 1, &self.model.cover);
        self.paragraph(sheet, Style::Title, Content::text(title));
        let context = Some(cover.title.clone()).filter(|own| own != title);
        let context: Vec<String> = context.into_iter().chain(cover.subtitle.clone()).collect();
        self.paragraph(sheet, Style::Subtitle, Content::text(context.join(" · ")));
        self.skip(sheet, 1);
        sheet
    }

    /// The start of the first free row.
    fn cursor(&self, sheet: usize) -> Address {
        Address { sheet, row: self.sheets[sheet].next_row, column: 0 }
    }

    /// Claims rows, and returns the start of the first.
    fn skip(&mut self, sheet: usize, rows: usize) -> Address {
        let start = self.cursor(sheet);
        self.sheets[sheet].next_row = start.offset(rows, 0).row;
        start
    }

    /// Asks for the rows from `start` to the last one claimed to be printed together.
    fn keep_together(&mut self, start: Address) {
        let sheet = &mut self.sheets[start.sheet];
        sheet.blocks.push((start.row, sheet.next_row.saturating_sub(1)));
    }

    fn put(&mut self, at: Address, content: Content, mut look: Look) -> &mut Cell {
        if look.align == Align::Left && at.column > 0 {
            look.align = Align::Indented;
        }
        let cells = &mut self.sheets[at.sheet].cells;
        cells.push(Cell { row: at.row, column: at.column, width: 1, content, look });
        let last = cells.len() - 1;
        &mut cells[last]
    }

    fn paragraph(&mut self, sheet: usize, style: Style, content: Content) {
        let at = self.skip(sheet, 1);
        self.put(at, content, Look::of(style));
    }

    fn put_label(&mut self, at: Address, label: &Scalar, mut look: Look) {
        look.format = (label.kind() == Kind::Date).then(|| formats::DATE.into());
        self.put(at, Content::Constant(label.clone()), look);
    }

    /// A cell of a value, in its format unless `look` has one, and marked if a judgement replaces it.
    fn put_value(&mut self, at: Address, node: NodeId, place: &Place, mut look: Look) {
        let (graph, values) = (self.graph, self.values);
        let judgements =
            graph.item(self.plan.definition(node)).map_or(&[][..], |item| &item.judgements);
        look.marked |= judgements
            .iter()
            .any(|judgement| values.at(graph, judgement.cells, place).value.is(true));
        look.align = Align::Right;
        if look.ink == Ink::Plain && look.style == Style::Body && self.is_held(node, place) {
            look.ink = Ink::Stored;
        }
        if values.at(graph, node, place).presence != Presence::Never {
            look.format = look.format.or_else(|| Some(self.formats.of(node)));
            self.put(at, Content::Value(node, place.cell(graph, &graph[node].axes)), look);
        } else if look.rule != Rule::None || look.marked {
            self.put(at, Content::Empty, look);
        }
    }

    /// Makes `home` that of a node, and of the working that it shows.
    fn house(&mut self, node: NodeId, mut home: Home) {
        let definition = self.plan.definition(node);
        let item = self.graph.item(definition);
        home.is_flags = item.is_some_and(|item| !item.judgements.is_empty() && item.editable);
        let call = item
            .and_then(|item| item.formula)
            .filter(|f| matches!(self.graph[*f].op, Op::Described(..)));
        if let Some(call) = call {
            self.shown.entry(call).or_insert(node);
        }
        self.homes.insert(definition, home.clone());
        self.homes.insert(node, home);
    }

    /// A selected number lives in the first cell that it replaces, unless amounts decide which that is.
    fn house_choices(&mut self) {
        let (graph, values) = (self.graph, self.values);
        for (node, judgement) in self.plan.judgements.clone() {
            let (Some(item), Some(home)) = (graph.item(node), self.home(node).cloned()) else {
                continue;
            };
            for place in graph.places(&graph[node].axes, &Place::default()) {
                let is_settled = |other: &crate::graph::Judgement| {
                    !values.at(graph, other.cells, &place).presence.is_live()
                };
                if !values.at(graph, judgement.cells, &place).value.is(true)
                    || !item.judgements.iter().all(is_settled)
                {
                    continue;
                }
                let mut value = judgement.value;
                while let Op::Stack(axis, parts) = &graph[value].op {
                    value = parts[place.on(*axis)];
                }
                if graph.item(value).is_some_and(|item| item.role == crate::graph::Role::Choice) {
                    self.homes.entry(value).or_insert(Home::at(
                        home.address(graph, &place),
                        &[],
                        None,
                    ));
                }
            }
        }
    }

    /// "Auto, 1995": the labels of a place.
    fn labels(&self, axes: &[AxisId], place: &Place) -> String {
        let labels = axes.iter().map(|axis| self.graph.label(*axis, place).to_string());
        labels.collect::<Vec<_>>().join(", ")
    }
}
