//! Compiles each definition once, when it is first asked for.
//!
//! A recurrence asks for a definition that is still being compiled, before its axes are known. It is
//! given assumed ones, and what rested on the assumption is compiled again until it holds. Errors
//! count only then, since an earlier round may have stumbled over an axis that was yet to come.

use super::scope::ScopeId;
use super::{Compiled, Compiler, Meaning, Reported, check};
use crate::diagnostic::Diagnostic;
use crate::graph::{AxisId, Item, ItemId, NodeId, Op, Role, deeper, in_words};
use crate::scalar::Kind;
use crate::syntax::{AxisDef, Expr, Parameter, Selector, ValueDef, Word};

const MAX_ROUNDS: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SlotId(pub usize);

/// A name, and what it has been found to mean.
pub struct Slot<'a> {
    pub scope: ScopeId,
    pub name: &'a Word,
    pub recipe: Recipe<'a>,
    item: Option<ItemId>,
    state: State,
    assumed: (Vec<AxisId>, Kind),
}

impl Slot<'_> {
    /// Whether it has been found to mean this axis.
    pub fn is_axis(&self, axis: AxisId) -> bool {
        matches!(&self.state, State::Done(Ok(Meaning::Axes(axes)), _) if *axes == [axis])
    }
}

#[derive(Clone)]
pub enum Recipe<'a> {
    Value(&'a ValueDef),
    /// The total of the column in a slot.
    Total(&'a ValueDef, SlotId),
    /// An axis without a statement takes its labels from files.
    Axis(Option<&'a AxisDef>),
    Triangle(usize),
    /// A parameter, with a formula and the scope that it is written in.
    Argument(&'a Expr, ScopeId),
    /// A parameter whose argument is compiled, and the frame whose assumption that rests on.
    Given(Meaning, Option<usize>),
    /// One of the names in `t[origin, age]`.
    Role(&'a Parameter, usize),
    /// A member or a total of another exhibit, on one of its pages or over all of them.
    Page {
        of: SlotId,
        pages: Pages<'a>,
        exhibit: Vec<SlotId>,
        from: ScopeId,
    },
}

/// Which pages of an exhibit another is made from.
#[derive(Clone, Copy)]
pub enum Pages<'a> {
    One(&'a [Selector]),
    /// Their total over these axes.
    Added(&'a Expr),
}

enum State {
    Waiting,
    /// Being compiled, in this frame.
    Open(usize),
    /// With the frame whose assumption it rests on.
    Done(Compiled<Meaning>, Option<usize>),
}

/// One definition on its way through the compiler.
#[derive(Default)]
pub struct Frame {
    slot: Option<SlotId>,
    /// The outermost frame whose assumed axes this one has read.
    pub rests_on: Option<usize>,
    is_recurrence: bool,
    is_last_round: bool,
    stumbled: bool,
    /// The slots that must be compiled again if this one is.
    provisional: Vec<SlotId>,
    pub findings: Findings,
}

#[derive(Default)]
pub struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    pub checks: Vec<check::Rule>,
}

impl Findings {
    pub fn extend(&mut self, other: Findings) {
        self.diagnostics.extend(other.diagnostics);
        self.checks.extend(other.checks);
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn add_slot(
        &mut self,
        scope: ScopeId,
        name: &'a Word,
        recipe: Recipe<'a>,
    ) -> SlotId {
        let state = match &recipe {
            Recipe::Given(meaning, rests_on) => State::Done(Ok(meaning.clone()), *rests_on),
            _ => State::Waiting,
        };
        self.slots.push(Slot {
            scope,
            name,
            recipe,
            item: None,
            state,
            assumed: (vec![], Kind::Blank),
        });
        SlotId(self.slots.len() - 1)
    }

    pub(super) fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("the workbook's own frame is never left")
    }

    pub(super) fn resolve(&mut self, slot: SlotId) -> Compiled<Meaning> {
        match &self.slots[slot.0].state {
            State::Done(result, rests_on) => {
                let result = result.clone();
                self.rest_on(*rests_on);
                result
            }
            State::Open(depth) => self.assume(slot, *depth),
            State::Waiting => deeper(|| self.compile_slot(slot)),
        }
    }

    pub(super) fn resolve_value(&mut self, slot: SlotId) -> Compiled<NodeId> {
        let Slot { scope, name, .. } = self.slots[slot.0];
        let meaning = self.resolve(slot)?;
        self.as_value(scope, meaning, name.span)
    }

    fn rest_on(&mut self, depth: Option<usize>) {
        let frame = self.frame();
        frame.rests_on = frame.rests_on.into_iter().chain(depth).min();
    }

    fn assume(&mut self, slot: SlotId, depth: usize) -> Compiled<Meaning> {
        let Slot { scope, name, .. } = self.slots[slot.0];
        if matches!(
            self.slots[slot.0].recipe,
            Recipe::Axis(_) | Recipe::Role(..) | Recipe::Triangle(_)
        ) {
            let open = self.frames[depth..].iter().filter_map(|frame| frame.slot).chain([slot]);
            let path: Vec<&str> = open.map(|slot| self.slots[slot.0].name.text.as_str()).collect();
            let error = Diagnostic::error(name.span, format!("`{}` depends on itself", name.text))
                .note(format!("the path is {}", path.join(" → ")))
                .hint("an axis's labels cannot come from a value that has the axis");
            return self.fail(scope, error);
        }
        self.frames[depth].is_recurrence = true;
        self.rest_on(Some(depth));
        let item = self.item_of(slot);
        let (axes, kind) = self.slots[slot.0].assumed.clone();
        Ok(Meaning::Value(self.graph.leaf(Op::Item(item), axes, kind)))
    }

    fn compile_slot(&mut self, slot: SlotId) -> Compiled<Meaning> {
        let depth = self.frames.len();
        let (mut rounds, mut is_last_round) = (0, false);
        let (result, mut frame) = loop {
            self.slots[slot.0].state = State::Open(depth);
            if let Some(item) = self.slots[slot.0].item {
                self.graph.items[item.0].formula = None;
            }
            self.frames.push(Frame { slot: Some(slot), is_last_round, ..Frame::default() });
            let mut result = self.follow(slot);
            let shape = match &result {
                Ok(Meaning::Value(node)) => {
                    Some((self.graph[*node].axes.clone(), self.graph[*node].kind))
                }
                _ => None,
            };
            let changed = shape.filter(|shape| *shape != self.slots[slot.0].assumed);
            if is_last_round && self.frame().is_recurrence && changed.is_some() {
                let Slot { scope, name, .. } = self.slots[slot.0];
                let error = Diagnostic::error(
                    name.span,
                    format!("the axes of `{}` cannot be told", name.text),
                );
                result = self.fail(scope, error.hint("list them after `by`"));
            }
            let frame = self.frames.pop().unwrap_or_default();
            if !frame.is_recurrence || is_last_round || (changed.is_none() && !frame.stumbled) {
                break (result, frame);
            }
            rounds += 1;
            is_last_round = changed.is_none() || rounds == MAX_ROUNDS;
            if let Some(shape) = changed {
                self.slots[slot.0].assumed = shape;
            }
            for other in frame.provisional {
                self.slots[other.0].state = State::Waiting;
            }
        };
        let rests_on = frame.rests_on.filter(|outer| *outer < depth);
        self.slots[slot.0].state = State::Done(result.clone(), rests_on);
        for other in &frame.provisional {
            if let State::Done(_, own) = &mut self.slots[other.0].state {
                *own = rests_on;
            }
        }
        if rests_on.is_some() {
            self.rest_on(rests_on);
            frame.provisional.push(slot);
            self.frame().provisional.extend(frame.provisional);
            self.frame().findings.extend(frame.findings);
        } else {
            self.finished.extend(frame.findings);
        }
        result
    }

    /// Whether a fault here may be due to an assumption that is still open. If so the round goes
    /// on as best it can, and another will follow.
    pub(super) fn may_stumble(&mut self) -> bool {
        let Some(depth) = self.frame().rests_on else { return false };
        let open = self.frames[depth..].iter_mut().filter(|f| f.is_recurrence && !f.is_last_round);
        open.map(|frame| frame.stumbled = true).count() > 0
    }

    fn follow(&mut self, slot: SlotId) -> Compiled<Meaning> {
        let Slot { scope, name, .. } = self.slots[slot.0];
        let one = |axis| Meaning::Axes(vec![axis]);
        match self.slots[slot.0].recipe.clone() {
            Recipe::Value(value) => self.named_value(slot, value).map(Meaning::Value),
            Recipe::Total(value, column) => self.total(slot, value, column).map(Meaning::Value),
            Recipe::Axis(statement) => self.axis(scope, name, statement).map(one),
            Recipe::Triangle(source) => self.triangle(slot, source).map(Meaning::Value),
            Recipe::Argument(formula, from) => self.parameter(slot, formula, from),
            Recipe::Given(..) => Err(Reported),
            Recipe::Role(parameter, at) => self.role(scope, parameter, at).map(one),
            Recipe::Page { of, pages, exhibit, from } => {
                self.page_member(slot, of, pages, &exhibit, from).map(Meaning::Value)
            }
        }
    }

    /// The item that a slot's value is known by. It starts as a nameless step of a call.
    pub(super) fn item_of(&mut self, slot: SlotId) -> ItemId {
        let Slot { scope, name, item, .. } = self.slots[slot.0];
        let item = item.unwrap_or_else(|| {
            let (role, span) = (Role::Local { worth_showing: false }, self.site(scope, name.span));
            let mut item = Item::new(&name.text, in_words(&name.text), role, span);
            if let Some(owner) = &self.scopes[scope.0].owner {
                item.context = Some(owner.title.clone());
                if owner.is_shown {
                    item.name = format!("{}.{}", owner.name, name.text);
                }
            }
            self.graph.items.push(item);
            ItemId(self.graph.items.len() - 1)
        });
        self.slots[slot.0].item = Some(item);
        item
    }

    /// Whether a slot's value has been asked for while it was being compiled.
    pub(super) fn has_item(&self, slot: SlotId) -> bool {
        self.slots[slot.0].item.is_some()
    }

    /// Gives an item its formula, and returns the node that refers to it.
    pub(super) fn define(&mut self, item: ItemId, formula: NodeId) -> NodeId {
        self.graph.items[item.0].formula = Some(formula);
        let (axes, kind) = (self.graph[formula].axes.clone(), self.graph[formula].kind);
        self.graph.leaf(Op::Item(item), axes, kind)
    }

    pub(super) fn add_item(&mut self, item: Item, formula: NodeId) -> NodeId {
        self.graph.items.push(item);
        self.define(ItemId(self.graph.items.len() - 1), formula)
    }

    /// What a reader would call the named value that is being compiled.
    pub(super) fn enclosing_title(&self) -> Option<String> {
        let items = self.frames.iter().rev().filter_map(|frame| self.slots[frame.slot?.0].item);
        let mut named = items.map(|item| &self.graph[item]);
        named.find(|item| !matches!(item.role, Role::Local { .. })).map(Item::title)
    }
}
