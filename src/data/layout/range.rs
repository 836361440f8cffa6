//! Looks just outside a `range`, which stays as it is while its sheet grows from review to review.

use super::ages::Mark;
use super::{Block, Form};
use crate::data::cell::{Area, Cell, Grid, Line, Place, Site};
use crate::data::spelling::words::mentions_total;
use crate::data::spelling::{any_number, is_figure};

/// Warns if the block goes on in step past the bottom or the right of its range.
pub fn check_edges(grid: &Grid, range: Area, block: &mut Block, site: &Site) {
    let area = block.area;
    let line = |row: u32| {
        grid.within(Area { top: row, bottom: row, left: area.left, right: u32::MAX }).pop()
    };
    let below = (area.bottom == range.bottom).then(|| next_row(block, &line)).flatten();
    let beside = (area.right == range.right).then(|| next_column(block, &line)).flatten();
    if let Some(place) = below.or(beside) {
        let message = format!(
            "the data in {site} goes on past `range`, which leaves out {}",
            site.address(place)
        );
        let hint = "widen the range; whole columns, as in `range: \"A:K\"`, take in new rows \
            by themselves";
        block.notes.warn(site.warning("range_too_small", message).hint(hint));
    }
}

/// Whether three labels of time are evenly spaced.
fn are_in_step(cells: [&Cell; 3]) -> bool {
    let [Some(first), Some(second), Some(third)] = cells.map(Mark::of) else { return false };
    let step = second.position() - first.position();
    third.is_like(&second) && step != 0.0 && third.position() - second.position() == step
}

/// The first cell of the row under the block, if that row is like those above it.
fn next_row<'a>(block: &Block, line: &impl Fn(u32) -> Option<Line<'a>>) -> Option<Place> {
    let bottom = block.area.bottom;
    let last = line(bottom)?;
    let next = line(bottom.checked_add(1)?)?.between(block.area.left, block.area.right);
    let keys = || block.keys.iter().flatten().copied();
    let has_amount = next
        .cells
        .iter()
        .any(|(column, cell)| !block.is_key(*column) && any_number(cell).is_some());
    let goes_on = match block.form {
        Form::List => {
            let is_alike = |column| {
                let cell = next.get(column);
                !cell.is_empty()
                    && is_figure(cell) == is_figure(last.get(column))
                    && !mentions_total(&cell.spelling())
            };
            keys().any(|column| is_figure(next.get(column))) && keys().all(is_alike)
        }
        Form::Wide { .. } => {
            let origin = *block.keys.last()?.first()?;
            are_in_step([line(bottom.checked_sub(1)?)?, last, next].map(|line| line.get(origin)))
        }
    };
    (has_amount && goes_on).then(|| next.place(next.cells[0].0))
}

/// The first amount under the heading that follows a wide triangle's last age, if it is the next age.
fn next_column<'a>(block: &Block, line: &impl Fn(u32) -> Option<Line<'a>>) -> Option<Place> {
    let Form::Wide { across, .. } = &block.form else { return None };
    let [.., (_, before), (column, last)] = &across[..] else { return None };
    if !are_in_step([before, last, line(block.area.top)?.get(column + 1)]) {
        return None;
    }
    let mut lines = block.rows.iter().filter_map(|row| line(*row));
    lines.find(|line| any_number(line.get(column + 1)).is_some()).map(|line| line.place(column + 1))
}
