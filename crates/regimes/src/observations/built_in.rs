//! What a built-in family supplies besides [`Family`], and what follows from that for all of them alike.

use std::any::Any;
use std::sync::Arc;

use serde_json::Value;

use super::description::{Description, FamilyInfo};
use super::family::{Family, TypedFamily};
use super::predictor::Predictor;
use super::quantity::Quantity;
use super::start::StartSetting;
use crate::error::{Error, Result};
use crate::parameters::block::ParameterBlock;
use crate::parameters::visit::{Visit, read_blocks, write_blocks};
use crate::random::Random;

/// Nothing here has a default. A built-in family also gives all the optional methods of [`Family`].
pub(crate) trait BuiltIn: TypedFamily + Predictor {
    const INFO: &'static FamilyInfo;

    /// Takes the `observations` of a model file, less their `family`.
    fn read(json: Value) -> Result<Self>;

    /// A family of the wanted shape whose regimes are all alike and cover the data. Any randomness goes into what a
    /// guess at the segments does not settle.
    fn flat_start(setting: &StartSetting, random: &mut Random) -> Result<Self>;

    /// Hands over each field of a `regime`, in the order of the model file.
    fn visit(&self, regime: &mut Self::Regime, visit: Visit);

    fn description(&self) -> Description;

    /// A regime's parameters for people, given the names of the columns and of the inputs.
    fn quantities(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<Quantity>;
}

/// Any [`BuiltIn`] family, whatever its type.
pub(crate) trait Parametric: Predictor {
    fn info(&self) -> &'static FamilyInfo;

    fn description(&self) -> Description;

    fn quantities(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<Quantity>;

    fn blocks(&self, regime: usize) -> Vec<ParameterBlock>;

    /// The same family, with the values of each regime's `blocks`. Those that are not its own are passed over.
    fn with_blocks(&self, blocks: &[Vec<ParameterBlock>]) -> Result<Arc<dyn Family>>;

    /// The same kind of family, made of these regimes of families of its type.
    fn with_regimes_from(&self, regimes: &[(&dyn Family, usize)]) -> Result<Arc<dyn Family>>;
}

impl<F: BuiltIn> Parametric for F {
    fn info(&self) -> &'static FamilyInfo {
        F::INFO
    }

    fn description(&self) -> Description {
        BuiltIn::description(self)
    }

    fn quantities(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<Quantity> {
        BuiltIn::quantities(self, regime, columns, inputs)
    }

    fn blocks(&self, regime: usize) -> Vec<ParameterBlock> {
        read_blocks(|visit| self.visit(&mut self.regime(regime), visit))
    }

    fn with_blocks(&self, blocks: &[Vec<ParameterBlock>]) -> Result<Arc<dyn Family>> {
        let mut regimes = Vec::new();
        for (index, blocks) in blocks.iter().enumerate() {
            let mut regime = self.regime(index);
            write_blocks(blocks, |visit| self.visit(&mut regime, visit));
            regimes.push(regime);
        }
        Ok(Arc::new(self.with_regimes(regimes)?))
    }

    fn with_regimes_from(&self, regimes: &[(&dyn Family, usize)]) -> Result<Arc<dyn Family>> {
        let mut taken = Vec::new();
        for &(family, regime) in regimes {
            let Some(family) = (family as &dyn Any).downcast_ref::<F>() else {
                let message = format!("mixes regimes of {:?} and of {:?}", self.name(), family.name());
                return Err(Error::model("observations", message));
            };
            taken.push(family.regime(regime));
        }
        Ok(Arc::new(self.with_regimes(taken)?))
    }
}

/// A built-in family's line in the list of them.
pub(crate) struct Registration {
    pub info: &'static FamilyInfo,
    pub read: fn(Value) -> Result<Arc<dyn Family>>,
    pub flat_start: fn(&StartSetting, &mut Random) -> Result<Arc<dyn Family>>,
    /// Recognises the family's type.
    pub downcast: fn(&dyn Any) -> Option<&dyn Parametric>,
}

impl Registration {
    pub const fn of<F: BuiltIn>() -> Self {
        Self {
            info: F::INFO,
            read: |json| Ok(Arc::new(F::read(json)?)),
            flat_start: |setting, random| Ok(Arc::new(F::flat_start(setting, random)?)),
            downcast: |family| Some(family.downcast_ref::<F>()?),
        }
    }
}
