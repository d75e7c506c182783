//! A template as a picture, in the editor's colours.

use quick_xml::escape::escape;

use super::geometry::{self, LINE_HEIGHT, RADIUS};
use crate::uppaal::ast::{LabelKind, LocationKind, Point, Template};

const BORDER: f64 = 24.0;

/// One `<svg>` element with no ids, scripts or links, so that a page can hold many.
pub fn svg(template: &Template) -> String {
    let template = super::placed(template);
    let labels = geometry::labels(&template);
    let paths: Vec<_> = template.edges.iter().map(|edge| geometry::path(&template, edge)).collect();
    let centres = template.locations.iter().filter_map(|location| location.at);
    let all: Vec<_> = labels.iter().flat_map(|label| label.corners()).chain(paths.concat()).chain(centres).collect();
    let range = |of: fn(&Point) -> i32| {
        let [low, high] = [all.iter().map(of).min(), all.iter().map(of).max()].map(|end| f64::from(end.unwrap_or(0)));
        (low - BORDER, high - low + 2.0 * BORDER)
    };
    let (left, width) = range(|point| point.x);
    let (top, height) = range(|point| point.y);
    let mut parts = vec![format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"{left} {top} {width} {height}\" width=\"{width}\" \
         height=\"{height}\" font-family=\"monospace\" font-size=\"13\" role=\"img\"><title>{}</title>\n\
         <rect x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>",
        escape(&template.name.text)
    )];
    parts.extend(paths.iter().filter_map(|path| arrow(path)));
    for (index, location) in template.locations.iter().enumerate() {
        let Point { x, y } = location.at.unwrap_or_default();
        let circle = |r| format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"{r}\" fill=\"#c5d3ea\" stroke=\"#222\"/>");
        parts.push(circle(RADIUS));
        parts.extend((index == template.initial.0).then(|| circle(RADIUS - 3)));
        let letter = match location.kind {
            LocationKind::Normal => continue,
            LocationKind::Urgent => 'U',
            LocationKind::Committed => 'C',
        };
        parts.push(format!("<text x=\"{x}\" y=\"{y}\" dy=\"4.5\" text-anchor=\"middle\">{letter}</text>"));
    }
    for label in &labels {
        for (line, baseline) in label.text.lines().zip((13i64..).step_by(LINE_HEIGHT as usize)) {
            let x = label.at.x;
            let y = i64::from(label.at.y) + baseline;
            let colour = colour(label.kind);
            parts.push(format!("<text x=\"{x}\" y=\"{y}\" fill=\"{colour}\">{}</text>", escape(line)));
        }
    }
    parts.join("\n") + "\n</svg>\n"
}

fn colour(kind: LabelKind) -> &'static str {
    match kind {
        LabelKind::Name => "#7a1f4d",
        LabelKind::Invariant => "#a020a0",
        LabelKind::Select => "#857000",
        LabelKind::Guard => "#1d7a2e",
        LabelKind::Synchronisation => "#0a7c8c",
        LabelKind::Assignment => "#23309a",
        LabelKind::Comment => "#666",
    }
}

/// The line, a head at its target, and one more on its longest stretch, since many edges share a target.
fn arrow(path: &[Point]) -> Option<String> {
    let mut points: Vec<_> = path.iter().map(|point| (f64::from(point.x), f64::from(point.y))).collect();
    points.dedup();
    let length = |line: &[(f64, f64)]| (line[1].0 - line[0].0).hypot(line[1].1 - line[0].1);
    let head = |line: &[(f64, f64)], back: f64| {
        let (dx, dy) = ((line[1].0 - line[0].0) / length(line), (line[1].1 - line[0].1) / length(line));
        let corner = |along: f64, across: f64| {
            format!("{:.1},{:.1}", line[1].0 - dx * along + dy * across, line[1].1 - dy * along - dx * across)
        };
        let corners = [corner(back, 0.0), corner(back + 9.0, 3.5), corner(back + 9.0, -3.5)];
        format!("<polygon points=\"{}\" fill=\"#444\"/>", corners.join(" "))
    };
    let last = points.windows(2).last()?;
    let level = points.windows(2).filter(|line| line[0].1 == line[1].1 && length(line) > 60.0);
    let middle = level.min_by(|a, b| length(b).total_cmp(&length(a))).map(|line| head(line, length(line) / 2.0));
    let line: Vec<_> = points.iter().map(|(x, y)| format!("{x},{y}")).collect();
    let heads = head(last, f64::from(RADIUS)) + &middle.unwrap_or_default();
    Some(format!("<polyline points=\"{}\" fill=\"none\" stroke=\"#444\"/>{heads}", line.join(" ")))
}
