//! Makes the manifest of a workbook whose cells have been filled.

use super::cells::{Nodes, Unwritten};
use super::{Axis, Datum, Definition, File, Judgement, Manifest, Role, Sheet, Value, wrap};
use crate::diagnostic::Span;
use crate::graph::{self, NodeId, Place, Residue, union};
use crate::layout::{Book, Content, Part, Series};
use crate::scalar::Scalar;
use crate::xlsx::fill::Filled;
use crate::xlsx::formula::{cell_name, push_sheet};

pub fn capture(book: &Book, sheets: &[Filled]) -> Manifest {
    with_cells(book, sheets, &nodes(book, sheets), |cells| cells.each().collect())
}

/// The manifest as it stands on its sheet.
pub fn lines(book: &Book, sheets: &[Filled]) -> std::io::Result<Vec<String>> {
    wrap(&with_cells(book, sheets, &nodes(book, sheets), |cells| cells))
}

/// Everything that has cells.
fn nodes(book: &Book, sheets: &[Filled]) -> Nodes {
    let mut nodes: Nodes = book.model.named.iter().copied().collect();
    nodes.extend(book.model.sources.iter().flat_map(|source| &source.values));
    for cell in sheets.iter().flat_map(|filled| &book.sheets[filled.sheet].cells) {
        if let Content::Value(node, _) = cell.content {
            nodes.insert(node);
        }
    }
    let workings: Vec<NodeId> = nodes.iter().map(|node| book.definition_of(*node)).collect();
    nodes.extend(workings);
    nodes
}

fn with_cells<'a, Cells>(
    book: &'a Book,
    sheets: &'a [Filled],
    nodes: &'a Nodes,
    keep: impl Fn(Unwritten<'a>) -> Cells,
) -> Manifest<Cells> {
    let (model, definition) = (book.model, book.dossier.definition);
    let sheet = |filled: &'a Filled| {
        let own = &book.sheets[filled.sheet];
        let cells = keep(Unwritten { book, filled, nodes });
        Sheet { name: own.name.clone(), is_exhibit: own.part == Part::Exhibit, cells }
    };
    let file =
        |file: &crate::compile::File| File { path: file.name.clone(), text: file.text.clone() };
    let axis = |axis: &graph::Axis| Axis {
        name: axis.name.clone(),
        labels: axis.labels.iter().cloned().map(Datum::from).collect(),
    };
    let mut values: Vec<Value> = nodes.iter().map(|node| value(book, *node, nodes)).collect();
    for (member, node) in nodes.iter().enumerate() {
        if let Some(working) =
            nodes.get_index_of(&book.definition_of(*node)).filter(|working| *working != member)
        {
            values[working].shown_as = Some(member);
            values[member].judgements = values[working].judgements.clone();
        }
    }
    Manifest {
        runoff: env!("CARGO_PKG_VERSION").into(),
        title: model.cover.title.clone(),
        valuation: model.cover.valuation.map(|date| Scalar::Date(date).into()),
        drops_residue: model.graph.residue == Residue::Dropped,
        definition: Definition {
            files: definition.own_files().map(file).collect(),
            library: definition.library_files().map(file).collect(),
            set: definition.settings_as_written().map(str::to_owned).collect(),
            data: definition.other_data(),
        },
        axes: model.graph.axes.iter().map(axis).collect(),
        sources: model.sources.iter().map(Into::into).collect(),
        values,
        sheets: sheets.iter().map(sheet).collect(),
        charts: Some(charts(book, sheets)),
    }
}

fn charts(book: &Book, sheets: &[Filled]) -> Vec<Vec<String>> {
    let range = |series: &Series| {
        let [first, last] = [series.values.first, series.values.last];
        let mut text = String::new();
        push_sheet(&mut text, &book.sheets[first.sheet].name);
        text + &cell_name(first.row, first.column) + ":" + &cell_name(last.row, last.column)
    };
    let charts = sheets.iter().flat_map(|filled| &book.sheets[filled.sheet].charts);
    charts.map(|chart| chart.series.iter().map(range).collect()).collect()
}

fn value(book: &Book, node: NodeId, nodes: &Nodes) -> Value {
    let (model, graph, definition) = (book.model, book.graph, book.dossier.definition);
    let (item, axes) = (graph.item(node), graph.in_key_order(&graph[node].axes));
    let is_verdict = model.checks.iter().any(|check| check.tally[2] == node);
    let role = match item.map(|item| item.role) {
        Some(graph::Role::Data) if item.is_some_and(|item| item.editable) => Role::Data,
        Some(graph::Role::Input | graph::Role::Argument) => Role::Input,
        Some(graph::Role::Choice) => Role::Choice,
        Some(graph::Role::Data | graph::Role::Working) => Role::Working,
        Some(graph::Role::Shown(_)) => Role::Shown,
        Some(graph::Role::Total) => Role::Total,
        Some(graph::Role::Tally) if is_verdict => Role::Check,
        _ => Role::Step,
    };
    let is_total_of =
        |exhibit: &&graph::Exhibit| exhibit.members.iter().any(|member| member.total == Some(node));
    let total_of =
        model.exhibits.iter().find(is_total_of).and_then(|exhibit| exhibit.rows).map(|rows| {
            let key = graph.in_key_order(&union(&axes, &[rows]));
            (rows.0, key.iter().position(|axis| *axis == rows).unwrap_or(0))
        });
    let text = |span: Span| definition.file(span.file).text[span.start..span.end].to_owned();
    let statement = item.and_then(|item| item.statement);
    let judgement = |judgement: &graph::Judgement| {
        let places = book.replaced_cells(node, judgement, &axes, &Place::default());
        let cells = places.iter().map(|place| place.cell(graph, &axes)).collect();
        let replaced = places
            .iter()
            .map(|place| book.values.scalar(graph, judgement.replaced, place).map(Datum::from));
        Judgement {
            reason: judgement.reason.clone(),
            text: text(judgement.span),
            cells,
            replaced: replaced.collect(),
        }
    };
    let column_of = |(index, source): (usize, &graph::Source)| {
        Some((index, source.values.iter().position(|own| *own == node)?))
            .filter(|_| role == Role::Data)
    };
    let behind = graph.reach(&graph.precedents(node), |other| !nodes.contains(&other));
    let is_named =
        model.named.contains(&node) || matches!(role, Role::Data | Role::Input | Role::Choice);
    Value {
        name: item.filter(|_| is_named).map(|item| item.name.clone()),
        title: match item {
            Some(item) if is_verdict => item.name.clone(),
            Some(item) => item.title(),
            None => stored_title(model, node).unwrap_or("A step on Workings".into()),
        },
        role,
        axes: axes.iter().map(|axis| axis.0).collect(),
        total_of,
        text: statement.map(|span| match text(span) {
            written if definition.is_library(span) => without_doubts(written),
            written => written,
        }),
        in_library: statement.is_some_and(|span| definition.is_library(span)),
        note: if matches!(role, Role::Data | Role::Input | Role::Check) {
            vec![]
        } else {
            book.note_of(node)
        },
        reason: item.and_then(|item| item.reason.clone()),
        format: book.format_of(node).to_string(),
        judgements: item.map_or(&[][..], |item| &item.judgements).iter().map(judgement).collect(),
        is_flags: book.home(node).is_some_and(|home| home.is_flags),
        written: item
            .filter(|item| matches!(item.role, graph::Role::Argument | graph::Role::Choice))
            .map(|item| item.span)
            .map(|span| (definition.file(span.file).name.clone(), span.start, span.end)),
        reads: behind.iter().filter_map(|other| nodes.get_index_of(other)).collect(),
        shown_as: None,
        source: model.sources.iter().enumerate().find_map(column_of),
    }
}

/// "Best scale, from a search for a minimum", or the like, for a value on the Stored sheet.
fn stored_title(model: &graph::Model, node: NodeId) -> Option<String> {
    model.stored.iter().find_map(|set| {
        let copied = set.watched.iter().find(|watched| watched.snapshot == node);
        let copied = copied.and_then(|watched| model.graph.item(watched.source));
        let result = set.results.iter().find_map(|result| match node {
            _ if node == result.value => Some(format!("{}, from {}", result.label, set.method)),
            _ => (Some(node) == result.error)
                .then(|| format!("Monte Carlo error of {}", result.label)),
        });
        result.or(copied.map(|item| format!("{}, as it was at the build", item.title())))
    })
}

/// A statement of the library without its calls of `_as_…`, which doubt their first argument and
/// give it back unchanged.
fn without_doubts(mut statement: String) -> String {
    while let Some(start) = statement.rfind("_as_") {
        let Some((first, rest)) = first_argument(&statement[start..]) else { break };
        let first = if first.contains(' ') { format!("({first})") } else { first.to_owned() };
        statement = format!("{}{first}{rest}", &statement[..start]);
    }
    statement
}

/// The first argument of the call that `text` starts with, and the text after the call.
fn first_argument(text: &str) -> Option<(&str, &str)> {
    let (_, inside) = text.split_once('(')?;
    let mut depth = 0;
    let mut comma = None;
    for (at, character) in inside.char_indices() {
        match (character, depth) {
            (')', 0) => return Some((&inside[..comma.unwrap_or(at)], &inside[at + 1..])),
            (',', 0) => comma = comma.or(Some(at)),
            ('(' | '[', _) => depth += 1,
            (')' | ']', _) => depth -= 1,
            _ => {}
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::without_doubts;

    #[test]
    fn doubts_are_left_out_of_a_statement() {
        for (written, shown) in [
            ("latest * _as_cdf(cdf) total sum", "latest * cdf total sum"),
            ("_as_earned(_as_premium(p, t), t) * _as_developed(share)", "p * share"),
            ("2 / _as_expected(p * ratio, t, f(1, 2))", "2 / (p * ratio)"),
            ("divide(a, b)", "divide(a, b)"),
        ] {
            assert_eq!(without_doubts(written.to_owned()), shown);
        }
    }
}
