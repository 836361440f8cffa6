//! `accept`: finds what each statement applies to, and lets the advisories allow for it.
//!
//! Which warnings did arise is known only with the values; `run/accept.rs` takes those out.

use super::check::Rule;
use super::formula::Operand;
use super::scope::WORKBOOK;
use super::{At, Compiled, Compiler, all};
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{Acceptance, AxisId, Exhibit, NodeId, Op, Source, without};
use crate::scalar::Scalar;
use crate::syntax::{Accept, ExhibitBody, Operator, Statement, Target, Word};

/// The name of the warning about an `accept` that matches nothing.
pub const UNUSED_ACCEPT: &str = "unused_accept";

/// An acceptance, and a value that is true in the cells that it covers.
pub struct Covering {
    pub acceptance: Acceptance,
    cells: NodeId,
}

impl<'a> Compiler<'a> {
    /// Those that are in force, and whose targets and labels exist.
    pub(super) fn acceptances(
        &mut self,
        sources: &[Source],
        exhibits: &[Exhibit],
    ) -> Vec<Covering> {
        let mut found = vec![];
        for statement in &self.definition.statements {
            let Statement::Accept(accept) = statement else { continue };
            let Ok(Some(reason)) = self.acceptance_reason(accept) else { continue };
            let before = self.frame().findings.diagnostics.len();
            found.extend(self.covering(accept, reason, sources, exhibits));
            // An `accept` changes no figure, so one that has outlived its labels stops no build.
            for fault in &mut self.frame().findings.diagnostics[before..] {
                *fault = fault.clone().into_warning(UNUSED_ACCEPT);
            }
        }
        found
    }

    fn covering(
        &mut self,
        accept: &'a Accept,
        reason: String,
        sources: &[Source],
        exhibits: &[Exhibit],
    ) -> Compiled<Covering> {
        let mut acceptance = Acceptance {
            warning: accept.warning.clone(),
            target: None,
            labels: vec![],
            reason,
            checks: vec![],
            accepted: vec![],
        };
        let mut cells = self.graph.truth(true);
        let Some(target) = &accept.target else { return Ok(Covering { acceptance, cells }) };
        let Span { file, start, end } = target.span;
        let written = self.definition.file(file).text[start..end].to_owned();
        acceptance.target = Some((written, self.statement_of(target)?));
        let axes = self.axes_of_target(&target.name.text, sources, exhibits);
        let picks = self.picks(&At::plain(WORKBOOK), target.selectors.iter(), &axes)?;
        let tests = all(picks.iter().map(|pick| self.cells_picked(WORKBOOK, *pick)))?;
        for (pick, test) in picks.iter().zip(tests) {
            if self.graph[test].axes != [pick.axis()] {
                let error = Diagnostic::error(target.span, "an `accept` takes only single labels");
                return self.fail(WORKBOOK, error.hint("write a label, or a range of labels"));
            }
            let picked = self.settle_now(WORKBOOK, Operand { node: test, span: target.span })?;
            let axis = &self.graph[pick.axis()];
            let labels = axis.labels.iter().zip(picked.cells);
            let labels = labels.filter(|(_, is_picked)| *is_picked == Some(Scalar::Truth(true)));
            acceptance
                .labels
                .push((axis.name.clone(), labels.map(|(label, _)| label.clone()).collect()));
            cells = self.graph.infix(Operator::And, cells, test);
        }
        Ok(Covering { acceptance, cells })
    }

    /// The whole of the statement that `on` names.
    fn statement_of(&mut self, target: &Target) -> Compiled<Span> {
        let name = &target.name;
        self.unless_broken(WORKBOOK, &name.text)?;
        let statements = &self.definition.statements;
        let is_named = |statement: &&Statement| {
            name_and_span(statement).is_some_and(|(word, _)| word.text == name.text)
        };
        // An exhibit and a value may share a name. The exhibit is what a reader sees.
        let named = statements.iter().filter(is_named);
        let statement = named.max_by_key(|statement| matches!(statement, Statement::Exhibit(_)));
        let Some((statement, (_, whole))) = statement.zip(statement.and_then(name_and_span)) else {
            let message = format!("no source, value or exhibit is called `{}`", name.text);
            let known = statements.iter().filter_map(name_and_span).map(|(word, _)| &word.text);
            return self
                .fail(WORKBOOK, Diagnostic::error(name.span, message).suggest(&name.text, known));
        };
        let Some(item) = &target.item else { return Ok(whole) };
        let members = match statement {
            Statement::Exhibit(exhibit)
                if let ExhibitBody::Items { members, .. } = &exhibit.body =>
            {
                &members[..]
            }
            _ => &[],
        };
        if let Some((_, span)) =
            members.iter().filter_map(name_and_span).find(|(word, _)| word.text == item.text)
        {
            return Ok(span);
        }
        let message = format!("`{}` has no statement of its own for `{}`", name.text, item.text);
        let hint = format!("accept the warning on the whole of `{}`", name.text);
        self.fail(WORKBOOK, Diagnostic::error(item.span, message).hint(hint))
    }

    /// The axes among which a label without its axis's name is looked for.
    fn axes_of_target(
        &mut self,
        name: &str,
        sources: &[Source],
        exhibits: &[Exhibit],
    ) -> Vec<AxisId> {
        let mut values = vec![];
        if let Some(exhibit) = exhibits.iter().find(|exhibit| exhibit.name == name) {
            values.extend(exhibit.members.iter().map(|member| member.value));
        } else if let Some(source) = sources.iter().find(|source| source.name == name) {
            return source.axes.clone();
        } else if let Some(slot) = self.find_value(WORKBOOK, name) {
            values.extend(self.resolve_value(slot));
        }
        self.graph.axes_of(&values)
    }

    /// Makes an advisory hold in the cells that are accepted. For each acceptance that applies, gives
    /// its index and a condition that fails where the advisory would have.
    pub(super) fn allow_for(
        &mut self,
        rule: &mut Rule,
        coverings: &[Covering],
    ) -> Vec<(usize, NodeId)> {
        let original = rule.condition;
        let mut applied = vec![];
        for (index, Covering { acceptance, cells }) in coverings.iter().enumerate() {
            let has_axes = without(&self.graph[*cells].axes, &self.graph[original].axes).is_empty();
            if has_axes && acceptance.concerns(rule.name.as_deref(), rule.places()) {
                let yes = self.graph.truth(true);
                let outside = self.graph.not(*cells);
                rule.condition = self.graph.add(Op::If([rule.condition, yes, *cells]));
                applied.push((index, self.graph.add(Op::If([original, yes, outside]))));
            }
        }
        applied
    }
}

fn name_and_span(statement: &Statement) -> Option<(&Word, Span)> {
    match statement {
        Statement::Source(source) => Some((&source.name, source.span)),
        Statement::Review(review) => Some((&review.name, review.span)),
        Statement::Value(value) => Some((&value.name, value.span)),
        Statement::Exhibit(exhibit) => Some((&exhibit.name, exhibit.span)),
        _ => None,
    }
}
