//! The two experiments of Chiappa's "Unified Treatment of Hidden Markov Switching Models", on new draws.
//!
//! Run them with `cargo run --release --example paper`. `docs/paper.md` describes them.

mod durations;
mod sinusoid;

use regimes::Result;

const SEEDS: u64 = 20;

fn main() -> Result<()> {
    println!("A sinusoid that changes frequency: share of rows misplaced, mean (sd) of {SEEDS} draws\n");
    let errors = over_seeds(SEEDS, sinusoid::errors)?;
    print_table(["against the switch", "against the sign"], sinusoid::MODELS, &errors);

    println!("\nGeometric against uniform durations: share of rows misplaced, mean (sd) of {SEEDS} draws\n");
    let errors = over_seeds(SEEDS, durations::errors)?;
    print_table(["smoothing", "most likely path"], durations::SETTINGS, &errors);

    println!("\nThe same in the paper, on its one draw\n");
    let printed = durations::IN_THE_PAPER.map(|errors| errors.map(|error| format!("{error:.2}")));
    print_table(["smoothing", "most likely path"], durations::SETTINGS, &printed);
    Ok(())
}

/// One error, for each seed.
struct Errors(Vec<f64>);

impl Errors {
    fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.0.len() as f64
    }
}

impl std::fmt::Display for Errors {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (mean, count) = (self.mean(), self.0.len() as f64);
        let variance = self.0.iter().map(|error| (error - mean).powi(2)).sum::<f64>() / (count - 1.0);
        formatter.pad(&format!("{mean:.3} ({:.3})", variance.sqrt()))
    }
}

fn over_seeds<const N: usize>(seeds: u64, run: fn(u64) -> Result<[[f64; 2]; N]>) -> Result<[[Errors; 2]; N]> {
    let runs = (0..seeds).map(run).collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|line| {
        [0, 1].map(|cell| Errors(runs.iter().map(|run| run[line][cell]).collect()))
    }))
}

fn print_table<const N: usize>(
    headings: [&str; 2],
    labels: [&str; N],
    cells: &[[impl std::fmt::Display; 2]; N],
) {
    println!("{:24}{:>20}{:>20}", "", headings[0], headings[1]);
    for (label, [first, second]) in labels.iter().zip(cells) {
        println!("{label:24}{first:>20}{second:>20}");
    }
}

/// The share of rows in the wrong regime, under the numbering of up to three regimes that makes it least.
fn misplaced(found: &[usize], truth: &[usize]) -> f64 {
    let numberings = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    let wrong = |numbering: [usize; 3]| found.iter().zip(truth).filter(|&(&a, &b)| numbering[a] != b).count();
    numberings.map(wrong).into_iter().min().unwrap_or(0) as f64 / truth.len() as f64
}

#[test]
fn only_the_autoregression_finds_the_switch() -> Result<()> {
    let [[mixture, mixture_by_sign], [autoregression, _]] = over_seeds(3, sinusoid::errors)?;
    assert!(mixture.mean() > 0.35 && mixture_by_sign.mean() < 0.2, "{mixture}, {mixture_by_sign}");
    assert!(autoregression.mean() < 0.05, "{autoregression}");
    Ok(())
}

#[test]
fn uniform_durations_beat_geometric_ones() -> Result<()> {
    let errors = over_seeds(3, durations::errors)?;
    for (geometric, uniform) in errors.chunks(2).flat_map(|pair| pair[0].iter().zip(&pair[1])) {
        assert!(uniform.mean() < 0.75 * geometric.mean() && geometric.mean() < 0.4, "{uniform}, {geometric}");
    }
    Ok(())
}
