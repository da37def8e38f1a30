//! The parameter blocks of the built-in families, from which Python makes its arrays.

use pyo3::prelude::*;
use regimes::catalogue::{self, BlockKind, FamilyInfo, Owner};
use serde_json::{Map, Value, json};

/// As JSON, by the name of the family.
#[pyfunction]
pub fn family_layouts() -> String {
    let layout = |family: &FamilyInfo| {
        let blocks: Vec<Value> = family.blocks.iter().map(block).collect();
        let FamilyInfo { name, has_centre, reads_symbols, .. } = *family;
        (name.into(), json!({"blocks": blocks, "has_centre": has_centre, "reads_symbols": reads_symbols}))
    };
    Value::from(catalogue::families().map(layout).collect::<Map<_, _>>()).to_string()
}

/// Its `group` is the field of a regime under which a model file has it.
fn block(kind: &BlockKind) -> Value {
    let (group, distribution) = match kind.owner {
        Owner::Row | Owner::Transitions | Owner::Duration => (None, None),
        Owner::Column(_) => (Some("columns"), None),
        Owner::Component(_) => (Some("components"), None),
        Owner::Noise(distribution) => (Some("noise"), Some(distribution)),
    };
    json!({
        "name": kind.name,
        "dimensions": kind.dimensions,
        "group": group,
        "distribution": distribution,
        "defaults_to_zero": kind.defaults_to_zero,
    })
}
