//! The tables of a check.

use regimes::{Check, DurationCheck, Model, ResidualCheck};
use regimes_report::wording::{ENDLESS, p_value, title};

use super::grid;
use super::text::joined;
use crate::input::dataset::Input;
use crate::messages::counted;

pub fn describe_check(check: &Check, model: &Model, input: &Input) -> String {
    let mut sections = vec![residuals(check, model, input)];
    if model.regimes() > 1 || model.chain().durations().is_some() {
        sections.push(durations(check, model));
    }
    sections.push(match &check.advice[..] {
        [] => vec!["Nothing is clearly wrong.".into()],
        advice => advice.iter().map(|advice| format!("Advice: {advice}")).collect(),
    });
    joined(&sections)
}

fn residuals(check: &Check, model: &Model, input: &Input) -> Vec<String> {
    let header = ["", "mean", "sd", "skewness", "kurtosis", "lag 1", "p, uncorrelated", "p, steady spread"];
    let ideal = ["if the model is right", "0", "1", "0", "0", "0", "not small", "not small"];
    let mut rows: Vec<_> = [header, ideal].iter().map(|cells| cells.map(String::from).to_vec()).collect();
    rows.extend(model.column_labels().iter().zip(&check.columns).map(residual_line));
    let first = if check.rows < input.rows() { "the first " } else { "" };
    let heading =
        format!("Residuals of {first}{}, each predicted from those before", counted(check.rows, "row"));
    [vec![heading], grid::aligned(&rows, 1)].concat()
}

fn residual_line((name, own): (&String, &ResidualCheck)) -> Vec<String> {
    let moments = [own.mean, own.sd, own.skewness, own.kurtosis].map(|moment| format!("{moment:.2}"));
    let shown = |cell: String| if own.count > 1 { cell } else { UNKNOWN.into() };
    let lag = own.autocorrelation.first();
    let serial_correlation = [
        lag.map_or(UNKNOWN.into(), |value| format!("{value:.2}")),
        p_value_cell(lag.map(|_| own.p_value)),
        p_value_cell(own.squared_autocorrelation.first().map(|_| own.squared_p_value)),
    ];
    [&[name.clone()][..], &moments.map(shown), &serial_correlation].concat()
}

fn durations(check: &Check, model: &Model) -> Vec<String> {
    let header = ["regime", "segments", "mean duration", "in the model", "p, lengths as modelled"];
    let line = |(regime, own): (usize, &DurationCheck)| {
        let count = own.decoded.len();
        let rows = own.decoded.iter().sum::<usize>();
        vec![
            title(model, regime),
            count.to_string(),
            if count > 0 { format!("{:.1}", rows as f64 / count as f64) } else { UNKNOWN.into() },
            if own.fitted_mean < ENDLESS { format!("{:.1}", own.fitted_mean) } else { "never ends".into() },
            p_value_cell(own.p_value),
        ]
    };
    let mut rows = vec![header.map(String::from).to_vec()];
    rows.extend(check.durations.iter().enumerate().map(line));
    let heading = "Lengths of the most likely segments, less the first and last of a sequence";
    [vec![heading.into()], grid::aligned(&rows, 1)].concat()
}

/// For a figure that the data are too few to give.
const UNKNOWN: &str = "-";

fn p_value_cell(known: Option<f64>) -> String {
    known.map_or(UNKNOWN.into(), p_value)
}
