//! Native Excel charts, in the report's colours.

use rust_xlsxwriter::{
    Chart, ChartAxis, ChartAxisLabelPosition, ChartFont, ChartFormat, ChartLegendPosition,
    ChartLine, ChartMarker, ChartMarkerType, ChartRange, ChartSolidFill, ChartType,
};

use super::style::{GREY, NAVY};
use crate::graph::ChartKind;
use crate::layout::{self, Book, CHART_ROWS, Caption, Points};
use crate::number_format;

const PALETTE: [u32; 8] = [NAVY, 0x9DB2D3, 0xD08C2E, 0x3F8F7A, 0xA23B3B, GREY, 0x7A5AA6, 0xB5B04A];
const PALE: u32 = 0xC9D6EA;
const GRID: u32 = 0xE5E7EB;

/// `width` is in pixels.
pub fn draw(book: &Book, own: &layout::Chart, width: u32) -> Chart {
    let mut chart = Chart::new(match own.kind {
        ChartKind::Line | ChartKind::Range => ChartType::Line,
        ChartKind::Column | ChartKind::Histogram => ChartType::Column,
        ChartKind::Stacked => ChartType::ColumnStacked,
        ChartKind::Scatter => ChartType::Scatter,
    });
    let range = |first: layout::Address, last: layout::Address| {
        let sheet = &book.sheets[first.sheet].name;
        ChartRange::new_from_range(
            sheet,
            first.row,
            first.column as u16,
            last.row,
            last.column as u16,
        )
    };
    let points = |points: &Points| range(points.first, points.last);
    let caption = |caption: &Caption| match caption {
        Caption::Text(text) => ChartRange::new_from_string(text),
        Caption::Cell(cell) => range(*cell, *cell),
    };
    let count = own.series.len();
    for (index, line) in own.series.iter().enumerate() {
        let series =
            chart.add_series().set_name(&caption(&line.name)).set_values(&points(&line.values));
        if let Some(along) = &line.along {
            series.set_categories(&points(along));
        }
        let colour = colour(index, count);
        let fill = || {
            ChartFormat::new()
                .set_solid_fill(ChartSolidFill::new().set_color(colour))
                .set_no_border()
                .clone()
        };
        let marker = |shape, size| {
            ChartMarker::new().set_type(shape).set_size(size).set_format(&mut fill()).clone()
        };
        match own.kind {
            ChartKind::Line => series
                .set_format(
                    ChartFormat::new().set_line(ChartLine::new().set_color(colour).set_width(1.75)),
                )
                .set_marker(&marker(ChartMarkerType::Circle, 4)),
            ChartKind::Column | ChartKind::Stacked => series.set_format(&mut fill()).set_gap(60),
            ChartKind::Histogram => series.set_format(&mut fill()).set_gap(8),
            ChartKind::Scatter => series
                .set_format(ChartFormat::new().set_no_line())
                .set_marker(&marker(ChartMarkerType::Circle, 6)),
            ChartKind::Range => {
                let shape = if count == 3 && index == 1 {
                    ChartMarkerType::Diamond
                } else {
                    ChartMarkerType::Square
                };
                series.set_format(ChartFormat::new().set_no_line()).set_marker(&marker(shape, 8))
            }
        };
    }
    if own.kind == ChartKind::Range {
        chart
            .set_high_low_lines(true)
            .set_high_low_lines_format(ChartLine::new().set_color(GREY).set_width(1.5));
    }
    chart.title().set_name(&caption(&own.title)).set_font(font(NAVY).set_size(10).set_bold());
    if let Some(title) = &own.x_title {
        chart.x_axis().set_name(&caption(title)).set_name_font(font(GREY).unset_bold());
    }
    dress(chart.x_axis())
        .set_label_position(ChartAxisLabelPosition::Low)
        .set_major_gridlines(false);
    dress(chart.y_axis())
        .set_label_position(ChartAxisLabelPosition::Low)
        .set_num_format(number_format::for_excel(&own.format));
    chart
        .y_axis()
        .set_major_gridlines(true)
        .set_major_gridlines_line(ChartLine::new().set_color(GRID));
    match count {
        2..=16 => chart.legend().set_position(ChartLegendPosition::Bottom).set_font(&font(GREY)),
        _ => chart.legend().set_hidden(),
    };
    chart.chart_area().set_format(ChartFormat::new().set_no_border());
    chart.set_width(width).set_height(CHART_ROWS as u32 * 20 - 4);
    chart
}

/// The XML of a scatter chart in the order of the schema; nothing for a chart of another kind.
/// rust_xlsxwriter puts each series' marker before its line, where Excel may take it for damage.
pub fn scatter_in_order(xml: &str) -> Option<String> {
    if !xml.contains("<c:scatterChart>") {
        return None;
    }
    let reordered = |series: &str| {
        let (start, rest) = series.split_at(series.find("<c:marker>")?);
        let (marker, rest) = rest.split_once("</c:marker>")?;
        let (line, rest) = rest.strip_prefix("<c:spPr>")?.split_once("</c:spPr>")?;
        Some(format!("{start}<c:spPr>{line}</c:spPr>{marker}</c:marker>{rest}"))
    };
    let series = xml.split_inclusive("</c:ser>");
    Some(series.map(|series| reordered(series).unwrap_or_else(|| series.to_owned())).collect())
}

fn font(colour: u32) -> ChartFont {
    ChartFont::new().set_name("Calibri").set_size(9).set_color(colour).clone()
}

fn dress(axis: &mut ChartAxis) -> &mut ChartAxis {
    axis.set_font(&font(GREY))
        .set_format(ChartFormat::new().set_line(ChartLine::new().set_color(GRID)))
}

/// A few series get distinct colours. Many are years or ages, and darken in order.
fn colour(index: usize, count: usize) -> u32 {
    if count <= PALETTE.len() {
        return PALETTE[index];
    }
    let channel = |shift: u32| {
        let (from, to) = (f64::from(PALE >> shift & 0xFF), f64::from(NAVY >> shift & 0xFF));
        ((from + (to - from) * index as f64 / (count - 1) as f64) as u32) << shift
    };
    channel(16) | channel(8) | channel(0)
}
