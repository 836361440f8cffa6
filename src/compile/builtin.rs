//! The functions that the core supplies. All others are written in the library.

use super::calendar::Asked;
use super::formula::Operand;

use super::{At, Compiled, Compiler, Meaning, Reported, all};
use crate::diagnostic::Span;
use crate::graph::{Function, Law, NodeId, Op, Reducer, Sweep};
use crate::scalar::{Kind, Scalar};
use crate::syntax::{Argument, Expr, Word};

#[derive(Clone, Copy)]
enum Builtin {
    Apply(Function),
    Reduce(Reducer),
    Running { product: bool },
    Shift { ahead: bool },
    End { last: bool },
    Calendar(Asked),
    MonthsBetween,
    Period { end: bool },
    TimeAxis,
    Position,
    Get,
    IfBlank,
    IsBlank,
    Known,
    Only,
    Total,
    Given,
    IsResultOf,
    IsMeasured,
    IsByTerm,
    Judged,
    Unjudged,
    Axes,
    Repeat,
    Draw(Law),
    RandomSum,
    MonteCarloError,
    Solve,
    Minimize,
    Deconvolve,
}

/// Each name with its parameters; one that ends in `?` may be left out.
const BUILTINS: &[(&str, &[&str], Builtin)] = &[
    ("sum", &["x", "over?"], Builtin::Reduce(Reducer::Sum)),
    ("whole_sum", &["x", "over?"], Builtin::Reduce(Reducer::Whole)),
    ("mean", &["x", "over?"], Builtin::Reduce(Reducer::Mean)),
    ("min", &["x", "over?"], Builtin::Reduce(Reducer::Min)),
    ("max", &["x", "over?"], Builtin::Reduce(Reducer::Max)),
    ("product", &["x", "over?"], Builtin::Reduce(Reducer::Product)),
    ("count", &["x", "over?"], Builtin::Reduce(Reducer::Count)),
    ("median", &["x", "over?"], Builtin::Reduce(Reducer::Median)),
    ("stdev", &["x", "over?"], Builtin::Reduce(Reducer::Stdev)),
    ("variance", &["x", "over?"], Builtin::Reduce(Reducer::Variance)),
    ("percentile", &["x", "level", "over?"], Builtin::Reduce(Reducer::Percentile)),
    ("slope", &["y", "x", "over?"], Builtin::Reduce(Reducer::Slope)),
    ("intercept", &["y", "x", "over?"], Builtin::Reduce(Reducer::Intercept)),
    ("correlation", &["x", "y", "over?"], Builtin::Reduce(Reducer::Correlation)),
    ("running_sum", &["x", "over?", "backward?"], Builtin::Running { product: false }),
    ("running_product", &["x", "over?", "backward?"], Builtin::Running { product: true }),
    ("prior", &["x", "over?", "edge?"], Builtin::Shift { ahead: false }),
    ("next", &["x", "over?", "edge?"], Builtin::Shift { ahead: true }),
    ("get", &["x", "over?", "at", "default?"], Builtin::Get),
    ("first", &["axis"], Builtin::End { last: false }),
    ("last", &["axis"], Builtin::End { last: true }),
    ("position", &["axis"], Builtin::Position),
    ("if_blank", &["x", "y"], Builtin::IfBlank),
    ("is_blank", &["x"], Builtin::IsBlank),
    ("known", &["x"], Builtin::Known),
    ("only", &["x", "condition"], Builtin::Only),
    ("total", &["x"], Builtin::Total),
    ("divide", &["x", "y"], Builtin::Apply(Function::Divide)),
    ("_binary_difference", &["x", "y"], Builtin::Apply(Function::BinaryDifference)),
    ("sqrt", &["x"], Builtin::Apply(Function::Sqrt)),
    ("abs", &["x"], Builtin::Apply(Function::Abs)),
    ("exp", &["x"], Builtin::Apply(Function::Exp)),
    ("ln", &["x"], Builtin::Apply(Function::Ln)),
    ("round", &["x", "places?"], Builtin::Apply(Function::Round)),
    ("floor", &["x"], Builtin::Apply(Function::Floor)),
    ("normal_cdf", &["x"], Builtin::Apply(Function::NormalCdf)),
    ("normal_inverse", &["level"], Builtin::Apply(Function::NormalInverse)),
    ("_gamma_cdf", &["x", "shape"], Builtin::Apply(Function::GammaCdf)),
    ("_gamma_inverse", &["level", "shape"], Builtin::Apply(Function::GammaInverse)),
    ("poisson_cdf", &["x", "mean"], Builtin::Apply(Function::PoissonCdf)),
    ("poisson_inverse", &["level", "mean"], Builtin::Apply(Function::PoissonInverse)),
    ("t_cdf", &["x", "degrees"], Builtin::Apply(Function::StudentCdf)),
    ("t_inverse", &["level", "degrees"], Builtin::Apply(Function::StudentInverse)),
    ("uniform", &["low", "high", "over?", "shared?"], Builtin::Draw(Law::Uniform)),
    ("normal", &["mean", "sd", "over?", "shared?"], Builtin::Draw(Law::Normal)),
    ("lognormal", &["mean", "cv", "over?", "shared?"], Builtin::Draw(Law::Lognormal)),
    ("gamma", &["shape", "scale", "over?", "shared?"], Builtin::Draw(Law::Gamma)),
    ("poisson", &["mean", "over?", "shared?"], Builtin::Draw(Law::Poisson)),
    ("discrete", &["x", "probability", "from", "over?", "shared?"], Builtin::Draw(Law::Discrete)),
    ("resample", &["x", "from", "over?", "shared?"], Builtin::Draw(Law::Resample)),
    ("random_sum", &["x", "count", "each"], Builtin::RandomSum),
    ("monte_carlo_error", &["x"], Builtin::MonteCarloError),
    ("solve", &["a", "b", "equations", "over?"], Builtin::Solve),
    ("minimize", &["formula", "vary", "from", "to", "over?"], Builtin::Minimize),
    ("deconvolve", &["w", "k", "u", "i", "over?"], Builtin::Deconvolve),
    ("calendar_year", &["t"], Builtin::Calendar(Asked::Year)),
    ("calendar_step", &["t"], Builtin::Calendar(Asked::Step)),
    ("steps_per_year", &["t"], Builtin::Calendar(Asked::StepsPerYear)),
    ("valued_at", &["t"], Builtin::Calendar(Asked::Date)),
    ("months_between", &["from", "to"], Builtin::MonthsBetween),
    ("period_start", &["origin"], Builtin::Period { end: false }),
    ("period_end", &["origin"], Builtin::Period { end: true }),
    ("time_axis", &["x"], Builtin::TimeAxis),
    ("given", &["x"], Builtin::Given),
    ("_is_result_of", &["x", "function"], Builtin::IsResultOf),
    ("_is_measured", &["x"], Builtin::IsMeasured),
    ("_is_by_term", &["x", "beside"], Builtin::IsByTerm),
    ("_judged", &["x"], Builtin::Judged),
    ("_unjudged", &["x"], Builtin::Unjudged),
    ("axes", &["x"], Builtin::Axes),
    ("repeat", &["x", "over"], Builtin::Repeat),
];

pub fn names<'a>() -> impl Iterator<Item = &'a str> {
    BUILTINS.iter().map(|(name, ..)| *name).filter(|name| !name.starts_with('_'))
}

/// Whether it is one that only the library may call.
pub fn is_private(name: &str) -> bool {
    name.starts_with('_') && BUILTINS.iter().any(|(own, ..)| *own == name)
}

pub fn is_builtin(name: &str) -> bool {
    names().any(|own| own == name)
}

impl<'a> Compiler<'a> {
    pub(super) fn builtin(
        &mut self,
        at: &At,
        name: &'a Word,
        arguments: &'a [Argument],
        span: Span,
    ) -> Compiled<Meaning> {
        let (_, parameters, builtin) =
            BUILTINS.iter().find(|entry| entry.0 == name.text).ok_or(Reported)?;
        let scope = at.scope;
        if let Builtin::Reduce(reducer @ (Reducer::Min | Reducer::Max)) = builtin
            && arguments.len() > 1
            && arguments.iter().all(|argument| argument.name.is_none())
        {
            let function = if *reducer == Reducer::Min { Function::Min } else { Function::Max };
            return self.extreme(at, function, arguments).map(Meaning::Value);
        }
        let parameters: Vec<_> =
            parameters.iter().map(|p| (p.trim_end_matches('?'), !p.ends_with('?'))).collect();
        let matched = self.match_arguments(scope, (&name.text, span), &parameters, arguments)?;
        let needed = |index: usize| matched[index].ok_or(Reported);
        let node = match *builtin {
            Builtin::Apply(function) => {
                let zero = self.graph.number(0.0);
                let operands = all(matched
                    .iter()
                    .map(|x| x.map_or(Ok(zero), |x| self.typed(at, x, Kind::Number))))?;
                self.graph.add(Op::Apply(function, operands))
            }
            Builtin::Reduce(reducer) => self.reduction(at, reducer, &matched, span)?,
            Builtin::Draw(law) => self.draw(at, law, &matched, span)?,
            Builtin::RandomSum => {
                self.random_sum(at, name, [needed(0)?, needed(1)?, needed(2)?])?
            }
            Builtin::MonteCarloError => {
                let of = self.operand(at, needed(0)?)?;
                self.error_of(scope, of)?
            }
            Builtin::Solve => {
                self.solve(at, [needed(0)?, needed(1)?, needed(2)?], matched[3], span)?
            }
            Builtin::Minimize => self.minimize(
                at,
                name,
                [needed(0)?, needed(1)?, needed(2)?, needed(3)?],
                matched[4],
            )?,
            Builtin::Deconvolve => self.deconvolve(
                at,
                [needed(0)?, needed(1)?, needed(2)?, needed(3)?],
                matched[4],
                span,
            )?,
            Builtin::Running { product } => {
                let (of, axis) = self.stepping(at, needed(0)?, matched[1], span)?;
                let of = self.expect(scope, of, Kind::Number)?;
                let backward =
                    matched[2].map(|flag| self.flag(at, flag)).transpose()?.unwrap_or(false);
                self.graph.add(Op::Running { product, of, axis, backward })
            }
            Builtin::Shift { ahead } => {
                let (of, axis) = self.stepping(at, needed(0)?, matched[1], span)?;
                let edge =
                    self.stand_in(at, of, matched[2])?.unwrap_or_else(|| self.graph.add(Op::Blank));
                self.graph.add(Op::Shift { of: of.node, axis, ahead, edge })
            }
            Builtin::Get => {
                let (of, label) = (self.operand(at, needed(0)?), self.operand(at, needed(2)?));
                let (of, label) = (of?, label?);
                let axes = self.over(at, matched[1], &[of.node], span)?;
                let axis = self.one_axis(scope, &axes, span)?;
                self.with_cells(scope, &axes, span, "selected along")?;
                let default = self.stand_in(at, of, matched[3])?;
                let label = match default {
                    Some(_) => self.expect(scope, label, self.graph[axis].kind())?,
                    None => self.label_of(scope, axis, label)?,
                };
                let of = self.along(scope, of, &axes)?;
                self.graph.add(Op::Select { of, picks: vec![(axis, label)], default })
            }
            Builtin::End { .. } | Builtin::Position => {
                let axes = self.axes(at, needed(0)?)?;
                let axis = self.one_axis(scope, &axes, span)?;
                let labels = &self.graph[axis].labels;
                self.graph.add(match builtin {
                    Builtin::End { last: true } if let Some(sweep) = self.graph[axis].sweep => {
                        match sweep {
                            Sweep::Trials { count, .. } => {
                                Op::Constant(Scalar::Number(count as f64))
                            }
                            Sweep::Terms(count) => Op::Repeat(count, vec![]),
                            Sweep::Candidates => Op::Blank,
                        }
                    }
                    Builtin::End { last } => {
                        Op::Constant(labels[if *last { labels.len() - 1 } else { 0 }].clone())
                    }
                    _ => Op::Position(axis),
                })
            }
            Builtin::MonthsBetween => self.months_between(at, [needed(0)?, needed(1)?])?,
            Builtin::Period { end } => self.period(at, needed(0)?, end)?,
            Builtin::IsResultOf => self.is_result_of(at, needed(0)?, needed(1)?)?,
            Builtin::IsMeasured => self.is_measured(at, needed(0)?)?,
            Builtin::IsByTerm => self.is_by_term(at, needed(0)?, needed(1)?)?,
            Builtin::Judged => self.judged(at, needed(0)?)?,
            Builtin::Unjudged => self.unjudged(at, needed(0)?)?,
            Builtin::TimeAxis => return self.time_axis(at, needed(0)?),
            Builtin::IfBlank => {
                let both = all([self.operand(at, needed(0)?), self.operand(at, needed(1)?)])?;
                self.alike(scope, &both)?;
                self.graph.add(Op::IfBlank([both[0].node, both[1].node]))
            }
            Builtin::Only => {
                let (value, condition) =
                    (self.formula(at, needed(0)?), self.typed(at, needed(1)?, Kind::Truth));
                self.graph.only(value?, condition?)
            }
            Builtin::Repeat => {
                let (value, over) = (self.formula(at, needed(0)?), self.axes(at, needed(1)?));
                self.graph.repeat(value?, &over?)
            }
            Builtin::IsBlank
            | Builtin::Known
            | Builtin::Given
            | Builtin::Axes
            | Builtin::Total
            | Builtin::Calendar(_) => {
                let of = self.operand(at, needed(0)?)?;
                match builtin {
                    Builtin::IsBlank => self.graph.add(Op::IsBlank(of.node)),
                    Builtin::Known => self.graph.add(Op::Known(of.node)),
                    Builtin::Given => self.graph.truth(self.graph[of.node].op != Op::Blank),
                    Builtin::Axes => return Ok(Meaning::Axes(self.graph.written_axes(&[of.node]))),
                    Builtin::Calendar(asked) => self.calendar(scope, of, *asked)?,
                    _ => return self.read_total(scope, of).map(Meaning::Value),
                }
            }
        };
        Ok(Meaning::Value(self.written_at(scope, node, span)))
    }

    /// What stands in where `of` has no cell.
    fn stand_in(
        &mut self,
        at: &At,
        of: Operand,
        written: Option<&'a Expr>,
    ) -> Compiled<Option<NodeId>> {
        let Some(other) = written.map(|other| self.operand(at, other)).transpose()? else {
            return Ok(None);
        };
        self.alike(at.scope, &[of, other])?;
        Ok(Some(other.node))
    }

    fn flag(&mut self, at: &At, formula: &'a Expr) -> Compiled<bool> {
        let node = self.typed(at, formula, Kind::Truth)?;
        Ok(self.fix(at.scope, Operand { node, span: formula.span })? == Scalar::Truth(true))
    }
}
