//! Bayesian change-point detection, with no model to choose.
//!
//! 1. `selection` chooses the `noise` of each column together with a first list of changes, which `search` finds.
//! 2. `detection` sums over all segmentations under that noise, and reads the changes off the posterior.
//! 3. `differences` and `lines` describe them.
//!
//! Source: Fearnhead (2006), "Exact and efficient Bayesian inference for multiple changepoint problems", Statistics
//! and Computing 16(2).

mod autoregression;
mod checks;
mod data;
mod detection;
mod differences;
mod evidence;
mod grid;
mod likelihood;
mod lines;
mod noise;
mod options;
mod peaks;
mod posterior;
mod results;
mod search;
mod season;
mod selection;
mod statistics;
mod stream;
mod stretches;

use data::{Data, InputBasis};
use detection::Detection;
use noise::Hypothesis;
pub use options::ChangepointOptions;
use options::Settings;
pub use results::{ChangeKind, Changepoint, Changepoints, Difference, Evidence, Line, NoiseModel, Outlier};
use selection::Selection;
pub use stream::{ChangeStream, RecentChange};
use stretches::Stretches;

use crate::error::Result;
use crate::series::Series;

use crate::workers::Workers;

/// Finds where a series changed (Bayesian change-point detection): in level, slope, spread, autocorrelation or
/// correlation, in the shares of its symbols, or in its regression on its [inputs](Series::with_inputs).
///
/// It allows for autocorrelation, seasons, skew, outliers and counts, and says what it took the noise to be.
///
/// ```
/// use regimes::{ChangeKind, ChangepointOptions, Random, Series};
///
/// let mut random = Random::new(1, 0);
/// let mut values: Vec<f64> = (0..300).map(|row| random.normal() + if row < 200 { 0.0 } else { 6.0 }).collect();
/// values[50] = 1e6;
///
/// let found = regimes::changepoints(&Series::new(values, 1)?, &ChangepointOptions::default())?;
/// assert_eq!(found.changepoints.iter().map(|change| change.row).collect::<Vec<_>>(), [200]);
/// assert!(found.changepoints[0].probability > 0.99);
/// assert_eq!(found.differences[0][0].kind, ChangeKind::Level);
/// assert_eq!(found.outliers[0].row, 50);
/// # Ok::<(), regimes::Error>(())
/// ```
///
/// # Errors
/// If the series has no values, its inputs are collinear, or an option is out of range or does not suit the data.
#[doc(alias("change-point detection", "structural break", "breakpoint"))]
pub fn changepoints(series: &Series, options: &ChangepointOptions) -> Result<Changepoints> {
    let settings = Settings::new(options)?;
    let workers = Workers::new(options.threads)?;
    let series = &options.transform.map_or(Ok(series.borrowed()), |transform| transform.apply(series))?;

    checks::values(series, &settings)?;
    let basis = InputBasis::new(series);
    let mut data = Data::new(series, &basis, settings);
    checks::room(series, &data, &basis, options)?;

    let selection = Selection::new(&mut data);
    let Detection { changepoints, change, merged, screened } =
        Detection::new(&data, &selection, options.count, &workers)?;
    let evidence = if options.evidence {
        evidence::evidence(&data, &selection, changepoints.len())?
    } else {
        Vec::new()
    };

    let reported = selection.about(&data, changepoints.iter().map(|change| change.row).collect());
    let (segments, outliers, season) = described(series, &data, &reported);
    let noise = reported.describe(&data.wandering);
    Ok(Changepoints {
        changepoints,
        segments,
        change,
        merged,
        exact: merged == 0.0 && screened == 0,
        screened,
        differences: differences::differences(&data, &reported),
        warnings: checks::warnings(series, &data, &noise),
        noise,
        outliers,
        season,
        evidence,
    })
}

/// The lines, the outliers and the season of a hypothesis.
fn described(series: &Series, data: &Data, hypothesis: &Hypothesis) -> (Vec<Line>, Vec<Outlier>, Vec<f64>) {
    let segments = data.segments(&hypothesis.changes);
    let mut outliers = Vec::new();
    let mut seasons = Vec::new();
    let mut cells = Vec::new();
    for (column, (values, noise)) in data.columns.iter().zip(&hypothesis.columns).enumerate() {
        let rows = noise.as_ref().map_or(Vec::new(), |own| own.outliers());
        let season = noise.as_ref().and_then(|own| own.season(data));
        let mut own = Stretches::of(&segments, values);
        if let Some(season) = &season {
            for (value, &row) in own.values.iter_mut().zip(&own.rows) {
                *value -= season[row];
            }
        }
        cells.push(own.without(&rows));
        outliers.extend(rows.into_iter().map(|row| Outlier { row, column }));
        for (row, value) in season.into_iter().flatten().enumerate() {
            seasons.resize(series.values().len(), 0.0);
            seasons[row * series.columns() + column] = value;
        }
    }
    outliers.sort_by_key(|outlier| (outlier.row, outlier.column));
    (lines::lines(series, data, &segments, cells), outliers, seasons)
}

#[cfg(test)]
mod tests;
