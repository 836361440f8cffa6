//! The notes under a table: one for each formula, one for each judgement, then the author's.

use super::plan::Location;
use super::{Book, Content, Style, Words};
use crate::diagnostic::{counted, listed};
use crate::eval::Presence;
use crate::graph::note::Notes;
use crate::graph::{AxisId, Judgement, Member, NodeId, Place, without};
use crate::number_format;
use crate::scalar::Kind;

pub struct Footnotes {
    exhibit: usize,
    formulas: Vec<String>,
    /// The judgements that the exhibit rests on and no other exhibit shows, by their number less 1.
    judgements: Vec<usize>,
    /// The sets of stored results that it rests on.
    stored: Vec<usize>,
}

/// Sets the later lines of a note under its first.
const INDENT: &str = "       ";

impl Book<'_> {
    /// What a value's formula says, judgements aside, for a reader of the exhibit `here`.
    pub(super) fn formula_lines(&self, node: NodeId, here: Option<usize>) -> Vec<String> {
        let formula = match self.graph.item(self.plan.definition(node)) {
            Some(item) => {
                item.judgements.first().map(|judgement| judgement.replaced).or(item.formula)
            }
            None => Some(node),
        };
        let mention = |node| self.plan.mention(node, here);
        let rows = here.and_then(|exhibit| self.model.exhibits[exhibit].rows);
        formula.map_or(vec![], |formula| {
            Notes { graph: self.graph, mention: &mention, rows }.lines(formula)
        })
    }

    /// The same, as it stands under the value's own table.
    pub fn note_of(&self, node: NodeId) -> Vec<String> {
        match self.plan.locations.get(&node) {
            Some(Location::Exhibit { exhibit, .. }) => self.formula_lines(node, Some(*exhibit)),
            _ => self.formula_lines(node, None),
        }
    }

    pub(super) fn footnotes(&self, exhibit: usize, members: &[Member]) -> Footnotes {
        let (graph, mut formulas) = (self.graph, vec![]);
        for member in members {
            let mut lines = self.formula_lines(member.value, Some(exhibit));
            let total = member.total.map(|total| self.formula_lines(total, Some(exhibit)));
            let plain = [format!("Sum of ({})", self.number_of(member.value))];
            let total = total.filter(|total| *total != plain).unwrap_or_default();
            lines.extend(total.iter().map(|line| format!("For the total: {line}")));
            let number = format!("({})  ", self.number_of(member.value));
            let leads = [number.as_str()].into_iter().chain(std::iter::repeat(INDENT));
            formulas.extend(leads.zip(lines).map(|(lead, line)| format!("{lead}{line}")));
        }
        let is_elsewhere = |node| matches!(self.plan.locations.get(&node), Some(Location::Exhibit { exhibit: other, .. }) if *other != exhibit);
        let roots: Vec<NodeId> = members.iter().map(|member| member.value).collect();
        let reached = graph.reach(&roots, |node| !is_elsewhere(node));
        let judged = self.plan.judgements.iter().enumerate();
        let judged = judged.filter(|(_, (node, _))| reached.contains(node) && !is_elsewhere(*node));
        let judgements = judged.map(|(number, _)| number).collect();
        Footnotes { exhibit, formulas, judgements, stored: self.stored_behind(&roots) }
    }

    /// Whether a judgement that the exhibit rests on leaves a link ratio out.
    pub(super) fn is_excluded(&self, notes: &Footnotes, ratios: NodeId, place: &Place) -> bool {
        let (graph, values) = (self.graph, self.values);
        let excludes = |(node, judgement): (NodeId, &Judgement)| {
            graph[node].kind == Kind::Truth
                && graph[node].axes == graph[ratios].axes
                && values.at(graph, judgement.cells, place).value.is(true)
                && values.at(graph, node, place).value.is(false)
        };
        values.at(graph, ratios, place).presence != Presence::Never
            && notes.judgements.iter().any(|number| excludes(self.plan.judgements[*number]))
    }

    pub(super) fn draw_footnotes(
        &mut self,
        sheet: usize,
        notes: &Footnotes,
        pages: &[AxisId],
        page: &Place,
    ) {
        self.draw_currency(sheet, &notes.stored);
        let mut lines: Vec<Content> = notes.formulas.iter().map(Content::text).collect();
        lines.extend(
            notes
                .judgements
                .iter()
                .filter_map(|number| self.judgement_note(notes, *number, pages, page)),
        );
        lines.extend(self.model.exhibits[notes.exhibit].notes.iter().map(Content::text));
        if !lines.is_empty() {
            let start = self.cursor(sheet);
            self.paragraph(sheet, Style::Section, Content::text("Notes"));
            lines.into_iter().for_each(|line| self.paragraph(sheet, Style::Note, line));
            self.keep_together(start);
        }
    }

    /// The cells on `axes` that a judgement replaces, with the other axes at `around`.
    pub fn replaced_cells(
        &self,
        node: NodeId,
        judgement: &Judgement,
        axes: &[AxisId],
        around: &Place,
    ) -> Vec<Place> {
        let (graph, values) = (self.graph, self.values);
        let counts = |place: &Place| {
            let is_absent = values.at(graph, judgement.replaced, place).presence == Presence::Never;
            values.at(graph, judgement.cells, place).value.is(true)
                && !(is_absent && graph[node].kind == Kind::Truth)
        };
        graph.places(axes, around).filter(counts).collect()
    }

    fn judgement_note(
        &self,
        notes: &Footnotes,
        index: usize,
        pages: &[AxisId],
        page: &Place,
    ) -> Option<Content> {
        let (graph, values) = (self.graph, self.values);
        let (node, judgement) = self.plan.judgements[index];
        let axes = graph.in_key_order(&without(&graph[node].axes, pages));
        let cells = self.replaced_cells(node, judgement, &axes, page);
        let first = cells.first()?;
        let name = |place: &Place| {
            let label = |axis: &AxisId| match graph[*axis].is_age {
                true => format!(
                    "{} {}",
                    crate::graph::note::axes(graph, &[*axis]),
                    graph.label(*axis, place)
                ),
                false => graph.label(*axis, place).to_string(),
            };
            axes.iter().map(label).collect::<Vec<_>>().join(" at ")
        };
        let which = match cells.len() {
            _ if axes.is_empty() => String::new(),
            1..=4 => format!(" for {}", listed(cells.iter().map(name), 4)),
            count => format!(" for {}", counted(count, "cell")),
        };
        let subject = self.plan.mention(node, Some(notes.exhibit))?.text;
        let (lead, reason) = (format!("Judgement {}.  ", index + 1), &judgement.reason);
        let is_number = |of: NodeId| {
            let cell = values.at(graph, of, first);
            graph[of].kind == Kind::Number
                && cell.value.number().is_some()
                && !cell.presence.may_be_blank()
        };
        if cells.len() == 1 && is_number(node) && is_number(judgement.replaced) {
            let (places, percent) = number_format::places(&self.formats.of(node));
            let figure = |node: NodeId| Words::Figure {
                node,
                cell: first.cell(graph, &graph[node].axes),
                places,
                percent,
            };
            return Some(Content::Sentence(vec![
                Words::Text(format!("{lead}{subject}{which}: ")),
                figure(node),
                Words::Text(" is selected in place of ".into()),
                figure(judgement.replaced),
                Words::Text(format!(". {reason}")),
            ]));
        }
        let done = match graph.constant(judgement.value) {
            Some(crate::scalar::Scalar::Truth(false)) => "left out",
            Some(crate::scalar::Scalar::Truth(true)) => "kept in",
            _ => "selected in place of the formula, as Judgements shows",
        };
        Some(Content::text(format!("{lead}{subject}{which}: {done}. {reason}")))
    }
}
