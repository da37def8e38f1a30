//! A refusal in place of an abort, when an array cannot be had.

use crate::{Error, Result};

/// Fails unless the system grants an array of doubles of this shape.
pub(crate) fn check(purpose: &str, shape: &[usize]) -> Result<()> {
    let count = shape.iter().fold(1usize, |count, &size| count.saturating_mul(size));
    if count < 1 << 27 || std::hint::black_box(&mut Vec::<f64>::new()).try_reserve_exact(count).is_ok() {
        return Ok(());
    }
    let gigabytes = shape.iter().map(|&size| size as f64).product::<f64>() * 8e-9;
    Err(Error::data(format!(
        "{purpose} needs {gigabytes:.0} GB of memory, which the system refuses; ask for less at a time"
    )))
}

/// An array of zeros of this shape.
pub(crate) fn zeros<T: Clone + Default>(purpose: &str, shape: &[usize]) -> Result<Vec<T>> {
    check(purpose, shape)?;
    Ok(vec![T::default(); shape.iter().product()])
}
