//! Is the latest diagonal whole, and does everything stop there?
//!
//! A listing has a 0 wherever it has no row, so none of this is asked of one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Doubts, Facts, Unfilled, name_of};
use crate::data::spelling::Day;
use crate::data::triangle::Entry;

/// A row stops short, though other rows or the file's own headings go on to later ages.
pub fn short_rows(facts: &Facts, doubts: &mut Doubts) {
    if facts.plan.adds_up {
        return;
    }
    let site = facts.site;
    let latest = facts.latest();
    let last = facts.step(latest);
    let oldest = facts.ends().map(|end| end.age).max().unwrap_or(0);
    let on_diagonal = facts.ends().filter(|end| facts.step(end) == last).count();
    for end in facts.ends().filter(|end| facts.step(end) <= last - 1.0) {
        let is_due = |cell: &Unfilled| {
            cell.age > end.age && facts.calendar().step(cell.origin, cell.age) <= last
        };
        if end.age == oldest && !unfilled_in(facts, end.segment, end.origin).iter().any(is_due) {
            continue;
        }
        let part = facts.part(end.segment, &[end.origin]);
        let name = name_of(&part);
        let message = format!("{name} does not reach the latest diagonal of {site}");
        doubts.raise(part, message, |warning| {
            let age = &facts.ages().labels[end.age];
            let place = site.address(end.place);
            let mut warning = warning
                .note(format!("{name} stops at age {age}, in {place}, and is developed from there"))
                .hint("fill in its later amounts, even if they have not changed");
            if on_diagonal == 1 {
                let place = site.address(latest.place);
                warning = warning.hint(format!(
                    "only {place} lies on that diagonal: check that it is in its right place"
                ));
            }
            warning
        });
    }
}

fn unfilled_in<'a>(facts: &'a Facts, segment: usize, origin: usize) -> &'a [Unfilled] {
    let all = &facts.traces.unfilled;
    let from = all.partition_point(|cell| (cell.segment, cell.origin) < (segment, origin));
    let to = all.partition_point(|cell| (cell.segment, cell.origin) <= (segment, origin));
    &all[from..to]
}

/// An origin has no amount at all, though it has begun and so has its segment.
pub fn missing_origins(facts: &Facts, doubts: &mut Doubts) {
    if facts.plan.adds_up {
        return;
    }
    let site = facts.site;
    let last = facts.step(facts.latest());
    let is_due = |origin: &usize| facts.calendar().step(*origin, 0) <= last;
    let Some(newest) = (0..facts.origins().labels.len()).rfind(is_due) else { return };
    // Undated origins may run from the newest.
    let is_reversed = facts.calendar().origin_step < 0.0;
    let has_newest = facts.ends().any(|end| end.origin == newest);
    for rows in facts.segments() {
        let segment = rows[0][0].segment;
        let has: Vec<usize> = rows.iter().map(|row| row[0].origin).collect();
        let end = has[has.len() - 1];
        let mut raise = |origin: usize, place: Option<String>| {
            let part = facts.part(segment, &[origin]);
            let message =
                format!("{} has no amount in {site}, so it gets no reserve", name_of(&part));
            doubts.raise(part, message, |mut warning| {
                warning.notes.extend(place.map(|place| format!("{place} is not filled in")));
                warning.hint("give it its amounts, with 0 if nothing has emerged")
            });
        };
        let written = unfilled_of_segment(facts, segment)
            .chunk_by(|a, b| a.origin == b.origin)
            .map(|cells| &cells[0]);
        let mut named = FxHashSet::default();
        for cell in
            written.filter(|cell| is_due(&cell.origin) && has.binary_search(&cell.origin).is_err())
        {
            let has_begun = if is_reversed { cell.origin < end } else { cell.origin > has[0] };
            if has_begun {
                named.insert(cell.origin);
                raise(cell.origin, Some(site.address(cell.place)));
            }
        }
        // A small book may have years with no claim, and a closed one has no new years at all.
        let gaps = has.windows(2).filter(|pair| pair[1] == pair[0] + 2).map(|pair| pair[0] + 1);
        let is_steady = rows.len() >= 3 && is_steady(rows);
        let gaps = gaps.filter(|_| is_steady);
        let lacks_newest = has_newest && end + 1 == newest && rows.len() >= 2 && !is_reversed;
        for origin in gaps.chain(lacks_newest.then_some(newest)) {
            if !named.contains(&origin) {
                raise(origin, None);
            }
        }
    }
}

/// A steady book has no origin for the very period that its latest diagonal ends.
pub fn no_newest_origin(facts: &Facts, doubts: &mut Doubts) {
    let calendar = facts.calendar();
    let count = facts.origins().labels.len();
    let last = facts.triangle.zero_until.unwrap_or(facts.step(facts.latest()));
    let plan = facts.plan;
    let lacks_one = calendar.first.is_some()
        && calendar.step(count, 0) <= last
        && calendar.step(count + 1, 0) > last;
    let is_meant = plan
        .filter
        .as_ref()
        .is_some_and(|filter| plan.origin.iter().any(|at| filter.columns.contains(at)));
    if !lacks_one || is_meant || count < 5 || facts.options.range.is_some() {
        return;
    }
    let goes_strong = |rows: &[&[Entry]]| {
        let recent = &rows[rows.len().saturating_sub(4)..];
        let newest = &recent[recent.len() - 1][0];
        recent.len() == 4
            && newest.origin + 1 == count
            && is_steady(recent)
            && newest.amount >= 0.7 * recent[2][0].amount
    };
    if facts.segments().all(goes_strong) {
        let newest = &facts.origins().labels[count - 1];
        let message = format!(
            "{} has no origin after {newest}, though its latest diagonal is a period later",
            facts.site
        );
        doubts.raise(vec![], message, |warning| {
            warning.hint("add the newest origin, unless the book has been closed")
        });
    }
}

fn unfilled_of_segment<'a>(facts: &'a Facts, segment: usize) -> &'a [Unfilled] {
    let all = &facts.traces.unfilled;
    let from = all.partition_point(|cell| cell.segment < segment);
    let to = all.partition_point(|cell| cell.segment <= segment);
    &all[from..to]
}

/// Whether the origins' first amounts are of one size.
pub fn is_steady(rows: &[&[Entry]]) -> bool {
    let firsts = rows.iter().map(|row| row[0].amount);
    let least = firsts.clone().fold(f64::MAX, f64::min);
    least > 0.0 && firsts.fold(0.0, f64::max) <= 3.0 * least
}

/// A cumulative row lacks one amount between two, where the rest of its age and its diagonal have them.
pub fn holes(facts: &Facts, doubts: &mut Doubts) {
    let pairs = facts.rows.iter().flat_map(|row| row.windows(2));
    let mut gaps = pairs.filter(|pair| pair[1].age > pair[0].age + 1).peekable();
    if facts.triangle.incremental || gaps.peek().is_none() {
        return;
    }
    let site = facts.site;
    let entries = &facts.triangle.entries;
    let ages: FxHashSet<usize> = entries.iter().map(|entry| entry.age).collect();
    let steps: FxHashSet<u64> = entries.iter().map(|entry| facts.step(entry).to_bits()).collect();
    for pair in gaps {
        let Entry { segment, origin, .. } = pair[0];
        let age = pair[0].age + 1;
        if ages.contains(&age) && steps.contains(&facts.calendar().step(origin, age).to_bits()) {
            let row = name_of(&facts.part(segment, &[origin]));
            let label = &facts.ages().labels[age];
            let message =
                format!("{site} has no amount for {row} at age {label}, but has later ones");
            doubts.raise(facts.part(segment, &[origin, age]), message, |warning| {
                warning
                    .note(format!(
                        "the averages go without its links; the amount before is in {}",
                        site.address(pair[0].place)
                    ))
                    .hint("fill it in, even if the amount has not changed")
            });
        }
    }
}

/// A few rows go on past the valuation and most do not, as when a row is pasted a column too far.
pub fn cells_past_it(facts: &Facts, doubts: &mut Doubts) {
    let Some(as_of) = facts.options.as_of.filter(|_| !facts.plan.adds_up) else { return };
    let site = facts.site;
    let mut late = FxHashMap::default();
    for cell in &facts.traces.late {
        late.entry((cell.segment, cell.origin)).or_insert(cell);
    }
    let oldest = facts.ends().map(|end| end.age).max().unwrap_or(0);
    for rows in facts.segments() {
        let ends = rows.iter().filter_map(|row| row.last());
        let open = ends.clone().filter(|end| end.age < oldest).count();
        let going_on = ends.filter_map(|end| Some((end, late.get(&(end.segment, end.origin))?)));
        if going_on.clone().count() * 2 >= open {
            continue;
        }
        for (end, cell) in going_on.filter(|(_, cell)| !cell.is_zero) {
            let message =
                format!("{} is valued after {}, and is left out", site.cell(cell.place), as_of.day);
            doubts.raise(facts.part(end.segment, &[end.origin]), message, |warning| {
                warning
                    .note("most rows have nothing so late")
                    .hint("check that the amounts of its row stand under their right ages")
            });
        }
    }
}

pub fn full_square(facts: &Facts, doubts: &mut Doubts) {
    let oldest = facts.ends().map(|end| end.age).max().unwrap_or(0);
    let newest = facts.ends().map(|end| end.origin).max().unwrap_or(0);
    let is_full = oldest > 0
        && facts.ends().any(|end| end.origin != newest)
        && facts.ends().all(|end| end.age == oldest);
    if !is_full || facts.plan.adds_up || facts.options.as_of.is_some() {
        return;
    }
    let site = facts.site;
    let message =
        format!("nothing is left to develop: every origin of {site} has an amount at the last age");
    let date =
        facts.calendar().month(newest, 0).map(|month| format!(": `as_of: {}`", Day::end_of(month)));
    let hint = format!(
        "if the later diagonals are projections, leave them out{}",
        date.unwrap_or_default()
    );
    doubts.raise(vec![], message, |warning| warning.hint(hint));
}

pub fn all_zeros(facts: &Facts, doubts: &mut Doubts) {
    let latest = facts.latest();
    let diagonal = facts.ends().filter(|end| facts.step(end) == facts.step(latest));
    if !facts.plan.adds_up
        && diagonal.clone().count() > 1
        && diagonal.clone().all(|entry| entry.amount == 0.0)
        && facts.triangle.entries.iter().any(|entry| entry.amount != 0.0)
    {
        let message = format!("the latest diagonal of {} is all zeros", facts.site);
        let hint = format!(
            "if they stand for unknown amounts, leave them out with {}",
            as_of_before(facts)
        );
        doubts.raise(vec![], message, |warning| warning.hint(hint));
    }
}

/// The option that leaves out the latest diagonal.
pub fn as_of_before(facts: &Facts) -> String {
    let latest = facts.latest();
    let calendar = facts.calendar();
    match calendar.month(latest.origin, latest.age) {
        Some(month) => format!("`as_of: {}`", Day::end_of(month - calendar.age_step as i32)),
        None => "`range`, or delete them".into(),
    }
}
