//! Named values: workings, and the columns, rows, grids and figures of exhibits.

use super::formula::Operand;
use super::scope::{ScopeId, WORKBOOK};
use super::slot::{Recipe, SlotId};
use super::{At, Compiled, Compiler, all};
use crate::diagnostic::Diagnostic;
use crate::graph::{AxisId, NodeId, Role, union};
use crate::syntax::{Keyword, ValueDef, Word};

impl<'a> Compiler<'a> {
    pub(super) fn named_value(&mut self, slot: SlotId, value: &'a ValueDef) -> Compiled<NodeId> {
        let (scope, item) = (self.slots[slot.0].scope, self.item_of(slot));
        let is_named = self.scopes[scope.0].owner.as_ref().is_none_or(|owner| owner.is_shown);
        let is_member = !matches!(
            value.keyword,
            Keyword::Input | Keyword::Let | Keyword::Table | Keyword::Triangle
        );
        let span = self.site(scope, value.span);
        let format =
            value.format.as_ref().map(|format| self.number_format(scope, format)).transpose();
        let entry = &mut self.graph.items[item.0];
        entry.role = match value.keyword {
            _ if !is_named => Role::Local { worth_showing: is_member || value.label.is_some() },
            Keyword::Input => Role::Input,
            _ if is_member => Role::Shown(value.keyword),
            _ => Role::Working,
        };
        (entry.span, entry.statement) = (span, Some(value.span));
        entry.editable = entry.role == Role::Input;
        entry.format = format.clone().ok().flatten();
        if let Some(label) = &value.label {
            (entry.label, entry.is_labelled) = (label.text.clone(), true);
        }
        if let Some(reason) = &value.reason {
            let reason = self.dated_reason((scope, item), &reason.text, value.until)?;
            self.graph.items[item.0].reason = Some(reason);
        }
        let (at, repeated) = self.axes_declared(scope, value)?;
        self.register_column(slot, value)?;
        let mut formula = self.own_formula(&at, value);
        if let Ok(operand) = &mut formula {
            if self.definition.is_library(value.span) {
                operand.node = self.described(scope, &value.doc, &[], operand.node)?;
            }
            operand.node = self.graph.repeat(operand.node, &repeated);
        }
        if let Ok(operand) = formula
            && (is_member || value.keyword == Keyword::Input)
        {
            self.unswept(scope, operand, "what a cell shows")?;
        }
        let formula = match value.keyword {
            Keyword::Input => self.input(&at, item, value, formula?)?,
            _ => self.judge(&at, slot, value, formula)?,
        };
        self.check_fit(scope, value, formula)?;
        format?;
        let formula = self.sized(scope, formula, value.name.span)?;
        Ok(self.define(item, formula))
    }

    /// Where a value's formula is written, and the axes that it is repeated over.
    pub(super) fn axes_declared(
        &mut self,
        scope: ScopeId,
        value: &ValueDef,
    ) -> Compiled<(At, Vec<AxisId>)> {
        let by = all(value.by.iter().map(|name| self.axis_named(scope, name)))?;
        if let Some(twice) = (1..by.len()).find(|at| by[..*at].contains(&by[*at])) {
            let name = &value.by[twice];
            let error = Diagnostic::error(name.span, format!("`{}` is listed twice", name.text));
            return self.fail(
                scope,
                error.hint("for a second axis with the same labels, write `axis j2 = j`"),
            );
        }
        if value.keyword == Keyword::Triangle {
            self.check_steps(scope, &by, value.name.span)?;
        }
        let [rows, across] = self.layout(scope)?;
        let needed = match value.keyword {
            Keyword::Column => vec![(rows, "by")],
            Keyword::Row => vec![(across, "across")],
            Keyword::Grid => vec![(rows, "by"), (across, "across")],
            _ => vec![],
        };
        if let Some((_, word)) = needed.iter().find(|(axis, _)| axis.is_none()) {
            let message =
                format!("`{}` needs an axis that this exhibit does not name", value.name.text);
            let hint =
                format!("write `{word} …` after the exhibit's title; one number is a `figure`");
            return self.fail(scope, Diagnostic::error(value.name.span, message).hint(hint));
        }
        let mut lists = by.clone();
        lists.extend(rows.into_iter().chain(across).filter(|axis| !by.contains(axis)));
        let needed: Vec<AxisId> = needed.iter().filter_map(|(axis, _)| *axis).collect();
        Ok((At { scope, lists }, union(&by, &needed)))
    }

    /// The formula before any `except`. Without one, it is the value of the same name outside.
    pub(super) fn own_formula(&mut self, at: &At, value: &'a ValueDef) -> Compiled<Operand> {
        let Some(formula) = &value.formula else {
            let Word { text, span } = &value.name;
            let meaning =
                self.name(self.scopes[at.scope.0].parent.unwrap_or(WORKBOOK), text, *span)?;
            return Ok(Operand { node: self.as_value(at.scope, meaning, *span)?, span: *span });
        };
        self.check_hiding(at.scope, &value.name)?;
        self.operand(at, formula)
    }

    /// Refuses a name inside an exhibit that a reader would take for the one outside it.
    pub(super) fn check_hiding(&mut self, scope: ScopeId, name: &Word) -> Compiled<()> {
        let own = &self.scopes[scope.0];
        let is_exhibit =
            own.owner.as_ref().is_some_and(|owner| owner.is_shown) && own.call.is_none();
        let hidden = self.scopes[WORKBOOK.0].values.get(&*name.text).filter(|_| is_exhibit);
        let Some(hidden) = hidden.map(|slot| &self.slots[slot.0]) else { return Ok(()) };
        if matches!(hidden.recipe, Recipe::Axis(Some(axis)) if axis.is_shared())
            && matches!(self.slots[own.values[&*name.text].0].recipe, Recipe::Axis(_))
        {
            return Ok(());
        }
        let what = if matches!(hidden.recipe, Recipe::Axis(_)) { "axis" } else { "value" };
        let text = &name.text;
        let error = Diagnostic::error(
            name.span,
            format!("`{text}` would hide the workbook's {what} of that name"),
        )
        .label(hidden.name.span, "defined here")
        .hint(format!(
            "give it another name; to show the workbook's, write `column {text}` with no formula"
        ));
        self.fail(scope, error)
    }

    /// Refuses a row or a figure that varies along an axis on which it has no cells.
    fn check_fit(&mut self, scope: ScopeId, value: &ValueDef, formula: NodeId) -> Compiled<()> {
        let [rows, across] = self.layout(scope)?;
        let (name, axes) = (&value.name.text, &self.graph[formula].axes);
        let has = |axis: &AxisId| axes.contains(axis);
        let (axis, instead) = match (value.keyword, rows.filter(has), across.filter(has)) {
            (Keyword::Row, Some(rows), _) => (rows, "grid"),
            (Keyword::Figure, Some(rows), _) => (rows, "column"),
            (Keyword::Figure, _, Some(across)) => (across, "row"),
            (Keyword::Column, Some(rows), None) if self.graph[rows].is_origin => {
                if let Some(age) = axes.iter().find(|axis| self.graph[**axis].is_age) {
                    let age = &self.graph[*age].name;
                    let shown = self.subject(
                        formula,
                        value.formula.as_ref().map_or(value.name.span, |f| f.span),
                    );
                    let inner = Some(shown.trim_matches('`'))
                        .filter(|_| shown.starts_with('`'))
                        .unwrap_or("…");
                    let message = format!(
                        "`{name}` has a value for every {age}, so the exhibit repeats for each"
                    );
                    let grid = format!("write `across {age}` after the title, and `grid {name}`");
                    let warning = Diagnostic::warning("column_by_age", value.name.span, message)
                        .hint(format!("to take the newest diagonal, write `latest({inner})`"))
                        .hint(format!("to show the triangle, {grid}"));
                    self.report(scope, warning);
                }
                return Ok(());
            }
            _ => return Ok(()),
        };
        let axis = &self.graph[axis].name;
        let error =
            Diagnostic::error(value.name.span, format!("`{name}` has a value for every {axis}"))
                .hint(format!("make it a `{instead}`, or reduce it, as in `sum(…, over: {axis})`"));
        self.fail(scope, error)
    }

    /// Refuses a format that Excel would call damage.
    pub(super) fn number_format(&mut self, scope: ScopeId, format: &Word) -> Compiled<String> {
        // A workbook that is computed again from its manifest keeps the formats that its release took.
        let is_rerun = self.definition.readings.is_some();
        match crate::number_format::fault(&format.text).filter(|_| !is_rerun) {
            None => Ok(format.text.clone()),
            Some(fault) => {
                let error =
                    Diagnostic::error(format.span, format!("this is not a number format: {fault}"));
                self.fail(
                    scope,
                    error.hint("write one as in Excel: \"#,##0\", \"0.000\" or \"0.0%\"").hint(
                        "put words in quotes, which are doubled in a text: \"#,##0 \"\"USD\"\"\"",
                    ),
                )
            }
        }
    }
}
