//! State-space models as model files, and data for them.

use regimes::{Model, Series};
use serde_json::{Value, json};

use crate::support::chains::{opened, random, timings};
use crate::support::draw::Draw;
pub use crate::support::systems::*;
use crate::support::*;

/// `quick` by default, and `full` when more effort is asked for.
pub fn sized(quick: usize, full: usize) -> usize {
    if seeds(1).end > 1 { full } else { quick }
}

pub fn state_space(chain: Value, reset: bool, regimes: &[Value]) -> Value {
    file(chain, json!({"family": "state-space", "reset": reset, "regimes": regimes}))
}

pub fn one_regime() -> Value {
    json!({"initial": [1.0], "transitions": [[1.0]]})
}

/// A position that is seen, and a velocity. One push moves both, so the state's noise is singular.
pub fn tracker(push: f64, noise: f64) -> Value {
    json!({"dynamics": [[1.0, 1.0], [0.0, 1.0]], "drift": [0.0, 0.0],
        "dynamics_covariance": [[0.25 * push, 0.5 * push], [0.5 * push, push]],
        "loading": [[1.0, 0.0]], "offset": [0.0], "covariance": [[noise]],
        "initial_mean": [0.0, 0.0], "initial_covariance": [[1.0, 0.0], [0.0, 1.0]]})
}

pub struct Case {
    pub file: Value,
    pub model: Model,
    /// A row has its cells, its inputs, its transition inputs and then perhaps its label.
    pub sequences: Vec<Rows>,
    pub series: Series<'static>,
}

impl Case {
    /// Whether the first regime's noise leaves some direction of the state certain.
    pub fn is_singular(&self) -> bool {
        dense(&self.file["observations"]["regimes"][0]["dynamics_covariance"]).symmetric_eigenvalues().min()
            < 1e-9
    }

    pub fn new(file: Value, sequences: Vec<Rows>) -> Self {
        let model = load(&file);
        Self { series: whole_series(&model, &sequences), file, model, sequences }
    }

    pub fn simulated(file: Value, lengths: &[usize], missing: f64, draw: &mut Draw) -> Self {
        let source = load(&opened(&file));
        Self::new(file, lengths.iter().map(|&rows| draw.sequence(&source, rows, missing)).collect())
    }

    /// With the inputs that the model takes, and with about this share of the rows `labelled`.
    pub fn beside(file: Value, lengths: &[usize], [missing, labelled]: [f64; 2], draw: &mut Draw) -> Self {
        let source = load(&opened(&file));
        let (columns, width) = (source.family().columns(), widths(&source).iter().sum());
        let mut sequences: Vec<Rows> =
            lengths.iter().map(|&rows| draw.several(rows, |draw| draw.normals(width))).collect();
        let drawn = source.simulate_like(&whole_series(&source, &sequences), draw.whole(0, 1 << 40) as u64);
        let drawn = drawn.map(|drawn| rows_of(&drawn.series).into_iter().zip(drawn.path())).unwrap();
        for (index, (row, (cells, regime))) in sequences.iter_mut().flatten().zip(drawn).enumerate() {
            row[..columns].copy_from_slice(&cells);
            row.iter_mut().filter(|_| draw.chance(missing)).for_each(|cell| *cell = f64::NAN);
            let is_known = index == 1 || draw.chance(labelled);
            row.extend((labelled > 0.0).then_some(if is_known { regime as f64 } else { f64::NAN }));
        }
        Self::new(file, sequences)
    }
}

/// The columns, the inputs and the transition inputs.
pub fn widths(model: &Model) -> [usize; 3] {
    [model.family().columns(), model.family().inputs(), model.chain().inputs()]
}

fn whole_series(model: &Model, sequences: &[Rows]) -> Series<'static> {
    let (rows, mut first) = (sequences.concat(), 0);
    let [columns, inputs, steering] = widths(model);
    let labels = rows[0].len() - columns - inputs - steering;
    let [cells, inputs, steering, labels] = [columns, inputs, steering, labels].map(|width| {
        first += width;
        (width > 0).then(|| series(&rows.iter().map(|row| row[first - width..first].to_vec()).collect()))
    });
    let mut all = cells.unwrap().with_lengths(&sequences.iter().map(Vec::len).collect::<Vec<_>>());
    all = inputs.into_iter().fold(all, |all, inputs| all?.with_inputs(inputs));
    all = steering.into_iter().fold(all, |all, inputs| all?.with_transition_inputs(inputs));
    labels.into_iter().fold(all, |all, labels| all?.with_labels(labels)).unwrap()
}

/// The same model with random effects of this many inputs on the rows, and on the transitions.
pub fn with_effects(file: &Value, [inputs, steering]: [usize; 2], draw: &mut Draw) -> Value {
    let (mut file, regimes) = (file.clone(), list(&file["initial"]).len());
    for system in file["observations"]["regimes"].as_array_mut().unwrap().iter_mut().filter(|_| inputs > 0) {
        system["effects"] = json!(draw.several(list(&system["offset"]).len(), |draw| draw.normals(inputs)));
    }
    if steering > 0 {
        let coefficients = draw.several(regimes, |draw| draw.several(regimes, |draw| draw.normals(steering)));
        file["transition_effects"] = json!({"centre": draw.normals(steering), "coefficients": coefficients});
    }
    file
}

/// [`tiny_cases`] with inputs, transition inputs or both, and if `labels` are wanted, in turn with none.
pub fn tiny_cases_beside(reset: bool, labels: bool) -> impl Iterator<Item = Case> {
    tiny_cases(reset, 1).enumerate().map(move |(seed, tiny)| {
        let (draw, lengths) = (&mut Draw::new(seed as u64), [7 - tiny.model.regimes(), 2]);
        let inputs = [[2, 0], [0, 2], [1, 1], [0, 0], [1, 1]][seed % if labels { 5 } else { 3 }];
        let labelled = if labels && seed % 5 > 2 { 0.3 } else { 0.0 };
        Case::beside(with_effects(&tiny.file, inputs, draw), &lengths, [0.15, labelled], draw)
    })
}

/// Small enough to list: Markov chains and every kind of durations, with gaps and several sequences. One
/// case in four has states that are partly or wholly certain given the regimes.
pub fn tiny_cases(reset: bool, rounds: u64) -> impl Iterator<Item = Case> {
    let kinds: Vec<_> = timings().into_iter().map(Some).chain([None; 7]).collect();
    seeds(rounds * kinds.len() as u64).map(move |seed| {
        let draw = &mut Draw::new(seed);
        let (regimes, size, columns) = (draw.whole(2, 3), draw.pick(&[1, 2, 2, 3, 5]), draw.whole(1, 3));
        let mut systems = draw.several(regimes, |draw| random_system(draw, size, columns));
        for field in ["dynamics_covariance", "initial_covariance"].into_iter().filter(|_| seed % 4 == 3) {
            systems.iter_mut().for_each(|system| system[field] = singular(draw, size));
        }
        let chain = random(draw, regimes, kinds[seed as usize % kinds.len()], 2);
        let lengths = [7 - regimes, draw.whole(1, 3)];
        Case::simulated(state_space(chain, reset, &systems), &lengths, 0.2, draw)
    })
}

/// Of rank one or zero.
fn singular(draw: &mut Draw, size: usize) -> Value {
    let along = if draw.chance(0.5) { draw.normals(size) } else { vec![0.0; size] };
    along.iter().map(|a| along.iter().map(|b| a * b).collect::<Value>()).collect()
}
