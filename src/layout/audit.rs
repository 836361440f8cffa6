//! What an auditor needs beside the figures: the cover, where everything came from, and the
//! definitions themselves.

use super::{Address, Book, Content, ControlTotal, Ink, Look, Part, Rule, Style};
use crate::compile::{Definition, File};
use crate::diagnostic::{Diagnostic, Severity, counted, listed};
use crate::graph::{NodeId, Place, Source, capitalised};
use crate::scalar::{Kind, Scalar, grouped};

/// What a workbook records of the run that made it.
#[derive(Clone, Copy)]
pub struct Dossier<'a> {
    pub definition: &'a Definition,
    pub diagnostics: &'a [Diagnostic],
}

impl<'a> Book<'a> {
    /// Adds the sheets that describe all the others, which must be complete.
    pub fn close(&mut self) {
        let listings = self.draw_definitions();
        self.draw_audit(&listings);
        self.draw_cover();
    }

    fn section(&mut self, sheet: usize, title: &str) {
        self.skip(sheet, usize::from(self.cursor(sheet).row > self.sheets[sheet].heading_rows));
        let (at, look) =
            (self.skip(sheet, 1), Look { rule: Rule::Below, ..Look::of(Style::Heading) });
        self.put(at, Content::text(title), look).width = 2;
    }

    fn fact(
        &mut self,
        sheet: usize,
        label: impl Into<Content>,
        content: impl Into<Content>,
        look: Look,
    ) {
        let (at, label) = (self.skip(sheet, 1), label.into());
        let style = if matches!(label, Content::Link(..)) { Style::Link } else { Style::Faint };
        self.put(at, label, Look::of(style));
        self.put(at.offset(0, 1), content.into(), look);
    }

    fn say(&mut self, sheet: usize, label: impl Into<Content>, text: impl Into<String>) {
        self.fact(sheet, label, Content::text(text), Look::of(Style::Prose));
    }

    fn warnings(&self) -> Vec<&'a Diagnostic> {
        self.dossier
            .diagnostics
            .iter()
            .filter(|finding| finding.severity == Severity::Warning)
            .collect()
    }

    fn draw_cover(&mut self) {
        let (model, mut contents) = (self.model, (0..self.sheets.len()).collect::<Vec<_>>());
        contents.sort_by_key(|sheet| self.sheets[*sheet].part);
        let (cover, sheet) =
            (&model.cover, self.open_sheet(Part::Cover, "Cover", &model.cover.title));
        let files: indexmap::IndexSet<&str> =
            model.sources.iter().map(|source| &*source.file).collect();
        let facts = [
            ("Purpose", cover.purpose.clone()),
            ("Author", cover.author.clone()),
            ("Valuation date", cover.valuation.map(|date| date.to_string())),
            ("Data", Some(listed(files, 4)).filter(|files| !files.is_empty())),
            ("Limitations", cover.limitations.clone()),
        ];
        for (label, text) in facts {
            text.into_iter().for_each(|text| self.say(sheet, label, text));
        }
        match self.status.clone() {
            Some(status) => self.fact(sheet, "Status", status, Look::of(Style::Verdict)),
            None => self.say(sheet, "Status", "No checks are defined"),
        }
        if let count @ 1.. = self.warnings().len() {
            self.say(
                sheet,
                "Warnings",
                format!("{} at the build, listed on Audit", counted(count, "warning")),
            );
        }
        if let count @ 1.. = self.accepted_count() {
            let accepted = counted(count, "point");
            self.say(
                sheet,
                "Accepted",
                format!("{accepted} looked into, with the reasons on Audit"),
            );
        }
        self.section(sheet, "Contents");
        for other in contents {
            let (name, about) = (self.sheets[other].name.clone(), self.about(other));
            self.say(
                sheet,
                Content::Link(name.into(), Address { sheet: other, row: 0, column: 0 }),
                about,
            );
        }
        let start = self.cursor(sheet);
        self.section(sheet, "How to read a cell");
        let key = [
            (
                "1,048",
                Ink::Typed,
                false,
                "Data or an assumption. Type over it, and the workbook recalculates",
            ),
            (
                "2,781",
                Ink::Plain,
                false,
                "A formula, or a figure that follows from the labels alone",
            ),
            (
                "6.500",
                Ink::Typed,
                true,
                "A judgement. Its reason stands under the table, and on Judgements",
            ),
            ("11.550", Ink::Struck, true, "Left out of the averages"),
            (
                "18,868",
                Ink::Stored,
                false,
                "Stored at the build. A check turns STALE if it no longer holds",
            ),
        ];
        for (sample, ink, marked, meaning) in key {
            let at = self.skip(sheet, 1);
            self.put(at, Content::text(sample), Look { ink, marked, ..Look::default() });
            self.put(at.offset(0, 1), Content::text(meaning), Look::of(Style::Prose));
        }
        self.keep_together(start);
    }

    /// What the contents say of a sheet.
    fn about(&self, sheet: usize) -> String {
        let own = &self.sheets[sheet];
        match own.part {
            Part::Cover | Part::Exhibit => {
                let title = own.cells.first().map(|cell| self.shown_text(cell)).unwrap_or_default();
                title.strip_prefix(&format!("{}: ", own.name)).unwrap_or(&title).to_owned()
            }
            Part::Inputs => "Assumptions, each with its reason".into(),
            Part::Judgements => format!(
                "{} from a formula, each with its reason",
                counted(self.plan.judgements.len(), "departure")
            ),
            Part::Data => {
                counted(self.model.sources.iter().filter(|own| !own.is_recalled).count(), "source")
            }
            Part::Workings => "Steps that no exhibit shows".into(),
            Part::Stored => "Results that no formula can give, and what they came from".into(),
            Part::Checks => {
                format!("{}, recalculated live", counted(self.plan.checks.len(), "check"))
            }
            Part::Audit => {
                "Fingerprints of the definitions and the data, control totals and warnings".into()
            }
            Part::Definitions => "The text that this workbook was built from".into(),
        }
    }

    /// Returns where each file's listing starts.
    fn draw_definitions(&mut self) -> Vec<Address> {
        let mut starts = vec![];
        for file in self.dossier.definition.own_files() {
            let sheet = self.register_with_room(Part::Definitions, file.text.lines().count());
            starts.push(self.cursor(sheet));
            self.paragraph(sheet, Style::Section, Content::text(&file.name));
            for (number, line) in (1..).zip(file.text.trim_start_matches('\u{feff}').lines()) {
                let (at, line) = (self.skip(sheet, 1), &line[..line.floor_char_boundary(8000)]);
                self.put(at, Content::text(format!("{number}")), Look::of(Style::Faint));
                self.put(
                    at.offset(0, 1),
                    Content::text(line.replace('\t', "  ")),
                    Look::of(Style::Code),
                );
            }
            self.skip(sheet, 1);
        }
        starts
    }

    fn draw_audit(&mut self, listings: &[Address]) {
        let (definition, sheet) =
            (self.dossier.definition, self.open_sheet(Part::Audit, "Audit", "Audit"));
        self.section(sheet, "This workbook");
        self.say(sheet, "Built with", format!("Runoff {}", env!("CARGO_PKG_VERSION")));
        self.say(
            sheet,
            "To test it",
            "The command “runoff verify” lists every cell that has changed since the build",
        );
        for setting in definition.settings_as_written() {
            self.say(sheet, "Input set", setting);
        }
        for (source, file) in definition.other_data() {
            self.say(sheet, "Other data", format!("{source} is read from {file}"));
        }
        self.section(sheet, "Definitions, with the SHA-256 of their text");
        for (File { name, text, .. }, start) in definition.own_files().zip(listings) {
            self.say(
                sheet,
                Content::Link(name.as_str().into(), *start),
                crate::digest::of(text.as_bytes()),
            );
        }
        for parts in self.model.sources.chunk_by(|_, next| next.is_recalled) {
            let start = self.cursor(sheet);
            self.draw_source(sheet, parts);
            self.keep_together(start);
        }
        self.draw_warnings(sheet);
    }

    fn draw_warnings(&mut self, sheet: usize) {
        let Dossier { definition, .. } = self.dossier;
        let line_of = |warning: &Diagnostic| {
            warning.span.map(|span| definition.line_of(span)).unwrap_or_default()
        };
        let warnings = self.warnings();
        self.section(sheet, "Warnings at the build");
        if warnings.is_empty() {
            self.say(sheet, "None", "");
        }
        for warning in warnings {
            self.say(sheet, &*line_of(warning), in_sentences(warning));
        }
        if self.accepted_count() > 0 {
            self.section(sheet, "Accepted warnings");
        }
        for acceptance in &self.model.acceptances {
            for warning in &acceptance.accepted {
                let start = self.cursor(sheet);
                self.say(sheet, &*line_of(warning), in_sentences(warning));
                self.say(sheet, "Accepted because", &acceptance.reason);
                self.keep_together(start);
            }
        }
    }

    fn accepted_count(&self) -> usize {
        self.model.acceptances.iter().map(|acceptance| acceptance.accepted.len()).sum()
    }

    /// A table or a triangle, or an earlier review with the figures that were read from it.
    fn draw_source(&mut self, sheet: usize, parts: &[Source]) {
        let source = &parts[0];
        let (graph, report) = (self.graph, &source.reading.report);
        self.section(sheet, &format!("Source: {}", source.label));
        let shown: Vec<NodeId> = parts
            .iter()
            .flat_map(|part| &part.values)
            .copied()
            .filter(|node| self.home(*node).is_some())
            .collect();
        let corner = |book: &Self, node: NodeId, cell| {
            book.homes[&node].address(graph, &Place::of(graph, node, cell))
        };
        match shown.first() {
            Some(node) => {
                self.say(sheet, Content::Link("File".into(), corner(self, *node, 0)), &report.place)
            }
            None => self.say(sheet, "File", &report.place),
        }
        self.say(sheet, "SHA-256", &source.reading.sha256);
        self.say(sheet, "Read as", capitalised(&report.summary));
        report
            .remarks
            .iter()
            .for_each(|remark| self.say(sheet, "Guessed or ignored", capitalised(remark)));
        for tally in &report.reconciliation {
            let text = format!(
                "{}, amounting to {}",
                counted(tally.rows as usize, "row"),
                grouped(tally.amount, 2)
            );
            self.say(sheet, &*capitalised(&tally.what), text);
        }
        for node in shown.into_iter().filter(|node| graph[*node].kind == Kind::Number) {
            let Some(item) = graph.item(node).filter(|item| item.editable) else { continue };
            let total: f64 = self.values.cells(node).filter_map(|cell| cell.value.number()).sum();
            let (first, last) = (
                corner(self, node, 0),
                corner(self, node, graph.cell_count(&graph[node].axes) - 1),
            );
            let what = if source.is_triangle { "All cells" } else { &item.label };
            let lead = format!("{what}: {} as read; now ", grouped(total, 2));
            if total.abs() < 1e12 {
                self.fact(
                    sheet,
                    "Control total",
                    Content::ControlTotal(Box::new(ControlTotal { lead, first, last, total })),
                    Look::of(Style::Prose),
                );
            }
        }
    }
}

/// A warning with its notes, and then its name.
fn in_sentences(warning: &Diagnostic) -> String {
    let headline = warning.headline();
    let notes = warning.notes.iter().map(|note| capitalised(note));
    let sentences: Vec<String> = [capitalised(&headline)].into_iter().chain(notes).collect();
    let name = warning.name().map(|name| format!(" [{name}]"));
    sentences.join(". ") + &name.unwrap_or_default()
}

impl From<&str> for Content {
    fn from(text: &str) -> Self {
        Self::Constant(Scalar::Text(text.to_owned()))
    }
}
