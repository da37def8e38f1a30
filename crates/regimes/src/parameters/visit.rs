//! Between a regime's own struct and its blocks. A family names its fields once, to a [`Visit`], and that serves
//! both to read them and to replace them.

use super::block::{BlockKind, Domain, ParameterBlock, position};

/// Takes each field of a regime, with its kind.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(BlockKind, &mut dyn Numbers);

/// A number, or nested vectors of numbers whose rows have equal lengths.
pub(crate) trait Numbers {
    fn append_shape(&self, shape: &mut Vec<usize>);

    fn append_values(&self, values: &mut Vec<f64>);

    /// Takes this shape, and the next of the `values`.
    fn assign(&mut self, shape: &[usize], values: &mut dyn Iterator<Item = f64>);
}

impl Numbers for f64 {
    fn append_shape(&self, _: &mut Vec<usize>) {}

    fn append_values(&self, values: &mut Vec<f64>) {
        values.push(*self);
    }

    /// Too few values leave a NaN, which every family refuses.
    fn assign(&mut self, _: &[usize], values: &mut dyn Iterator<Item = f64>) {
        *self = values.next().unwrap_or(f64::NAN);
    }
}

impl<T: Numbers + Default> Numbers for Vec<T> {
    fn append_shape(&self, shape: &mut Vec<usize>) {
        shape.push(self.len());
        self.first().unwrap_or(&T::default()).append_shape(shape);
    }

    fn append_values(&self, values: &mut Vec<f64>) {
        for item in self {
            item.append_values(values);
        }
    }

    fn assign(&mut self, shape: &[usize], values: &mut dyn Iterator<Item = f64>) {
        let (&length, inner) = shape.split_first().unwrap_or((&0, &[]));
        self.resize_with(length, T::default);
        for item in self {
            item.assign(inner, values);
        }
    }
}

/// The blocks of the `fields` that hold any numbers. The reference of log odds is their first outcome.
pub(crate) fn read_blocks(fields: impl FnOnce(Visit)) -> Vec<ParameterBlock> {
    let mut blocks = Vec::new();
    fields(&mut |kind, numbers| {
        let fixed_outcomes = if kind.domain == Domain::LogOdds { vec![0] } else { Vec::new() };
        let mut block = ParameterBlock { kind, shape: Vec::new(), values: Vec::new(), fixed_outcomes };
        numbers.append_shape(&mut block.shape);
        numbers.append_values(&mut block.values);
        if !block.values.is_empty() {
            blocks.push(block);
        }
    });
    blocks
}

/// Replaces each of the `fields` that is among the `blocks`.
pub(crate) fn write_blocks(blocks: &[ParameterBlock], fields: impl FnOnce(Visit)) {
    fields(&mut |kind, numbers| {
        if let Some(at) = position(blocks, &kind) {
            numbers.assign(&blocks[at].shape, &mut blocks[at].values.iter().copied());
        }
    });
}
