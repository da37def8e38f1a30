//! JSON laid out for people: a vector to a line, so that a matrix looks like one.

use serde_json::Value;

use crate::error::{Error, Result};

pub(crate) fn laid_out(json: &Value) -> String {
    indented(json, "") + "\n"
}

fn indented(json: &Value, margin: &str) -> String {
    let inner = format!("{margin}  ");
    let (brackets, items): (_, Vec<String>) = match json {
        Value::Array(items) => (["[", "]"], items.iter().map(|item| indented(item, &inner)).collect()),
        Value::Object(fields) => (
            ["{", "}"],
            fields
                .iter()
                .map(|(key, item)| format!("{}: {}", Value::from(key.as_str()), indented(item, &inner)))
                .collect(),
        ),
        scalar => return scalar.to_string(),
    };
    let is_scalar = |item: &Value| !item.is_array() && !item.is_object();
    let on_one_line = json
        .as_array()
        .is_some_and(|list| list.iter().all(is_scalar) || (list.len() == 1 && !items[0].contains('\n')));
    let [open, close] = brackets;
    if on_one_line {
        format!("{open}{}{close}", items.join(", "))
    } else {
        format!("{open}\n{inner}{}\n{margin}{close}", items.join(&format!(",\n{inner}")))
    }
}

/// An object that has the `family` and then these `fields`.
pub(crate) fn with_family(family: &str, fields: impl serde::Serialize) -> Result<Value> {
    let mut json = serde_json::Map::from_iter([("family".into(), family.into())]);
    if let Value::Object(fields) =
        serde_json::to_value(fields).map_err(|error| Error::model("observations", error))?
    {
        json.extend(fields);
    }
    Ok(json.into())
}
