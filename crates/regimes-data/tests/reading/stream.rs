//! Rows that are answered as they arrive.

use std::io::{BufReader, Read};

use crate::*;

/// Stands for input that has not been typed yet.
struct NotYet;

impl Read for NotYet {
    fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
        panic!("read beyond the row being answered");
    }
}

#[test]
fn a_row_is_answered_without_reading_ahead() {
    let wide = utf16("\u{FEFF}y\r\n1\r\n2\r\n", u16::to_le_bytes);
    let files: [(&[u8], usize); 6] = [
        (b"y\n1\n", 1),
        (b"y\n1\n2\n", 2),
        (b"y\r1\r2\r", 2),
        (b"1\n", 1),
        (b"2020-01-01,1\n", 1),
        (&wide, 2),
    ];
    for (file, count) in files {
        let rows =
            Rows::open(BufReader::new(file.chain(NotYet)), &ReadOptions::default(), &Selection::default())
                .unwrap();
        assert_eq!(
            rows.take(count).map(|row| row.unwrap().values[0]).collect::<Vec<_>>(),
            [1.0, 2.0][..count]
        );
    }
}

#[test]
fn time_may_not_go_backwards_within_a_sequence() {
    let mut selection = selection(&["y"]);
    selection.sequence = Some("site".into());
    let file = "site,date,y\nA,2020-01-05,1\nB,2020-01-01,2\nA,2020-01-04,3\nB,2020-01-02,4\n";
    let mut rows = Rows::open(file.as_bytes(), &ReadOptions::default(), &selection).unwrap();
    assert_eq!((rows.time_name(), rows.sequence_name()), (Some("date"), Some("site")));
    let second = rows.nth(1).unwrap().unwrap();
    assert_eq!(
        (second.time.as_deref(), second.sequence.as_deref(), second.line),
        (Some("2020-01-01"), Some("B"), 3)
    );
    assert_error(rows.next().unwrap(), "line 4, column `date`: the time goes backwards");
    assert!(rows.next().is_none());
}

#[test]
fn ambiguous_dates_pass_while_one_reading_is_in_order() {
    assert_reads("date,y\n01/12/2020,1\n02/01/2020,2\n02/13/2020,3\n", &[1.0, 2.0, 3.0]);
    assert_error(
        stream("date,y\n01/12/2020,1\n02/01/2020,2\n01/03/2020,3\n", &Selection::default()),
        "line 4",
    );
}

#[test]
fn a_guessed_decimal_mark_is_told() {
    let mut rows =
        Rows::open(&b"a;b\n1.120;2\n"[..], &ReadOptions::default(), &Selection::default()).unwrap();
    assert_eq!(rows.next().unwrap().unwrap().values, [1.12, 2.0]);
    assert_eq!(
        rows.take_notices(),
        ["column `a` is read with a decimal point, so `1.120` is 1.12; --decimal says otherwise"]
    );
}

#[test]
fn an_oddity_is_told_once() {
    let mut rows =
        Rows::open(&b"a,b\n1,2\n3\n4\n"[..], &ReadOptions::default(), &Selection::default()).unwrap();
    assert_eq!(rows.by_ref().count(), 3);
    assert_eq!(rows.take_notices(), ["the last cells of a short row are read as missing (line 3)"]);
}

#[test]
fn the_lines_above_the_first_row_are_understood() {
    for file in
        ["Gauge report\n\"\"\nflow\n4\n2\n", "flow,\n4,\n2,\n", "Details,Values\nyear,flow\n1871,4\n1872,2\n"]
    {
        let rows = Rows::open(file.as_bytes(), &ReadOptions::default(), &Selection::default()).unwrap();
        assert_eq!(rows.names(), ["flow"], "{file:?}");
        assert_reads(file, &[4.0, 2.0]);
    }
    assert_reads("wind speed\n\"\"\n4\n", &[GAP, 4.0]);
    let mut rows = Rows::open(&b"a,b\n-,-\n"[..], &ReadOptions::default(), &Selection::default()).unwrap();
    assert!(rows.take_notices()[0].contains("if they are units"));
}
