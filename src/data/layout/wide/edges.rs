//! Looks at the columns among and beside a wide triangle's ages.

use super::Search;
use crate::data::cell::{Line, quoted};
use crate::data::layout::Block;
use crate::data::layout::ages::Mark;
use crate::data::spelling::any_number;
use crate::diagnostic::listed;

impl Search<'_> {
    /// A bad heading would cut the ages short, so what stands under one is reported.
    pub fn check_edges(&self, rows: &[Line], block: &mut Block) {
        let site = self.site;
        let end = self.below.partition_point(|line| line.number <= block.area.bottom);
        let whole = self.below[..end]
            .iter()
            .filter(|line| rows.binary_search_by_key(&line.number, |r| r.number).is_ok());
        let figure_under = |column| {
            whole
                .clone()
                .find(|line| any_number(line.get(column)).is_some())
                .map(|line| line.place(column))
        };
        let no_age = |column| {
            let (place, cell) = (self.head.place(column), self.head.get(column));
            format!("{} {}, where an age should be", site.cell(place), cell.described())
        };
        let (left, right) = (self.run.left(), self.run.right());
        let resumes = Mark::of(self.head.get(right + 2)).is_some_and(|mark| {
            mark.is_like(self.run.last()) && mark.position() > self.run.last().position()
        });
        let inside = (left..=right + u32::from(resumes)).find(|column| {
            let cell = self.head.get(*column);
            cell.is_broken() || (Mark::of(cell).is_none() && figure_under(*column).is_some())
        });
        if let Some(column) = inside {
            let error = site.error(no_age(column));
            block.errors.push(error.hint(self.head.get(column).repair("correct the heading")));
        }
        let origin = block.keys.last().and_then(|columns| columns.last()).copied().unwrap_or(0);
        for column in [left - 1, right + 1]
            .into_iter()
            .filter(|at| *at > origin && !block.is_key(*at))
            .collect::<Vec<_>>()
        {
            let cell = self.head.get(column);
            let heading = cell.spelling();
            let is_next = match self.run.first() {
                Mark::Age(age) if column < left => {
                    self.run.step().is_some_and(|step| age.value >= 2.0 * step)
                }
                _ => {
                    column > right
                        && whole.clone().filter(|line| !line.get(column).is_empty()).count() * 2
                            < rows.len()
                }
            };
            let doubtful = heading.is_empty()
                || heading.contains(|c: char| c.is_ascii_digit())
                || cell.is_broken()
                || is_next;
            let Some(place) = figure_under(column).filter(|_| doubtful) else { continue };
            let message = format!("{} is left out, because it is under no age", site.cell(place));
            // Amounts that carry on from those beside them have only lost their heading.
            let inner = if column < left { left } else { right };
            let carries_on = |line: &Line| {
                let amounts = any_number(line.get(column)).zip(any_number(line.get(inner)));
                let range = if column < left { 0.0..1.0 } else { 0.8..1.5 };
                amounts.map(|(outer, inner)| range.contains(&(outer / inner)))
            };
            let has_lost_heading = is_next
                && heading.is_empty()
                && whole.clone().filter_map(carries_on).all(|does| does)
                && whole.clone().any(|line| carries_on(line).is_some());
            let range = format!("if it is to be left out, say so with `range: \"{}\"`", block.area);
            if has_lost_heading {
                block.headless.get_or_insert(column);
                let warning = site.warning("no_heading", message).note(no_age(column));
                let warning = warning.hint("if it belongs to the triangle, write its age above it");
                block.notes.warn(if column > right { warning.hint(range) } else { warning });
            } else if self.job.options.range.is_none() || column > right {
                block.notes.warn(site.warning("no_age", message).note(no_age(column)).hint(range));
            }
        }
        let unused = block.headings.iter().filter(|heading| !block.is_key(heading.column));
        let unused: Vec<_> =
            unused.filter(|h| figure_under(h.column).is_some()).map(|h| quoted(&h.text)).collect();
        if !unused.is_empty() {
            block.notes.remark(format!("ignored {}", listed(unused, 5)));
        }
    }
}
