//! Finds the ranges in a list of terms: `B5*C5, B6*C6, …` is `SUMPRODUCT(B5:B9,C5:C9)`.
//!
//! Works on formulas alone, so it needs to know nothing of how values were laid out.

use super::formula::{Cells, Formula};
use super::guard::provided;
use crate::syntax::Operator;

/// A term of a sum, which counts only if its masks hold.
#[derive(Clone)]
pub struct Term {
    pub masks: Vec<Formula>,
    pub value: Formula,
}

const MOST_PIECES: usize = 200;

/// The functions that Excel applies to each cell of a range inside SUMPRODUCT. IF is not one.
const ELEMENTWISE: [&str; 9] =
    ["SQRT", "ABS", "EXP", "LN", "ROUND", "INT", "NOT", "EXACT", "NORMSDIST"];

/// Cells and constants as the fewest arguments, or nothing if a term is anything else.
pub fn ranges(terms: &[Formula]) -> Option<Vec<Formula>> {
    let is_plain =
        |term: &Formula| matches!(term, Formula::Cells(_) | Formula::Number(_) | Formula::Date(_));
    // Cells join into lines, and then lines into rectangles.
    terms.iter().all(is_plain).then(|| joined(joined(terms.to_vec())))
}

fn joined(parts: Vec<Formula>) -> Vec<Formula> {
    let mut joined: Vec<Formula> = vec![];
    for part in parts {
        match (joined.last_mut(), &part) {
            (Some(Formula::Cells(last)), Formula::Cells(next))
                if let Some(both) = adjoin(*last, *next) =>
            {
                *last = both
            }
            _ => joined.push(part),
        }
    }
    joined
}

/// The rectangle that two make, if the second lies right below or beside the first.
fn adjoin(a: Cells, b: Cells) -> Option<Cells> {
    let is_below = (b.first.row, b.first.column, b.last.column)
        == (a.last.row + 1, a.first.column, a.last.column);
    let is_beside =
        (b.first.column, b.first.row, b.last.row) == (a.last.column + 1, a.first.row, a.last.row);
    let both = Cells {
        first: a.first,
        last: b.last,
        presence: a.presence.max(b.presence),
        is_anchored: false,
    };
    (a.first.sheet == b.first.sheet && (is_below || is_beside)).then_some(both)
}

/// The sum of the terms. Unless it `is_safe` to evaluate them all today, only plain cells go into
/// a SUMPRODUCT, which evaluates even the terms that it masks. Nothing if it has too many pieces.
pub fn add_up(terms: &[Term], is_safe: bool) -> Option<Formula> {
    let (mut cells, mut constant, mut others) = (Vec::with_capacity(terms.len()), 0.0, vec![]);
    for term in terms.iter().filter(|term| term.value != Formula::Number(0.0)) {
        match (&term.masks[..], &term.value) {
            ([], Formula::Cells(_)) => cells.push(term.value.clone()),
            ([], Formula::Number(number)) => constant += number,
            _ => others.push(term),
        }
    }
    let mut pieces = vec![];
    match &cells[..] {
        [] => {}
        [Formula::Cells(only)] if !only.presence.may_be_blank() => pieces.append(&mut cells),
        _ => pieces.push(Formula::Call("SUM", ranges(&cells).unwrap_or(cells))),
    }
    let whole = (others.len() > 2).then(|| sumproduct(&others, is_safe)).flatten();
    let mut rest = if whole.is_some() { &[] } else { &others[..] };
    pieces.extend(whole);
    while let Some(first) = rest.first() {
        let mut length =
            1 + rest.windows(2).take_while(|pair| sumproduct(pair, is_safe).is_some()).count();
        let piece = loop {
            if length == 1 {
                let value = match &first.value {
                    Formula::Cells(cell) if cell.presence.may_be_blank() => {
                        Formula::call("SUM", [first.value.clone()])
                    }
                    value => value.clone(),
                };
                break match (&first.masks[..], &value) {
                    ([Formula::Flags(flag)], Formula::Cells(_)) => {
                        Formula::infix(Operator::Multiply, Formula::Cells(*flag), value)
                    }
                    _ => provided(first.masks.clone(), value, Formula::Number(0.0)),
                };
            }
            match sumproduct(&rest[..length], is_safe) {
                Some(piece) => break piece,
                None => length = if length > 16 { length / 2 } else { length - 1 },
            }
        };
        pieces.push(piece);
        rest = &rest[length..];
        if pieces.len() > MOST_PIECES {
            return None;
        }
    }
    pieces.extend((constant != 0.0).then_some(Formula::Number(constant)));
    let sum = pieces.into_iter().reduce(|a, b| Formula::infix(Operator::Add, a, b));
    Some(sum.unwrap_or(Formula::Number(0.0)))
}

fn sumproduct(terms: &[&Term], is_safe: bool) -> Option<Formula> {
    let mut down = None;
    let mask_count = terms[0].masks.len();
    if terms.iter().any(|term| term.masks.len() != mask_count) {
        return None;
    }
    let mask =
        |at: usize| zip(&terms.iter().map(|term| &term.masks[at]).collect::<Vec<_>>(), &mut down);
    let masks: Vec<Formula> = (0..mask_count).map(mask).collect::<Option<_>>()?;
    let value = zip(&terms.iter().map(|term| &term.value).collect::<Vec<_>>(), &mut down)?;
    // As an argument of its own, a range's blanks count as 0. That must not hide one.
    let hides_blank =
        |factor: &Formula| may_hold_blanks(factor) && !masks.contains(&factor.clone().not_empty());
    let mut factors = factors(&value);
    if factors.len() > 1 && factors.iter().any(hides_blank) {
        factors = vec![value];
    }
    let is_plain = |factor: &Formula| {
        factor.is_constant() || matches!(factor, Formula::Cells(_) | Formula::Array { .. })
    };
    let is_harmless = masks.iter().all(Formula::is_harmless) && factors.iter().all(is_plain);
    if !is_safe && !is_harmless {
        return None;
    }
    let (masks, common_masks): (Vec<_>, Vec<_>) = masks.into_iter().partition(is_vector);
    let (factors, mut common): (Vec<_>, Vec<_>) = factors.into_iter().partition(is_vector);
    if !factors.is_empty() && common.iter().any(may_hold_blanks) && !is_safe {
        return None;
    }
    let as_number = |mask: Formula| match mask {
        Formula::Flags(cells) => Formula::Cells(cells),
        test => Formula::Negate(Box::new(Formula::Negate(Box::new(test)))),
    };
    let mut arguments: Vec<Formula> = masks.into_iter().map(as_number).chain(factors).collect();
    arguments.iter_mut().for_each(|argument| orient(argument, down.unwrap_or(false)));
    common.push(match &arguments[..] {
        [] => Formula::Number(terms.len() as f64),
        [Formula::Cells(_)] => Formula::Call("SUM", arguments),
        _ => Formula::Call("SUMPRODUCT", arguments),
    });
    let product = common.into_iter().reduce(|a, b| Formula::infix(Operator::Multiply, a, b))?;
    Some(provided(common_masks, product, Formula::Number(0.0)))
}

fn may_hold_blanks(factor: &Formula) -> bool {
    matches!(factor, Formula::Cells(cells) if cells.presence.may_be_blank())
}

fn factors(product: &Formula) -> Vec<Formula> {
    match product {
        Formula::Infix(Operator::Multiply, sides) => sides.iter().flat_map(factors).collect(),
        other => vec![other.clone()],
    }
}

/// Whether it has a value for each term, not one for all.
fn is_vector(formula: &Formula) -> bool {
    match formula {
        Formula::Cells(cells) | Formula::Flags(cells) => !cells.is_single(),
        Formula::Array { .. } => true,
        Formula::Call(name, _) if !ELEMENTWISE.contains(name) => false,
        other => other.parts().iter().any(is_vector),
    }
}

/// Turns array constants the way that the ranges beside them run.
pub fn orient(formula: &mut Formula, way: bool) {
    match formula {
        Formula::Array { down, .. } => *down = way,
        Formula::Negate(inner) => orient(inner, way),
        Formula::Infix(_, sides) => sides.iter_mut().for_each(|side| orient(side, way)),
        Formula::Call(name, parts) if ELEMENTWISE.contains(name) => {
            parts.iter_mut().for_each(|part| orient(part, way))
        }
        _ => {}
    }
}

/// One formula over ranges that stands for all of `terms`. Its ranges all run `down`, or all across.
pub fn zip(terms: &[&Formula], down: &mut Option<bool>) -> Option<Formula> {
    let first = terms[0];
    if terms.iter().all(|term| *term == first) {
        // Inside SUMPRODUCT these would need to be entered as an array formula.
        return (!needs_array_entry(first)).then(|| first.clone());
    }
    let is_alike = |term: &&Formula| match (first, term) {
        (Formula::Infix(a, _), Formula::Infix(b, _)) => a == b,
        (Formula::Call(a, own), Formula::Call(b, other)) => {
            a == b && own.len() == other.len() && ELEMENTWISE.contains(a)
        }
        _ => std::mem::discriminant(first) == std::mem::discriminant(*term),
    };
    if !terms.iter().all(is_alike) {
        return None;
    }
    let mut part =
        |at: usize| zip(&terms.iter().map(|term| &term.parts()[at]).collect::<Vec<_>>(), down);
    Some(match first {
        Formula::Number(_) => Formula::Array {
            items: terms.iter().map(|term| (*term).clone()).collect(),
            down: false,
        },
        Formula::Negate(_) => Formula::Negate(Box::new(part(0)?)),
        Formula::Infix(operator, _) => Formula::Infix(*operator, Box::new([part(0)?, part(1)?])),
        Formula::Call(name, arguments) => {
            Formula::Call(name, (0..arguments.len()).map(part).collect::<Option<_>>()?)
        }
        Formula::Cells(_) | Formula::Flags(_) => {
            let mut cells = terms.iter().map(|term| match term {
                Formula::Cells(cells) | Formula::Flags(cells) => {
                    Some(*cells).filter(|cells| cells.is_single())
                }
                _ => None,
            });
            let start = cells.next()??;
            let line = cells.try_fold(start, |line, next| adjoin(line, next?))?;
            let runs_down = line.first.row != line.last.row;
            if *down.get_or_insert(runs_down) != runs_down {
                return None;
            }
            if matches!(first, Formula::Flags(_)) {
                Formula::Flags(line)
            } else {
                Formula::Cells(line)
            }
        }
        _ => return None,
    })
}

fn needs_array_entry(formula: &Formula) -> bool {
    let has_range = |formula: &Formula| {
        let mut pending = vec![formula];
        std::iter::from_fn(|| pending.pop().inspect(|part| pending.extend(part.parts())))
            .any(is_vector)
    };
    match formula {
        Formula::Call("IF" | "CHOOSE" | "INDEX", _) => has_range(formula),
        other => other.parts().iter().any(needs_array_entry),
    }
}
