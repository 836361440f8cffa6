//! Builds statements from parsed tokens, and refuses clauses where they have no meaning.

use pest::iterators::Pair;

use super::tree::*;
use super::{Parts, Read, Reader, Rule};
use crate::diagnostic::{Diagnostic, Span};
use crate::scalar::Scalar;

impl Reader<'_> {
    /// The statements directly inside `pair`.
    pub(super) fn statements(&mut self, pair: Pair<Rule>) -> Vec<Statement> {
        let mut statements = vec![];
        for pair in pair.into_inner() {
            let defines_name = !matches!(pair.as_rule(), Rule::check | Rule::accept);
            let name = pair.clone().into_inner().find(|part| part.as_rule() == Rule::name);
            let name = name.filter(|_| defines_name);
            match self.statement(pair) {
                Ok(statement) => statements.extend(statement),
                Err(error) => {
                    self.errors.push(error);
                    statements.extend(name.map(|name| Statement::Broken(self.word(&name))));
                }
            }
        }
        statements
    }

    fn statement(&mut self, pair: Pair<Rule>) -> Read<Option<Statement>> {
        Ok(Some(match pair.as_rule() {
            Rule::workbook => {
                let mut parts = Parts::of(pair);
                let title = self.word(&parts.expect(Rule::text));
                Statement::Workbook(Workbook { title, options: self.options(&mut parts)? })
            }
            Rule::import => Statement::Import(self.prose(pair)),
            Rule::note => Statement::Note(self.prose(pair)),
            Rule::chart => {
                let (items, mut parts) = (self.formulas(pair.clone())?, Parts::of(pair));
                let title = self.word(&parts.expect(Rule::text));
                Statement::Chart(Chart { title, options: self.options(&mut parts)?, items })
            }
            Rule::axis => Statement::Axis(self.axis(pair)?),
            Rule::source if has(&pair, Rule::from) => Statement::Source(self.source(pair)?),
            Rule::source | Rule::input | Rule::working | Rule::item => {
                Statement::Value(self.value(pair)?)
            }
            Rule::review => Statement::Review(self.review(pair)?),
            Rule::function => Statement::Function(self.function(pair)?),
            Rule::exhibit => Statement::Exhibit(self.exhibit(pair)?),
            Rule::check => Statement::Check(self.check(pair)?),
            Rule::accept => Statement::Accept(self.accept(pair)?),
            _ => return Ok(None),
        }))
    }

    fn check(&self, pair: Pair<Rule>) -> Read<Check> {
        let force = match (has(&pair, Rule::k_require), has(&pair, Rule::k_advisory)) {
            (true, _) => Force::Require,
            (_, true) => Force::Advisory,
            _ => Force::Check,
        };
        let mut parts = Parts::of(pair);
        let name = self.optional(&mut parts, Rule::name);
        if let Some(name) = name.as_ref().filter(|_| force != Force::Advisory) {
            return Err(Diagnostic::error(name.span, "only an advisory check has a name")
                .hint("remove the name, or write `advisory` after the condition"));
        }
        let text = self.word(&parts.expect(Rule::text));
        let condition = self.formula(parts.expect(Rule::formula))?;
        Ok(Check { force, name, text, condition })
    }

    fn accept(&self, pair: Pair<Rule>) -> Read<Accept> {
        let mut parts = Parts::of(pair);
        let warning = self.word(&parts.expect(Rule::name));
        let (reason, until) = self.reason(parts.expect(Rule::reason), "an `accept`")?;
        let Some(name) = self.optional(&mut parts, Rule::name) else {
            return Ok(Accept { warning, target: None, reason, until });
        };
        let after = parts.0.iter().map(|part| self.span(part)).rfind(|at| at.end > name.span.end);
        let span = name.span.to(after.unwrap_or(name.span));
        let dotted = parts.take(Rule::dotted);
        let item = dotted.and_then(|pair| self.optional(&mut Parts::of(pair), Rule::name));
        let selection = parts.take(Rule::selection).map(|pair| self.selection(pair));
        let selectors = selection.transpose()?.unwrap_or_default();
        Ok(Accept { warning, target: Some(Target { name, item, selectors, span }), reason, until })
    }

    fn optional(&self, parts: &mut Parts, rule: Rule) -> Option<Word> {
        parts.take(rule).map(|pair| self.word(&pair))
    }

    fn words(&self, parts: &mut Parts, rule: Rule) -> Vec<Word> {
        parts.all(rule).iter().map(|pair| self.word(pair)).collect()
    }

    /// Texts in a row read as one, so that a long one can go over several lines.
    fn prose(&self, pair: Pair<Rule>) -> Word {
        let pieces = self.words(&mut Parts::of(pair), Rule::text);
        let text: Vec<&str> = pieces.iter().map(|piece| piece.text.as_str()).collect();
        Word { text: text.join(" "), span: pieces[0].span.to(pieces[pieces.len() - 1].span) }
    }

    fn options(&self, parts: &mut Parts) -> Read<Vec<Argument>> {
        parts.take(Rule::options).map_or(Ok(vec![]), |list| self.arguments(list, Rule::option))
    }

    fn axis(&self, pair: Pair<Rule>) -> Read<AxisDef> {
        let mut parts = Parts::of(pair);
        let name = self.word(&parts.expect(Rule::name));
        let heading = self.optional(&mut parts, Rule::text);
        let labels = match (parts.take(Rule::label_list), parts.take(Rule::label_run)) {
            (Some(list), _) => Some(Labels::List(self.formulas(list)?)),
            (_, Some(run)) => {
                let span = self.span(&run);
                let mut ends = self.formulas(run)?.into_iter();
                Some(match (ends.next(), ends.next(), ends.next()) {
                    (Some(from), Some(to), step) => {
                        Labels::Range { from, to, step: step.map(Box::new) }
                    }
                    (Some(Expr { form: Form::Name(text), span }), ..) => {
                        Labels::Copy(Word { text, span })
                    }
                    (Some(axis @ Expr { form: Form::Member(..), .. }), ..) => Labels::Shared(axis),
                    (Some(Expr { form: Form::Call(name, arguments), span }), ..)
                        if name.text == "trials" =>
                    {
                        Labels::Trials(arguments, span)
                    }
                    _ => {
                        let error = Diagnostic::error(span, "this does not give an axis labels");
                        let hint = "write a list `[\"Low\", \"High\"]`, a range `12..120 step 12`, \
                                    or another axis's name";
                        return Err(error.hint(hint));
                    }
                })
            }
            _ => None,
        };
        Ok(AxisDef { name, heading, labels })
    }

    fn mappings(&self, parts: &mut Parts) -> Vec<Mapping> {
        let Some(list) = parts.take(Rule::mappings) else { return vec![] };
        let mapping = |pair| {
            let mut parts = Parts::of(pair);
            let axis = self.word(&parts.expect(Rule::name));
            Mapping { axis, columns: self.words(&mut parts, Rule::text) }
        };
        Parts::of(list).all(Rule::mapping).into_iter().map(mapping).collect()
    }

    fn source(&self, pair: Pair<Rule>) -> Read<Source> {
        let shape = if has(&pair, Rule::k_table) { Shape::Table } else { Shape::Triangle };
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let name = self.word(&parts.expect(Rule::name));
        let label = self.optional(&mut parts, Rule::text);
        let by = self.mappings(&mut parts);
        if shape == Shape::Triangle && by.len() < 2 {
            return Err(too_few_axes(&name));
        }
        let mut from = Parts::of(parts.expect(Rule::from));
        let path = self.word(&from.expect(Rule::text));
        let options = self.options(&mut from)?;
        let format = self.once(&mut parts, Rule::format)?.map(|pair| self.prose(pair));
        let clauses = [Rule::exception, Rule::total, Rule::reason];
        if let Some(clause) = clauses.into_iter().find_map(|rule| parts.take(rule)) {
            let name = &name.text;
            return Err(Diagnostic::error(self.span(&clause), "data is shown as its file has it")
                .hint(format!(
                    "to change cells, write `let adjusted = {name} except […] = … because \"…\"`"
                )));
        }
        Ok(Source { shape, name, label, by, path, options, format, span })
    }

    fn review(&self, pair: Pair<Rule>) -> Read<Review> {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let name = self.word(&parts.expect(Rule::name));
        let label = self.optional(&mut parts, Rule::text);
        let mut from = Parts::of(parts.expect(Rule::from));
        if let Some(options) = from.take(Rule::options) {
            return Err(Diagnostic::error(self.span(&options), "a review has no options")
                .hint(format!("its figures are read by name: `{}.exhibit.item`", name.text)));
        }
        Ok(Review { name, label, path: self.word(&from.expect(Rule::text)), span })
    }

    /// What follows `because`.
    fn reason(&self, pair: Pair<Rule>, owner: &str) -> Read<(Word, Option<Expiry>)> {
        let (reason, mut parts) = (self.prose(pair.clone()), Parts::of(pair));
        if reason.text.trim().is_empty() {
            return Err(Diagnostic::error(reason.span, format!("{owner} needs a reason"))
                .hint("say between the quotes why this is the figure to use"));
        }
        let Some((keyword, date)) = parts.take(Rule::k_until).zip(parts.take(Rule::date)) else {
            return Ok((reason, None));
        };
        let span = self.span(&keyword).to(self.span(&date));
        let until = match self.primary(date)?.form {
            Form::Literal(Scalar::Date(date), _) => Some(Expiry { date, span }),
            _ => None,
        };
        Ok((reason, until))
    }

    fn once<'a>(&self, parts: &mut Parts<'a>, rule: Rule) -> Read<Option<Pair<'a, Rule>>> {
        match (parts.take(rule), parts.take(rule)) {
            (Some(first), Some(second)) => {
                Err(Diagnostic::error(self.span(&second), "this is given twice")
                    .label(self.span(&first), "first here")
                    .hint("remove one of them"))
            }
            (first, _) => Ok(first),
        }
    }

    fn value(&self, pair: Pair<Rule>) -> Read<ValueDef> {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let keyword = match parts.0[0].as_rule() {
            Rule::k_input => Keyword::Input,
            Rule::k_table => Keyword::Table,
            Rule::k_triangle => Keyword::Triangle,
            Rule::k_column => Keyword::Column,
            Rule::k_row => Keyword::Row,
            Rule::k_grid => Keyword::Grid,
            Rule::k_figure => Keyword::Figure,
            _ => Keyword::Let,
        };
        let name = self.word(&parts.expect(Rule::name));
        let label = self.optional(&mut parts, Rule::text);
        let listed = parts.take(Rule::by).map(|by| self.words(&mut Parts::of(by), Rule::name));
        let mut by = listed.unwrap_or_default();
        for mapping in self.mappings(&mut parts) {
            if let Some(column) = mapping.columns.first() {
                return Err(Diagnostic::error(column.span, "there is no file to take this from")
                    .hint(
                        "remove the column's name, or write `from \"file.csv\"` in place of `=`",
                    ));
            }
            by.push(mapping.axis);
        }
        let reason = self.once(&mut parts, Rule::reason)?;
        let (reason, until) = reason.map(|pair| self.reason(pair, "an input")).transpose()?.unzip();
        let value = ValueDef {
            keyword,
            name,
            label,
            by,
            formula: parts.take(Rule::formula).map(|pair| self.formula(pair)).transpose()?,
            exceptions: self.exceptions(&mut parts, false)?,
            total: self.once(&mut parts, Rule::total)?.map(|pair| self.total(pair)).transpose()?,
            format: self.once(&mut parts, Rule::format)?.map(|pair| self.prose(pair)),
            reason,
            until: until.flatten(),
            doc: self.doc_above(span),
            span,
        };
        misplaced_clause(&value).map_or(Ok(value), Err)
    }

    fn total(&self, pair: Pair<Rule>) -> Read<Total> {
        let (span, same) = (self.span(&pair), has(&pair, Rule::k_same));
        let rule = match Parts::of(pair).take(Rule::formula) {
            Some(formula) => TotalRule::Formula(self.formula(formula)?),
            None if same => TotalRule::Same,
            None => TotalRule::Sum,
        };
        Ok(Total { rule, span })
    }

    /// Those `of_items` follow a template's call, and each names one of its items.
    fn exceptions(&self, parts: &mut Parts, of_items: bool) -> Read<Vec<Exception>> {
        let exception = |pair| {
            let span = self.span(&pair);
            let mut parts = Parts::of(pair);
            let (reason, until) = self.reason(parts.expect(Rule::reason), "a judgement")?;
            let item = self.optional(&mut parts, Rule::name);
            match (&item, of_items) {
                (Some(item), false) => {
                    return Err(Diagnostic::error(
                        item.span,
                        "this `except` needs only its labels",
                    )
                    .hint(
                        "write `except [age: 12] = …`; an item is named after a template's call",
                    ));
                }
                (None, true) => {
                    return Err(Diagnostic::error(
                        span,
                        "this does not say which item it replaces",
                    )
                    .hint("name it before the labels: `except selected[age: 12] = …`"));
                }
                _ => {}
            }
            let selection = parts.take(Rule::selection).map(|pair| self.selection(pair));
            let selectors = selection.transpose()?.unwrap_or_default();
            let value = self.formula(parts.expect(Rule::formula))?;
            Ok(Exception { item, selectors, value, reason, until, span })
        };
        parts.all(Rule::exception).into_iter().map(exception).collect()
    }

    fn parameters(&self, list: Pair<Rule>) -> Read<Vec<Parameter>> {
        let parameter = |pair| {
            let mut parts = Parts::of(pair);
            let name = self.word(&parts.expect(Rule::name));
            let default = parts.take(Rule::formula).map(|pair| self.formula(pair)).transpose()?;
            Ok(Parameter { name, axes: self.words(&mut parts, Rule::name), default })
        };
        Parts::of(list).all(Rule::parameter).into_iter().map(parameter).collect()
    }

    fn function(&mut self, pair: Pair<Rule>) -> Read<Function> {
        let whole = self.span(&pair);
        let body = self.statements(pair.clone());
        let mut parts = Parts::of(pair);
        let name = self.word(&parts.expect(Rule::name));
        let parameters = self.parameters(parts.expect(Rule::parameters))?;
        let mut returned = parts.take(Rule::result).map_or(parts, Parts::of);
        let formula = self.formula(returned.expect(Rule::formula))?;
        let result = ValueDef {
            keyword: Keyword::Let,
            name: name.clone(),
            label: None,
            by: vec![],
            span: formula.span.to(whole),
            formula: Some(formula),
            exceptions: self.exceptions(&mut returned, false)?,
            total: None,
            format: None,
            reason: None,
            until: None,
            doc: String::new(),
        };
        Ok(Function { name, doc: self.doc_above(whole), parameters, body, result })
    }

    fn doc_above(&self, span: Span) -> String {
        let above = self.text[..span.start].trim_end_matches([' ', '\t']).lines().rev();
        let mut lines: Vec<&str> =
            above.map_while(|line| line.trim().strip_prefix("##")).map(str::trim).collect();
        lines.reverse();
        lines.join("\n")
    }

    pub(super) fn exhibit(&mut self, pair: Pair<Rule>) -> Read<Exhibit> {
        let span = self.span(&pair);
        let members = self.statements(pair.clone());
        let mut parts = Parts::of(pair);
        let name = self.word(&parts.expect(Rule::name));
        let parameters = parts.take(Rule::parameters).map(|p| self.parameters(p)).transpose()?;
        let title = self.optional(&mut parts, Rule::text);
        let mut axis = |rule| self.optional(&mut Parts::of(parts.take(rule)?), Rule::name);
        let (rows, across) = (axis(Rule::rows), axis(Rule::across));
        let body = match parts.take(Rule::formula) {
            Some(formula) => ExhibitBody::Derived(self.formula(formula)?),
            None => ExhibitBody::Items { rows, across, members },
        };
        Ok(Exhibit {
            name,
            parameters,
            title,
            body,
            exceptions: self.exceptions(&mut parts, true)?,
            span,
        })
    }
}

fn has(pair: &Pair<Rule>, rule: Rule) -> bool {
    pair.clone().into_inner().any(|part| part.as_rule() == rule)
}

fn too_few_axes(name: &Word) -> Diagnostic {
    Diagnostic::error(name.span, "a triangle needs two axes: the origin and the age")
        .hint(format!("write `triangle {} by year, age …`", name.text))
}

fn misplaced_clause(value: &ValueDef) -> Option<Diagnostic> {
    if let Some(total) = &value.total
        && !matches!(value.keyword, Keyword::Column | Keyword::Grid)
    {
        return Some(
            Diagnostic::error(total.span, "only a column or a grid of an exhibit has a total")
                .hint("to add this up, write a `figure` or a `let` with `sum(…, over: …)`"),
        );
    }
    if let Some(reason) = &value.reason
        && value.keyword != Keyword::Input
    {
        return Some(
            Diagnostic::error(reason.span, "a reason belongs to an `input` or an `except`").hint(
                "make an assumption an `input`; to explain a formula, add a `note` to its exhibit",
            ),
        );
    }
    match (value.keyword, value.exceptions.first()) {
        (Keyword::Input, Some(exception)) => Some(
            Diagnostic::error(exception.span, "an input has no formula to depart from")
                .hint("list its values: `[\"Low\": 1, \"High\": 2]`"),
        ),
        (Keyword::Triangle, _) if value.by.len() < 2 => Some(too_few_axes(&value.name)),
        _ => None,
    }
}
