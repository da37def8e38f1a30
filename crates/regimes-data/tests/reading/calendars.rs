//! Times that only a whole column, or several, can show.

use crate::*;

/// The value of row `at` in time. No step is like the one before.
fn value(at: usize) -> f64 {
    (at * at % 17) as f64 + 0.5
}

/// Rows in the order `written`, each with its cells of time and then its value.
fn table(head: &str, written: impl Iterator<Item = usize>, time: impl Fn(usize) -> String) -> String {
    written.fold(format!("{head};y\n"), |file, at| format!("{file}{};{}\n", time(at), value(at)))
}

#[track_caller]
fn assert_in_order(file: &str, rows: usize) -> Data {
    let data = read(file);
    assert_eq!(data.names, ["y"], "in {file}");
    assert_values(&data.values, &(0..rows).map(value).collect::<Vec<_>>(), file);
    data
}

const GERMAN: [&str; 12] =
    ["Jan", "Feb", "Mrz", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt", "Nov", "Dez"];
const NEW_YEAR_2020: f64 = 1_577_836_800.0;

#[test]
fn each_calendar_orders_the_rows_either_way_and_is_no_data() {
    type Time = fn(usize) -> String;
    let calendars: [(&str, Time); 14] = [
        ("x", |at| format!("{:02}.{}", at % 12 + 1, 2020 + at / 12)),
        ("x", |at| format!("{}.{:02}", 2020 + at / 12, at % 12 + 1)),
        ("x", |at| format!("{}.{:02}", 2020 + at / 12, at % 12 + 1).replace(".10", ".1")),
        ("x", |at| format!("{} {}", GERMAN[at % 12], 20 + at / 12)),
        ("x", |at| format!("{}.-{}", GERMAN[at % 12].to_lowercase(), 20 + at / 12)),
        ("x", |at| format!("{}-{}", 2020 + at, 21 + at)),
        ("x", |at| format!("{}/{}", 2020 + at, 2021 + at)),
        ("x", |at| format!("{}-T{}", 2020 + at / 4, at % 4 + 1)),
        ("x", |at| format!("2020/1/1 {} {}:00:00", ["上午", "下午"][at / 12], (at + 11) % 12 + 1)),
        (";", |at| format!("{};{}", 2020 + at / 12, GERMAN[at % 12])),
        ("Año;Mes", |at| format!("{};{}", 2020 + at / 12, at % 12 + 1)),
        ("YEAR_;Qtr", |at| format!("{};{}", 2020 + at / 4, at % 4 + 1)),
        ("year;month;decimal date", |at| {
            format!("{};{};{:.4}", 2020 + at / 12, at % 12 + 1, 2020.04 + at as f64 / 12.0)
        }),
        ("updated;x", |at| format!("21/12/23 23:00:00;{}-{:02}", 2020 + at / 12, at % 12 + 1)),
    ];
    for (head, time) in calendars {
        for file in [table(head, 0..24, time), table(head, (0..24).rev(), time)] {
            let data = assert_in_order(&file, 24);
            assert_eq!((data.instants[0], data.is_dated), (NEW_YEAR_2020, true), "in {file}");
            assert!(
                !data.notices.iter().any(|own| own.contains("gap") || own.contains("backwards")),
                "{file}"
            );
        }
    }
}

#[test]
fn numbers_that_only_resemble_months_are_data() {
    let cells = ["2020.01", "2020.11", "2020.03", "2021.12", "2020.05", "2020.06"];
    assert_eq!(read(table("x", 0..6, |at| cells[at].into())).names, ["x", "y"]);
}

#[test]
fn periods_may_rise_within_times_that_fall() {
    type Time = fn(usize, usize) -> String;
    let calendars: [(&str, Time, &str); 5] = [
        ("Year;Quarter", |whole, part| format!("{};Q{part}", 2020 + whole), "2020Q1"),
        ("Year;Period", |whole, part| format!("{};M0{part}", 2020 + whole), "2020-01"),
        ("Date;Hour", |whole, part| format!("2020-01-0{};{part}", 1 + whole), "2020-01-01 1:00"),
        ("YYYYMMDD;HH", |whole, part| format!("2020010{};{part}", 1 + whole), "20200101 1:00"),
        ("Date;slot", |whole, part| format!("2020-01-0{};{part}", 1 + whole), "2020-01-01"),
    ];
    for (head, time, label) in calendars {
        let time = |at: usize| time(at / 4, at % 4 + 1);
        let mixed = (0..24).map(|row| (5 - row / 4) * 4 + row % 4);
        for file in [table(head, 0..24, time), table(head, (0..24).rev(), time), table(head, mixed, time)] {
            assert_eq!(times(&assert_in_order(&file, 24))[0], label);
        }
    }
    let tied = table("Date", (0..24).rev(), |at| format!("2020-01-0{}", 1 + at / 4));
    assert_notice(&assert_in_order(&tied, 24), "those of the same time were reversed too");
}

#[test]
fn of_two_columns_of_dates_the_one_in_order_is_the_time() {
    let time = |at: usize| format!("2021-03-{:02};2020-01-{:02}", 1 + at * 5 % 13, 1 + at);
    assert_eq!(assert_in_order(&table("made;start", (0..12).rev(), time), 12).time.unwrap().name, "start");
}

#[test]
fn the_end_of_an_interval_in_unix_time_is_no_data() {
    assert_in_order(
        &table("a;b", 0..6, |at| format!("{};{}", 1_700_000_000 + 60 * at, 1_700_000_059 + 60 * at)),
        6,
    );
}

#[test]
fn times_go_on_past_midnight_and_into_the_next_half_century() {
    let clock = |at: usize| format!("{:02}:00:00", (21 + at) % 24);
    assert_reads(table("Time", 0..6, clock), &(0..6).map(value).collect::<Vec<_>>());
    for file in [table("Time", 0..6, clock), table("Time", (0..6).rev(), clock)] {
        let data = assert_in_order(&file, 6);
        assert_eq!(data.instants, (21..27).map(|hour| 3600.0 * f64::from(hour)).collect::<Vec<_>>());
        assert_notice(&data, "passes midnight");
    }
    let dated = |century: &'static str| move |at: usize| format!("12/31/{century}{}", 47 + at);
    let wanted = read(table("Date", 0..6, dated("19"))).instants;
    for file in [table("Date", 0..6, dated("")), table("Date", (0..6).rev(), dated(""))] {
        assert_eq!(assert_in_order(&file, 6).instants, wanted);
    }
    let twice_daily = table("Time", 0..6, |at| ["07:00", "20:00"][at % 2].into());
    assert_notice(&read(twice_daily), "goes backwards");
}

#[test]
fn dates_that_cannot_be_read_draw_a_notice_under_any_name() {
    let data = read(table("x", 0..6, |at| format!("{} янв 2020", 20 - at)));
    assert_notice(&data, "`x` holds no times that can be read");
    assert_eq!(read(table("x", 0..6, |at| format!("well{at}"))).notices.len(), 1);
}
