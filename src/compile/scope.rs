//! Which names can be seen where.

use indexmap::IndexMap;

use super::slot::{Recipe, SlotId};
use super::{Compiled, Compiler, Meaning, Reported};
use crate::diagnostic::{Diagnostic, Span, nearest};
use crate::graph::AxisId;
use crate::syntax::{Exhibit, Function, Statement, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScopeId(pub usize);

pub const LIBRARY: ScopeId = ScopeId(0);
pub const WORKBOOK: ScopeId = ScopeId(1);

/// The three kinds of name never collide, so each has its own table.
#[derive(Default)]
pub struct Scope<'a> {
    pub parent: Option<ScopeId>,
    /// Values and axes.
    pub values: IndexMap<&'a str, SlotId>,
    /// Slots that no name leads to, and that are compiled only for their errors.
    pub others: Vec<SlotId>,
    /// Exhibits, tables and reviews.
    pub groups: IndexMap<&'a str, (Span, Group)>,
    /// Functions and templates.
    pub routines: IndexMap<&'a str, Routine<'a>>,
    /// Names whose statement could not be read.
    pub broken: Vec<&'a str>,
    pub rows: Option<&'a Word>,
    pub across: Option<&'a Word>,
    pub call: Option<Call<'a>>,
    pub owner: Option<Owner>,
}

#[derive(Clone, Copy)]
pub enum Group {
    Exhibit(usize),
    Table(usize),
    Review(usize),
}

#[derive(Clone, Copy)]
pub enum Routine<'a> {
    Function(&'a Function),
    Template(&'a Exhibit),
}

/// The call that made a scope.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub name: &'a str,
    pub span: Span,
    pub from: ScopeId,
    pub depth: usize,
}

/// The exhibit or the call that a scope's values belong to.
#[derive(Clone)]
pub struct Owner {
    pub name: String,
    pub title: String,
    /// It is a page of the report, so its values are named.
    pub is_shown: bool,
}

impl<'a> Routine<'a> {
    pub fn name(self) -> &'a Word {
        match self {
            Self::Function(function) => &function.name,
            Self::Template(template) => &template.name,
        }
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn open_scope(&mut self, scope: Scope<'a>) -> ScopeId {
        self.scopes.push(scope);
        ScopeId(self.scopes.len() - 1)
    }

    /// A scope inside `parent` that belongs to the same call and owner.
    pub(super) fn inner_scope(&mut self, parent: ScopeId) -> ScopeId {
        let Scope { call, owner, .. } = &self.scopes[parent.0];
        let (call, owner) = (*call, owner.clone());
        self.open_scope(Scope { parent: Some(parent), call, owner, ..Scope::default() })
    }

    /// Declares the values, axes and routines among `statements`.
    pub(super) fn declare(&mut self, scope: ScopeId, statements: &'a [Statement]) {
        for statement in statements {
            match statement {
                Statement::Value(value) => {
                    self.bind(scope, &value.name, Recipe::Value(value));
                }
                Statement::Axis(axis) => {
                    self.bind(scope, &axis.name, Recipe::Axis(Some(axis)));
                }
                Statement::Function(function) => {
                    self.bind_routine(scope, Routine::Function(function))
                }
                Statement::Exhibit(template) if template.parameters.is_some() => {
                    self.bind_routine(scope, Routine::Template(template));
                }
                Statement::Broken(name) => self.scopes[scope.0].broken.push(&name.text),
                _ => {}
            }
        }
    }

    pub(super) fn bind(&mut self, scope: ScopeId, name: &'a Word, recipe: Recipe<'a>) -> SlotId {
        let slot = self.add_slot(scope, name, recipe);
        let first = *self.scopes[scope.0].values.entry(&name.text).or_insert(slot);
        if first != slot {
            self.defined_twice(scope, name, self.slots[first.0].name.span);
        }
        slot
    }

    fn bind_routine(&mut self, scope: ScopeId, routine: Routine<'a>) {
        let name = routine.name();
        let first = self.scopes[scope.0].routines.entry(&name.text).or_insert(routine).name().span;
        if first != name.span {
            self.defined_twice(scope, name, first);
        }
    }

    pub(super) fn bind_group(&mut self, name: &'a Word, group: Group) {
        let first =
            self.scopes[WORKBOOK.0].groups.entry(&name.text).or_insert((name.span, group)).0;
        if first != name.span {
            self.defined_twice(WORKBOOK, name, first);
        }
    }

    fn defined_twice(&mut self, scope: ScopeId, name: &Word, other: Span) {
        let error =
            Diagnostic::error(name.span.max(other), format!("`{}` is defined twice", name.text))
                .label(name.span.min(other), "first here")
                .hint("rename one of them");
        self.report(scope, error);
    }

    /// A scope and those around it, innermost first.
    fn chain(&self, scope: ScopeId) -> impl Iterator<Item = (ScopeId, &Scope<'a>)> {
        let ids = std::iter::successors(Some(scope), |scope| self.scopes[scope.0].parent);
        ids.map(|id| (id, &self.scopes[id.0]))
    }

    pub(super) fn find_value(&self, scope: ScopeId, name: &str) -> Option<SlotId> {
        self.chain(scope).find_map(|(_, scope)| scope.values.get(name).copied())
    }

    pub(super) fn find_group(&self, scope: ScopeId, name: &str) -> Option<Group> {
        self.chain(scope).find_map(|(_, scope)| scope.groups.get(name).map(|(_, group)| *group))
    }

    /// With the scope in which it was written.
    pub(super) fn find_routine(
        &self,
        scope: ScopeId,
        name: &str,
    ) -> Option<(ScopeId, Routine<'a>)> {
        let found = |(id, scope): (ScopeId, &Scope<'a>)| Some((id, *scope.routines.get(name)?));
        self.chain(scope).find_map(found).filter(|(home, _)| self.may_call(scope, *home, name))
    }

    /// The library keeps to itself the routines whose names start with `_`.
    fn may_call(&self, from: ScopeId, home: ScopeId, name: &str) -> bool {
        home != LIBRARY || !name.starts_with('_') || self.chain(from).all(|(id, _)| id != WORKBOOK)
    }

    /// Fails in silence if the name's own statement has been reported.
    pub(super) fn unless_broken(&self, scope: ScopeId, name: &str) -> Compiled<()> {
        if self.chain(scope).any(|(_, scope)| scope.broken.contains(&name)) {
            return Err(Reported);
        }
        Ok(())
    }

    pub(super) fn name(&mut self, scope: ScopeId, name: &str, span: Span) -> Compiled<Meaning> {
        if let Some(slot) = self.find_value(scope, name) {
            return self.resolve(slot);
        }
        self.unless_broken(scope, name)?;
        let error = Diagnostic::error(span, format!("nothing is called `{name}`"));
        let visible = self.chain(scope).flat_map(|(_, scope)| scope.values.keys().copied());
        let near = nearest(name, visible.chain(["true", "false", "blank"]));
        let error = if self.find_group(scope, name).is_some() {
            Diagnostic::error(span, format!("`{name}` holds several values"))
                .hint(format!("name one of them after a dot: `{name}.…`"))
        } else if let Some(group) = self.group_with(name) {
            error.hint(format!("did you mean `{group}.{name}`?"))
        } else if name == "valuation" {
            error.hint(super::GIVE_A_DATE)
        } else if name == "Total" && near.is_none() {
            error.hint(TOTAL)
        } else if let Some(near) = near {
            error.hint(format!("did you mean `{near}`?"))
        } else if self.find_routine(scope, name).is_some() || super::builtin::is_builtin(name) {
            error.hint(format!("`{name}` is a function; call it as `{name}(…)`"))
        } else if is_address(name) {
            error.hint(NO_ADDRESSES)
        } else {
            error.hint(format!(
                "define it with `let {name} = …` or `input {name} = …`; text goes in quotes"
            ))
        };
        self.fail(scope, error)
    }

    /// The axis of a name. A column that shows an axis does not hide it.
    pub(super) fn axis_named(&mut self, scope: ScopeId, name: &Word) -> Compiled<AxisId> {
        let slots =
            self.chain(scope).filter_map(|(_, scope)| scope.values.get(&*name.text).copied());
        let slots: Vec<SlotId> = slots.collect();
        let is_value = |slot: &SlotId| matches!(self.slots[slot.0].recipe, Recipe::Value(_));
        if let Some(slot) = slots.iter().find(|slot| !is_value(slot))
            && let Meaning::Axes(axes) = self.resolve(*slot)?
        {
            return self.one_axis(scope, &axes, name.span);
        }
        self.unless_broken(scope, &name.text)?;
        let text = &name.text;
        let error = if slots.is_empty() {
            let values = self.chain(scope).flat_map(|(_, scope)| &scope.values);
            let axes =
                values.filter(|(_, slot)| !matches!(self.slots[slot.0].recipe, Recipe::Value(_)));
            let hint = match nearest(text, axes.map(|(name, _)| name)) {
                _ if let Some(hint) = self.hint_to_share(text) => hint,
                Some(near) => format!("did you mean `{near}`?"),
                None => format!(
                    "give it labels with `axis {text} = […]`, or read it from a file with \
                     `by {text}`"
                ),
            };
            Diagnostic::error(name.span, format!("no axis is called `{text}`")).hint(hint)
        } else {
            Diagnostic::error(name.span, format!("`{text}` is a value, and an axis is needed here"))
                .hint("name an axis, such as the `year` of `by year`")
        };
        self.fail(scope, error)
    }

    pub(super) fn one_axis(
        &mut self,
        scope: ScopeId,
        axes: &[AxisId],
        span: Span,
    ) -> Compiled<AxisId> {
        match axes {
            [axis] => Ok(*axis),
            _ => {
                let message = format!("one axis is needed here, not {}", self.axes_in_words(axes));
                self.fail(scope, Diagnostic::error(span, message).hint("take one axis at a time"))
            }
        }
    }

    /// The rows and the across axis of the exhibit that a scope is the body of.
    pub(super) fn layout(&mut self, scope: ScopeId) -> Compiled<[Option<AxisId>; 2]> {
        let Scope { rows, across, .. } = self.scopes[scope.0];
        let own = (rows, across);
        let rows = rows.map(|name| self.axis_named(scope, name)).transpose();
        let across = across.map(|name| self.axis_named(scope, name)).transpose();
        let (rows, across) = (rows?, across?);
        for (axis, name) in [(rows, own.0), (across, own.1)] {
            if let Some((axis, name)) = axis.zip(name) {
                self.with_cells(scope, &[axis], name.span, "laid out in an exhibit")?;
            }
        }
        Ok([rows, across])
    }

    /// That of the exhibit or the call that a scope's values belong to.
    pub(super) fn title_of(&self, scope: ScopeId) -> Option<String> {
        self.scopes[scope.0].owner.as_ref().map(|owner| owner.title.clone())
    }

    pub(super) fn routine_names(&self, scope: ScopeId) -> Vec<&'a str> {
        let names = self.chain(scope).flat_map(|(_, scope)| scope.routines.keys().copied());
        let names = names.filter(|name| self.find_routine(scope, name).is_some());
        names.chain(self.definition.library_names.iter().map(String::as_str)).collect()
    }

    pub(super) fn group_names(&self, scope: ScopeId) -> Vec<&'a str> {
        self.chain(scope).flat_map(|(_, scope)| scope.groups.keys().copied()).collect()
    }
}

pub const TOTAL: &str = "a total is not a label; write `total(exhibit.column)`";
pub const NO_ADDRESSES: &str = "a definition has no cell addresses; name the value, and \
                                pick cells by label: `paid[year: 2023]`";

/// Whether a name looks like `B2`.
pub fn is_address(name: &str) -> bool {
    let row = name.trim_start_matches(|letter: char| letter.is_ascii_uppercase());
    matches!(name.len() - row.len(), 1..=2) && row.parse::<u32>().is_ok()
}
