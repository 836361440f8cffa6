//! The messages for rows that cannot be read.

use super::account::VALUED_AFTER;
use super::gather::{Fault, Gathered, Reason};
use super::records::MAX_RECORDS;
use super::sum::Sum;
use super::{Reader, Record};
use crate::data::cell::{Cell, Place, quoted};
use crate::data::layout::overflow;
use crate::data::{Outcome, column_name, conventions, fail};
use crate::diagnostic::{Diagnostic, counted};

impl Reader<'_> {
    /// Reports what went wrong while the rows were gathered, and counts those that were set aside.
    pub fn review(&mut self, records: &[Record], gathered: &mut Gathered) -> Outcome<()> {
        let (site, context) = (self.site, (&self.job.options, self.site));
        // A last row with nothing but the sum of the others is their total.
        let others = records
            .iter()
            .map(|record| &record.sum)
            .chain(gathered.left_out.iter().map(|(_, sum)| sum));
        let add = |(total, row), sum: &Sum| (total + sum.total(), sum.first.row.max(row));
        if let [(place, Fault::Unlabelled(Some(amount)))] = gathered.faults[..]
            && let (total, last_row) = others.fold((0.0, 0), add)
            && (amount - total).abs() < 0.005
            && place.row > last_row
            && records.len() > 1
        {
            gathered.left_out.push((Reason::Total, Sum::of(Some(amount), place)));
            gathered.faults.clear();
        }
        let mut errors: Vec<Diagnostic> =
            gathered.faults.iter().map(|(place, fault)| self.fault(*place, fault)).collect();
        if let Some(last) =
            errors.last_mut().filter(|_| gathered.fault_count > gathered.faults.len())
        {
            last.notes.push(format!("and so on, {} in all", counted(gathered.fault_count, "time")));
        }
        if !errors.is_empty() {
            return Err(errors);
        }
        conventions::check_order(&self.speller, &self.speller.orders.open, context)?;
        conventions::check_decimal(
            &self.speller,
            &self.speller.decimals.open,
            context,
            true,
            &mut self.notes,
        )?;
        conventions::remark(&self.speller, context.0, &mut self.notes);
        if let Some(filter) = &self.plan.filter {
            filter.advise(&gathered.searches, &self.plan.block, site, &mut self.notes);
        }
        gathered.left_out.sort_by_key(|(reason, _)| *reason);
        for (reason, sum) in &gathered.left_out {
            self.set_aside(*reason, sum);
        }
        // An origin that is named by its last day is rightly valued before it, and so is a date in
        // a month that is named by its first.
        let [mut backward, same_month] = std::mem::take(&mut gathered.backward);
        if !gathered.ages.are_month_starts() {
            backward.absorb(same_month);
        }
        match backward.first.filter(|_| !gathered.origins.are_month_ends()) {
            Some((place, _)) if self.plan.adds_up => {
                fail(self.backward(place, backward.count, true))
            }
            _ => Ok(()),
        }
    }

    pub fn too_many_records(&self) -> Diagnostic {
        let (site, limit) = (self.site, counted(MAX_RECORDS, "combination"));
        site.error(format!("{site} has amounts for more than the limit of {limit} of labels"))
            .hint("check the axes after `by`: a claim's number is no segment")
    }

    fn fault(&self, place: Place, fault: &Fault) -> Diagnostic {
        match (fault, &self.plan.filter) {
            (Fault::Misfit(cell, wanted), _) => self.misfit(cell, place, wanted),
            (Fault::Condition(cause), Some(filter)) => filter.error(place.row, cause, self.site),
            (Fault::Unlabelled(_), _) => self.unlabelled(place),
            (Fault::Overflow | Fault::Condition(_), _) => overflow(place.row, self.site),
        }
    }

    pub fn unlabelled(&self, place: Place) -> Diagnostic {
        let heading = self.plan.block.heading(place.column);
        let what = if heading.is_empty() { "origin".into() } else { quoted(heading) };
        let error =
            self.site.error(format!("a row has no {what}: {} is empty", self.site.cell(place)));
        match heading {
            "" => error.hint("fill it in, or leave the row out with `range`"),
            _ => error.hint(format!(
                "fill it in, or leave such rows out with `where: not is_blank({})`",
                column_name(heading)
            )),
        }
    }

    pub fn misfit(&self, cell: &Cell, place: Place, wanted: &str) -> Diagnostic {
        conventions::misfit(cell, place, wanted, &self.speller, self.site)
    }

    pub fn needs_grain(&self, place: Place) -> Diagnostic {
        let error = self
            .site
            .error(format!("the dates in {} do not show what periods are meant", self.site));
        let error = error.note(format!("the first is in {}", self.site.address(place)));
        error.hint("add `grain: \"year\"`, `grain: \"quarter\"` or `grain: \"month\"`")
    }

    pub fn out_of_reach(&self, place: Place) -> Diagnostic {
        let message = format!("the date in {} is not between 1900 and 2200", self.site.cell(place));
        self.site
            .error(message)
            .hint("if it stands for an unknown date, leave such rows out with `where`")
    }

    /// Only if the origins `are_days` can `where` compare them, and fiscal years not be the cause.
    pub fn backward(&self, place: Place, count: u64, are_days: bool) -> Diagnostic {
        let site = self.site;
        let mut error = site.error(format!(
            "the amount on {} of {site} is dated before its origin",
            site.row(place.row)
        ));
        if count > 1 {
            error = error.note(format!("{} are like that", counted(count as usize, "amount")));
        }
        match (&self.plan.origin[..], &self.plan.age[..]) {
            // To leave out so many would lose a part of the book.
            _ if are_days && count > 5 && self.speller.orders.open.count > 0 => error.hint(
                "correct the dates; some may have their day and their month the \
                    other way round",
            ),
            ([origin], [age]) if are_days => {
                let [origin, age] =
                    [origin, age].map(|column| column_name(self.plan.block.heading(*column)));
                error.hint(format!(
                    "correct the dates, or drop such rows and their amounts with `where: {age} \
                     >= {origin}`"
                ))
            }
            _ => error.hint(
                "if the years are fiscal and named by their end, add `year_end`; if not, \
                    correct the dates",
            ),
        }
    }

    pub fn nothing_left(&self) -> Diagnostic {
        let site = self.site;
        let late = self.left_out.iter().any(|tally| tally.what.starts_with(VALUED_AFTER));
        match (self.job.options.as_of.filter(|_| late), &self.plan.filter) {
            (Some(as_of), _) => {
                let message = format!("every amount in {site} is valued after {}", as_of.day);
                Diagnostic::error(as_of.span.unwrap_or(site.span), message)
            }
            (None, Some(filter)) => filter.keeps_nothing(site, &self.notes),
            (None, None) => site.error(format!("{site} has no amounts")),
        }
    }

    pub fn repeated(&self, labels: &str, first: Place, second: Place) -> Diagnostic {
        let site = self.site;
        let (one, other) = (site.address(first), site.address(second));
        let error =
            site.error(format!("{site} has two amounts for {labels}: in {one} and in {other}"));
        let error = error
            .hint("if another column tells them apart, name it after `by`, or choose with `where`");
        if self.plan.is_long() {
            error
                .hint("if rows were pasted twice, delete the second copy")
                .hint("if they are payments to be added up, add `incremental: true`")
                .hint(
                    "if each is one claim's amount to date, name the claims' column after \
                    `by`, and `sum` over it",
                )
        } else {
            error
        }
    }
}
