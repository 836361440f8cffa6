//! Old and new values, with as many digits as it takes to tell them apart.

use crate::readback::change::Change;
use crate::review::report::Bridge;
use crate::scalar::{Scalar, grouped, places_apart, shortest, significant};

/// Longer text is cut down to the part that differs.
const LONGEST: usize = 160;

/// The old value, the new one and the change. What is absent is empty.
pub fn of(change: &Change) -> [String; 3] {
    if let (Some(Scalar::Number(old)), Some(Scalar::Number(new)), Some(by)) =
        (&change.old, &change.new, change.difference())
    {
        let places = places_apart(&[*old, *new], by);
        let is_year = is_year(old) && is_year(new);
        let show = |value: f64| if is_year { shortest(value) } else { number(value, places) };
        return [
            show(*old),
            show(*new),
            if by == 0.0 { String::new() } else { signed(by, places) },
        ];
    }
    let kinds_differ =
        change.old.as_ref().map(Scalar::kind) != change.new.as_ref().map(Scalar::kind);
    let [old, new] = [&change.old, &change.new].map(|value| match value {
        None => String::new(),
        Some(Scalar::Number(value)) if is_year(value) => shortest(*value),
        Some(Scalar::Number(value)) => number(*value, places_apart(&[*value], 0.0)),
        // Without quotes, these would look like what they are not.
        Some(quoted @ Scalar::Text(text))
            if text.is_empty()
                || text.trim() != text
                || (kinds_differ && text.parse::<f64>().is_ok()) =>
        {
            quoted.literal()
        }
        Some(other) => other.to_string(),
    });
    let common = old.chars().zip(new.chars()).take_while(|(a, b)| a == b).count();
    let is_long = old.chars().count().max(new.chars().count()) > LONGEST;
    let skipped = if is_long && common > LONGEST / 2 { common - LONGEST / 4 } else { 0 };
    [excerpt(&old, skipped), excerpt(&new, skipped), String::new()]
}

/// A year has no comma.
fn is_year(number: &f64) -> bool {
    number.fract() == 0.0 && (1900.0..2100.0).contains(number)
}

fn excerpt(text: &str, skipped: usize) -> String {
    let mut letters = text.chars().skip(skipped);
    let kept: String = letters.by_ref().take(LONGEST).collect();
    let mark = |is_cut: bool| if is_cut { "…" } else { "" };
    format!("{}{kept}{}", mark(skipped > 0), mark(letters.next().is_some()))
}

fn number(value: f64, places: usize) -> String {
    if value != 0.0 && !(1e-7..1e18).contains(&value.abs()) {
        format!("{:e}", significant(value))
    } else {
        grouped(value, places)
    }
}

fn signed(value: f64, places: usize) -> String {
    format!("{}{}", if value > 0.0 { "+" } else { "" }, number(value, places))
}

/// A bridge as a table: headings, then rows from the old figure to the new. Segments stand beside
/// the whole if they are few, and are left to JSON if not.
pub fn bridge(whole: &Bridge) -> Vec<Vec<String>> {
    let segments = if whole.segments.len() <= 8 { &whole.segments[..] } else { &[] };
    let columns = || segments.iter().chain([whole]);
    let places = places_apart(&[whole.old, whole.new], whole.new - whole.old);
    let row = |label: &str, figure: &dyn Fn(&Bridge) -> String| {
        std::iter::once(label.to_owned()).chain(columns().map(figure)).collect()
    };
    let mut rows: Vec<Vec<String>> = vec![row("Step", &|bridge| bridge.name.clone())];
    if !segments.is_empty() {
        rows[0][segments.len() + 1] = "Sum".into();
    }
    rows.push(row("Old", &|bridge| grouped(bridge.old, places)));
    for (at, step) in whole.steps.iter().enumerate() {
        let amount = |bridge: &Bridge| {
            let amount = bridge.steps.get(at).map_or(0.0, |step| step.amount);
            signed(crate::scalar::round(amount, places as i32), places)
        };
        rows.push(row(&format!("{}. {}", at + 1, step.cause), &amount));
    }
    rows.push(row("New", &|bridge| grouped(bridge.new, places)));
    rows
}
