//! A model as parameter blocks: reading them, replacing them, and the constraints and priors on them.

use std::sync::Arc;

use super::Model;
use crate::error::{Error, Result};
use crate::observations::built_in::Parametric;
use crate::observations::{Family, registry};
use crate::parameters::block::{ParameterBlock, Parameters};
use crate::parameters::constraints::Constraints;
use crate::parameters::coordinates::Coordinates;
use crate::parameters::rules::{ModelOutline, Rules};
use crate::series::profile::Profile;

impl Model {
    /// Its family's typed parameters; `None` for a user's own family.
    pub(crate) fn parametric(&self) -> Option<&dyn Parametric> {
        registry::parametric(&*self.family)
    }

    fn built_in(&self) -> Result<&dyn Parametric> {
        let name = self.family.name();
        self.parametric()
            .ok_or_else(|| Error::model("observations", format!("the family {name:?} cannot be rebuilt")))
    }

    /// Each regime's blocks of the family.
    pub(crate) fn family_blocks(&self) -> Option<Vec<Vec<ParameterBlock>>> {
        let family = self.parametric()?;
        Some((0..self.regimes()).map(|regime| family.blocks(regime)).collect())
    }

    /// `None` for a user's own family.
    pub(crate) fn parameters(&self) -> Option<Parameters> {
        let each = self.family_blocks()?.into_iter().enumerate();
        let regimes = each.map(|(regime, own)| [self.chain.blocks(regime), own].concat()).collect();
        Some(Parameters { initial: self.chain.initial().to_vec(), regimes })
    }

    /// The same kind of model with other values, if they are valid.
    pub(crate) fn with_parameters(&self, parameters: &Parameters) -> Result<Self> {
        let chain = self.chain.with_parameters(parameters)?;
        Ok(Self { chain, family: self.built_in()?.with_blocks(&parameters.regimes)?, ..self.clone() })
    }

    /// A family like its own, whose regimes are these regimes of these models.
    pub(crate) fn family_from(&self, regimes: &[(&Self, usize)]) -> Result<Arc<dyn Family>> {
        let regimes: Vec<_> = regimes.iter().map(|&(model, regime)| (&*model.family, regime)).collect();
        self.built_in()?.with_regimes_from(&regimes)
    }

    /// Regime `i` of the result is regime `order[i]` of this model. The names stay where they are.
    pub(crate) fn reordered(&self, order: &[usize]) -> Result<Self> {
        if order.is_sorted() {
            return Ok(self.clone());
        }
        let regimes: Vec<_> = order.iter().map(|&regime| (self, regime)).collect();
        Ok(Self { chain: self.chain.reordered(order)?, family: self.family_from(&regimes)?, ..self.clone() })
    }

    /// Checks `rules` against it. If it `gains_durations`, they may name those too.
    pub(crate) fn constraints(&self, rules: &Rules, gains_durations: bool) -> Result<Constraints> {
        let (given, regressors) = (self.given_inputs(), self.expanded_inputs());
        let [mut inputs, transition_inputs] = [0, 1].map(|side| {
            regressors[side]
                .iter()
                .map(|own| [own.name.clone(), given[side][own.input].clone()])
                .collect::<Vec<_>>()
        });
        inputs.truncate(self.family.inputs() - self.description().offsets);
        let outline = ModelOutline {
            columns: self.column_labels(),
            inputs,
            transition_inputs,
            regimes: self.regimes(),
            regime_names: self.names.regimes.as_deref().unwrap_or_default(),
            has_durations: gains_durations || self.chain.durations().is_some(),
            family_name: self.family.name(),
            family_parts: self.family.parts(0).into_iter().map(|(part, _)| part).collect(),
            family_blocks: self.family_blocks().map(|regimes| regimes.concat()),
        };
        Constraints::new(rules, &outline)
    }

    /// Its family, with one value for each part that is shared or zeroed.
    pub(crate) fn tied_family(&self, constraints: &Constraints) -> Result<Arc<dyn Family>> {
        let is_tied =
            |&(part, _): &(&str, usize)| constraints.is_shared(part) || constraints.zeroes_any(part);
        if !self.family.parts(0).iter().any(is_tied) {
            return Ok(self.family.clone());
        }
        self.built_in()?.with_blocks(&constraints.tied_blocks(&self.family_blocks().unwrap_or_default())?)
    }

    /// The number of parameters that a fit is free to move from here.
    pub(crate) fn free_parameters(&self, constraints: &Constraints) -> usize {
        let count = constraints.free_parameters(&self.chain, |regime| self.family.parts(regime));
        let Some(whole) = constraints.on_whole_parts() else { return count };
        // That count goes by whole parts. The coordinates show what single coefficients take off it.
        let parameters = self.parameters().unwrap_or_else(|| Parameters {
            initial: self.chain.initial().to_vec(),
            regimes: (0..self.regimes()).map(|regime| self.chain.blocks(regime)).collect(),
        });
        let axes = |constraints| Coordinates::new(parameters.clone(), constraints).free_axes();
        count + axes(constraints) - axes(&whole)
    }

    pub(crate) fn log_prior(&self, constraints: &Constraints, profile: &Profile) -> f64 {
        if constraints.priors.is_flat() {
            return 0.0;
        }
        let blocks = self.family_blocks().unwrap_or_default().concat();
        constraints.priors.log_density(&self.chain, &blocks, constraints.is_stationary, profile)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::fs;
    use std::path::Path;

    use super::*;
    use crate::observations::support::Support;
    use crate::series::Series;

    /// Those that earlier releases wrote, which are of every family and shape.
    fn saved_models() -> Vec<Model> {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
        let folders =
            ["version-1", "version-1-inputs", "version-1-state-space"].map(|name| folder.join(name));
        let files = folders.iter().flat_map(|folder| fs::read_dir(folder).unwrap());
        let models: Vec<Model> = files
            .filter_map(|file| Model::from_json(&fs::read_to_string(file.unwrap().path()).unwrap()).ok())
            .collect();
        let names: BTreeSet<_> = models.iter().map(|model| model.family.name()).collect();
        assert_eq!(names, registry::families().map(|family| family.name).collect());
        models
    }

    #[test]
    fn the_blocks_hold_every_number_of_the_file_as_they_are_declared() {
        for model in saved_models() {
            let blocks = model.family_blocks().unwrap().concat();
            let values: usize = blocks.iter().map(|block| block.values.len()).sum();
            assert_eq!(
                values,
                crate::json::numbers::within(&model.family.to_json().unwrap()["regimes"]).len(),
                "{}",
                model.title()
            );
            for ParameterBlock { kind, shape, values, .. } in blocks {
                let declared = model.parametric().unwrap().info().blocks;
                assert!(
                    kind.is_separate
                        || declared
                            .iter()
                            .any(|own| (own.name, own.dimensions) == (kind.name, kind.dimensions))
                );
                assert_eq!((shape.len(), shape.iter().product()), (kind.dimensions.len(), values.len()));
            }
        }
    }

    #[test]
    fn a_model_takes_new_values_and_gives_them_back() {
        for model in saved_models() {
            let coordinates = Coordinates::new(model.parameters().unwrap(), &Constraints::default());
            let origin = coordinates.at(&vec![0.0; coordinates.axes.len()]).unwrap();
            assert_eq!(model.with_parameters(&origin).unwrap().to_json().unwrap(), model.to_json().unwrap());
            let moved = coordinates.at(&vec![0.01; coordinates.axes.len()]).unwrap();
            assert_ne!(moved, origin);
            assert_eq!(
                model.with_parameters(&moved).unwrap().parameters().unwrap(),
                moved,
                "{}",
                model.title()
            );
        }
    }

    #[test]
    fn a_family_of_counts_refuses_other_numbers() {
        let has_counts = |model: &Model| model.description().supports.contains(&Support::Count);
        let models: Vec<Model> = saved_models().into_iter().filter(has_counts).collect();
        assert!(!models.is_empty());
        for (model, value) in models.iter().flat_map(|model| [(model, -1.0), (model, 0.5)]) {
            let columns = model.family.columns();
            assert!(model.family.check(&Series::new(vec![value; columns], columns).unwrap()).is_err());
        }
    }

    #[test]
    fn every_part_has_blocks_and_every_estimated_block_a_part() {
        for model in saved_models() {
            let blocks = model.parametric().unwrap().blocks(0);
            let estimated = blocks.iter().filter(|block| block.kind.is_estimated);
            let parts: BTreeSet<_> = model.family.parts(0).into_iter().map(|(part, _)| part).collect();
            assert_eq!(parts, estimated.map(|block| block.kind.part).collect(), "{}", model.title());
        }
    }
}
