//! Calls of functions and templates that are written in the language. Each call is expanded in place.

use super::exhibit::Instance;
use super::given::GivenTriangle;
use super::scope::{Call, Owner, Routine, Scope, ScopeId};
use super::slot::Recipe;
use super::{At, Compiled, Compiler, Meaning, Reported, all, builtin};
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{AxisId, NodeId, Op, Piece, in_words};
use crate::syntax::{Argument, Expr, Parameter, Word};

const MAX_DEPTH: usize = 64;

#[derive(Clone)]
pub enum Called<'a> {
    Function(NodeId),
    Template(Instance<'a>),
}

/// A routine, and the scope in which it is written.
type Found<'a> = (ScopeId, Routine<'a>);

fn parameters_of(routine: Routine<'_>) -> &[Parameter] {
    match routine {
        Routine::Function(function) => &function.parameters,
        Routine::Template(template) => template.parameters.as_deref().unwrap_or_default(),
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn call(
        &mut self,
        at: &At,
        name: &'a Word,
        arguments: &'a [Argument],
        span: Span,
    ) -> Compiled<Meaning> {
        let text = &name.text;
        let error = match self.find_routine(at.scope, text) {
            Some(found @ (_, Routine::Function(_))) => {
                return match self.call_routine(at, found, arguments, span)? {
                    Called::Function(node) => Ok(Meaning::Value(node)),
                    Called::Template(_) => Err(Reported),
                };
            }
            Some(_) => {
                Diagnostic::error(span, format!("`{text}` makes a whole exhibit, not one value"))
                    .hint(format!(
                        "write `exhibit e = {text}(…)` and then `e.item`, or `{text}(…).item`"
                    ))
            }
            None => {
                self.unless_broken(at.scope, text)?;
                if builtin::is_builtin(text)
                    || (builtin::is_private(text) && self.definition.is_library(span))
                {
                    return self.builtin(at, name, arguments, span);
                }
                let error = Diagnostic::error(name.span, format!("no function is called `{text}`"));
                match super::usual_name(text) {
                    Some(usual) => error.hint(format!("write {usual}")),
                    None if self.find_value(at.scope, text).is_some() => {
                        error.hint(format!("to select from `{text}`, write `{text}[…]`"))
                    }
                    None => error.suggest(
                        text,
                        self.routine_names(at.scope).into_iter().chain(builtin::names()),
                    ),
                }
            }
        };
        self.fail(at.scope, error)
    }

    fn arguments_for(
        &mut self,
        scope: ScopeId,
        routine: Routine<'a>,
        arguments: &'a [Argument],
        span: Span,
    ) -> Compiled<Vec<Option<&'a Expr>>> {
        let is_function = matches!(routine, Routine::Function(_));
        let needed = |p: &'a Parameter| {
            (&*p.name.text, p.default.is_none() && !(is_function && p.name.text == "over"))
        };
        let parameters: Vec<_> = parameters_of(routine).iter().map(needed).collect();
        self.match_arguments(scope, (&routine.name().text, span), &parameters, arguments)
    }

    /// Opens the scope that holds a call's parameters.
    fn enter(
        &mut self,
        from: ScopeId,
        (home, routine): Found<'a>,
        owner: Option<Owner>,
        recipes: Vec<Option<Recipe<'a>>>,
        span: Span,
    ) -> Compiled<ScopeId> {
        let name = routine.name().text.as_str();
        let depth = self.scopes[from.0].call.map_or(0, |call| call.depth) + 1;
        if depth > MAX_DEPTH {
            let error = Diagnostic::error(
                span,
                format!("calls are limited to a depth of {MAX_DEPTH}, and `{name}` goes deeper"),
            )
            .hint("a function cannot call itself; write a recurrence with `prior` or `next`");
            self.finished.diagnostics.push(error);
            self.give_up();
            return Err(Reported);
        }
        let call = Some(Call { name, span, from, depth });
        let scope = self.open_scope(Scope { parent: Some(home), call, owner, ..Scope::default() });
        for (parameter, recipe) in parameters_of(routine).iter().zip(recipes) {
            let default =
                parameter.default.as_ref().map(|default| Recipe::Argument(default, scope));
            self.bind(scope, &parameter.name, recipe.or(default).ok_or(Reported)?);
        }
        for parameter in parameters_of(routine) {
            for (index, axis) in parameter.axes.iter().enumerate() {
                let slot = self.add_slot(scope, axis, Recipe::Role(parameter, index));
                // A name that an earlier parameter binds is only checked against this one.
                let values = &mut self.scopes[scope.0].values;
                values.entry(&axis.text).or_insert(slot);
                self.scopes[scope.0].others.push(slot);
            }
        }
        Ok(scope)
    }

    /// For an exhibit made from a template: an argument may then read the exhibit itself.
    pub(super) fn bind_lazily(
        &mut self,
        from: ScopeId,
        found: Found<'a>,
        arguments: &'a [Argument],
        span: Span,
    ) -> Compiled<ScopeId> {
        let matched = self.arguments_for(from, found.1, arguments, span)?;
        let recipes =
            matched.into_iter().map(|formula| Some(Recipe::Argument(formula?, from))).collect();
        self.enter(from, found, self.scopes[from.0].owner.clone(), recipes, span)
    }

    pub(super) fn call_routine(
        &mut self,
        at: &At,
        found: Found<'a>,
        arguments: &'a [Argument],
        span: Span,
    ) -> Compiled<Called<'a>> {
        let (routine, parameters) = (found.1, parameters_of(found.1));
        let matched = self.arguments_for(at.scope, routine, arguments, span)?;
        let title = self.enclosing_title().unwrap_or_else(|| in_words(&routine.name().text));
        let compiled = matched.iter().zip(parameters).map(|(formula, parameter)| {
            formula.map(|formula| self.argument(at, formula, &parameter.name, &title)).transpose()
        });
        let mut given = all(compiled)?;
        if let Some(over) =
            parameters.iter().position(|p| p.name.text == "over" && p.default.is_none())
            && given[over].is_none()
        {
            let value = |meaning: &Meaning| {
                if let Meaning::Value(node) = meaning { Some(*node) } else { None }
            };
            let values: Vec<NodeId> = given.iter().flatten().filter_map(value).collect();
            given[over] = Some(Meaning::Axes(vec![self.default_axis(at.scope, &values, span)?]));
        }
        let key = (routine.name().span, given.clone());
        if let Some((called, advisories)) = self.calls.get(&key).cloned() {
            self.raise_again(at.scope, span, advisories);
            return Ok(called);
        }
        let advisories_before = self.advisories.len();
        let (rests_on, draws) = (self.frame().rests_on, self.draws);
        let recipes =
            given.into_iter().map(|meaning| Some(Recipe::Given(meaning?, rests_on))).collect();
        let owner = Some(Owner { name: routine.name().text.clone(), title, is_shown: false });
        let outer = self.enter(at.scope, found, owner, recipes, span)?;
        self.complete_scope(outer, &[])?;
        let called = match routine {
            Routine::Template(template) => {
                let instance = self.instantiate(outer, &template.body)?;
                self.complete(&instance)?;
                Called::Template(instance)
            }
            Routine::Function(function) => {
                let scope = self.inner_scope(outer);
                self.declare(scope, &function.body);
                let result = match (&function.result.formula, &function.result.exceptions[..]) {
                    (Some(formula), []) => self.formula(&At::plain(scope), formula),
                    _ => {
                        let slot =
                            self.add_slot(scope, &function.name, Recipe::Value(&function.result));
                        self.resolve_value(slot)
                    }
                };
                self.complete_scope(scope, &function.body)?;
                let absent =
                    parameters.iter().zip(&matched).filter(|(_, formula)| formula.is_none());
                let absent: Vec<&str> =
                    absent.map(|(parameter, _)| &*parameter.name.text).collect();
                let result = self.described(scope, &function.doc, &absent, result?)?;
                self.results.insert((function.name.span, result));
                Called::Function(result)
            }
        };
        // Each call that draws has random numbers of its own.
        if self.frame().rests_on.is_none() && self.draws == draws {
            let advisories = self.advisories_of_call(at.scope, span, advisories_before);
            self.calls.insert(key, (called.clone(), advisories));
        }
        Ok(called)
    }

    /// Gives a result the words of its definition's `## note:` line, in which `{x}` stands for a
    /// value and a part in square brackets is left out with an argument that it names.
    pub(super) fn described(
        &mut self,
        scope: ScopeId,
        doc: &str,
        absent: &[&str],
        result: NodeId,
    ) -> Compiled<NodeId> {
        let Some(phrase) = doc.lines().find_map(|line| line.strip_prefix("note:")) else {
            return Ok(result);
        };
        let mut pieces = vec![];
        for (index, part) in phrase.trim().split(['[', ']']).enumerate() {
            let words: Vec<&str> = part.split(['{', '}']).collect();
            if index % 2 == 1 && words.iter().skip(1).step_by(2).any(|name| absent.contains(name)) {
                continue;
            }
            let mut own = vec![];
            for (index, word) in words.into_iter().enumerate() {
                let named = self.find_value(scope, word).filter(|_| index % 2 == 1);
                own.push(match named.map(|slot| self.resolve(slot)).transpose()? {
                    Some(Meaning::Value(node)) => Piece::Value(node),
                    Some(Meaning::Axes(axes)) => {
                        Piece::Words(crate::graph::note::axes(&self.graph, &axes))
                    }
                    None => Piece::Words(word.to_owned()),
                });
            }
            let is_blank = |piece: &Piece| match piece {
                Piece::Value(node) => self.graph[*node].op == Op::Blank,
                _ => false,
            };
            if index % 2 == 0 || !own.iter().any(is_blank) {
                pieces.extend(own);
            }
        }
        pieces.retain(|piece| !matches!(piece, Piece::Words(words) if words.is_empty()));
        Ok(self.graph.add(Op::Described(pieces, result)))
    }

    /// The axis that one of the names in `t[origin, age]` stands for.
    pub(super) fn role(
        &mut self,
        scope: ScopeId,
        parameter: &'a Parameter,
        index: usize,
    ) -> Compiled<AxisId> {
        let (name, written) = (&parameter.axes[index], &parameter.name.text);
        let meaning = self.name(scope, written, parameter.name.span)?;
        let node = self.as_value(scope, meaning, parameter.name.span)?;
        let role = match (name.text.as_str(), parameter.axes.len(), index) {
            (role @ ("origin" | "age"), ..) => role,
            (_, 2, 0) => "origin",
            (_, 2, _) => "age",
            (other, ..) => other,
        };
        let axes = self.graph.written_axes(&[node]);
        let having = |test: &dyn Fn(&crate::graph::Axis) -> bool| -> Vec<AxisId> {
            axes.iter().copied().filter(|axis| test(&self.graph[*axis])).collect()
        };
        let by_role =
            having(&|axis| (role == "origin" && axis.is_origin) || (role == "age" && axis.is_age));
        let found = match (&by_role[..], &having(&|axis| axis.name == name.text)[..], &axes[..]) {
            ([axis], ..) | (_, [axis], _) => Some(*axis),
            ([], _, [axis]) if parameter.axes.len() == 1 => Some(*axis),
            _ => None,
        };
        let first = self.scopes[scope.0].values[&*name.text];
        let call = self.scopes[scope.0].call.ok_or(Reported)?;
        let is_given =
            self.definition.is_library(name.span) && !self.definition.is_library(call.span);
        // Within a recurrence, a value's axes may only be assumed.
        if is_given && parameter.axes.len() == 2 && index == 1 && self.frame().rests_on.is_none() {
            let routine = self.find_routine(scope, call.name);
            let is_for_template = matches!(routine, Some((_, Routine::Template(_))));
            self.given_triangles.push(GivenTriangle { node, span: call.span, is_for_template });
        }
        if self.slots[first.0].name.span != name.span {
            let bound = self.axis_named(scope, name)?;
            let clashes = |axis: &AxisId| {
                !axes.contains(&bound) && (axes.len() == 1 || by_role.contains(axis))
            };
            let Some(other) = found
                .filter(clashes)
                .filter(|other| !self.graph[*other].is_origin || role != "age")
            else {
                return Ok(bound);
            };
            let is_longer = self.graph[other].labels.len() > self.graph[bound].labels.len();
            let (bound, other) = (&self.graph[bound].name, &self.graph[other].name);
            let message =
                format!("`{written}` is by `{other}`, and the {role} in this call is `{bound}`");
            let mut hint = format!("put it on the same axis: `x[{other}: {bound}]`");
            if is_longer && role == "age" {
                hint += &format!(
                    "; the later factors then go in `tail: product(only(x, {other} > last({bound})))`"
                );
            }
            return self.fail(call.from, Diagnostic::error(call.span, message).hint(hint));
        }
        if let Some(axis) = found {
            return Ok(axis);
        }
        let subject = self
            .graph
            .item(node)
            .map_or("its argument".to_owned(), |item| format!("`{}`", item.name));
        let is_private = self.definition.is_library(call.span) && call.name.starts_with('_');
        let routine = if is_private { "the call".to_owned() } else { format!("`{}`", call.name) };
        let message = format!("{routine} needs a value with one {role} axis for `{written}`");
        let hint = if axes.is_empty() {
            "if it is meant for another parameter, put that one's name before it, as in \
             `tail: 1.05`"
        } else {
            "a `triangle` gives its last two axes the roles of origin and age: \
             `triangle t by year, age = …`"
        };
        let error = Diagnostic::error(call.span, message)
            .note(format!("{subject} has {}", self.axes_in_words(&axes)))
            .hint(hint);
        self.fail(call.from, error)
    }
}
