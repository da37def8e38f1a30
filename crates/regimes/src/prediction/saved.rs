//! A stream as text: its model, its oldest belief, and the rows that it remembers.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::stream::Stream;
use crate::error::{Error, Result};
use crate::inference::{Belief, Counts, Options};
use crate::json;
use crate::model::Model;
use crate::series::Series;

const FORMAT: &str = "regimes-stream";
const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Saved {
    format: String,
    version: u64,
    model: Value,
    counts: Option<Counts>,
    candidates: Option<usize>,
    gaussians: Option<usize>,
    lag: usize,
    /// The rows that it has taken, those that the belief has, and those that it has forgotten.
    rows: usize,
    believed: usize,
    forgotten: usize,
    exact: bool,
    /// The bits of each number, in hexadecimal, since JSON has no infinity.
    belief: String,
    cells: String,
    levels: String,
    /// A belief is too intricate to check, so a text that was changed is refused.
    checksum: String,
}

fn encoded(numbers: impl Iterator<Item = f64>) -> String {
    numbers.map(|number| format!("{:x}", number.to_bits())).collect::<Vec<_>>().join(" ")
}

fn decoded(text: &str) -> Vec<f64> {
    text.split_whitespace()
        .map(|bits| u64::from_str_radix(bits, 16).map_or(f64::NAN, f64::from_bits))
        .collect()
}

impl Saved {
    /// The 64-bit FNV-1a hash of all the other fields.
    fn hashed(&mut self) -> String {
        let given = std::mem::take(&mut self.checksum);
        let text = json!(self).to_string();
        self.checksum = given;
        format!(
            "{:016x}",
            text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash: u64, byte| (hash ^ u64::from(byte))
                .wrapping_mul(0x100_0000_01b3))
        )
    }
}

impl Stream {
    /// All that is needed to go on later, the model included. A resumed stream gives the same bits.
    ///
    /// ```
    /// # use regimes::{Chain, Model, Options, Series};
    /// # let chain = Chain::new(vec![0.5, 0.5], vec![vec![0.9, 0.1], vec![0.25, 0.75]])?;
    /// # let counts = serde_json::json!({"family": "poisson", "regimes": [{"rate": [2.0]}, {"rate": [90.0]}]});
    /// # let model = Model::with_observations(chain, counts)?;
    /// // Counts at a rate of 2 or of 90. The second regime is left with probability 0.25.
    /// let mut stream = model.stream(&Options::default())?;
    /// stream.push(&[88.0])?;
    /// let mut resumed = regimes::Stream::from_json(&stream.to_json()?)?;
    /// assert_eq!(resumed.push(&[20.0])?.probabilities, stream.push(&[20.0])?.probabilities);
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the family is one of your own that cannot be saved.
    pub fn to_json(&self) -> Result<String> {
        let oldest = &self.beliefs[0];
        let forgotten = self.window.first_remembered();
        let head = [oldest.log_likelihood, oldest.latest, oldest.merged];
        let mut saved = Saved {
            format: FORMAT.into(),
            version: VERSION,
            model: self.model.to_value()?,
            counts: self.options.counts,
            candidates: self.options.candidates,
            gaussians: self.options.gaussians,
            lag: self.lag,
            rows: self.rows(),
            believed: self.rows() + 1 - self.beliefs.len(),
            forgotten,
            exact: !oldest.has_approximated,
            belief: encoded(head.into_iter().chain(oldest.numbers.iter().copied())),
            cells: encoded((forgotten..self.rows()).flat_map(|row| self.window.whole_row(row))),
            levels: encoded(self.levels.iter().copied()),
            checksum: String::new(),
        };
        saved.checksum = saved.hashed();
        Ok(json!(saved).to_string() + "\n")
    }

    /// Resumes a stream from [`Stream::to_json`].
    ///
    /// # Errors
    /// If the text is not a saved stream of a known version, or has been changed.
    pub fn from_json(text: &str) -> Result<Self> {
        let mut saved: Saved = json::typed(json::saved_stream(text, FORMAT, VERSION)?)?;
        let mut numbers = decoded(&saved.belief);
        let cells = decoded(&saved.cells);
        if saved.hashed() != saved.checksum || numbers.len() < 3 {
            return Err(Error::model(
                "checksum",
                "does not match, so the saved stream has been changed or damaged; start a new one",
            ));
        }
        let Saved { counts, candidates, gaussians, .. } = saved;
        let model = Model::from_value(saved.model).map_err(|error| error.within("model"))?;
        let mut stream = model
            .stream(&Options { counts, candidates, gaussians, ..Options::default() })?
            .with_lag(saved.lag)?;
        let log_likelihood = numbers[0];
        let latest = numbers[1];
        let merged = numbers[2];
        stream.beliefs[0] = Belief {
            numbers: numbers.split_off(3),
            log_likelihood,
            latest,
            merged,
            has_approximated: !saved.exact,
        };
        stream.levels = decoded(&saved.levels);
        stream.window = Series::window(model.widths(), saved.forgotten);
        for row in cells.chunks(model.widths().iter().sum()) {
            if stream.rows() < saved.believed { stream.window.push(row) } else { stream.take(row)? }
        }
        Ok(stream)
    }
}
