//! The numbers of one column, which must agree in their decimal mark and their unit.

use super::missing::Missing;
use super::number::{self, Mark};
use super::ornament::{Ornaments, is_percent};
use crate::error::quote;

/// Reads the cells of a column one after another.
pub(crate) struct Values {
    pub mark: Mark,
    /// The first percent sign or currency.
    unit: Option<String>,
    /// Whether a number other than zero has come without one.
    has_bare: bool,
    has_scale: bool,
    /// How ornaments were read, each said once, as the end of a sentence about the column.
    remarks: Vec<String>,
}

impl Values {
    pub fn new(mark: Mark) -> Self {
        Self { mark, unit: None, has_bare: false, has_scale: false, remarks: Vec::new() }
    }

    /// The number in a cell, NaN if it is missing, or else what is wrong and the fix.
    #[inline]
    pub fn read(&mut self, cell: &str, missing: &Missing) -> Result<f64, String> {
        match number::parse_plain(cell, self.mark) {
            Some(number) if missing.has_number(number) => Ok(f64::NAN),
            Some(number) if number.is_finite() && self.unit.is_none() => {
                self.has_bare |= number != 0.0;
                Ok(number)
            }
            plain => self.read_unusual(cell, plain, missing),
        }
    }

    pub fn take_notices(&mut self, column: &str) -> impl Iterator<Item = String> {
        self.remarks.drain(..).map(move |remark| format!("column {} {remark}", quote(column)))
    }

    fn read_unusual(&mut self, cell: &str, plain: Option<f64>, missing: &Missing) -> Result<f64, String> {
        let ornaments = Ornaments::of(cell);
        match plain.or_else(|| number::parse_ornate(ornaments.as_ref()?, self.mark)) {
            Some(number) if missing.has_number(number) => Ok(f64::NAN),
            Some(number) if number.is_finite() => {
                let (unit, exponent) = ornaments.map_or(("", ""), |found| (found.unit, found.exponent));
                if !exponent.is_empty() && !std::mem::replace(&mut self.has_scale, true) {
                    let meaning = "has letters for thousands, millions or billions";
                    self.remarks.push(format!("{meaning}, so {} is {number}", quote(cell)));
                }
                self.check_unit(cell, unit, number).map(|()| number)
            }
            _ if missing.has(cell) => Ok(f64::NAN),
            Some(_) => {
                Err(format!("{} is infinite; correct it, or read it as missing with --missing", quote(cell)))
            }
            None if number::is_number(cell) => Err(format!(
                "{} does not use the decimal {} of the column's other numbers; write them all one way",
                quote(cell),
                self.mark.name()
            )),
            None => Err(format!(
                "{} is not a number; correct it, read it as missing with --missing, choose other columns with \
                 --columns, or other rows with --header, --first-line or --last-line; for a column of symbols, give --family categorical",
                quote(cell)
            )),
        }
    }

    /// A currency is often written on the first row alone, but `5%` beside `0.05` may be either size.
    fn check_unit(&mut self, cell: &str, unit: &str, number: f64) -> Result<(), String> {
        self.has_bare |= unit.is_empty() && number != 0.0;
        if self.unit.is_none() && !unit.is_empty() {
            self.unit = Some(unit.into());
            if unit.starts_with(is_percent) {
                self.remarks.push(format!("is read without its {unit} sign, so {} is {number}", quote(cell)));
            }
        }
        match self.unit.as_deref() {
            Some(first)
                if (self.has_bare && first.starts_with(is_percent)) || !["", first].contains(&unit) =>
            {
                Err(format!(
                    "{} is not in the unit of the numbers above it; write them all one way",
                    quote(cell)
                ))
            }
            _ => Ok(()),
        }
    }
}
