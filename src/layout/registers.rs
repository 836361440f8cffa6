//! The lists that a reviewer reads first: inputs, judgements and checks.

use super::{Address, Align, Book, Content, Home, Ink, Look, Part, Standing, Style};
use crate::eval;
use crate::graph::{Check, NodeId, Op, Origin, Place, Role};
use crate::scalar::Scalar;
use crate::syntax::Force;

impl Book<'_> {
    /// Opens a sheet with one row of headings. A heading that starts with `>` is set to the right.
    fn open_register(&mut self, part: Part, rows: usize, headings: &[&str]) -> usize {
        let sheet = self.register_with_room(part, rows);
        self.register_headings(sheet, headings);
        sheet
    }

    fn register_headings(&mut self, sheet: usize, headings: &[&str]) {
        let at = self.skip(sheet, 1);
        for (column, heading) in headings.iter().enumerate() {
            let (text, align) = heading
                .strip_prefix('>')
                .map_or((*heading, Align::Left), |text| (text, Align::Right));
            self.put(at.offset(0, column), Content::text(text), Look::heading(align));
        }
        self.sheets[sheet].heading_rows = at.row + 1;
    }

    /// A link to the first cell of a value, in the words of its sheet's name.
    fn link_to(&mut self, at: Address, node: Option<NodeId>) {
        if let Some(home) = node.and_then(|node| self.home(node)) {
            let first = home.address(self.graph, &Place::default());
            self.put(
                at,
                Content::Link(self.sheets[first.sheet].name.as_str().into(), first),
                Look::of(Style::Link),
            );
        }
    }

    /// The first value with cells of its own whose formula names `input`.
    fn first_reader(&self, input: NodeId) -> Option<NodeId> {
        let reads = |node: &&NodeId| {
            let precedents = self.graph.precedents(self.plan.definition(**node));
            self.homes.contains_key(node)
                && self
                    .graph
                    .reach(&precedents, |other| !self.homes.contains_key(&other))
                    .contains(&input)
        };
        self.plan.locations.keys().find(reads).copied()
    }

    fn prose(&mut self, at: Address, text: impl Into<String>) {
        self.put(at, Content::text(text), Look::of(Style::Prose));
    }

    pub(super) fn draw_inputs(&mut self) {
        let (graph, mut inputs) = (self.graph, self.plan.living_in(Part::Inputs));
        inputs.retain(|input| !self.homes.contains_key(input));
        if inputs.is_empty() {
            return;
        }
        let shapes = self.plan.checks.iter().filter(|check| check.origin == Origin::Shape);
        let shapes: Vec<NodeId> = shapes.map(|check| check.condition).collect();
        let shaping = graph.reach(&shapes, |node| !matches!(graph[node].op, Op::Known(_)));
        let has_labels = inputs.iter().any(|input| !graph[*input].axes.is_empty());
        let headings = [
            &["Input"][..],
            if has_labels { &["For"] } else { &[] },
            &[">Value", "Reason", "First used on"],
        ]
        .concat();
        let (sheet, value) = (self.open_register(Part::Inputs, 0, &headings), headings.len() - 3);
        for node in inputs {
            let (Some(item), axes) = (graph.item(node), graph.in_key_order(&graph[node].axes))
            else {
                continue;
            };
            let (top, is_stored) =
                (self.skip(sheet, graph.cell_count(&axes)), shaping.contains(&node));
            let look = Look {
                marked: item.role == Role::Choice,
                ink: if is_stored { Ink::Stored } else { Ink::Plain },
                ..Look::default()
            };
            let stored = is_stored
                .then(|| "It fixes the workbook’s shape: build again to change it.".to_owned());
            let argument =
                (item.role == Role::Argument).then(|| "Written in the formula".to_owned());
            let reasons: Vec<String> =
                item.reason.clone().or(argument).into_iter().chain(stored).collect();
            self.prose(top, self.formats.with_scale(&item.title(), node));
            self.link_to(top.offset(0, value + 2), self.first_reader(node));
            self.prose(top.offset(0, value + 1), reasons.join("\n"));
            for (row, place) in graph.places(&axes, &Place::default()).enumerate() {
                match &axes[..] {
                    [] => {}
                    [axis] => self.put_label(
                        top.offset(row, 1),
                        graph.label(*axis, &place),
                        Look::default(),
                    ),
                    _ => drop(self.put(
                        top.offset(row, 1),
                        Content::text(self.labels(&axes, &place)),
                        Look::default(),
                    )),
                }
                self.put_value(top.offset(row, value), node, &place, look.clone());
            }
            self.house(node, Home::at(top.offset(0, value), &axes, None));
        }
    }

    pub(super) fn draw_judgements(&mut self) {
        let (graph, values) = (self.graph, self.values);
        let headings = ["No.", "Value", "Cell", ">Formula gives", ">Selected", "Reason"];
        let mut sheet = None;
        for (number, (node, judgement)) in (1..).zip(self.plan.judgements.clone()) {
            let axes = graph.in_key_order(&graph[node].axes);
            let cells = self.replaced_cells(node, judgement, &axes, &Place::default());
            let sheet =
                *sheet.get_or_insert_with(|| self.open_register(Part::Judgements, 0, &headings));
            let top = self.skip(sheet, cells.len().max(1));
            self.put_label(top, &Scalar::Number(f64::from(number)), Look::default());
            self.prose(
                top.offset(0, 1),
                graph
                    .item(node)
                    .map(|item| self.formats.with_scale(&item.title(), node))
                    .unwrap_or_default(),
            );
            self.prose(top.offset(0, 5), &judgement.reason);
            for (row, place) in cells.iter().enumerate() {
                let look = Look { format: Some(self.formats.of(node)), ..Look::default() };
                let labels =
                    if axes.is_empty() { "The figure".into() } else { self.labels(&axes, place) };
                // Excel allows a sheet 65,530 links.
                match self.home(node).filter(|_| top.row as usize + row < 60_000) {
                    Some(home) => self.put(
                        top.offset(row, 2),
                        Content::Link(labels.into(), home.address(graph, place)),
                        Look::of(Style::Link),
                    ),
                    None => self.put(top.offset(row, 2), Content::text(labels), Look::default()),
                };
                if values.at(graph, judgement.replaced, place).value.has_failed() {
                    self.put(
                        top.offset(row, 3),
                        Content::text("undefined"),
                        Look { align: Align::Right, ..Look::default() },
                    );
                } else {
                    self.put_value(top.offset(row, 3), judgement.replaced, place, look.clone());
                }
                self.put_value(top.offset(row, 4), node, place, look);
            }
        }
    }

    pub(super) fn draw_checks(&mut self) {
        let checks = self.plan.checks.clone();
        if checks.is_empty() {
            return;
        }
        let sheet = self.register_with_room(Part::Checks, checks.len());
        let status = self.skip(sheet, 2);
        self.register_headings(
            sheet,
            &["Check", "Kind", ">Cells tested", ">Cells that fail", ">Result", "Tests"],
        );
        let failing =
            checks.iter().filter(|check| eval::verdict(self.graph, self.values, check).is_some());
        let standing = |check: &&Check| {
            if check.force == Force::Advisory { Standing::Warned } else { Standing::Failed }
        };
        let (first, count) = (self.cursor(sheet).offset(0, 4), checks.len() as u32);
        let content = Content::Status {
            first,
            count,
            today: failing.map(standing).max().unwrap_or(Standing::Passed),
        };
        self.status = Some(content.clone());
        self.put(status, content, Look::of(Style::Verdict)).width = 3;
        for check in checks {
            let at = self.skip(sheet, 1);
            let kind = match (check.origin, check.force) {
                (Origin::Shape, _) => "Shape",
                (Origin::Stored, _) => "Stored",
                (Origin::Expiry, _) => "Expiry",
                (_, Force::Require) => "Precondition",
                (_, Force::Check) => "Check",
                (_, Force::Advisory) => "Advisory",
            };
            let mut text =
                check.context.iter().chain([&check.text]).cloned().collect::<Vec<_>>().join(": ");
            for reason in &check.accepted {
                text += &format!("\nAccepted, so not counted as failing: {reason}");
            }
            self.prose(at, text);
            self.put(at.offset(0, 1), Content::text(kind), Look::default());
            let read = self.graph.reach(&[check.condition], |node| !self.homes.contains_key(&node));
            self.link_to(
                at.offset(0, 5),
                read.into_iter().find(|node| self.homes.contains_key(node)),
            );
            for (column, (node, style)) in
                (2..).zip(check.tally.into_iter().zip([Style::Body, Style::Body, Style::Verdict]))
            {
                let look = Look { format: Some("#,##0".into()), ..Look::of(style) };
                self.put_value(at.offset(0, column), node, &Place::default(), look);
                self.house(node, Home::at(at.offset(0, column), &[], None));
            }
        }
    }
}
