//! Parts that are held, and zeros that are meant.

use serde_json::{Value, json};

use crate::families::Family;
use crate::kit::Case;
use crate::kit::learning::steepest;
use crate::support::draw::Draw;
use crate::support::parameters::{at, displaced, field, parameters};
use crate::support::{chains, file, merged, runs, saved, sound_fit, starting_at};

/// Where the slope along the free parameters is zero, variances are about the fixed means, and so on.
pub fn a_fixed_part_keeps_its_bits_and_the_rest_is_best_given_it(family: &Family) {
    let mut chain = chains::alternating("ongoing", chains::example_durations("poisson"));
    chain["transitions"] = json!([[0.3, 0.7], [0.8, 0.2]]);
    let case = Case::simulated(family.on_or_markov(chain), &[40; 25], 0.05, &mut Draw::new(9));
    let start = displaced(&case.file, "", 0.3);
    let all = parameters(&start, "");
    let under = |prefix: &str| parameters(&start, &format!("/{prefix}"));
    let own = family.parts.iter().map(|&(name, fields, count)| {
        (
            name,
            under("observations").into_iter().filter(|pointer| fields.contains(&field(pointer))).collect(),
            count,
        )
    });
    let observed: usize = family.parts.iter().map(|part| part.2).sum();
    let timing = 2 * usize::from(family.takes_durations());
    let wholes = [("initial", 1), ("transitions", 2), ("durations", timing), ("observations", observed)];
    let wholes = wholes.into_iter().filter(|whole| whole.1 > 0);
    for (name, held, count) in wholes.map(|(name, count)| (name, under(name), count)).chain(own) {
        let options = json!({"fix": [name], "tolerance": 1e-13, "max_iterations": 5000});
        let fit = sound_fit(&case.series, &starting_at(&start, options));
        let found = saved(&fit.model);
        let (kept, free): (Vec<_>, Vec<_>) =
            all.iter().cloned().partition(|pointer| at(&found, pointer) == at(&start, pointer));
        assert_eq!(kept, held, "fixing {name}");
        assert_eq!(fit.parameters, 3 + timing + observed - count, "fixing {name}");
        let slope = steepest(&found, &free, &case.series);
        assert!(slope < 1e-6, "fixing {name} leaves a slope of {slope}: {found}");
    }
}

pub fn zero_transitions_stay_zero(family: &Family) {
    let draw = &mut Draw::new(10);
    let cycle = json!({"initial": [0.5, 0.5, 0.0], "transitions": [[0.7, 0.3, 0.0], [0.0, 0.6, 0.4], [1.0, 0.0, 0.0]]});
    let timed = |durations| {
        let lengths = vec![chains::example_durations(family.durations(durations))[0].clone(); 3];
        merged(&cycle, json!({"durations": {"start": "fresh", "regimes": lengths}}))
    };
    let markov = family.takes_markov_chains().then(|| cycle.clone());
    let timed = ["table", "geometric"].map(timed).into_iter().filter(|_| family.takes_durations());
    for chain in markov.into_iter().chain(timed) {
        let mut observations = (family.example)();
        observations["regimes"] = json!([0, 1, 0].map(|regime| observations["regimes"][regime].clone()));
        // The data come from a chain that has no zeros.
        let free = Case::simulated(family.example_model(), &[150; 4], 0.05, draw);
        let options = starting_at(&file(chain, observations), json!({"max_iterations": 20}));
        let model = sound_fit(&free.series, &options).model;
        let is_zero = |json: &Value| *json == 0.0;
        for pointer in
            ["/initial/2", "/transitions/0/2", "/transitions/1/0", "/transitions/2/1", "/transitions/2/2"]
        {
            assert!(saved(&model).pointer(pointer).is_some_and(is_zero), "{pointer} of {}", saved(&model));
        }
        let found = model.segment(&free.series, &regimes::Options::default()).unwrap().segments;
        let drawn = runs(&model.simulate(2000, 1).unwrap().segments, 0..2000);
        for runs in free.series.sequences().map(|rows| runs(&found, rows)).chain([drawn]) {
            assert_ne!(runs[0].0, 2);
            assert!(
                runs.windows(2).all(|pair| !is_zero(&cycle["transitions"][pair[0].0][pair[1].0])),
                "{runs:?}"
            );
        }
    }
}
