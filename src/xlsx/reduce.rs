//! Sums, averages and running totals: over ranges where the terms have them, and otherwise over a
//! table of the terms on the Workings sheet.

use std::ops::Range;

use super::formula::{Cells, EMPTY, Formula};
use super::guard::Guarded;
use super::lower::Lowerer;
use super::residue::zero_reduction;
use super::vector::{Term, add_up, orient, ranges, zip};
use crate::eval::Presence;
use crate::graph::{AxisId, NodeId, Reducer};
use crate::syntax::Operator;

/// A reduction longer than this reads a table of its terms.
const LONGEST: usize = 130;
/// So does one with more terms than this that cannot be written over ranges.
const MOST_SPELT_OUT: usize = 4;

/// A reduction of more terms than this is first tried on so many of them.
const TRIAL: usize = 2500;

/// The cells of a node that one reduction reads.
struct Terms<'a> {
    of: NodeId,
    over: &'a [AxisId],
    /// Which cells on `over` they are.
    cells: Vec<usize>,
    formulas: Vec<Guarded>,
    /// None of them gives an error today, even where it is masked.
    is_safe: bool,
}

impl Lowerer<'_, '_> {
    /// Runs `step` at each of some cells on `over`.
    fn at_each<T>(
        &mut self,
        over: &[AxisId],
        cells: impl IntoIterator<Item = usize>,
        mut step: impl FnMut(&mut Self, usize) -> Option<T>,
    ) -> Vec<T> {
        let (here, cells) = (self.place.cell(self.graph, over), cells.into_iter());
        let mut results = Vec::with_capacity(cells.size_hint().0);
        for cell in cells {
            self.place.go_to(self.graph, over, cell);
            results.extend(step(self, cell));
        }
        self.place.go_to(self.graph, over, here);
        results
    }

    /// The cells on `over` that the shape rules out for none of the nodes.
    fn present(&mut self, of: &[NodeId], over: &[AxisId], cells: Range<usize>) -> Vec<usize> {
        self.at_each(over, cells, |lowerer, cell| {
            of.iter().all(|of| lowerer.cell(*of).presence != Presence::Never).then_some(cell)
        })
    }

    fn terms<'a>(&mut self, of: NodeId, over: &'a [AxisId], cells: Vec<usize>) -> Terms<'a> {
        let before = self.hazards;
        self.reducing += 1;
        let formulas =
            self.at_each(over, cells.iter().copied(), |lowerer, _| Some(lowerer.lower(of)));
        self.reducing -= 1;
        Terms { of, over, cells, formulas, is_safe: self.hazards == before }
    }

    /// The terms as one range of a table.
    fn table(&mut self, terms: &Terms) -> Formula {
        let home = self.spill(terms.of, terms.over);
        let cells = self.at_each(terms.over, terms.cells.iter().copied(), |lowerer, _| {
            Some(home.address(lowerer.graph, &lowerer.place))
        });
        let start = cells.first().copied().unwrap_or(self.here);
        let (mut first, mut last) = (start, start);
        for cell in cells {
            (first.row, first.column) = (first.row.min(cell.row), first.column.min(cell.column));
            (last.row, last.column) = (last.row.max(cell.row), last.column.max(cell.column));
        }
        Formula::Cells(Cells::range(first, last))
    }

    /// A long count or sum as a range of a table, if its first terms alone are too much to spell out.
    fn outright(
        &mut self,
        reducer: Reducer,
        of: NodeId,
        over: &[AxisId],
        cells: &[usize],
    ) -> Option<Formula> {
        let before = self.hazards;
        let mut terms = self.terms(of, over, cells.get(..TRIAL)?.to_vec());
        let is_count = reducer == Reducer::Count;
        let parts = if is_count { self.ones(&terms) } else { addends(&terms) };
        if add_up(&parts, terms.is_safe).is_some() {
            self.hazards = before;
            return None;
        }
        // The terms that were not looked at may hold an error.
        self.hazards += 1;
        terms.cells = cells.to_vec();
        let table = self.table(&terms);
        Some(if is_count { how_many(table.not_empty()) } else { Formula::call("SUM", [table]) })
    }

    /// Whether a reduction is short enough, or should be left whole because a table of its terms
    /// would show errors.
    fn will_do(&self, terms: &Terms, formula: &Formula) -> bool {
        let mut pieces = 1;
        let mut rest = formula;
        while let Formula::Infix(Operator::Add, sides) = rest {
            (pieces, rest) = (pieces + 1, &sides[0]);
        }
        let length = formula.length(self.here.sheet);
        let is_copy = terms
            .formulas
            .iter()
            .all(|term| matches!(term.value, Formula::Cells(_)) && term.needs.is_empty());
        (length <= LONGEST && pieces <= MOST_SPELT_OUT)
            || (length <= 2 * LONGEST && is_copy)
            || (length <= 2000 && self.book.has_failures(terms.of))
    }

    fn sum(&mut self, terms: &Terms) -> Formula {
        let sum = add_up(&addends(terms), terms.is_safe);
        sum.filter(|sum| self.will_do(terms, sum))
            .unwrap_or_else(|| Formula::call("SUM", [self.table(terms)]))
    }

    /// A 1 for each term, masked where it may be blank.
    fn ones(&mut self, terms: &Terms) -> Vec<Term> {
        let mut formulas = terms.formulas.iter();
        self.at_each(terms.over, terms.cells.iter().copied(), |lowerer, _| {
            let (guarded, is_sure) =
                (formulas.next()?, lowerer.cell(terms.of).presence <= Presence::Always);
            let masks = if is_sure { vec![] } else { guarded.clone().tests_alone() };
            Some(Term { masks, value: Formula::Number(1.0) })
        })
    }

    fn count(&mut self, terms: &Terms) -> Formula {
        let count = add_up(&self.ones(terms), terms.is_safe);
        count
            .filter(|count| self.will_do(terms, count))
            .unwrap_or_else(|| how_many(self.table(terms).not_empty()))
    }

    /// The terms as the arguments of a function that passes over text in a range, but not elsewhere.
    fn arguments(&mut self, terms: &Terms) -> Vec<Formula> {
        let values: Vec<Formula> =
            terms.formulas.iter().map(|term| term.clone().closed()).collect();
        let is_few =
            values.len() < MOST_SPELT_OUT && !terms.formulas.iter().any(Guarded::may_be_blank);
        let call = ranges(&values)
            .or(is_few.then_some(values))
            .map(|arguments| Formula::Call("", arguments));
        match call.filter(|call| call.parts().len() < 200 && self.will_do(terms, call)) {
            Some(Formula::Call(_, arguments)) => arguments,
            _ => vec![self.table(terms)],
        }
    }

    fn function(&mut self, name: &'static str, terms: &Terms) -> Formula {
        let mut arguments = self.arguments(terms);
        if name == "PRODUCT" && arguments.iter().any(|argument| *argument != Formula::Number(1.0)) {
            let is_sure =
                |term: &Guarded| !term.may_be_blank() && term.value != Formula::Number(1.0);
            let has_number = terms.formulas.iter().any(is_sure);
            arguments.retain(|argument| *argument != Formula::Number(1.0) || !has_number);
        }
        let is_lone = |only: &Formula| match only {
            Formula::Cells(cells) => cells.is_single() && !cells.presence.may_be_blank(),
            _ => true,
        };
        match &arguments[..] {
            [only] if is_lone(only) && !matches!(name, "STDEV" | "VAR") => only.clone(),
            _ => Formula::Call(name, arguments),
        }
    }

    /// Today's numbers in some cells of one value, and of the other of a pair.
    fn numbers(&mut self, of: &[NodeId], over: &[AxisId], cells: &[usize]) -> (Vec<f64>, Vec<f64>) {
        let pairs = self.at_each(over, cells.iter().copied(), |lowerer, _| {
            let number = |side: NodeId| lowerer.cell(side).value.number();
            number(of[0]).zip(number(of[of.len() - 1]))
        });
        pairs.into_iter().unzip()
    }

    pub(super) fn reduce(
        &mut self,
        node: NodeId,
        reducer: Reducer,
        of: &[NodeId],
        over: &[AxisId],
    ) -> Guarded {
        let each = if reducer.is_paired() { of } else { &of[..1] };
        let cells = self.present(each, over, 0..self.graph.cell_count(over));
        let numbers = self.is_zero(node).then(|| self.numbers(each, over, &cells));
        let mut lowered = self.reduce_cells(node, reducer, of, over, cells);
        if let Some((mut numbers, others)) = numbers {
            lowered.value = zero_reduction(reducer, &mut numbers, &others, lowered.value);
        }
        lowered
    }

    fn reduce_cells(
        &mut self,
        node: NodeId,
        reducer: Reducer,
        of: &[NodeId],
        over: &[AxisId],
        cells: Vec<usize>,
    ) -> Guarded {
        let is_guarded = self.cell(node).presence == Presence::Sometimes;
        let number = |count: usize| Formula::Number(count as f64);
        if reducer.is_paired() {
            let name = match reducer {
                Reducer::Slope => "SLOPE",
                Reducer::Intercept => "INTERCEPT",
                _ => "CORREL",
            };
            let sides = self.pairs([of[0], of[1]], over, cells);
            let [a, b] = sides.clone().map(Formula::not_empty);
            let count = Formula::call("SUMPRODUCT", [Formula::infix(Operator::Multiply, a, b)]);
            let needs = is_guarded.then(|| Formula::infix(Operator::AtLeast, count, number(2)));
            return Guarded {
                needs: needs.into_iter().collect(),
                ..Formula::call(name, sides).into()
            };
        }
        if (reducer == Reducer::Count || (reducer == Reducer::Sum && !is_guarded))
            && let Some(value) = self.outright(reducer, of[0], over, &cells)
        {
            return value.into();
        }
        let terms = self.terms(of[0], over, cells);
        let mut needs = vec![];
        let mut value = match reducer {
            Reducer::Count => self.count(&terms),
            Reducer::Sum | Reducer::Total | Reducer::Whole => self.sum(&terms),
            Reducer::Mean => self.function("AVERAGE", &terms),
            Reducer::Min => self.function("MIN", &terms),
            Reducer::Max => self.function("MAX", &terms),
            Reducer::Product => self.function("PRODUCT", &terms),
            Reducer::Median => self.function("MEDIAN", &terms),
            Reducer::Stdev => self.function("STDEV", &terms),
            Reducer::Variance => self.function("VAR", &terms),
            Reducer::Percentile | Reducer::Slope | Reducer::Intercept | Reducer::Correlation => {
                let range = match <[Formula; 1]>::try_from(self.arguments(&terms)) {
                    Ok([range]) => range,
                    Err(_) => self.table(&terms),
                };
                let level = self.operand(of[1]);
                let level = if is_guarded { level.strict() } else { level.closed().into() };
                needs = level.needs;
                Formula::call("PERCENTILE", [range, level.value])
            }
        };
        let is_sure = |term: &&Guarded| !term.may_be_blank();
        let sure = terms.formulas.iter().filter(is_sure).count();
        let (operator, wanted) = match reducer {
            Reducer::Total | Reducer::Whole => (Operator::Equal, terms.formulas.len()),
            _ => (Operator::AtLeast, reducer.fewest()),
        };
        if sure < wanted && (is_guarded || reducer == Reducer::Total) {
            let enough = Formula::infix(operator, self.count(&terms), number(wanted));
            match reducer {
                Reducer::Total => value = Formula::when(enough, value, Formula::call("NA", [])),
                _ => needs.push(enough),
            }
        }
        Guarded { needs, value, is_open: false }
    }

    /// Two ranges that run the same way, as SLOPE and its like need.
    fn pairs(&mut self, of: [NodeId; 2], over: &[AxisId], cells: Vec<usize>) -> [Formula; 2] {
        let (sides, mut down) = (of.map(|side| self.terms(side, over, cells.clone())), None);
        let in_place = sides.each_ref().map(|terms| {
            let values: Vec<Formula> =
                terms.formulas.iter().map(|term| term.clone().closed()).collect();
            let line = zip(&values.iter().collect::<Vec<_>>(), &mut down)?;
            let is_range = matches!(line, Formula::Cells(cells) if !cells.is_single());
            (is_range || (matches!(line, Formula::Array { .. }) && line.length(0) < 60))
                .then_some(line)
        });
        match in_place {
            [Some(mut a), Some(mut b)] => {
                [&mut a, &mut b].into_iter().for_each(|side| orient(side, down.unwrap_or(false)));
                [a, b]
            }
            _ => sides.each_ref().map(|terms| self.table(terms)),
        }
    }

    pub(super) fn running(
        &mut self,
        node: NodeId,
        product: bool,
        of: NodeId,
        axis: AxisId,
        backward: bool,
    ) -> Guarded {
        let (at, over) = (self.place.on(axis), [axis]);
        let taken = if backward { at..self.graph.cell_count(&over) } else { 0..at + 1 };
        let cells = self.present(&[of], &over, taken);
        let terms = self.terms(of, &over, cells);
        let mut value = if product { self.function("PRODUCT", &terms) } else { self.sum(&terms) };
        if !product && self.is_zero(node) {
            let (mut numbers, _) = self.numbers(&[of], &over, &terms.cells);
            value = zero_reduction(Reducer::Sum, &mut numbers, &[], value);
        }
        if self.cell(node).presence != Presence::Sometimes {
            return value.into();
        }
        let start = if backward { terms.formulas.last() } else { terms.formulas.first() };
        let needs = if terms.formulas.len() == 1 || start.is_some_and(|start| !start.may_be_blank())
        {
            vec![Formula::infix(
                Operator::Equal,
                self.count(&terms),
                Formula::Number(terms.formulas.len() as f64),
            )]
        } else {
            self.unbroken(&terms, backward)
        };
        Guarded { needs, value, is_open: false }
    }

    /// Tests that the last term has a number, and that no blank follows one.
    fn unbroken(&mut self, terms: &Terms, backward: bool) -> Vec<Formula> {
        let span = terms.cells.last().zip(terms.cells.first()).map(|(last, first)| last - first);
        let range = match &self.arguments(terms)[..] {
            [range @ Formula::Cells(_)] if span == Some(terms.cells.len() - 1) => range.clone(),
            _ => self.table(terms),
        };
        let Formula::Cells(Cells { first, last, .. }) = range else { return vec![] };
        let (rows, columns) = (u32::from(first.row != last.row), u32::from(first.row == last.row));
        let second = first.offset(rows as usize, columns as usize);
        let penultimate =
            crate::layout::Address { row: last.row - rows, column: last.column - columns, ..last };
        let [early, late] =
            [(first, penultimate), (second, last)].map(|(a, b)| Formula::Cells(Cells::range(a, b)));
        let (before, after, end) =
            if backward { (late, early, first) } else { (early, late, last) };
        let gaps = Formula::infix(
            Operator::Multiply,
            before.not_empty(),
            Formula::infix(Operator::Equal, after, EMPTY),
        );
        let no_gap = Formula::infix(
            Operator::Equal,
            Formula::call("SUMPRODUCT", [gaps]),
            Formula::Number(0.0),
        );
        vec![Formula::Cells(Cells::range(end, end)).not_empty(), no_gap]
    }
}

/// Each term with the tests that make it 0 taken out as masks.
fn addends(terms: &Terms) -> Vec<Term> {
    let term = |guarded: &Guarded| {
        let is_cell = matches!(guarded.value, Formula::Cells(_));
        let Guarded { needs: mut masks, mut value, .. } =
            if is_cell { guarded.clone() } else { guarded.clone().strict() };
        while let Formula::Call("IF", parts) = &value
            && let [test, inner, Formula::Number(0.0)] | [test, Formula::Number(0.0), inner] =
                &parts[..]
        {
            match if parts[2] == Formula::Number(0.0) {
                test.clone()
            } else {
                test.clone().opposite()
            } {
                Formula::Call("AND", all) => masks.extend(all),
                test => masks.push(test),
            }
            value = inner.clone();
        }
        Term { masks, value }
    };
    terms.formulas.iter().map(term).collect()
}

fn how_many(test: Formula) -> Formula {
    Formula::call("SUMPRODUCT", [Formula::Negate(Box::new(Formula::Negate(Box::new(test))))])
}
