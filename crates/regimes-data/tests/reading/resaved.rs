//! A clean table, saved again in any mixture of forms, reads as before.

use crate::*;

const ROWS: usize = 40;
const MONTHS: [&str; 2] = ["Jan", "Feb"];

/// The first column passes a thousand in both signs, and has gaps. The second holds counts.
fn clean() -> Vec<f64> {
    let mut random = Random(7);
    let row = |row| {
        [
            if row % 11 == 5 { GAP } else { (random.below(1_600_000) as f64 - 4e5) / 100.0 },
            random.below(60) as f64,
        ]
    };
    (0..ROWS).flat_map(row).collect()
}

/// One way to save a table.
#[derive(Debug)]
struct Form {
    separator: &'static str,
    quotes_all: bool,
    marks: (&'static str, &'static str),
    ornament: &'static str,
    negative: &'static str,
    missing: &'static str,
    date: &'static str,
    index: Option<usize>,
    has_header: bool,
    above: &'static str,
    under_header: &'static str,
    below: &'static str,
    is_newest_first: bool,
    has_blank_rows: bool,
    has_trailing_separator: bool,
}

impl Form {
    fn new(random: &mut Random) -> Self {
        let (separator, has_header) = (random.pick(&[",", ", ", ";", "\t", "|", "   "]), random.below(6) > 0);
        let is_spaced = separator == "   ";
        Self {
            separator,
            quotes_all: random.below(4) == 0,
            marks: random.pick(&[(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u{A0}"), (".", "'")]),
            ornament: random.pick(&["{}", "{}", "${}", "{} €", "{}%"]),
            negative: random.pick(&["-{}", "-{}", "−{}", "({})"]),
            missing: random
                .pick(&["", "NA", "NaN", "null", ".", "?", "#N/A", "-999"][usize::from(is_spaced)..]),
            date: random.pick(&[
                "Y-m-d",
                "d.m.Y",
                "m/d/Y",
                "d/m/Y",
                "b d, Y",
                "d-b-Y",
                "Y-m-dT00:00:00Z",
                "Y/m/d 00:00",
                "Ymd",
            ]),
            index: random.pick(&[None, None, Some(0), Some(1)]).filter(|_| has_header && !is_spaced),
            has_header,
            above: random.pick(&[
                "",
                "",
                "Gauge 7\n\n",
                "# flow; daily, in 2020\n# measured by the weir\n",
                "Station: 7\nExported: 2024-05-06\n\n",
            ]),
            under_header: if has_header { random.pick(&["", "", "day~m/s~count"]) } else { "" },
            below: random.pick(&["", "", "\n\n", "Total~1~2\n", "\nSource: the gauge, by hand\n"]),
            is_newest_first: random.below(3) == 0,
            has_blank_rows: random.below(5) == 0,
            has_trailing_separator: random.below(5) == 0,
        }
    }

    fn number(&self, value: f64) -> String {
        if value.is_nan() {
            return self.missing.into();
        }
        let (digits, (decimal, grouping)) = (format!("{:.2}", value.abs()), self.marks);
        let (whole, fraction) = digits.split_once('.').unwrap();
        let (thousands, rest) = whole.split_at(whole.len().saturating_sub(3));
        let grouping = if thousands.is_empty() { "" } else { grouping };
        let size = self.ornament.replace("{}", &format!("{thousands}{grouping}{rest}{decimal}{fraction}"));
        if value < 0.0 { self.negative.replace("{}", &size) } else { size }
    }

    fn date(&self, row: usize) -> String {
        let (month, day) = (row / 31, row % 31 + 1);
        let digits = self.date.replace('d', &format!("{day:02}")).replace('m', &format!("{:02}", month + 1));
        digits.replace('Y', "2020").replace('b', MONTHS[month])
    }

    fn line<'a>(&self, index: &'a str, cells: impl IntoIterator<Item = &'a str>) -> String {
        let sign = self.separator.chars().next().unwrap();
        let quoted = |cell: &str| {
            if self.quotes_all || cell.contains(sign) { format!("\"{cell}\"") } else { cell.into() }
        };
        let cells: Vec<_> = self.index.map(|_| index).into_iter().chain(cells).map(quoted).collect();
        cells.join(self.separator) + if self.has_trailing_separator { self.separator } else { "" } + "\n"
    }

    fn text(&self, values: &[f64]) -> String {
        let lines = |text: &str| {
            if text.contains('~') { self.line("", text.trim_end().split('~')) } else { text.into() }
        };
        let mut text = lines(self.above)
            + &lines(if self.has_header { "date~Débit ~n" } else { "" })
            + &lines(self.under_header);
        for place in 0..ROWS {
            let row = if self.is_newest_first { ROWS - 1 - place } else { place };
            let cells = [self.date(row), self.number(values[2 * row]), values[2 * row + 1].to_string()];
            text +=
                &self.line(&(place + self.index.unwrap_or(0)).to_string(), cells.iter().map(String::as_str));
            text += if self.has_blank_rows && place % 9 == 3 { "\n" } else { "" };
        }
        text + &lines(self.below)
    }
}

fn saved(text: &str, random: &mut Random) -> Vec<u8> {
    let text = text.replace('\n', random.pick(&["\n", "\r\n", "\r"]));
    let (legacy, _, is_lossy) = encoding_rs::WINDOWS_1252.encode(&text);
    let bytes = match random.below(6) {
        0 => format!("\u{FEFF}{text}").into_bytes(),
        1 => utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes),
        2 => utf16(&text, u16::to_be_bytes),
        3 if !is_lossy => legacy.to_vec(),
        _ => text.as_bytes().to_vec(),
    };
    match random.below(8) {
        0 => gzip(&bytes),
        1 => zip(&[("export.csv", bytes)]),
        _ => bytes,
    }
}

#[test]
fn any_mixture_of_forms_gives_the_clean_table() {
    let (values, mut random, mut failures) = (clean(), Random(0xC0FFEE), Vec::new());
    let days: Vec<_> = (0..ROWS).map(|day| 1_577_836_800.0 + 86_400.0 * day as f64).collect();
    for _ in 0..1500 {
        let form = Form::new(&mut random);
        let text = form.text(&values);
        let missing = Vec::from_iter((form.missing == "-999").then(|| "-999".into()));
        let found = read_with(saved(&text, &mut random), |options| options.missing = missing);
        let names = if form.has_header { ["Débit", "n"] } else { ["#1", "#2"] };
        let is_same = |data: &Data| {
            format!("{:?}", data.values) == format!("{values:?}")
                && data.instants == days
                && data.names == names
        };
        if !found.as_ref().is_ok_and(is_same) {
            let start: String = text.chars().take(200).collect();
            failures.push(format!("{start:?} gives {:?}", found.map(|data| (data.names, data.notices))));
        }
    }
    assert!(failures.is_empty(), "{} failures:\n{}", failures.len(), failures.join("\n"));
}
