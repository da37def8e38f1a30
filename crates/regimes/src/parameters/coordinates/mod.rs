//! The parameters as one unconstrained vector, for standard errors and direct optimisers.
//!
//! Its coordinates are steps from a given model, which is at the origin: in the logarithms of what is positive, the log
//! odds of probabilities, and Fisher's z of correlations. Regimes that share a part have one set of axes for it.

use std::ops::Range;

use super::block::{BlockKind, Dimension, Domain, ParameterBlock, Parameters, position};
use super::constraints::Constraints;
use super::link::Link;
use crate::math::largest;

/// One coordinate of the vector.
pub(crate) struct Axis {
    /// The positions of the numbers that a step moves, in turn.
    moves: Vec<(usize, Link)>,
    /// Whether the constraints hold it at the origin.
    pub is_held: bool,
    /// Whether it starts on one of the limits that a fit keeps to.
    pub is_at_limit: bool,
    /// A step that makes a clear difference.
    pub unit: f64,
}

impl Axis {
    /// Whether going far along it approaches a limit of the parameter.
    pub fn is_bounded(&self) -> bool {
        !matches!(self.moves[0].1, Link::Identity | Link::Circular)
    }
}

/// The place of some of a block's values among the numbers, and the regimes that share them.
struct Slot {
    kind: BlockKind,
    entries: Range<usize>,
    positions: Range<usize>,
    regimes: Vec<usize>,
}

pub(crate) struct Coordinates {
    origin: Parameters,
    /// The initial probabilities, and then the values of each slot.
    numbers: Vec<f64>,
    slots: Vec<Slot>,
    /// Lists of probabilities whose sum stays as it is.
    simplexes: Vec<Vec<usize>>,
    pub axes: Vec<Axis>,
}

impl Coordinates {
    /// Stationary initial probabilities have no axes, and stay as they are.
    pub fn new(origin: Parameters, constraints: &Constraints) -> Self {
        let mut all = Self {
            numbers: origin.initial.clone(),
            origin: origin.clone(),
            slots: Vec::new(),
            simplexes: Vec::new(),
            axes: Vec::new(),
        };
        if !constraints.is_stationary {
            all.add_initial(constraints);
        }
        for (regime, blocks) in origin.regimes.iter().enumerate() {
            all.add_regime(regime, blocks, constraints);
        }
        all
    }

    fn add_initial(&mut self, constraints: &Constraints) {
        let regimes = self.origin.initial.len();
        let leaders = (0..regimes).filter(|&regime| constraints.leads("initial", regime));
        self.add_simplex(leaders.map(|regime| constraints.group("initial", regime)).collect());
        let is_given = |regime: usize| {
            constraints.holds("initial", regime) || constraints.group("initial", regime).len() == regimes
        };
        if (0..regimes).any(is_given) {
            let first = self.axes.len();
            self.add_simplex((0..regimes).map(|regime| vec![regime]).collect());
            self.hold_axes_from(first);
        }
    }

    /// Takes in the blocks for which no earlier regime stands.
    fn add_regime(&mut self, regime: usize, blocks: &[ParameterBlock], constraints: &Constraints) {
        let mut own = Vec::new();
        for block in blocks {
            let regimes = constraints.group(block.part_at(0), regime);
            if block.kind.is_estimated && (regimes[0] == regime || has_inputs(block)) {
                let start = self.numbers.len();
                own.push((block, start));
                self.numbers.extend(&block.values);
                if !has_inputs(block) {
                    let entries = 0..block.values.len();
                    self.slots.push(Slot {
                        kind: block.kind,
                        entries,
                        positions: start..self.numbers.len(),
                        regimes,
                    });
                }
            }
        }
        for &(block, start) in &own {
            if has_inputs(block) {
                self.add_effects(block, start, regime, constraints);
                continue;
            }
            let partner = block.kind.partner.and_then(|name| {
                own.iter().find(|(other, _)| other.kind.is_same(&BlockKind { name, ..block.kind }))
            });
            let first = self.axes.len();
            self.add_block(block, start, partner.map(|&(other, start)| (other.kind.domain, start)));
            if constraints.holds(block.part_at(0), regime) {
                self.hold_axes_from(first);
            }
        }
    }

    /// Each effect of an input may be held or shared on its own.
    fn add_effects(
        &mut self,
        block: &ParameterBlock,
        start: usize,
        regime: usize,
        constraints: &Constraints,
    ) {
        let per_outcome = block.values.len() / block.shape[0];
        for entry in 0..block.values.len() {
            let (part, at) = (block.part_at(entry), start + entry);
            let regimes = constraints.group(part, regime);
            if regimes[0] != regime {
                continue;
            }
            self.slots.push(Slot {
                kind: block.kind,
                entries: entry..entry + 1,
                positions: at..at + 1,
                regimes,
            });
            if !block.fixed_outcomes.contains(&(entry / per_outcome)) {
                self.add_axis(vec![(at, Link::Identity)]).is_held = constraints.holds(part, regime);
            }
        }
    }

    /// The block's numbers begin at `start`, and those of any `partner` at its own.
    fn add_block(&mut self, block: &ParameterBlock, start: usize, partner: Option<(Domain, usize)>) {
        let width = block.shape.last().copied().unwrap_or(1);
        match block.kind.domain {
            Domain::Simplex => {
                for first in (start..start + block.values.len()).step_by(width) {
                    self.add_simplex((first..first + width).map(|at| vec![at]).collect());
                }
            }
            Domain::Covariance => {
                self.add_scales(start, width, 1);
                self.add_correlations(start, width);
            }
            Domain::ScaledCovariance(together) => self.add_scales(start, width, together),
            // Only effects are log odds.
            Domain::LogOdds => {}
            Domain::Real | Domain::Positive | Domain::Probability | Domain::Angle => {
                for entry in 0..block.values.len() {
                    let moved = [(block.kind.domain, start)].into_iter().chain(partner);
                    let moves = moved.map(|(domain, start)| self.scalar_move(domain, start + entry));
                    if let Some(moves) = moves.collect() {
                        self.add_axis(moves).is_at_limit = block.kind.is_at_limit(block.values[entry]);
                    }
                }
            }
        }
    }

    /// `None` if the number lies on a limit of its domain, where it stays.
    fn scalar_move(&self, domain: Domain, at: usize) -> Option<(usize, Link)> {
        let number = self.numbers[at];
        match domain {
            Domain::Real => Some((at, Link::Identity)),
            Domain::Angle => Some((at, Link::Circular)),
            Domain::Positive if number > 0.0 => Some((at, Link::Log)),
            Domain::Probability if number > 0.0 && number < 1.0 => Some((at, Link::Logit)),
            _ => None,
        }
    }

    /// Each group of probabilities moves as one, but for the largest, which makes up for the others.
    fn add_simplex(&mut self, mut groups: Vec<Vec<usize>>) {
        groups.retain(|group| self.numbers[group[0]] > 0.0);
        self.simplexes.push(groups.concat());
        let reference = largest(groups.iter().map(|group| self.numbers[group[0]])).0;
        for (index, group) in groups.into_iter().enumerate() {
            if index != reference {
                self.add_axis(group.into_iter().map(|at| (at, Link::Log)).collect());
            }
        }
    }

    /// Scales the variables of a covariance matrix, this many `together`.
    fn add_scales(&mut self, start: usize, size: usize, together: usize) {
        let at = |i: usize, j: usize| start + i * size + j;
        for first in (0..size).step_by(together) {
            let entries =
                (first..first + together).flat_map(|i| (0..size).flat_map(move |j| [at(i, j), at(j, i)]));
            if self.numbers[at(first, first)] > 0.0 {
                self.add_axis(entries.map(|at| (at, Link::Log)).collect());
            }
        }
    }

    fn add_correlations(&mut self, start: usize, size: usize) {
        let at = |i: usize, j: usize| start + i * size + j;
        for i in 0..size {
            for j in 0..i {
                let link = Link::FisherZ([at(i, i), at(j, j)]);
                if self.numbers[at(i, j)] != 0.0 {
                    self.add_axis(vec![(at(i, j), link), (at(j, i), link)]);
                }
            }
        }
    }

    fn add_axis(&mut self, moves: Vec<(usize, Link)>) -> &mut Axis {
        let unit = if let (at, Link::Identity) = moves[0] { self.numbers[at].abs().max(1e-3) } else { 1.0 };
        let index = self.axes.len();
        self.axes.push(Axis { moves, is_held: false, is_at_limit: false, unit });
        &mut self.axes[index]
    }

    fn hold_axes_from(&mut self, first: usize) {
        for axis in &mut self.axes[first..] {
            axis.is_held = true;
        }
    }

    pub fn free_axes(&self) -> usize {
        self.axes.iter().filter(|axis| !axis.is_held).count()
    }

    /// The parameters at a `point`. `None` if regimes share a block that one of them lacks.
    pub fn at(&self, point: &[f64]) -> Option<Parameters> {
        let mut numbers = self.moved(point, |_| {});
        for simplex in &self.simplexes {
            self.rescale(simplex, &mut numbers);
        }
        let mut parameters = self.origin.clone();
        parameters.initial = numbers[..self.origin.initial.len()].to_vec();
        for slot in &self.slots {
            for &regime in &slot.regimes {
                let blocks = &mut parameters.regimes[regime];
                let at = position(blocks, &slot.kind)?;
                if !has_inputs(&blocks[at]) {
                    blocks[at].values.resize(slot.entries.end, 0.0);
                }
                blocks[at].values[slot.entries.clone()].copy_from_slice(&numbers[slot.positions.clone()]);
            }
        }
        Some(parameters)
    }

    /// The gradient of a function at a `point`, given its `slopes` in the parameters there, each taken on its own.
    /// This is the chain rule through [`Coordinates::at`], in reverse.
    #[cfg_attr(not(test), expect(dead_code, reason = "no built-in family gives its slopes"))]
    pub fn gradient(&self, point: &[f64], slopes: &Parameters) -> Option<Vec<f64>> {
        let mut by_number = slopes.initial.clone();
        by_number.resize(self.numbers.len(), 0.0);
        for slot in &self.slots {
            for &regime in &slot.regimes {
                let blocks = &slopes.regimes[regime];
                let own = &blocks[position(blocks, &slot.kind)?].values;
                crate::math::add_to(&mut by_number[slot.positions.clone()], &own[slot.entries.clone()]);
            }
        }
        let mut replaced = Vec::new();
        let mut numbers = self.moved(point, |old| replaced.push(old));
        let unscaled = |simplex: &Vec<usize>| {
            let old = numbers.clone();
            (self.rescale(simplex, &mut numbers), old)
        };
        let mut rescalings: Vec<_> = self.simplexes.iter().map(unscaled).collect();
        for simplex in self.simplexes.iter().rev() {
            let (factor, old) = rescalings.pop()?;
            numbers = old;
            let total: f64 = simplex.iter().map(|&at| numbers[at]).sum();
            let mean = simplex.iter().map(|&at| by_number[at] * numbers[at]).sum::<f64>() / total;
            for &at in simplex {
                by_number[at] = factor * (by_number[at] - mean);
            }
        }
        let mut gradient = vec![0.0; self.axes.len()];
        for (index, axis) in self.axes.iter().enumerate().rev() {
            for &(at, link) in axis.moves.iter().rev() {
                numbers[at] = replaced.pop()?;
                gradient[index] += link.pull_back(&numbers, at, point[index], &mut by_number);
            }
        }
        Some(gradient)
    }

    /// The numbers after a step along each axis in turn. `replaced` is given the old value of each move.
    fn moved(&self, point: &[f64], mut replaced: impl FnMut(f64)) -> Vec<f64> {
        let mut numbers = self.numbers.clone();
        for (axis, &step) in self.axes.iter().zip(point) {
            for &(at, link) in &axis.moves {
                replaced(numbers[at]);
                // A link and its inverse would round the number.
                if step != 0.0 {
                    numbers[at] = link.moved(&numbers, at, step);
                }
            }
        }
        numbers
    }

    /// Gives a simplex the sum that it has at the origin. Returns the factor.
    fn rescale(&self, simplex: &[usize], numbers: &mut [f64]) -> f64 {
        let sum = |numbers: &[f64]| simplex.iter().map(|&at| numbers[at]).sum::<f64>();
        let factor = sum(&self.numbers) / sum(numbers);
        for &at in simplex {
            numbers[at] *= factor;
        }
        factor
    }
}

fn has_inputs(block: &ParameterBlock) -> bool {
    block.kind.dimensions.contains(&Dimension::Input)
}

#[cfg(test)]
mod tests;
