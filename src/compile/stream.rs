//! Names the stream of random numbers of each draw.
//!
//! A call is known by the definition that holds it and by how many calls of the same function come
//! before it there, so neither the layout of a file nor another definition can change a draw.

use rustc_hash::FxHashMap;

use super::scope::ScopeId;
use super::{Compiler, Definition};
use crate::diagnostic::Span;
use crate::scalar::fingerprint;
use crate::syntax::{ExhibitBody, Expr, Form, Parameter, Statement, ValueDef};

/// The name of every call, by where it is written. Two draws that had none would be one.
#[derive(Default)]
pub struct Streams(FxHashMap<Span, u64>);

impl Compiler<'_> {
    /// The stream of the draw at `span`, reached by the calls that made `scope`.
    pub(super) fn stream(&mut self, scope: ScopeId, span: Span) -> u64 {
        let streams = self.streams.get_or_insert_with(|| Streams::new(self.definition));
        let calls =
            std::iter::successors(self.scopes[scope.0].call, |call| self.scopes[call.from.0].call);
        let spans = [span].into_iter().chain(calls.map(|call| call.span));
        let names = spans.filter_map(|span| streams.0.get(&span));
        names.fold(0, |stream, name| fingerprint(stream, &name.to_le_bytes()))
    }
}

impl Streams {
    fn new(definition: &Definition) -> Self {
        let mut streams = Self::default();
        streams.statements(0, &definition.statements);
        streams.statements(1, &definition.library);
        streams
    }

    fn statements(&mut self, owner: u64, statements: &[Statement]) {
        let named =
            |kind: &str, name: &str| fingerprint(owner, format!("{kind} {name}").as_bytes());
        for statement in statements {
            match statement {
                Statement::Value(value) => self.value(named("value", &value.name.text), value),
                Statement::Axis(axis) => {
                    self.formulas(named("axis", &axis.name.text), axis.formulas())
                }
                Statement::Check(check) => {
                    self.formulas(named("check", &check.text.text), vec![&check.condition]);
                }
                Statement::Chart(chart) => {
                    self.formulas(named("chart", &chart.title.text), chart.items.iter().collect());
                }
                Statement::Function(function) => {
                    let own = named("fn", &function.name.text);
                    self.defaults(own, &function.parameters);
                    self.statements(own, &function.body);
                    self.value(own, &function.result);
                }
                Statement::Exhibit(exhibit) => {
                    let kind = if exhibit.parameters.is_some() { "fn" } else { "exhibit" };
                    let own = named(kind, &exhibit.name.text);
                    self.defaults(own, exhibit.parameters.as_deref().unwrap_or_default());
                    match &exhibit.body {
                        ExhibitBody::Items { members, .. } => self.statements(own, members),
                        ExhibitBody::Derived(call) => {
                            let exceptions = exhibit.exceptions.iter();
                            let judged =
                                exceptions.flat_map(|own| own.picking().chain([&own.value]));
                            self.formulas(own, [call].into_iter().chain(judged).collect());
                        }
                    }
                }
                Statement::Workbook(_)
                | Statement::Import(_)
                | Statement::Source(_)
                | Statement::Review(_)
                | Statement::Accept(_)
                | Statement::Note(_)
                | Statement::Broken(_) => {}
            }
        }
    }

    fn defaults(&mut self, owner: u64, parameters: &[Parameter]) {
        for Parameter { name, default, .. } in parameters {
            self.formulas(fingerprint(owner, name.text.as_bytes()), default.iter().collect());
        }
    }

    fn value(&mut self, owner: u64, value: &ValueDef) {
        self.formulas(owner, value.formulas().collect());
    }

    fn formulas(&mut self, owner: u64, mut pending: Vec<&Expr>) {
        let mut seen: FxHashMap<&str, usize> = FxHashMap::default();
        pending.reverse();
        while let Some(formula) = pending.pop() {
            if let Form::Call(name, _) = &formula.form {
                let count = seen.entry(&name.text).or_default();
                *count += 1;
                let place = format!("{} {count}", name.text);
                self.0.insert(formula.span, fingerprint(owner, place.as_bytes()));
            }
            pending.extend(formula.children().into_iter().rev());
        }
    }
}
