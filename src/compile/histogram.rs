//! The bins of a histogram: round edges that span nearly all trials, and the share in each.

use super::scope::ScopeId;
use super::{At, Compiled, Compiler};
use crate::diagnostic::Diagnostic;
use crate::graph::{
    Axis, AxisId, Chart, ChartKind, Exhibit, Function, Graph, Item, Kernel, NodeId, Op, Reducer,
    Role, without,
};
use crate::scalar::{Kind, Scalar};
use crate::syntax::{self, Operator};

const BINS: usize = 30;
/// The share of trials that may lie beyond each end, so that one wild trial does not flatten the rest.
const BEYOND: f64 = 0.001;

impl<'a> Compiler<'a> {
    pub(super) fn histogram(
        &mut self,
        scope: ScopeId,
        exhibit: &Exhibit,
        chart: &'a syntax::Chart,
        is_page: bool,
    ) -> Compiled<Option<Chart>> {
        let [written] = &chart.items[..] else {
            let error = Diagnostic::error(chart.title.span, "a histogram draws one value");
            return self.fail(scope, error.hint("make a chart for each"));
        };
        let outcome = self.typed(&At::plain(scope), written, Kind::Number)?;
        let subject = self.subject(outcome, written.span);
        let Some((trial, ..)) = self.graph.trials(&self.graph[outcome].axes) else {
            let error = Diagnostic::error(written.span, format!("{subject} is not simulated"));
            return self.fail(scope, error.hint("give a value that has an axis of trials"));
        };
        let shown = exhibit.members.iter().filter(|member| member.keyword != syntax::Keyword::Let);
        let shown: Vec<NodeId> = shown.map(|member| member.value).collect();
        let own: Vec<AxisId> = exhibit.rows.into_iter().chain(exhibit.across).collect();
        let pages = without(&self.graph.axes_of(&shown), &own);
        if let Some(axis) = without(&without(&self.graph[outcome].axes, &pages), &[trial]).first() {
            if is_page {
                return Ok(None);
            }
            let axis = &self.graph[*axis].name;
            let error =
                Diagnostic::error(written.span, format!("{subject} has a value for every {axis}"))
                    .hint(format!("select one, or add them up: `sum(…, over: {axis})`"));
            return self.fail(scope, error);
        }
        self.graph.axes.push(Axis {
            name: "bin".into(),
            heading: "Bin".into(),
            labels: (1..=BINS).map(|bin| Scalar::Number(bin as f64)).collect(),
            is_origin: false,
            is_age: false,
            disputed: false,
            rank: usize::MAX,
            sweep: None,
        });
        let (bin, title) = (AxisId(self.graph.axes.len() - 1), &chart.title.text);
        let span = self.site(scope, written.span);
        let named = |compiler: &mut Self, label: &str, format: Option<&str>, formula: NodeId| {
            let mut item = Item::new(title, label, Role::Local { worth_showing: false }, span);
            (item.context, item.format) = (Some(exhibit.title.clone()), format.map(Into::into));
            compiler.add_item(item, formula)
        };
        let [low, high] = [BEYOND, 1.0 - BEYOND].map(|level| {
            let of = vec![outcome, self.graph.number(level)];
            self.graph.add(Op::Reduce { reducer: Reducer::Percentile, of, over: vec![trial] })
        });
        let width = round_width(&mut self.graph, low, high);
        let graph = &mut self.graph;
        let [start, index] = [low, outcome].map(|value| {
            let widths = graph.infix(Operator::Divide, value, width);
            graph.add(Op::Apply(Function::Floor, vec![widths]))
        });
        let (position, one, zero) =
            (graph.add(Op::Position(bin)), graph.number(1.0), graph.number(0.0));
        let before = graph.infix(Operator::Subtract, position, one);
        let own_index = graph.infix(Operator::Add, start, before);
        let edge = graph.infix(Operator::Multiply, own_index, width);
        let edge = graph.add(Op::Kernel(Kernel::Snapshot, vec![edge]));
        let is_inside = graph.infix(Operator::Equal, index, own_index);
        let hit = graph.add(Op::If([is_inside, one, zero]));
        let share =
            graph.add(Op::Reduce { reducer: Reducer::Mean, of: vec![hit], over: vec![trial] });
        let label = graph.item(outcome).map_or("Outcome", |item| &item.label);
        let label = format!("{label}, from");
        let edge = named(self, &label, None, edge);
        let share = named(self, "Share of trials", Some("0.0%"), share);
        self.bins.push([edge, share]);
        let (title, kind) = (title.clone(), ChartKind::Histogram);
        Ok(Some(Chart { title, kind, along: Some(bin), items: vec![share], x: Some(edge) }))
    }
}

/// A round width, such as 1.5 or 4 times a power of 10, at which the bins reach from `low` to `high`.
fn round_width(graph: &mut Graph, low: NodeId, high: NodeId) -> NodeId {
    use Operator::*;
    let [zero, one, two, ten, gaps] =
        [0.0, 1.0, 2.0, 10.0, BINS as f64 - 1.0].map(|n| graph.number(n));
    let apply = |graph: &mut Graph, function, of| graph.add(Op::Apply(function, vec![of]));
    let spread = graph.infix(Subtract, high, low);
    let least = graph.infix(Divide, spread, gaps);
    let [log, base] = [least, ten].map(|of| apply(graph, Function::Ln, of));
    let digits = graph.infix(Divide, log, base);
    let power = apply(graph, Function::Floor, digits);
    let unit = graph.infix(Power, ten, power);
    let step = graph.infix(Divide, unit, two);
    let steps = graph.infix(Divide, least, step);
    let whole = apply(graph, Function::Floor, steps);
    let more = graph.infix(Add, whole, one);
    let (width, varies) = (graph.infix(Multiply, more, step), graph.infix(Greater, spread, zero));
    graph.add(Op::If([varies, width, one]))
}
