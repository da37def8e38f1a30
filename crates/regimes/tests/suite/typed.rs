//! The built-in families as types: what their constructors make is what a model file says.

use regimes::family::*;
use regimes::{Chain, Duration, End, Family, FitOptions, Model, Series, Start};
use serde_json::{Value, json};

/// The typed `family` is the one that these `observations` describe, and comes back as its own type alone.
fn assert_same<F: Family>(family: regimes::Result<F>, observations: Value) {
    let mut chain = Chain::new(vec![1.0], vec![vec![1.0]]).unwrap();
    if observations["family"] == "template" {
        let lengths = vec![Duration::Uniform { min: 2, max: 4 }];
        chain = chain.with_durations(lengths, Start::Fresh, End::Open).unwrap();
    }
    let read = Model::with_observations(chain.clone(), observations).unwrap();
    let typed = Model::new(chain, family.unwrap()).unwrap();
    assert_eq!(typed.to_json().unwrap(), read.to_json().unwrap());
    assert_eq!(read.family_as::<F>().unwrap().to_json().unwrap(), read.family().to_json().unwrap());
    assert_eq!(read.family_as::<Poisson>().is_some(), read.family().name() == "poisson");
}

#[test]
fn the_families_of_rows_are_those_of_their_files() {
    let mut line = GaussianRegime::new(vec![1.0], vec![vec![2.0]]);
    line.effects = vec![vec![3.0, 4.0]];
    let as_file = json!({"mean": [1], "effects": [[3, 4]], "covariance": [[2]]});
    assert_same(Gaussian::new(vec![line.clone()]), json!({"family": "gaussian", "regimes": [as_file]}));

    let mut linked = MixtureRegime::new(vec![0.25, 0.75], vec![line; 2]);
    linked.links = Some(vec![vec![0.5, 0.5], vec![0.1, 0.9]]);
    let regime =
        json!({"weights": [0.25, 0.75], "components": [as_file, as_file], "links": [[0.5, 0.5], [0.1, 0.9]]});
    assert_same(Mixture::new(vec![linked]), json!({"family": "mixture", "regimes": [regime]}));

    let mut counts = PoissonRegime::new(vec![5.0]);
    counts.effects = vec![vec![0.5]];
    let file = json!({"family": "poisson", "centre": [0], "regimes": [{"rate": [5], "effects": [[0.5]]}]});
    assert_same(Poisson::new(vec![counts]), file);

    let file =
        json!({"family": "categorical", "symbols": ["a", "b"], "regimes": [{"probabilities": [0.2, 0.8]}]});
    assert_same(Categorical::new(["a", "b"], vec![CategoricalRegime::new(vec![0.2, 0.8])]), file);
}

#[test]
fn the_families_with_lags_are_those_of_their_files() {
    let gamma = Noise::Gamma { shape: vec![2.0], scale: vec![3.0] };
    let mut regime = AutoregressiveRegime::new(vec![1.0], vec![vec![vec![0.5]]], gamma);
    regime.opening =
        vec![AutoregressiveRegime::new(vec![4.0], vec![], Noise::Gaussian { covariance: vec![vec![5.0]] })];
    let file = json!({"family": "autoregressive", "order": 1, "reset": true, "regimes": [{
        "intercept": [1], "coefficients": [[[0.5]]], "noise": {"family": "gamma", "shape": [2], "scale": [3]},
        "opening": [{"intercept": [4], "coefficients": [], "noise": {"family": "gaussian", "covariance": [[5]]}}]}]});
    assert_eq!(Autoregressive::new(vec![regime.clone()]).unwrap().regime(0), regime);
    assert_same(Autoregressive::new(vec![regime]).and_then(Autoregressive::with_reset), file);

    let mut cubic = AutoregressiveRegime::new(
        vec![1.0],
        vec![vec![vec![0.5]]],
        Noise::Gaussian { covariance: vec![vec![1.0]] },
    );
    cubic.products = vec![vec![0.2], vec![0.3]];
    let file = json!({"family": "autoregressive", "order": 1, "degree": 3, "regimes": [{"intercept": [1],
        "coefficients": [[[0.5]]], "products": [[0.2], [0.3]], "noise": {"family": "gaussian", "covariance": [[1]]}}]});
    assert_same(Autoregressive::new(vec![cubic]), file);

    let file = json!({"family": "hamilton", "order": 2, "regimes": [{"mean": 1, "coefficients": [0.2, 0.3], "variance": 4}]});
    assert_same(Hamilton::new(vec![HamiltonRegime::new(1.0, vec![0.2, 0.3], 4.0)]), file);
}

#[test]
fn the_families_of_segments_and_states_are_those_of_their_files() {
    let line = TrendColumn::new(vec![1.0, 2.0], vec![vec![3.0, 0.0], vec![0.0, 4.0]], 5.0, 6.0);
    let column = json!({"mean": [1, 2], "covariance": [[3, 0], [0, 4]], "shape": 5, "scale": 6});
    let file = json!({"family": "trend", "degree": 1, "regimes": [{"columns": [column]}]});
    assert_same(Trend::new(vec![TrendRegime::new(vec![line])]), file);

    let file = json!({"family": "template", "regimes": [{"knots": [[1], [2]], "covariance": [[3]]}]});
    assert_same(Template::new(vec![TemplateRegime::new(vec![vec![1.0], vec![2.0]], vec![vec![3.0]])]), file);

    let file = json!({"family": "state-space", "reset": true, "regimes": [{
        "dynamics": [[0.5]], "drift": [0], "dynamics_covariance": [[1]], "loading": [[2], [3]], "offset": [0, 0],
        "covariance": [[1, 0], [0, 1]], "initial_mean": [0], "initial_covariance": [[1]]}]});
    let regime = StateSpaceRegime::new(vec![vec![0.5]], vec![vec![2.0], vec![3.0]]);
    assert_same(StateSpace::new(vec![regime]).map(StateSpace::with_reset), file);
}

#[test]
fn a_constructor_names_the_field_at_fault() {
    let good = GaussianRegime::new(vec![0.0], vec![vec![1.0]]);
    let plain = AutoregressiveRegime::new(
        vec![0.0],
        vec![vec![vec![0.5]]],
        Noise::Gaussian { covariance: vec![vec![1.0]] },
    );
    let faults = [
        (
            Gaussian::new(vec![good, GaussianRegime::new(vec![f64::NAN], vec![vec![1.0]])]).err(),
            "regimes[1].mean[0]",
        ),
        (Poisson::new(vec![PoissonRegime::new(vec![-1.0])]).err(), "regimes[0].rate[0]"),
        (
            Categorical::new(["a"], vec![CategoricalRegime::new(vec![0.5, 0.5])]).err(),
            "regimes[0].probabilities",
        ),
        (Mixture::new(vec![MixtureRegime::new(vec![], vec![])]).err(), "regimes[0].components"),
        (Autoregressive::new(vec![plain]).and_then(Autoregressive::with_reset).err(), "regimes[0].opening"),
        (Hamilton::new(vec![HamiltonRegime::new(0.0, vec![], 0.0)]).err(), "regimes[0].variance"),
        (
            Trend::new(vec![TrendRegime::new(vec![TrendColumn::new(vec![], vec![], 1.0, 1.0)])]).err(),
            "regimes[0].columns[0].mean",
        ),
        (Template::new(vec![]).err(), "regimes"),
        (
            StateSpace::new(vec![StateSpaceRegime::new(vec![vec![1.0]], vec![vec![]])]).err(),
            "regimes[0].loading[0]",
        ),
    ];
    for (error, field) in faults {
        let message = error.unwrap().to_string();
        assert!(message.starts_with(&format!("{field}: ")), "{message}");
    }
}

#[test]
fn symbols_get_the_categorical_family_unless_another_is_named() {
    let words = Series::new(vec![0.0, 1.0, 1.0, 1.0], 1).unwrap().with_symbols(["dry", "wet"]).unwrap();
    let options = FitOptions::default().with_regimes(1);
    let model = regimes::fit(&words, &options).unwrap().model;
    assert_eq!(model.family_as::<Categorical>().unwrap().regime(0).probabilities, [0.25, 0.75]);
    assert!(regimes::fit(&words, &options.with_family("poisson")).is_err());
}

#[test]
fn new_regimes_keep_the_centre_of_the_inputs() {
    let file = json!({"family": "poisson", "centre": [7], "regimes": [{"rate": [5], "effects": [[0.5]]}]});
    let model =
        Model::with_observations(Chain::new(vec![1.0], vec![vec![1.0]]).unwrap(), file.clone()).unwrap();
    let counts = model.family_as::<Poisson>().unwrap();
    assert_eq!(counts.centre(), [7.0]);
    assert_same(counts.with_regimes(vec![counts.regime(0)]), file);
}
