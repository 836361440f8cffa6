//! Sums, averages and running totals: over ranges where the terms have them, and otherwise over a
//! table of the terms on the Workings sheet.

use super::formula::{Cells, EMPTY, Formula};
use super::guard::Guarded;
use super::lower::Lowerer;
use super::vector::{Term, add_up, orient, ranges, zip};
use crate::eval::Presence;
use crate::graph::{AxisId, NodeId, Place, Reducer};
use crate::syntax::Operator;

/// A reduction longer than this reads a table of its terms.
const LONGEST: usize = 130;
/// So does one with more terms than this that cannot be written over ranges.
const MOST_SPELT_OUT: usize = 4;

/// The cells of a node that one reduction reads.
struct Terms<'a> {
    of: NodeId,
    over: &'a [AxisId],
    /// Those that the shape does not rule out.
    places: Vec<Place>,
    formulas: Vec<Guarded>,
    /// None of them gives an error today, even where it is masked.
    is_safe: bool,
}

impl Lowerer<'_, '_> {
    fn terms<'a>(&mut self, of: NodeId, over: &'a [AxisId], mut places: Vec<Place>) -> Terms<'a> {
        places.retain(|place| self.values.at(self.graph, of, place).presence != Presence::Never);
        let (here, before) = (self.place.clone(), self.hazards);
        self.reducing += 1;
        let lower = |place: &Place| {
            self.place.clone_from(place);
            self.lower(of)
        };
        let formulas = places.iter().map(lower).collect();
        self.reducing -= 1;
        self.place = here;
        Terms { of, over, places, formulas, is_safe: self.hazards == before }
    }

    /// The terms as one range of a table.
    fn table(&mut self, terms: &Terms) -> Formula {
        let home = self.spill(terms.of, terms.over);
        let mut cells = terms.places.iter().map(|place| home.address(self.graph, place));
        let start = cells.next().unwrap_or(self.here);
        let (mut first, mut last) = (start, start);
        for cell in cells {
            (first.row, first.column) = (first.row.min(cell.row), first.column.min(cell.column));
            (last.row, last.column) = (last.row.max(cell.row), last.column.max(cell.column));
        }
        Formula::Cells(Cells::range(first, last))
    }

    /// Whether a reduction is short enough, or should be left whole because a table of its terms
    /// would show errors.
    fn will_do(&self, terms: &Terms, formula: &Formula) -> bool {
        let mut pieces = 1;
        let mut rest = formula;
        while let Formula::Infix(Operator::Add, sides) = rest {
            (pieces, rest) = (pieces + 1, &sides[0]);
        }
        let length = if pieces > 200 { usize::MAX } else { formula.length(self.here.sheet) };
        let is_copy = terms
            .formulas
            .iter()
            .all(|term| matches!(term.value, Formula::Cells(_)) && term.needs.is_empty());
        (length <= LONGEST && pieces <= MOST_SPELT_OUT)
            || (length <= 2 * LONGEST && is_copy)
            || (length <= 2000 && self.values.cells(terms.of).any(|cell| cell.value.has_failed()))
    }

    fn sum(&mut self, terms: &Terms) -> Formula {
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
        let sum = add_up(&terms.formulas.iter().map(term).collect::<Vec<_>>(), terms.is_safe);
        if self.will_do(terms, &sum) { sum } else { Formula::call("SUM", [self.table(terms)]) }
    }

    fn count(&mut self, terms: &Terms) -> Formula {
        let term = |(guarded, place): (&Guarded, &Place)| {
            let is_sure = self.values.at(self.graph, terms.of, place).presence <= Presence::Always;
            Term {
                masks: if is_sure { vec![] } else { guarded.clone().tests_alone() },
                value: Formula::Number(1.0),
            }
        };
        let count = add_up(
            &terms.formulas.iter().zip(&terms.places).map(term).collect::<Vec<_>>(),
            terms.is_safe,
        );
        if self.will_do(terms, &count) { count } else { how_many(self.table(terms).not_empty()) }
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

    pub(super) fn reduce(
        &mut self,
        node: NodeId,
        reducer: Reducer,
        of: &[NodeId],
        over: &[AxisId],
    ) -> Guarded {
        let places: Vec<Place> = self.graph.places(over, &self.place).collect();
        let is_guarded = self.cell(node).presence == Presence::Sometimes;
        let number = |count: usize| Formula::Number(count as f64);
        if reducer.is_paired() {
            let name = match reducer {
                Reducer::Slope => "SLOPE",
                Reducer::Intercept => "INTERCEPT",
                _ => "CORREL",
            };
            let sides = self.pairs([of[0], of[1]], over, places);
            let [a, b] = sides.clone().map(Formula::not_empty);
            let count = Formula::call("SUMPRODUCT", [Formula::infix(Operator::Multiply, a, b)]);
            let needs = is_guarded.then(|| Formula::infix(Operator::AtLeast, count, number(2)));
            return Guarded {
                needs: needs.into_iter().collect(),
                ..Formula::call(name, sides).into()
            };
        }
        let terms = self.terms(of[0], over, places);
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
    fn pairs(&mut self, of: [NodeId; 2], over: &[AxisId], mut places: Vec<Place>) -> [Formula; 2] {
        places.retain(|place| {
            of.iter()
                .all(|side| self.values.at(self.graph, *side, place).presence != Presence::Never)
        });
        let (sides, mut down) = (of.map(|side| self.terms(side, over, places.clone())), None);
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
        let is_taken =
            |place: &Place| if backward { place.on(axis) >= at } else { place.on(axis) <= at };
        let places: Vec<Place> = self.graph.places(&over, &self.place).filter(is_taken).collect();
        let terms = self.terms(of, &over, places);
        let value = if product { self.function("PRODUCT", &terms) } else { self.sum(&terms) };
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
        let span = terms
            .places
            .last()
            .zip(terms.places.first())
            .map(|(last, first)| last.on(terms.over[0]) - first.on(terms.over[0]));
        let range = match &self.arguments(terms)[..] {
            [range @ Formula::Cells(_)] if span == Some(terms.places.len() - 1) => range.clone(),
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

fn how_many(test: Formula) -> Formula {
    Formula::call("SUMPRODUCT", [Formula::Negate(Box::new(Formula::Negate(Box::new(test))))])
}
