//! Seeded random files.

use crate::*;

/// Marsaglia's xorshift generator.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 11) as usize % limit
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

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

#[test]
fn any_bytes_give_an_error_or_consistent_data() {
    let pieces: Vec<_> = "\n~\n~\n~\r~,~,~;~\t~ ~\"~1~0~12~2020~.~-~/~:~+~e~NA~inf~year~day~é~−~年~Q~W~T~Jan~pm~#~\0~2020-01-02~10:30~sep=".split('~').collect();
    let mut random = Random(0xF00D);
    for _ in 0..60_000 {
        let mut file = random.pick(&["", "", "a,b\n", "date;y\n", "year day y\n"]).as_bytes().to_vec();
        (0..random.below(20)).for_each(|_| file.extend(random.pick(&pieces).bytes()));
        if random.below(20) == 0 {
            file.insert(random.below(file.len() + 1), random.below(256) as u8);
        }
        let mut selection = selection(random.pick(&[&[][..], &["#0"]]));
        selection.symbols = random.below(3) == 0;
        selection.time = random.pick(&[None, None, Some("#0")]).map(String::from);
        selection.sequence = random.pick(&[None, None, Some("#1")]).map(String::from);
        select(&file, &selection).iter().for_each(assert_consistent);
        let rows = stream(&file, &selection).unwrap_or_default();
        assert!(rows.is_sorted_by(|earlier, later| earlier.line < later.line));
    }
}

fn assert_consistent(data: &Data) {
    let rows = data.lines.len();
    assert!(rows > 0 && !data.lengths.contains(&0) && !data.names.is_empty());
    assert_eq!((data.lengths.iter().sum::<usize>(), data.values.len()), (rows, rows * data.names.len()));
    assert!(data.time.iter().all(|time| time.labels.len() == rows));
    assert!(data.values.iter().all(|value| !value.is_infinite()));
}
