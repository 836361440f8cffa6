//! Checks and preconditions: the user's, the library's, and those that the language itself makes.

use indexmap::IndexMap;

use super::scope::ScopeId;
use super::{At, Compiled, Compiler};
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{Check, Item, ItemId, NodeId, Op, Origin, PASSED, Role, STALE, Sweep, WARNED};
use crate::scalar::{Kind, Scalar};
use crate::syntax::{self, Expiry, Force, Operator};

/// A check, before it has cells in the workbook.
pub struct Rule {
    force: Force,
    origin: Origin,
    text: String,
    context: Option<String>,
    condition: NodeId,
    span: Span,
    hint: Option<String>,
}

impl Rule {
    /// Its condition, and how to name a result that only this check uses.
    pub fn owner(&self) -> (NodeId, Option<String>, String, Span) {
        (self.condition, self.context.clone(), self.text.clone(), self.span)
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn check(&mut self, scope: ScopeId, check: &'a syntax::Check) -> Compiled<()> {
        let lists = self.layout(scope)?.into_iter().flatten().collect();
        let condition = self.typed(&At { scope, lists }, &check.condition, Kind::Truth)?;
        let span = check.condition.span;
        if !self.definition.is_library(span) {
            self.rule(
                scope,
                (check.force, Origin::User),
                check.text.text.clone(),
                condition,
                span,
                None,
            );
            return Ok(());
        }
        // The library follows its first sentence with a repair.
        let (text, hint) = match check.text.text.split_once(". ") {
            Some((text, hint)) => (text, Some(hint.to_owned())),
            None => (&*check.text.text, None),
        };
        self.rule(scope, (check.force, Origin::BuiltIn), text.to_owned(), condition, span, hint);
        Ok(())
    }

    pub(super) fn require(
        &mut self,
        scope: ScopeId,
        text: String,
        condition: NodeId,
        span: Span,
        hint: String,
    ) {
        self.rule(scope, (Force::Require, Origin::BuiltIn), text, condition, span, Some(hint));
    }

    /// The check of an `until`. Returns the reason as a reader sees it.
    pub(super) fn dated_reason(
        &mut self,
        (scope, item): (ScopeId, ItemId),
        reason: &str,
        until: Option<Expiry>,
    ) -> Compiled<String> {
        let Some(Expiry { date, span }) = until else { return Ok(reason.to_owned()) };
        let Some(valuation) = self.valuation else {
            let error = Diagnostic::error(span, "`until` needs the workbook's valuation date");
            return self.fail(scope, error.hint(super::GIVE_A_DATE));
        };
        let [now, last] =
            [valuation, date].map(|date| self.graph.add(Op::Constant(Scalar::Date(date))));
        let holds = self.graph.infix(Operator::AtMost, now, last);
        let text = format!(
            "{} “{reason}” holds only until {date}",
            match self.graph[item].role {
                Role::Input => "The input",
                _ => "The judgement",
            }
        );
        let hint = format!(
            "it has expired, as the valuation is {valuation}, and is still applied to `{}`; \
             revise it, remove it or give a later date",
            self.graph[item].name
        );
        self.rule(scope, (Force::Check, Origin::Expiry), text, holds, span, Some(hint));
        Ok(format!("{reason} (until {date})"))
    }

    pub(super) fn advise(
        &mut self,
        scope: ScopeId,
        text: &str,
        condition: NodeId,
        span: Span,
        hint: &str,
    ) {
        self.rule(
            scope,
            (Force::Advisory, Origin::BuiltIn),
            text.into(),
            condition,
            span,
            Some(hint.into()),
        );
    }

    pub(super) fn keep_shape(
        &mut self,
        scope: ScopeId,
        text: String,
        unchanged: NodeId,
        span: Span,
    ) {
        self.rule(scope, (Force::Check, Origin::Shape), text, unchanged, span, None);
    }

    pub(super) fn keep_stored(
        &mut self,
        scope: ScopeId,
        text: String,
        unchanged: NodeId,
        span: Span,
    ) {
        self.rule(scope, (Force::Check, Origin::Stored), text, unchanged, span, None);
    }

    fn rule(
        &mut self,
        scope: ScopeId,
        (force, origin): (Force, Origin),
        text: String,
        condition: NodeId,
        span: Span,
        hint: Option<String>,
    ) {
        let is_search =
            |axis: &crate::graph::AxisId| self.graph[*axis].sweep == Some(Sweep::Candidates);
        if self.graph[condition].axes.iter().any(is_search) {
            self.deferred_checks += 1;
            return;
        }
        let condition = self.in_every_trial(condition);
        let context = self.title_of(scope);
        let rule =
            Rule { force, origin, text, context, condition, span: self.site(scope, span), hint };
        self.frame().findings.checks.push(rule);
    }

    /// Each check once, in the order of the files.
    pub(super) fn finish_checks(&mut self) -> Vec<Check> {
        let mut rules = IndexMap::new();
        for rule in std::mem::take(&mut self.finished.checks) {
            let place =
                Some(rule.span).filter(|_| matches!(rule.origin, Origin::User | Origin::Expiry));
            rules.entry((place, rule.text.clone(), rule.condition)).or_insert(rule);
        }
        let mut rules: Vec<Rule> = rules.into_values().collect();
        rules.sort_by_key(|rule| rule.span);
        let finish = |rule: Rule| {
            let tally = self.tally(&rule);
            let Rule { force, origin, text, context, condition, span, hint } = rule;
            Check { force, origin, text, context, condition, span, hint, tally }
        };
        rules.into_iter().map(finish).collect()
    }

    fn tally(&mut self, rule: &Rule) -> [NodeId; 3] {
        let item = |label: &str| Item::new(&rule.text, label, Role::Tally, rule.span);
        let (yes, zero) = (self.graph.truth(true), self.graph.number(0.0));
        let fails = self.graph.not(rule.condition);
        let [tested, failing] =
            [(rule.condition, "Cells tested"), (self.graph.only(yes, fails), "Cells that fail")]
                .map(|(cells, label)| {
                    let count = self.graph.count_all(cells);
                    self.add_item(item(label), count)
                });
        let mut holds = self.graph.infix(Operator::Equal, failing, zero);
        if !Check::may_test_nothing(rule.force, rule.origin) {
            let tests = self.graph.infix(Operator::Greater, tested, zero);
            holds = self.graph.infix(Operator::And, tests, holds);
        }
        let failed = match (rule.origin, rule.force) {
            (Origin::Shape | Origin::Stored, _) => STALE,
            (_, Force::Advisory) => WARNED,
            _ => "FAILED",
        };
        let [passed, failed] =
            [PASSED, failed].map(|word| self.graph.add(Op::Constant(Scalar::Text(word.into()))));
        let verdict = self.graph.add(Op::If([holds, passed, failed]));
        [tested, failing, self.add_item(item("Result"), verdict)]
    }
}
