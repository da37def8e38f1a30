//! A mixture of Gaussians, and its reduction to fewer of them by matching moments.

use crate::math::kalman::match_moments;
use crate::math::kalman::moments::moments_length;
use crate::math::largest;
use crate::math::logs::Semiring;

/// The numbers before an item's moments: its log weight, and a tag that its owner gives a meaning.
pub(super) const HEAD: usize = 2;

#[derive(Clone, Debug)]
pub(super) struct Mixture {
    size: usize,
    pub cells: Vec<f64>,
}

impl Mixture {
    pub fn new(size: usize) -> Self {
        Self { size, cells: Vec::new() }
    }

    pub fn width(&self) -> usize {
        HEAD + moments_length(self.size)
    }

    pub fn len(&self) -> usize {
        // Most have one item, and a division takes as long as all else that is done with it.
        if self.cells.len() == self.width() { 1 } else { self.cells.len() / self.width() }
    }

    pub fn items(&self) -> std::slice::ChunksExact<'_, f64> {
        self.cells.chunks_exact(self.width())
    }

    pub fn item(&self, index: usize) -> &[f64] {
        &self.cells[index * self.width()..][..self.width()]
    }

    /// An item of weight zero is left out.
    pub fn push(&mut self, log_weight: f64, tag: f64, moments: &[f64]) {
        if log_weight > f64::NEG_INFINITY {
            self.cells.extend([log_weight, tag]);
            self.cells.extend_from_slice(moments);
        }
    }

    pub fn weigh(&mut self, log: f64) {
        let width = self.width();
        for weight in self.cells.iter_mut().step_by(width) {
            *weight += log;
        }
    }

    /// Shortens the items from `first` on to at most `most`, and says whether it had to. Each time, the
    /// lightest is merged by its moments into the one nearest to it, whose tag stays; or, when only the
    /// largest counts, it is dropped.
    pub fn reduce(&mut self, first: usize, most: usize, semiring: Semiring) -> bool {
        let width = self.width();
        let size = self.size;
        let had_to = self.cells.len() > (first + most) * self.width();
        while self.cells.len() > (first + most) * width {
            let items = &mut self.cells[first * width..];
            let lightest = largest(items.iter().step_by(width).map(|weight| -weight)).0;
            let (others, last) = items.split_at_mut(items.len() - width);
            if let Some(place) = others.get_mut(lightest * width..(lightest + 1) * width) {
                place.swap_with_slice(last);
            }
            if semiring == Semiring::SumProduct && last[0] > f64::NEG_INFINITY {
                let nearest = if most == 1 { 0 } else { nearest(size, others, last) };
                let item = &mut others[nearest * width..][..width];
                let ratio = (last[0] - item[0]).exp();
                item[0] += (1.0 + ratio).ln();
                match_moments(size, &mut item[HEAD..], &last[HEAD..], ratio / (1.0 + ratio));
            }
            self.cells.truncate(self.cells.len() - width);
        }
        had_to
    }
}

/// Items that differ only in rows long forgotten are equal but for rounding, which must not choose between them. So
/// an item has to be clearly nearer than an earlier one.
fn nearest(size: usize, others: &[f64], item: &[f64]) -> usize {
    let distances = others.chunks(item.len()).map(|other| distance(size, &other[HEAD..], &item[HEAD..]));
    let nearer =
        |best: (usize, f64), next: (usize, f64)| if next.1 < (1.0 - 1e-8) * best.1 { next } else { best };
    distances.enumerate().fold((0, f64::INFINITY), nearer).0
}

/// How unlike two Gaussians are, axis by axis, in their own units.
fn distance(size: usize, a: &[f64], b: &[f64]) -> f64 {
    let axis = |i: usize| {
        let one = a[size + i * (size + 1)];
        let other = b[size + i * (size + 1)];
        let inverse = (one + other).max(f64::MIN_POSITIVE).recip();
        (a[i] - b[i]).powi(2) * inverse + ((one - other) * inverse).powi(2)
    };
    (0..size).map(axis).sum()
}
