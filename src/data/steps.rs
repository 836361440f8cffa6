//! A triangle's origins and ages ascend in even steps: sorts them, and adds the steps they lack.

use super::spelling::{Day, Period, Unit};
use crate::scalar::{Kind, Scalar, significant};

/// The most origins or ages that a triangle may have: daily steps for over fifty years.
pub const MAX_STEPS: usize = 20_000;

/// Why labels cannot be put in even steps.
pub enum Uneven {
    /// This label is off the steps of the others.
    At(Scalar),
    TooMany,
}

/// Whether labels can be a triangle's origins or ages: numeric or dated ones must ascend in even
/// steps, and other text may be in any order.
pub fn in_even_steps(labels: &[Scalar]) -> bool {
    let Some(positions) = positions(labels) else { return true };
    let gaps: Vec<f64> = positions.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.iter().all(|gap| *gap > 0.0 && (gap - gaps[0]).abs() <= gaps[0] * 1e-6)
}

/// The smallest distance between labels that are numeric or dated, in their own unit.
pub fn step_of(labels: &[Scalar]) -> Option<f64> {
    let mut positions = positions(labels)?;
    positions.sort_by(f64::total_cmp);
    positions.windows(2).map(|pair| pair[1] - pair[0]).filter(|gap| *gap > 0.0).reduce(f64::min)
}

/// What sort of origins or ages these are. Those of different sorts cannot share an axis.
pub fn sort_of(labels: &[Scalar]) -> (Option<Kind>, Option<Unit>) {
    (labels.first().map(Scalar::kind), Period::of_labels(labels).map(|periods| periods[0].unit))
}

fn positions(labels: &[Scalar]) -> Option<Vec<f64>> {
    let numbers = || labels.iter().map(Scalar::as_number).collect();
    let periods = || Some(Period::of_labels(labels)?.iter().map(|p| p.index.into()).collect());
    let days: Option<Vec<Day>> = (labels.iter())
        .map(|label| if let Scalar::Date(date) = label { Some(Day::of(*date)) } else { None })
        .collect();
    let Some(days) = days else { return Option::or_else(numbers(), periods) };
    let monthly = days.iter().all(|day| day.day == days[0].day)
        || days.iter().all(|day| *day == Day::end_of(day.month));
    days.iter()
        .map(|day| if monthly { Some(day.month.into()) } else { Some(day.date()?.serial()) })
        .collect()
}

/// The labels in ascending, even steps. Any but numbers and periods stay as they are.
pub fn filled(labels: Vec<Scalar>) -> Result<Vec<Scalar>, Uneven> {
    let canonical =
        |periods: &Vec<Period>| periods.iter().zip(&labels).all(|(p, l)| p.label() == *l);
    if let Some(periods) = Period::of_labels(&labels).filter(canonical) {
        let (unit, indices) = (periods[0].unit, periods.iter().map(|period| period.index));
        let step = if unit == Unit::Month { whole_step(indices.clone()).unwrap_or(1) } else { 1 };
        let (first, last) = (indices.clone().min().unwrap_or(0), indices.max().unwrap_or(0));
        let all = (first..=last).step_by(step as usize);
        return Ok(all.map(|index| Period { unit, index }.label()).collect());
    }
    match labels.iter().map(Scalar::as_number).collect::<Option<Vec<f64>>>() {
        Some(numbers) => Ok(filled_numbers(numbers)?.into_iter().map(Scalar::Number).collect()),
        None => Ok(labels),
    }
}

fn filled_numbers(mut numbers: Vec<f64>) -> Result<Vec<f64>, Uneven> {
    numbers.sort_by(f64::total_cmp);
    numbers.dedup_by(|a, b| significant(*a) == significant(*b));
    let gaps = numbers.windows(2).map(|pair| pair[1] - pair[0]);
    let Some(least) = gaps.clone().reduce(f64::min) else { return Ok(numbers) };
    let first = numbers[0];
    let is_off = |step: f64, number: f64| {
        let steps = (number - first) / step;
        (steps - steps.round()).abs() > 1e-6
    };
    // The ages 12 and 36 lack 24, and the lags 1 and 3 lack 2.
    let usual = [3.0, 6.0, 12.0].contains(&least)
        || (numbers.len() > 2 && gaps.clone().all(|gap| gap == least));
    let unit = [12.0, 1.0].into_iter().find(|unit| !usual && *unit < least && first == *unit);
    let mut steps =
        unit.into_iter().chain([least]).chain([12.0, 6.0, 3.0].into_iter().filter(|s| *s < least));
    let fits = |step: &f64| {
        // A step that only a single stray label needs is a slip of the keyboard.
        let stray = *step == 1.0
            && gaps.clone().filter(|gap| gap % 12.0 == 0.0).count() * 2 >= numbers.len();
        !stray && numbers.iter().all(|number| !is_off(*step, *number))
    };
    let Some(step) = steps.find(fits) else {
        let odd = numbers.iter().find(|number| is_off(numbers[1] - first, **number));
        return Err(Uneven::At(Scalar::Number(*odd.unwrap_or(&numbers[1]))));
    };
    let count = ((numbers[numbers.len() - 1] - first) / step).round() + 1.0;
    if !count.is_finite() || count > MAX_STEPS as f64 {
        return Err(Uneven::TooMany);
    }
    let mut all: Vec<f64> =
        (0..count as usize).map(|at| significant(first + at as f64 * step)).collect();
    for number in numbers {
        all[((number - first) / step).round() as usize] = number;
    }
    Ok(all)
}

/// The longest of a year, a half, a quarter and a month that steps through all these months.
/// None if they are all one month.
pub fn whole_step(months: impl Iterator<Item = i32> + Clone) -> Option<i32> {
    let first = months.clone().next()?;
    let fits = |step: &i32| months.clone().all(|month| (month - first) % step == 0);
    months
        .clone()
        .any(|month| month != first)
        .then(|| [12, 6, 3].into_iter().find(fits).unwrap_or(1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn missing_steps_are_added() {
        let fill = |numbers: &[f64]| filled_numbers(numbers.to_vec()).ok();
        assert_eq!(fill(&[48.0, 12.0, 24.0]), Some(vec![12.0, 24.0, 36.0, 48.0]));
        assert_eq!(fill(&[12.0, 36.0]), Some(vec![12.0, 24.0, 36.0]));
        assert_eq!(fill(&[1.0, 3.0]), Some(vec![1.0, 2.0, 3.0]));
        assert_eq!(fill(&[1.0, 13.0]), Some(vec![1.0, 13.0]));
        assert_eq!(fill(&[0.1, 0.2, 0.4]), Some(vec![0.1, 0.2, 0.3, 0.4]));
        assert_eq!(fill(&[12.0, 24.0, 37.0, 48.0]), None);
    }

    #[test]
    fn only_numbers_and_dates_must_ascend() {
        let texts =
            |labels: &[&str]| labels.iter().map(|l| Scalar::Text((*l).into())).collect::<Vec<_>>();
        assert!(in_even_steps(&texts(&["b", "a"])));
        assert!(in_even_steps(&texts(&["2022Q4", "2023Q1", "2023Q2"])));
        assert!(!in_even_steps(&texts(&["2023Q1", "2022Q4"])));
        assert!(!in_even_steps(&[12.0, 24.0, 48.0].map(Scalar::Number)));
    }
}
