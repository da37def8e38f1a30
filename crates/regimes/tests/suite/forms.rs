//! One plain family, dressed in each form of likelihood, must give the same answers from every engine.

use regimes::family::{Block, Likelihood, RowLikelihood, SegmentLikelihood, Span};
use regimes::{Chain, Duration, End, Family, FitOptions, Model, Options, Random, Series, Start};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    Rows,
    Positions,
    Linked,
    Growing,
    Stretched,
}

/// Regime `s` has mean `1.5 s` and variance one, whatever its layer or segment.
#[derive(Debug)]
struct Levels(Form, Vec<Chain>);

fn log_density(regime: usize, value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { -0.5 * (value - 1.5 * regime as f64).powi(2) }
}

impl Family for Levels {
    fn name(&self) -> &str {
        "levels"
    }

    fn regimes(&self) -> usize {
        3
    }

    fn columns(&self) -> usize {
        1
    }

    fn statistics(&self) -> usize {
        18
    }

    fn likelihood(&self) -> Likelihood<'_> {
        match self.0 {
            Form::Rows => Likelihood::Rows(self),
            Form::Positions => Likelihood::Positions(self, 2),
            Form::Linked => Likelihood::Linked(self, &self.1),
            Form::Growing | Form::Stretched => Likelihood::Segments(self),
        }
    }
}

impl RowLikelihood for Levels {
    fn log_densities(&self, block: &Block, out: &mut [f64]) {
        for (layer, out) in out.chunks_mut(block.width()).enumerate() {
            let regime = if self.0 == Form::Rows { layer } else { layer / 2 };
            out.iter_mut()
                .zip(block.column(0, 0))
                .for_each(|(out, &value)| *out = log_density(regime, value));
        }
    }
}

impl SegmentLikelihood for Levels {
    fn needs_length(&self) -> bool {
        self.0 == Form::Stretched
    }

    fn state_size(&self) -> usize {
        1
    }

    fn extend(&self, span: &Span, state: &mut [f64], out: &mut [f64]) {
        let term = |row: usize| log_density(span.regime, span.series.values()[row]);
        let mut total =
            state.first().copied().unwrap_or_else(|| (span.start..span.rows.start).map(term).sum());
        for (row, out) in span.rows.clone().zip(out) {
            total += term(row);
            *out = total;
        }
        state.fill(total);
    }
}

fn model(chain: &Chain, form: Form) -> Model {
    // The inner state never leaves 0, so the best path with it is the best path without it.
    let inner = Chain::new(vec![1.0, 0.0], vec![vec![1.0, 0.0], vec![0.5, 0.5]]).unwrap();
    Model::new(chain.clone(), Levels(form, vec![inner; 3])).unwrap()
}

fn chains() -> Vec<Chain> {
    let rows = vec![vec![0.8, 0.15, 0.05], vec![0.3, 0.0, 0.7], vec![0.1, 0.2, 0.7]];
    let markov = Chain::new(vec![0.2, 0.5, 0.3], rows).unwrap();
    let poisson = Duration::Poisson { min: 2, max: 45, rate: 20.0 };
    let table = Duration::Table { min: 1, probabilities: vec![0.3, 0.0, 0.2, 0.5] };
    let mut chains = vec![markov.clone()];
    for third in [Duration::Uniform { min: 5, max: 12 }, Duration::Geometric { min: 3, probability: 0.07 }] {
        for (start, end) in [Start::Fresh, Start::Ongoing]
            .into_iter()
            .flat_map(|start| [(start, End::Open), (start, End::Complete)])
        {
            chains.push(
                markov
                    .clone()
                    .with_durations(vec![poisson.clone(), table.clone(), third.clone()], start, end)
                    .unwrap(),
            );
        }
    }
    chains
}

fn series(lengths: &[usize]) -> Series<'static> {
    let mut random = Random::new(5, 0);
    let cell =
        |row: usize| if row % 37 == 5 { f64::NAN } else { 1.5 * (row / 17 % 3) as f64 + random.normal() };
    Series::new((0..lengths.iter().sum()).map(cell).collect::<Vec<_>>(), 1)
        .unwrap()
        .with_lengths(lengths)
        .unwrap()
}

fn each_pair(test: impl Fn(&Model, &Model, &str)) {
    for (index, chain) in chains().iter().enumerate() {
        let is_bounded = chain
            .durations()
            .is_some_and(|durations| durations.regimes.iter().all(|duration| duration.max().is_some()));
        for form in [Form::Positions, Form::Linked, Form::Growing, Form::Stretched]
            .into_iter()
            .filter(|&form| is_bounded || form != Form::Stretched)
        {
            test(&model(chain, form), &model(chain, Form::Rows), &format!("{form:?} on chain {index}"));
        }
    }
}

#[track_caller]
fn assert_close(what: &str, got: &[f64], want: &[f64], tolerance: f64) {
    assert_eq!(got.len(), want.len(), "{what}");
    for (at, (got, want)) in got.iter().zip(want).enumerate() {
        assert!((got - want).abs() <= tolerance, "{what}: item {at} is {got}, not {want}");
    }
}

#[test]
fn every_form_gives_the_same_answers() {
    let (series, options) = (series(&[1, 32, 0, 7, 33, 150]), Options::default());
    each_pair(|ours, plain, what| {
        let answers = |model: &Model| {
            let (smoothed, filtered) =
                (model.smooth(&series, &options).unwrap(), model.filter(&series, &options).unwrap());
            assert_eq!(smoothed.merged, 0.0);
            let totals = vec![
                smoothed.log_likelihood,
                filtered.log_likelihood,
                model.segment(&series, &options).unwrap().log_probability,
            ];
            let (age, left) =
                (model.age(&series, 9, &options).unwrap(), model.time_left(&series, 9, &options).unwrap());
            [
                model.score(&series, &options).unwrap().sequences,
                totals,
                filtered.probabilities,
                smoothed.probabilities,
                smoothed.change.unwrap(),
                age.probabilities,
                left.probabilities,
            ]
        };
        for (index, (got, want)) in answers(ours).iter().zip(answers(plain)).enumerate() {
            assert_close(&format!("{what}, answer {index}"), got, &want, 1e-10);
        }
        assert_eq!(
            ours.segment(&series, &options).unwrap().path(),
            plain.segment(&series, &options).unwrap().path(),
            "{what}"
        );
    });
}

#[test]
fn every_form_teaches_the_chain_the_same() {
    let series = series(&[40, 3, 120]);
    each_pair(|ours, plain, what| {
        let learned = |model: &Model| {
            let mut options = FitOptions::default();
            (options.init, options.max_iterations) = (Some(model.clone()), Some(1));
            let chain = regimes::fit(&series, &options).unwrap().model.chain().clone();
            [
                chain.initial().to_vec(),
                chain.transitions().concat(),
                (0..3).map(|regime| chain.mean_duration(regime)).collect(),
            ]
        };
        let (got, want) = (learned(ours), learned(plain));
        assert_close(what, &got[..2].concat(), &want[..2].concat(), 1e-10);
        // Engines that fill in the unseen steps take another, equally valid, step on the durations.
        if ours
            .chain()
            .durations()
            .is_none_or(|durations| durations.start == Start::Fresh && durations.end == End::Complete)
        {
            assert_close(what, &got[2], &want[2], 1e-4);
        }
    });
}

#[test]
fn drawn_paths_have_the_smoothed_probabilities() {
    let (series, options, draws) = (series(&[3, 100]), Options::default(), 2000);
    each_pair(|ours, plain, what| {
        let paths = ours.sample(&series, draws, 1, &options).unwrap().paths;
        let shares = paths.chunks(draws).flat_map(|row| {
            (0..3).map(|regime| row.iter().filter(|&&drawn| drawn == regime).count() as f64 / draws as f64)
        });
        assert_close(
            what,
            &shares.collect::<Vec<_>>(),
            &plain.smooth(&series, &options).unwrap().probabilities,
            0.05,
        );
    });
}

/// With rows that are independent within a segment, all starts have the same future, so merging them is
/// harmless however few are kept.
#[test]
fn merging_keeps_the_probability_of_the_starts_that_it_merges() {
    let (series, mut few) = (series(&[400]), Options::default());
    few.candidates = Some(2);
    for chain in [&chains()[0], &chains()[7]] {
        let (ours, plain) = (model(chain, Form::Growing), model(chain, Form::Rows));
        let (got, want) = (ours.smooth(&series, &few).unwrap(), plain.smooth(&series, &few).unwrap());
        assert!(got.merged > 1e-3 && got.merged < 1.0, "{}", got.merged);
        assert_close("probabilities", &got.probabilities, &want.probabilities, 1e-10);
        assert_close("change", &got.change.unwrap(), &want.change.unwrap(), 1e-10);
        assert_eq!(ours.segment(&series, &few).unwrap().path(), plain.segment(&series, &few).unwrap().path());
    }
}
