//! Workbooks, Parquet and NumPy arrays. `fixtures/make.py` wrote the files with the libraries that people use.

use crate::*;

const VALUES: [f64; 8] = [1.125, 3.0, GAP, 14.0, -0.1, 1500.0, 1e-300, 7.0];
const DAYS: [&str; 4] = ["2020-02-27", "2020-02-28", "2020-02-29", "2020-03-01"];

#[test]
fn every_format_gives_the_same_table() {
    let parquet = ["snappy", "zstd", "gzip", "lz4", "none"].map(|codec| format!("{codec}.parquet"));
    for name in
        ["plain.xlsx", "dressed.xlsx", "records.npy"].into_iter().chain(parquet.iter().map(String::as_str))
    {
        for file in [fixture(name), gzip(&fixture(name)), zip(&[(name, fixture(name))])] {
            let data = read(file);
            assert_values(&data.values, &VALUES, name);
            assert_eq!(
                (times(&data), &data.names),
                (DAYS.into(), &vec!["level".into(), "flow".into()]),
                "{name}"
            );
        }
    }
    for name in ["rows.npy", "columns.npy"] {
        assert_values(&read(fixture(name)).values, &VALUES, name);
    }
}

#[test]
fn a_sheet_is_found_or_named() {
    let sheet = |name: &str| read_with(fixture("dressed.xlsx"), |options| options.sheet = Some(name.into()));
    let data = read(fixture("dressed.xlsx"));
    assert_notice(&data, "sheet `Daily` is read; --sheet chooses among `About`, `Daily`, `Clock`");
    assert_eq!(data.lines, [9, 8, 7, 6]);
    assert_eq!(
        times(&sheet("clock ").unwrap()),
        ["2020-01-31 23:59:59", "2020-02-01 00:00:00", "2020-02-01 00:00:00.5"]
    );
    assert_eq!(sheet("#2").unwrap().values, [1.0, 0.0, 1.0]);
    assert_error(sheet("Weekly"), "there is no sheet `Weekly`");
}

#[test]
fn parquet_types_keep_their_values() {
    let data = read(fixture("types.parquet"));
    assert_eq!(data.names, ["price", "big", "small", "flag", "single"]);
    assert_eq!(
        data.values,
        [-12.34, 18446744073709551615.0, 0.5, 1.0, f64::from(0.1_f32), 0.05, 1.0, 2.0, 0.0, 2.0]
    );
    assert_eq!(times(&data), ["1969-12-31 23:59:59.999999999", "2020-01-31 12:00:00"]);
    assert_notice(&data, "columns of lists, such as `list`");
}

#[test]
fn arrays_that_are_not_tables_are_refused() {
    let npy = |header: &str| {
        [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), &[0; 16]].concat()
    };
    let array = |descr: &str, shape: &str| {
        npy(&format!("{{'descr': {descr}, 'fortran_order': False, 'shape': {shape}, }}"))
    };
    assert_eq!(read(array("'>i2'", "(8,)")).values, [0.0; 8]);
    assert_refused(array("'<f8'", "(3,)"), "cut short");
    assert_refused(array("'<f8'", "(99999999999999999, 9)"), "cut short");
    assert_refused(array("'<f8'", "(1, 1, 2)"), "3 dimensions");
    assert_refused(array("'<f8'", "(2, 0)"), "not a table");
    assert_refused(array("'|O'", "(2,)"), "the type `|O`");
    assert_refused(array("'<c16'", "(1,)"), "the type `<c16`");
    assert_refused(array("[('a', '<f8', (2,))]", "(1,)"), "not flat");
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    for file in [fixture("plain.xlsx"), fixture("zstd.parquet"), fixture("rows.npy"), gzip(b"y\n1\n2\n3\n")] {
        assert!(select(&file[..file.len() - 9], &Selection::default()).is_err());
    }
    assert_refused(zip(&[("a.csv", "y\n1\n"), ("b.csv", "y\n2\n")]), "several files");
    assert_eq!(read([gzip(b"y\n1\n"), gzip(b"5\n")].concat()).values, [1.0, 5.0]);
}

/// A workbook of one sheet, from its cells in XML. Style 1 is a date.
fn workbook(properties: &str, rows: &[String]) -> Vec<u8> {
    let rows: String = rows.iter().map(|cells| format!("<row>{cells}</row>")).collect();
    let mut parts = parts_of("plain.xlsx");
    for (name, bytes) in &mut parts {
        *bytes = match name.as_str() {
            "xl/worksheets/sheet1.xml" => format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
            "xl/styles.xml" => {
                r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>"#.into()
            }
            _ => String::from_utf8_lossy(bytes).replace("<workbookPr ", &format!("<workbookPr {properties}")),
        }
        .into();
    }
    zip(&parts)
}

#[test]
fn both_date_systems_of_a_workbook_are_read() {
    let dates = |properties, serials: &[f64]| {
        let row = |serial: &f64| format!(r#"<c s="1"><v>{serial}</v></c><c><v>{}</v></c>"#, serial.sin());
        times(&read(workbook(properties, &serials.iter().map(row).collect::<Vec<_>>()))).join(" ")
    };
    assert_eq!(
        dates("", &[-10_955.0, 1.0, 59.0, 61.0, 39_268.0, 39_268.999_999_999]),
        "1870-01-01 1900-01-01 1900-02-28 1900-03-01 2007-07-05 2007-07-06"
    );
    assert_eq!(dates(r#"date1904="1""#, &[1.5, 37_806.0]), "1904-01-02 12:00:00 2007-07-05 00:00:00");
}

#[test]
fn a_formula_gives_its_stored_value_or_a_notice() {
    let rows = ["<c><f>1+1</f><v>2</v></c>", "<c><f>A1*2</f><v/></c>", "<c><v>7</v></c>"].map(String::from);
    let data = read(workbook("", &rows));
    assert_values(&data.values, &[2.0, GAP, 7.0], "");
    assert_notice(&data, "a formula has no stored value and is read as missing (line 2)");
}

#[test]
fn a_decimal_comma_is_for_text_and_leaves_stored_numbers_alone() {
    let row = |number, text| format!(r#"<c><v>{number}</v></c><c t="str"><v>{text}</v></c>"#);
    let file = workbook("", &[row("1.125", "1,250"), row("2.375", "3,500")]);
    let data = read_with(file, |options| options.decimal = "comma".parse().ok()).unwrap();
    assert_eq!(data.values, [1.125, 1.25, 2.375, 3.5]);
    assert_eq!(data.notices.len(), 1);
    let data = read(workbook("", &[row("1.125", "1.250"), row("2.375", "7")]));
    assert_notice(&data, "may have a decimal point or group thousands (line 1)");
}

#[test]
fn a_sentinel_is_found_in_single_precision() {
    let data = read_with(fixture("types.parquet"), |options| options.missing = vec!["single=0.1".into()]);
    assert!(data.unwrap().values[4].is_nan());
    let data = read_with("y\n16777216\n", |options| options.missing = vec!["16777217".into()]);
    assert_eq!(data.unwrap().values, [16_777_216.0]);
}
