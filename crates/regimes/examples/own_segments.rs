//! A family of your own with one factor per segment: waiting times whose rate is new in every segment.
//!
//! A segment draws its rate from its regime's gamma distribution, and then its waits from the exponential
//! distribution of that rate. With the rate integrated out, all the rows of a segment depend on each other.
//! Run it with `cargo run --release --example own_segments`.

use regimes::family::{Likelihood, SegmentLikelihood, Span};
use regimes::{Chain, Duration, End, Family, FitOptions, Model, Options, Random, Result, Series, Start};

/// The shape of each regime's gamma distribution.
const SHAPE: f64 = 2.0;

/// Each regime's typical wait: one over the mean of its rates.
#[derive(Debug)]
struct Waits(Vec<f64>);

impl Family for Waits {
    fn name(&self) -> &str {
        "waits"
    }

    fn regimes(&self) -> usize {
        self.0.len()
    }

    fn columns(&self) -> usize {
        1
    }

    fn likelihood(&self) -> Likelihood<'_> {
        Likelihood::Segments(self)
    }

    fn check(&self, series: &Series) -> Result<()> {
        match series.values().iter().position(|&wait| wait < 0.0) {
            Some(row) => Err(series.error_at(row, 0, "is negative; give waiting times")),
            None => Ok(()),
        }
    }
}

impl SegmentLikelihood for Waits {
    fn state_size(&self) -> usize {
        3
    }

    /// Each wait is predicted from those before it in the segment, so one more row costs the same at any length.
    fn extend(&self, span: &Span, state: &mut [f64], out: &mut [f64]) {
        let [count, total, log_likelihood] = state else { return };
        for (&wait, out) in span.series.values()[span.rows.clone()].iter().zip(out) {
            if !wait.is_nan() {
                let (shape, scale) = (SHAPE + *count, SHAPE * self.0[span.regime] + *total);
                *log_likelihood += (shape / scale).ln() - (shape + 1.0) * (wait / scale).ln_1p();
                (*count, *total) = (*count + 1.0, *total + wait);
            }
            *out = *log_likelihood;
        }
    }
}

fn main() -> Result<()> {
    // Two busy segments of different rates follow each other, which no likelihood of rows could tell apart.
    let (truth, mut random) = ([(0, 0.02), (0, 0.4), (1, 20.0)].repeat(4), Random::new(1, 0));
    let means = truth.iter().flat_map(|&(_, mean)| [mean; 50]);
    let series =
        Series::new(means.map(|mean: f64| -mean * (-random.uniform()).ln_1p()).collect::<Vec<_>>(), 1)?;

    // The family has no M-step, so the fit learns only the chain.
    let durations = vec![Duration::Poisson { min: 1, max: 100, rate: 35.0 }; 2];
    let chain = Chain::new(vec![0.5; 2], vec![vec![0.5; 2]; 2])?.with_durations(
        durations,
        Start::Fresh,
        End::Open,
    )?;
    let options = FitOptions::default().with_init(Model::new(chain, Waits(vec![0.1, 10.0]))?);
    let model = regimes::fit(&series, &options)?.model;

    let found = model.segment(&series, &Options::default())?.segments;
    assert_eq!(found.len(), truth.len());
    for (index, (segment, (regime, _))) in found.iter().zip(truth).enumerate() {
        println!(
            "regime {} from row {:3} (truly {regime} from {:3})",
            segment.regime,
            segment.start,
            50 * index
        );
        assert!(segment.regime == regime && segment.start.abs_diff(50 * index) <= 4);
    }
    println!("a busy segment lasts {:.1} rows (truly 50)", model.chain().mean_duration(0));
    assert!((model.chain().mean_duration(0) - 50.0).abs() < 2.0);
    Ok(())
}

#[test]
fn the_segments_are_found() -> Result<()> {
    main()
}
