//! `regimes inspect`.

use std::path::PathBuf;

use clap::Args;
use regimes_data::{ColumnSummary, Inspection, NumberSummary};
use regimes_report::wording::rounded_within;
use serde_json::{Map, Value, json};

use crate::failure::Result;
use crate::input::flags::DataFlags;
use crate::messages::{self, counted, printable};
use crate::output::destination::Destination;
use crate::summary::grid::aligned;

const EXAMPLES: &str = "\
Prints each decision with the flag that overrides it, and what each column holds. The other commands take the same \
flags and read the file in the same way. The exit status is 1 if they could not read the data columns.

Examples:
  regimes inspect export.csv
  regimes inspect workbook.xlsx --sheet Daily --json";

/// Show how a file is read
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Inspect {
    /// Write JSON instead
    #[arg(long)]
    json: bool,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Accepted as by the other commands; a file is read on one thread
    #[arg(long, value_name = "N", hide = true)]
    threads: Option<usize>,
    #[command(flatten)]
    data: DataFlags,
}

impl Inspect {
    pub fn run(self) -> Result<()> {
        let destination = Destination::new(self.output.as_deref(), &[self.data.path()])?;
        let found = self.data.inspect()?;
        messages::notices(&found.notices);
        let is_new = |fault: &String| found.fault.as_ref().is_none_or(|known| known.to_string() != *fault);
        let faults = found.columns.iter().filter_map(|column| column.fault.as_ref().map(ToString::to_string));
        for fault in faults.filter(is_new) {
            messages::notice(format!("if that column is used: {fault}"));
        }
        if self.json {
            destination.json(&as_json(&found))?
        } else {
            destination.text(&as_text(&found))?
        }
        match found.fault {
            Some(fault) => Err(self.data.failure(fault)),
            None => Ok(()),
        }
    }
}

fn as_json(found: &Inspection) -> Value {
    let decisions = found.decisions.iter().map(|decision| {
        let flags: Vec<_> = decision.flag.split(", ").filter(|flag| !flag.is_empty()).collect();
        (decision.subject.into(), json!({"choice": decision.choice, "flags": flags}))
    });
    json!({
        "rows": found.rows,
        "columns": found.columns.iter().map(column_json).collect::<Vec<_>>(),
        "decisions": decisions.collect::<Map<_, _>>(),
        "notices": found.notices,
    })
}

fn column_json(column: &ColumnSummary) -> Value {
    let ColumnSummary { name, kind, role, present, .. } = column;
    let mut fields = json!({"name": name, "kind": kind, "role": role, "present": present});
    if let Some(NumberSummary { mean, first, last, min, max, decimal, .. }) = column.numbers {
        for (field, value) in [("mean", mean), ("first", first), ("last", last), ("min", min), ("max", max)] {
            fields[field] = value.into();
        }
        fields["decimal"] = decimal.name().into();
    }
    if let Some(reason) = column.reason {
        fields["reason"] = reason.into();
    }
    if let Some(fault) = &column.fault {
        fields["fault"] = fault.to_string().into();
    }
    fields
}

fn as_text(found: &Inspection) -> String {
    let decisions = found.decisions.iter().map(|decision| {
        vec![decision.subject.replace('_', " "), shortened(&decision.choice), decision.flag.into()]
    });
    let header = ["position", "name", "kind", "used as", "present", "mean", "min", "max", "first", "last"];
    let columns = std::iter::once(header.map(String::from).into())
        .chain(found.columns.iter().enumerate().map(column_line));
    let lines = [
        vec!["Decisions, and the flags that override them".into()],
        aligned(&decisions.collect::<Vec<_>>(), 3),
        vec![
            String::new(),
            format!("{} of {}", counted(found.rows, "row"), counted(found.columns.len(), "column")),
        ],
        aligned(&columns.collect::<Vec<_>>(), 4),
    ];
    lines.concat().iter().map(|line| printable(line) + "\n").collect()
}

fn column_line((position, column): (usize, &ColumnSummary)) -> Vec<String> {
    let role = match (column.role, column.reason) {
        ("unused", Some(reason)) if reason != column.kind => format!("- ({reason})"),
        ("unused", _) => "-".into(),
        (role, _) => role.into(),
    };
    let numbers = column.numbers.map_or_else(Default::default, |found| {
        let short = |value: f64| Some(value.to_string()).filter(|text| text.len() <= 8);
        let shown = |value: f64| short(value).unwrap_or_else(|| rounded_within(value, found.max - found.min));
        [found.mean, found.min, found.max, found.first, found.last].map(shown)
    });
    let labels = [
        format!("#{position}"),
        shortened(&column.name),
        column.kind.into(),
        role,
        column.present.to_string(),
    ];
    [labels, numbers].concat()
}

fn shortened(text: &str) -> String {
    const LONGEST: usize = 48;
    text.char_indices().nth(LONGEST).map_or(text.into(), |(end, _)| format!("{}…", &text[..end]))
}
