//! The top level of a definition: declares every name, then compiles each in the order of the file.

use std::sync::LazyLock;

use super::exhibit::Declared;
use super::review::{Recall, Review};
use super::scope::{Group, LIBRARY, Scope, ScopeId, WORKBOOK};
use super::slot::{Recipe, SlotId};
use super::source::Source;
use super::{Compiled, Compiler, Meaning, all};
use crate::diagnostic::{Diagnostic, Span, listed};
use crate::graph::{Cover, Model, Op, in_words};
use crate::project::Project;
use crate::scalar::Scalar;
use crate::syntax::{ExhibitBody, Expr, Form, Keyword, Shape, Statement, Word, Workbook};

static VALUATION: LazyLock<Word> =
    LazyLock::new(|| Word { text: "valuation".into(), span: Span::default() });

impl<'a> Compiler<'a> {
    pub(super) fn workbook(&mut self, project: &dyn Project, recall: Recall) -> Model {
        let statements = &self.definition.statements;
        self.open_scope(Scope::default());
        self.open_scope(Scope { parent: Some(LIBRARY), ..Scope::default() });
        self.declare(LIBRARY, &self.definition.library);
        let cover = self.cover();
        self.valuation = cover.valuation;
        self.declare_workbook(statements);
        self.check_settings();
        self.read_sources(project, cover.valuation);
        self.read_reviews(project, recall);

        let sources: Vec<_> =
            (0..self.sources.len()).map(|source| self.finish_source(source).ok()).collect();
        self.complete_scope(WORKBOOK, statements).ok();
        let exhibits: Vec<_> =
            (0..self.exhibits.len()).map(|exhibit| self.finish_exhibit(exhibit).ok()).collect();
        let mut named = vec![];
        let (mut next_source, mut next_exhibit) = (sources.iter(), exhibits.iter());
        for statement in statements {
            match statement {
                Statement::Source(_) => {
                    if let Some(Some(source)) = next_source.next() {
                        let increments = usize::from(source.is_triangle && source.values.len() > 1);
                        named.extend(&source.values[increments..]);
                    }
                }
                Statement::Value(value) => {
                    let slot = self.scopes[WORKBOOK.0].values[&*value.name.text];
                    named.extend(self.resolve_value(slot).ok());
                }
                Statement::Exhibit(exhibit) if exhibit.parameters.is_none() => {
                    let members =
                        next_exhibit.next().into_iter().flatten().flat_map(|e| &e.members);
                    named.extend(
                        members.flat_map(|member| [member.value].into_iter().chain(member.total)),
                    );
                }
                _ => {}
            }
        }
        self.check_unused_routines();
        self.keep_findings();
        self.open_arguments();
        let (mut sources, mut exhibits): (Vec<_>, Vec<_>) =
            (sources.into_iter().flatten().collect(), exhibits.into_iter().flatten().collect());
        sources.extend(self.reviews.iter_mut().flat_map(Review::take_sources));
        if !self.finished.diagnostics.iter().any(Diagnostic::is_error) {
            self.hold_to_dates(&sources);
        }
        let stored = self.find_stored(&named, &sources);
        let mut coverings = self.acceptances(&sources, &exhibits);
        self.keep_findings();
        let checks = self.finish_checks(&mut coverings);
        let acceptances = coverings.into_iter().map(|covering| covering.acceptance).collect();
        for exhibit in &mut exhibits {
            exhibit.members.retain(|member| !self.graph.is_swept(member.value));
        }
        let (swept, named): (Vec<_>, _) = named.into_iter().partition(|n| self.graph.is_swept(*n));
        let (mut simulated, binned): (Vec<_>, _) =
            self.bins.iter().map(|[edge, share]| (*edge, *share)).unzip();
        simulated.extend(swept.into_iter().filter_map(|node| self.every_trial_of(node)));
        let graph = std::mem::take(&mut self.graph);
        Model {
            graph,
            cover,
            named,
            simulated,
            binned,
            stored,
            exhibits,
            sources,
            checks,
            acceptances,
        }
    }

    /// Those of the workbook's own frame, which no later round can take back.
    fn keep_findings(&mut self) {
        let findings = std::mem::take(&mut self.frame().findings);
        self.finished.extend(findings);
    }

    fn declare_workbook(&mut self, statements: &'a [Statement]) {
        self.declare(WORKBOOK, statements);
        statements.iter().for_each(|statement| self.note_mentions(statement));
        for statement in statements {
            match statement {
                Statement::Source(source) => {
                    self.sources.push(Source::new(source));
                    let index = self.sources.len() - 1;
                    match source.shape {
                        Shape::Table => self.bind_group(&source.name, Group::Table(index)),
                        Shape::Triangle => {
                            self.bind(WORKBOOK, &source.name, Recipe::Triangle(index));
                        }
                    }
                    for mapping in &source.by {
                        let slot = self.scopes[WORKBOOK.0].values.get(&*mapping.axis.text);
                        if !slot.is_some_and(|slot| {
                            matches!(self.slots[slot.0].recipe, Recipe::Axis(_))
                        }) {
                            self.bind(WORKBOOK, &mapping.axis, Recipe::Axis(None));
                        }
                    }
                }
                Statement::Review(review) => {
                    self.reviews.push(Review::new(review));
                    self.bind_group(&review.name, Group::Review(self.reviews.len() - 1));
                }
                Statement::Exhibit(exhibit) if exhibit.parameters.is_none() => {
                    self.exhibits.push(Declared::new(exhibit));
                    self.bind_group(&exhibit.name, Group::Exhibit(self.exhibits.len() - 1));
                }
                _ => {}
            }
        }
    }

    /// Notes the order in which names appear, and which are a triangle's origin and age.
    fn note_mentions(&mut self, statement: &'a Statement) {
        let (names, is_triangle): (Vec<&Word>, bool) = match statement {
            Statement::Axis(axis) => (vec![&axis.name], false),
            Statement::Source(source) => (
                source.by.iter().map(|mapping| &mapping.axis).collect(),
                source.shape == Shape::Triangle,
            ),
            Statement::Value(value) => {
                (value.by.iter().collect(), value.keyword == Keyword::Triangle)
            }
            Statement::Exhibit(exhibit) if exhibit.parameters.is_none() => {
                if let ExhibitBody::Items { rows, across, members } = &exhibit.body {
                    for name in rows.iter().chain(across) {
                        self.mentions.entry(&name.text).or_default();
                    }
                    members.iter().for_each(|member| self.note_mentions(member));
                }
                return;
            }
            _ => return,
        };
        for (index, name) in names.iter().enumerate() {
            let roles = self.mentions.entry(&name.text).or_default();
            roles.origin |= is_triangle && index + 2 == names.len();
            roles.age |= is_triangle && index + 1 == names.len();
        }
    }

    /// Compiles every name and check of a scope, so that an error shows even if nothing uses it.
    pub(super) fn complete_scope(
        &mut self,
        scope: ScopeId,
        statements: &'a [Statement],
    ) -> Compiled<()> {
        let own = &self.scopes[scope.0];
        let slots: Vec<SlotId> = own.values.values().chain(&own.others).copied().collect();
        let mut results: Vec<Compiled<()>> =
            slots.into_iter().map(|slot| self.resolve(slot).map(drop)).collect();
        for statement in statements {
            match statement {
                Statement::Check(check) => results.push(self.check(scope, check)),
                Statement::Axis(axis) => results.push(self.check_hiding(scope, &axis.name)),
                _ => {}
            }
        }
        all(results).map(drop)
    }

    fn cover(&mut self) -> Cover {
        let stem = self.definition.files.first().and_then(|file| file.path.file_stem());
        let mut cover = Cover {
            title: in_words(&stem.unwrap_or_default().to_string_lossy()),
            ..Cover::default()
        };
        let mut first: Option<Span> = None;
        for statement in &self.definition.statements {
            let Statement::Workbook(Workbook { title, options }) = statement else { continue };
            if let Some(first) = first {
                let error = Diagnostic::error(title.span, "the workbook already has a title");
                self.report(
                    WORKBOOK,
                    error.label(first, "here").hint("keep one `workbook` statement"),
                );
                continue;
            }
            (first, cover.title) = (Some(title.span), title.text.clone());
            for (index, option) in options.iter().enumerate() {
                let Some(name) = &option.name else { continue };

                let fault = match options[..index].iter().any(|other| other.is_named(&name.text)) {
                    true => Some(Diagnostic::error(
                        name.span,
                        format!("`{}` is given twice", name.text),
                    )),
                    false => set_option(&mut cover, name, &option.value),
                };
                self.finished.diagnostics.extend(fault);
            }
        }
        if let Some(date) = cover.valuation {
            let node = self.graph.add(Op::Constant(Scalar::Date(date)));
            self.bind(WORKBOOK, &VALUATION, Recipe::Given(Meaning::Value(node), None));
        }
        cover
    }
}

fn set_option(cover: &mut Cover, name: &Word, value: &Expr) -> Option<Diagnostic> {
    const OPTIONS: [&str; 5] = ["subtitle", "author", "purpose", "limitations", "valuation"];
    let texts =
        [&mut cover.subtitle, &mut cover.author, &mut cover.purpose, &mut cover.limitations];
    match (texts.into_iter().zip(OPTIONS).find(|(_, own)| *own == name.text), &value.form) {
        (Some((option, _)), Form::Literal(Scalar::Text(text), _)) => *option = Some(text.clone()),
        (Some(_), _) => {
            return Some(
                Diagnostic::error(value.span, format!("`{}` is text", name.text))
                    .hint("put it in quotes"),
            );
        }
        (None, Form::Literal(Scalar::Date(date), _)) if name.text == "valuation" => {
            cover.valuation = Some(*date)
        }
        (None, _) if name.text == "valuation" => {
            let error = Diagnostic::error(value.span, "`valuation` is a date");
            return Some(error.hint("write it without quotes: `valuation: 2025-12-31`"));
        }
        (None, _) => {
            let error =
                Diagnostic::error(name.span, format!("a workbook has no option `{}`", name.text));
            return Some(
                error.note(format!("it has {}", listed(OPTIONS, 9))).suggest(&name.text, OPTIONS),
            );
        }
    }
    None
}
