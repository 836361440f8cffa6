//! The bridge as a table and a waterfall chart.
//!
//! The chart is one of stacked columns on an invisible base, which every spreadsheet program draws.

use rust_xlsxwriter::{
    Chart, ChartAxisLabelPosition, ChartDataLabel, ChartDataLabelPosition, ChartFont, ChartFormat,
    ChartLine, ChartMarker, ChartSolidFill, ChartType, Worksheet, XlsxError,
};

use super::page::{Look, Page, format, number_code, signed};
use crate::number_format;
use crate::review::report::Bridge;
use crate::xlsx::style::{GREEN, GREY, NAVY, RED};

const WIDTHS: [f64; 5] = [58.0, 16.0, 16.0, 30.0, 10.0];

/// The rows that the chart covers.
const CHART_ROWS: u32 = 19;

/// The chart's numbers stand from this column on, outside the printed area.
const DATA: u16 = 7;

/// What each series is called, and its colour. A step that crosses 0 has a part on each side.
const SERIES: [(&str, Option<u32>); 6] = [
    ("Base", None),
    ("Figure", Some(NAVY)),
    ("Rise", Some(RED)),
    ("Rise below 0", Some(RED)),
    ("Fall", Some(GREEN)),
    ("Fall below 0", Some(GREEN)),
];

pub fn write(sheet: &mut Worksheet, name: &str, bridge: &Bridge) -> Result<(), XlsxError> {
    let mut page = Page::new(sheet, name, &format!("Bridge of {}", bridge.name), &WIDTHS)?;
    page.paragraph(
        "The causes were applied in this order, and the figure calculated again after each.",
        Look::Faint,
    )?;
    let code = number_code(bridge.old, bridge.new);
    let chart = chart(page.sheet, name, bridge, &code)?;
    page.sheet.insert_chart_with_offset(page.row, 0, &chart, 0, 6)?;
    (0..CHART_ROWS).try_for_each(|_| page.next())?;
    table(&mut page, bridge, &code, false)?;
    if !bridge.segments.is_empty() {
        page.sheet.set_page_breaks(&[page.row])?;
    }
    for segment in bridge.segments.iter().take(5_000) {
        page.section(&segment.name)?;
        table(&mut page, segment, &code, true)?;
    }
    page.sheet.set_print_area(0, 0, page.row, WIDTHS.len() as u16 - 1).map(drop)
}

/// A table that `is_short` leaves out the steps that move nothing.
fn table(page: &mut Page, bridge: &Bridge, code: &str, is_short: bool) -> Result<(), XlsxError> {
    page.text(0, "Step", Look::Heading)?;
    page.text(1, "Effect", Look::FigureHeading)?;
    page.text(2, "Figure", Look::FigureHeading)?;
    page.reviewer_headings(3)?;
    page.text(0, "Old", Look::Bold)?;
    page.number(2, bridge.old, format(Look::Bold), code)?;
    page.next()?;
    let mut level = bridge.old;
    for (at, step) in
        bridge.steps.iter().enumerate().filter(|(_, step)| !is_short || step.amount != 0.0)
    {
        level += step.amount;
        page.text(0, &format!("{}. {}", at + 1, step.cause), Look::Plain)?;
        page.number(1, step.amount, format(Look::Plain), &signed(code))?;
        page.formula(
            2,
            &format!("C{}+B{}", page.row, page.row + 1),
            level,
            &format(Look::Plain).set_num_format(code),
        )?;
        page.reviewer_fields(3)?;
    }
    page.text(0, "New", Look::Bold)?;
    page.number(1, bridge.new - bridge.old, format(Look::Bold), &signed(code))?;
    page.number(2, bridge.new, format(Look::Bold), code)?;
    page.next()
}

/// A column of the chart: its name, its label, and the levels at which it starts and ends.
struct Bar {
    name: String,
    label: String,
    from: Option<f64>,
    to: f64,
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

/// The heights of a bar in each of [`SERIES`].
fn heights(bar: &Bar) -> [f64; 6] {
    let Some(from) = bar.from else { return [0.0, bar.to, 0.0, 0.0, 0.0, 0.0] };
    let (low, high) = (from.min(bar.to), from.max(bar.to));
    let base = low.max(0.0) + high.min(0.0);
    let (above, below) = (high.max(0.0) - low.max(0.0), low.min(0.0) - high.min(0.0));
    if bar.to > from {
        [base, 0.0, above, below, 0.0, 0.0]
    } else {
        [base, 0.0, 0.0, 0.0, above, below]
    }
}

/// Writes the chart's numbers, and draws it from them.
fn chart(
    sheet: &mut Worksheet,
    name: &str,
    bridge: &Bridge,
    code: &str,
) -> Result<Chart, XlsxError> {
    let (bars, faint) = (bars(bridge, code), crate::xlsx::style::base().set_font_color(GREY));
    let (first, last, top) = (3, 2 + bars.len() as u32, DATA + 1 + SERIES.len() as u16);
    let headings =
        ["For the chart"].into_iter().chain(SERIES.map(|(name, _)| name)).chain(["Label at"]);
    sheet
        .write_row_with_format(first - 1, DATA, headings, &faint)?
        .set_column_range_width(DATA, top, 14)?;
    let high = |bar: &Bar| bar.to.max(bar.from.unwrap_or(0.0));
    for (row, bar) in (first..).zip(&bars) {
        sheet.write_string_with_format(row, DATA, &bar.name, &faint)?;
        let numbers = heights(bar).into_iter().chain([high(bar)]);
        sheet.write_row_with_format(row, DATA + 1, numbers, &faint.clone().set_num_format(code))?;
    }
    let font = || ChartFont::new().set_name("Calibri").set_size(9).set_color(0x374151).clone();
    let (mut chart, mut labels) =
        (Chart::new(ChartType::ColumnStacked), Chart::new(ChartType::Line));
    for (column, (title, colour)) in (DATA + 1..).zip(SERIES) {
        let mut format = ChartFormat::new();
        match colour {
            Some(colour) => format.set_solid_fill(ChartSolidFill::new().set_color(colour)),
            None => format.set_no_fill(),
        };
        let series =
            chart.add_series().set_name(title).set_gap(45).set_format(format.set_no_border());
        series
            .set_categories((name, first, DATA, last, DATA))
            .set_values((name, first, column, last, column));
    }
    let label = |bar: &Bar| {
        ChartDataLabel::new()
            .set_value(&*bar.label)
            .set_font(&font())
            .set_position(ChartDataLabelPosition::Above)
            .to_custom()
    };
    let series =
        labels.add_series().set_name("Label at").set_format(ChartFormat::new().set_no_line());
    series
        .set_categories((name, first, DATA, last, DATA))
        .set_values((name, first, top, last, top));
    series.set_marker(ChartMarker::new().set_none());
    series.set_data_label(
        ChartDataLabel::new()
            .show_value()
            .set_position(ChartDataLabelPosition::Above)
            .set_font(&font()),
    );
    series.set_custom_data_labels(&bars.iter().map(label).collect::<Vec<_>>());
    chart.combine(&labels);
    chart.legend().set_hidden();
    chart.x_axis().set_font(&font()).set_label_position(ChartAxisLabelPosition::Low);
    chart
        .y_axis()
        .set_font(&font())
        .set_num_format(code)
        .set_format(ChartFormat::new().set_no_line());
    chart.y_axis().set_major_gridlines_line(ChartLine::new().set_color(0xE5E7EB));
    // Small steps on a large figure would be slivers on an axis from 0.
    let (low, high) = bars
        .iter()
        .fold((f64::MAX, f64::MIN), |(low, high), bar| (low.min(bar.to), high.max(bar.to)));
    if low > 4.0 * (high - low) && high > low {
        let unit = 10_f64.powf((high - low).log10().floor());
        chart.y_axis().set_min(((low - (high - low)) / unit).floor() * unit);
        chart.y_axis().set_name("The axis does not start at 0").set_name_font(font().unset_bold());
    }
    chart.chart_area().set_format(ChartFormat::new().set_no_border());
    chart.set_width(900).set_height(CHART_ROWS * 20 - 14);
    Ok(chart)
}
