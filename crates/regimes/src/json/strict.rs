//! Reading JSON so that nothing is lost and every fault is named by its field.

use std::collections::HashSet;
use std::fmt;

use serde::de::{self, Deserialize, DeserializeOwned, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;

use crate::error::{Error, Result};

pub(crate) fn parse(text: &str) -> Result<Value> {
    let text = text.trim_start_matches('\u{feff}');
    let malformed = |error: serde_json::Error| {
        Error::model("", format!("the model is not valid JSON: {}", plain(&error)))
    };
    serde_json::from_str::<UniqueKeys>(text).map_err(malformed)?;
    let mut json = serde_json::from_str(text).map_err(malformed)?;
    make_whole(&mut json);
    Ok(json)
}

/// JSON has one kind of number, and many programs write 2 as 2.0. A field of doubles reads the same bits from either.
fn make_whole(json: &mut Value) {
    match json {
        Value::Array(items) => items.iter_mut().for_each(make_whole),
        Value::Object(fields) => fields.values_mut().for_each(make_whole),
        _ => {
            let is_whole = |number: &f64| (*number as u32 as f64).to_bits() == number.to_bits();
            if let Some(number) = json.as_f64().filter(is_whole) {
                *json = (number as u32).into();
            }
        }
    }
}

pub(crate) fn typed<T: DeserializeOwned>(json: Value) -> Result<T> {
    serde_path_to_error::deserialize(json).map_err(|error| {
        let path = error.path().to_string();
        Error::model(if path == "." { "" } else { &path }, plain(error.inner()))
    })
}

/// Removes and returns the `family` of an object.
pub(crate) fn take_family(json: &mut Value) -> Result<String> {
    let fields = json.as_object_mut().ok_or_else(|| Error::model("", "expected an object in { }"))?;
    match fields.shift_remove("family") {
        Some(Value::String(name)) => Ok(name),
        other => {
            let found = other.map_or("missing".into(), |other| other.to_string());
            Err(Error::model(
                "family",
                format!("is {found}; give the name of a family, such as \"gaussian\""),
            ))
        }
    }
}

/// Serde's message, in the words of someone who writes JSON.
fn plain(error: &serde_json::Error) -> String {
    let words = [
        ("expected f64", "expected a number"),
        ("expected usize", "expected a whole number"),
        ("expected a sequence", "expected a list in [ ]"),
    ];
    let message = words
        .iter()
        .fold(error.to_string().replace('`', "\""), |message, (serde, ours)| message.replace(serde, ours));
    match message.split_once("expected struct") {
        Some((start, _)) => format!("{start}expected an object in {{ }}"),
        None => message,
    }
}

/// Any JSON in which no object repeats a key. Left alone, the last value would silently win.
struct UniqueKeys;

impl<'de> Deserialize<'de> for UniqueKeys {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self)
    }
}

macro_rules! accept {
    ($($method:ident($($value:ty)?)),*) => {
        $(fn $method<E>(self $(, _: $value)?) -> Result<Self, E> { Ok(self) })*
    };
}

impl<'de> Visitor<'de> for UniqueKeys {
    type Value = Self;

    accept!(visit_bool(bool), visit_i64(i64), visit_u64(u64), visit_f64(f64), visit_str(&str), visit_unit());

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("JSON")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self, A::Error> {
        while items.next_element::<Self>()?.is_some() {}
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<Self, A::Error> {
        let mut seen = HashSet::new();
        while let Some(key) = fields.next_key::<String>()? {
            if let Some(key) = seen.replace(key) {
                return Err(de::Error::custom(format!("the field {key:?} is given twice; keep one")));
            }
            fields.next_value::<Self>()?;
        }
        Ok(self)
    }
}
