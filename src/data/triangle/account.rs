//! Accounts for every row of a file: used, or left out for a reason.

use super::gather::Reason;
use super::sum::Sum;
use super::{Reader, Record};
use crate::data::Tally;
use crate::data::cell::Place;
use crate::diagnostic::counted;
use crate::scalar::grouped;

/// The reasons to leave rows out that are the reader's own guess, and not the author's choice.
const TOTALS: &str = "totals";
pub const FILLER_ZEROS: &str = "zeros below the latest diagonal";

/// The start of the reason for rows after `as_of`, which its date follows.
pub const VALUED_AFTER: &str = "valued after";

impl Reader<'_> {
    pub fn set_aside(&mut self, reason: Reason, sum: &Sum) {
        let site = self.site;
        let what = match reason {
            Reason::Condition => "not kept by `where`",
            Reason::Undecided => "`where` is blank",
            Reason::Total => TOTALS,
            Reason::Note => "notes and headings",
            Reason::EarlierYears => "earlier years, all in one row",
        };
        match (reason, &self.plan.filter) {
            (Reason::Undecided, Some(filter)) if sum.rows > 0 => {
                self.notes.warn(filter.undecided(
                    &counted(sum.rows as usize, "amount"),
                    sum.first.row,
                    site,
                ));
            }
            (Reason::EarlierYears, _) if sum.rows > 0 => {
                let message = format!(
                    "{} of {site} is left out, because it holds several earlier years",
                    site.row(sum.first.row)
                );
                self.notes.warn(
                    site.warning("prior_years", message)
                        .hint("add their reserve on its own, and then `accept` this warning"),
                );
            }
            _ => {}
        }
        self.leave_out(what.into(), [sum]);
    }

    pub fn leave_out<'s>(&mut self, what: String, sums: impl IntoIterator<Item = &'s Sum>) {
        let tally = self.tally(what, sums);
        match self.left_out.iter_mut().find(|known| known.what == tally.what) {
            Some(known) => {
                (known.rows, known.amount) = (known.rows + tally.rows, known.amount + tally.amount)
            }
            None if tally.rows > 0 => self.left_out.push(tally),
            None => {}
        }
    }

    /// A wide file's empty cells are not counted, and a long file's empty rows are.
    pub fn tally<'s>(&self, what: String, sums: impl IntoIterator<Item = &'s Sum>) -> Tally {
        let (mut all, mut rows) = (Sum::at(Place::default()), 0);
        for sum in sums {
            all.add(sum.amount(), sum.first);
            rows +=
                u64::from(sum.rows) + if self.plan.is_long() { u64::from(sum.blanks) } else { 0 };
        }
        Tally { what, rows, amount: all.total() }
    }

    /// The reconciliation of a listing, given what is used. Any file gets a remark for each reason.
    pub fn account(&mut self, used: Tally, cells: usize) -> Vec<Tally> {
        let left_out = std::mem::take(&mut self.left_out);
        for Tally { what, rows, amount } in &left_out {
            let rows = counted(*rows as usize, if self.plan.is_long() { "row" } else { "cell" });
            let amount = if self.plan.adds_up && *amount != 0.0 {
                format!(" of {}", grouped(*amount, 2))
            } else {
                String::new()
            };
            let remark = format!("left out {rows}{amount}: {what}");
            match what.as_str() {
                TOTALS | FILLER_ZEROS => self.notes.guess(remark),
                _ => self.notes.remark(remark),
            }
        }
        if !self.plan.adds_up
            || (left_out.is_empty()
                && used.rows == cells as u64
                && self.job.options.grain.is_none())
        {
            return vec![];
        }
        let all = || left_out.iter().chain([&used]);
        let read = Tally {
            what: "Read".into(),
            rows: all().map(|t| t.rows).sum(),
            amount: all().map(|t| t.amount).sum(),
        };
        let reasons =
            left_out.into_iter().map(|t| Tally { what: format!("Left out: {}", t.what), ..t });
        [read, used].into_iter().chain(reasons).collect()
    }

    /// Takes out the rows of a segment called `Total`, if there are others.
    pub fn without_totals(&mut self, records: &mut Vec<Record>, is_total: impl Fn(u32) -> bool) {
        if !records.iter().all(|record| is_total(record.segment)) {
            let totals: Vec<Record> =
                records.extract_if(.., |record| is_total(record.segment)).collect();
            self.leave_out(TOTALS.into(), totals.iter().map(|record| &record.sum));
        }
    }
}
