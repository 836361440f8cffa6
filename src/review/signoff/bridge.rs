//! The bridge as a waterfall chart and a table.

use crate::diagnostic::counted;
use crate::number_format;
use crate::review::report::Bridge;
use crate::xlsx::memo::{Bar, Look, Memo, Page, Written, number_code, signed};

const WIDTHS: [f64; 5] = [58.0, 16.0, 16.0, 30.0, 10.0];

const MOST_SEGMENTS: usize = 5_000;

pub fn write(memo: &mut Memo, bridge: &Bridge) -> Written {
    let mut page = memo.page("Bridge", &format!("Bridge of {}", bridge.name), &WIDTHS)?;
    let key = "The causes were applied in this order, and the figure calculated again after each.";
    page.paragraph(key, Look::Faint)?;
    let code = number_code(bridge.old, bridge.new);
    page.waterfall(&bars(bridge, &code), &code)?;
    table(&mut page, bridge, &code, false)?;
    if !bridge.segments.is_empty() {
        page.break_here()?;
    }
    for segment in bridge.segments.iter().take(MOST_SEGMENTS) {
        page.section(&segment.name)?;
        table(&mut page, segment, &code, true)?;
    }
    if let Some(rest @ 1..) = bridge.segments.len().checked_sub(MOST_SEGMENTS) {
        page.paragraph(&format!("… and {}", counted(rest, "other segment")), Look::Faint)?;
    }
    page.print_up_to_here()
}

/// A table that `is_short` leaves out the steps that move nothing.
fn table(page: &mut Page, bridge: &Bridge, code: &str, is_short: bool) -> Written {
    page.text(0, "Step", Look::Heading)?;
    page.text(1, "Effect", Look::FigureHeading)?;
    page.text(2, "Figure", Look::FigureHeading)?;
    page.reviewer_headings(3)?;
    page.text(0, "Old", Look::Bold)?;
    page.number(2, bridge.old, Look::Bold, code)?;
    page.next()?;
    let mut level = bridge.old;
    for (at, step) in
        bridge.steps.iter().enumerate().filter(|(_, step)| !is_short || step.amount != 0.0)
    {
        level += step.amount;
        page.text(0, &format!("{}. {}", at + 1, step.cause), Look::Plain)?;
        page.number(1, step.amount, Look::Plain, &signed(code))?;
        page.formula(2, &format!("C{}+B{}", page.row(), page.row() + 1), level, Look::Plain, code)?;
        page.reviewer_fields(3)?;
    }
    page.text(0, "New", Look::Bold)?;
    page.number(1, bridge.new - bridge.old, Look::Bold, &signed(code))?;
    page.number(2, bridge.new, Look::Bold, code)?;
    page.next()
}

fn bars(bridge: &Bridge, code: &str) -> Vec<Bar> {
    let whole = |name: &str, to| Bar {
        name: name.into(),
        label: number_format::show(to, code),
        from: None,
        to,
    };
    let (mut bars, mut level) = (vec![whole("Old", bridge.old)], bridge.old);
    let moving = bridge.steps.iter().enumerate().filter(|(_, step)| step.amount != 0.0);
    let room = 360 / (moving.clone().count() + 2);
    for (at, step) in moving {
        let words: String =
            step.cause.chars().filter(|c| !c.is_control()).take(room.min(70)).collect();
        let cut = if words.len() < step.cause.len() { "…" } else { "" };
        // A chart wraps its labels only at spaces.
        let name = if room < 20 {
            (at + 1).to_string()
        } else {
            format!("{}. {}{cut}", at + 1, words.replace('[', " ["))
        };
        let label = format!(
            "{}{}",
            if step.amount > 0.0 { "+" } else { "" },
            number_format::show(step.amount, code)
        );
        bars.push(Bar { name, label, from: Some(level), to: level + step.amount });
        level += step.amount;
    }
    bars.push(whole("New", bridge.new));
    bars
}
