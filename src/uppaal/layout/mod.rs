//! Coordinates for a template, and pictures of it.
//!
//! Every edge gets a horizontal lane of its own, with its labels on top, so nothing can overlap. The location with
//! the most edges is the hub. The start is on its left, and nothing else is, which leaves room there for its name. On
//! its right are its loops, and under those the other locations in a column, with their lanes to the hub on their left
//! and all their other lanes on their right. Slanted lines stay in the strips between locations and lanes, which hold
//! no labels.

mod geometry;
mod svg;

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[cfg(test)]
pub use geometry::overlaps;
use geometry::{LINE_HEIGHT, RADIUS, text_size};
pub use svg::svg;

use super::ast::{LabelKind, Places, Point, Template};

/// Between a lane and the labels of the next one.
const LANE_GAP: i32 = 17;
/// Between the two lines of a loop, and between vertical tracks.
const LINE_GAP: i32 = 17;
const MARGIN: i32 = 8;
const NARROWEST_FAN: i32 = 68;

/// The template itself if it has coordinates, or else a copy that has.
pub fn placed(template: &Template) -> Cow<'_, Template> {
    if template.locations.iter().all(|location| location.at.is_some()) {
        return Cow::Borrowed(template);
    }
    let mut copy = template.clone();
    arrange(&mut copy);
    Cow::Owned(copy)
}

/// Labels stacked on each other.
struct Stack {
    heights: Vec<(LabelKind, i32)>,
    width: i32,
    height: i32,
}

impl Stack {
    fn new(labels: Vec<(LabelKind, String)>) -> Self {
        let heights: Vec<_> = labels.iter().map(|(kind, text)| (*kind, text_size(text).1)).collect();
        let width = labels.iter().map(|(_, text)| text_size(text).0).max().unwrap_or(0);
        Self { width, height: heights.iter().map(|(_, height)| height).sum(), heights }
    }

    fn place(&self, places: &mut Places, x: i32, mut y: i32) {
        for &(kind, height) in &self.heights {
            places.set(kind, Point { x, y });
            y += height;
        }
    }

    /// Puts the labels on the first lane that has room for them below `top`, and returns that lane's height.
    fn place_on_lane(&self, places: &mut Places, left: i32, top: i32) -> i32 {
        self.place(places, left + MARGIN, top);
        top + self.lane_depth()
    }

    fn lane_depth(&self) -> i32 {
        self.height + 4
    }

    fn lane_width(&self) -> i32 {
        self.width.max(LINE_HEIGHT) + 2 * MARGIN
    }
}

/// The edges that meet one location, by where they are drawn.
#[derive(Clone, Default)]
struct Band {
    with_hub: Vec<usize>,
    arriving: Vec<usize>,
    loops: Vec<usize>,
    leaving: Vec<usize>,
}

fn points<const N: usize>(points: [(i32, i32); N]) -> Vec<Point> {
    points.map(|(x, y)| Point { x, y }).into()
}

/// One for each location.
fn bands(template: &Template, hub: usize) -> Vec<Band> {
    let mut bands = vec![Band::default(); template.locations.len()];
    for (index, edge) in template.edges.iter().enumerate() {
        match (edge.source.0, edge.target.0) {
            (source, target) if source == target => bands[source].loops.push(index),
            (source, target) if source == hub => bands[target].with_hub.push(index),
            (source, target) if target == hub => bands[source].with_hub.push(index),
            (source, target) => {
                bands[source].leaving.push(index);
                bands[target].arriving.push(index);
            }
        }
    }
    bands
}

/// Replaces all coordinates.
pub fn arrange(template: &mut Template) {
    let count = template.locations.len();
    if template.edges.iter().any(|edge| edge.source.0.max(edge.target.0) >= count) {
        return;
    }
    let mut degrees = vec![0usize; count];
    template.edges.iter().flat_map(|edge| [edge.source.0, edge.target.0]).for_each(|end| degrees[end] += 1);
    let is_entered = template.edges.iter().any(|edge| edge.target == template.initial);
    let start = Some(template.initial.0).filter(|&start| start < count && count > 1 && !is_entered);
    let others = (0..count).filter(|&location| Some(location) != start);
    let Some(hub) = others.min_by_key(|&location| Reverse(degrees[location])) else { return };
    let bands = bands(template, hub);
    let names: Vec<_> = template.locations.iter().map(|location| Stack::new(location.labels())).collect();
    let labels: Vec<_> = template.edges.iter().map(|edge| Stack::new(edge.labels())).collect();
    template.locations[hub].at = Some(Point::default());
    names[hub].place(&mut template.locations[hub].places, -names[hub].width - 4, RADIUS + 2);
    Drawing { template, hub, start, bands: &bands, names: &names, labels: &labels }.draw();
}

struct Drawing<'a> {
    template: &'a mut Template,
    hub: usize,
    /// The initial location, if no edge leads to it.
    start: Option<usize>,
    bands: &'a [Band],
    names: &'a [Stack],
    labels: &'a [Stack],
}

/// An edge that leaves its lane for a vertical track on the far right.
struct Departure {
    edge: usize,
    y: i32,
}

impl Drawing<'_> {
    fn lanes_height(&self, edges: &[usize], extra: i32) -> i32 {
        edges.iter().map(|&edge| self.labels[edge].lane_depth() + LANE_GAP + extra).sum()
    }

    /// The lanes begin at `near`, and the first is under `top`.
    fn hub_loops(&mut self, near: i32, mut top: i32) {
        for &index in &self.bands[self.hub].loops {
            let edge = &mut self.template.edges[index];
            let far = near + self.labels[index].lane_width();
            let y = self.labels[index].place_on_lane(&mut edge.places, near, top);
            edge.nails = points([(near, y), (far, y), (far, y + LINE_GAP), (near, y + LINE_GAP)]);
            top = y + LINE_GAP + LANE_GAP;
        }
    }

    /// Stacks the lanes of the start upwards. Those that do not lead to the hub go on above `ceiling`.
    fn start(&mut self, start: usize, ceiling: i32) -> Vec<Departure> {
        let Band { with_hub, leaving, .. } = &self.bands[start];
        let all = [&with_hub[..], leaving].concat();
        let height = self.lanes_height(&all, 0);
        let fan = (height / 5).max(NARROWEST_FAN / 2);
        let right = -fan - leaving.len() as i32 * LINE_GAP;
        let widest = all.iter().map(|&edge| self.labels[edge].lane_width()).max().unwrap_or(0);
        let (name, hub_name) = (&self.names[start], &self.names[self.hub]);
        let left = (right - widest).min(-hub_name.width - name.width / 2);
        let location = &mut self.template.locations[start];
        location.at = Some(Point { x: left - fan, y: 0 });
        name.place(&mut location.places, left - fan - name.width / 2, RADIUS + 2);
        let mut y = 0;
        let mut departures = Vec::new();
        for (place, &index) in all.iter().enumerate() {
            let (edge, label) = (&mut self.template.edges[index], &self.labels[index]);
            label.place_on_lane(&mut edge.places, left, y - label.lane_depth());
            edge.nails = if place < with_hub.len() {
                if y == 0 { Vec::new() } else { points([(left, y), (-fan, y)]) }
            } else {
                let offset = (all.len() - 1 - place) as i32 * LINE_GAP;
                let above = ceiling.min(-height) - (place + 1 - with_hub.len()) as i32 * LINE_GAP;
                departures.push(Departure { edge: index, y: above });
                points([(left, y), (right + offset, y), (right + offset, above)])
            };
            y -= label.lane_depth() + LANE_GAP;
        }
        departures
    }

    /// The locations of the column, each soon after one that leads to it.
    fn order(&self) -> Vec<usize> {
        let mut seen = vec![false; self.bands.len()];
        seen[self.hub] = true;
        let mut order = Vec::new();
        let mut pending: Vec<_> = (0..seen.len()).rev().chain([self.template.initial.0]).collect();
        while let Some(location) = pending.pop() {
            if seen.get(location) == Some(&false) {
                seen[location] = true;
                order.extend((Some(location) != self.start).then_some(location));
                pending.extend(self.bands[location].leaving.iter().rev().map(|&e| self.template.edges[e].target.0));
            }
        }
        order
    }

    /// How far a band reaches above and below its location.
    fn extent(&self, location: usize) -> (i32, i32) {
        let band = &self.bands[location];
        let first_depth = |edge: Option<&usize>| edge.map_or(0, |&edge| self.labels[edge].lane_depth());
        let left = first_depth(band.with_hub.first());
        let right =
            if band.arriving.is_empty() { first_depth(band.loops.iter().chain(&band.leaving).next()) } else { 0 };
        let right_height = band.arriving.len() as i32 * LINE_GAP
            + self.lanes_height(&band.loops, LINE_GAP)
            + self.lanes_height(&band.leaving, 0);
        let below = (self.lanes_height(&band.with_hub, 0) - left).max(right_height - right).max(RADIUS + LANE_GAP);
        (left.max(right).max(self.names[location].height + RADIUS + 4), below + LANE_GAP)
    }

    fn draw(&mut self) {
        let order = self.order();
        let bands = self.bands;
        let labels = self.labels;
        let extents: Vec<_> = order.iter().map(|&location| self.extent(location)).collect();
        let loops_height = self.lanes_height(&bands[self.hub].loops, LINE_GAP);
        let height = loops_height + extents.iter().map(|(above, below)| above + below).sum::<i32>();
        let widest =
            |edges: &mut dyn Iterator<Item = &usize>| edges.map(|&e| labels[e].lane_width()).max().unwrap_or(0);
        let half_strip = order.iter().zip(&extents).map(|(&at, (_, below))| (self.names[at].width / 2).max(below / 4));
        let half_strip = (half_strip.max().unwrap_or(0) + MARGIN).max(NARROWEST_FAN);
        let near = (height / 5).max(NARROWEST_FAN);
        self.hub_loops(near, -height / 2);
        let far = near + widest(&mut order.iter().flat_map(|&at| &bands[at].with_hub));
        let x = far + half_strip;
        let right = far + 2 * half_strip;
        let mut arrivals = vec![0; labels.len()];
        let mut departures = self.start.map(|start| self.start(start, -height / 2)).unwrap_or_default();
        let mut band_top = loops_height - height / 2;
        for (&location, (above, below)) in order.iter().zip(extents) {
            let band = &bands[location];
            let name = &self.names[location];
            let level = band_top + above;
            band_top = level + below;
            let place = &mut self.template.locations[location];
            place.at = Some(Point { x, y: level });
            name.place(&mut place.places, x - name.width / 2, level - RADIUS - 4 - name.height);

            self.lanes_to_hub(location, level, near, far);
            let mut top = None;
            for &index in &band.arriving {
                arrivals[index] = top.unwrap_or(level);
                top = Some(arrivals[index] + LINE_GAP);
            }
            for &index in band.loops.iter().chain(&band.leaving) {
                let edge = &mut self.template.edges[index];
                let label = &labels[index];
                let mut y = label.place_on_lane(&mut edge.places, right, top.unwrap_or(level - label.lane_depth()));
                if edge.source == edge.target {
                    let end = right + label.lane_width();
                    edge.nails = points([(right, y), (end, y), (end, y + LINE_GAP), (right, y + LINE_GAP)]);
                    y += LINE_GAP;
                } else {
                    edge.nails = points([(right, y)]);
                    departures.push(Departure { edge: index, y });
                }
                top = Some(y + LANE_GAP);
            }
        }
        let lanes = widest(&mut order.iter().flat_map(|&at| bands[at].loops.iter().chain(&bands[at].leaving)));
        let links = departures.into_iter().map(|Departure { edge, y }| (edge, y, arrivals[edge])).collect();
        let loops_end = near + widest(&mut bands[self.hub].loops.iter());
        self.tracks(links, right, loops_end.max(right + lanes) + LINE_GAP);
    }

    /// The lanes run from `near` to `far`. The first lane on each side of a location is level with it, which keeps
    /// lines out of its name.
    fn lanes_to_hub(&mut self, location: usize, level: i32, near: i32, far: i32) {
        let mut top = None;
        for &index in &self.bands[location].with_hub {
            let edge = &mut self.template.edges[index];
            let label = &self.labels[index];
            let y = label.place_on_lane(&mut edge.places, near, top.unwrap_or(level - label.lane_depth()));
            edge.nails = if y == level { points([(near, y)]) } else { points([(near, y), (far, y)]) };
            if edge.source.0 == location {
                edge.nails.reverse();
            }
            top = Some(y + LANE_GAP);
        }
    }

    /// Joins lanes by vertical tracks, and reuses a track wherever it is free.
    fn tracks(&mut self, mut links: Vec<(usize, i32, i32)>, lanes_start: i32, first_track: i32) {
        links.sort_by_key(|&(_, from, to)| from.min(to));
        let mut busy: BinaryHeap<Reverse<(i32, i32)>> = BinaryHeap::new();
        let mut free = BinaryHeap::new();
        for (edge, from, to) in links {
            while let Some(&Reverse((_, x))) = busy.peek().filter(|Reverse((end, _))| *end < from.min(to)) {
                busy.pop();
                free.push(Reverse(x));
            }
            let x = free.pop().map_or(first_track + busy.len() as i32 * LINE_GAP, |Reverse(x)| x);
            busy.push(Reverse((from.max(to), x)));
            self.template.edges[edge].nails.extend(points([(x, from), (x, to), (lanes_start, to)]));
        }
    }
}
