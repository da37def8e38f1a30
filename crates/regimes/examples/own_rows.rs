//! A family of your own with one factor per row, and its own M-step: a nonlinear autoregression.
//!
//! In each regime, a value is a weighted sum of functions of the value before it, plus normal noise.
//! Run it with `cargo run --release --example own_rows`.

use nalgebra::{SMatrix, SVector};
use regimes::family::{Block, Likelihood, Profile, RowLikelihood, Update};
use regimes::{Chain, Family, FitOptions, Model, Options, Random, Result, Segment};

const TERMS: usize = 3;
type Terms = SVector<f64, TERMS>;

/// Any functions will do.
fn basis(previous: f64) -> Terms {
    Terms::new(1.0, (2.0 * previous).sin(), previous.tanh())
}

#[derive(Clone, Copy, Debug)]
struct Regime {
    coefficients: Terms,
    deviation: f64,
}

#[derive(Debug)]
struct Nonlinear(Vec<Regime>);

/// A regime's weighted sums: of 1, of the squared value, of terms × value, and of terms × terms.
const SUMS: usize = 2 + TERMS + TERMS * TERMS;

/// The place in the block, the terms and the value of each row that has both. The others add nothing.
fn complete_rows(block: &Block) -> impl Iterator<Item = (usize, Terms, f64)> {
    let (values, previous) = (block.column(0, 0), block.column(0, 1));
    (0..block.rows().len())
        .filter(|&row| !values[row].is_nan() && !previous[row].is_nan())
        .map(|row| (row, basis(previous[row]), values[row]))
}

impl RowLikelihood for Nonlinear {
    fn history(&self) -> usize {
        1
    }

    fn log_densities(&self, block: &Block, out: &mut [f64]) {
        out.fill(0.0);
        for (row, terms, value) in complete_rows(block) {
            for (regime, out) in self.0.iter().zip(out.chunks_mut(block.width())) {
                let error = (value - regime.coefficients.dot(&terms)) / regime.deviation;
                out[row] = -0.5 * (error * error + std::f64::consts::TAU.ln()) - regime.deviation.ln();
            }
        }
    }

    fn accumulate(&self, block: &Block, weights: &[f64], _profile: &Profile, sums: &mut [f64]) {
        for (row, terms, value) in complete_rows(block) {
            let (with_value, with_terms) = (terms * value, terms * terms.transpose());
            let products = [&[1.0, value * value], with_value.as_slice(), with_terms.as_slice()];
            for (sums, weights) in sums.chunks_mut(SUMS).zip(weights.chunks(block.width())) {
                for (sum, product) in sums.iter_mut().zip(products.into_iter().flatten()) {
                    *sum += weights[row] * product;
                }
            }
        }
    }
}

impl Regime {
    /// Weighted least squares. A regime with too few rows to settle its coefficients keeps them.
    fn maximised(mut self, index: usize, sums: &[f64], update: &mut Update) -> Self {
        let (rows, squares, with_value) = (sums[0], sums[1], Terms::from_column_slice(&sums[2..][..TERMS]));
        let with_terms = SMatrix::<f64, TERMS, TERMS>::from_column_slice(&sums[2 + TERMS..]);
        update.report_evidence(index, rows);
        if let Some(factor) = with_terms.cholesky().filter(|_| update.is_free("coefficients", index)) {
            self.coefficients = factor.solve(&with_value);
        }
        if rows > 0.0 && update.is_free("noise", index) {
            let explained = self.coefficients.dot(&(2.0 * with_value - with_terms * self.coefficients));
            let (variance, least) = ((squares - explained) / rows, update.profile().least_deviation(0));
            if variance < least * least {
                update.report_collapse(index, rows);
            }
            self.deviation = variance.max(least * least).sqrt();
        }
        self
    }
}

impl Family for Nonlinear {
    fn name(&self) -> &str {
        "nonlinear"
    }

    fn regimes(&self) -> usize {
        self.0.len()
    }

    fn columns(&self) -> usize {
        1
    }

    fn likelihood(&self) -> Likelihood<'_> {
        Likelihood::Rows(self)
    }

    fn parts(&self, _regime: usize) -> Vec<(&'static str, usize)> {
        vec![("coefficients", TERMS), ("noise", 1)]
    }

    fn statistics(&self) -> usize {
        SUMS * self.0.len()
    }

    fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        let each = self.0.iter().zip(sums.chunks(SUMS)).enumerate();
        let regimes = each.map(|(index, (regime, sums))| regime.maximised(index, sums, update));
        Ok(Some(Box::new(Self(regimes.collect()))))
    }

    fn describe(&self, regime: usize, _columns: &[String], _inputs: &[String]) -> Vec<(String, f64)> {
        let Regime { coefficients, deviation } = self.0[regime];
        let terms = coefficients.iter().enumerate().map(|(term, &value)| (format!("term {term}"), value));
        terms.chain([("sd".into(), deviation)]).collect()
    }

    fn simulate(&self, segments: &[Segment], _inputs: &[f64], random: &mut Random) -> Result<Vec<f64>> {
        let path =
            segments.iter().flat_map(|segment| std::iter::repeat_n(self.0[segment.regime], segment.length));
        let draw = |value: &mut f64, regime: Regime| {
            *value = regime.coefficients.dot(&basis(*value)) + regime.deviation * random.normal();
            Some(*value)
        };
        Ok(path.scan(0.0, draw).collect())
    }
}

fn model(stay: f64, regimes: [([f64; TERMS], f64); 2]) -> Result<Model> {
    let chain = Chain::new(vec![0.5, 0.5], vec![vec![stay, 1.0 - stay], vec![1.0 - stay, stay]])?;
    let regime = |(coefficients, deviation): ([f64; TERMS], f64)| Regime {
        coefficients: coefficients.into(),
        deviation,
    };
    Model::new(chain, Nonlinear(regimes.map(regime).to_vec()))
}

fn main() -> Result<()> {
    let truth = model(0.98, [([0.0, 1.2, -0.5], 0.4), ([0.3, -0.8, 0.9], 0.6)])?;
    let drawn = truth.simulate(5000, 1)?;

    let options =
        FitOptions::default().with_init(model(0.8, [([0.0, 0.1, 0.0], 1.0), ([0.0, -0.1, 0.0], 1.0)])?);
    let fit = regimes::fit(&drawn.series, &options)?;

    for regime in 0..2 {
        for ((label, found), (_, wanted)) in
            fit.model.describe(regime).into_iter().zip(truth.describe(regime))
        {
            println!("regime {regime}, {label:<6} {found:6.2} (truly {wanted:5.2})");
            assert!((found - wanted).abs() < 0.1);
        }
    }
    let path = fit.model.segment(&drawn.series, &Options::default())?.path();
    let right = path.iter().zip(drawn.path()).filter(|(found, wanted)| *found == wanted).count();
    println!("{right} of {} rows are in the right regime", path.len());
    assert!(right > 4750);
    Ok(())
}

#[test]
fn the_fit_recovers_the_truth() -> Result<()> {
    main()
}
