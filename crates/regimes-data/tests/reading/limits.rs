//! Files of many blocks, and files beyond the limits.

use crate::*;

#[test]
fn records_may_straddle_blocks_anywhere() {
    // A row has 16 bytes, and the header's length moves the first megabyte's end through all of them.
    let rows: String =
        (0..70_000).map(|row| format!("{},\"é\r\n\"\"x\",{}\r\n", row % 10, row % 7)).collect();
    let expected: Vec<_> = (0..70_000).flat_map(|row| [f64::from(row % 10), f64::from(row % 7)]).collect();
    for padding in 0..16 {
        let text = format!("a,note{},b\r\n{rows}", "s".repeat(padding));
        let data = read(if padding % 5 == 0 { utf16(&text, u16::to_le_bytes) } else { text.into_bytes() });
        assert!(data.values == expected && data.lines[69_999] == 140_000, "{padding}");
    }
}

#[test]
fn the_last_rows_of_a_long_file_still_decide() {
    let late =
        |early: &str, last: &[u8]| ["a;b\n".as_bytes(), early.repeat(300_000).as_bytes(), last].concat();
    assert_eq!(read(late("1.250;1\n", b"2,5;2\n")).values[0], 1250.0);
    assert_eq!(read(late("1;\n", b"1;2\n")).names, ["b"]);
    assert_notice(&read(late("15;x\n", b"2;d\xE9bit\n")), "windows-1252");
    assert_refused(late("1;2\n", b"dry;3\n"), "line 300002, column `a`");
    assert_notice(&read(late("01/02/2020;1\n", b"01/13/2020;2\n")), "repeats a time");
}

#[test]
fn what_is_beyond_a_limit_is_refused_by_name() {
    assert_refused("1.5,".repeat(20_001), "the limit is 20000");
    assert_refused(
        format!("a,b\n1,2\n3,{}\n", "x".repeat(1 << 21)),
        "line 3: a cell is larger than the limit of 1 MB",
    );
    let endless = format!("a\n1\n{}", "7".repeat(18 << 20));
    assert_refused(&endless, "line 3: the row is longer than the limit of 16 MB");
    assert_refused(format!("a,b\n1,2\n\"3,4\n{}", "5,6\n".repeat(5 << 20)), "line 3: a quote");
    assert_error(stream(&endless, &Selection::default()), "limit of 16 MB");
    let rows = format!("y\n{}", "1\n2\n".repeat(500));
    assert_error(read_with(&rows, |options| options.memory = Some(8000)), "these 1000 rows need about");
    assert!(read_with(&rows, |options| options.memory = Some(12_000)).is_ok());
}

#[test]
fn a_file_that_grows_is_read_as_it_was_and_one_that_shrinks_is_refused() {
    let path =
        std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("log-{}.csv", std::process::id()));
    std::fs::write(&path, "y\n1\n5\n").unwrap();
    let table = Table::open(&path, &ReadOptions::default()).unwrap();
    std::fs::write(&path, "y\n1\n5\n3\n").unwrap();
    assert_eq!(table.select(&Selection::default()).unwrap().values, [1.0, 5.0]);
    std::fs::write(&path, "y\n1\n").unwrap();
    assert_error(table.select(&Selection::default()), "changed while it was being read");
    std::fs::remove_file(path).unwrap();
}
