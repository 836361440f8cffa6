//! What the values have to say: undefined results, and checks that do not hold.

use indexmap::IndexMap;

use super::Values;
use super::tape::Machine;
use crate::diagnostic::{Diagnostic, Severity, counted, listed};
use crate::graph::{Check, Function, Graph, Kernel, Law, NodeId, Op, Place, Reducer};
use crate::scalar::{Kind, Scalar, grouped};
use crate::syntax::{Force, Operator};

/// One error for each formula that is undefined in a cell that one of `roots` uses.
pub fn failures(graph: &Graph, values: &Values, roots: &[NodeId]) -> Vec<Diagnostic> {
    let mut found: IndexMap<NodeId, (usize, NodeId)> = IndexMap::new();
    let written_in = |node: NodeId, root: NodeId| {
        let (sites, item) = (graph.sites.get(&node)?, graph.item(root)?);
        sites.iter().copied().find(|site| item.span.contains(*site))
    };
    for root in roots {
        for (node, cell) in values.cells(*root).filter_map(|cell| cell.value.cause()) {
            let first = found.entry(node).or_insert((cell, *root));
            if first.1 != *root
                && written_in(node, first.1).is_none()
                && written_in(node, *root).is_some()
            {
                *first = (cell, *root);
            }
        }
    }
    let report = |(node, (cell, root)): (NodeId, (usize, NodeId))| {
        let place = Place::of(graph, node, cell);
        let (cause, hint) = explain(graph, values, node, &place);
        let own = written_in(node, root);
        let anywhere = graph.sites.get(&node).and_then(|sites| sites.first().copied());
        let span = own.or(anywhere).or(graph.item(root).map(|item| item.span));
        let subject = match graph.item(root) {
            Some(item) if own.is_some() => format!("`{}`", item.name),
            _ => "this formula".to_owned(),
        };
        let mut at = match graph.describe(&graph[node].axes, &place) {
            labels if labels.is_empty() => labels,
            labels => format!(" at {labels}"),
        };
        at.extend(
            values.incidents.get(&(node, cell)).map(|first| format!(" in trial {}", first.trial)),
        );
        let message = format!("{subject} is undefined{at}: {cause}");
        let error = Diagnostic::new(Severity::Error, span, message).hint(hint);
        match graph.item(root) {
            Some(item) if own.is_none() => error.note(format!("`{}` uses that cell", item.name)),
            _ => error,
        }
    };
    found.into_iter().map(report).collect()
}

/// The cause of a failure, and a repair.
fn explain(graph: &Graph, values: &Values, node: NodeId, place: &Place) -> (String, String) {
    let guard = "pass over the cell with `if … then … else …` or `only(…)`, or correct the data";
    let too_large = || ("the result is too large for a number".to_owned(), guard.to_owned());
    let site = (node, place.cell(graph, &graph[node].axes));
    if let Some(refusal) = values.refusals().get(&site) {
        return refusal.clone();
    }
    // A simulated operand has no value but the one that it had in the trial that failed.
    let operand = |index: usize, operand: NodeId| match values.incidents.get(&site) {
        Some(incident) if graph.is_swept(operand) => {
            values.decode(graph[operand].kind, incident.operands[index])
        }
        _ => values.scalar(graph, operand, place),
    };
    let both = |of: &[NodeId]| {
        [(0, of[0]), (1, of[of.len() - 1])]
            .map(|(at, node)| operand(at, node).unwrap_or(Scalar::Number(0.0)))
    };
    match &graph[node].op {
        Op::Kernel(Kernel::Draw { law, .. }, operands) => {
            let [a, b] = both(operands);
            let is_negative = |value: &Scalar| value.as_number().is_some_and(|number| number < 0.0);
            let cause = match law {
                Law::Uniform if a.as_number() > b.as_number() => {
                    format!("its low end, {a}, is above its high end, {b}")
                }
                Law::Normal if is_negative(&b) => {
                    format!("its standard deviation is negative, {b}")
                }
                Law::Lognormal | Law::Gamma if is_negative(&a) || is_negative(&b) => {
                    format!("neither of its parameters may be negative, and they are {a} and {b}")
                }
                Law::Poisson if is_negative(&a) => format!("its mean is negative, {a}"),
                _ => return too_large(),
            };
            (cause, guard.to_owned())
        }
        Op::Kernel(Kernel::RandomSum(_), operands) => match both(&operands[1..])[0].as_number() {
            Some(count)
                if count.fract() != 0.0 || !(0.0..=Machine::MAX_TERMS as f64).contains(&count) =>
            {
                let most = counted(Machine::MAX_TERMS, "term");
                let cause =
                    format!("the count must be whole, from 0 to the limit of {most}, not {count}");
                (cause, "draw it with `poisson`, or `round` it".to_owned())
            }
            _ => too_large(),
        },
        Op::Apply(function, operands) => {
            let [a, b] = both(operands);
            let cause = match function {
                Function::Infix(Operator::Divide) if b == Scalar::Number(0.0) => {
                    let hint = "`divide(x, y)` is blank where `y` is 0";
                    return (format!("division by zero in {a} / 0"), hint.to_owned());
                }
                _ if graph[node].kind == Kind::Date => {
                    "the result is not a day from March 1900 to 9999".to_owned()
                }
                Function::Infix(Operator::Power) => format!("({a}) ^ {b} has no finite value"),
                Function::Sqrt => format!("sqrt({a}) is the root of a negative number"),
                Function::Ln => format!("ln({a}) needs a number above 0"),
                Function::NormalInverse => {
                    let cause = format!("a probability between 0 and 1 is needed, not {a}");
                    if matches!(a, Scalar::Number(level) if level > 1.0) {
                        return (cause, "write 99.5% as 99.5% or 0.995".to_owned());
                    }
                    cause
                }
                Function::GammaCdf => {
                    format!("the shape must be above 0 and at most 1e12, not {b}")
                }
                Function::PoissonCdf => format!("the mean must be from 0 to 5e11, not {b}"),
                Function::StudentCdf => format!("the degrees of freedom must be above 0, not {b}"),
                Function::GammaInverse | Function::PoissonInverse | Function::StudentInverse => {
                    format!("there is no quantile at the probability {a} when the parameter is {b}")
                }
                _ => return too_large(),
            };
            (cause, guard.to_owned())
        }
        Op::Select { picks, .. } => {
            let unknown = picks.iter().find_map(|(axis, label)| {
                let label = operand(0, *label)?;
                (!graph[*axis].labels.contains(&label)).then_some((&graph[*axis], label))
            });
            let Some((axis, label)) = unknown else {
                let cause = "the date that it looks up has a part of a day, which no label has";
                return (cause.into(), "add whole days to the date: `floor(days)`".into());
            };
            if axis.is_age && matches!(label, Scalar::Number(age) if age < 0.0) {
                let hint = "`12-24` subtracts; a link goes by the age that it starts from, as in `[age: 12]`";
                return (format!("`{}` has no label {label}", axis.name), hint.into());
            }
            let labels = listed(axis.labels.iter().map(Scalar::literal), 12);
            (
                format!("`{}` has no label {}", axis.name, label.literal()),
                format!(
                    "its labels are {labels}; `get(x, over: {}, at: …, default: …)` allows others",
                    axis.name
                ),
            )
        }
        Op::Reduce { reducer: Reducer::Total, of, over } => {
            let is_blank = |row: &Place| values.at(graph, of[0], row).value.is_blank();
            let Some(row) = graph.places(over, place).find(is_blank) else { return too_large() };
            (
                format!("`total sum` meets a blank at {}", graph.describe(over, &row)),
                "to add the other rows, write `total = sum(…)`; to fill the blank, use `if_blank`"
                    .to_owned(),
            )
        }
        Op::Reduce { reducer: Reducer::Percentile, .. } => {
            ("a percentile's level must be from 0 to 1".to_owned(), "write 95% or 0.95".to_owned())
        }
        Op::Reduce { reducer, .. } if reducer.is_paired() => {
            ("no line can be fitted to values that do not vary".to_owned(), guard.to_owned())
        }
        _ => too_large(),
    }
}

/// What to say of a check, unless it holds.
pub fn verdict(graph: &Graph, values: &Values, check: &Check) -> Option<Diagnostic> {
    let condition = check.condition;
    let tested = values.cells(condition).filter(|cell| !cell.value.is_blank()).count();
    let failing = values.cells(condition).enumerate().filter(|(_, cell)| cell.value.is(false));
    let failing: Vec<usize> = failing.map(|(at, _)| at).collect();
    if failing.is_empty() && (tested > 0 || Check::may_test_nothing(check.force, check.origin)) {
        return None;
    }
    let severity = match check.force {
        Force::Require => Severity::Error,
        Force::Check => Severity::FailedCheck,
        Force::Advisory => Severity::Warning,
    };
    let mut finding = Diagnostic::new(severity, Some(check.span), &check.text);
    if let Some(name) = &check.name {
        finding = finding.into_warning(name);
    }
    finding.hints.extend(check.hint.clone());
    if check.origin == crate::graph::Origin::User {
        finding = match check.force {
            Force::Advisory => finding.of_advisory(),
            Force::Require => finding.note("this is required, and does not hold"),
            Force::Check => finding,
        };
    }
    let Some(first) = failing.first() else {
        return Some(finding.note("it tests nothing: every cell of its condition is blank"));
    };
    let axes = &graph[condition].axes;
    if !axes.is_empty() {
        let name = |cell: &usize| graph.describe(axes, &Place::of(graph, condition, *cell));
        let mut cells: Vec<String> = failing.iter().take(6).map(name).collect();
        if failing.len() > cells.len() {
            cells.push(format!("and {} more", grouped((failing.len() - cells.len()) as f64, 0)));
        }
        let share = format!("{} of {}", grouped(failing.len() as f64, 0), counted(tested, "cell"));
        finding = finding.note(format!("in {share}: {}", cells.join("; ")));
    }
    if let Op::Apply(Function::Infix(operator), sides) = &graph[condition].op
        && check.origin == crate::graph::Origin::User
        && graph[sides[0]].kind != Kind::Truth
    {
        let place = Place::of(graph, condition, *first);
        let side = |at: usize| values.scalar(graph, sides[at], &place).map(|value| value.literal());
        if let (Some(left), Some(right)) = (side(0), side(1)) {
            let which = if failing.len() > 1 { "in the first, " } else { "" };
            finding = finding.note(format!("{which}{left} {} {right} is false", operator.symbol()));
        }
    }
    Some(finding)
}
