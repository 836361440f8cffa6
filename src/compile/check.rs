//! Checks and preconditions: the user's, the library's, and those that the language itself makes.

use indexmap::IndexMap;

use super::scope::ScopeId;
use super::{At, Compiled, Compiler};
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{Check, Item, ItemId, NodeId, Op, Origin, PASSED, Role, STALE, Sweep, WARNED};
use crate::scalar::{Kind, Scalar};
use crate::syntax::{self, Expiry, Force, Operator};

/// The name of the warning of an advisory check that has none of its own.
const ADVISORY: &str = "advisory";

/// A check, before it has cells in the workbook.
pub struct Rule {
    force: Force,
    origin: Origin,
    /// The name of its warning, if it is an advisory.
    name: Option<String>,
    text: String,
    context: Option<String>,
    condition: NodeId,
    span: Span,
    hint: Option<String>,
}

impl Rule {
    fn new(force: Force, origin: Origin, text: String, condition: NodeId, span: Span) -> Self {
        Self { force, origin, name: None, text, context: None, condition, span, hint: None }
    }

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
        let mut rule =
            Rule::new(check.force, Origin::User, check.text.text.clone(), condition, span);
        if check.force == Force::Advisory {
            rule.name = Some(check.name.as_ref().map_or(ADVISORY, |name| &name.text).to_owned());
        }
        if self.definition.is_library(span) {
            rule.origin = Origin::BuiltIn;
            // The library follows its first sentence with a repair.
            if let Some((text, hint)) = check.text.text.split_once(". ") {
                rule.text = text.to_owned();
                rule.hint = Some(hint.to_owned());
            }
        }
        self.add_rule(scope, rule);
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
        let rule = Rule::new(Force::Require, Origin::BuiltIn, text, condition, span);
        self.add_rule(scope, Rule { hint: Some(hint), ..rule });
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
        let rule = Rule::new(Force::Check, Origin::Expiry, text, holds, span);
        self.add_rule(scope, Rule { hint: Some(hint), ..rule });
        Ok(format!("{reason} (until {date})"))
    }

    /// A live warning of this `name`, wherever `condition` is false.
    pub(super) fn advise(
        &mut self,
        scope: ScopeId,
        name: &str,
        text: &str,
        condition: NodeId,
        span: Span,
        hint: &str,
    ) {
        let rule = Rule::new(Force::Advisory, Origin::BuiltIn, text.into(), condition, span);
        self.add_rule(scope, Rule { name: Some(name.into()), hint: Some(hint.into()), ..rule });
    }

    pub(super) fn keep_shape(
        &mut self,
        scope: ScopeId,
        text: String,
        unchanged: NodeId,
        span: Span,
    ) {
        self.add_rule(scope, Rule::new(Force::Check, Origin::Shape, text, unchanged, span));
    }

    pub(super) fn keep_stored(
        &mut self,
        scope: ScopeId,
        text: String,
        unchanged: NodeId,
        span: Span,
    ) {
        self.add_rule(scope, Rule::new(Force::Check, Origin::Stored, text, unchanged, span));
    }

    fn add_rule(&mut self, scope: ScopeId, mut rule: Rule) {
        let is_search =
            |axis: &crate::graph::AxisId| self.graph[*axis].sweep == Some(Sweep::Candidates);
        if self.graph[rule.condition].axes.iter().any(is_search) {
            self.deferred_checks += 1;
            return;
        }
        rule.condition = self.in_every_trial(rule.condition);
        rule.context = self.title_of(scope);
        rule.span = self.site(scope, rule.span);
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
            let Rule { force, origin, name, text, context, condition, span, hint } = rule;
            Check { force, origin, name, text, context, condition, span, hint, tally }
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
