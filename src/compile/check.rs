//! Checks and preconditions: the user's, the library's, and those that the language itself makes.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::accept::Covering;
use super::scope::{ScopeId, WORKBOOK};
use super::{At, Compiled, Compiler};
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{Check, Item, ItemId, NodeId, Op, Origin, PASSED, Role, STALE, Sweep, WARNED};
use crate::scalar::{Kind, Scalar};
use crate::syntax::{self, Accept, Expiry, Force, Operator};

/// The name of the warning of an advisory check that has none of its own.
const ADVISORY: &str = "advisory";

/// A check, before it has cells in the workbook.
#[derive(Clone)]
pub struct Rule {
    force: Force,
    origin: Origin,
    /// The name of its warning, if it is an advisory.
    pub name: Option<String>,
    text: String,
    context: Option<String>,
    pub condition: NodeId,
    span: Span,
    /// The outermost call that led to it, or else its own place.
    outermost: Span,
    /// A call with the same arguments has raised it before.
    is_repeat: bool,
    hint: Option<String>,
}

impl Rule {
    fn new(force: Force, origin: Origin, text: String, condition: NodeId, span: Span) -> Self {
        Self {
            force,
            origin,
            name: None,
            text,
            context: None,
            condition,
            span,
            outermost: span,
            is_repeat: false,
            hint: None,
        }
    }

    /// Whether it is an advisory of the library or of the language.
    pub fn is_doubt(&self) -> bool {
        self.force == Force::Advisory && self.origin == Origin::BuiltIn
    }

    /// The places by which an `accept` can name it.
    pub fn places(&self) -> impl Iterator<Item = Span> {
        [self.span, self.outermost].into_iter()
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
        // An argument that is drawn at random may be of any size in some trial.
        if self.definition.is_library(span)
            && self.definition.file(span.file).name == crate::library::DOUBTS
            && self.graph.trials(&self.graph[condition].axes).is_some()
        {
            return Ok(());
        }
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
        let Some(until) = until else { return Ok(reason.to_owned()) };
        let Item { name, role, .. } = &self.graph[item];
        let subject = if *role == Role::Input { "The input" } else { "The judgement" };
        let outcome = format!("is still applied to `{name}`");
        self.expiry(scope, &format!("{subject} “{reason}”"), &outcome, until)?;
        Ok(format!("{reason} (until {})", until.date))
    }

    /// The reason as a reader sees it, unless the acceptance has expired.
    pub(super) fn acceptance_reason(&mut self, accept: &Accept) -> Compiled<Option<String>> {
        let reason = &accept.reason.text;
        let Some(until) = accept.until else { return Ok(Some(reason.clone())) };
        let outcome = format!("no longer hides `{}`", accept.warning.text);
        let holds =
            self.expiry(WORKBOOK, &format!("The acceptance “{reason}”"), &outcome, until)?;
        Ok(holds.then(|| format!("{reason} (until {})", until.date)))
    }

    /// Adds the check that the valuation is not past an `until`, and tells whether it holds.
    fn expiry(
        &mut self,
        scope: ScopeId,
        subject: &str,
        outcome: &str,
        until: Expiry,
    ) -> Compiled<bool> {
        let Expiry { date, span } = until;
        let Some(valuation) = self.valuation else {
            let error = Diagnostic::error(span, "`until` needs the workbook's valuation date");
            return self.fail(scope, error.hint(super::GIVE_A_DATE));
        };
        let [now, last] =
            [valuation, date].map(|date| self.graph.add(Op::Constant(Scalar::Date(date))));
        let holds = self.graph.infix(Operator::AtMost, now, last);
        let text = format!("{subject} holds only until {date}");
        let hint = format!(
            "it has expired, as the valuation is {valuation}, and {outcome}; \
             revise it, remove it or give a later date"
        );
        let rule = Rule::new(Force::Check, Origin::Expiry, text, holds, span);
        self.add_rule(scope, Rule { hint: Some(hint), ..rule });
        Ok(valuation <= date)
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
        rule.outermost = self.outermost_call(scope, rule.span);
        self.keep_rule(rule);
    }

    /// The advisories, each once, that the call at `span` has raised since there were `before`.
    pub(super) fn advisories_of_call(
        &self,
        scope: ScopeId,
        span: Span,
        before: usize,
    ) -> Vec<Rule> {
        let outermost = self.outermost_call(scope, span);
        let mut seen = FxHashSet::default();
        let raised = self.advisories[before..].iter().filter(|rule| rule.outermost == outermost);
        raised.filter(|rule| seen.insert((&rule.text, rule.condition))).cloned().collect()
    }

    /// A call that is not compiled again still has its advisories, so that to accept them in one
    /// statement does not hide them in another.
    pub(super) fn raise_again(&mut self, scope: ScopeId, span: Span, advisories: Vec<Rule>) {
        for mut rule in advisories {
            if rule.origin == Origin::BuiltIn {
                rule.span = span;
            }
            rule.context = self.title_of(scope).or_else(|| self.enclosing_title());
            rule.is_repeat = true;
            let outermost = self.outermost_call(scope, span);
            self.keep_rule(Rule { span: self.site(scope, rule.span), outermost, ..rule });
        }
    }

    fn keep_rule(&mut self, rule: Rule) {
        if rule.force == Force::Advisory {
            self.advisories.push(rule.clone());
        }
        self.frame().findings.checks.push(rule);
    }

    fn outermost_call(&self, mut scope: ScopeId, mut span: Span) -> Span {
        while let Some(call) = &self.scopes[scope.0].call {
            span = call.span;
            scope = call.from;
        }
        span
    }

    /// Each check once, in the order of the files. An advisory allows for what is accepted.
    pub(super) fn finish_checks(&mut self, coverings: &mut [Covering]) -> Vec<Check> {
        let mut raised = std::mem::take(&mut self.finished.checks);
        raised.sort_by_key(|rule| rule.is_repeat);
        let mut rules = IndexMap::new();
        for mut rule in raised {
            let applied = self.allow_for(&mut rule, coverings);
            let indexes: Vec<usize> = applied.iter().map(|(index, _)| *index).collect();
            let place =
                Some(rule.span).filter(|_| matches!(rule.origin, Origin::User | Origin::Expiry));
            rules
                .entry((place, rule.text.clone(), rule.condition, indexes))
                .or_insert((rule, applied));
        }
        rules.sort_by(|_, (first, _), _, (second, _)| first.span.cmp(&second.span));
        let mut checks = vec![];
        for (rule, applied) in rules.into_values() {
            let tally = self.tally(&rule);
            let Rule { force, origin, name, text, context, condition, span, hint, .. } = rule;
            let accepted =
                applied.iter().map(|(index, _)| coverings[*index].acceptance.reason.clone());
            let accepted = accepted.collect();
            let check = Check {
                force,
                origin,
                name,
                text,
                context,
                condition,
                span,
                hint,
                tally,
                accepted,
            };
            for (index, condition) in applied {
                coverings[index].acceptance.checks.push(Check { condition, ..check.clone() });
            }
            checks.push(check);
        }
        checks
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
