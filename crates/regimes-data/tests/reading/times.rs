//! Time columns and the order of rows.

use crate::*;

fn file(name: &str, times: &[&str]) -> String {
    times
        .iter()
        .zip([5, 3, 8, 1, 9, 4])
        .fold(format!("{name};y\n"), |file, (time, value)| format!("{file}{time};{value}\n"))
}

#[test]
fn spellings_of_time_order_the_rows() {
    for [earlier, later] in [
        ["2019-12-31", "2020-01-01"],
        ["2019/12/31 23:59", "2020/1/1 0:00"],
        ["31.12.2019", "01.01.2020"],
        ["12/31/99", "1/1/00"],
        ["31-Dec-19", "1-Jan-20"],
        ["Dec 31, 2019", "Wednesday, January 1st 2020"],
        ["1/13/2020 12:30 AM", "1/13/2020 1:00 AM"],
        ["2020-10-25T02:30:00+02:00", "2020-10-25T02:10:00+0100"],
        ["2020-10-25 02:30 CEST", "2020-10-25 02:10 CET"],
        ["2020-01-01T00:00:00.25Z", "2020-01-01T00:00:00.5Z"],
        ["2019Q4", "2020-Q1"],
        ["Q4 2019", "Q1 2020"],
        ["2019-12", "2020-01"],
        ["2019M12", "Jan 2020"],
        ["2020-W53", "2021-W01"],
        ["2019年12月31日", "2020年1月1日"],
        ["9:59:59", "10:00:00"],
    ] {
        assert_reads(file("when", &[earlier, later]), &[5.0, 3.0]);
        let data = read(file("when", &[later, earlier]));
        assert_notice(&data, "newest first");
        assert_eq!(data.values, [3.0, 5.0]);
        assert_eq!(data.time.unwrap().labels.iter().collect::<Vec<_>>(), [earlier, later]);
    }
}

#[test]
fn day_or_month_first_is_decided_by_the_whole_column() {
    assert_eq!(read(file("when", &["13/02/2020", "01/02/2020", "02/01/2020"])).values, [8.0, 3.0, 5.0]);
    assert_notice(&read(file("when", &["11/01/2020", "12/01/2020", "01/01/2021"])), "read month first");
    assert_notice(&read(file("when", &["01/11/2020", "01/12/2020", "01/01/2021"])), "read day first");
    assert_refused(file("when", &["01/02/2020", "02/01/2020"]), "--dates day-first");
    assert_refused(file("when", &["13/01/2020", "01/14/2020"]), "line 3, column `when`");
    assert_refused(file("when", &["2021-02-27", "2021-02-28", "2021-02-29"]), "line 4, column `when`");
}

#[test]
fn years_and_packed_dates_are_time_under_any_name() {
    for times in [
        ["1994", "1993", "1992", "1991", "1990"],
        ["20200302", "20200301", "20200229", "20200228", "20200225"],
    ] {
        assert_eq!(read(file("Jahr", &times)).values, [9.0, 1.0, 8.0, 3.0, 5.0]);
    }
}

#[test]
fn falling_data_is_not_taken_for_time() {
    for name in ["T", "index", "days_left", "time_to_failure"] {
        let data = read(file(name, &["90", "71", "60", "52", "47"]));
        assert_eq!((data.names.len(), data.lines), (2, vec![2, 3, 4, 5, 6]));
    }
}

#[test]
fn a_time_may_be_spread_over_columns() {
    for file in [
        "month,year,y\n3,2020,3\n2,2020,2\n1,2020,1\n",
        "date,clock,y\n2020-01-01,12:00,3\n2020-01-01,11:00,2\n2020-01-01,9:00,1\n",
    ] {
        assert_eq!(read(file).values, [1.0, 2.0, 3.0]);
    }
    assert_reads("YYYY MM DD hh mm y\n2020 1 31 23 50 4\n2020 2 1 0 0 6\n", &[4.0, 6.0]);
    assert_reads("year,mm\n1990,700\n1991,650\n", &[700.0, 650.0]);
}

#[test]
fn disorder_is_reported_and_kept() {
    let data = read(file("when", &["2020-01-01", "2020-01-03", "2020-01-02", "2020-01-02", "NA"]));
    assert_eq!(data.values, [5.0, 3.0, 8.0, 1.0, 9.0]);
    ["goes backwards (line 4)", "repeats a time (line 5)", "is missing (line 6)"]
        .iter()
        .for_each(|part| assert_notice(&data, part));
}

#[test]
fn a_named_time_column_may_hold_anything() {
    let mut selection = Selection::default();
    selection.time = Some("#0".into());
    assert_eq!(select(file("depth", &["7", "2"]), &selection).unwrap().values, [3.0, 5.0]);
    let data = select(file("stage", &["egg", "larva"]), &selection).unwrap();
    assert_notice(&data, "does not order the rows");
    assert_eq!(data.time.unwrap().labels.get(1), "larva");
}

#[test]
fn shared_times_are_joined_and_counted_in_seconds() {
    // 2020-01-31 00:00 UTC is 1580428800.
    for (file, label, instant) in [
        ("YYYY MM DD hh mm y\n2020 1 31 23 50 4\n", "2020-01-31 23:50", 1_580_514_600.0),
        ("Date,Time,y\n2020-01-31,23:50,4\n", "2020-01-31 23:50", 1_580_514_600.0),
        ("year,month,y\n2020,Feb,4\n", "2020-02", 1_580_515_200.0),
        ("year,quarter,y\n2020,1,4\n", "2020Q1", 1_577_836_800.0),
        ("date,y\n2020-01-31T23:50-01:00,4\n", "2020-01-31T23:50-01:00", 1_580_518_200.0),
        ("Datum;y\n1. März 2020;4\n", "1. März 2020", 1_583_020_800.0),
    ] {
        let data = read(file);
        assert_eq!((times(&data), &data.instants, data.is_dated), (vec![label], &vec![instant], true));
        let rows = stream(file, &selection(&["y"])).unwrap();
        assert_eq!(rows[0].time.as_deref(), Some(label));
    }
    assert_eq!(read("date,y\n202001312350,4\n").instants, [1_580_514_600.0]);
    assert_eq!(times(&read("date,sunrise,y\n2020-01-30,07:41,4\n2020-01-31,07:40,2\n"))[0], "2020-01-30");
}

#[test]
fn a_large_gap_is_reported_but_not_a_weekend_or_the_turn_of_a_year() {
    let days = |last| ["2020-01-02", "2020-01-03", "2020-01-06", "2020-01-07", "2020-01-08", last];
    assert_notice(&read(file("when", &days("2020-02-07"))), "a gap of up to 30 usual steps (line 7)");
    for times in [days("2020-01-13"), ["201910", "201911", "201912", "202001", "202002", "202003"]] {
        assert_eq!(read(file("date", &times)).notices.len(), 1);
    }
}

#[test]
fn rarer_spellings_give_the_same_instant() {
    for time in [
        "20240131T093005Z",
        "20240131T103005+0100",
        "31JAN2024:09:30:05",
        "31/Jan/2024:09:30:05 +0000",
        "Wed Jan 31 09:30:05 2024",
        "Wed Jan 31 09:30:05 UTC 2024",
        "31.1.2024 9.30.05",
    ] {
        assert_eq!(read(file("when", &[time])).instants, [1_706_693_405.0], "{time}");
    }
    assert_eq!(read(file("when", &["12/31/68", "1/13/69"])).instants, [-31_622_400.0, -30_499_200.0]);
}

#[test]
fn unix_times_are_not_data_but_a_population_is() {
    let stamps = ["1600000301", "1600000240", "1600000188", "1600000019", "1600000007"];
    for name in ["ts", "open_time", "x"] {
        assert_eq!(times(&read(file(name, &stamps)))[0], "1600000007");
    }
    assert_reads("y,closeTime\n4,1600000000000\n2,1600000060000\n", &[4.0, 2.0]);
    let people = ["1303720000", "1311020000", "1317885000", "1324655000", "1331260000"];
    assert_eq!(read(file("population", &people)).names[0], "population");
}
