//! Inputs: assumptions made of literals, which the command line may set.

use super::files::Setting;
use super::formula::Operand;
use super::scope::WORKBOOK;
use super::select::Picked;
use super::slot::{Recipe, SlotId};
use super::{At, Compiled, Compiler, all};
use crate::diagnostic::{Diagnostic, Span, listed};
use crate::graph::{AxisId, ItemId, NodeId, Op};
use crate::scalar::{Kind, Scalar};
use crate::syntax::{Expr, Form, Keyword, Operator, Pick, Selector, ValueDef};

/// The first place where a formula reads anything but literals.
pub fn first_name(formula: &Expr) -> Option<Span> {
    match formula.form {
        Form::Name(_) | Form::Call(..) | Form::Member(..) => Some(formula.span),
        _ => formula.children().into_iter().find_map(first_name),
    }
}

impl Setting {
    /// The input's name, and the labels after it.
    fn parts(&self) -> Option<(&str, &[Selector])> {
        match &self.target.form {
            Form::Name(name) => Some((name, &[])),
            Form::Select(base, selectors) => match &base.form {
                Form::Name(name) => Some((name, selectors)),
                _ => None,
            },
            _ => None,
        }
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn input(
        &mut self,
        at: &At,
        item: ItemId,
        value: &ValueDef,
        own: Operand,
    ) -> Compiled<NodeId> {
        let name = &value.name.text;
        if let Some(span) = value.formula.as_ref().and_then(first_name) {
            let error =
                Diagnostic::error(span, format!("the input `{name}` must be made of literals"))
                    .hint("write `let` for a value that is worked out from others");
            return self.fail(at.scope, error);
        }
        let mut formula = own.node;
        for setting in &self.definition.settings {
            if let Some((_, selectors)) = setting.parts().filter(|(target, _)| target == name) {
                formula = self.set(at, setting, selectors, Operand { node: formula, ..own })?;
                let reason = &mut self.graph.items[item.0].reason;
                let earlier = reason.take().map(|reason| format!(" In the definition: {reason}"));
                *reason = Some(format!(
                    "Set for this build: {}.{}",
                    setting.written,
                    earlier.unwrap_or_default()
                ));
            }
        }
        Ok(formula)
    }

    fn set(
        &mut self,
        at: &At,
        setting: &'a Setting,
        selectors: &'a [Selector],
        own: Operand,
    ) -> Compiled<NodeId> {
        let (axes, kind) = (self.graph[own.node].axes.clone(), self.graph[own.node].kind);
        let hint = "write the value as in a definition: `1_048`, `7.5%`";
        let value = match &setting.value {
            Ok(formula)
                if first_name(formula).is_none()
                    && (kind != Kind::Text || setting.text.contains('"')) =>
            {
                self.operand(at, formula)?
            }
            // A shell takes the quotes off text.
            _ if kind == Kind::Text => {
                let node = self.graph.add(Op::Constant(Scalar::Text(setting.text.clone())));
                Operand { node, span: setting.target.span }
            }
            Ok(formula) => {
                let error =
                    Diagnostic::error(formula.span, format!("this is not {}", kind.described()));
                return self.fail(at.scope, error.hint(hint));
            }
            Err(error) => return self.fail(at.scope, error.clone().hint(hint)),
        };
        self.alike(at.scope, &[own, value])?;
        let picks =
            all(selectors.iter().map(|selector| self.setting_pick(at, selector, own, &axes)))?;
        let mut formula = value.node;
        let cells = all(picks.into_iter().map(|pick| self.cells_picked(at.scope, pick)))?;
        if let Some(cells) = cells.into_iter().reduce(|a, b| self.graph.infix(Operator::And, a, b))
        {
            formula = self.graph.add(Op::If([cells, formula, own.node]));
        }
        Ok(self.graph.repeat(formula, &axes))
    }

    fn setting_pick(
        &mut self,
        at: &At,
        selector: &'a Selector,
        own: Operand,
        axes: &[AxisId],
    ) -> Compiled<Picked> {
        let pick = match &selector.pick {
            Pick::One(Expr { form: Form::Name(text), span }) => {
                let node = self.graph.add(Op::Constant(Scalar::Text(text.clone())));
                let label = Operand { node, span: *span };
                let axis = match &selector.axis {
                    Some(name) => self.axis_named(at.scope, name)?,
                    None => self.axis_with(at.scope, &[label], axes, *span)?,
                };
                Picked::One(axis, label)
            }
            _ => self.picks(at, [selector].into_iter(), axes)?[0],
        };
        self.along(at.scope, own, &[pick.axis()])?;
        Ok(pick)
    }

    /// Refuses a setting that names no input.
    pub(super) fn check_settings(&mut self) {
        let is_input = |slot: &SlotId| match self.slots[slot.0].recipe {
            Recipe::Value(value) => value.keyword == Keyword::Input,
            _ => false,
        };
        let values = &self.scopes[WORKBOOK.0].values;
        let inputs: Vec<&str> =
            values.iter().filter(|(_, slot)| is_input(slot)).map(|(name, _)| *name).collect();
        for setting in &self.definition.settings {
            let name = setting.parts().map_or(setting.written.as_str(), |(name, _)| name);
            if inputs.contains(&name) || self.unless_broken(WORKBOOK, name).is_err() {
                continue;
            }
            let error =
                Diagnostic::error(setting.target.span, format!("no input is called `{name}`"));
            let error = match &inputs[..] {
                _ if self.find_value(WORKBOOK, name).is_some() => {
                    error.hint(format!("only an input can be set; define it as `input {name} = …`"))
                }
                [] => error.note("the definition has no inputs"),
                _ => error
                    .note(format!("the inputs are {}", listed(&inputs, 20)))
                    .suggest(name, &inputs),
            };
            self.report(WORKBOOK, error);
        }
    }
}
