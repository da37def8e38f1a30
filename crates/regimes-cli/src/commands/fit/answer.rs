//! What `fit --json` prints.

use serde_json::{Value, json};

use crate::input::dataset::Input;
use crate::output::estimates::Estimates;
use crate::summary::fit::Findings;

/// The library's fields, and those that only the command line knows.
pub fn answer(&Findings { fit, advice, uncertainty }: &Findings, input: &Input) -> Value {
    let mut answer = json!(fit);
    let fields = answer.as_object_mut().expect("a fit is a struct");
    let place = fields.keys().take_while(|&name| name != "shares").count();
    fields.shift_insert(place, "advice".into(), json!(advice));
    fields.shift_insert(place + 1, "columns".into(), json!(input.data().names));
    fields.shift_insert(place + 2, "regimes".into(), json!(fit.model.regimes()));
    if let Some(uncertainty) = uncertainty {
        fields.insert("uncertainty".into(), json!(Estimates::new(&fit.model, uncertainty)));
    }
    answer
}
