//! Numbers, missing values and symbols.

use crate::*;

const GAP: f64 = f64::NAN;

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
