//! A change stream as text: its options and the rows that it holds.

use serde_json::json;

use super::{ChangeStream, State};
use crate::error::{Error, Result};
use crate::json;

const FORMAT: &str = "regimes-change-stream";
const VERSION: u64 = 1;

impl ChangeStream {
    /// All that is needed to go on later. A resumed stream gives the same bits.
    pub fn to_json(&self) -> String {
        json!({"format": FORMAT, "version": VERSION, "stream": self.state}).to_string() + "\n"
    }

    /// Resumes a stream from [`ChangeStream::to_json`].
    ///
    /// # Errors
    /// If the text is not a saved change stream of a known version, or is damaged.
    pub fn from_json(text: &str) -> Result<Self> {
        let mut saved = json::saved_stream(text, FORMAT, VERSION)?;
        let state: State = json::typed(saved["stream"].take()).map_err(|error| error.within("stream"))?;
        let width = state.columns.saturating_add(state.inputs).max(1);
        let held = state.cells.len() / width;
        let is_symbol =
            |cell: &f64| (*cell as usize) < state.symbols.len() && *cell == (*cell as usize) as f64;
        if held * width != state.cells.len()
            || width > state.cells.len().max(1 << 20)
            || !state.levels.len().is_multiple_of(state.columns.max(1))
            || state.rows < held
            || state.rows > usize::MAX / 2
            || state.fresh >= held.max(1)
            || !(state.symbols.is_empty() || state.cells.iter().flatten().all(is_symbol))
        {
            return Err(Error::model("stream", "has been changed or damaged; start a new one"));
        }
        let stream = Self::from_state(state)?;
        crate::changepoints::checks::values(&stream.series(&stream.state.cells)?, &stream.settings)?;
        Ok(stream)
    }
}
