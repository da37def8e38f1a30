//! Numbers in JSON. It has no infinities, so formats for people get `"inf"` and `"-inf"`.

use serde::{Serialize, Serializer};
use serde_json::Value;

struct Extended(f64);

impl Serialize for Extended {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.is_infinite() && serializer.is_human_readable() {
            serializer.collect_str(&self.0)
        } else {
            serializer.serialize_f64(self.0)
        }
    }
}

pub(crate) fn one<S: Serializer>(number: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    Extended(*number).serialize(serializer)
}

pub(crate) fn optional<S: Serializer>(number: &Option<f64>, serializer: S) -> Result<S::Ok, S::Error> {
    number.map(Extended).serialize(serializer)
}

pub(crate) fn list<S: Serializer>(numbers: &[f64], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(numbers.iter().copied().map(Extended))
}

/// All the numbers in some JSON, in order.
pub(crate) fn within(json: &Value) -> Vec<f64> {
    match json {
        Value::Array(items) => items.iter().flat_map(within).collect(),
        Value::Object(fields) => fields.values().flat_map(within).collect(),
        other => other.as_f64().into_iter().collect(),
    }
}
