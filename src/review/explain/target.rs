//! Reads what is to be explained: `table3_2.unpaid[1997]`, `total(table3_2.unpaid)` or `Inputs!B5`.

use super::{CellId, Explainer};
use crate::diagnostic::{Diagnostic, listed};
use crate::readback::grid::tokens::{Token, tokens};
use crate::review::cells::{Wanted, split};
use crate::xlsx::manifest::{Axis, Role, Value};

pub struct Target {
    pub cells: Vec<CellId>,
    /// How to ask for the first of them.
    pub example: String,
}

impl Explainer<'_> {
    /// The cells that `written` names, which are several if it leaves labels out.
    pub fn find(&self, written: &str) -> Result<Target, Diagnostic> {
        let written = written.trim();
        let cells = match written.rsplit_once('!').filter(|_| !written.ends_with([']', ')'])) {
            Some((sheet, cell)) => self.by_address(sheet, cell)?,
            None => self.by_name(written)?,
        };
        match cells.first() {
            Some(first) => Ok(Target { example: self.name(*first), cells }),
            None => Err(Diagnostic::general(format!(
                "`{written}` is blank, or has no cell in the workbook"
            ))
            .note("the labels and the data's shape leave it without a value, or nothing uses it")),
        }
    }

    fn by_address(&self, sheet: &str, cell: &str) -> Result<Vec<CellId>, Diagnostic> {
        let unquoted = sheet.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
        let name = unquoted.map_or(sheet.to_owned(), |name| name.replace("''", "'"));
        let names = || self.manifest.sheets.iter().map(|sheet| &sheet.name);
        let Some(sheet) = names().position(|own| own.to_lowercase() == name.to_lowercase()) else {
            let error = Diagnostic::general(format!("no sheet is called `{name}`"));
            return Err(error
                .note(format!("the sheets are {}", listed(names(), 20)))
                .suggest(&name, names()));
        };
        match &tokens(&cell.to_uppercase())[..] {
            [Token::Reference(range)] => Ok(self.within(sheet, range)),
            _ => Err(Diagnostic::general(format!("`{cell}` is not a cell"))
                .hint(format!("write `{name}!C5`"))),
        }
    }

    fn by_name(&self, written: &str) -> Result<Vec<CellId>, Diagnostic> {
        let (head, mut labels) = split(written);
        let inside = head.strip_prefix("total(");
        let name = inside.unwrap_or(head).trim_end_matches(')').trim();
        let is_named = |value: &Value, total: bool| {
            value.name.as_deref() == Some(name) && (value.role == Role::Total) == total
        };
        // The increments of a triangle have its name too, and come after it.
        let find = |total| self.manifest.values.iter().position(|value| is_named(value, total));
        let Some(mut value) = find(false) else {
            let names = self.manifest.values.iter().filter_map(|value| value.name.as_deref());
            let error = Diagnostic::general(format!("nothing is called `{name}`"));
            let is_near = |full: &&str| {
                full.ends_with(&format!(".{name}")) || full.starts_with(&format!("{name}."))
            };
            return Err(match names.clone().find(is_near) {
                Some(full) => error.hint(format!("did you mean `{full}`?")),
                None if matches!(tokens(name)[..], [Token::Reference(_)]) => error
                    .suggest(name, names)
                    .hint(format!("a cell needs its sheet: `Sheet!{name}`")),
                None => error.suggest(name, names),
            });
        };
        let total = labels
            .iter()
            .position(|label| label.label == "Total" && self.axes_with(value, *label).is_empty());
        if inside.is_some() || total.is_some() {
            total.map(|at| labels.remove(at));
            value =
                find(true).ok_or_else(|| Diagnostic::general(format!("`{name}` has no total")))?;
        }
        let value = self.manifest.values[value].shown_as.unwrap_or(value);
        let axes = &self.manifest.values[value].axes;
        let mut wanted = vec![None; axes.len()];
        labels.sort_by_key(|label| label.axis.is_none());
        for label in labels {
            let free =
                self.axes_with(value, label).into_iter().find(|(axis, _)| wanted[*axis].is_none());
            let Some((axis, position)) = free else {
                let describe = |axis: &usize| {
                    let axis = &self.manifest.axes[*axis];
                    format!(
                        "`{}` has {}",
                        axis.name,
                        listed(axis.labels.iter().map(|label| label.scalar().to_string()), 12)
                    )
                };
                let error = Diagnostic::general(format!("`{name}` has no label `{}`", label.label));
                return Err(axes.iter().map(describe).fold(error, Diagnostic::note));
            };
            wanted[axis] = Some(position);
        }
        let fits = |id: &CellId| {
            let positions =
                self.manifest.positions(axes, self.cell(*id).holds.map_or(0, |holds| holds.cell));
            wanted
                .iter()
                .zip(positions)
                .all(|(wanted, position)| wanted.is_none_or(|wanted| wanted == position))
        };
        Ok(self.cells_of(value).into_iter().filter(fits).collect())
    }

    /// Each of a value's axes that has a label, with the label's position.
    fn axes_with(&self, value: usize, wanted: Wanted) -> Vec<(usize, usize)> {
        let axes = self.manifest.values[value].axes.iter().map(|axis| &self.manifest.axes[*axis]);
        let place = |Axis { name, labels }: &Axis| {
            labels.iter().position(|label| wanted.is(name, &label.scalar()))
        };
        axes.enumerate().filter_map(|(at, axis)| Some((at, place(axis)?))).collect()
    }
}
