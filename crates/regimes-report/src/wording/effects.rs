//! The effects of the transition inputs, as a table.

use regimes::Model;

use super::digits::rounded;

/// A heading, a row for each move that is not the reference of its regime, and the centre at which the chain's own
/// transitions hold. Empty if there are no transition inputs.
pub fn effect_rows(model: &Model) -> Vec<Vec<String>> {
    let chain = model.chain();
    let Some(effects) = chain.effects() else { return Vec::new() };
    let [_, names] = model.regressors();
    let row = |label: String, cells: Vec<String>| [vec![label], cells].concat();
    let mut rows = vec![row(String::new(), names)];
    for (from, chances) in chain.transitions().iter().enumerate() {
        let possible = || (0..chances.len()).filter(|&to| chances[to] > 0.0);
        let Some(reference) = possible().find(|&to| to == from).or(possible().next()) else { continue };
        let over = if reference == from { "staying".into() } else { format!("to {reference}") };
        for to in possible().filter(|&to| to != reference) {
            let each = effects.coefficients[from][to].iter().zip(&effects.coefficients[from][reference]);
            rows.push(row(
                format!("from {from} to {to}, over {over}"),
                each.map(|(own, base)| rounded(own - base)).collect(),
            ));
        }
    }
    for (regime, own) in effects.initial.iter().enumerate().skip(1) {
        let each = own.iter().zip(&effects.initial[0]).map(|(own, base)| rounded(own - base));
        rows.push(row(format!("first regime {regime}, over 0"), each.collect()));
    }
    rows.push(row(
        "centre (mean) of the input".into(),
        effects.centre.iter().copied().map(rounded).collect(),
    ));
    rows
}
