//! A waterfall chart, as stacked columns on an invisible base, which every spreadsheet program draws.

use rust_xlsxwriter::{
    Chart, ChartAxisLabelPosition, ChartDataLabel, ChartDataLabelPosition, ChartFont, ChartFormat,
    ChartLine, ChartMarker, ChartSolidFill, ChartType, Worksheet,
};

use super::{Page, Written};
use crate::xlsx::style::{self, GREEN, GREY, NAVY, RED};

/// The rows that the chart covers.
const CHART_ROWS: u32 = 19;

/// The chart's numbers stand from this row and column on, outside the printed area.
const FIRST: u32 = 3;
const DATA: u16 = 7;
/// The column of the heights at which the labels stand.
const TOP: u16 = DATA + 1 + SERIES.len() as u16;

/// What each series is called, and its colour. A step that crosses 0 has a part on each side.
const SERIES: [(&str, Option<u32>); 6] = [
    ("Base", None),
    ("Figure", Some(NAVY)),
    ("Rise", Some(RED)),
    ("Rise below 0", Some(RED)),
    ("Fall", Some(GREEN)),
    ("Fall below 0", Some(GREEN)),
];

impl Page<'_> {
    /// Draws the bars in the next rows. `code` is the number format of their levels.
    pub fn waterfall(&mut self, bars: &[Bar], code: &str) -> Written {
        write_numbers(self.sheet, bars, code)?;
        let chart = chart(&self.sheet.name(), bars, code);
        self.sheet.insert_chart_with_offset(self.row(), 0, &chart, 0, 6)?;
        (0..CHART_ROWS).try_for_each(|_| self.next())
    }
}

/// A column of the chart: its name, its label, and the levels at which it starts and ends.
pub struct Bar {
    pub name: String,
    pub label: String,
    /// None for a whole figure.
    pub from: Option<f64>,
    pub to: f64,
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

fn write_numbers(sheet: &mut Worksheet, bars: &[Bar], code: &str) -> Written {
    let faint = style::base().set_font_color(GREY);
    let headings =
        ["For the chart"].into_iter().chain(SERIES.map(|(name, _)| name)).chain(["Label at"]);
    sheet
        .write_row_with_format(FIRST - 1, DATA, headings, &faint)?
        .set_column_range_width(DATA, TOP, 14)?;
    let high = |bar: &Bar| bar.to.max(bar.from.unwrap_or(0.0));
    for (row, bar) in (FIRST..).zip(bars) {
        sheet.write_string_with_format(row, DATA, &bar.name, &faint)?;
        let numbers = heights(bar).into_iter().chain([high(bar)]);
        sheet.write_row_with_format(row, DATA + 1, numbers, &faint.clone().set_num_format(code))?;
    }
    Ok(())
}

/// `name` is that of the sheet with the numbers.
fn chart(name: &str, bars: &[Bar], code: &str) -> Chart {
    let last = FIRST + bars.len() as u32 - 1;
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
            .set_categories((name, FIRST, DATA, last, DATA))
            .set_values((name, FIRST, column, last, column));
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
        .set_categories((name, FIRST, DATA, last, DATA))
        .set_values((name, FIRST, TOP, last, TOP));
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
    chart
}
