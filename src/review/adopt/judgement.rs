//! Typed cells as `except` clauses: new ones, and changes to those that already cover the cells.

use super::patch::Text;
use super::{Draft, NO_STATEMENT, Placed, Typed, is_number, literal};
use crate::diagnostic::Span;
use crate::review::cells::labelled;
use crate::scalar::Scalar;
use crate::syntax::{Exception, ExhibitBody, Expr, Form};
use crate::xlsx::manifest::Value;

/// Where the judgements on a value are written.
struct Clauses<'a> {
    /// After a template's call, the item's name; otherwise nothing.
    item: &'a str,
    exceptions: Vec<&'a Exception>,
    /// The statement, or its last part.
    end: Span,
}

impl<'a> Draft<'a> {
    pub(super) fn judge(&mut self, index: usize, typed: &[Typed]) -> Placed {
        let values = &self.manifest.values;
        let value = &values[index];
        // A member that shows a working is that working's home.
        let shown = values.iter().filter(|working| working.shown_as == Some(index));
        let clauses = shown.chain([value]).find_map(|own| self.clauses(own)).ok_or(NO_STATEMENT)?;
        let mut fresh: Vec<&Typed> = typed.iter().collect();
        for judgement in &value.judgements {
            let hit: Vec<&Typed> =
                typed.iter().filter(|own| judgement.cells.contains(&own.cell)).collect();
            let is_it = |own: &&&Exception| self.text(own.span) == Some(&*judgement.text);
            let Some(first) = hit.first() else { continue };
            let exception = *clauses.exceptions.iter().find(is_it).ok_or(NO_STATEMENT)?;
            let is_whole = hit.len() == judgement.cells.len();
            if is_whole && hit.iter().all(|own| own.value == first.value) {
                self.replace(exception.value.span, literal(&first.value, value), &hit);
                self.reopen(exception.reason.span);
                fresh.retain(|own| !judgement.cells.contains(&own.cell));
                continue;
            }
            let mut released = vec![];
            for own in hit {
                // A selected number is typed in the first cell that it replaces, and the others follow.
                match number_for(&exception.value, labelled(self.manifest, &value.axes, own.cell)) {
                    Some(number) if own.was_constant => {
                        self.replace(number.span, literal(&own.value, value), &[own]);
                        self.reopen(exception.reason.span);
                        fresh.retain(|other| other.cell != own.cell);
                    }
                    _ => released.push(own),
                }
            }
            if released.len() == judgement.cells.len() {
                self.replace(exception.span, String::new(), &[]);
            } else if let Some(last) = exception.selectors.last().filter(|_| !released.is_empty()) {
                let apart = released.iter().map(|own| {
                    format!(", where: {}", self.each_axis(value, own.cell, " != ").join(" or "))
                });
                let end = Span { start: last.span.end, ..last.span };
                self.replace(end, apart.collect(), &[]);
            }
        }
        for own in fresh {
            let cell = match self.each_axis(value, own.cell, ": ").join(", ") {
                labels if !labels.is_empty() => format!("[{labels}]"),
                _ if clauses.item.is_empty() => "[where: true]".into(),
                _ => String::new(),
            };
            let clause = format!("except {}{cell} = {}", clauses.item, literal(&own.value, value));
            self.add_line(clauses.end, Text::Clause(clause), own);
        }
        Ok(())
    }

    /// A selected number that has a cell apart from those it replaces, and is written within `span`.
    pub(super) fn choice(&mut self, value: &Value, span: Span, typed: &Typed) -> Placed {
        let clauses = self.clauses(value).ok_or(NO_STATEMENT)?;
        let exception = clauses.exceptions.iter().find(|own| own.value.span == span);
        let exception = exception.ok_or(NO_STATEMENT)?;
        let (mut pending, mut numbers) = (vec![&exception.value], vec![]);
        while let Some(formula) = pending.pop() {
            match &formula.form {
                Form::List(entries) => pending.extend(entries.iter().map(|(_, value)| value)),
                _ if is_number(formula) => numbers.push(formula),
                _ => {}
            }
        }
        if numbers.len() > 1 {
            let was = typed.change.old.as_ref();
            numbers
                .retain(|own| matches!(&own.form, Form::Literal(number, _) if Some(number) == was));
        }
        let [number] = numbers[..] else {
            return Err(
                "its `except` has this number more than once; change the one that is meant",
            );
        };
        self.replace(number.span, literal(&typed.value, value), &[typed]);
        self.reopen(exception.reason.span);
        Ok(())
    }

    fn clauses(&self, value: &Value) -> Option<Clauses<'a>> {
        let name = value.name.as_deref()?;
        if let Some(statement) = self.statement(name) {
            let exceptions = statement.exceptions.iter().collect();
            return Some(Clauses { item: "", exceptions, end: statement.span });
        }
        let (exhibit, item) = name.split_once('.')?;
        let exhibit = self.exhibit(exhibit)?;
        let ExhibitBody::Derived(Expr { form: Form::Call(template, _), span }) = &exhibit.body
        else {
            return None;
        };
        let names_it = |own: &&Exception| own.item.as_ref().is_some_and(|own| own.text == item);
        let names = self.manifest.values.iter().filter_map(|own| own.name.as_deref());
        Some(Clauses {
            item: names.filter(|own| *own == name).find_map(|own| Some(own.split_once('.')?.1))?,
            exceptions: exhibit.exceptions.iter().filter(names_it).collect(),
            end: exhibit.exceptions.last().map_or(*span, |last| last.span),
        })
        .filter(|_| template.text != "total")
    }

    /// `age: 12`, or with another sign between the axis and the cell's label on it.
    fn each_axis(&self, value: &Value, cell: usize, sign: &str) -> Vec<String> {
        let pairs = labelled(self.manifest, &value.axes, cell).into_iter();
        pairs.map(|(axis, label)| format!("{axis}{sign}{}", label.literal())).collect()
    }
}

/// The number that a formula of numbers and lists gives the cell with these labels.
fn number_for<'a>(formula: &'a Expr, mut labels: Vec<(&str, Scalar)>) -> Option<&'a Expr> {
    let Form::List(entries) = &formula.form else {
        return Some(formula).filter(|own| is_number(own));
    };
    let (at, inner) = entries.iter().find_map(|(key, inner)| match &key.form {
        Form::Literal(key, _) => Some((labels.iter().position(|(_, label)| label == key)?, inner)),
        _ => None,
    })?;
    labels.remove(at);
    number_for(inner, labels)
}
