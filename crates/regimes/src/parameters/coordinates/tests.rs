//! The blocks here are those of a family that has a distribution for each column: a gamma for a step's length, on which
//! two inputs act, and a von Mises for its turning angle. One of every other domain goes with them.

use std::f64::consts::PI;

use super::Coordinates;
use crate::parameters::block::Dimension::{Column, Input, Symbol};
use crate::parameters::block::{BlockKind, Domain, Owner, ParameterBlock, Parameters};
use crate::parameters::constraints::Constraints;
use crate::parameters::rules::{ModelOutline, Rules};
use crate::parameters::visit::read_blocks;
use crate::random::Random;

const STEP: Owner = Owner::Column(0);
const TURN: Owner = Owner::Column(1);

fn blocks(direction: f64) -> Vec<ParameterBlock> {
    read_blocks(|visit| {
        visit(BlockKind::new("mean", &[], Domain::Positive).of(STEP).with_partner("sd"), &mut 2.0);
        visit(BlockKind::new("sd", &[], Domain::Positive).of(STEP), &mut 1.5);
        visit(BlockKind::new("zero_mass", &[], Domain::Probability).of(STEP), &mut 0.2);
        visit(BlockKind::new("effects", &[Input], Domain::Real).of(STEP), &mut vec![0.3, -0.7]);
        visit(BlockKind::new("mean", &[], Domain::Angle).of(TURN).in_part("direction"), &mut { direction });
        visit(BlockKind::new("weights", &[Symbol], Domain::Simplex), &mut vec![0.2, 0.0, 0.5, 0.3]);
        visit(
            BlockKind::new("tilts", &[Symbol, Input], Domain::LogOdds),
            &mut vec![vec![0.0; 2], vec![1.0, 2.0]],
        );
        let mut covariance = vec![vec![2.0, 0.6], vec![0.6, 0.5]];
        visit(BlockKind::new("covariance", &[Column, Column], Domain::Covariance), &mut covariance);
    })
}

fn coordinates(fix: &[&str], share: &[&str]) -> Coordinates {
    let regimes = vec![blocks(3.0), blocks(0.0)];
    let outline = ModelOutline {
        regimes: 2,
        regime_names: &[],
        has_durations: false,
        family_name: "steps",
        family_parts: regimes[0].iter().map(|block| block.kind.part).collect(),
        family_blocks: Some(regimes.concat()),
        ..ModelOutline::default()
    };
    let [fix, share] = [fix, share].map(|parts| parts.iter().map(|part| part.to_string()).collect());
    let constraints = Constraints::new(&Rules { fix, share, ..Rules::default() }, &outline).unwrap();
    Coordinates::new(Parameters { initial: vec![0.4, 0.6], regimes }, &constraints)
}

fn numbers(parameters: &mut Parameters) -> Vec<&mut f64> {
    let blocks = parameters.regimes.iter_mut().flatten().flat_map(|block| &mut block.values);
    parameters.initial.iter_mut().chain(blocks).collect()
}

#[test]
fn there_is_an_axis_for_each_free_parameter() {
    // Per regime: mean, sd, zero mass, 2 effects, direction, 2 weights, 2 tilts and 3 of the covariance.
    assert_eq!(coordinates(&[], &[]).axes.len(), 1 + 2 * 13);
    assert_eq!(coordinates(&[], &["covariance"]).axes.len(), 1 + 2 * 13 - 3);
    assert_eq!(coordinates(&["effects:1"], &[]).axes.iter().filter(|axis| axis.is_held).count(), 2);
}

#[test]
fn any_point_lies_within_the_domains() {
    let coordinates = coordinates(&[], &["weights"]);
    let mut random = Random::new(3, 0);
    for _ in 0..100 {
        let point: Vec<f64> = coordinates.axes.iter().map(|_| 3.0 * random.normal()).collect();
        let Parameters { initial, regimes } = coordinates.at(&point).unwrap();
        assert!((initial.iter().sum::<f64>() - 1.0).abs() < 1e-12);
        assert_eq!(regimes[0][5], regimes[1][5]);
        for block in regimes.concat() {
            let values = &block.values;
            let is_valid = match block.kind.domain {
                Domain::Positive => values[0] > 0.0,
                Domain::Probability => values[0] > 0.0 && values[0] < 1.0,
                Domain::Angle => (-PI..PI).contains(&values[0]),
                Domain::Simplex => (values.iter().sum::<f64>() - 1.0).abs() < 1e-12 && values[1] == 0.0,
                Domain::LogOdds => values[..2] == [0.0, 0.0],
                Domain::Covariance => values[0] * values[3] > values[1] * values[2],
                _ => values[0].is_finite(),
            };
            assert!(is_valid, "{block:?}");
        }
    }
}

#[test]
fn the_gradient_agrees_with_finite_differences() {
    let coordinates = coordinates(&[], &["covariance", "effects"]);
    let mut random = Random::new(4, 0);
    let weights: Vec<f64> = (0..100).map(|_| random.normal()).collect();
    let function = |point: &[f64]| {
        let mut parameters = coordinates.at(point).unwrap();
        numbers(&mut parameters)
            .into_iter()
            .zip(&weights)
            .map(|(number, weight)| weight * number.sin())
            .sum::<f64>()
    };
    for size in [0.0, 0.5] {
        let point: Vec<f64> = coordinates.axes.iter().map(|_| size * random.normal()).collect();
        let mut slopes = coordinates.at(&point).unwrap();
        for (number, weight) in numbers(&mut slopes).into_iter().zip(&weights) {
            *number = weight * number.cos();
        }
        for (axis, slope) in coordinates.gradient(&point, &slopes).unwrap().into_iter().enumerate() {
            let [up, down] = [1e-6, -1e-6].map(|step| {
                let mut moved = point.clone();
                moved[axis] += step;
                function(&moved)
            });
            assert!((slope - (up - down) / 2e-6).abs() < 1e-7, "axis {axis} at size {size}");
        }
    }
}

/// The von Mises likelihood is highest at the direction of the mean vector, which here lies across ±π from the start.
#[test]
fn gradient_ascent_takes_an_angle_around_the_circle() {
    let angles = [-2.9f64, -2.5, 3.1, -2.8];
    let coordinates = coordinates(&[], &[]);
    let mut point = vec![0.0; coordinates.axes.len()];
    let direction = |point: &[f64]| coordinates.at(point).unwrap().regimes[0][4].values[0];
    for _ in 0..200 {
        let mut slopes = coordinates.at(&point).unwrap();
        for slope in numbers(&mut slopes).into_iter() {
            *slope = 0.0;
        }
        slopes.regimes[0][4].values[0] = angles.iter().map(|angle| (angle - direction(&point)).sin()).sum();
        let gradient = coordinates.gradient(&point, &slopes).unwrap();
        point = point.iter().zip(gradient).map(|(old, slope)| old + 0.1 * slope).collect();
    }
    let [sine, cosine] = [f64::sin, f64::cos].map(|part| angles.map(part).iter().sum::<f64>());
    assert!((direction(&point) - sine.atan2(cosine)).abs() < 1e-9);
}

#[test]
fn one_input_has_entries_of_its_own() {
    let blocks = blocks(0.0);
    let entries = |block: &ParameterBlock| {
        (0..block.values.len()).filter(|&at| block.part_at(at).input == Some(1)).collect::<Vec<_>>()
    };
    assert_eq!(entries(&blocks[3]), [1]);
    assert_eq!(entries(&blocks[6]), [1, 3]);
    assert!(entries(&blocks[7]).is_empty());
}
