//! As many cells of a value as fit a tooltip.

use unicode_width::UnicodeWidthStr;

use crate::graph::{AxisId, NodeId, Place, without};
use crate::layout::Formats;
use crate::number_format;
use crate::run::Results;
use crate::scalar::Scalar;

const ROWS: usize = 14;
const COLUMNS: usize = 8;
const LETTERS: usize = 40;

/// Of more than two axes it shows the first page.
pub fn preview(results: &Results, formats: &Formats, node: NodeId) -> String {
    let Results { model, values, .. } = results;
    let graph = &model.graph;
    let cell = |node: NodeId, place: &Place| match values.scalar(graph, node, place) {
        Some(Scalar::Number(number)) => number_format::show(number, &formats.of(node)),
        other => other.map(|value| value.to_string()).unwrap_or_default(),
    };
    let mut members =
        model.exhibits.iter().flat_map(|e| e.members.iter().map(move |member| (e, member)));
    let shown = members.find(|(_, member)| member.value == node);
    let axes = graph.in_key_order(&graph[node].axes);
    let own_rows = shown.and_then(|(exhibit, _)| exhibit.rows).filter(|rows| axes.contains(rows));
    let not_age = axes.iter().copied().rfind(|axis| !graph[*axis].is_age);
    let Some(rows) = own_rows.or(not_age).or(axes.first().copied()) else {
        return Some(cell(node, &Place::default()))
            .filter(|cell| !cell.is_empty())
            .unwrap_or("blank".into());
    };
    let others = without(&axes, &[rows]);
    let across = others.iter().copied().find(|axis| graph[*axis].is_age).or(others.last().copied());
    let label = |axis: AxisId, at: Option<usize>| {
        at.map_or("…".into(), |at| graph[axis].labels[at].to_string())
    };
    let columns = across.map_or(vec![Some(0)], |axis| ends(graph[axis].labels.len(), COLUMNS));
    let line = |heading: String, node: NodeId, row: Option<usize>| -> Vec<String> {
        let mut place = Place::default();
        let cells = columns.iter().map(|column| {
            let Some((row, column)) = row.zip(*column) else { return String::new() };
            place.set(rows, row);
            across.iter().for_each(|axis| place.set(*axis, column));
            cell(node, &place)
        });
        std::iter::once(heading).chain(cells).collect()
    };
    let mut lines: Vec<Vec<String>> = vec![];
    if let Some(axis) = across {
        let headings = columns.iter().map(|column| label(axis, *column));
        lines.push(std::iter::once(String::new()).chain(headings).collect());
    }
    let shown_rows = ends(graph[rows].labels.len(), ROWS);
    lines.extend(shown_rows.into_iter().map(|row| line(label(rows, row), node, row)));
    let total = shown.and_then(|(_, member)| member.total).filter(|total| values.has(*total));
    lines.extend(total.map(|total| line("Total".into(), total, Some(0))));
    match graph.describe(&without(&others, across.as_slice()), &Place::default()) {
        page if page.is_empty() => aligned(&lines),
        page => format!("For {page}:\n{}", aligned(&lines)),
    }
}

/// At most `most` positions, from both ends, with none for those left out.
fn ends(count: usize, most: usize) -> Vec<Option<usize>> {
    if count <= most {
        return (0..count).map(Some).collect();
    }
    let (head, tail) = (0..most / 2, count - (most - 1) / 2..count);
    head.map(Some).chain([None]).chain(tail.map(Some)).collect()
}

fn aligned(lines: &[Vec<String>]) -> String {
    let short = |cell: &String| -> String {
        let letters =
            cell.trim().chars().map(|letter| if letter.is_control() { ' ' } else { letter });
        letters.take(LETTERS).chain((cell.chars().count() > LETTERS).then_some('…')).collect()
    };
    let lines: Vec<Vec<String>> =
        lines.iter().map(|line| line.iter().map(short).collect()).collect();
    let padded = |(column, cell): (usize, &String)| {
        let width = lines.iter().map(|line| line[column].width()).max().unwrap_or(0);
        let gap = " ".repeat(width - cell.width());
        if column == 0 { format!("{cell}{gap}") } else { format!("  {gap}{cell}") }
    };
    let text = |line: &Vec<String>| {
        line.iter().enumerate().map(padded).collect::<String>().trim_end().to_owned()
    };
    lines.iter().map(text).collect::<Vec<_>>().join("\n")
}
