//! Streams, one-step predictions and forecasts, against the batch answers and against what then happens.

use regimes::{ForecastOptions, Options, Series, Smoother, Stream};

use super::Case;
use super::sides::{attended, brisk, random_models, with_effects, with_transition_effects};
use crate::families::Family;
use crate::support::draw::Draw;
use crate::support::*;

/// Each row with its inputs, as a stream takes it.
fn whole_rows(series: &Series) -> Rows {
    let parts: Vec<Rows> = [Some(series), series.inputs(), series.transition_inputs()]
        .into_iter()
        .flatten()
        .map(rows_of)
        .collect();
    (0..series.rows()).map(|row| parts.iter().flat_map(|part| &part[row]).copied().collect()).collect()
}

/// A series of these sequences of whole rows.
fn rebuilt(case: &Case, sequences: &[Rows]) -> Series<'static> {
    let (columns, inputs) = (case.series.columns(), case.model.family().inputs());
    let cut = |rows: &Rows, cells: std::ops::Range<usize>| {
        rows.iter().map(|row| row[cells.clone()].to_vec()).collect::<Rows>()
    };
    let own: Vec<Rows> = sequences.iter().map(|rows| cut(rows, 0..columns)).collect();
    let (mut all, rows) = (series_for(&case.model, &own), sequences.concat());
    if inputs > 0 {
        all = all.with_inputs(series(&cut(&rows, columns..columns + inputs))).unwrap();
    }
    if rows[0].len() > columns + inputs {
        all = all.with_transition_inputs(series(&cut(&rows, columns + inputs..rows[0].len()))).unwrap();
    }
    all
}

pub fn a_stream_equals_the_batch_and_resumes_bit_for_bit(family: &Family) {
    for (model, mut draw) in random_models(family, 10) {
        let case = attended(chains::opened(&model), &[30], 0.05, 0.0, &mut draw);
        let (Case { model, series, .. }, options, regimes) =
            (&case, &Options::default(), case.model.regimes());
        let (rows, pause) = (whole_rows(series), draw.whole(0, 29));
        let [mut stream, mut resumed] = [(); 2].map(|()| model.stream(options).unwrap().with_lag(3).unwrap());
        let (mut filtered, mut terms) = (Vec::new(), Vec::new());
        for (index, row) in rows.iter().enumerate() {
            if index == pause {
                resumed = Stream::from_json(&resumed.to_json().unwrap()).unwrap();
            }
            let answer = stream.push(row).unwrap();
            assert_eq!(
                resumed.push(row).unwrap().probabilities,
                answer.probabilities,
                "from {pause}, {case}"
            );
            filtered.extend(answer.probabilities);
            terms.push(stream.row_log_likelihood());
        }
        assert_all_close(&filtered, &model.filter(series, options).unwrap().probabilities, 1e-10, &case);
        assert_close(terms.iter().sum(), score(model, series), 1e-10, &case);
        assert_close(
            terms[..17].iter().sum(),
            score(model, &rebuilt(&case, &[rows[..17].to_vec()])),
            1e-10,
            &case,
        );
        assert_eq!(model.one_step(series, options).unwrap().log_likelihoods, terms, "{case}");

        let smoothed = model.smooth(series, options).unwrap().probabilities;
        for (back, wanted) in smoothed.chunks(regimes).rev().take(4).enumerate() {
            // With merged Gaussians, the two look back by different approximations.
            if back == 0 || !carries_state(model) {
                assert_all_close(
                    &stream.smoothed(back).unwrap(),
                    wanted,
                    1e-10,
                    format_args!("{back} back, {case}"),
                );
            }
            assert_eq!(resumed.smoothed(back).unwrap(), stream.smoothed(back).unwrap(), "{case}");
        }
        assert!(stream.smoothed(4).is_err());
        assert_future_regimes(&case, &rows);
    }
}

/// They are what the batch filter says of further rows that are missing.
fn assert_future_regimes(case: &Case, rows: &Rows) {
    let (model, options, columns) = (&case.model, &Options::default(), case.series.columns());
    let (regimes, inputs, mut ahead) = (model.regimes(), model.family().inputs(), ForecastOptions::default());
    let future = [vec![f64::NAN; columns], vec![0.3; inputs], vec![2.0; model.chain().inputs()]].concat();
    (ahead.inputs, ahead.transition_inputs) = (vec![0.3; 3 * inputs], vec![2.0; 3 * model.chain().inputs()]);
    ahead.draws = Some(100);
    let forecast = match model.forecast(&case.series, 3, &ahead, options) {
        Err(error) if error.to_string().contains("an input is missing") => return,
        other => other.unwrap_or_else(|error| panic!("{error}: {case}")).remove(0),
    };
    let longer = rebuilt(case, &[[rows.clone(), vec![future; 3]].concat()]);
    let filtered = model.filter(&longer, options).unwrap().probabilities;
    assert_all_close(&forecast.probabilities, &filtered[rows.len() * regimes..], 1e-10, case);
    // Expectation Correction has an error of its own, even where the later rows are missing.
    let mut smoothing = Options::default();
    smoothing.smoother = carries_state(model).then_some(Smoother::Parallel);
    let left = model.time_left(&longer, 4, &smoothing).unwrap().probabilities;
    let last = &left[(rows.len() - 1) * regimes * 4..][..regimes * 4];
    let lasting = [1, 2, 3].map(|more| last.chunks(4).flat_map(|counts| &counts[more..]).sum());
    assert_all_close(&forecast.lasting, &lasting, 1e-10, format_args!("lasting, {case}"));
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.collect();
    values.iter().sum::<f64>() / values.len() as f64
}

/// Of 300 trials, 90% ± 7% is four standard errors.
pub fn forecasts_and_residuals_are_calibrated(family: &Family) {
    let (draw, options, mut ahead) = (&mut Draw::new(8), &Options::default(), ForecastOptions::default());
    let truth = with_transition_effects(&with_effects(&brisk(family, true), 1, draw), 1, draw);
    let case = attended(truth, &[8; 300], 0.0, 0.0, draw);
    let (rows, columns) = (whole_rows(&case.series), case.series.columns());
    let (past, future): (Vec<Rows>, Vec<&[Vec<f64>]>) =
        rows.chunks(8).map(|own| (own[..5].to_vec(), &own[5..])).unzip();
    (ahead.inputs, ahead.transition_inputs) =
        future.concat().iter().map(|row| (row[columns], row[columns + 1])).unzip();
    ahead.draws = Some(150);
    let forecasts = case.model.forecast(&rebuilt(&case, &past), 3, &ahead, options).unwrap();
    for step in [0, 2] {
        let trials = || forecasts.iter().zip(future.iter().map(|rows| rows[step][0]));
        if let Some(symbols) = case.model.family().symbols() {
            let excess = trials()
                .map(|(own, cell)| f64::from(cell == 0.0) - own.symbol_probabilities[step * symbols.len()]);
            assert_close(mean(excess), 0.0, 0.1, &case);
            continue;
        }
        let at = step * columns;
        let covered =
            mean(trials().map(|(own, cell)| f64::from((own.lower[at]..=own.upper[at]).contains(&cell))));
        let errors = || trials().map(|(own, cell)| (cell - own.mean[at]) / own.sd[at]);
        let (bias, spread) = (mean(errors()), mean(errors().map(|error| error * error)).sqrt());
        let is_sound = covered > 0.83 && (covered < 0.97 || !family.is_continuous);
        assert!(
            is_sound && bias.abs() < 0.23 && (spread - 1.0).abs() < 0.25,
            "{covered}, {bias}, {spread} at {step}: {case}"
        );
    }
    let check = case.model.check(&rebuilt(&case, &past), options).unwrap();
    let (own, least) = (&check.columns[0], if family.is_continuous { 0.9 } else { 0.7 });
    assert!(own.mean.abs() < 0.14 && (least..1.1).contains(&own.sd) && own.p_value > 1e-4, "{own:?}: {case}");
}
