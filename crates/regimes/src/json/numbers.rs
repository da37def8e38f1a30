//! Serialising numbers that may be infinite. JSON has no infinities, so formats for people get `"inf"` and `"-inf"`.

use serde::{Serialize, Serializer};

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
