//! Random and damaged files give an error or consistent data. `REGIMES_TEST_EFFORT=100` tries 100 times as many.

use crate::*;

fn rounds(usual: usize) -> usize {
    usual * std::env::var("REGIMES_TEST_EFFORT").map_or(1, |effort| effort.parse().unwrap())
}

const PIECES: &str = "\n~\n~\n~\r~,~,~;~\t~ ~  ~\"~1~0~12~2020~.~-~/~:~+~e~NA~inf~year~month~day~é~−~年~Q~W~T~Jan~pm~#~# ~\0~\
    2020-01-02~01/02/03~10:30~20200102~T103000~ 10.30.00~1600000000~sep=~Total~%~$~K~(~)~m/s~a b c d~1e308~-999~１~März~\u{FEFF}";
const SEEDS: [&str; 8] = [
    "",
    "a,b\n",
    "date;y\n",
    "year month day y\n",
    "Title\n\nDate,a,b\n,kg,m\n2020-01-02,1.5,$2\n2020-01-01,,3\nTotal,1.5,5\n",
    "# note\nsite;t;y\nA;1;1,5\nB;1;2\nA;2;NA\n\nSource: x\n",
    "Price,Close,Close\nTicker,X,Y\nDate,,\n01/02/03,1,2\n02/02/03,3,4\n",
    "\"a\" \"b\"\n\"1\" 1.5 x\n\"2\" 3 y\n",
];

fn options(random: &mut Random) -> (ReadOptions, Selection) {
    let (mut options, mut selection) =
        (ReadOptions::default(), selection(random.pick(&[&[][..], &[], &["#0"]])));
    if random.below(4) == 0 {
        let mut line = |least| Some(least + random.below(5)).filter(|_| random.below(2) == 0);
        (options.header, options.first_line, options.last_line) = (line(0), line(1), line(1));
        options.separator = random.pick(&["", "", ",", "spaces", "gaps", "none"]).parse().ok();
        options.row_order = random.pick(&["", "sorted", "reversed"]).parse().ok();
        options.dates = random.pick(&["", "year-first"]).parse().ok();
    }
    selection.symbols = random.below(3) == 0;
    selection.time = random.pick(&[None, None, Some("#0")]).map(String::from);
    selection.sequence = random.pick(&[None, None, Some("#1")]).map(String::from);
    selection.labels = random.pick(&[None, None, None, Some("#1")]).map(String::from);
    (options, selection)
}

/// Whether the file was read.
fn check(file: &[u8], (options, selection): &(ReadOptions, Selection)) -> bool {
    let attempt = || {
        let rows: Vec<_> = Rows::open(file, options, selection).into_iter().flatten().flatten().collect();
        assert!(rows.is_sorted_by(|earlier, later| earlier.line < later.line));
        let Ok(table) = Table::read(file, options) else { return false };
        let (data, found) = (table.select(selection), table.inspect(selection));
        assert_eq!(data.is_ok(), found.as_ref().is_ok_and(|found| found.fault.is_none()));
        data.inspect(|data| assert_consistent(data, found.unwrap().rows)).is_ok()
    };
    let shown = file[..file.len().min(300)].escape_ascii();
    std::panic::catch_unwind(attempt)
        .unwrap_or_else(|_| panic!("in \"{shown}\" with {options:?} and {selection:?}"))
}

fn assert_consistent(data: &Data, rows: usize) {
    assert!(rows > 0 && data.lines.len() == rows && !data.lengths.contains(&0) && !data.names.is_empty());
    assert_eq!((data.lengths.iter().sum::<usize>(), data.values.len()), (rows, rows * data.names.len()));
    assert!(data.time.iter().chain(&data.labels).all(|column| column.labels.len() == rows));
    assert!([0, rows].contains(&data.instants.len()));
    assert!(data.values.iter().all(|value| !value.is_infinite()));
}

fn edit(file: &mut Vec<u8>, pieces: &[&str], random: &mut Random) {
    let start = if random.below(2) == 0 { file.len() } else { random.below(file.len() + 1) };
    let end = file.len().min(start + random.pick(&[0, 0, 1, 4]));
    file.splice(start..end, random.pick(pieces).bytes());
}

#[test]
fn edited_text() {
    let (pieces, mut random, mut read) = (PIECES.split('~').collect::<Vec<_>>(), Random(0xF00D), 0);
    for _ in 0..rounds(10_000) {
        let mut file = random.pick(&SEEDS).as_bytes().to_vec();
        (0..random.below(if file.len() > 20 { 6 } else { 24 }))
            .for_each(|_| edit(&mut file, &pieces, &mut random));
        if random.below(20) == 0 {
            file.insert(random.below(file.len() + 1), random.below(256) as u8);
        }
        read += usize::from(check(&file, &options(&mut random)));
    }
    assert!(read > 1000, "{read}");
}

#[test]
fn damaged_binary_files() {
    let files =
        ["none.parquet", "snappy.parquet", "types.parquet", "records.npy", "columns.npy", "plain.xlsx"]
            .map(fixture);
    let (mut random, mut read) = (Random(0xBEEF), 0);
    for _ in 0..rounds(2000) {
        let mut file = files[random.below(files.len())].clone();
        for _ in 0..1 + random.below(3) {
            let (at, any) = (random.below(file.len()), random.below(256) as u8);
            file[at] = random.pick(&[0, 1, b'9', 0x7F, 0xFF, any]);
        }
        read += usize::from(check(&file, &Default::default()));
    }
    assert!(read > 200, "{read}");
}

/// A checksum stops nearly all damage to a workbook's bytes, so its parts are edited instead.
#[test]
fn edited_workbooks() {
    let parts = parts_of("dressed.xlsx");
    let (mut random, mut read) = (Random(0xFACE), 0);
    for _ in 0..rounds(400) {
        let mut parts = parts.clone();
        let (part, pieces) = (random.below(parts.len()), ["9", "99999", "-", "ZZ", "e99", ".", "<", "\""]);
        let digits: Vec<_> =
            (0..parts[part].1.len()).filter(|&at| parts[part].1[at].is_ascii_digit()).collect();
        let at = random.pick(&digits);
        parts[part].1.splice(at..at + random.below(2), random.pick(&pieces).bytes());
        read += usize::from(check(&zip(&parts), &Default::default()));
    }
    assert!(read > 100, "{read}");
}
