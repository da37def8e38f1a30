//! EM from a given start.

use regimes::{Fit, Series, Stopped};
use serde_json::{Value, json};

use crate::models::*;
use crate::support::chains::{alternating, example_durations, sticky};
use crate::support::draw::Draw;
use crate::support::parameters::{at, field, parameters};
use crate::support::*;

/// Each part's field, and its free parameters in one regime of [`pair`].
const PARTS: [(&str, usize); 8] = [
    ("dynamics", 4),
    ("drift", 2),
    ("dynamics_covariance", 3),
    ("loading", 6),
    ("offset", 3),
    ("covariance", 6),
    ("initial_mean", 2),
    ("initial_covariance", 3),
];

/// Two systems whose states are well seen, so that EM is quick and its maximum is inside.
pub fn pair() -> [Value; 2] {
    [
        json!({"dynamics": [[0.7, 0.4], [-0.3, 0.6]], "drift": [0.3, -0.2],
            "dynamics_covariance": [[1.0, 0.3], [0.3, 0.8]],
            "loading": [[1.0, 0.2], [-0.3, 1.0], [0.6, 0.7]], "offset": [0.5, -0.4, 0.2],
            "covariance": [[0.8, 0.2, -0.1], [0.2, 0.7, 0.1], [-0.1, 0.1, 0.9]],
            "initial_mean": [1.0, -1.5], "initial_covariance": [[3.0, 0.5], [0.5, 2.0]]}),
        json!({"dynamics": [[0.8, 0.2], [-0.4, 0.7]], "drift": [-0.1, 0.2],
            "dynamics_covariance": [[1.4, -0.3], [-0.3, 1.2]],
            "loading": [[1.1, 0.1], [-0.2, 0.9], [0.7, 0.5]], "offset": [0.2, -0.1, 0.4],
            "covariance": [[1.5, -0.3, 0.2], [-0.3, 1.2, 0.3], [0.2, 0.3, 0.6]],
            "initial_mean": [-1.0, 0.5], "initial_covariance": [[2.0, -0.4], [-0.4, 3.0]]}),
    ]
}

/// The regimes take turns at every row, so no Gaussians meet and EM is exact without reset.
fn taking_turns() -> Case {
    let chain = json!({"initial": [0.5, 0.5], "transitions": [[0.0, 1.0], [1.0, 0.0]]});
    Case::simulated(state_space(chain, false, &pair()), &[12; 60], 0.05, &mut Draw::new(1))
}

pub fn of<'a>(file: &'a Value, regime: usize, part: &str) -> &'a Value {
    &file["observations"]["regimes"][regime][part]
}

/// The slope of the score along one entry, which moves with its mirror image and in all that share it.
fn slope(file: &Value, series: &Series, pointer: &str, shared: &[&str]) -> f64 {
    let (part, steps) = (field(pointer), pointer.split('/').collect::<Vec<_>>());
    let regimes = if shared.contains(&part) { vec!["0", "1"] } else { vec![steps[3]] };
    let mut places = vec![steps[5..].join("/")];
    places.extend(part.ends_with("covariance").then(|| format!("{}/{}", steps[6], steps[5])));
    let [above, below] = [1e-6, -1e-6].map(|step| {
        let mut moved = file.clone();
        for (regime, place) in
            regimes.iter().flat_map(|regime| places.iter().map(move |place| (regime, place)))
        {
            let own = format!("/observations/regimes/{regime}/{part}/{place}");
            *moved.pointer_mut(&own).unwrap() = json!(at(file, pointer) + step);
        }
        score(&load(&moved), series)
    });
    (above - below) / 2e-6
}

/// Learns only the `free` parts, and checks that the score is flat along them and that no other moves.
fn assert_stationary(case: &Case, free: &[&str], shared: &[&str]) -> Fit {
    let fixed: Vec<&str> = PARTS.iter().map(|part| part.0).filter(|part| !free.contains(part)).collect();
    let options =
        json!({"fix": fixed, "share": shared, "tolerance": 1e-10, "max_iterations": 3000, "threads": 1});
    let (mut start, about) = (case.file.clone(), format!("free {free:?}, shared {shared:?}"));
    shared
        .iter()
        .for_each(|part| start["observations"]["regimes"][1][part] = of(&case.file, 0, part).clone());
    let fit = sound_fit(&case.series, &starting_at(&start, options));
    let file = saved(&fit.model);
    assert!(fit.exact && fit.stopped == Stopped::Converged, "{about}: {}", fit.stopped);
    for (part, regime) in
        fixed.iter().flat_map(|part| (0..case.model.regimes()).map(move |regime| (part, regime)))
    {
        assert_eq!(of(&file, regime, part), of(&start, regime, part), "{about}");
    }
    shared.iter().for_each(|part| assert_eq!(of(&file, 0, part), of(&file, 1, part), "{about}"));
    for pointer in parameters(&file, "/observations").iter().filter(|pointer| free.contains(&field(pointer)))
    {
        assert_close(
            slope(&file, &case.series, pointer, shared),
            0.0,
            0.05,
            format_args!("{pointer}, {about}"),
        );
    }
    fit
}

const EQUATIONS: [&[&str]; 3] = [
    &["dynamics", "drift", "dynamics_covariance"],
    &["loading", "offset", "covariance"],
    &["initial_mean", "initial_covariance"],
];

fn count(parts: &[&str]) -> usize {
    PARTS.iter().filter(|part| parts.contains(&part.0)).map(|part| part.1).sum()
}

#[test]
fn one_regime_ends_at_a_stationary_point() {
    let [system, _] = pair();
    let case =
        Case::simulated(state_space(one_regime(), false, &[system]), &[12; 60], 0.05, &mut Draw::new(1));
    assert_stationary(&case, &EQUATIONS.concat(), &[]);
}

#[test]
fn each_equation_ends_at_a_stationary_point_with_each_part_fixed() {
    let case = taking_turns();
    for (equation, fixed) in EQUATIONS.iter().flat_map(|parts| parts.iter().map(move |part| (parts, part))) {
        let free: Vec<&str> = equation.iter().copied().filter(|part| part != fixed).collect();
        assert_eq!(assert_stationary(&case, &free, &[]).parameters, 1 + 2 * count(&free));
    }
}

#[test]
fn each_equation_ends_at_a_stationary_point_with_each_part_shared() {
    let case = taking_turns();
    for equation in EQUATIONS {
        for shared in equation.chunks(1).chain([equation]) {
            let fit = assert_stationary(&case, equation, shared);
            assert_eq!(fit.parameters, 1 + 2 * count(equation) - count(shared));
        }
    }
}

#[test]
fn with_reset_each_equation_ends_at_a_stationary_point() {
    let durations =
        json!([{"family": "uniform", "min": 6, "max": 8}, {"family": "uniform", "min": 7, "max": 9}]);
    let file = state_space(alternating("ongoing", durations), true, &pair());
    let case = Case::simulated(file, &[250, 70, 1], 0.05, &mut Draw::new(1));
    EQUATIONS.iter().for_each(|equation| drop(assert_stationary(&case, equation, &[])));
}

#[test]
fn with_reset_em_never_falls() {
    for (seed, tiny) in tiny_cases(true, 1).enumerate() {
        let case = Case::simulated(tiny.file, &[36, 12], 0.15, &mut Draw::new(seed as u64));
        let share = [&[][..], &["loading"], &["noise", "drift"]][seed % 3];
        let options = starting_at(&case.file, json!({"max_iterations": 5, "share": share}));
        if score(&case.model, &case.series).is_finite() {
            let fit = regimes::fit(&case.series, &options).unwrap();
            assert!(fit.exact && fit.stopped != Stopped::Decreased, "{share:?} {}", case.file);
            assert_close(
                score(&load(&saved(&fit.model)), &case.series),
                fit.log_likelihood,
                1e-9,
                &case.file,
            );
        }
    }
}

/// With no dynamics the rows are independent Gaussians, and every engine's E-step is exact.
#[test]
fn the_chain_is_learned_as_the_gaussian_family_learns_it() {
    let kinds = chains::timings().into_iter().map(Some).chain([None; 3]);
    for ((seed, timing), reset) in kinds.enumerate().flat_map(|kind| [(kind, false), (kind, true)]) {
        let (draw, levels) = (&mut Draw::new(seed as u64), [0.0, 1.5, -2.0]);
        let chain = chains::random(draw, 3, timing, 3);
        let plain = levels.map(|level| json!({"mean": [level], "covariance": [[2.0]]}));
        let case = Case::simulated(
            file(chain.clone(), json!({"family": "gaussian", "regimes": plain})),
            &[40, 25],
            0.1,
            draw,
        );
        let systems = levels.map(|level| merged(&scalar(0.0, 1.0, 1.0), json!({"offset": [level]})));
        if score(&case.model, &case.series).is_finite() {
            // An open side hides different things from the two forms of count. For a parametric length
            // their steps differ, and only their maxima agree.
            let is_censored = (chain["durations"]["end"] == "open"
                || chain["durations"]["start"] == "ongoing")
                && ["geometric", "poisson", "binomial"]
                    .iter()
                    .any(|family| chain.to_string().contains(family));
            let options = json!({"fix": ["observations"], "max_iterations": 3000, "tolerance": 1e-11});
            let plain = if is_censored {
                saved(&sound_fit(&case.series, &starting_at(&case.file, options)).model)
            } else {
                case.file.clone()
            };
            let hidden =
                merged(&plain, json!({"observations": state_space(chain, reset, &systems)["observations"]}));
            let [found, wanted] = [&hidden, &plain].map(|start| {
                sound_fit(
                    &case.series,
                    &starting_at(
                        start,
                        json!({"fix": ["observations"], "max_iterations": 2, "tolerance": 0.0}),
                    ),
                )
            });
            assert_all_close(&found.trace, &wanted.trace, 1e-7, format_args!("reset {reset}, {}", case.file));
            assert_all_close(&found.shares, &wanted.shares, 1e-4, &case.file);
        }
    }
}

#[test]
fn durations_are_learned_through_a_state() {
    let lasting =
        |rates: [f64; 2]| rates.map(|rate| json!({"family": "poisson", "min": 1, "max": 40, "rate": rate}));
    let systems = [scalar(0.9, 0.05, 0.1), scalar(-0.5, 9.0, 0.1)];
    for reset in [false, true] {
        let [truth, start] = [[18.0, 7.0], [11.0, 11.0]]
            .map(|rates| state_space(alternating("ongoing", json!(lasting(rates))), reset, &systems));
        let case = load(&truth).simulate(1200, 1).unwrap();
        let drawn = [0, 1].map(|regime| {
            let own: Vec<_> = case.segments.iter().filter(|segment| segment.regime == regime).collect();
            own.iter().map(|segment| segment.length - 1).sum::<usize>() as f64 / own.len() as f64
        });
        let fit = regimes::fit(&case.series, &starting_at(&start, json!({"max_iterations": 8}))).unwrap();
        let rates = [0, 1].map(|regime| at(&saved(&fit.model), &format!("/durations/regimes/{regime}/rate")));
        assert_all_close(&rates, &drawn, 0.15, reset);
    }
}

#[test]
fn approximate_em_returns_its_best_iterate_and_says_why_it_stopped() {
    let mut stops = Vec::new();
    for seed in seeds(24) {
        let draw = &mut Draw::new(seed);
        let chain =
            if seed % 3 == 0 { alternating("fresh", example_durations("table")) } else { sticky(2, 0.8) };
        let file = state_space(chain, false, &draw.several(2, |draw| random_system(draw, 2, 1)));
        let (case, most) = (Case::simulated(file, &[60], 0.1, draw), [2, 150][seed as usize % 2]);
        // With few parts free, EM soon reaches the point where its approximations matter.
        let fix = [
            "dynamics",
            "dynamics_covariance",
            "loading",
            "noise",
            "offset",
            "initial_mean",
            "initial",
            "transitions",
        ];
        let options = starting_at(&case.file, json!({"max_iterations": most, "fix": fix, "tolerance": 1e-9}));
        let fit = regimes::fit(&case.series, &options).unwrap();
        let trace = [&[score(&case.model, &case.series)], &fit.trace[..]].concat();
        assert_close(fit.log_likelihood, trace.iter().copied().fold(f64::MIN, f64::max), 1e-9, seed);
        assert_close(score(&fit.model, &case.series), fit.log_likelihood, 1e-12, seed);
        assert!(!fit.exact && fit.iterations <= most);
        match fit.stopped {
            Stopped::Decreased => assert_warns(&fit, &["approximate", "best iterate"]),
            Stopped::Converged => assert!(trace[fit.iterations] - trace[fit.iterations - 1] < 60.0 * 1e-9),
            stopped => assert_eq!((stopped, fit.iterations), (Stopped::IterationLimit, most)),
        }
        stops.push(fit.stopped);
    }
    assert!(stops.contains(&Stopped::Decreased) && stops.contains(&Stopped::IterationLimit), "{stops:?}");
}
