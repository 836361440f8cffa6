//! The Data and Workings sheets: plain tables, one under the other.

use super::exhibit::is_link_ratio;
use super::{Address, Align, Book, Content, Home, Look, MAX_ROWS, Part, Style};
use crate::graph::{AxisId, NodeId, Place, Role, Source, without};
use crate::scalar::Scalar;

/// The most labels that a table runs across; a longer axis goes down the rows.
const MAX_ACROSS: usize = 600;

/// Which axes of a table run down its rows, and which across.
#[derive(Clone, PartialEq)]
pub struct Shape {
    pub rows: Vec<AxisId>,
    pub across: Option<AxisId>,
}

impl Book<'_> {
    pub(super) fn draw_data(&mut self) {
        let graph = self.graph;
        let data = self.plan.living_in(Part::Data);
        let shown = self.model.named.iter().copied().filter(|node| !data.contains(node));
        let mut roots: Vec<NodeId> = shown.collect();
        roots.extend(self.plan.checks.iter().map(|check| check.condition));
        let used = graph.reach(&roots, |_| true);
        for source in &self.model.sources {
            let mut values = source.values.clone();
            if let [figure] = values[..]
                && source.is_recalled
            {
                let title = graph.item(figure).map_or("", |item| &item.label);
                let shape = self.shape(figure, &[]);
                self.table(Part::Data, title, describe(source), &values, &shape);
                continue;
            } else if values.is_empty() {
                continue;
            }
            if !source.is_triangle && values.iter().any(|value| used.contains(value)) {
                values.retain(|value| used.contains(value));
            }
            let shape = match source.axes.split_last() {
                Some((age, rest))
                    if source.is_triangle && graph[*age].labels.len() <= MAX_ACROSS =>
                {
                    Shape { rows: rest.to_vec(), across: Some(*age) }
                }
                _ => Shape { rows: source.axes.clone(), across: None },
            };
            if !source.is_triangle {
                self.table(Part::Data, &source.label, describe(source), &values, &shape);
                continue;
            }
            for (at, value) in values.iter().enumerate() {
                let title = graph.item(*value).map_or("", |item| &item.label);
                let lines = if at == 0 {
                    describe(source)
                } else {
                    vec!["The increments above, added up".into()]
                };
                self.table(Part::Data, title, lines, &[*value], &shape);
            }
        }
    }

    pub(super) fn draw_workings(&mut self) {
        let graph = self.graph;
        let workings = self.plan.living_in(Part::Workings);
        let context = |node: NodeId| graph.item(node).and_then(|item| item.context.as_ref());
        let shapes: Vec<(NodeId, Shape)> =
            workings.iter().map(|node| (*node, self.shape(*node, &[]))).collect();
        // Columns on the same rows stand side by side.
        let groups = shapes
            .chunk_by(|a, b| a.1 == b.1 && a.1.across.is_none() && context(a.0) == context(b.0));
        for group in groups.flat_map(|group| group.chunks(7)) {
            let (nodes, shape): (Vec<NodeId>, _) =
                (group.iter().map(|(node, _)| *node).collect(), &group[0].1);
            let mut lines = vec![];
            for node in &nodes {
                let label = graph
                    .item(*node)
                    .filter(|_| nodes.len() > 1)
                    .map(|item| format!("{}: ", item.label));
                lines.push(label.unwrap_or_default() + &self.formula_lines(*node, None).join(". "));
                let judged =
                    (1..).zip(&self.plan.judgements).filter(|(_, (judged, _))| judged == node);
                lines.extend(
                    judged.map(|(number, (_, own))| format!("Judgement {number}.  {}", own.reason)),
                );
            }
            let title = match (&nodes[..], graph.item(nodes[0])) {
                ([_], Some(item)) => item.title(),
                _ if shape.rows.is_empty() => {
                    context(nodes[0]).cloned().unwrap_or("Single values".into())
                }
                _ => context(nodes[0])
                    .cloned()
                    .unwrap_or(format!("By {}", crate::graph::note::axes(graph, &shape.rows))),
            };
            self.table(Part::Workings, &title, lines, &nodes, shape);
        }
    }

    /// Where a value already has a table of this shape.
    pub fn copy(&self, node: NodeId, shape: &Shape) -> Option<&Home> {
        self.copies.get(&(node, shape.rows.clone()))
    }

    /// Gives a step of a formula cells of its own.
    pub fn draw_copy(&mut self, node: NodeId, shape: &Shape, needed_by: NodeId) -> Home {
        let title = match (self.graph.item(node), self.graph.item(needed_by)) {
            (Some(item), _) => item.title(),
            (_, Some(item)) if item.role == Role::Tally => {
                format!("A step in the check “{}”", item.name)
            }
            (_, Some(item)) => format!("A step in {}", item.title()),
            _ => "A step in the table above".to_owned(),
        };
        if self.graph.item(node).is_none() {
            self.step_owners.entry(node).or_insert(needed_by);
        }
        let lines = match self.plan.mention(node, None).filter(|_| self.homes.contains_key(&node)) {
            Some(mention) => vec![format!("{}, laid out as one range", mention.text)],
            None => self.formula_lines(node, None),
        };
        self.table(Part::Workings, &title, lines, &[node], shape);
        self.copies[&(node, shape.rows.clone())].clone()
    }

    /// The first of an axis's labels in a list, with their positions in the next column.
    pub fn label_list(&self, axis: AxisId) -> Option<Address> {
        self.label_lists.get(&axis).copied()
    }

    pub fn draw_label_list(&mut self, axis: AxisId) -> Address {
        let own = &self.graph[axis];
        let sheet = self.register_with_room(Part::Workings, own.labels.len());
        self.paragraph(
            sheet,
            Style::Section,
            Content::text(format!("{}: labels and their positions", own.heading)),
        );
        let first = self.skip(sheet, own.labels.len() + 1);
        for (at, label) in own.labels.iter().enumerate() {
            self.put_label(first.offset(at, 0), label, Look::default());
            self.put_label(first.offset(at, 1), &Scalar::Number(at as f64 + 1.0), Look::default());
        }
        self.label_lists.insert(axis, first);
        first
    }

    /// The table of a value in which the axes `together` form one range.
    pub fn shape(&self, node: NodeId, together: &[AxisId]) -> Shape {
        let (graph, axes) = (self.graph, self.graph.in_key_order(&self.graph[node].axes));
        let fits = |axis: &&AxisId, most: usize| graph[**axis].labels.len() <= most;
        let age = axes.iter().rfind(|axis| graph[**axis].is_age && fits(axis, MAX_ACROSS));
        let short =
            axes.iter().rfind(|axis| axes.len() > 1 && !graph[**axis].is_origin && fits(axis, 16));
        let across = age.or(short).copied();
        let mut rows = without(&axes, across.as_slice());
        rows.sort_by_key(|axis| (together.contains(axis), graph[*axis].is_origin));
        Shape { rows, across }
    }

    /// The last sheet of a part, or a new one if that cannot take so many more rows.
    pub(super) fn register_with_room(&mut self, part: Part, rows: usize) -> usize {
        let has_room =
            |sheet: &usize| self.sheets[*sheet].next_row as usize + rows + 100 < MAX_ROWS as usize;
        let last = self.sheets.iter().rposition(|sheet| sheet.part == part).filter(has_room);
        last.unwrap_or_else(|| self.open_sheet(part, &format!("{part:?}"), &format!("{part:?}")))
    }

    /// Draws one value across an axis, or several side by side.
    pub(super) fn table(
        &mut self,
        part: Part,
        title: &str,
        lines: Vec<String>,
        nodes: &[NodeId],
        shape: &Shape,
    ) {
        let (graph, Shape { rows, across }) = (self.graph, shape);
        let sheet = self.register_with_room(part, graph.cell_count(rows) + lines.len());
        let (start, first) = (self.cursor(sheet), rows.len().max(1));
        let title = match across {
            Some(_) => self.formats.with_scale(title, nodes[0]),
            None => title.to_owned(),
        };
        self.paragraph(sheet, Style::Section, Content::text(title));
        lines.into_iter().for_each(|line| self.paragraph(sheet, Style::Note, Content::text(line)));
        let label = |book: &Self, node: NodeId| {
            let label = graph.item(node).map_or("Value", |item| &item.label);
            Content::text(book.formats.with_scale(label, node))
        };
        let is_list = rows.is_empty() && across.is_none();
        let heading = match across {
            Some(axis) => self.across_headings(
                sheet,
                first,
                *axis,
                is_link_ratio(graph, nodes[0], *axis),
                !rows.is_empty(),
            ),
            None => self.skip(sheet, usize::from(!is_list)),
        };
        for (column, axis) in
            if rows.is_empty() { across.as_slice() } else { rows }.iter().enumerate()
        {
            self.put(
                heading.offset(0, column),
                Content::text(&graph[*axis].heading),
                Look::heading(Align::Left),
            );
        }
        let top = self.skip(sheet, if is_list { nodes.len() } else { graph.cell_count(rows) });
        for (row, place) in graph.places(rows, &Place::default()).enumerate() {
            for (column, axis) in rows.iter().enumerate() {
                self.put_label(
                    top.offset(row, column),
                    graph.label(*axis, &place),
                    Look::default(),
                );
            }
        }
        for (index, node) in nodes.iter().copied().enumerate() {
            let anchor =
                if is_list { top.offset(index, first) } else { top.offset(0, first + index) };
            if is_list {
                self.put(top.offset(index, 0), label(self, node), Look::of(Style::Prose));
            } else if across.is_none() {
                self.put(
                    heading.offset(0, first + index),
                    label(self, node),
                    Look::heading(Align::Right),
                );
            }
            let home = Home::at(anchor, rows, *across);
            for place in graph.places(&[rows, across.as_slice()].concat(), &Place::default()) {
                self.put_value(home.address(graph, &place), node, &place, Look::default());
            }
            if !self.homes.contains_key(&node) {
                self.house(node, home.clone());
                self.copies.insert((node, rows.clone()), self.homes[&node].clone());
            }
            self.copies.entry((node, rows.clone())).or_insert(home);
        }
        self.keep_together(start);
        self.skip(sheet, 1);
    }
}

/// Where a source came from, and what was made of it.
fn describe(source: &Source) -> Vec<String> {
    let report = &source.reading.report;
    let mut lines = vec![format!("From {}: {}", report.place, report.summary)];
    // The reconciliation says what was left out.
    let is_new =
        |remark: &&String| report.reconciliation.is_empty() || !remark.starts_with("left out");
    lines.extend(
        report.remarks.iter().filter(is_new).map(|remark| crate::graph::capitalised(remark)),
    );
    let tally = |tally: &crate::data::Tally| {
        let (rows, amount) = (
            crate::diagnostic::counted(tally.rows as usize, "row"),
            crate::scalar::grouped(tally.amount, 2),
        );
        format!("{}: {rows}, amounting to {amount}", crate::graph::capitalised(&tally.what))
    };
    lines.extend(report.reconciliation.iter().map(tally));
    lines
}
