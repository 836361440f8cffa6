//! Charts: which of an exhibit's items they draw, and along which axis.

use super::scope::ScopeId;
use super::{Compiled, Compiler, all};
use crate::diagnostic::{Diagnostic, listed};
use crate::graph::{AxisId, Chart, ChartKind, Exhibit, Member, NodeId};
use crate::scalar::{Kind, Scalar};
use crate::syntax::{self, Expr, Form, Keyword};

const KINDS: [(&str, ChartKind); 6] = [
    ("line", ChartKind::Line),
    ("column", ChartKind::Column),
    ("stacked", ChartKind::Stacked),
    ("scatter", ChartKind::Scatter),
    ("range", ChartKind::Range),
    ("histogram", ChartKind::Histogram),
];

/// Excel's limit.
const MAX_SERIES: usize = 255;

/// An item of a chart, with the axis that it runs along and the number of series that it gives.
#[derive(Clone, Copy)]
struct Plotted {
    node: NodeId,
    along: Option<AxisId>,
    series: usize,
}

impl<'a> Compiler<'a> {
    /// Nothing, if the exhibit must go without it.
    pub(super) fn chart(
        &mut self,
        scope: ScopeId,
        (exhibit, names): (&Exhibit, &[&str]),
        chart: &'a syntax::Chart,
        is_page: bool,
    ) -> Compiled<Option<Chart>> {
        let (mut kind, mut x) = (ChartKind::Line, None);
        for option in &chart.options {
            let Some(name) = &option.name else { continue };
            let kinds = || KINDS.iter().map(|(name, _)| format!("\"{name}\""));
            let error = match (name.text.as_str(), &option.value.form) {
                ("kind", Form::Literal(Scalar::Text(text), _))
                    if let Some((_, known)) = KINDS.iter().find(|(name, _)| name == text) =>
                {
                    kind = *known;
                    continue;
                }
                ("x", _) => {
                    x = Some((self.plotted(scope, exhibit, names, &option.value)?, name.span));
                    continue;
                }
                ("kind", _) => Diagnostic::error(option.value.span, "this is not a kind of chart")
                    .hint(format!("the kinds are {}", listed(kinds(), 9))),
                (other, _) => {
                    Diagnostic::error(name.span, format!("a chart has no option `{other}`"))
                        .hint("it has `kind`, and for a scatter `x`")
                }
            };
            return self.fail(scope, error);
        }
        if kind == ChartKind::Histogram && x.is_none() {
            return self.histogram(scope, exhibit, chart, is_page);
        }
        let items = all(chart.items.iter().map(|item| self.plotted(scope, exhibit, names, item)))?;
        let (along, series) = (items[0].along, items.iter().map(|item| item.series).sum::<usize>());
        let title = chart.title.span;
        let fits_x = |x: Plotted| {
            x.along == along && items.iter().all(|item| [1, item.series].contains(&x.series))
        };
        let error = match (items.iter().position(|item| item.along != along), x) {
            (Some(odd), _) => Diagnostic::error(
                chart.items[odd].span,
                "this does not run the same way as the first item",
            )
            .hint("a chart draws columns, or rows and grids, or figures; make two charts"),
            (_, Some((_, span))) if kind != ChartKind::Scatter => {
                Diagnostic::error(span, "only a scatter takes `x`").hint("add `kind: \"scatter\"`")
            }
            (_, Some((x, span))) if !fits_x(x) => {
                Diagnostic::error(span, "`x` does not pair with the items")
                    .hint("give an item of the same shape")
            }
            _ if along.is_none() && !matches!(kind, ChartKind::Column | ChartKind::Stacked) => {
                Diagnostic::error(title, "figures have no axis to run along")
                    .hint("write `(kind: \"column\")`")
            }
            _ if kind == ChartKind::Range && !(2..=3).contains(&series) => {
                Diagnostic::error(title, "a range is drawn from two or three series")
                    .hint("list the low and the high, or the low, the central and the high")
            }
            // A user cannot trim the library's chart, so the exhibit goes without it.
            _ if series > MAX_SERIES && self.definition.is_library(title) => {
                return Ok(None);
            }
            _ if series > MAX_SERIES => Diagnostic::error(
                title,
                format!("a chart is limited to {MAX_SERIES} series, and this has {series}"),
            )
            .hint("draw fewer items"),
            _ => {
                let (items, x) =
                    (items.iter().map(|item| item.node).collect(), x.map(|(x, _)| x.node));
                return Ok(Some(Chart { title: chart.title.text.clone(), kind, along, items, x }));
            }
        };
        self.fail(scope, error)
    }

    fn plotted(
        &mut self,
        scope: ScopeId,
        exhibit: &Exhibit,
        names: &[&str],
        item: &Expr,
    ) -> Compiled<Plotted> {
        let (name, is_total) = match &item.form {
            Form::Call(function, arguments) if function.text == "total" && arguments.len() == 1 => {
                (&arguments[0].value.form, true)
            }
            other => (other, false),
        };
        let name = if let Form::Name(name) = name { name.as_str() } else { "" };
        let member = names.iter().position(|own| *own == name).map(|at| exhibit.members[at]);
        let error = match member.filter(|member| member.keyword != Keyword::Let) {
            None => Diagnostic::error(item.span, "a chart draws what its exhibit shows")
                .hint("name a column, row, grid or figure of this exhibit, or `total(…)` of one")
                .suggest(name, names),
            Some(Member { total: None, .. }) if is_total => {
                Diagnostic::error(item.span, format!("`{name}` has no total"))
                    .hint("give it one: `total sum`")
            }
            Some(Member { value, .. })
                if !matches!(self.graph[value].kind, Kind::Number | Kind::Blank) =>
            {
                Diagnostic::error(item.span, format!("`{name}` is not a number"))
                    .hint("draw another item")
            }
            Some(Member { keyword, value, total }) => {
                let node = total.filter(|_| is_total).unwrap_or(value);
                let own =
                    |axis: Option<AxisId>| axis.filter(|axis| self.graph[node].axes.contains(axis));
                let (rows, across) = (own(exhibit.rows), own(exhibit.across));
                let (along, other) = match keyword {
                    Keyword::Column if !is_total => (rows, across),
                    _ => (across, rows),
                };
                return Ok(Plotted {
                    node,
                    along,
                    series: self.graph.cell_count(other.as_slice()),
                });
            }
        };
        self.fail(scope, error)
    }
}
