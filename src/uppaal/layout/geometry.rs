//! The shapes that the editor draws for a template.

use crate::uppaal::ast::{Edge, LabelKind, Point, Template};

/// The editor's measures at 100%. Its font is proportional, and narrower than this on average.
pub const CHARACTER_WIDTH: i32 = 8;
pub const LINE_HEIGHT: i32 = 17;
pub const RADIUS: i32 = 12;

pub fn text_size(text: &str) -> (i32, i32) {
    let longest = text.lines().map(|line| line.chars().count()).max().unwrap_or(0);
    (longest.min(100_000) as i32 * CHARACTER_WIDTH, text.lines().count() as i32 * LINE_HEIGHT)
}

pub struct PlacedLabel {
    pub kind: LabelKind,
    pub text: String,
    pub at: Point,
}

impl PlacedLabel {
    /// The top left and the bottom right.
    pub fn corners(&self) -> [Point; 2] {
        let (width, height) = text_size(&self.text);
        [self.at, Point { x: self.at.x.saturating_add(width), y: self.at.y.saturating_add(height) }]
    }
}

/// The labels that have coordinates. The editor hides the others.
pub fn labels(template: &Template) -> Vec<PlacedLabel> {
    let of_locations = template.locations.iter().map(|location| (location.labels(), &location.places));
    let of_edges = template.edges.iter().map(|edge| (edge.labels(), &edge.places));
    let placed = of_locations.chain(of_edges).flat_map(|(labels, places)| {
        labels.into_iter().filter_map(|(kind, text)| Some(PlacedLabel { kind, text, at: places.get(kind)? }))
    });
    placed.collect()
}

/// From the centre of the source through the nails to the centre of the target.
pub fn path(template: &Template, edge: &Edge) -> Vec<Point> {
    let [source, target] = [edge.source, edge.target].map(|end| template.locations.get(end.0).and_then(|end| end.at));
    source.into_iter().chain(edge.nails.iter().copied()).chain(target).collect()
}

/// Describes every label or location that lies on another, and every edge that runs through a label.
#[cfg(test)]
pub fn overlaps(template: &Template) -> Vec<String> {
    let template = super::placed(template);
    let labels = labels(&template);
    let discs = template.locations.iter().filter_map(|location| location.at).map(|Point { x, y }| {
        (format!("the location at {x},{y}"), [-RADIUS, RADIUS].map(|by| Point { x: x + by, y: y + by }))
    });
    let boxes: Vec<_> =
        labels.iter().map(|label| (format!("`{}`", label.text), label.corners())).chain(discs).collect();
    let mut found = Vec::new();
    for (index, (first, [a, b])) in boxes.iter().enumerate() {
        let touched = boxes[..index].iter().filter(|(_, [c, d])| a.x < d.x && c.x < b.x && a.y < d.y && c.y < b.y);
        found.extend(touched.map(|(second, _)| format!("{first} lies on {second}")));
    }
    for (index, edge) in template.edges.iter().enumerate() {
        for line in path(&template, edge).windows(2) {
            let crossed = boxes[..labels.len()].iter().filter(|(_, corners)| crosses(line[0], line[1], *corners));
            found.extend(crossed.map(|(label, _)| format!("edge {index} runs through {label}")));
        }
    }
    found
}

#[cfg(test)]
fn crosses(p: Point, q: Point, [a, b]: [Point; 2]) -> bool {
    let side = |x: i32, y: i32| i64::from(q.x - p.x) * i64::from(y - p.y) - i64::from(q.y - p.y) * i64::from(x - p.x);
    let sides = [side(a.x, a.y), side(a.x, b.y), side(b.x, a.y), side(b.x, b.y)];
    let near = p.x.min(q.x) < b.x && p.x.max(q.x) > a.x && p.y.min(q.y) < b.y && p.y.max(q.y) > a.y;
    near && sides.iter().any(|&side| side < 0) && sides.iter().any(|&side| side > 0)
}
