//! The inside of a timeline's panels, at no more detail than pixels can show. `assets/paint.js` does the same
//! for a zoomed view.

use std::collections::BTreeSet;
use std::ops::Range;

use super::frame::Frame;
use super::scene::{Point, Scene, Type};
use super::ticks::Ticks;
use crate::colour::Colour;
use crate::timeline::figure::Timeline;
use crate::timeline::panel::{Content, Part, Places, Style, Trace, WHOLE};

/// The share of its lane that the tallest bar fills.
const LANE_FILL: f64 = 0.86;
/// Symbols are counted over this many pixels, which steadies their shares.
const LANE_PIXELS: f64 = 3.0;

pub struct Painter<'a> {
    pub scene: &'a mut Scene,
    pub frame: Frame,
    pub timeline: &'a Timeline,
}

/// Neighbouring cells that are drawn as one.
struct Slice {
    left: f64,
    right: f64,
    cells: Range<usize>,
}

impl Painter<'_> {
    pub fn paint(&mut self, content: &Content, ticks: &Ticks) {
        match content {
            Content::Values { traces } => {
                self.shade();
                self.frame.grid(self.scene, ticks);
                self.marks();
                for trace in traces {
                    self.trace(trace);
                }
            }
            Content::Lanes { parts } => {
                self.shade();
                self.lanes(parts);
                self.marks();
            }
            Content::Stack { parts } => {
                self.stack(parts);
                self.marks();
            }
            Content::Peaks { colour, heights } => {
                self.frame.grid(self.scene, ticks);
                self.peaks(*colour, heights);
            }
        }
    }

    /// The cells in groups at least `pixels` wide, except before a gap.
    fn slices(&self, pixels: f64) -> Vec<Slice> {
        let Places { left, right, .. } = &self.timeline.places;
        let mut slices = Vec::<Slice>::new();
        for cell in 0..left.len() {
            let from = self.frame.x(left[cell]);
            let to = self.frame.x(right[cell]);
            match slices.last_mut() {
                Some(last) if last.right - last.left < pixels && from - last.right < 0.5 => {
                    (last.right, last.cells.end) = (to, cell + 1)
                }
                _ => slices.push(Slice { left: from, right: to, cells: cell..cell + 1 }),
            }
        }
        slices
    }

    /// A part's mean weight over a slice, from 0 to 1.
    fn weight(&self, part: &Part, slice: &Slice) -> f64 {
        let rows = &self.timeline.places.rows;
        let sum: usize = slice
            .cells
            .clone()
            .map(|cell| usize::from(part.weights[cell]) * (rows[cell + 1] - rows[cell]))
            .sum();
        sum as f64 / (rows[slice.cells.end] - rows[slice.cells.start]) as f64 / f64::from(WHOLE)
    }

    /// Each slice's value with its two ends, and equal neighbours joined.
    fn runs<T: PartialEq>(slices: &[Slice], value: impl Fn(&Slice) -> T) -> Vec<(f64, f64, T)> {
        let mut runs: Vec<(f64, f64, T)> = Vec::new();
        for slice in slices {
            match (runs.last_mut(), value(slice)) {
                (Some(last), value) if last.2 == value && last.1 == slice.left => last.1 = slice.right,
                (_, value) => runs.push((slice.left, slice.right, value)),
            }
        }
        runs
    }

    fn shade(&mut self) {
        let inks = |slice: &Slice| {
            // Few enough blends that neighbours often share one.
            let amount = |part| Colour::TINT * (16.0 * self.weight(part, slice)).round() / 16.0;
            Colour::on_paper(self.timeline.shade.iter().map(|part| (part.colour, amount(part))))
        };
        let mut runs = Self::runs(&self.slices(1.0), inks);
        runs.sort_by_key(|run| run.2.0);
        for (left, right, colour) in runs.into_iter().filter(|run| run.2 != Colour::PAPER) {
            self.scene.block(colour, (left, self.frame.top), (right, self.frame.bottom));
        }
    }

    /// Each wide stretch of one regime has its number, for those who cannot tell the tints apart.
    pub fn numbers(&mut self) {
        let regime =
            |slice: &Slice| self.timeline.shade.iter().position(|part| self.weight(part, slice) > 0.5);
        for (left, right, regime) in Self::runs(&self.slices(1.0), regime) {
            if let Some(regime) = regime.filter(|_| right - left >= 16.0) {
                let style = Type { size: 11.0, ..Type::SMALL };
                self.scene.text(
                    (left + 3.0, self.frame.top + 12.0),
                    &regime.to_string(),
                    style,
                    right - left,
                );
            }
        }
    }

    fn stack(&mut self, parts: &[Part]) {
        let slices = self.slices(1.0);
        let mut floors = vec![0.0; self.timeline.places.left.len()];
        for part in parts {
            let ends = |slice: &Slice| {
                let floor = floors[slice.cells.start];
                [floor, floor + self.weight(part, slice)]
                    .map(|share| (2.0 * self.frame.y(share.min(1.0))).round() / 2.0)
            };
            for (left, right, [bottom, top]) in Self::runs(&slices, ends) {
                if top < bottom {
                    self.scene.block(part.colour, (left, top), (right, bottom));
                }
            }
            for slice in &slices {
                floors[slice.cells.start] += self.weight(part, slice);
            }
        }
    }

    fn lanes(&mut self, parts: &[Part]) {
        let slices = self.slices(LANE_PIXELS);
        let shares = parts.iter().flat_map(|part| slices.iter().map(|slice| self.weight(part, slice)));
        let tallest = shares.fold(0.0, f64::max);
        for (lane, part) in parts.iter().rev().enumerate() {
            let floor = lane as f64;
            for (left, right, share) in Self::runs(&slices, |slice| self.weight(part, slice)) {
                if share > 0.0 {
                    let top = self.frame.y(floor + LANE_FILL * share / tallest);
                    self.scene.block(part.colour, (left, top), (right, self.frame.y(floor)));
                }
            }
        }
    }

    fn peaks(&mut self, colour: Colour, heights: &[f64]) {
        for slice in self.slices(1.5) {
            let height = heights[slice.cells].iter().copied().fold(0.0, f64::max);
            if height > 0.0 {
                let right = slice.right.max(slice.left + 1.5);
                self.scene.block(colour, (slice.left, self.frame.y(height)), (right, self.frame.bottom));
            }
        }
    }

    fn marks(&mut self) {
        for x in self.timeline.marks.iter().map(|&mark| self.frame.x(mark)) {
            self.scene.line(Colour::MARK, 1.2, [(x, self.frame.top), (x, self.frame.bottom)]);
        }
    }

    fn trace(&mut self, trace: &Trace) {
        let is_dense = self.timeline.places.left.len() as f64 > self.frame.right - self.frame.left;
        match trace.style {
            Style::Dots => self.dots(trace, if is_dense { 1.8 } else { 3.0 }),
            Style::Spots => self.spots(trace, if is_dense { 4.0 } else { 7.0 }),
            Style::Band => {
                for stroke in self.strokes(trace) {
                    let edge = |side: usize| stroke.iter().map(move |(x, reach)| (*x, reach[side]));
                    let outline = edge(0).chain(edge(1).rev()).collect();
                    self.scene.area(trace.colour, outline);
                }
            }
            Style::Line => self.lines(trace, if is_dense { 0.8 } else { 1.3 }),
            Style::Bold => self.lines(trace, 2.4),
        }
    }

    fn lines(&mut self, trace: &Trace, width: f64) {
        let (lone, lines): (Vec<_>, Vec<_>) =
            self.strokes(trace).into_iter().partition(|stroke| stroke.len() == 1);
        for stroke in lines {
            self.scene.line(trace.colour, width, points(stroke));
        }
        // A value between two gaps has no line to show it.
        for point in lone.into_iter().flat_map(points) {
            self.scene.line(trace.colour, 3.0, [point]);
        }
    }

    fn dots(&mut self, trace: &Trace, size: f64) {
        const MOST_DOTS: usize = 4000;
        let centres = &self.timeline.places.centre;
        let values =
            || (0..centres.len()).flat_map(|cell| trace.pair(cell).map(|value| (centres[cell], value)));
        let spot = |(x, y): Point| ((2.0 * x).round() as i32, (2.0 * y).round() as i32);
        let spots: BTreeSet<_> =
            values().filter(|point| point.1.is_finite()).map(|point| spot(self.frame.point(point))).collect();
        if spots.len() > MOST_DOTS {
            // So many dots are a solid cloud, which a line draws in far fewer bytes.
            return self.lines(trace, 0.8);
        }
        for (x, y) in spots {
            self.scene.line(trace.colour, size, [(f64::from(x) / 2.0, f64::from(y) / 2.0)])
        }
    }

    /// One that would lie almost wholly under another is left out, which bounds their number.
    fn spots(&mut self, trace: &Trace, size: f64) {
        let mut taken = BTreeSet::new();
        for (cell, &place) in self.timeline.places.centre.iter().enumerate() {
            for value in trace.pair(cell).into_iter().filter(|value| value.is_finite()) {
                let (x, y) = self.frame.point((place, value));
                if taken.insert([x, y].map(|pixels| (2.0 * pixels / size) as i32)) {
                    self.scene.line(trace.colour, size, [(x, y)]);
                }
            }
        }
    }

    /// The unbroken parts of a trace. In each pixel it has a place and its two extremes, in their order.
    fn strokes(&self, trace: &Trace) -> Vec<Vec<(f64, [f64; 2])>> {
        let places = &self.timeline.places;
        let mut strokes = Vec::<Vec<(f64, [f64; 2])>>::new();
        let mut is_broken = true;
        for cell in 0..places.centre.len() {
            let x = self.frame.x(places.centre[cell]);
            let pair = trace.pair(cell).map(|value| self.frame.y(value));
            is_broken |= cell > 0 && places.left[cell] > places.right[cell - 1];
            if pair.iter().any(|y| !y.is_finite()) {
                is_broken = true;
                continue;
            }
            match strokes.last_mut().and_then(|stroke| stroke.last_mut()) {
                Some(last) if x - last.0 < 0.75 => last.1 = joined(last.1, pair, trace.style),
                _ if is_broken => strokes.push(vec![(x, pair)]),
                _ => strokes.last_mut().into_iter().for_each(|stroke| stroke.push((x, pair))),
            }
            is_broken = false;
        }
        strokes
    }
}

/// The extremes of two pairs: in the order in which they come, or for a band the lower edge first.
fn joined(earlier: [f64; 2], later: [f64; 2], style: Style) -> [f64; 2] {
    let all = [earlier[0], earlier[1], later[0], later[1]];
    let by_height = |one: &usize, other: &usize| all[*one].total_cmp(&all[*other]);
    let [top, bottom] = [(0..4).min_by(by_height), (0..4).max_by(by_height)].map(Option::unwrap_or_default);
    if style == Style::Band || bottom < top { [all[bottom], all[top]] } else { [all[top], all[bottom]] }
}

fn points(stroke: Vec<(f64, [f64; 2])>) -> Vec<Point> {
    let mut points: Vec<Point> = stroke.into_iter().flat_map(|(x, pair)| pair.map(|y| (x, y))).collect();
    points.dedup();
    points
}
