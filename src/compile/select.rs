//! Labels in formulas: selections such as `x[year: 1995]`, and lists such as `["Low": 1, "High": 2]`.

use super::formula::Operand;
use super::scope::{ScopeId, TOTAL};
use super::{At, Compiled, Compiler, all};
use crate::diagnostic::{Diagnostic, Span, listed, nearest};
use crate::graph::{AxisId, NodeId, Op, Piece, note, without};
use crate::scalar::{Kind, Scalar};
use crate::syntax::{Expr, Form, Operator, Pick, Selector};

/// A selector, compiled.
#[derive(Clone, Copy)]
pub enum Picked {
    One(AxisId, Operand),
    Range(AxisId, [Option<Operand>; 2]),
}

/// The positions on an axis that a selector takes.
pub type Reach = (AxisId, std::ops::RangeInclusive<usize>);

impl Picked {
    pub fn axis(self) -> AxisId {
        match self {
            Self::One(axis, _) | Self::Range(axis, _) => axis,
        }
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn selection(
        &mut self,
        at: &At,
        base: &'a Expr,
        selectors: &'a [Selector],
        span: Span,
    ) -> Compiled<NodeId> {
        let base = self.operand(at, base)?;
        let candidates = self.graph[base.node].axes.clone();
        let picks = self.picks(at, selectors.iter(), &candidates)?;
        let axes: Vec<AxisId> = picks.iter().map(|pick| pick.axis()).collect();
        let base = self.along(at.scope, base, &axes)?;
        self.select(at.scope, base, &picks, span)
    }

    pub(super) fn select(
        &mut self,
        scope: ScopeId,
        mut of: NodeId,
        picks: &[Picked],
        span: Span,
    ) -> Compiled<NodeId> {
        let mut labels = vec![];
        for pick in picks {
            if let Picked::One(axis, label) = *pick {
                labels.push((axis, self.label_of(scope, axis, label)?));
            }
        }
        if !labels.is_empty() {
            let node = self.graph.add(Op::Select { of, picks: labels, default: None });
            of = self.written_at(scope, node, span);
        }
        for pick in picks.iter().filter(|pick| matches!(pick, Picked::Range(..))) {
            let inside = self.cells_picked(scope, *pick)?;
            of = self.graph.only(of, inside);
        }
        Ok(of)
    }

    /// A selector without an axis's name takes the one of `candidates` that has its labels.
    pub(super) fn picks(
        &mut self,
        at: &At,
        selectors: impl Iterator<Item = &'a Selector>,
        candidates: &[AxisId],
    ) -> Compiled<Vec<Picked>> {
        let picks = all(
            selectors.map(|selector| Ok((self.pick(at, selector, candidates)?, selector.span)))
        )?;
        for (index, (pick, span)) in picks.iter().enumerate() {
            if let Some((_, first)) =
                picks[..index].iter().find(|(other, _)| other.axis() == pick.axis())
            {
                let name = &self.graph[pick.axis()].name;
                let error = Diagnostic::error(*span, format!("`{name}` is selected along twice"))
                    .label(*first, "first here")
                    .hint("give one label, or a range such as `1988..1990`");
                return self.fail(at.scope, error);
            }
        }
        Ok(picks.into_iter().map(|(pick, _)| pick).collect())
    }

    fn pick(&mut self, at: &At, selector: &'a Selector, candidates: &[AxisId]) -> Compiled<Picked> {
        let ends = selector.ends();
        let [from, to] = ends.map(|end| end.map(|end| self.operand(at, end)).transpose());
        let axis = match &selector.axis {
            Some(name) if name.text == "where" && self.find_value(at.scope, "where").is_none() => {
                let error = Diagnostic::error(selector.span, "`where:` belongs to an `except`");
                return self
                    .fail(at.scope, error.hint("to keep some cells, write `only(x, condition)`"));
            }
            Some(name) => self.axis_named(at.scope, name)?,
            None => {
                let labels: Vec<Operand> = from?.into_iter().chain(to?).collect();
                let mut labelled = candidates.to_vec();
                labelled.retain(|axis| self.graph[*axis].sweep.is_none());
                self.axis_with(at.scope, &labels, &labelled, selector.span)?
            }
        };
        self.with_cells(at.scope, &[axis], selector.span, "selected along")?;
        Ok(match (&selector.pick, from?) {
            (Pick::One(_), Some(label)) => Picked::One(axis, label),
            (_, from) => Picked::Range(axis, [from, to?]),
        })
    }

    /// The one of `candidates` that has all these labels.
    pub(super) fn axis_with(
        &mut self,
        scope: ScopeId,
        labels: &[Operand],
        candidates: &[AxisId],
        span: Span,
    ) -> Compiled<AxisId> {
        if let [only] = candidates {
            return Ok(*only);
        }
        let mut wanted = vec![];
        for label in labels {
            wanted.extend(self.settle_now(scope, *label)?.cells.into_iter().flatten());
        }
        let having = self.axes_having(&wanted, candidates);
        let first = wanted.first().map_or("…".into(), Scalar::literal);
        let error = match having[..] {
            [only] => return Ok(only),
            [] => {
                let known = candidates.iter().flat_map(|axis| &self.graph[*axis].labels);
                let hint = match nearest(&first, known.map(Scalar::literal)) {
                    Some(near) => format!("did you mean {near}?"),
                    None => {
                        "name the axis, as in `[year: 1995]`, and use one of its labels".to_owned()
                    }
                };
                Diagnostic::error(span, format!("no axis here has the label {first}"))
                    .note(format!("the value has {}", self.axes_in_words(candidates)))
                    .hint(hint)
            }
            [example, ..] => Diagnostic::error(
                span,
                format!("{} all have the label {first}", self.axes_in_words(&having)),
            )
            .hint(format!("say which: `[{}: …]`", self.graph[example].name)),
        };
        self.fail(scope, error)
    }

    fn axes_having(&self, labels: &[Scalar], candidates: &[AxisId]) -> Vec<AxisId> {
        let has_all =
            |axis: &AxisId| labels.iter().all(|label| self.graph[*axis].labels.contains(label));
        candidates.iter().copied().filter(has_all).collect()
    }

    /// Refuses a label that can be seen not to be one of the axis.
    pub(super) fn label_of(
        &mut self,
        scope: ScopeId,
        axis: AxisId,
        label: Operand,
    ) -> Compiled<NodeId> {
        match self.graph.constant(label.node).and_then(|l| self.unknown_label(axis, &l, label.span))
        {
            Some(error) => self.fail(scope, error),
            None => self.expect(scope, label, self.graph[axis].kind()),
        }
    }

    pub(super) fn unknown_label(
        &self,
        axis: AxisId,
        label: &Scalar,
        span: Span,
    ) -> Option<Diagnostic> {
        let axis = Some(&self.graph[axis]).filter(|axis| !axis.labels.contains(label))?;
        let known = || axis.labels.iter().map(Scalar::literal);
        let same_text = axis.labels.iter().find(|own| own.to_string() == label.to_string());
        let near = nearest(&label.literal(), known()).filter(|_| label.kind() == Kind::Text);
        let hint = match same_text.map(Scalar::literal).or(near) {
            Some(near) => format!("did you mean {near}?"),
            None if label.to_string().eq_ignore_ascii_case("total") => TOTAL.into(),
            None => format!("its labels are {}", listed(known(), 12)),
        };
        Some(
            Diagnostic::error(span, format!("`{}` has no label {}", axis.name, label.literal()))
                .hint(hint),
        )
    }

    pub(super) fn position_of(
        &mut self,
        scope: ScopeId,
        axis: AxisId,
        label: Operand,
    ) -> Compiled<NodeId> {
        let of = self.graph.add(Op::Position(axis));
        if self.graph[label.node].op == Op::Labels(axis) {
            return Ok(of);
        }
        self.select(scope, of, &[Picked::One(axis, label)], label.span)
    }

    /// Nothing if an end is computed.
    pub(super) fn reach_of(&self, pick: Picked) -> Option<Reach> {
        let labels = &self.graph[pick.axis()].labels;
        let place = |end: Operand| labels.get_index_of(&self.graph.constant(end.node)?);
        let [from, to] = match pick {
            Picked::One(_, label) => [Some(label); 2],
            Picked::Range(_, ends) => ends,
        };
        Some((
            pick.axis(),
            from.map_or(Some(0), place)?..=to.map_or(Some(labels.len() - 1), place)?,
        ))
    }

    /// True at the labels that a selector names.
    pub(super) fn cells_picked(&mut self, scope: ScopeId, pick: Picked) -> Compiled<NodeId> {
        let axis = pick.axis();
        let ends = match pick {
            Picked::One(_, label) => vec![(Operator::Equal, label)],
            Picked::Range(_, ends) => {
                let ends = [Operator::AtLeast, Operator::AtMost].into_iter().zip(ends);
                ends.filter_map(|(operator, end)| Some((operator, end?))).collect()
            }
        };
        if let [(_, from), (_, to)] = &ends[..]
            && self.reach_of(pick).is_some_and(|(_, reach)| reach.is_empty())
        {
            let error = Diagnostic::error(from.span.to(to.span), "this range runs backwards")
                .hint(format!("write the ends in the order of `{}`", self.graph[axis].name));
            return self.fail(scope, error);
        }
        let (position, mut inside) = (self.graph.add(Op::Position(axis)), None);
        let mut words = vec![Piece::Words(note::axes(&self.graph, &[axis]))];
        for (operator, end) in ends {
            let word = match operator {
                Operator::AtLeast => " is from ",
                Operator::AtMost if inside.is_some() => " to ",
                Operator::AtMost => " is up to ",
                _ => " is ",
            };
            words.extend([Piece::Words(word.into()), Piece::Value(end.node)]);
            let end = self.position_of(scope, axis, end)?;
            let test = self.graph.infix(operator, position, end);
            inside =
                Some(inside.map_or(test, |other| self.graph.infix(Operator::And, other, test)));
        }
        let inside = inside.unwrap_or_else(|| self.graph.truth(true));
        Ok(self.graph.add(Op::Described(words, inside)))
    }

    pub(super) fn list(
        &mut self,
        at: &At,
        entries: &'a [(Expr, Expr)],
        span: Span,
    ) -> Compiled<NodeId> {
        let scope = at.scope;
        let keys = all(entries.iter().map(|(key, _)| self.label(at, key)))?;
        let having = self.axes_having(&keys, &at.lists);
        let is_nested = entries.iter().any(|(_, value)| matches!(value.form, Form::List(_)));
        let shared = |axis: &&AxisId| {
            keys.iter().filter(|key| self.graph[**axis].labels.contains(*key)).count()
        };
        let complete = |axis: &&AxisId| self.graph[**axis].labels.len() == keys.len();
        let fitting: Vec<AxisId> = having.iter().filter(complete).copied().collect();
        let axis = match (&fitting[..], at.lists.iter().rev().max_by_key(shared)) {
            ([axis], _) => *axis,
            ([axis, ..], _) if is_nested => *axis,
            ([], Some(closest)) => *closest,
            ([], None) => {
                let error = Diagnostic::error(
                    span,
                    "this list does not say which axis its labels belong to",
                );
                return self.fail(
                    scope,
                    error.hint("name the axis after `by`: `let x by scenario = […]`"),
                );
            }
            _ => {
                let message = format!("{} all have these labels", self.axes_in_words(&fitting));
                let hint = "put the list in a `let` that names one of them after `by`";
                return self.fail(scope, Diagnostic::error(span, message).hint(hint));
            }
        };
        self.with_cells(scope, &[axis], span, "listed")?;
        let inner = At { scope, lists: without(&at.lists, &[axis]) };
        let values = all(entries.iter().map(|(_, value)| self.operand(&inner, value)));
        let mut parts: Vec<Option<usize>> = vec![None; self.graph[axis].labels.len()];
        for (entry, (key, (written, _))) in keys.iter().zip(entries).enumerate() {
            if let Some(error) = self.unknown_label(axis, key, written.span) {
                return self.fail(scope, error);
            }
            let place = self.graph[axis].labels.get_index_of(key).unwrap_or(0);
            if let Some(first) = parts[place].replace(entry) {
                let error =
                    Diagnostic::error(written.span, format!("{} is listed twice", key.literal()));
                return self.fail(
                    scope,
                    error.label(entries[first].0.span, "first here").hint("remove one"),
                );
            }
        }
        let is_read = |at: usize| {
            !self.narrowed.iter().any(|(value, (own, reach))| {
                value.contains(span) && *own == axis && !reach.contains(&at)
            })
        };
        let absent = (0..parts.len()).filter(|at| parts[*at].is_none() && is_read(*at));
        let absent = listed(absent.map(|at| self.graph[axis].labels[at].literal()), 8);
        if !absent.is_empty() {
            let message = format!("this list has nothing for {} {absent}", self.graph[axis].name);
            let hint = "give every label a formula; write `blank` where there is none";
            return self.fail(scope, Diagnostic::error(span, message).hint(hint));
        }
        let values = values?;
        self.alike(scope, &values)?;
        let blank = self.graph.add(Op::Blank);
        let parts = parts
            .into_iter()
            .map(|entry| entry.map_or(blank, |entry| values[entry].node))
            .collect();
        Ok(self.graph.add(Op::Stack(axis, parts)))
    }
}
