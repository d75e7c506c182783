//! A sweep as one page: its verdicts as a map, and its measures as curves. Both run along one constant.

use std::collections::HashMap;

use super::markup::{Html, html};
use crate::model::measure::Figure;
use crate::report::sweep::Row;
use crate::report::{Status, counted};

/// The page draws every setting.
pub const MOST_SETTINGS: u64 = 100_000;
/// With no more lines in the map, all chances of one line share a chart.
const MOST_CHARTS: usize = 6;
const MOST_COLUMN_TITLES: usize = 20;
/// The chart, and the part of it inside the axes.
const SIZE: [f64; 2] = [560.0, 320.0];
const PLOT: [[f64; 2]; 2] = [[56.0, 545.0], [280.0, 12.0]];

/// What the page keeps of one row.
pub struct Point {
    setting: Vec<(String, String)>,
    status: Status,
    culprits: Vec<String>,
    figures: Vec<Option<Figure>>,
}

impl Point {
    pub fn of(row: &Row) -> Self {
        let culprits = row
            .checked
            .iter()
            .flat_map(|outcome| outcome.entries())
            .filter(|it| it.status() != Status::Holds && it.status() == row.status());
        Self {
            setting: row.setting.to_vec(),
            status: row.status(),
            culprits: culprits.map(|check| check.name.clone()).collect(),
            figures: row.checked.iter().flat_map(|outcome| &outcome.measures).map(|measure| measure.figure).collect(),
        }
    }
}

/// The points by the setting of the other constants, and then by their place along the axis.
struct Plane<'p> {
    axis: &'p str,
    columns: Vec<&'p str>,
    lines: Vec<(String, HashMap<usize, &'p Point>)>,
}

impl<'p> Plane<'p> {
    fn new(points: &'p [Point], axis: &'p str) -> Self {
        let value = |point: &'p Point| {
            point.setting.iter().find(|(name, _)| name == axis).map_or("", |(_, value)| value.as_str())
        };
        let mut seen = std::collections::HashSet::new();
        let mut columns: Vec<_> = points.iter().map(value).filter(|&it| seen.insert(it)).collect();
        columns.sort_by(|a, b| a.parse().unwrap_or(f64::NAN).total_cmp(&b.parse().unwrap_or(f64::NAN)));
        let places: HashMap<_, _> = columns.iter().copied().zip(0..).collect();
        let (mut lines, mut numbers) = (Vec::new(), HashMap::new());
        for point in points {
            let others: Vec<_> = point
                .setting
                .iter()
                .filter(|(name, _)| name != axis)
                .map(|(name, value)| format!("{name}={value}"))
                .collect();
            let number = *numbers.entry(others.join(" ")).or_insert_with_key(|title| {
                lines.push((title.clone(), HashMap::new()));
                lines.len() - 1
            });
            lines[number].1.insert(places[value(point)], point);
        }
        Self { axis, columns, lines }
    }

    fn map(&self) -> Html {
        let stride = self.columns.len().div_ceil(MOST_COLUMN_TITLES).max(1);
        let titles =
            self.columns.chunks(stride).map(|columns| html!(r#"<th colspan="{}">{}"#, columns.len(), columns[0]));
        let cell = |column: usize, point: Option<&&Point>| {
            point.map_or(html!("<td>"), |point| {
                let title = format!(
                    "{}={}: {} {}",
                    self.axis,
                    self.columns[column],
                    point.status.as_str(),
                    point.culprits.join(", ")
                );
                html!(
                    r#"<td class="{}" title="{}">{}"#,
                    point.status.as_str().replace(' ', "-"),
                    title.trim_end(),
                    mark(point.status)
                )
            })
        };
        let line = |(title, points): &(String, HashMap<usize, &Point>)| {
            html!(
                "<tr><th><code>{}</code>{}\n",
                title,
                (0..self.columns.len()).map(|it| cell(it, points.get(&it))).collect::<Html>()
            )
        };
        let legend = [Status::Holds, Status::Violated, Status::Undecided]
            .map(|it| html!(r#"<span class="{0}">{0} {1}</span>"#, it.as_str(), mark(it)));
        html!(
            r#"<div class="card map" style="--cell:{}px"><table><thead><tr><th><code>{}</code>{}<tbody>{}</table><p class="legend">{}</p></div>"#,
            (1000 / self.columns.len().max(1)).clamp(8, 36),
            self.axis,
            titles.collect::<Html>(),
            self.lines.iter().map(line).collect::<Html>(),
            legend.into_iter().collect::<Html>()
        )
    }

    /// By column. Values that are no numbers stand evenly apart.
    fn positions(&self) -> Option<Vec<f64>> {
        self.columns.iter().map(|text| text.parse().ok().filter(|it: &f64| it.is_finite())).collect()
    }

    fn curve(&self, title: &str, line: usize, measure: usize) -> Curve {
        let positions = self.positions();
        let point = |column: usize| {
            let figure = self.lines[line].1.get(&column)?.figures.get(measure).copied().flatten();
            Some((positions.as_ref().map_or(column as f64, |it| it[column]), self.columns[column].to_owned(), figure))
        };
        Curve { title: title.to_owned(), points: (0..self.columns.len()).filter_map(point).collect() }
    }

    fn charts(&self, measures: &[String]) -> Html {
        let lines = self.lines.iter().enumerate();
        let (chances, others): (Vec<_>, Vec<_>) = measures.iter().enumerate().partition(|(_, name)| {
            self.lines.len() <= MOST_CHARTS && (name.starts_with("Pmin") || name.starts_with("Pmax"))
        });
        let by_line = lines.clone().filter(|_| !chances.is_empty()).map(|(line, (title, _))| {
            self.chart(
                title,
                &chances.iter().map(|&(measure, name)| self.curve(name, line, measure)).collect::<Vec<_>>(),
                1.0,
            )
        });
        let by_measure = others.iter().map(|&(measure, name)| {
            self.chart(
                name,
                &lines.clone().map(|(line, (title, _))| self.curve(title, line, measure)).collect::<Vec<_>>(),
                0.0,
            )
        });
        by_line.chain(by_measure).collect()
    }

    /// Its scale goes from 0 to at least `top`.
    fn chart(&self, title: &str, curves: &[Curve], top: f64) -> Html {
        let points = || curves.iter().flat_map(|curve| &curve.points);
        let x = Scale::new(points().map(|point| point.0), PLOT[0]);
        let y = Scale::new(points().filter_map(|point| point.2?.number()).chain([0.0, top]), PLOT[1]);
        let x_ticks: Vec<_> = match self.positions() {
            Some(_) => x.ticks().map(|tick| (tick, Figure::Real(tick).to_string())).collect(),
            None => self.columns.iter().enumerate().map(|(place, text)| (place as f64, (*text).to_owned())).collect(),
        };
        let along = x_ticks
            .iter()
            .map(|(tick, text)| html!(r#"<text x="{}" y="297" text-anchor="middle">{}</text>"#, x.at(*tick), text));
        let up = y.ticks().map(|tick| {
            html!(
                r#"<line x1="56" x2="545" y1="{0}" y2="{0}"/><text x="50" y="{0}" dy="4" text-anchor="end">{1}</text>"#,
                y.at(tick),
                Figure::Real(tick).to_string()
            )
        });
        let tone = |number: usize| format!("--tone:oklch(58% 0.17 {})", (255 + 137 * number) % 360);
        let drawn = curves
            .iter()
            .enumerate()
            .map(|(number, curve)| html!(r#"<g style="{}">{}</g>"#, tone(number), curve.draw(self.axis, &x, &y)));
        let legend = curves
            .iter()
            .enumerate()
            .filter(|(_, it)| !it.title.is_empty())
            .map(|(number, it)| html!(r#"<span style="{}"><code>{}</code></span>"#, tone(number), it.title));
        let gaps = points().filter(|point| point.2.and_then(Figure::number).is_none()).count();
        html!(
            r#"<div class="card"><h3>{}</h3><svg viewBox="0 0 {} {}" role="img">{}<text x="300" y="316" text-anchor="middle">{}</text></svg><p class="legend">{}</p><p class="note">{}</p></div>"#,
            title,
            SIZE[0] as usize,
            SIZE[1] as usize,
            along.chain(up).chain(drawn).collect::<Html>(),
            self.axis,
            legend.collect::<Html>(),
            (gaps > 0).then(|| format!("Not drawn, as unbounded or undecided: {}.", counted(gaps, "value")))
        )
    }
}

/// A sign beside the colour, for those who cannot tell that.
fn mark(status: Status) -> &'static str {
    match status {
        Status::Holds => "",
        Status::Violated => "×",
        Status::Undecided => "?",
        Status::BadInput => "!",
    }
}

struct Curve {
    title: String,
    /// Each with its position, and the value of the constant as it is written.
    points: Vec<(f64, String, Option<Figure>)>,
}

impl Curve {
    fn draw(&self, axis: &str, x: &Scale, y: &Scale) -> Html {
        let place =
            |(position, _, figure): &(f64, String, Option<Figure>)| Some((x.at(*position), y.at((*figure)?.number()?)));
        let lines = self.points.split(|point| place(point).is_none()).filter(|points| points.len() > 1).map(|points| {
            html!(
                r#"<polyline points="{}"/>"#,
                points.iter().filter_map(place).map(|(x, y)| format!("{x},{y} ")).collect::<String>()
            )
        });
        let dots = self.points.iter().filter_map(|point| {
            let ((x, y), figure) = (place(point)?, point.2?.to_string());
            Some(html!(
                r#"<circle cx="{}" cy="{}" r="3"><title>{}={}: {}</title></circle>"#,
                x,
                y,
                axis,
                point.1,
                figure
            ))
        });
        lines.chain(dots).collect()
    }
}

/// From values to pixels.
struct Scale {
    low: f64,
    high: f64,
    pixels: [f64; 2],
}

impl Scale {
    fn new(values: impl Iterator<Item = f64>, pixels: [f64; 2]) -> Self {
        let (low, high) = values.map(|it| (it, it)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
        Self { low, high: if high > low { high } else { low + 1.0 }, pixels }
    }

    fn at(&self, value: f64) -> String {
        format!(
            "{:.1}",
            self.pixels[0] + (value - self.low) / (self.high - self.low) * (self.pixels[1] - self.pixels[0])
        )
    }

    /// Round numbers, about six of them.
    fn ticks(&self) -> impl Iterator<Item = f64> {
        let rough = (self.high - self.low) / 8.0;
        let step = [1.0, 2.0, 5.0, 10.0]
            .map(|it| it * 10f64.powf(rough.log10().floor()))
            .into_iter()
            .find(|&it| it >= rough)
            .unwrap_or(rough);
        let ticks = (0..=8).map(move |number| ((self.low / step).ceil() + f64::from(number)) * step);
        ticks.filter_map(|tick| format!("{tick:.9e}").parse().ok()).filter(|&tick| tick <= self.high)
    }
}

pub fn page(file: &str, axis: &str, measures: &[String], points: &[Point]) -> String {
    let plane = Plane::new(points, axis);
    let curves = (!measures.is_empty())
        .then(|| html!(r#"<h2>Measures</h2><div class="curves">{}</div>"#, plane.charts(measures)));
    let article = html!(
        "<article><header><h1>{}</h1><p>{}</p></header>{}<h2>Verdicts</h2>{}</article>",
        file,
        counted(points.len(), "setting"),
        curves,
        plane.map()
    );
    super::framed(&format!("{file}: a sweep"), None, article)
}
