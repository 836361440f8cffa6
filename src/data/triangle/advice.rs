//! Looks over a triangle that has been read: describes it, and warns of what is probably a mistake.

use super::{Entry, Reader, Triangle, unit_name};
use crate::data::labels::Axis;
use crate::data::spelling::Day;
use crate::data::spelling::words::{Token, is_among, tokens};
use crate::diagnostic::{counted, listed};
use crate::scalar::grouped;

impl Reader<'_> {
    pub fn advise(&mut self, triangle: &Triangle, axes: &[Axis]) {
        let [.., origins, ages] = axes else { return };
        let rows: Vec<&[Entry]> = triangle.rows().collect();
        let ends = || rows.iter().filter_map(|row| row.last());
        let step = |entry: &Entry| triangle.calendar.step(entry.origin, entry.age);
        let last = ends().map(step).fold(f64::MIN, f64::max);
        let oldest = ends().map(|entry| entry.age).max().unwrap_or(0);
        let site = self.site;
        let short: Vec<&Entry> =
            ends().filter(|end| step(end) <= last - 1.0 && end.age < oldest).collect();
        if let (Some(first), false) = (short.first(), self.plan.adds_up) {
            let names = listed(short.iter().map(|end| triangle.row_name(end, axes)), 4);
            let verb = if short.len() == 1 { "does" } else { "do" };
            let warning = site.warning(
                "short_row",
                format!("{names} {verb} not reach the latest diagonal of {site}"),
            );
            let (age, place) = (&ages.labels[first.age], site.address(first.place));
            self.notes.warn(warning.note(format!(
                "{} stops at age {age}, in {place}, and is developed from there",
                triangle.row_name(first, axes)
            )));
        }
        let several = ends().any(|end| end.origin != rows[0][0].origin);
        if several
            && oldest > 0
            && !self.plan.adds_up
            && self.job.options.as_of.is_none()
            && ends().all(|end| end.age == oldest)
        {
            let newest = ends().map(|end| end.origin).max().unwrap_or(0);
            let date = triangle
                .calendar
                .month(newest, 0)
                .map(|month| format!(": `as_of: {}`", Day::end_of(month)));
            let message = format!(
                "nothing is left to develop: every origin of {site} has an amount at the last age"
            );
            let hint = format!(
                "if the later diagonals are projections, leave them out{}",
                date.unwrap_or_default()
            );
            self.notes.warn(site.warning("full_square", message).hint(hint));
        }
        self.advise_on_latest(triangle, &rows, last);
        self.advise_on_direction(triangle, &rows);
        self.advise_on_gaps(origins, ages);
        if self.plan.adds_up {
            self.advise_on_start(triangle, origins);
        }
    }

    /// `last` is the step of the latest diagonal.
    fn advise_on_latest(&mut self, triangle: &Triangle, rows: &[&[Entry]], last: f64) {
        let (site, calendar) = (self.site, &triangle.calendar);
        let is_latest = |entry: &&Entry| calendar.step(entry.origin, entry.age) == last;
        let latest = || rows.iter().filter_map(|row| row.last()).filter(is_latest);
        let Some(first) = latest().next().filter(|_| !self.plan.adds_up) else { return };
        if latest().count() > 1
            && latest().all(|entry| entry.amount == 0.0)
            && triangle.entries.iter().any(|entry| entry.amount != 0.0)
        {
            let warning = site
                .warning("zero_diagonal", format!("the latest diagonal of {site} is all zeros"));
            self.notes.warn(
                warning.hint("if they stand for unknown amounts, leave them out with `as_of`"),
            );
        }
        let valuation = self.job.options.as_of.filter(|as_of| as_of.span.is_none());
        if let Some((as_of, month)) = valuation.zip(calendar.month(first.origin, first.age))
            && calendar.step_at(as_of.day.last_whole_month()).is_some_and(|step| step >= last + 1.0)
        {
            let day = Day::end_of(month);
            let message = format!("{site} stops at {day}, before the valuation date {}", as_of.day);
            self.notes.warn(
                site.warning("before_valuation", message)
                    .hint(format!("if that is meant, add `as_of: {day}`")),
            );
        }
    }

    fn advise_on_direction(&mut self, triangle: &Triangle, rows: &[&[Entry]]) {
        const BALANCES: &str = "case outstanding os open reserve reserves unpaid ibnr bulk pending \
            average avg severity ratio ratios factor factors";
        let links = rows.iter().flat_map(|row| row.windows(2)).filter(|pair| pair[0].amount > 0.0);
        let falls = links.clone().filter(|pair| pair[1].amount < pair[0].amount * 0.9).count();
        let (rises, links) =
            (links.clone().filter(|pair| pair[1].amount >= pair[0].amount).count(), links.count());
        let (site, name) = (self.site, &self.job.source.name.text);
        let is_balance = tokens(name)
            .any(|token| matches!(token, Token::Word(word) if is_among(word, BALANCES)));
        if self.job.options.incremental.is_none() && !is_balance && falls >= 2 && falls * 2 > links
        {
            let message =
                format!("the amounts in {site} look incremental: {falls} of {links} fall with age");
            self.notes.warn(
                site.warning("looks_incremental", message)
                    .hint("add `incremental: true`, or `incremental: false` if they are not"),
            );
        } else if triangle.incremental && links >= 6 && rises * 20 >= links * 19 {
            let message =
                format!("the amounts in {site} look cumulative: they hardly ever fall with age");
            self.notes.warn(
                site.warning("looks_cumulative", message)
                    .hint("if they are, leave out `incremental: true`"),
            );
        }
    }

    fn advise_on_gaps(&mut self, origins: &Axis, ages: &Axis) {
        let site = self.site;
        for axis in [origins, ages].into_iter().take(if self.plan.adds_up { 1 } else { 2 }) {
            let added = axis.labels.iter().zip(&axis.places).filter(|(_, place)| place.is_none());
            let (count, names) =
                (added.clone().count(), listed(added.map(|(label, _)| label.to_string()), 4));
            let message = format!("{site} has nothing for {} {names}", axis.name.text);
            if count * 2 > axis.labels.len() && count > 6 {
                let (first, last) = (&axis.labels[0], &axis.labels[axis.labels.len() - 1]);
                let ends = [axis.places[0], axis.places[axis.places.len() - 1]];
                let ends = listed(ends.into_iter().flatten().map(|place| site.address(place)), 2);
                self.notes.warn(
                    site.warning("missing_steps", message)
                        .note(format!("it runs from {first} to {last}: see {ends}")),
                );
            } else if count > 0 {
                self.notes.remark(format!("added the missing {} {names}", axis.name.text));
            }
        }
    }

    /// A listing that begins after its oldest origins has their early amounts taken for 0.
    fn advise_on_start(&mut self, triangle: &Triangle, origins: &Axis) {
        let site = self.site;
        let step = |entry: &&Entry| triangle.calendar.step(entry.origin, entry.age);
        let Some(first) = triangle.entries.iter().min_by(|a, b| step(a).total_cmp(&step(b))) else {
            return;
        };
        let begun = |entry: &&Entry| triangle.calendar.step(entry.origin + 1, 0) <= step(&first);
        let mut earlier: Vec<usize> =
            triangle.entries.iter().filter(begun).map(|entry| entry.origin).collect();
        earlier.sort_unstable();
        earlier.dedup();
        if earlier.len() > 1 {
            let names = listed(earlier.iter().map(|origin| origins.labels[*origin].to_string()), 4);
            let message =
                format!("the amounts in {site} begin after the origins {names} have ended");
            let hint = "if their earlier amounts are not 0, leave those origins out with `where`";
            self.notes.warn(site.warning("late_start", message).hint(hint));
        }
    }
}

impl Triangle {
    /// Shape, grain and the latest diagonal's total, in one line.
    pub fn summary(&self, axes: &[Axis]) -> String {
        let [segments @ .., origins, ages] = axes else { return String::new() };
        let span = |axis: &Axis| match &axis.labels[..] {
            [first, .., last] => format!("{first} to {last}"),
            labels => listed(labels.iter().map(ToString::to_string), 1),
        };
        let mut text = String::new();
        if !segments.is_empty() {
            text += &format!("{} of ", counted(self.segments.len(), "segment"));
        }
        let unit = self.timing.origin_months.map_or("origin", unit_name);
        let (origin_count, age_count) =
            (counted(origins.labels.len(), unit), counted(ages.labels.len(), "age"));
        text += &format!("{origin_count} ({}) by {age_count} ({})", span(origins), span(ages));
        text += if self.incremental { ", incremental" } else { ", cumulative" };
        let latest = |row: &[Entry]| {
            row.iter()
                .rev()
                .take(if self.incremental { row.len() } else { 1 })
                .map(|e| e.amount)
                .sum::<f64>()
        };
        let total: f64 = self.rows().map(latest).sum();
        format!(
            "{text}; the latest diagonal adds to {}",
            grouped(total, if total.fract() == 0.0 { 0 } else { 2 })
        )
    }

    /// "2022", or "Auto, 2022".
    pub fn row_name(&self, entry: &Entry, axes: &[Axis]) -> String {
        let positions = self.segments[entry.segment].iter().chain([&entry.origin]);
        positions
            .zip(axes)
            .map(|(at, axis)| axis.labels[*at].to_string())
            .collect::<Vec<_>>()
            .join(", ")
    }
}
