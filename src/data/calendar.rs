//! When each cell of a triangle is valued, worked out from its labels and, where they do not tell,
//! from its shape.

use super::spelling::{Day, Month, Period, Unit, Years};
use crate::scalar::Scalar;

/// When each cell of a triangle is valued.
#[derive(Clone, Debug)]
pub struct Calendar {
    /// The time from one origin to the next, and from one age to the next. Both are months if the
    /// origins are dated. The first is negative if undated origins run from the newest.
    pub origin_step: f64,
    pub age_step: f64,
    /// The month at whose end the first cell is valued.
    pub first: Option<f64>,
    /// The month in which the first origin starts.
    pub start: Option<Month>,
    /// The origins are fiscal years, and nothing says when they end.
    pub vague: bool,
}

/// What a file tells of its calendar that its labels do not.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timing {
    pub years: Option<Years>,
    /// The months in an origin, if the file's dates showed it.
    pub origin_months: Option<i32>,
    /// The months between ages, if the ages are known to be months.
    pub age_months: Option<i32>,
}

impl Calendar {
    /// For a triangle made by a formula, from its labels and the place of each origin's last age.
    pub fn infer(
        origins: &[Scalar],
        ages: &[Scalar],
        latest: &[Option<usize>],
        years: Option<Years>,
    ) -> Calendar {
        Self::new(origins, ages, latest, Timing { years, ..Timing::default() })
    }

    /// When the years of these, its origins, run. None if they are no years, or nothing tells.
    pub fn years(&self, origins: &[Scalar]) -> Option<Years> {
        let first =
            *Period::of_labels(origins)?.first().filter(|first| first.unit.months() == 12)?;
        Some(Years::naming(first.index, self.start_of(0)?))
    }

    pub(super) fn new(
        origins: &[Scalar],
        ages: &[Scalar],
        latest: &[Option<usize>],
        timing: Timing,
    ) -> Self {
        let numbers: Vec<f64> = ages.iter().map_while(Scalar::as_number).take(2).collect();
        let dated = dated_origins(origins, timing);
        let Some((start, months, unit)) = dated else {
            let choices = [1.0, -1.0, 4.0, -4.0, 12.0, -12.0, 2.0, 3.0].map(|steps| (steps, 1.0));
            let (origin_step, age_step) = best_fit(&choices, latest, ages.len());
            return Self { origin_step, age_step, first: None, start: None, vague: false };
        };
        let origin_step = f64::from(months);
        let gap = gap_between(ages);
        let stated = timing.age_months.map(|months| gap.unwrap_or(months.into()));
        let in_months = stated.or(match (gap, numbers.first()) {
            (Some(gap), _) => MONTHS_APART.contains(&gap).then_some(gap),
            (None, only) => only.filter(|age| **age > 1.0).map(|_| origin_step),
        });
        let age_step = in_months.unwrap_or_else(|| {
            let steps = [origin_step, 3.0, 1.0, 6.0, 12.0];
            best_fit(&steps.map(|step| (origin_step, step)), latest, ages.len()).1
        });
        // Lags that count from 0 name the start of a step, and are valued at its end.
        let first_age = match numbers.first() {
            Some(&age) if age > 0.0 && in_months.is_some() => age,
            Some(&lag) if lag > 0.0 => lag / gap.unwrap_or(1.0) * age_step,
            _ => age_step,
        };
        let vague = unit == Unit::SplitYear && timing.years.is_none();
        let first = Some(f64::from(start) + first_age - 1.0);
        Self { origin_step, age_step, first, start: Some(start), vague }
    }

    /// The valuation of the cell at these places, in age steps after that of the first cell.
    pub fn step(&self, origin: usize, age: usize) -> f64 {
        (origin as f64 * self.origin_step + age as f64 * self.age_step) / self.age_step
    }

    /// The year of that valuation, unless the origins do not tell.
    pub fn year(&self, origin: usize, age: usize) -> Option<f64> {
        self.any_month(origin, age).map(|month| month.div_euclid(12).into())
    }

    /// How many age steps make a year. Undated origins are years, unless the ages look like months.
    pub fn steps_per_year(&self, ages: &[Scalar]) -> f64 {
        match (self.first, gap_between(ages)) {
            (Some(_), _) => 12.0 / self.age_step,
            (None, Some(gap)) if MONTHS_APART.contains(&gap) => 12.0 / gap,
            (None, _) => self.steps_per_origin(),
        }
    }

    /// The month at whose end the cell is valued, unless the origins do not tell.
    pub fn month(&self, origin: usize, age: usize) -> Option<Month> {
        self.any_month(origin, age).filter(|_| !self.vague)
    }

    /// The month in which an origin starts, unless the labels do not tell.
    pub fn start_of(&self, origin: usize) -> Option<Month> {
        let start = f64::from(self.start.filter(|_| !self.vague)?);
        Some((start + origin as f64 * self.origin_step) as Month)
    }

    /// The step that is valued at the end of this month, unless the origins do not tell.
    pub(super) fn step_at(&self, month: Month) -> Option<f64> {
        Some((f64::from(month) - self.first?) / self.age_step)
    }

    /// As [`Self::month`], but a fiscal year with no stated end counts as ending in December.
    pub(super) fn any_month(&self, origin: usize, age: usize) -> Option<Month> {
        let elapsed = origin as f64 * self.origin_step + age as f64 * self.age_step;
        // Rounds up without a call, which is felt over millions of cells.
        let month = self.first? + elapsed - 1e-6;
        Some((month as Month).saturating_add(Month::from(f64::from(month as Month) < month)))
    }

    /// How many age steps make an origin step.
    pub(super) fn steps_per_origin(&self) -> f64 {
        (self.origin_step / self.age_step).abs()
    }

    /// The months in an origin and in an age step, if the origins are dated.
    pub(super) fn months(&self) -> Option<(f64, f64)> {
        self.first.map(|_| (self.origin_step, self.age_step))
    }
}

/// The steps that show ages to be months.
const MONTHS_APART: [f64; 5] = [2.0, 3.0, 4.0, 6.0, 12.0];

/// The step from the first age to the second, if they are numbers that ascend.
fn gap_between(ages: &[Scalar]) -> Option<f64> {
    Some(ages.get(1)?.as_number()? - ages.first()?.as_number()?).filter(|gap| *gap > 0.0)
}

/// The first origin's first month, the months from one origin to the next, and how they are written.
fn dated_origins(origins: &[Scalar], timing: Timing) -> Option<(Month, i32, Unit)> {
    let day = |label: &Scalar| match label {
        Scalar::Date(date) => Some(Day::of(*date)),
        _ => None,
    };
    let (starts, unit): (Vec<Month>, _) = match Period::of_labels(origins) {
        Some(periods) => {
            let years = timing.years.unwrap_or_default();
            (periods.iter().map(|period| period.start(years)).collect(), periods[0].unit)
        }
        None => (origins.iter().map(|o| Some(day(o)?.month)).collect::<Option<_>>()?, Unit::Month),
    };
    let months = match starts[..] {
        [first, second, ..] => second - first,
        _ => timing.origin_months.unwrap_or(unit.months()),
    };
    let ends_period = day(origins.first()?).is_some_and(|day| day.day >= 28);
    (months > 0).then(|| (starts[0] - if ends_period { months - 1 } else { 0 }, months, unit))
}

/// Of the choices of an origin step and an age step, that which brings most origins to one last
/// diagonal. The first is kept unless the shape clearly calls for another.
fn best_fit(choices: &[(f64, f64)], latest: &[Option<usize>], ages: usize) -> (f64, f64) {
    let ends: Vec<(usize, usize)> =
        latest.iter().enumerate().filter_map(|(origin, age)| Some((origin, (*age)?))).collect();
    let fit = |(origin_step, age_step): (f64, f64)| {
        let time =
            |&(origin, age): &(usize, usize)| origin as f64 * origin_step + age as f64 * age_step;
        let last = ends.iter().map(time).fold(f64::MIN, f64::max);
        let on_diagonal = ends.iter().filter(|end| time(end) == last).count();
        let complete = ends.iter().filter(|end| time(end) < last && end.1 + 1 == ages).count();
        (on_diagonal, on_diagonal + complete)
    };
    let mut best = (choices[0], fit(choices[0]).1);
    for &choice in &choices[1..] {
        let (on_diagonal, score) = fit(choice);
        // Two rows that differ by two or three ages are more likely a row that stops short.
        let needed = if [2.0, 3.0].contains(&(choice.0 / choice.1)) { 3 } else { 2 };
        if on_diagonal >= needed && score > best.1 {
            best = (choice, score);
        }
    }
    best.0
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The age steps in an origin step, and the year of the second origin's last age.
    fn timed(origins: &[&str], ages: &[i32], latest: &[usize]) -> (f64, Option<f64>) {
        let label = |text: &&str| text.parse().map_or(Scalar::Text((*text).into()), Scalar::Number);
        let origins: Vec<Scalar> = origins.iter().map(label).collect();
        let ages: Vec<Scalar> = ages.iter().map(|age| Scalar::Number((*age).into())).collect();
        let latest: Vec<_> = latest.iter().copied().map(Some).collect();
        let calendar = Calendar::infer(&origins, &ages, &latest, None);
        (calendar.step(1, 0), calendar.year(1, ages.len() - 1))
    }

    #[test]
    fn ages_in_months_need_no_shape() {
        let years = ["2021", "2022"];
        assert_eq!(timed(&years, &[12, 24], &[]), (1.0, Some(2023.0)));
        assert_eq!(timed(&years, &[11, 23], &[]), (1.0, Some(2023.0)));
        assert_eq!(timed(&years, &[15, 27], &[]), (1.0, Some(2024.0)));
        assert_eq!(timed(&years, &[3, 6, 9, 12], &[]), (4.0, Some(2022.0)));
        assert_eq!(timed(&["2022Q3", "2022Q4"], &[3, 6], &[]), (1.0, Some(2023.0)));
        assert_eq!(timed(&["2022-10", "2022-11"], &[1, 2], &[1, 0]), (1.0, Some(2022.0)));
    }

    #[test]
    fn lags_are_origin_steps_unless_the_shape_says_otherwise() {
        let years = ["2021", "2022", "2023"];
        assert_eq!(timed(&years, &[1, 2, 3], &[2, 1, 0]), (1.0, Some(2024.0)));
        assert_eq!(timed(&years, &[0, 1, 2], &[2, 1, 0]), (1.0, Some(2024.0)));
        assert_eq!(timed(&years, &[1, 2, 3], &[2, 0, 0]), (1.0, Some(2024.0)));
        assert_eq!(timed(&years, &[1, 2, 3], &[2, 2, 2]), (1.0, Some(2024.0)));
        assert_eq!(timed(&years[..2], &[1, 2, 3, 4, 5, 6], &[5, 1]), (4.0, Some(2023.0)));
    }

    #[test]
    fn undated_origins_go_by_the_shape() {
        let names = ["a", "b", "c"];
        assert_eq!(timed(&names, &[2, 14, 26], &[2, 1, 0]), (1.0, None));
        assert_eq!(timed(&names, &[2, 14, 26], &[0, 1, 2]), (-1.0, None));
        assert_eq!(timed(&names[..2], &[3, 6, 9, 12, 15], &[4, 0]), (4.0, None));
    }
}
