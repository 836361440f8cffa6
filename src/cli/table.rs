//! Values for a person at a terminal: an aligned table for each exhibit or value.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::plain;
use crate::graph::{AxisId, Exhibit, Member, NodeId, Place, without};
use crate::layout::Formats;
use crate::number_format;
use crate::run::Results;
use crate::scalar::Scalar;
use crate::syntax::Keyword;

/// A heading and a member, perhaps at one position of an axis.
type Column = (String, Member, Option<(AxisId, usize)>);

struct Tables<'a> {
    out: &'a mut dyn Write,
    results: &'a Results,
    formats: Formats<'a>,
}

pub fn write(out: &mut dyn Write, results: &Results) -> io::Result<()> {
    let Results { model, values, chosen } = results;
    let mut tables = Tables { out, results, formats: Formats::new(model, values) };
    let holds = |exhibit: &Exhibit, node| {
        exhibit.members.iter().any(|m| m.value == node || m.total == Some(node))
    };
    let exhibit_of =
        |node: &NodeId| model.exhibits.iter().position(|exhibit| holds(exhibit, *node));
    for group in chosen.chunk_by(|a, b| exhibit_of(a).is_some() && exhibit_of(a) == exhibit_of(b)) {
        match exhibit_of(&group[0]) {
            Some(exhibit) => tables.exhibit(&model.exhibits[exhibit], group)?,
            None => tables
                .value(Member { keyword: Keyword::Let, value: group[0], total: None }, None)?,
        }
    }
    Ok(())
}

impl Tables<'_> {
    fn exhibit(&mut self, exhibit: &Exhibit, chosen: &[NodeId]) -> io::Result<()> {
        let graph = &self.results.model.graph;
        let members =
            exhibit.members.iter().copied().filter(|member| chosen.contains(&member.value));
        let is_column = |member: &Member| {
            member.keyword == Keyword::Column
                && !exhibit.across.is_some_and(|a| graph[member.value].axes.contains(&a))
        };
        let (columns, others): (Vec<Member>, Vec<Member>) = members.partition(is_column);
        writeln!(self.out, "{}", plain(&format!("{} ({})", exhibit.title, exhibit.name)))?;
        if let Some(rows) = exhibit.rows.filter(|_| !columns.is_empty()) {
            let heading = |member: &Member| {
                let name = self.name(member.value).rsplit('.').next().unwrap_or_default();
                self.formats.heading(name, member.value)
            };
            let columns: Vec<_> =
                columns.iter().map(|column| (heading(column), *column, None)).collect();
            self.table(Some(rows), &columns)?;
        }
        others.into_iter().try_for_each(|member| self.value(member, Some(exhibit)))
    }

    fn name(&self, node: NodeId) -> &str {
        self.results.model.graph.item(node).map_or("", |item| &item.name)
    }

    fn value(&mut self, member: Member, exhibit: Option<&Exhibit>) -> io::Result<()> {
        let (graph, name) = (&self.results.model.graph, self.name(member.value).to_owned());
        let axes = graph.in_key_order(&graph[member.value].axes);
        if axes.is_empty() {
            let shown = self.cell(member.value, &self.formats.of(member.value), &Place::default());
            let shown = if shown.is_empty() {
                "blank".into()
            } else {
                self.formats.heading(&plain(&shown), member.value)
            };
            return writeln!(self.out, "{name} = {shown}\n");
        }
        let name = self.formats.heading(&name, member.value);
        let own = |axis: Option<AxisId>| axis.filter(|axis| axes.contains(axis));
        let across = own(exhibit.and_then(|e| e.across))
            .or(axes.iter().copied().find(|axis| graph[*axis].is_age));
        let rows = own(exhibit.and_then(|e| e.rows)).or(without(&axes, across.as_slice()).pop());
        let columns: Vec<_> = match across.filter(|across| Some(*across) != rows) {
            Some(across) => {
                writeln!(self.out, "{name}, across {}", graph[across].name)?;
                let labels = graph[across].labels.iter().enumerate();
                labels.map(|(at, label)| (label.to_string(), member, Some((across, at)))).collect()
            }
            None => vec![(name, member, None)],
        };
        self.table(rows, &columns)
    }

    fn table(&mut self, rows: Option<AxisId>, columns: &[Column]) -> io::Result<()> {
        let graph = &self.results.model.graph;
        let nodes = columns
            .iter()
            .flat_map(|(_, member, _)| member.total.into_iter().chain([member.value]));
        let mut own: Vec<AxisId> = columns.iter().filter_map(|column| Some(column.2?.0)).collect();
        own.extend(rows);
        let pages = graph.in_key_order(&without(&graph.axes_of(&nodes.collect::<Vec<_>>()), &own));
        let axes = [&pages[..], rows.as_slice()].concat();
        let headings = axes.iter().map(|axis| graph[*axis].name.clone());
        let mut lines: Vec<Vec<String>> =
            vec![headings.chain(columns.iter().map(|c| c.0.clone())).collect()];
        let line = |place: &Place, is_total: bool| {
            let mut line: Vec<String> =
                axes.iter().map(|axis| graph.label(*axis, place).to_string()).collect();
            if let Some(label) = line.last_mut().filter(|_| is_total) {
                *label = "Total".into();
            }
            for (_, member, at) in columns {
                let mut place = place.clone();
                at.iter().for_each(|(axis, position)| place.set(*axis, *position));
                let node = if is_total { member.total } else { Some(member.value) };
                let format = if is_total {
                    self.formats.of_total(*member)
                } else {
                    self.formats.of(member.value)
                };
                line.push(node.map(|node| self.cell(node, &format, &place)).unwrap_or_default());
            }
            line
        };
        for page in graph.places(&pages, &Place::default()) {
            lines.extend(graph.places(rows.as_slice(), &page).map(|place| line(&place, false)));
            if columns.iter().any(|(_, member, _)| member.total.is_some()) {
                lines.push(line(&page, true));
            }
        }
        align(self.out, &lines, axes.len())
    }

    fn cell(&self, node: NodeId, format: &str, place: &Place) -> String {
        match self.results.values.scalar(&self.results.model.graph, node, place) {
            Some(Scalar::Number(number)) => number_format::display(number, format),
            other => other.map(|value| value.to_string()).unwrap_or_default(),
        }
    }
}

/// The first `labels` columns go to the left, and the rest to the right.
pub fn align(out: &mut dyn Write, lines: &[Vec<String>], labels: usize) -> io::Result<()> {
    let lines: Vec<Vec<String>> =
        lines.iter().map(|line| line.iter().map(|cell| plain(cell)).collect()).collect();
    let width = |column: usize| {
        lines.iter().filter_map(|line| line.get(column)).map(|cell| cell.width()).max()
    };
    let widths: Vec<usize> = (0..).map_while(width).collect();
    for line in &lines {
        let mut text = String::new();
        for (column, cell) in line.iter().enumerate() {
            let gap = " ".repeat(widths[column] - cell.width());
            text.push_str(&if column < labels {
                format!("{cell}{gap}  ")
            } else {
                format!("{gap}{cell}  ")
            });
        }
        writeln!(out, "{}", text.trim_end())?;
    }
    writeln!(out)
}
