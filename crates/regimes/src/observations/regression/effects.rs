//! The effects of inputs, as every family that has them stores and checks them.

use crate::error::{Error, Result};
use crate::json::validate;
use crate::parameters::block::{BlockKind, Dimension, Domain, Role};

/// A row for each column, with the coefficient of each input.
pub(in crate::observations) const EFFECTS: BlockKind =
    BlockKind::new("effects", &[Dimension::Column, Dimension::Input], Domain::Real)
        .with_role(Role::LinearEffects);

/// The inputs of one row, among those of all rows.
pub(in crate::observations) fn inputs_at(inputs: &[f64], count: usize, row: usize) -> &[f64] {
    &inputs[row * count..][..count]
}

/// What these `effects` add to a cell, given its row's inputs. NaN if one of them is missing.
#[inline]
pub(in crate::observations) fn effect_at(effects: &[f64], inputs: &[f64], centre: &[f64]) -> f64 {
    effects.iter().zip(inputs).zip(centre).map(|((effect, input), centre)| effect * (input - centre)).sum()
}

/// Effects of zero, with this many `rows`; none if there are no inputs.
pub(in crate::observations) fn no_effects(rows: usize, inputs: usize) -> Vec<Vec<f64>> {
    if inputs == 0 { Vec::new() } else { vec![vec![0.0; inputs]; rows] }
}

/// A centre of zero for each input that a regime has `effects` for.
pub(in crate::observations) fn zero_centre(effects: Option<&Vec<Vec<f64>>>) -> Vec<f64> {
    vec![0.0; effects.and_then(|rows| rows.first()).map_or(0, Vec::len)]
}

/// Checks the `effects` of a model file, which are left out if there are no inputs.
pub(in crate::observations) fn check_effects(
    effects: &[Vec<f64>],
    columns: usize,
    inputs: usize,
) -> Result<()> {
    if inputs == 0 && effects.is_empty() {
        Ok(())
    } else {
        validate::effects("effects", effects, (columns, "column"), inputs)
    }
}

/// Likewise for a family that has a `centre` for each input.
pub(in crate::observations) fn check_centred(
    effects: &[Vec<f64>],
    columns: usize,
    centre: &[f64],
) -> Result<()> {
    if centre.is_empty() && !effects.is_empty() {
        return Err(no_centre());
    }
    check_effects(effects, columns, centre.len())
}

pub(in crate::observations) fn no_centre() -> Error {
    Error::model("effects", "needs a \"centre\" beside \"regimes\"; give one number per input, such as 0")
}
