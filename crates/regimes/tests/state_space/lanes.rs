//! The engine that keeps regimes abreast, against the general one, which naming `counts` selects.

use regimes::{Counts, Options, Posterior};
use serde_json::json;

use crate::models::*;
use crate::oracle::assert_alike;
use crate::support::draw::Draw;
use crate::support::*;

fn assert_same(found: &Posterior, wanted: &Posterior, case: &Case) {
    let arrays = |posterior: &Posterior| {
        let state = posterior.state.clone().unwrap();
        let change = posterior.change.clone().unwrap_or_default();
        let weighted = |numbers: &[f64]| -> Vec<f64> {
            let width = numbers.len() / posterior.probabilities.len();
            numbers
                .iter()
                .enumerate()
                .map(|(at, number)| number * posterior.probabilities[at / width])
                .collect()
        };
        let given = [weighted(&state.regime_mean), weighted(&state.regime_covariance)].concat();
        [
            posterior.probabilities.clone(),
            change,
            state.mean,
            state.covariance,
            given,
            state.signal,
            vec![posterior.log_likelihood],
        ]
    };
    for (index, (found, wanted)) in arrays(found).iter().zip(&arrays(wanted)).enumerate() {
        assert_alike(found, wanted, 1e-9, format_args!("array {index} of {}", case.file));
    }
    assert_eq!(found.exact, wanted.exact, "{}", case.file);
}

pub fn assert_engines_agree(case: &Case) {
    let (usual, mut general) = (Options::default(), Options::default());
    general.counts = Some(Counts::Decreasing);
    for question in [regimes::Model::filter, regimes::Model::smooth] {
        match [&usual, &general].map(|options| question(&case.model, &case.series, options)) {
            [Ok(found), Ok(wanted)] => assert_same(&found, &wanted, case),
            [found, wanted] => assert_eq!(found.unwrap_err().to_string(), wanted.unwrap_err().to_string()),
        }
    }
}

#[test]
fn any_number_of_regimes_and_any_chain_get_the_general_answers() {
    let kinds: Vec<_> = chains::timings().into_iter().map(Some).chain([None; 9]).collect();
    for seed in seeds(2 * kinds.len() as u64) {
        let draw = &mut Draw::new(seed);
        let (regimes, size, columns) = (draw.pick(&[2, 3, 4, 5, 8, 9]), draw.whole(1, 6), draw.whole(1, 3));
        let systems = draw.several(regimes, |draw| random_system(draw, size, columns));
        let chain = chains::random(draw, regimes, kinds[seed as usize % kinds.len()], 5);
        assert_engines_agree(&Case::simulated(
            state_space(chain, false, &systems),
            &[50, 1, 2, 7],
            0.2,
            draw,
        ));
    }
}

#[test]
fn a_regime_that_cannot_be_reached_does_no_harm() {
    let chain = json!({"initial": [0.5, 0.5, 0.0], "transitions": [[0.9, 0.1, 0.0], [0.2, 0.8, 0.0], [0.0, 0.0, 1.0]]});
    for stray in [scalar(0.0, 0.0, 0.0), scalar(1e200, 1.0, 1.0), scalar(30.0, 1.0, 1.0)] {
        let file = state_space(chain.clone(), false, &[scalar(0.9, 1.0, 1.0), scalar(-0.5, 4.0, 1.0), stray]);
        assert_engines_agree(&Case::simulated(file, &[400, 20], 0.3, &mut Draw::new(1)));
    }
}
