//! Places an exhibit's charts under it, and says which cells each series reads.

use super::{Address, Book, Content, Look, Part, Style};
use crate::eval::Presence;
use crate::graph::{self, AxisId, ChartKind, Exhibit, NodeId, Place};

/// How many rows a chart covers.
pub const CHART_ROWS: usize = 16;

pub struct Chart {
    pub at: Address,
    pub title: Caption,
    pub kind: ChartKind,
    pub x_title: Option<Caption>,
    pub series: Vec<Series>,
    /// The number format of the value axis.
    pub format: String,
}

pub struct Series {
    pub name: Caption,
    pub values: Points,
    /// The labels, or a scatter's x values.
    pub along: Option<Points>,
}

/// Text in a chart. One that could be taken for a reference is read from a cell under the chart.
pub enum Caption {
    Text(String),
    Cell(Address),
}

/// A line of cells.
#[derive(Clone)]
pub struct Points {
    pub first: Address,
    pub last: Address,
    /// The value and its cells, if the exhibit does not show them, or if some may hold the empty
    /// text, which a line would draw as 0.
    gaps: Option<(NodeId, Vec<usize>)>,
}

impl Chart {
    /// The first and last of each line of cells that it reads.
    pub fn ranges(&self) -> impl Iterator<Item = (Address, Address)> + '_ {
        let names = self.series.iter().map(|series| &series.name);
        let captions = names.chain([&self.title]).chain(&self.x_title);
        let cells = captions.filter_map(|caption| match caption {
            Caption::Cell(cell) => Some((*cell, *cell)),
            Caption::Text(_) => None,
        });
        let points = self.series.iter().flat_map(|own| own.along.iter().chain([&own.values]));
        cells.chain(points.map(|points| (points.first, points.last)))
    }
}

impl Book<'_> {
    pub(super) fn draw_chart(
        &mut self,
        sheet: usize,
        exhibit: &Exhibit,
        chart: &graph::Chart,
        page: &Place,
    ) {
        let (graph, at) = (self.graph, self.skip(sheet, CHART_ROWS));
        self.keep_together(at);
        self.skip(sheet, 1);
        // So that the page reaches the foot of the chart.
        self.put(at.offset(CHART_ROWS - 1, 0), Content::Empty, Look::default());
        let mut hidden = 0;
        let mut caption = |book: &mut Self, text: String| {
            let text = text.replace(char::is_control, " ");
            if !text.starts_with('=') && !text.contains('!') {
                return Caption::Text(text);
            }
            hidden += 1;
            let cell = at.offset(hidden % (CHART_ROWS - 1), hidden / (CHART_ROWS - 1));
            book.put(cell, Content::text(text), Look::of(Style::Faint));
            Caption::Cell(cell)
        };
        let mut series = vec![];
        for node in chart.items.iter().copied() {
            let is_other =
                |axis: &AxisId| Some(*axis) != chart.along && graph[node].axes.contains(axis);
            let other: Vec<AxisId> =
                exhibit.rows.into_iter().chain(exhibit.across).filter(is_other).collect();
            for place in graph.places(&other, page) {
                let is_drawn =
                    |place: Place| self.values.at(graph, node, &place).presence != Presence::Never;
                if !graph.places(chart.along.as_slice(), &place).any(is_drawn) {
                    continue;
                }
                let own =
                    Some(self.label_of(node)).filter(|_| other.is_empty() || chart.items.len() > 1);
                let name = own
                    .into_iter()
                    .chain(other.iter().map(|axis| graph.label(*axis, &place).to_string()));
                let name = caption(self, name.collect::<Vec<_>>().join(": "));
                let values = self.points(exhibit, chart, node, &place);
                let along = match chart.x {
                    Some(x) => Some(self.points(exhibit, chart, x, &place)),
                    None => self.labels_along(exhibit, chart, node, &values),
                };
                series.push(Series { name, values, along });
            }
        }
        let x_title = chart
            .x
            .map(|x| self.label_of(x))
            .or(chart.along.map(|axis| graph[axis].heading.clone()));
        let (title, x_title) =
            (caption(self, chart.title.clone()), x_title.map(|text| caption(self, text)));
        let format = match self.formats.needs_scale(chart.items[0]) {
            true => crate::number_format::IN_UNITS.to_owned(),
            false => self.formats.of(chart.items[0]).to_string(),
        };
        if !series.is_empty() {
            self.sheets[sheet].charts.push(Chart {
                at,
                title,
                kind: chart.kind,
                x_title,
                series,
                format,
            });
        }
    }

    /// The cells of a value on the page just drawn, along the chart's axis.
    fn points(
        &self,
        exhibit: &Exhibit,
        chart: &graph::Chart,
        node: NodeId,
        around: &Place,
    ) -> Points {
        let (graph, axes) = (self.graph, &self.graph[node].axes);
        let places: Vec<Place> = graph.places(chart.along.as_slice(), around).collect();
        let cells = || places.iter().map(|place| place.cell(graph, axes)).collect();
        if chart.kind == ChartKind::Histogram {
            return Points {
                first: Address::default(),
                last: Address::default(),
                gaps: Some((node, cells())),
            };
        }
        let address = |place: &Place| {
            let on = |axis: Option<AxisId>| {
                axis.filter(|axis| axes.contains(axis)).map_or(0, |axis| place.on(axis))
            };
            self.drawn[&node].offset(on(exhibit.rows), on(exhibit.across))
        };
        let may_be_text =
            |place: &Place| self.values.at(graph, node, place).presence == Presence::Sometimes;
        let has_gaps = !matches!(chart.kind, ChartKind::Column | ChartKind::Stacked)
            && places.iter().any(may_be_text);
        let gaps = has_gaps.then(|| (node, cells()));
        Points { first: address(&places[0]), last: address(&places[places.len() - 1]), gaps }
    }

    fn labels_along(
        &self,
        exhibit: &Exhibit,
        chart: &graph::Chart,
        node: NodeId,
        values: &Points,
    ) -> Option<Points> {
        let is_down = Some(chart.along?) == exhibit.rows;
        let label = |cell: Address| match is_down {
            true => Address { column: 0, ..cell },
            false => Address { row: self.heading_rows[&node], ..cell },
        };
        Some(Points { first: label(values.first), last: label(values.last), gaps: None })
    }

    /// Gives series that may be blank a copy on the Workings sheet, in which a blank is `#N/A`.
    pub(super) fn draw_chart_points(&mut self) {
        for sheet in 0..self.sheets.len() {
            let mut charts = std::mem::take(&mut self.sheets[sheet].charts);
            for chart in &mut charts {
                let lines = chart
                    .series
                    .iter_mut()
                    .flat_map(|series| series.along.iter_mut().chain([&mut series.values]));
                let lines: Vec<&mut Points> =
                    lines.filter(|points| points.gaps.is_some()).collect();
                if chart.kind == ChartKind::Histogram {
                    lines.into_iter().for_each(|points| self.find_points(points));
                } else if !lines.is_empty() {
                    self.copy_points(sheet, lines);
                }
            }
            self.sheets[sheet].charts = charts;
        }
    }

    /// Points at the cells where they live.
    fn find_points(&self, points: &mut Points) {
        let Some((node, cells)) = points.gaps.take() else { return };
        let address = |cell: &usize| {
            Some(self.home(node)?.address(self.graph, &Place::of(self.graph, node, *cell)))
        };
        if let Some(ends) = cells.first().and_then(address).zip(cells.last().and_then(address)) {
            (points.first, points.last) = ends;
        }
    }

    fn copy_points(&mut self, from: usize, lines: Vec<&mut Points>) {
        let longest = lines
            .iter()
            .filter_map(|points| points.gaps.as_ref())
            .map(|(_, cells)| cells.len())
            .max();
        let sheet = self.register_with_room(Part::Workings, longest.unwrap_or(0));
        let (start, title) =
            (self.cursor(sheet), format!("Points of a chart on {}", self.sheets[from].name));
        self.paragraph(sheet, Style::Section, Content::text(title));
        self.paragraph(
            sheet,
            Style::Note,
            Content::text("A column for each series. #N/A leaves a gap where a figure is blank."),
        );
        let top = self.skip(sheet, longest.unwrap_or(0));
        for (column, points) in (1..).zip(lines) {
            let Some((node, cells)) = points.gaps.take() else { continue };
            (points.first, points.last) =
                (top.offset(0, column), top.offset(cells.len() - 1, column));
            for (row, cell) in cells.into_iter().enumerate() {
                if self.values.at(self.graph, node, &Place::of(self.graph, node, cell)).presence
                    != Presence::Never
                {
                    let look = Look {
                        align: super::Align::Right,
                        format: Some(self.formats.of(node)),
                        ..Look::default()
                    };
                    self.put(top.offset(row, column), Content::Point(node, cell), look);
                }
            }
        }
        self.keep_together(start);
        self.skip(sheet, 1);
    }
}
