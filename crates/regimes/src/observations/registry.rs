//! Finding a built-in family, by its name or by its type.

use std::sync::Arc;

use serde_json::Value;

use super::built_in::{Parametric, Registration};
use super::description::FamilyInfo;
use super::families::{ALL, DEFAULT};
use super::family::Family;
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

/// The family that the option `family` names, or the usual one.
pub(crate) fn named(name: Option<&str>) -> Result<&'static Registration> {
    find(name.unwrap_or(DEFAULT.name)).map_err(|fault| Error::options(format!("`family` {fault}")))
}

/// The family for data that are symbols.
pub(crate) fn for_symbols() -> &'static FamilyInfo {
    families().find(|family| family.reads_symbols).unwrap_or(DEFAULT)
}

/// Takes the `observations` of a model file.
pub(crate) fn read(mut observations: Value) -> Result<Arc<dyn Family>> {
    let name = json::take_family(&mut observations)?;
    let family = find(&name).map_err(|fault| Error::model("family", fault))?;
    (family.read)(observations)
}

/// `None` for a user's own family.
pub(crate) fn parametric(family: &dyn Family) -> Option<&dyn Parametric> {
    ALL.iter().find_map(|own| (own.downcast)(family))
}
