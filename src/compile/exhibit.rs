//! Exhibits: written out, made from a template, or one page of another.

use indexmap::IndexMap;

use super::call::Called;
use super::scope::{Group, Owner, Routine, Scope, ScopeId, WORKBOOK};
use super::slot::{Pages, Recipe, SlotId};
use super::{At, Compiled, Compiler, Meaning, Reported, all};
use crate::diagnostic::{Diagnostic, Span, listed};
use crate::graph::{self, AxisId, Member, NodeId, Op, Role, in_words, without};
use crate::syntax::{
    Exception, Exhibit, ExhibitBody, Expr, Form, Keyword, Selector, Statement, Word,
};

pub struct Declared<'a> {
    pub statement: &'a Exhibit,
    /// An error while it is being made.
    instance: Option<Option<Compiled<Instance<'a>>>>,
}

/// An exhibit's names. Its values are compiled when they are asked for.
#[derive(Clone)]
pub struct Instance<'a> {
    /// Where its axes and checks are written.
    scope: ScopeId,
    title: String,
    statements: &'a [Statement],
    members: IndexMap<&'a str, (Keyword, SlotId)>,
    /// A page leaves the checks to the exhibit that it is taken from.
    is_page: bool,
    /// It is a total of another exhibit's pages, or a page of one.
    is_added: bool,
}

impl Instance<'_> {
    fn no_item(&self, Word { text, span }: &Word) -> Diagnostic {
        Diagnostic::error(*span, format!("this exhibit has no item `{text}`"))
            .note(format!("its items are {}", listed(self.members.keys(), 20)))
            .suggest(text, self.members.keys())
    }
}

impl<'a> Declared<'a> {
    pub fn new(statement: &'a Exhibit) -> Self {
        Self { statement, instance: None }
    }
}

impl<'a> Compiler<'a> {
    fn instance(&mut self, exhibit: usize) -> Compiled<Instance<'a>> {
        let statement = self.exhibits[exhibit].statement;
        let Word { text, span } = &statement.name;
        match &self.exhibits[exhibit].instance {
            Some(Some(instance)) => return instance.clone(),
            Some(None) => {
                let error = Diagnostic::error(*span, format!("`{text}` is a page of itself"));
                return self.fail(WORKBOOK, error.hint("select from another exhibit"));
            }
            None => self.exhibits[exhibit].instance = Some(None),
        }
        let title = statement
            .title
            .as_ref()
            .map_or_else(|| self.default_title(statement), |t| t.text.clone());
        let owner = Some(Owner { name: text.clone(), title, is_shown: true });
        let outer = self.open_scope(Scope { parent: Some(WORKBOOK), owner, ..Scope::default() });
        // What goes wrong here holds whichever round of a recurrence first asks for the exhibit.
        self.frames.push(Default::default());
        let instance = self.instantiate(outer, &statement.body).and_then(|instance| {
            all(statement.exceptions.iter().map(|exception| self.amend(&instance, exception)))?;
            Ok(instance)
        });
        self.finished.extend(self.frames.pop().unwrap_or_default().findings);
        self.exhibits[exhibit].instance = Some(Some(instance.clone()));
        instance
    }

    /// Hands a judgement that follows a template's call to the item that it names.
    fn amend(&mut self, instance: &Instance<'a>, exception: &'a Exception) -> Compiled<()> {
        let item @ Word { text, span } = exception.item.as_ref().ok_or(Reported)?;
        let error = match instance.members.get(&**text) {
            _ if instance.is_page => Diagnostic::error(*span, "this exhibit only repeats another")
                .hint("put the `except` on the exhibit that it is made from"),
            Some((_, slot)) => {
                self.amendments.push((*slot, exception));
                return Ok(());
            }
            None => instance.no_item(item),
        };
        self.fail(WORKBOOK, error)
    }

    fn default_title(&self, exhibit: &Exhibit) -> String {
        if let ExhibitBody::Derived(Expr { form: Form::Call(name, _), .. }) = &exhibit.body
            && let Some((_, Routine::Template(Exhibit { title: Some(title), .. }))) =
                self.find_routine(WORKBOOK, &name.text)
        {
            return format!("{}: {}", in_words(&exhibit.name.text), title.text);
        }
        in_words(&exhibit.name.text)
    }

    /// `outer` holds a template's parameters, and says whose the values are.
    pub(super) fn instantiate(
        &mut self,
        outer: ScopeId,
        body: &'a ExhibitBody,
    ) -> Compiled<Instance<'a>> {
        let (rows, across, statements) = match body {
            ExhibitBody::Items { rows, across, members } => (rows, across, members),
            ExhibitBody::Derived(formula) => return self.derive(outer, formula),
        };
        let scope = self.inner_scope(outer);
        (self.scopes[scope.0].rows, self.scopes[scope.0].across) = (rows.as_ref(), across.as_ref());
        let mut members = IndexMap::new();
        for statement in statements {
            self.declare(scope, std::slice::from_ref(statement));
            if let Statement::Value(value) = statement {
                let slot = SlotId(self.slots.len() - 1);
                members.insert(value.name.text.as_str(), (value.keyword, slot));
                if value.total.is_some() {
                    self.add_slot(scope, &value.name, Recipe::Total(value, slot));
                }
            }
        }
        let title = self.title_of(scope).unwrap_or_default();
        Ok(Instance { scope, title, statements, members, is_page: false, is_added: false })
    }

    fn derive(&mut self, outer: ScopeId, formula: &'a Expr) -> Compiled<Instance<'a>> {
        let (base, pages) = match &formula.form {
            Form::Call(name, arguments)
                if let Some(found @ (_, Routine::Template(template))) =
                    self.find_routine(outer, &name.text) =>
            {
                let parameters = self.bind_lazily(outer, found, arguments, formula.span)?;
                return self.instantiate(parameters, &template.body);
            }
            Form::Call(name, arguments) if name.text == "total" => {
                let parameters = [("exhibit", true), ("over", true)];
                let call = ("total", formula.span);
                let matched = self.match_arguments(outer, call, &parameters, arguments)?;
                (matched[0].ok_or(Reported)?, Pages::Added(matched[1].ok_or(Reported)?))
            }
            Form::Select(base, selectors) => (&**base, Pages::One(selectors)),
            _ => (formula, Pages::One(&[])),
        };
        let base = self.exhibit_named(&At::plain(outer), base)?;
        let (scope, exhibit) =
            (self.inner_scope(outer), base.members.values().map(|member| member.1));
        let exhibit: Vec<SlotId> = exhibit.collect();
        let mut members = IndexMap::new();
        for (text, (keyword, of)) in &base.members {
            let page = |of| Recipe::Page { of, pages, exhibit: exhibit.clone(), from: base.scope };
            let name = self.slots[of.0].name;
            members.insert(*text, (*keyword, self.add_slot(scope, name, page(*of))));
            if let Some(total) = self.total_slot(*of) {
                self.add_slot(scope, name, page(total));
            }
        }
        let title = self.title_of(scope).unwrap_or_default();
        let is_added = base.is_added || matches!(pages, Pages::Added(_));
        Ok(Instance { title, members, is_page: true, is_added, ..base })
    }

    /// An exhibit by its name, or a template's call that is read without being shown.
    fn exhibit_named(&mut self, at: &At, formula: &'a Expr) -> Compiled<Instance<'a>> {
        let (scope, span) = (at.scope, formula.span);
        let error = match &formula.form {
            Form::Name(name) => match self.find_group(scope, name) {
                Some(Group::Exhibit(exhibit)) => return self.instance(exhibit),
                _ => {
                    self.unless_broken(scope, name)?;
                    let error =
                        Diagnostic::error(span, format!("no exhibit or table is called `{name}`"));
                    match (self.find_value(scope, name), self.find_routine(scope, name)) {
                        (Some(_), _) => error.hint(format!(
                            "`{name}` is one value; select from it with `{name}[…]`"
                        )),
                        (_, Some(_)) => {
                            error.hint(format!("call it first: `exhibit e = {name}(…)`"))
                        }
                        _ => error.suggest(name, self.group_names(scope)),
                    }
                }
            },
            Form::Call(name, arguments) => match self.find_routine(scope, &name.text) {
                Some(found @ (_, Routine::Template(_))) => {
                    return match self.call_routine(at, found, arguments, span)? {
                        Called::Template(instance) => Ok(instance),
                        Called::Function(_) => Err(Reported),
                    };
                }
                found => {
                    self.unless_broken(scope, &name.text)?;
                    let error = Diagnostic::error(
                        name.span,
                        format!("no template is called `{}`", name.text),
                    );
                    match found.is_some() || super::builtin::is_builtin(&name.text) {
                        true => error.hint(
                            "a function gives one value; show it in a `column` of an exhibit",
                        ),
                        false => error.suggest(&name.text, self.routine_names(scope)),
                    }
                }
            },
            _ => Diagnostic::error(span, "this is not an exhibit")
                .hint("name an exhibit, call a template, or select after the dot: `e.item[…]`"),
        };
        self.fail(scope, error)
    }

    /// `group.name`: a value, or an axis that an exhibit defines for itself.
    pub(super) fn member(&mut self, at: &At, group: &'a Expr, name: &Word) -> Compiled<Meaning> {
        if let Form::Name(table) = &group.form
            && let Some(Group::Table(source)) = self.find_group(at.scope, table)
        {
            return self.table_column(at.scope, source, name).map(Meaning::Value);
        }
        if let Some(figure) = self.recalled(at.scope, group, name) {
            return figure.map(Meaning::Value);
        }
        let instance = self.exhibit_named(at, group)?;
        if let Some((_, slot)) = instance.members.get(&*name.text) {
            let value = self.resolve_value(*slot)?;
            if instance.is_added && self.is_left_out(value) {
                let message = format!("`{}` does not add up over the pages", name.text);
                let hint = "give it `total sum` or `total same`, or read it from the exhibit \
                            that was added up";
                return self.fail(at.scope, Diagnostic::error(name.span, message).hint(hint));
            }
            return Ok(Meaning::Value(value));
        }
        if let Some(axis) = self.scopes[instance.scope.0].values.get(&*name.text) {
            return self.resolve(*axis);
        }
        self.unless_broken(instance.scope, &name.text)?;
        let error = instance.no_item(name);
        let error = if name.text == "total" {
            error.hint("read a total with `total(exhibit.item)`")
        } else {
            error
        };
        self.fail(at.scope, error)
    }

    /// The exhibit or table that has a value or an axis of this name.
    pub(super) fn group_with(&self, name: &str) -> Option<&'a str> {
        let is_it =
            |it: &Statement| matches!(it, Statement::Value(value) if value.name.text == name);
        self.exhibit_with(is_it).or(self.exhibit_with_axis(name)).or_else(|| self.table_with(name))
    }

    pub(super) fn exhibit_with_axis(&self, name: &str) -> Option<&'a str> {
        self.exhibit_with(|it| matches!(it, Statement::Axis(axis) if axis.name.text == name))
    }

    /// The first exhibit with such a statement in its body, or in that of its template.
    fn exhibit_with(&self, is_it: impl Fn(&Statement) -> bool) -> Option<&'a str> {
        let has = |exhibit: &&Declared| {
            let body = match &exhibit.statement.body {
                ExhibitBody::Derived(Expr { form: Form::Call(called, _), .. })
                    if let Some((_, Routine::Template(template))) =
                        self.find_routine(WORKBOOK, &called.text) =>
                {
                    &template.body
                }
                body => body,
            };
            matches!(body, ExhibitBody::Items { members, .. } if members.iter().any(&is_it))
        };
        self.exhibits.iter().find(has).map(|exhibit| exhibit.statement.name.text.as_str())
    }

    pub(super) fn page_member(
        &mut self,
        slot: SlotId,
        of: SlotId,
        which: Pages<'a>,
        exhibit: &[SlotId],
        from: ScopeId,
    ) -> Compiled<NodeId> {
        let (scope, item) = (self.slots[slot.0].scope, self.item_of(slot));
        let (value, members) =
            (self.resolve_value(of)?, all(exhibit.iter().map(|m| self.resolve_value(*m)))?);
        let own: Vec<_> = self.layout(from)?.into_iter().flatten().collect();
        let pages = without(&self.graph.axes_of(&members), &own);
        let formula = match which {
            Pages::One(selectors) => self.one_page(slot, value, selectors, &pages)?,
            Pages::Added(over) => self.added_up(slot, value, over, &pages)?,
        };
        let original = self.graph.item(value).ok_or(Reported)?.clone();
        if let Op::Item(of) = self.graph[value].op
            && let Some(column) = self.columns.get(&of)
        {
            self.columns.insert(
                item,
                super::total::Column {
                    rows: column.rows,
                    total: self.total_slot(slot),
                    is_same: column.is_same || matches!(which, Pages::One(_)),
                },
            );
        }
        let is_shown = self.scopes[scope.0].owner.as_ref().is_some_and(|owner| owner.is_shown);
        let role = self.role_when_shown(of);
        let entry = &mut self.graph.items[item.0];
        (entry.label, entry.format) = (original.label, original.format);
        entry.role = if is_shown { role } else { entry.role };
        Ok(self.define(item, formula))
    }

    fn one_page(
        &mut self,
        slot: SlotId,
        value: NodeId,
        selectors: &'a [Selector],
        pages: &[AxisId],
    ) -> Compiled<NodeId> {
        let scope = self.slots[slot.0].scope;
        let mut picks = self.picks(&At::plain(scope), selectors.iter(), pages)?;
        if let Some((pick, selector)) =
            picks.iter().zip(selectors).find(|(pick, _)| !pages.contains(&pick.axis()))
        {
            let error = self
                .no_page(pick.axis(), pages, selector.span)
                .hint("select from its items in an exhibit of your own: `column x = e.x[…]`");
            return self.fail(scope, error);
        }
        picks.retain(|pick| self.graph[value].axes.contains(&pick.axis()));
        let span = selectors.first().map_or(self.slots[slot.0].name.span, |selector| selector.span);
        self.select(scope, value, &picks, span)
    }

    pub(super) fn no_page(&self, axis: AxisId, pages: &[AxisId], span: Span) -> Diagnostic {
        let message = format!("this exhibit has no page for each {}", self.graph[axis].name);
        let repeats = format!("it repeats over {}", self.axes_in_words(pages));
        Diagnostic::error(span, message).note(repeats)
    }

    fn role_when_shown(&self, slot: SlotId) -> Role {
        match self.slots[slot.0].recipe {
            Recipe::Page { of, .. } => self.role_when_shown(of),
            Recipe::Value(value) if value.keyword != Keyword::Let => Role::Shown(value.keyword),
            Recipe::Total(..) => Role::Total,
            _ => Role::Working,
        }
    }

    /// Compiles all of an exhibit, whether or not anything reads it.
    pub(super) fn complete(&mut self, instance: &Instance<'a>) -> Compiled<Vec<Member>> {
        let members = all(instance.members.values().map(|(keyword, slot)| {
            let value = self.resolve_value(*slot)?;
            let total =
                self.total_slot(*slot).map(|total| self.resolve_value(total)).transpose()?;
            Ok(Member { keyword: *keyword, value, total })
        }));
        if !instance.is_page {
            self.complete_scope(instance.scope, instance.statements)?;
            if let Some(parameters) = self.scopes[instance.scope.0].parent {
                self.complete_scope(parameters, &[])?;
            }
        }
        members
    }

    /// Whether a template's item is blank for want of an optional argument, and so is not shown.
    pub(super) fn is_left_out(&self, member: NodeId) -> bool {
        let source = |node: &NodeId| match &self.graph[*node].op {
            Op::Item(item) => self.graph[*item].formula,
            Op::Repeat(of, _) | Op::Described(_, of) | Op::Select { of, .. } => Some(*of),
            _ => None,
        };
        let mut sources = std::iter::successors(Some(member), source).take(20);
        sources.any(|node| self.graph[node].op == Op::Blank)
    }

    pub(super) fn finish_exhibit(&mut self, exhibit: usize) -> Compiled<graph::Exhibit> {
        let (instance, name) = (self.instance(exhibit)?, &self.exhibits[exhibit].statement.name);
        let [rows, across] = self.layout(instance.scope)?;
        if rows.is_some() && rows == across {
            let error =
                Diagnostic::error(name.span, "the rows and the columns are on the same axis");
            return self.fail(WORKBOOK, error.hint("make a copy for one of them: `axis j2 = j`"));
        }
        let members = self.complete(&instance)?;
        let note = |statement: &Statement| match statement {
            Statement::Note(note) => Some(note.text.clone()),
            _ => None,
        };
        let mut notes: Vec<String> = instance.statements.iter().filter_map(note).collect();
        if instance.is_added {
            let original = |slot: SlotId| match self.slots[slot.0].recipe {
                Recipe::Page { of, .. } => Some(of),
                _ => None,
            };
            let originals: Vec<SlotId> =
                instance.members.values().filter_map(|(_, slot)| original(*slot)).collect();
            let originals = all(originals.into_iter().map(|slot| self.resolve_value(slot)))?;
            let left_out = members.iter().zip(originals).filter(|(member, original)| {
                member.keyword != Keyword::Let
                    && self.is_left_out(member.value)
                    && !self.is_left_out(*original)
            });
            let labels =
                left_out.filter_map(|(member, _)| Some(&self.graph.item(member.value)?.label));
            let labels = Some(listed(labels, 20)).filter(|labels| !labels.is_empty());
            notes.extend(labels.map(|labels| format!("Not added up, and so not shown: {labels}.")));
        }
        let (name, title, names) =
            (name.text.clone(), instance.title, instance.members.into_keys().collect::<Vec<_>>());
        let mut exhibit =
            graph::Exhibit { name, title, rows, across, members, notes, charts: vec![] };
        let charts = instance.statements.iter().filter_map(|statement| match statement {
            Statement::Chart(chart) => {
                Some(self.chart(instance.scope, (&exhibit, &names), chart, instance.is_page))
            }
            _ => None,
        });
        exhibit.charts = all(charts)?.into_iter().flatten().collect();
        if self.scopes[instance.scope.0].call.is_some() || instance.is_added {
            let left_out = exhibit.members.extract_if(.., |member| self.is_left_out(member.value));
            let left_out: Vec<NodeId> = left_out
                .flat_map(|member| member.total.into_iter().chain([member.value]))
                .collect();
            for chart in &mut exhibit.charts {
                chart.items.retain(|item| !left_out.contains(item));
            }
            exhibit.charts.retain(|chart| {
                !chart.items.is_empty() && chart.x.is_none_or(|x| !left_out.contains(&x))
            });
        }
        Ok(exhibit)
    }
}
