//! What all summaries have in common.

use crate::input::dataset::Input;
use crate::messages::{counted, printable};

/// The sections that are not empty, with a blank line between them.
pub fn joined(sections: &[Vec<String>]) -> String {
    let text = |lines: &Vec<String>| lines.iter().map(|line| printable(line) + "\n").collect();
    sections.iter().filter(|lines| !lines.is_empty()).map(text).collect::<Vec<String>>().join("\n")
}

/// The columns, their file and their extent.
pub fn data(input: &Input) -> String {
    let data = input.data();
    let rows = input.rows();
    let transform = input.transform().map_or(String::new(), |transform| format!("{transform} of "));
    let mut text =
        format!("{transform}{} in {}: {}", data.names.join(", "), input.source(), counted(rows, "row"));
    match (&data.sequence, &data.time) {
        (Some(sequence), _) => {
            text += &format!(" in {} by {}", counted(data.lengths.len(), "sequence"), sequence.name)
        }
        (None, Some(time)) => text += &format!(", {} to {}", time.labels.get(0), time.labels.get(rows - 1)),
        (None, None) => {}
    }
    match data.values.iter().filter(|value| value.is_nan()).count() {
        0 => text,
        missing => format!("{text}, {} missing", counted(missing, "value")),
    }
}
