//! One sequence that grows a row at a time and forgets its old rows, whose numbers stay as they were.

use std::sync::Arc;

use super::Series;

impl Series<'static> {
    /// No rows yet, or none that are remembered. The `widths` are those of the columns, the inputs and the
    /// transition inputs.
    pub(crate) fn window(widths: [usize; 3], forgotten: usize) -> Self {
        let empty = |columns: usize| Series {
            values: Vec::new().into(),
            columns,
            transform: None,
            bounds: vec![0, forgotten].into(),
            names: None,
            symbols: Vec::new(),
            has_gaps: true,
            side: Default::default(),
            forgotten,
        };
        let mut window = empty(widths[0]);
        [window.side.inputs, window.side.transition_inputs] =
            [widths[1], widths[2]].map(|columns| (columns > 0).then(|| Arc::new(empty(columns))));
        window
    }

    /// The series itself, and then its inputs and transition inputs.
    fn each_part(&mut self, mut change: impl FnMut(&mut Series<'static>)) {
        change(self);
        for part in [&mut self.side.inputs, &mut self.side.transition_inputs].into_iter().flatten() {
            change(Arc::make_mut(part));
        }
    }

    /// `cells` holds the columns, the inputs and the transition inputs, end to end.
    pub(crate) fn push(&mut self, mut cells: &[f64]) {
        self.each_part(|part| {
            part.values.to_mut().extend_from_slice(cells.split_off(..part.columns).unwrap_or_default());
            part.bounds.to_mut()[1] += 1;
        });
    }

    /// Takes back the rows from `end` on.
    pub(crate) fn truncate(&mut self, end: usize) {
        self.each_part(|part| {
            part.values.to_mut().truncate((end - part.forgotten) * part.columns);
            part.bounds.to_mut()[1] = end;
        });
    }

    /// Forgets all but the last `kept` rows, once that frees as much as it moves.
    pub(crate) fn keep(&mut self, kept: usize) {
        let spare = (self.rows() - self.forgotten).saturating_sub(kept);
        if spare > kept {
            self.each_part(|part| {
                part.values.to_mut().drain(..spare * part.columns);
                part.forgotten += spare;
            });
        }
    }
}

impl Series<'_> {
    /// A row as [`Series::push`] takes it.
    pub(crate) fn whole_row(&self, row: usize) -> Vec<f64> {
        [self.row(row), self.inputs_at(row), self.transition_inputs_at(row)].concat()
    }

    /// A window that has `row` and this many `lags` before it, where there are such rows.
    pub(crate) fn recent(&self, widths: [usize; 3], row: usize, lags: usize) -> Series<'static> {
        let first = row.saturating_sub(lags).max(self.forgotten);
        let mut window = Series::window(widths, first);
        for row in first..=row {
            window.push(&self.whole_row(row));
        }
        window
    }

    /// The first row that is still there.
    pub(crate) fn first_remembered(&self) -> usize {
        self.forgotten
    }
}
