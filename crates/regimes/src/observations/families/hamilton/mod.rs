//! Hamilton's form: an autoregression on each row's departure from its own regime's mean.

mod learning;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::chain::Segment;
use crate::chain::segment::path_of;
use crate::error::{Error, Result};
use crate::json;
use crate::json::validate;
use crate::math::columns::{Term, half_square};
use crate::math::marginal::Marginal;
use crate::math::matrix::Matrix;
use crate::observations::block::Block;
use crate::observations::family::Family;
use crate::observations::likelihood::{Likelihood, RowLikelihood};
use crate::observations::normal::Normal;
use crate::observations::predictor::{Add, Law, Predictor, lags_before};
use crate::observations::regression::{Basis, Noise, Regression};
use crate::observations::{Blank, Registration, Situation, effect_label, written};
use crate::parameters::update::Update;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

pub(crate) const FAMILY: Registration = Registration {
    name: "hamilton",
    options: &["order", "no_intercept"],
    durations: None,
    precursor: None,
    read,
    blank,
    predictor: crate::observations::predictor::as_predictor::<Hamilton>,
};

/// Time and memory per row grow with the number of lists of regimes that a row can depend on.
const MOST_CELLS: usize = 16_384;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Hamilton {
    order: usize,
    regimes: Vec<Regime>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Regime {
    mean: f64,
    /// Of the inputs on the mean.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    effects: Vec<f64>,
    coefficients: Vec<f64>,
    variance: f64,
}

impl Regime {
    fn level(&self, inputs: &[f64]) -> f64 {
        self.mean + self.effects.iter().zip(inputs).map(|(effect, input)| effect * input).sum::<f64>()
    }

    /// The weight in a residual of the departure this many rows back.
    fn weight(&self, lag: usize) -> f64 {
        lag.checked_sub(1).map_or(1.0, |index| -self.coefficients[index])
    }
}

fn size_fault(regimes: usize, order: usize) -> Option<String> {
    let cells = u32::try_from(order).ok().and_then(|order| regimes.checked_pow(order.checked_add(1)?));
    cells.is_none_or(|cells| cells > MOST_CELLS).then(|| {
        format!("is {order}, so that a row of {regimes} regimes depends on more than {MOST_CELLS} lists of them; lower it, or use the autoregressive family")
    })
}

fn read(json: Value) -> Result<Box<dyn Family>> {
    let family: Hamilton = json::typed(json)?;
    validate::not_empty("regimes", family.regimes.len())?;
    size_fault(family.regimes(), family.order).map_or(Ok(()), |fault| Err(Error::model("order", fault)))?;
    validate::each("regimes", &family.regimes, |regime| {
        validate::number("mean", regime.mean, "a finite number", |_| true)?;
        validate::length("coefficients", regime.coefficients.len(), family.order, "lag")?;
        validate::length("effects", regime.effects.len(), family.inputs(), "input")?;
        validate::vector("coefficients", &regime.coefficients, family.order)?;
        validate::vector("effects", &regime.effects, family.inputs())?;
        validate::number("variance", regime.variance, "a number above 0", |variance| {
            variance >= f64::MIN_POSITIVE
        })
    })?;
    Ok(Box::new(family))
}

fn blank(Blank { regimes, options, series, profile, .. }: &Blank, _: &mut Random) -> Result<Box<dyn Family>> {
    let order = options.order.unwrap_or(1);
    if series.columns() != 1 {
        return Err(Error::data(format!(
            "the hamilton family reads one column, but the data have {}; choose one, or use the autoregressive family",
            series.columns()
        )));
    }
    if options.durations.is_some() {
        return Err(Error::options(
            "the hamilton family needs a Markov chain; leave out `durations`, or use the autoregressive family",
        ));
    }
    size_fault(*regimes, order).map_or(Ok(()), |fault| Err(Error::options(format!("`order` {fault}"))))?;
    profile.check_spread(series, false, order)?;
    let regime = Regime {
        mean: profile.mean(0),
        effects: vec![0.0; series.input_columns()],
        coefficients: vec![0.0; order],
        variance: profile.deviation(0).powi(2),
    };
    Ok(Box::new(Hamilton { order, regimes: vec![regime; *regimes] }))
}

impl Hamilton {
    fn layers(&self) -> usize {
        self.regimes().pow(self.order as u32)
    }

    /// What the means of a cell's regimes add to a row that has all its lags.
    fn intercept(&self, regime: usize, layer: usize, series: &Series, row: usize) -> f64 {
        let each = self.history_of(regime * self.layers() + layer).enumerate();
        each.map(|(lag, past)| {
            self.regimes[regime].weight(lag) * self.regimes[past].level(series.inputs_at(row - lag))
        })
        .sum()
    }

    /// The regimes of a cell, from the row's own back to the oldest.
    fn history_of(&self, cell: usize) -> impl Iterator<Item = usize> + use<> {
        let count = self.regimes();
        (0..=self.order as u32).rev().map(move |digit| cell / count.pow(digit) % count)
    }
}

impl Family for Hamilton {
    fn name(&self) -> &str {
        FAMILY.name
    }

    fn regimes(&self) -> usize {
        self.regimes.len()
    }

    fn columns(&self) -> usize {
        1
    }

    fn inputs(&self) -> usize {
        self.regimes[0].effects.len()
    }

    fn likelihood(&self) -> Likelihood<'_> {
        if self.order == 0 { Likelihood::Rows(self) } else { Likelihood::Recent(self, self.layers()) }
    }

    fn to_json(&self) -> Result<Value> {
        written(FAMILY.name, self)
    }

    fn describe(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<(String, f64)> {
        let own = &self.regimes[regime];
        let lags = own.coefficients.iter().zip(1..).map(|(&value, lag)| (format!("lag {lag}"), value));
        let effects =
            own.effects.iter().zip(inputs).map(|(&value, input)| (effect_label(input, columns, 0), value));
        [("mean".into(), own.mean)]
            .into_iter()
            .chain(lags)
            .chain(effects)
            .chain([("sd".into(), own.variance.sqrt())])
            .collect()
    }

    /// The departures before the first row are zero.
    fn simulate(&self, segments: &[Segment], inputs: &[f64], random: &mut Random) -> Result<Vec<f64>> {
        let mut departures = vec![0.0; self.order];
        let draw = |(row, regime): (usize, usize)| {
            let own = &self.regimes[regime];
            let carried: f64 =
                own.coefficients.iter().zip(&departures).map(|(weight, past)| weight * past).sum();
            let departure = carried + own.variance.sqrt() * random.normal();
            departures.insert(0, departure);
            departures.pop();
            own.level(&inputs[row * self.inputs()..]) + departure
        };
        Ok(path_of(segments).into_iter().enumerate().map(draw).collect())
    }

    fn parts(&self, _regime: usize) -> Vec<(&'static str, usize)> {
        let parts = [("mean", 1), ("coefficients", self.order), ("effects", self.inputs()), ("noise", 1)];
        parts.into_iter().filter(|part| part.1 > 0).collect()
    }

    fn statistics(&self) -> usize {
        self.regimes() * self.layers() * self.variables().pow(2)
    }

    fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        Ok(Some(Box::new(self.maximised(sums, update)?)))
    }
}

impl RowLikelihood for Hamilton {
    fn history(&self) -> usize {
        self.order
    }

    fn log_densities(&self, block: &Block, out: &mut [f64]) {
        let (departures, mut terms) = (self.departures(block), Vec::<Term>::new());
        for (cell, out) in out.chunks_mut(block.width()).enumerate() {
            let own = &self.regimes[cell / self.layers()];
            terms.clear();
            terms.extend(
                self.history_of(cell)
                    .enumerate()
                    .map(|(lag, regime)| (own.weight(lag), &departures[regime][lag][..])),
            );
            let log_peak = -0.5 * (std::f64::consts::TAU * own.variance).ln();
            half_square(out, log_peak, own.variance.sqrt().recip(), 0.0, &terms);
            block.gaps().iter().for_each(|&row| out[row] = 0.0);
        }
    }

    fn accumulate(&self, block: &Block, weights: &[f64], profile: &Profile, sums: &mut [f64]) {
        self.add_moments(block, weights, profile, sums);
    }
}

impl Predictor for Hamilton {
    fn marginals(&self, situation: &Situation, series: &Series, row: usize, add: Add) {
        let (own, lags) = (&self.regimes[situation.regime], lags_before(series, row, self.order));
        let carried: f64 = own.coefficients.iter().zip(lags).map(|(weight, lag)| weight * lag).sum();
        let mean = if row < self.order {
            f64::NAN
        } else {
            self.intercept(situation.regime, situation.layer, series, row) + carried
        };
        add(0, 1.0, Marginal::Normal { mean, deviation: own.variance.sqrt() });
    }

    fn law(&self, regime: usize, layer: usize, series: &Series, row: usize) -> Option<Law> {
        let own = &self.regimes[regime];
        let regression = Regression {
            basis: Basis::linear(1, self.order).into(),
            intercept: vec![self.intercept(regime, layer, series, row)],
            coefficients: Matrix::from_row_slice(1, self.order, &own.coefficients),
            noise: Noise::Normal(Normal::new(Matrix::from_element(1, 1, own.variance))?, None),
            diagonal: false,
        };
        Some(Law { regression, inputs: Vec::new() })
    }
}
