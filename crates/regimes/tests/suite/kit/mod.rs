//! The checks that every family goes through.

pub mod answers;
pub mod chain;
pub mod constraints;
pub mod learning;
pub mod prediction;
pub mod sampling;
pub mod saving;
pub mod sides;
pub mod simulation;
pub mod uncertainty;

use std::fmt;

use regimes::{Model, Series};
use serde_json::Value;

use crate::families::{Family, Needs};
use crate::oracle::{self, Exact};
use crate::support::chains::{self, Timing};
use crate::support::draw::Draw;
use crate::support::{Rows, file, load, seeds, series_for};

/// Defines `ALL`, the families by name, and a test of each check on each, such as `kit::poisson::…`.
///
/// An `approximate` family is exact only on sequences that are short enough to enumerate. It is spared the
/// checks that need an exact EM, or an exact smoother on long sequences.
macro_rules! families {
    (exact { $($name:ident: $family:expr,)* } approximate { $($other:ident: $other_family:expr,)* }) => {
        pub const ALL: &[(&str, &Family)] =
            &[$((stringify!($name), &$family),)* $((stringify!($other), &$other_family),)*];

        mod kit {
            $(mod $name {
                $crate::kit::families!(@common $name);
                $crate::kit::families!(@exact $name);
            })*
            $(mod $other {
                $crate::kit::families!(@common $other);
            })*
        }
    };
    (@common $name:ident) => {
        $crate::kit::families!(@each $name:
            kit::answers::every_engine_gives_the_enumerated_answers,
            kit::answers::the_filter_meets_the_smoother_at_an_open_end,
            kit::answers::the_filter_reads_no_later_row,
            kit::sampling::sampled_paths_have_the_enumerated_distribution,
            kit::learning::the_default_search_finds_the_regimes,
            kit::sides::inputs_and_labels_give_the_enumerated_answers,
            kit::prediction::a_stream_equals_the_batch_and_resumes_bit_for_bit,
            kit::prediction::forecasts_and_residuals_are_calibrated,
            kit::saving::saving_keeps_every_bit,
            kit::simulation::draws_follow_the_density,
            faults::fixing::zero_transitions_stay_zero,
            faults::gaps::gaps_are_summed_out_wherever_they_lie,
            faults::scales::shifting_and_scaling_the_columns_keeps_the_segments,
            faults::search::regimes_come_out_in_rising_order_whatever_the_seed,
            faults::degenerate::a_real_constant_stretch_is_found_with_a_floor_that_follows_the_scale,
            faults::sequences::each_sequence_gets_the_answer_that_it_gets_alone,
            faults::sequences::threads_change_no_bit_and_order_only_rounding,
            faults::sequences::tiny_data_give_a_fit_or_an_ordinary_error,
            model_file::a_bad_value_anywhere_is_named_by_its_field,
            model_file::mutated_files_never_panic
        );
    };
    (@exact $name:ident) => {
        $crate::kit::families!(@each $name:
            kit::learning::em_never_falls,
            kit::learning::one_step_gives_the_expected_counts,
            kit::learning::parameters_are_recovered_at_a_stationary_point,
            kit::sides::effects_are_learned_at_a_stationary_point,
            kit::constraints::a_shared_part_is_equal_and_best_for_all,
            kit::constraints::priors_and_a_part_held_in_one_regime_give_a_maximum,
            kit::uncertainty::standard_errors_cover_the_truth,
            kit::uncertainty::standard_errors_are_those_of_the_inverse_hessian,
            faults::fixing::a_fixed_part_keeps_its_bits_and_the_rest_is_best_given_it,
            faults::durations::geometric_lengths_give_the_answers_of_the_markov_chain,
            long::ordinary::engines_agree_on_long_series
        );
    };
    (@each $name:ident: $($($step:ident)::+),*) => {
        $($crate::kit::families!(@@ $name, crate; $($step)+);)*
    };
    (@@ $name:ident, $($module:ident)::+; $check:ident) => {
        #[test]
        fn $check() {
            $($module)::+::$check($crate::families::named(stringify!($name)));
        }
    };
    (@@ $name:ident, $($module:ident)::+; $next:ident $($rest:ident)+) => {
        $crate::kit::families!(@@ $name, $($module)::+::$next; $($rest)+);
    };
}
pub(crate) use families;

/// A model with data for it. It prints as all that is needed to repeat a failure.
pub struct Case {
    pub file: Value,
    pub model: Model,
    pub sequences: Vec<Rows>,
    pub series: Series<'static>,
}

impl Case {
    pub fn new(file: Value, sequences: Vec<Rows>) -> Self {
        let model = load(&file);
        Self { series: series_for(&model, &sequences), file, model, sequences }
    }

    /// Sequences of these lengths that the model draws, with this share of their cells missing.
    pub fn simulated(file: Value, lengths: &[usize], missing: f64, draw: &mut Draw) -> Self {
        let open = load(&chains::opened(&file));
        Self::new(file, lengths.iter().map(|&rows| draw.sequence(&open, rows, missing)).collect())
    }

    pub fn exact(&self, family: &Family) -> Vec<Exact> {
        self.sequences.iter().map(|rows| oracle::exact(family, &self.file, rows)).collect()
    }
}

impl fmt::Display for Case {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.series.rows() {
            0..=60 => write!(formatter, "{} on {:?}", self.file, self.sequences),
            rows => write!(formatter, "{} on {rows} rows", self.file),
        }
    }
}

/// Every kind of chain that a family takes. `None` is a Markov chain, which gets four turns.
pub fn kinds_of_chain(family: &Family) -> Vec<Option<Timing>> {
    if !family.takes_durations() {
        return vec![None; 28];
    }
    let markov = vec![None; if family.takes_markov_chains() { 4 } else { 0 }];
    let suited = |timing: Timing| match family.needs {
        Needs::Placement => {
            Timing { family: Some(family.durations(timing.family.unwrap_or("poisson"))), ..timing }
        }
        _ => timing,
    };
    markov.into_iter().chain(chains::timings().into_iter().map(suited).map(Some)).collect()
}

/// For each kind of chain, `count` random models with up to three sequences that are short enough to
/// enumerate. Some sequences are reversed, so that their model may rule them out.
pub fn tiny_cases(family: &Family, count: u64) -> impl Iterator<Item = Case> {
    let kinds = kinds_of_chain(family);
    seeds(count * kinds.len() as u64).map(move |seed| {
        let draw = &mut Draw::new(seed);
        let (regimes, longest) = draw.pick(&[(1, 9), (2, 7), (2, 7), (3, 6), (3, 6), (5, 4)]);
        let longest = longest - usize::from(family.needs == Needs::EarlierRegimes);
        let chain = chains::random(draw, regimes, kinds[seed as usize % kinds.len()], 3);
        let (sequences, missing) = (draw.whole(0, 2), draw.pick(&[0.0, 0.1, 0.3]));
        let mut lengths = draw.several(sequences, |draw| draw.whole(0, longest));
        lengths.insert(draw.whole(0, sequences), longest);
        let mut case = Case::simulated(file(chain, (family.random)(draw, regimes)), &lengths, missing, draw);
        case.sequences.iter_mut().filter(|_| draw.chance(0.25)).for_each(|rows| rows.reverse());
        Case::new(case.file, case.sequences)
    })
}
