//! A model inside a message or a checkpoint.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use serde_json::Value;

use super::Model;

/// It is written as its model file.
#[derive(Clone)]
pub(crate) struct EmbeddedModel(pub Model);

impl EmbeddedModel {
    pub fn boxed(model: &Model) -> Box<Self> {
        Box::new(Self(model.clone()))
    }
}

impl Serialize for EmbeddedModel {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.to_value().map_err(ser::Error::custom)?.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for EmbeddedModel {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Model::from_value(Value::deserialize(deserializer)?).map(Self).map_err(de::Error::custom)
    }
}
