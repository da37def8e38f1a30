//! Reading the options that name parts, inputs, regimes and moves.

use std::collections::BTreeSet;

use super::block::{Dimension, Part, Role};
use super::rules::{ModelOutline, Rules};
use crate::chain::Moves;
use crate::error::{Error, Result};
use crate::series::position_of;

/// Other names for parts, which serve in every family that has the part. A block's own name serves too.
const SYNONYMS: &[(&str, &str)] = &[
    ("rate", "mean"),
    ("intercept", "mean"),
    ("knots", "mean"),
    ("products", "coefficients"),
    ("inputs", "effects"),
    ("covariance", "noise"),
    ("variance", "noise"),
    ("shape", "noise"),
    ("scale", "noise"),
    ("freedom", "noise"),
];

/// A part in some of the regimes.
#[derive(Clone)]
pub(super) struct Selection {
    pub part: Part<'static>,
    /// In rising order.
    pub regimes: Vec<usize>,
}

impl Selection {
    pub fn everywhere(part: impl Into<Part<'static>>, regimes: usize) -> Self {
        Self { part: part.into(), regimes: (0..regimes).collect() }
    }

    pub fn covers(&self, part: Part, regime: usize) -> bool {
        self.part.includes(part) && self.regimes.contains(&regime)
    }
}

/// What the entries of an `option` name: `part` or `part.name`, and then perhaps `:regime` or `:regime+regime`.
pub(super) fn selections(option: &str, entries: &[String], model: &ModelOutline) -> Result<Vec<Selection>> {
    let mut found = Vec::new();
    for entry in entries {
        // An input's name may have a colon in it.
        let (name, regimes) = match entry.rsplit_once(':') {
            Some((name, regimes)) if parts_named(option, entry, model).is_err() => {
                (name, listed_regimes(option, regimes, model)?)
            }
            _ => (entry.as_str(), (0..model.regimes).collect()),
        };
        if option == "share" && regimes.len() < 2.min(model.regimes) {
            return Err(Error::options(format!(
                "`share` names one regime for {name}; give two or more, as in {name}:0+1"
            )));
        }
        let parts = parts_named(option, name, model)?;
        found.extend(parts.into_iter().map(|part| Selection { part, regimes: regimes.clone() }));
    }
    Ok(found)
}

fn parts_named(option: &str, text: &str, model: &ModelOutline) -> Result<Vec<Part<'static>>> {
    let Some((name, narrower)) = text.trim().split_once('.') else {
        return Ok(whole_parts(option, text.trim(), model)?.into_iter().map(Part::from).collect());
    };
    let parts = whole_parts(option, name, model)?;
    let blocks = || model.family_blocks.iter().flatten();
    if blocks().any(|block| parts == [block.kind.part] && block.kind.dimensions.contains(&Dimension::Input)) {
        let inputs = inputs_named(narrower, &model.inputs);
        if inputs.is_empty() {
            return Err(unknown_input(option, narrower, &model.inputs));
        }
        return Ok(inputs.into_iter().map(Part::effect).collect());
    }
    let column = position_of(narrower, &model.columns);
    let separate = blocks().filter(|block| block.kind.is_separate).map(|block| block.part_at(0));
    let found: Vec<_> = separate
        .filter(|part| parts.contains(&part.name) && part.output == column)
        .map(|part| Part { input: None, ..part })
        .collect();
    if found.is_empty() {
        return Err(Error::options(format!(
            "`{option}` names {text:?}, which this model does not have; a dot leads to one input of \"effects\", or to one column where `family` gives each its own distribution"
        )));
    }
    Ok(found)
}

fn whole_parts(option: &str, name: &str, model: &ModelOutline) -> Result<Vec<&'static str>> {
    let mut parts = vec!["initial", "transitions"];
    if model.has_durations {
        parts.push("durations");
    }
    parts.extend(&model.family_parts);
    let noises = model.family_blocks.iter().flatten().filter(|block| block.kind.role == Role::Noise);
    let noises: BTreeSet<_> = noises.map(|block| block.kind.part).collect();
    match part_named(name, &parts, model) {
        Some(part) => Ok(vec![part]),
        None if name == "observations" => Ok(model.family_parts.clone()),
        None if name == "noise" && !noises.is_empty() => Ok(noises.into_iter().collect()),
        None => Err(Error::options(format!(
            "`{option}` names {name:?}, but this model's parts are {}, and observations",
            parts.join(", ")
        ))),
    }
}

/// The one among `parts` that has this name, or a block or a synonym of this name.
fn part_named(name: &str, parts: &[&'static str], model: &ModelOutline) -> Option<&'static str> {
    let blocks = model.family_blocks.iter().flatten().map(|block| (block.kind.name, block.kind.part));
    let mut names = parts.iter().map(|&part| (part, part)).chain(blocks).chain(SYNONYMS.iter().copied());
    names.find(|(other, part)| *other == name && parts.contains(part)).map(|(_, part)| part)
}

/// The input of this name, or all that are made from a column of this name.
fn inputs_named(name: &str, inputs: &[[String; 2]]) -> Vec<usize> {
    let all = inputs.concat();
    let Some(at) = position_of(name, &all) else { return Vec::new() };
    (0..inputs.len()).filter(|&input| inputs[input].contains(&all[at])).collect()
}

fn unknown_input(option: &str, name: &str, inputs: &[[String; 2]]) -> Error {
    let names: Vec<_> = inputs.iter().map(|[own, _]| own).collect();
    Error::options(format!("`{option}` names the input {name:?}, but those with effects are {names:?}"))
}

fn regime_named(text: &str, model: &ModelOutline) -> Option<usize> {
    let by_name = model.regime_names.iter().position(|name| name == text.trim());
    by_name.or(text.trim().parse().ok()).filter(|&regime| regime < model.regimes)
}

fn listed_regimes(option: &str, list: &str, model: &ModelOutline) -> Result<Vec<usize>> {
    let number = |text: &str| {
        regime_named(text, model).ok_or_else(|| {
            Error::options(format!(
                "`{option}` names regime {:?}; give a regime's name, or a number below {}",
                text.trim(),
                model.regimes
            ))
        })
    };
    let regimes = list.split('+').map(number).collect::<Result<BTreeSet<_>>>()?;
    Ok(regimes.into_iter().collect())
}

/// `FROM-TO`, where a regime's name may have a hyphen too.
fn move_named(text: &str, model: &ModelOutline) -> Option<[usize; 2]> {
    let split_at = |(at, _)| Some([regime_named(&text[..at], model)?, regime_named(&text[at + 1..], model)?]);
    text.match_indices('-').find_map(split_at)
}

/// For each regime, whether it may move to each other one. Empty if the rules leave that open.
pub(super) fn allowed_moves(rules: &Rules, model: &ModelOutline) -> Result<Vec<Vec<bool>>> {
    if rules.moves.is_empty() && rules.absorbing.is_empty() {
        return Ok(Vec::new());
    }
    let mut allowed = vec![vec![rules.moves.is_empty(); model.regimes]; model.regimes];
    for entry in &rules.moves {
        let [from, to] = move_named(entry, model).ok_or_else(|| {
            Error::options(format!(
                "`moves` has {entry:?}; give FROM-TO, each a regime's name or a number below {}",
                model.regimes
            ))
        })?;
        allowed[from][to] = true;
    }
    for entry in &rules.absorbing {
        for from in listed_regimes("absorbing", entry, model)? {
            if !rules.moves.is_empty() && (0..model.regimes).any(|to| to != from && allowed[from][to]) {
                return Err(Error::options(format!(
                    "regime {entry} is `absorbing`, but `moves` leads out of it; leave it out of one of them"
                )));
            }
            allowed[from].fill(false);
        }
    }
    Ok(allowed)
}

/// The effects that `acts_on` holds at zero. An input that is given columns acts on no others, and likewise for moves.
pub(super) fn excluded_effects(rules: &Rules, model: &ModelOutline) -> Result<Vec<Selection>> {
    // Each is an input and a column, or a transition input and the two regimes of a move.
    let (mut columns, mut moves) = (Vec::new(), Vec::new());
    // The transition inputs that act on the first regime, and those that are said to act on all moves.
    let (mut firsts, mut everywhere) = (Vec::new(), Vec::new());
    for entry in &rules.acts_on {
        let Some((name, targets)) = entry.rsplit_once('=') else {
            return Err(Error::options(format!(
                "`acts_on` has {entry:?}; give INPUT=COLUMN, or INPUT=FROM-TO"
            )));
        };
        let [inputs, transition_inputs] =
            [&model.inputs, &model.transition_inputs].map(|inputs| inputs_named(name, inputs));
        if inputs.is_empty() && transition_inputs.is_empty() {
            return Err(unknown_input(
                "acts_on",
                name,
                &[&model.inputs[..], &model.transition_inputs].concat(),
            ));
        }
        for target in targets.split('+') {
            match (position_of(target, &model.columns), move_named(target, model)) {
                (Some(column), _) if !inputs.is_empty() => {
                    columns.extend(inputs.iter().map(|&input| (input, column)));
                }
                _ if target == "initial" && !transition_inputs.is_empty() => {
                    firsts.extend(transition_inputs.clone())
                }
                _ if target == "transitions" && !transition_inputs.is_empty() => {
                    everywhere.extend(transition_inputs.clone())
                }
                (_, Some(pair)) if pair[0] != pair[1] && !transition_inputs.is_empty() => {
                    moves.extend(transition_inputs.iter().map(|&input| (input, pair)));
                }
                _ => {
                    return Err(Error::options(format!(
                        "`acts_on` gives {name} to {target:?}; give one of the `inputs` a column of {:?}, and one of the `transition_inputs` a move such as 0-1, all transitions, or initial",
                        model.columns
                    )));
                }
            }
        }
    }
    if !moves.is_empty()
        && (model.has_durations || rules.share.iter().any(|part| part.starts_with("transitions")))
    {
        return Err(Error::options(
            "an input can be given to single moves only on a Markov chain whose transitions are not shared; leave the moves out of `acts_on`",
        ));
    }
    let mut excluded = Vec::new();
    for &(input, _) in &columns {
        for column in (0..model.columns.len()).filter(|&column| !columns.contains(&(input, column))) {
            excluded.push(Selection::everywhere(Part::effect(input).on(column), model.regimes));
        }
    }
    if !firsts.is_empty() {
        let names_initial = rules.fix.iter().chain(&rules.share).any(|part| part.starts_with("initial"));
        if rules.initial.is_some() || rules.chain == Some(Moves::LeftToRight) || names_initial {
            return Err(Error::options(
                "`acts_on` gives the first regime an input, so its probabilities must be free; leave out what fixes them",
            ));
        }
        // Regime 0 is the reference.
        for input in 0..model.transition_inputs.len() {
            let held = if firsts.contains(&input) { 1 } else { model.regimes };
            excluded.push(Selection::everywhere(
                Part { name: "initial", input: Some(input), output: None },
                held,
            ));
        }
    }
    for input in moves.iter().map(|own| own.0).chain(firsts).filter(|input| !everywhere.contains(input)) {
        for to in 0..model.regimes {
            let regimes = (0..model.regimes).filter(|&from| !moves.contains(&(input, [from, to]))).collect();
            excluded.push(Selection {
                part: Part { name: "transitions", input: Some(input), output: Some(to) },
                regimes,
            });
        }
    }
    Ok(excluded)
}
