//! The layout of a timeline as a still picture.

use super::frame::{Frame, margin, padded};
use super::panels::Painter;
use super::scene::{Mark, Scene, Type};
use super::ticks::{Ticks, ticks};
use crate::colour::Colour;
use crate::timeline::axis::Scale;
use crate::timeline::figure::Timeline;
use crate::timeline::panel::{Content, Entry, Panel};
use crate::timeline::times::Kind;

const WIDTH: f64 = 1000.0;
const BORDER: f64 = 20.0;
/// The room above a panel, for its title.
const HEADROOM: f64 = 28.0;
const LINE: f64 = 20.0;

/// The panels alone, for a page that has its own title and key.
pub fn picture(timeline: &Timeline, width: f64) -> Scene {
    let mut scene = Scene::new(width, 0.0, timeline.title.clone());
    add_panels(&mut scene, timeline, 2.0);
    scene
}

/// A picture that stands on its own.
pub fn titled_picture(timeline: &Timeline) -> Scene {
    let mut scene = Scene::new(WIDTH, 0.0, timeline.title.clone());
    let room = WIDTH - 2.0 * BORDER;
    scene.text((BORDER, 34.0), &timeline.title, Type::TITLE, room);
    scene.text((BORDER, 54.0), &timeline.subtitle, Type::SMALL, room);
    scene.height = 60.0;
    for line in timeline.preface.iter().flat_map(|text| wrapped(text, room)) {
        scene.text((BORDER, scene.height + 12.0), &line, Type::SMALL, room);
        scene.height += 18.0;
    }
    add_key(&mut scene, &timeline.key);
    scene.height += 6.0;
    add_panels(&mut scene, timeline, BORDER);
    for remark in &timeline.remarks {
        scene.text((BORDER, scene.height + 14.0), remark, Type::SMALL, room);
        scene.height += LINE;
    }
    scene.height = scene.height.ceil() + 10.0;
    scene.marks.insert(0, Mark::Blocks(Colour::PAPER, vec![[(0.0, 0.0), (WIDTH, scene.height)]]));
    scene
}

/// Small text in lines that fit the `room`, but for a word that does not.
fn wrapped(text: &str, room: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if Type::SMALL.width(&format!("{line} {word}")) <= room => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word.into()),
        }
    }
    lines
}

fn add_key(scene: &mut Scene, key: &[Entry]) {
    const SWATCH: f64 = 14.0;
    let mut x = WIDTH;
    for entry in key {
        let width = SWATCH + 6.0 + 1.05 * Type::PLAIN.width(&entry.name).min(WIDTH / 2.0);
        if x + width > WIDTH - BORDER {
            x = BORDER;
            scene.height += LINE;
        }
        let middle = scene.height - 5.0;
        let reach = if entry.is_line { 1.0 } else { 6.0 };
        scene.block(entry.colour, (x, middle - reach), (x + SWATCH, middle + reach));
        scene.text((x + SWATCH + 6.0, scene.height), &entry.name, Type::PLAIN, WIDTH / 2.0);
        x += width + 18.0;
    }
}

fn add_panels(scene: &mut Scene, timeline: &Timeline, border: f64) {
    let Timeline { scale, places, panels, .. } = timeline;
    let sides: Vec<_> = panels.iter().map(|panel| side(panel, panels.len())).collect();
    let left = border + margin(sides.iter().flat_map(|side| &side.ticks));
    let right = scene.width - border;
    let across = (places.left[0], places.right[places.right.len() - 1]);
    let mut frame = Frame { left, right, top: 0.0, bottom: scene.height, across, up: (0.0, 1.0) };
    for (index, (panel, side)) in panels.iter().zip(&sides).enumerate() {
        let top = frame.bottom + HEADROOM;
        frame = Frame { top, bottom: top + side.height, up: side.range, ..frame };
        scene.text((left, top - 7.0), &panel.title, Type::HEADING, right - left);
        let mut painter = Painter { scene, frame, timeline };
        painter.paint(&panel.content, &side.ticks);
        if index == 0 && timeline.shade.len() > 1 {
            painter.numbers();
        }
        frame.label_side(scene, &side.ticks);
    }
    frame.label_foot(scene, &time_ticks(scale, &frame));
    scene.height = frame.bottom + 24.0;
    if scale.stretches.len() > 1 {
        name_sequences(scene, scale, &frame);
    }
    if scale.kind != Kind::Dates {
        scene.text((left.midpoint(right), scene.height + 12.0), &scale.name, Type::CENTRED, right - left);
        scene.height += 18.0;
    }
}

/// A panel's upright axis.
struct Side {
    height: f64,
    range: (f64, f64),
    ticks: Ticks,
}

fn side(panel: &Panel, panels: usize) -> Side {
    match &panel.content {
        Content::Values { traces } => {
            let height = (520.0 / panels as f64).clamp(100.0, 250.0).round();
            let range = padded(
                traces
                    .iter()
                    .flat_map(|trace| trace.first.iter().chain(trace.second.iter().flatten()))
                    .copied(),
            );
            Side { height, range, ticks: ticks(Kind::Numbers, range, (height / 34.0).max(4.0)) }
        }
        Content::Lanes { parts } => {
            let lanes = parts.len() as f64;
            let names = parts.iter().map(|part| part.name.clone());
            let ticks = (0..parts.len()).map(|lane| lanes - lane as f64 - 0.5).zip(names).collect();
            Side { height: (lanes * 50.0).min(260.0), range: (0.0, lanes), ticks }
        }
        Content::Peaks { .. } | Content::Stack { .. } => {
            let ticks =
                [(0.0, "0%"), (0.5, "50%"), (1.0, "100%")].map(|(value, label)| (value, label.into()));
            Side { height: 80.0, range: (0.0, 1.0), ticks: ticks.into() }
        }
    }
}

/// Each sequence that has room for them gets ticks of its own.
fn time_ticks(scale: &Scale, frame: &Frame) -> Ticks {
    let mut all = Ticks::new();
    for stretch in &scale.stretches {
        let pixels = frame.x(stretch.to) - frame.x(stretch.from);
        let end = stretch.origin + (stretch.to - stretch.from) * scale.step;
        if pixels >= 60.0 {
            let own = ticks(scale.kind, (stretch.origin, end), (pixels / 75.0).max(2.0));
            all.extend(
                own.into_iter()
                    .map(|(time, label)| (stretch.from + (time - stretch.origin) / scale.step, label)),
            );
        }
    }
    all
}

fn name_sequences(scene: &mut Scene, scale: &Scale, frame: &Frame) {
    let y = scene.height + 2.0;
    let style = Type { colour: Colour::INK, ..Type::CENTRED };
    for stretch in &scale.stretches {
        let from = frame.x(stretch.from);
        let to = frame.x(stretch.to);
        scene.block(Colour::RULE, (from, y), (to, y + 2.0));
        if to - from >= style.width(&stretch.name).min(80.0) {
            scene.text((from.midpoint(to), y + 16.0), &stretch.name, style, to - from);
        }
    }
    scene.height += 22.0;
}
