//! Finding a built-in family, by its name or by its type.

use std::sync::Arc;

use serde_json::Value;

use super::built_in::{BuiltIn, Parametric, Registration};
use super::density::Densities;
use super::description::FamilyInfo;
use super::families::{ALL, DEFAULT, PerColumn};
use super::family::Family;
use super::start::FamilyOptions;
use crate::error::{Error, Result};
use crate::json;

/// The built-in families.
pub fn families() -> impl Iterator<Item = &'static FamilyInfo> {
    ALL.iter().map(|family| family.info)
}

/// The error completes a sentence about the name.
fn find(name: &str) -> Result<&'static Registration, String> {
    ALL.iter().find(|family| family.info.name == name).ok_or_else(|| {
        let names: Vec<_> = families().map(|family| family.name).collect();
        format!("is {name:?}; give one of {}", names.join(", "))
    })
}

/// The family that the options ask for, or the usual one.
pub(crate) fn wanted(options: &FamilyOptions) -> Result<&'static Registration> {
    let is_per_column = PerColumn::is_wanted(options, |name| find(name).is_ok());
    let name = if is_per_column { Some(PerColumn::INFO.name) } else { options.family.as_deref() };
    find(name.unwrap_or(DEFAULT.name)).map_err(|fault| {
        let mut others = PerColumn::distributions();
        others.retain(|name| find(name).is_err());
        Error::options(format!("`family` {fault}, {}", others.join(", ")))
    })
}

/// The family for data that are symbols.
pub(crate) fn for_symbols() -> &'static FamilyInfo {
    families().find(|family| family.reads_symbols).unwrap_or(DEFAULT)
}

/// Takes the `observations` of a model file, whose columns may have these densities of the user's `own`.
pub(crate) fn read(mut observations: Value, own: &Densities) -> Result<Arc<dyn Family>> {
    let name = json::take_family(&mut observations)?;
    if name == PerColumn::INFO.name {
        return Ok(Arc::new(PerColumn::read_with(observations, own)?));
    }
    let family = find(&name).map_err(|fault| Error::model("family", fault))?;
    (family.read)(observations)
}

/// `None` for a user's own family.
pub(crate) fn parametric(family: &dyn Family) -> Option<&dyn Parametric> {
    ALL.iter().find_map(|own| (own.downcast)(family))
}
