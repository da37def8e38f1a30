//! Seeded random files.

use crate::*;

impl Random {
    fn value(&mut self) -> f64 {
        if self.below(8) == 0 {
            f64::NAN
        } else {
            (self.below(2_000_000) as f64 - 1e6 + 0.5) / 7.0_f64.powi(self.pick(&[1, 3, 20]))
        }
    }
}

/// A table of `width` columns named `c0`, `c1`, … in a random dialect.
fn write(values: &[f64], width: usize, random: &mut Random) -> Vec<u8> {
    let (separator, end) =
        (random.pick(&[",", ", ", ";", "\t", "|", "  "]), random.pick(&["\n", "\r\n", "\r"]));
    let (quote, mark) = (random.pick(&["", "\""]), random.pick(&[".", ","]));
    let mark = if separator.contains(',') && quote.is_empty() { "." } else { mark };
    let spell =
        |value: &f64| if value.is_nan() { "NA".into() } else { format!("{value:?}").replace('.', mark) };
    let header = (0..width).map(|column| format!("c{column}"));
    let cells: Vec<_> =
        header.chain(values.iter().map(spell)).map(|cell| format!("{quote}{cell}{quote}")).collect();
    let text = cells.chunks(width).map(|row| row.join(separator)).collect::<Vec<_>>().join(end)
        + random.pick(&["", end]);
    if random.below(4) == 0 { utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes) } else { text.into_bytes() }
}

#[test]
fn any_dialect_gives_back_every_bit() {
    let mut random = Random(0x5EED);
    for _ in 0..3000 {
        let width = 1 + random.below(4);
        let values: Vec<_> = (0..width * (1 + random.below(8))).map(|_| random.value()).collect();
        let file = write(&values, width, &mut random);
        let mut selection = Selection::default();
        selection.columns = (0..width).map(|column| format!("c{column}")).collect();
        let context = |error| panic!("{error} in {:?}", String::from_utf8_lossy(&file));
        assert_values(&select(&file, &selection).map_err(context).unwrap().values, &values, &file);
        let rows = stream(&file, &selection).map_err(context).unwrap();
        assert_values(&rows.into_iter().flat_map(|row| row.values).collect::<Vec<_>>(), &values, &file);
    }
}
