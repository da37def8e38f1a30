//! The built-in families, one to a file or folder.

mod autoregressive;
mod categorical;
mod gaussian;
mod hamilton;
mod mixture;
mod per_column;
mod poisson;
pub(crate) mod remedies;
mod state_space;
mod student;
mod template;
mod trend;

pub use autoregressive::{Autoregressive, AutoregressiveRegime};
pub use categorical::{Categorical, CategoricalRegime};
pub use gaussian::{Gaussian, GaussianRegime};
pub use hamilton::{Hamilton, HamiltonRegime};
pub use mixture::{Mixture, MixtureRegime};
pub use per_column::{ColumnParameters, PerColumn};
pub use poisson::{Poisson, PoissonRegime};
pub(crate) use state_space::STRUCTURES;
pub use state_space::{StateSpace, StateSpaceRegime};
pub use student::{Student, StudentRegime};
pub use template::{Template, TemplateRegime};
pub use trend::{Trend, TrendColumn, TrendRegime};

use super::built_in::{BuiltIn, Registration};
use super::description::FamilyInfo;

pub(super) const ALL: &[Registration] = &[
    Registration::of::<Categorical>(),
    Registration::of::<Poisson>(),
    Registration::of::<Gaussian>(),
    Registration::of::<Student>(),
    Registration::of::<PerColumn>(),
    Registration::of::<Mixture>(),
    Registration::of::<Autoregressive>(),
    Registration::of::<Hamilton>(),
    Registration::of::<Trend>(),
    Registration::of::<Template>(),
    Registration::of::<StateSpace>(),
];

/// What numbers are fitted with unless a family is named.
pub(super) const DEFAULT: &FamilyInfo = Gaussian::INFO;
