//! A routine is compiled only when it is called. This checks the names in one that never is.

use super::scope::{Routine, WORKBOOK};
use super::{Compiler, builtin};
use crate::diagnostic::Diagnostic;
use crate::syntax::{ExhibitBody, Expr, Form, Statement};

impl Compiler<'_> {
    pub(super) fn check_unused_routines(&mut self) {
        let calls: Vec<&str> =
            self.scopes.iter().filter_map(|scope| Some(scope.call?.name)).collect();
        let routines: Vec<Routine> = self.scopes[WORKBOOK.0].routines.values().copied().collect();
        for routine in
            routines.into_iter().filter(|routine| !calls.contains(&&*routine.name().text))
        {
            let (mut names, mut formulas): (Vec<&str>, Vec<&Expr>) = (vec![], vec![]);
            let (parameters, body) = match routine {
                Routine::Function(function) => {
                    formulas.extend(function.result.formulas());
                    (&function.parameters[..], &function.body[..])
                }
                Routine::Template(template) => match &template.body {
                    ExhibitBody::Items { members, .. } => {
                        (template.parameters.as_deref().unwrap_or_default(), &members[..])
                    }
                    ExhibitBody::Derived(_) => continue,
                },
            };
            for parameter in parameters {
                names
                    .extend(parameter.axes.iter().chain([&parameter.name]).map(|name| &*name.text));
                formulas.extend(&parameter.default);
            }
            for statement in body {
                match statement {
                    Statement::Value(value) => {
                        names.push(&value.name.text);
                        formulas.extend(value.formulas());
                    }
                    Statement::Axis(axis) => names.push(&axis.name.text),
                    Statement::Broken(name) => names.push(&name.text),
                    Statement::Check(check) => formulas.push(&check.condition),
                    _ => {}
                }
            }
            names.extend(
                self.scopes[WORKBOOK.0].values.keys().chain(&self.scopes[WORKBOOK.0].broken),
            );
            self.check_names(formulas, &names);
        }
    }

    fn check_names(&mut self, mut formulas: Vec<&Expr>, names: &[&str]) {
        let routines: Vec<&str> =
            self.routine_names(WORKBOOK).into_iter().chain(builtin::names()).collect();
        while let Some(formula) = formulas.pop() {
            let error = match &formula.form {
                Form::Member(group, _) if matches!(group.form, Form::Name(_)) => continue,
                // These bring a new name into their call.
                Form::Call(name, _) if ["minimize", "random_sum"].contains(&&*name.text) => {
                    continue;
                }
                Form::Name(name) if !names.contains(&&**name) => Some(
                    Diagnostic::error(formula.span, format!("nothing is called `{name}`"))
                        .suggest(name, names),
                ),
                Form::Call(name, _)
                    if !routines.contains(&&*name.text) && !names.contains(&&*name.text) =>
                {
                    let error = Diagnostic::error(
                        name.span,
                        format!("no function is called `{}`", name.text),
                    );
                    Some(error.suggest(&name.text, &routines))
                }
                _ => None,
            };
            self.finished.diagnostics.extend(error);
            formulas.extend(formula.children());
        }
    }
}
