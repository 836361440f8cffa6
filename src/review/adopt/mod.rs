//! Turns what was typed into a workbook into the changes to its definition that give the same figures.
//!
//! Works on the definition that the workbook holds, and tries the changes on it before offering them.

mod judgement;
mod patch;
mod trial;

use indexmap::IndexMap;

use crate::diagnostic::{FileId, Span};
use crate::readback::built::Built;
use crate::readback::change::{Change, Kind};
use crate::readback::edits::{self, Edits, Entry};
use crate::scalar::{Scalar, grouped, shortest, significant};
use crate::syntax::{self, ExhibitBody, Expr, Form, Statement, ValueDef};
use crate::xlsx::manifest::{Holding, Manifest, Role, Value};
pub use patch::Hunk;
use patch::{Patch, Text};

#[derive(Default)]
pub struct Adoption {
    pub hunks: Vec<Hunk>,
    /// The edits that no line of a definition can make, each with what to do about it.
    pub left: Vec<String>,
    /// Why the changed definition does not give the workbook's figures, if it does not.
    pub doubt: Option<String>,
}

/// A value that was typed into the home of one cell.
struct Typed<'a> {
    cell: usize,
    value: Scalar,
    /// The cell held a constant, not a formula.
    was_constant: bool,
    change: &'a Change,
}

/// The definition that a workbook holds, and the changes to it so far.
struct Draft<'a> {
    manifest: &'a Manifest,
    statements: &'a [Statement],
    patches: Vec<Patch>,
    /// The inputs that have been written anew, which no `--set` may then override.
    inputs: Vec<String>,
}

/// What stands in the way of an edit.
type Placed<T = ()> = Result<T, &'static str>;

const NO_STATEMENT: &str =
    "no statement of yours gives this cell; type into the figure that it comes from";

pub fn adopt(built: &Built) -> Adoption {
    let (Edits { changes, entries, .. }, manifest) = (edits::find(built), &built.manifest);
    let files = (0..).map(FileId).zip(&manifest.definition.files);
    let statements: Vec<Statement> =
        files.flat_map(|(id, file)| syntax::parse(id, &file.text).0).collect();
    let mut draft = Draft { manifest, statements: &statements, patches: vec![], inputs: vec![] };
    let (mut typed, mut left) = (IndexMap::<usize, Vec<Typed>>::new(), vec![]);
    let mut leave = |change: &Change, cause: &str| left.push(format!("{}: {cause}", about(change)));
    let edits = changes.iter().enumerate().filter(|(_, edit)| edit.kind != Kind::Result);
    for (index, change) in edits {
        match typed_into(manifest, change, entries.iter().find(|entry| entry.change == index)) {
            Ok((value, own)) => typed.entry(value).or_default().push(own),
            Err(cause) => leave(change, cause),
        }
    }
    for (value, cells) in &typed {
        let (own, done) = (&manifest.values[*value], draft.patches.len());
        let placed = match (own.role, &own.written) {
            (Role::Input | Role::Choice, Some(_)) => draft.number(own, &cells[0]),
            (Role::Input, None) => draft.input(*value, cells),
            _ => draft.judge(*value, cells),
        };
        if let Err(cause) = placed {
            draft.patches.truncate(done);
            cells.iter().for_each(|cell| leave(cell.change, cause));
        }
    }
    let doubt = trial::doubt(&draft, &changes).filter(|_| !draft.patches.is_empty());
    Adoption { hunks: patch::hunks(&manifest.definition.files, &draft.patches), left, doubt }
}

/// "Factors!B20, factors.selected[12], was 1.5"
fn about(change: &Change) -> String {
    let was = change.old.as_ref().map(|old| match old {
        Scalar::Number(number) => {
            format!(
                "was {}",
                shortest(crate::scalar::round(*number, if number.abs() < 1e3 { 4 } else { 0 }))
            )
        }
        other => format!("was {other}"),
    });
    let parts = [change.address(), change.subject()].into_iter().chain(was);
    parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}

fn typed_into<'a>(
    manifest: &Manifest,
    change: &'a Change,
    entry: Option<&Entry>,
) -> Placed<(usize, Typed<'a>)> {
    let Some((entry, Holding { value, cell, is_home })) =
        entry.and_then(|entry| Some((entry, entry.built.holds?)))
    else {
        return Err("this is not a figure; change the labels and the layout in the definition");
    };
    let own = &manifest.values[value];
    let typed = match (own.role, entry.now.clone(), entry.built.content.unless_blank()) {
        (Role::Data, ..) => return Err("this is data; correct it in its file"),
        (Role::Total | Role::Check, ..) => {
            return Err("type into the figures that this is made of");
        }
        _ if !is_home => {
            return Err("this only repeats a figure; type into the cell that it refers to");
        }
        (_, None, _) => return Err("it has no value; type one, or save the workbook recalculated"),
        (_, Some(Scalar::Number(flag)), _) if own.is_flags && [0.0, 1.0].contains(&flag) => {
            Scalar::Truth(flag == 1.0)
        }
        _ if own.is_flags => return Err("this cell takes 1 or 0"),
        (_, Some(now), was)
            if now.kind() == was.as_ref().map_or(crate::scalar::Kind::Number, Scalar::kind) =>
        {
            now
        }
        _ => return Err("this is another kind of value than the cell had"),
    };
    Ok((value, Typed { cell, value: typed, was_constant: entry.built.formula.is_none(), change }))
}

/// A value as its author would write it.
fn literal(value: &Scalar, of: &Value) -> String {
    match value {
        Scalar::Number(number) if of.format.contains('%') => {
            format!("{}%", shortest(significant(number * 100.0)))
        }
        Scalar::Number(number) if number.fract() == 0.0 && (1e4..1e15).contains(&number.abs()) => {
            grouped(*number, 0).replace(',', "_")
        }
        other => other.literal(),
    }
}

fn is_number(formula: &Expr) -> bool {
    match &formula.form {
        Form::Negate(inner) => is_number(inner),
        form => matches!(form, Form::Literal(Scalar::Number(_), _)),
    }
}

impl<'a> Draft<'a> {
    fn text(&self, span: Span) -> Option<&'a str> {
        self.manifest.definition.files.get(span.file.0 as usize)?.text.get(span.start..span.end)
    }

    fn replace(&mut self, span: Span, text: String, cells: &[&Typed]) {
        let about = cells.iter().map(|cell| about(cell.change)).collect();
        self.patches.push(Patch { span, text: Text::Inline(text), about });
    }

    /// Adds a line that is given a reason to fill in, after the line on which `span` ends.
    fn add_line(&mut self, span: Span, text: Text, cell: &Typed) {
        let span = Span { start: span.end, ..span };
        self.patches.push(Patch { span, text, about: vec![about(cell.change)] });
    }

    fn reopen(&mut self, reason: Span) {
        if self.patches.iter().all(|patch| patch.span != reason) {
            self.patches.push(Patch { span: reason, text: Text::Reason, about: vec![] });
        }
    }

    /// The statement of a value of the workbook, or of a member of an exhibit that is written out.
    fn statement(&self, name: &str) -> Option<&'a ValueDef> {
        let (statements, name) = match name.split_once('.') {
            Some((exhibit, item)) => match &self.exhibit(exhibit)?.body {
                ExhibitBody::Items { members, .. } => (&members[..], item),
                ExhibitBody::Derived(_) => return None,
            },
            None => (self.statements, name),
        };
        statements.iter().find_map(|statement| match statement {
            Statement::Value(value) if value.name.text == name => Some(value),
            _ => None,
        })
    }

    fn exhibit(&self, name: &str) -> Option<&'a syntax::Exhibit> {
        self.statements.iter().find_map(|statement| match statement {
            Statement::Exhibit(own) if own.name.text == name && own.parameters.is_none() => {
                Some(own)
            }
            _ => None,
        })
    }

    /// Writes an input's values anew, with those that were typed.
    fn input(&mut self, index: usize, typed: &[Typed]) -> Placed {
        let (manifest, value) = (self.manifest, &self.manifest.values[index]);
        let statement = value.name.as_ref().and_then(|name| self.statement(name));
        let statement = statement.ok_or(NO_STATEMENT)?;
        let mut cells = vec!["blank".to_owned(); manifest.cell_count(&value.axes)];
        for cell in manifest.sheets.iter().flat_map(|sheet| &sheet.cells) {
            if let Some(holds) = cell.holds.filter(|own| own.value == index && own.is_home)
                && let Some(content) = cell.content.unless_blank()
            {
                cells[holds.cell] = literal(&content, value);
            }
        }
        typed.iter().for_each(|own| cells[own.cell] = literal(&own.value, value));
        let place = |name: &syntax::Word| {
            value.axes.iter().position(|axis| manifest.axes[*axis].name == name.text)
        };
        let order: Vec<usize> = statement.by.iter().filter_map(place).collect();
        let formula = statement.formula.as_ref().ok_or(NO_STATEMENT)?;
        let list = self.list(&value.axes, &order, &cells, 0);
        self.replace(formula.span, list, &typed.iter().collect::<Vec<_>>());
        match &statement.reason {
            Some(reason) => self.reopen(reason.span),
            None => {
                let span = Span { start: statement.span.end, ..statement.span };
                self.patches.push(Patch { span, text: Text::Because, about: vec![] });
            }
        }
        self.inputs.push(statement.name.text.clone());
        Ok(())
    }

    /// Lists that nest in the `order` of the axes, from the cell `first` on.
    fn list(&self, axes: &[usize], order: &[usize], cells: &[String], first: usize) -> String {
        let Some((outer, inner)) = order.split_first() else { return cells[first].clone() };
        let stride = self.manifest.cell_count(&axes[outer + 1..]);
        let labels = self.manifest.axes[axes[*outer]].labels.iter().enumerate();
        let entries = labels.map(|(at, label)| {
            let own = self.list(axes, inner, cells, first + at * stride);
            format!("{}: {own}", label.scalar().literal())
        });
        let (open, between) = if inner.is_empty() { ("[", ", ") } else { ("[\n  ", ",\n  ") };
        format!("{open}{}]", entries.collect::<Vec<_>>().join(between))
    }

    /// A number of a call or of an `except` that has a cell on Inputs.
    fn number(&mut self, value: &Value, typed: &Typed) -> Placed {
        let (path, start, end) = value.written.clone().ok_or(NO_STATEMENT)?;
        let file = self.manifest.definition.files.iter().position(|file| file.path == path);
        let span = Span { file: FileId(file.ok_or(NO_STATEMENT)? as u32), start, end };
        if value.role == Role::Choice {
            return self.choice(value, span, typed);
        }
        let written = self.text(span).ok_or(NO_STATEMENT)?;
        let formula = syntax::parse_formula(span.file, written).map_err(|_| NO_STATEMENT)?;
        let parameter = value.name.clone().ok_or(NO_STATEMENT)?;
        let name = self.free_name(&parameter);
        match &formula.form {
            _ if is_number(&formula) => self.replace(span, name.clone(), &[typed]),
            // The number was the parameter's default.
            Form::Call(_, arguments) if let Some(last) = arguments.last() => {
                let close = written[..written.len() - 1].trim_end().trim_end_matches(',').len();
                let end = start + close.max(last.value.span.end);
                let argument = format!(", {parameter}: {name}");
                self.replace(Span { start: end, end, ..span }, argument, &[typed]);
            }
            _ => return Err(NO_STATEMENT),
        }
        let end = self.manifest.definition.files[span.file.0 as usize].text.trim_end().len();
        let input = format!("input {name} = {}", literal(&typed.value, value));
        self.add_line(Span { end, ..span }, Text::Statement(input), typed);
        self.inputs.push(name);
        Ok(())
    }

    /// A name for a new input, which stands nowhere in the definition yet.
    fn free_name(&self, parameter: &str) -> String {
        let is_free = |name: &String| {
            let files = &self.manifest.definition.files;
            !self.inputs.contains(name) && files.iter().all(|file| !file.text.contains(name))
        };
        let numbered = (2..).map(|count| format!("selected_{parameter}_{count}"));
        [format!("selected_{parameter}")]
            .into_iter()
            .chain(numbered)
            .find(is_free)
            .unwrap_or_default()
    }
}
