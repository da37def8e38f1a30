//! Numbers, missing values and symbols.

use crate::*;

fn with_missing(file: &str, missing: &[&str]) -> Result<Data> {
    let mut options = ReadOptions::default();
    options.missing = missing.iter().map(|&entry| entry.into()).collect();
    Table::read(file.as_bytes(), &options)?.select(&Selection::default())
}

#[test]
fn usual_spellings_of_missing() {
    for spelling in ["", "NA", "n/a", "NaN", "null", "None", ".", "?", "-", "#N/A", "<NA>"] {
        assert_reads(format!("a,b\n{spelling},1\n2,3\n"), &[GAP, 1.0, 2.0, 3.0]);
    }
}

#[test]
fn sentinels_are_compared_as_numbers() {
    let file = "a;b\n-999,0;99\n99;-9.99e2\n1,5;2\n";
    assert_values(
        &with_missing(file, &["-999", "B=99.0"]).unwrap().values,
        &[GAP, GAP, 99.0, GAP, 1.5, 2.0],
        file,
    );
    assert_values(&with_missing("a\ndry\ninf\n1\n", &["dry", "inf"]).unwrap().values, &[GAP, GAP, 1.0], "");
    assert_error(with_missing(file, &["c=1"]), "no column `c`; give --missing");
}

#[test]
fn a_bad_cell_is_named() {
    for (cell, fault) in [
        ("dry", "is not a number"),
        ("-inf", "is infinite"),
        ("1e999", "is infinite"),
        ("2,5", "does not use"),
    ] {
        let file = format!("a;b\n1;0.5\n2;{cell}\n4;1.5\n");
        let message = format!("line 3, column `b`: `{cell}` {fault}");
        assert_refused(&file, &message);
        assert_error(stream(&file, &Selection::default()), &message);
        assert_eq!(select(&file, &selection(&["a"])).unwrap().values, [1.0, 2.0, 4.0]);
    }
}

#[test]
fn thousands_are_read_where_the_file_proves_them() {
    assert_reads("a\n\"1,234.5\"\n\"2,000\"\n", &[1234.5, 2000.0]);
    assert_reads("a;b\n1.400;1 234,5\n7;2\n", &[1400.0, 1234.5, 7.0, 2.0]);
    assert_reads("a,b\n1.120,1\n963,2\n", &[1.12, 1.0, 963.0, 2.0]);
    assert_notice(&read("a;b\n7,250;1\n8,500;2\n"), "`7,250` is 7.25");
    assert_refused("a,b\n\"1,120\",1\n\"1,160\",2\n", "line 2, column `a`: `1,120` may have");
    assert_refused("a;b\n1.120;1\n963;2\n", "`1.120` may have");
}

#[test]
fn symbols_are_sorted_and_shared_by_columns() {
    let mut selection = Selection::default();
    selection.symbols = true;
    let data = select("left,right\nT,-\nNA,A\nA,T\n", &selection).unwrap();
    assert_eq!(data.symbols.unwrap(), ["-", "A", "T"]);
    assert_values(&data.values, &[2.0, 0.0, GAP, 1.0, 1.0, 2.0], "");
    assert_eq!(select("G\nA\nG\n", &selection).unwrap().values, [1.0, 0.0, 1.0]);
    assert_eq!(select("face\n6\n1\n6\n", &selection).unwrap().values, [1.0, 0.0, 1.0]);
    assert_eq!(select("sky\nlight rain\nheavy rain\n", &selection).unwrap().values, [1.0, 0.0]);
    let rows = stream("base\nT\nNA\n", &selection).unwrap();
    assert_eq!([&rows[0].symbols[..], &rows[1].symbols[..]], [[Some("T".into())], [None]]);
}

#[test]
fn ornaments_are_taken_off() {
    for (cell, value) in [
        ("$1,234.50", 1234.5),
        ("-$2.5", -2.5),
        ("$-2.5", -2.5),
        ("($2.5)", -2.5),
        ("(2.5)", -2.5),
        ("2.5-", -2.5),
        ("+2.5", 2.5),
        ("1.234,5 €", 1234.5),
        ("R$ 1.234,5", 1234.5),
        ("CHF 1'234.5", 1234.5),
        ("₹12,34,567.5", 1_234_567.5),
        ("−0,93 %", -0.93),
        ("1.38M", 1_380_000.0),
        ("0.07K", 70.0),
        ("1.5D+03", 1500.0),
        ("１２．５", 12.5),
    ] {
        assert_reads(format!("a;b\n{cell};1\n"), &[value, 1.0]);
    }
    assert_notice(&read("a\n5%\n0\n7%\n"), "`5%` is 5");
    assert_notice(&read("a\n900\n1.2K\n"), "`1.2K` is 1200");
    assert_reads("a\n$5\n6\n", &[5.0, 6.0]);
    assert_reads("a,b\n963,1\n\"$1,120\",2\n", &[963.0, 1.0, 1120.0, 2.0]);
    assert_eq!(read("a,b\n963,1\n\"1,120\",2\n").values, [963.0, 1.0, 1120.0, 2.0]);
}

#[test]
fn mixed_units_and_near_numbers_are_refused() {
    for file in ["a\n5%\n0.05\n", "a\n0.05\n5%\n", "a\n$5\n€5\n"] {
        assert_refused(file, "line 3, column `a`");
    }
    for cell in ["--5", "(-5)", "5-3", "1,2,3", "<0.5", "5 kg", "%", "1e5K", "$$5"] {
        assert_refused(format!("a;b\n1;1\n{cell};2\n3;3\n4;4\n"), "line 3, column `a`");
    }
}

fn column_with(extra: &[&str]) -> Data {
    let cells = (0..40).map(|row| format!("{}", 10.0 + f64::from(row * 7 % 13) / 2.0));
    read(format!(
        "y\n{}\n",
        cells.chain(extra.iter().map(|&cell| cell.into())).collect::<Vec<_>>().join("\n")
    ))
}

#[test]
fn a_likely_sentinel_is_kept_with_a_warning() {
    for sentinel in ["-999", "99", "9999.9", "-99.99", "32767", "1e30", "-9"] {
        let data = column_with(&[sentinel]);
        assert_notice(&data, &format!("give --missing {sentinel}"));
        assert_eq!(data.values[40], sentinel.parse::<f64>().unwrap());
    }
    assert_notice(&column_with(&["-200"; 3]), "-200 in column `y` (3 rows)");
    for ordinary in [&["250"][..], &["99", "97", "101"], &["9", "9", "9"]] {
        assert_eq!(column_with(ordinary).notices, [""; 0]);
    }
}

#[test]
fn labels_that_differ_only_in_their_bytes_are_one() {
    let mut selection = Selection::default();
    selection.sequence = Some("site".into());
    let data = select("site,y\nZu\u{308}rich,4\nZ\u{FC}rich,2\nbern,7\nBern,1\n", &selection).unwrap();
    assert_eq!(data.lengths, [2, 1, 1]);
    assert_notice(&data, "`bern` and `Bern` in column `site` are kept apart");
}
