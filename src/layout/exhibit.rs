//! Draws an exhibit: its tables, repeated for each page.

use super::notes::Footnotes;
use super::plan::{Block, Location, blocks, short_title};
use super::{Address, Align, Book, Content, Home, Ink, Look, MAX_ROWS, Part, Rule, Style};
use crate::data::cell::column_letters;
use crate::graph::{AxisId, Exhibit, Function, Graph, Member, NodeId, Op, Place, without};
use crate::syntax::Operator;

/// Excel allows a sheet 1,026 page breaks.
const MAX_PAGES: usize = 1000;
/// With more pages than this, charts would make a workbook too slow to open.
const MAX_CHARTED_PAGES: usize = 100;

/// The page that is being drawn.
struct Page<'a> {
    exhibit: &'a Exhibit,
    sheet: usize,
    /// The axes that the exhibit repeats over.
    axes: &'a [AxisId],
    place: Place,
    notes: &'a Footnotes,
}

impl Book<'_> {
    pub(super) fn draw_exhibit(&mut self, index: usize) {
        let (model, graph) = (self.model, self.graph);
        let exhibit = &model.exhibits[index];
        let blocks = blocks(exhibit);
        let members: Vec<Member> = blocks.iter().flat_map(Block::members).collect();
        let nodes: Vec<NodeId> = members
            .iter()
            .flat_map(|member| member.total.into_iter().chain([member.value]))
            .collect();
        let own: Vec<AxisId> = exhibit.rows.into_iter().chain(exhibit.across).collect();
        let axes = graph.in_key_order(&without(&graph.axes_of(&nodes), &own));
        let notes = self.footnotes(index, &members);
        // With one table, its heading is written once, stays in view, and prints on every page.
        let is_table = |block: &&Block| !matches!(block, Block::Figures(_));
        let leading = blocks
            .first()
            .filter(|first| is_table(first) && blocks.iter().filter(is_table).count() == 1);
        let mut page =
            Page { exhibit, sheet: 0, axes: &axes, place: Place::default(), notes: &notes };
        let mut page_height = 0;
        for (count, place) in graph.places(&axes, &Place::default()).enumerate() {
            page.place = place;
            let is_full = |sheet: &super::Sheet| {
                sheet.breaks.len() + 1 >= MAX_PAGES || sheet.next_row + 2 * page_height > MAX_ROWS
            };
            if count == 0 || is_full(&self.sheets[page.sheet]) {
                page.sheet =
                    self.open_sheet(Part::Exhibit, short_title(model, index), &exhibit.title);
                if let Some(block) = leading {
                    self.heading(&page, block);
                }
                let sheet = &mut self.sheets[page.sheet];
                (sheet.heading_rows, sheet.frozen_columns) =
                    (sheet.next_row, u32::from(exhibit.across.is_some()));
            } else {
                let sheet = &mut self.sheets[page.sheet];
                sheet.breaks.push(sheet.next_row);
            }
            let top = self.cursor(page.sheet).row;
            self.draw_page(&page, &blocks, leading.is_some());
            page_height = self.cursor(page.sheet).row - top;
            if self.sheets[page.sheet].breaks.is_empty() {
                // Pages are alike, so the first tells what room the others need.
                let cells = &mut self.sheets[page.sheet].cells;
                let fitting = MAX_PAGES.min((MAX_ROWS / page_height.max(1)) as usize);
                cells.reserve(cells.len() * fitting.min(graph.cell_count(&axes) - count - 1));
            }
        }
    }

    fn draw_page(&mut self, page: &Page, blocks: &[Block], has_heading: bool) {
        let graph = self.graph;
        if !page.axes.is_empty() {
            let label = |axis: &AxisId| {
                format!("{}: {}", graph[*axis].heading, graph.label(*axis, &page.place))
            };
            let band: Vec<String> = page.axes.iter().map(label).collect();
            self.paragraph(page.sheet, Style::Band, Content::text(band.join(" · ")));
        }
        // A figure stands under a table's later columns, so that its label has room.
        let columns = blocks.iter().map(|block| self.columns_of(page.exhibit, block).len()).max();
        for (at, block) in blocks.iter().enumerate() {
            let start = self.cursor(page.sheet);
            if at > 0 || !has_heading {
                self.heading(page, block);
            }
            match block {
                Block::Columns(_) | Block::Matrix { .. } => self.body(page, block),
                Block::Figures(figures) => {
                    let longest =
                        figures.iter().map(|figure| self.heading_of(figure.value).len()).max();
                    let column = (longest.unwrap_or(0) + 4)
                        .div_ceil(11)
                        .clamp(1, columns.unwrap_or(1).clamp(1, 5));
                    figures.iter().for_each(|figure| self.figure(page, figure.value, column));
                }
            }
            self.keep_together(start);
            self.skip(page.sheet, 1);
        }
        self.draw_footnotes(page.sheet, page.notes, page.axes, &page.place);
        self.skip(page.sheet, 1);
        for chart in &page.exhibit.charts {
            if graph.cell_count(page.axes) <= MAX_CHARTED_PAGES {
                self.draw_chart(page.sheet, page.exhibit, chart, &page.place);
            } else if page.axes.iter().all(|axis| page.place.on(*axis) == 0) {
                let remark = format!(
                    "The chart “{}” is left out, as there are more than {MAX_CHARTED_PAGES} pages.",
                    chart.title
                );
                self.paragraph(page.sheet, Style::Note, Content::text(remark));
            }
        }
    }

    /// Each column of a table: its member, and its position across if it has one.
    fn columns_of(&self, exhibit: &Exhibit, block: &Block) -> Vec<(Member, Option<usize>)> {
        let spread = |member: Member| match exhibit
            .across
            .filter(|a| self.graph[member.value].axes.contains(a))
        {
            Some(across) => {
                (0..self.graph[across].labels.len()).map(|at| (member, Some(at))).collect()
            }
            None => vec![(member, None)],
        };
        match block {
            Block::Columns(members) => members.iter().copied().flat_map(spread).collect(),
            Block::Matrix { .. } => block.members().into_iter().take(1).flat_map(spread).collect(),
            Block::Figures(_) => vec![],
        }
    }

    pub(super) fn number_of(&self, member: NodeId) -> usize {
        match self.plan.locations.get(&member) {
            Some(Location::Exhibit { number, .. }) => *number,
            _ => 0,
        }
    }

    /// A member with no label of its own takes that of the value it shows.
    pub(super) fn label_of(&self, member: NodeId) -> String {
        let Some(item) = self.graph.item(member) else { return String::new() };
        let short = |name: &str| name.rsplit('.').next().unwrap_or_default().to_owned();
        let shown = item.formula.map(|formula| match self.graph[formula].op {
            Op::Repeat(of, _) => of,
            _ => formula,
        });
        let shown = shown
            .and_then(|shown| self.graph.item(shown))
            .filter(|shown| short(&shown.name) == short(&item.name));
        shown.filter(|_| !item.is_labelled).unwrap_or(item).label.clone()
    }

    /// A member's label, with its scale if a reader needs to be told that.
    fn heading_of(&self, member: NodeId) -> String {
        self.formats.heading(&self.label_of(member), member)
    }

    fn numbered(&self, member: NodeId) -> Content {
        Content::text(format!("({}) {}", self.number_of(member), self.heading_of(member)))
    }

    fn heading(&mut self, page: &Page, block: &Block) {
        let (graph, exhibit) = (self.graph, page.exhibit);
        let corner =
            |axis: Option<AxisId>| Content::text(axis.map_or("", |axis| &graph[axis].heading));
        match (block, exhibit.across) {
            (Block::Columns(_), _) => self.column_headings(page, block),
            (Block::Matrix { grid, .. }, Some(across)) => {
                if let Some(grid) = grid {
                    self.paragraph(page.sheet, Style::Section, self.numbered(grid.value));
                }
                let is_steps = grid.is_some_and(|grid| is_link_ratio(graph, grid.value, across));
                let at = self.across_headings(page.sheet, 1, across, is_steps, grid.is_some());
                self.put(
                    at,
                    corner(grid.and(exhibit.rows).or(Some(across))),
                    Look::heading(Align::Left),
                );
            }
            _ => {}
        }
        // The numbers of the columns stand under their headings.
        let row =
            self.cursor(page.sheet).row - if matches!(block, Block::Columns(_)) { 2 } else { 1 };
        let members = block
            .members()
            .into_iter()
            .flat_map(|member| member.total.into_iter().chain([member.value]));
        self.heading_rows.extend(members.map(|node| (node, row)));
    }

    /// The labels of an axis along a row, from column `first`. Returns the start of that row.
    pub(super) fn across_headings(
        &mut self,
        sheet: usize,
        first: usize,
        axis: AxisId,
        is_steps: bool,
        is_named: bool,
    ) -> Address {
        let axis = &self.graph[axis];
        if is_named && !is_steps {
            let at = self.skip(sheet, 1).offset(0, first);
            let look = Look { align: Align::Centre, ..Look::of(Style::Faint) };
            self.put(at, Content::text(&axis.heading), look).width = axis.labels.len() as u32;
        }
        let at = self.skip(sheet, 1);
        for (column, label) in axis.labels.iter().enumerate() {
            let (cell, look) = (at.offset(0, first + column), Look::heading(Align::Right));
            if is_steps {
                let end =
                    axis.labels.get_index(column + 1).map_or("Ult".into(), ToString::to_string);
                self.put(cell, Content::text(format!("{label}–{end}")), look);
            } else {
                self.put_label(cell, label, look);
            }
        }
        at
    }

    fn column_headings(&mut self, page: &Page, block: &Block) {
        let (graph, exhibit) = (self.graph, page.exhibit);
        let columns = self.columns_of(exhibit, block);
        let spreads = usize::from(columns.iter().any(|(_, across)| across.is_some()));
        let top = self.skip(page.sheet, spreads + 2);
        let (words, numbers) = (top.offset(spreads, 0), top.offset(spreads + 1, 0));
        let heading = |align| Look { align, ..Look::of(Style::Heading) };
        let faint = |align| Look { align, rule: Rule::Below, ..Look::of(Style::Faint) };
        let first = columns.first().map_or(2, |(member, _)| self.number_of(member.value));
        self.put(
            words,
            Content::text(exhibit.rows.map_or("", |rows| &graph[rows].heading)),
            heading(Align::Left),
        );
        self.put(numbers, Content::text(format!("({})", first - 1)), faint(Align::Left));
        for (column, (member, position)) in (1..).zip(columns) {
            let (label, number) =
                (Content::text(self.heading_of(member.value)), self.number_of(member.value));
            let letter =
                position.map_or(String::new(), |at| column_letters(at as u32).to_lowercase());
            self.put(
                numbers.offset(0, column),
                Content::text(format!("({number}{letter})")),
                faint(Align::Right),
            );
            let Some((position, across)) = position.zip(exhibit.across) else {
                self.put(words.offset(0, column), label, heading(Align::Right));
                continue;
            };
            self.put_label(
                words.offset(0, column),
                &graph[across].labels[position],
                heading(Align::Right),
            );
            if position == 0 {
                self.put(top.offset(0, column), label, Look::heading(Align::Centre)).width =
                    graph[across].labels.len() as u32;
            }
        }
    }

    fn body(&mut self, page: &Page, block: &Block) {
        let (graph, exhibit) = (self.graph, page.exhibit);
        let (has_rows, rows) = match block {
            Block::Matrix { grid, rows } => (grid.is_some(), &rows[..]),
            _ => (true, &[][..]),
        };
        let columns = self.columns_of(exhibit, block);
        let across = |place: &Place, position: Option<usize>| {
            let mut place = place.clone();
            exhibit
                .across
                .into_iter()
                .zip(position)
                .for_each(|(axis, position)| place.set(axis, position));
            place
        };
        if let Some(axis) = exhibit.rows.filter(|_| has_rows) {
            let is_ratio = |member: &Member| {
                exhibit.across.is_some_and(|a| is_link_ratio(graph, member.value, a))
            };
            let may_strike =
                matches!(block, Block::Matrix { grid: Some(grid), .. } if is_ratio(grid));
            for place in graph.places(&[axis], &page.place) {
                let at = self.skip(page.sheet, 1);
                self.put_label(at, graph.label(axis, &place), Look::default());
                for (column, (member, position)) in (1..).zip(&columns) {
                    let place = across(&place, *position);
                    let marked = may_strike && self.is_excluded(page.notes, member.value, &place);
                    let look = Look {
                        marked,
                        ink: if marked { Ink::Struck } else { Ink::Plain },
                        ..Look::default()
                    };
                    self.member_cell(page, at.offset(0, column), member.value, &place, look);
                }
            }
            if columns.iter().any(|(member, _)| member.total.is_some()) {
                let at = self.skip(page.sheet, 1);
                self.put(at, Content::text("Total"), Look::total());
                for (column, (member, position)) in (1..).zip(&columns) {
                    let (cell, place) = (at.offset(0, column), across(&page.place, *position));
                    match member.total {
                        Some(total) => {
                            let format = Some(self.formats.of_total(*member));
                            self.member_cell(
                                page,
                                cell,
                                total,
                                &place,
                                Look { format, ..Look::total() },
                            );
                        }
                        None => drop(self.put(cell, Content::Empty, Look::total())),
                    }
                }
            }
            self.skip(page.sheet, usize::from(!rows.is_empty()));
        }
        for row in rows {
            let is_judged = graph
                .item(self.plan.definition(row.value))
                .is_some_and(|item| !item.judgements.is_empty());
            let (at, look) =
                (self.skip(page.sheet, 1), if is_judged { Look::total() } else { Look::default() });
            self.put(at, self.numbered(row.value), look.clone());
            for (column, (_, position)) in (1..).zip(&columns) {
                self.member_cell(
                    page,
                    at.offset(0, column),
                    row.value,
                    &across(&page.place, *position),
                    look.clone(),
                );
            }
        }
    }

    fn figure(&mut self, page: &Page, figure: NodeId, column: usize) {
        let at = self.skip(page.sheet, 1);
        self.put(at, self.numbered(figure), Look::default()).width = column as u32;
        self.member_cell(page, at.offset(0, column), figure, &page.place, Look::default());
    }

    /// Draws a cell. A member that lacks some of the pages' axes lives on the first of those pages.
    fn member_cell(&mut self, page: &Page, at: Address, node: NodeId, place: &Place, look: Look) {
        self.put_value(at, node, place, look);
        let axes = &self.graph[node].axes;
        let pages: Vec<AxisId> =
            page.axes.iter().copied().filter(|axis| axes.contains(axis)).collect();
        if without(axes, &pages).iter().all(|axis| place.on(*axis) == 0) {
            self.drawn.insert(node, at);
        }
        let others = without(page.axes, &pages).into_iter().chain(without(axes, &pages));
        if others.into_iter().any(|axis| place.on(axis) > 0) {
            return;
        }
        let definition = self.plan.definition(node);
        if self.homes.contains_key(&node) {
            for node in [node].into_iter().chain(Some(definition).filter(|other| *other != node)) {
                self.homes.entry(node).or_default().anchors.push(at);
            }
        } else {
            let own = |axis: Option<AxisId>| axis.filter(|axis| axes.contains(axis));
            let (rows, across) = (own(page.exhibit.rows), own(page.exhibit.across));
            self.house(node, Home { pages, ..Home::at(at, rows.as_slice(), across) });
        }
    }
}

/// Whether a value divides each age's successor by that age, so that it belongs between two ages.
pub fn is_link_ratio(graph: &Graph, mut node: NodeId, age: AxisId) -> bool {
    for _ in 0..20 {
        node = match &graph[node].op {
            Op::Item(item) => graph[*item].formula.unwrap_or(node),
            Op::Described(_, of) | Op::Repeat(of, _) | Op::Select { of, .. } => *of,
            Op::Apply(Function::Divide | Function::Infix(Operator::Divide), sides) => {
                return graph[age].is_age
                    && matches!(graph[sides[0]].op, Op::Shift { axis, ahead: true, .. } if axis == age);
            }
            _ => break,
        };
    }
    false
}
