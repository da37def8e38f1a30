//! Titles, comments, units, headers of several lines, and footers.

use crate::*;

const VALUES: [f64; 6] = [1.5, -2.0, 3.0, 4.25, 0.5, 7.0];
const ROWS: &str = "1.5,-2\n3,4.25\n0.5,7\n";
const DATED: &str = "2020-01-01,1.5,-2\n2020-01-02,3,4.25\n2020-01-03,0.5,7\n";

#[track_caller]
fn assert_table(file: &str, names: [&str; 2]) -> Data {
    let data = select(file, &Selection::default()).unwrap_or_else(|error| panic!("{error} in {file:?}"));
    assert_values(&data.values, &VALUES, file);
    assert_eq!(data.names, names, "in {file:?}");
    data
}

#[test]
fn lines_above_the_rows_are_passed_over_with_a_notice() {
    for above in [
        "Gauge 7\na,b\n",
        "Gauge 7\n\na,b\n",
        "Gauge 7,\n,\na,b\n",
        "Flow at the weir; daily, March 2020\n\na,b\n",
        "# station: 7\n# flow, level\n#\na,b\n",
        "Station:,7\nLatitude:,45.2\n\na,b\n",
        "a,b\nkg,m/s\n",
        "a,b\n(kg),\n",
        "a,b\n,°C\n",
        "a,b\n-----,-----\n",
        "Outdoors,\na,b\n[m],[s]\n",
        "```csv\na,b\n",
        "# made by a script\n# a,b\n",
    ] {
        for separator in [",", ";", "\t"] {
            let file = format!("{above}{ROWS}").replace(',', separator);
            assert_notice(&assert_table(&file, ["a", "b"]), "passed over");
            assert_reads(&file, &VALUES);
        }
    }
}

#[test]
fn the_line_that_tells_the_columns_apart_names_them() {
    for (above, names) in [
        ("Price,Close,High\nTicker,X,X\nDate,,\n", ["Close", "High"]),
        ("Ticker,X,X\nPrice,Close,High\nDate,,\n", ["Close", "High"]),
        ("Price,Close,Close\nTicker,X,Y\nDate,,\n", ["X", "Y"]),
        ("LOG,site,unit,1234,v2,prog,99,table\nDate,a,b\nTS,Volts,Volts\n,Avg,Max\n", ["a", "b"]),
        ("lat,lon,height,zone\n52.5,13.4,38,GMT\n\nDate,a,b\n", ["a", "b"]),
        ("Exported,2024-05-06 10:00,\nRows,3,\nDate,a,b\n", ["a", "b"]),
        ("Report\n2024-05-06\n\nDate,a,b\n", ["a", "b"]),
        ("Sensor log\nDate,10,20\n", ["10", "20"]),
        ("#Date,a,b\n#day,m,m\n", ["a", "b"]),
    ] {
        let data = assert_table(&format!("{above}{DATED}"), names);
        assert_eq!(data.time.unwrap().name, "Date", "{above:?}");
    }
    let wide = "Price,Close,Close,High,High\nTicker,X,Y,X,Y\nDate,,,,\n2020-01-01,1,2,3,4\n";
    assert_eq!(read(wide).names, ["Close X", "Close Y", "High X", "High Y"]);
    assert_eq!(
        read(",In,,Out,\nDate,t,h,t,h\n2020-01-01,1,2,3,4\n").names,
        ["In t", "In h", "Out t", "Out h"]
    );
    assert_eq!(
        select(format!("Details,Values\na,b\n{ROWS}"), &selection(&["b"])).unwrap().values,
        [-2.0, 4.25, 7.0]
    );
}

#[test]
fn titles_stand_above_any_kind_of_table() {
    assert_table(&format!("Gauge 7\n\n{ROWS}"), ["#0", "#1"]);
    assert_table(&format!("# one\n# two, three, four\n{ROWS}"), ["#0", "#1"]);
    assert_table("Daily values of the gauge\n\n  a     b\n1.5    -2\n  3  4.25\n0.5     7\n", ["a", "b"]);
    assert_table(
        "Wind speed   Gust\n1.5          -2\n3            4.25\n0.5          7\n",
        ["Wind speed", "Gust"],
    );
    assert_table("site a b\nx 1,5 -2\ny 3,0 4,25\nx 0,5 7\n", ["a", "b"]);
    assert_table("Bericht, März\na;b\n1,5;-2\n3;4,25\n0,5;7\n", ["a", "b"]);
    assert_table("| a | b |\n|------|------|\n| 1.5 | -2 |\n| 3 | 4.25 |\n| 0.5 | 7 |\n", ["a", "b"]);
    assert_table("Report\nsite,a,b\nx,1.5,-2\ny,3,4.25\nx,0.5,7\n", ["a", "b"]);
    for above in [
        "Gauge 7\n\nflow\n",
        "Daily flow at the weir\nflow\n",
        "# a note\nflow\n",
        "flow\nm3/s\n",
        "# flow\n",
    ] {
        let data = read(format!("{above}1,5\n2\n"));
        assert_eq!((data.names, data.values), (vec!["flow".into()], vec![1.5, 2.0]), "{above:?}");
    }
    assert_eq!(read("flow,\n1.5,\n2,\n").names, ["flow"]);
    let mut symbols = Selection::default();
    symbols.symbols = true;
    assert_eq!(select("# a phage\nbase\nT\nA\n", &symbols).unwrap().values, [1.0, 0.0]);
    assert_eq!(select("base\nT\nA\n1\nA\nT\nA\nT\n", &symbols).unwrap().lines.len(), 7);
}

#[test]
fn lines_below_the_rows_are_passed_over_with_a_notice() {
    for below in [
        "Total,5,9.25\n",
        "\nSum:,5,9.25\nMean,1.7,3.1\nMax,3,7\n",
        ",,\nSource: the gauge,,\n,,\n",
        "\nExported on 5 May, by the logger, for the board, with thanks\n",
        "(3 rows)\n",
        "3 rows written\n",
        "End\n",
        "```\n",
    ] {
        for (header, rows) in [("date,a,b\n", DATED), ("a,b\n", ROWS)] {
            let below =
                if header == "a,b\n" { below.replace(",9.25", "").replace(",,", ",") } else { below.into() };
            let file = format!("{header}{rows}{below}");
            assert_notice(&assert_table(&file, ["a", "b"]), "passed over as totals or notes");
        }
        assert_reads(format!("date,a,b\n{DATED}{below}"), &VALUES);
    }
    assert_table("site,a,b\nx,1.5,-2\ny,3,4.25\nx,0.5,7\nGrand Total,5,9.25\n", ["a", "b"]);
    assert_reads("y\n1\n2\n\nSource: the gauge\n", &[1.0, 2.0]);
}

#[test]
fn comments_and_headers_among_the_rows_are_passed_over() {
    let file = "a,b\n1.5,-2\n# the logger, restarted, goes on\n3,4.25\na,b\n0.5,7\n";
    let data = assert_table(file, ["a", "b"]);
    [
        "comment among the rows is passed over (line 3)",
        "comes again among the rows, and is passed over (line 5)",
    ]
    .iter()
    .for_each(|part| assert_notice(&data, part));
    assert_reads(file, &VALUES);
}

#[test]
fn a_stray_word_is_never_taken_for_a_title_or_a_note() {
    for (file, place) in [
        ("a\ndry\n1\n2\n", "line 2, column `a`"),
        ("a\n1\n2\ndry\n", "line 4, column `a`"),
        ("a\n1\n2\nabout 3\n", "line 4, column `a`"),
        ("a\n1\n#DIV/0!\n2\n", "line 3, column `a`"),
        ("a,b\n1,dry\n2,3\n4,5\n", "line 2, column `b`"),
        ("a,b\nNA,NA\ndry,1\n2,3\n4,5\n", "line 3, column `a`"),
        ("a,b\n2,3\n4,5\ndry,1\n", "line 4, column `a`"),
        ("a,b\n2,3\n4,5\nERR,ERR\n", "line 4, column `a`"),
        ("site,y\nA,dry\nA,1\nA,2\n", "line 2, column `y`"),
        ("site,y\nA,1\nA,2\nA,dry\n", "line 4, column `y`"),
        ("date,y\n2020-01-01,off\n2020-01-02,1\n2020-01-03,2\n", "line 2, column `y`"),
        ("date,y\n2020-01-01,1\n2020-01-02,2\n2020-01-03,not measured that day\n", "line 4, column `y`"),
        ("date,y\n2020-01-01,1\nsensor off line\n2020-01-02,2\n2020-01-03,4\n", "line 3, column `date`"),
        ("date,y\n2020-01-01,1\n2020-01-02,2\nYhteensä,3\n", "line 4, column `date`"),
        ("a,b\n1,2\n3,4\n\nc,d\n5,6\n7,8\n9,1\n", "line 5, column `a`"),
    ] {
        assert_refused(file, place);
    }
}

#[test]
fn rows_that_only_look_like_totals_or_titles_are_data() {
    assert_reads("sex,y\nMale,1\nTotal,3\nMale,2\nTotal,5\n", &[1.0, 3.0, 2.0, 5.0]);
    assert_reads("date,kind,y\n2020-01-01,part,1\n2020-01-02,Total,3\n", &[1.0, 3.0]);
    assert_reads("firm,y\nShell,1\nTotal Energies,3\n", &[1.0, 3.0]);
    assert_reads("tag,y\n#1,5\n#2,3\n", &[5.0, 3.0]);
    assert_reads("date,a,b\n2020-01-01\n2020-01-02,1,2\n2020-01-03\n", &[GAP, GAP, 1.0, 2.0, GAP, GAP]);
    assert_reads("site,y\nA,NA\nA,1\nB,\n", &[GAP, 1.0, GAP]);
    assert_notice(&read("a,b\n-,-\n1,2\n"), "if they are units, give --first-line 3");
}

#[test]
fn a_total_without_a_label_is_found_by_its_sum() {
    let file = "year,y\n1990,5\n1991,3\n1992,8\n1993,1\n,17\n";
    assert_refused(file, "line 6: the last row is the sum of the others; leave it out with --last-line 5");
    assert_eq!(read_with(file, |options| options.last_line = Some(5)).unwrap().values, [5.0, 3.0, 8.0, 1.0]);
    assert_eq!(read_with(file, |options| options.last_line = Some(6)).unwrap().values.len(), 5);
    assert_notice(&read("y\n5\n3\n8\n1\n17\n"), "the sum of the others");
}

#[test]
fn a_blank_cell_among_spaces_is_found_by_its_place() {
    let head = "year   a     b     c\n1950  1.5   7.1   2.0\n";
    for (line, row) in [
        ("1951        7.3   3.0", [GAP, 7.3, 3.0]),
        ("1951  1.6        13.0", [1.6, GAP, 13.0]),
        ("1951       -7.25", [GAP, -7.25, GAP]),
        ("1951  1.6   7.3", [1.6, 7.3, GAP]),
        ("1951 1.6 7.3", [1.6, 7.3, GAP]),
    ] {
        let file = format!("{head}{line}\n1952  1.7   7.2   4.0\n");
        assert_reads(file, &[[1.5, 7.1, 2.0], row, [1.7, 7.2, 4.0]].concat());
    }
    let file = "year   a     b\n1950        7.1\n1951  1.6   7.3\n1952  1.7   7.2\n1953  1.8   7.0\n";
    assert_values(&read(file).values[..4], &[GAP, 7.1, 1.6, 7.3], file);
}

#[test]
fn a_second_table_under_its_own_title_is_refused_with_the_flags_for_each() {
    let file = "when,y\n202101,1\n202102,5\n202103,2\n\nYearly means of the above\nwhen,y\n2021,7\n2022,4\n";
    let message =
        "line 7: a second table begins here; read the first with --last-line 4, or this one with --header 7";
    assert_refused(file, message);
    assert_eq!(read_with(file, |options| options.last_line = Some(4)).unwrap().values.last(), Some(&2.0));
    assert_eq!(read_with(file, |options| options.header = Some(7)).unwrap().values.last(), Some(&4.0));
}

#[test]
fn labelled_lines_between_the_header_and_the_first_date_are_passed_over() {
    let rows: String = (10..30).map(|day| format!("2023-01-{day};{}\n", day % 7)).collect();
    let data = read(format!("when;gold\nDecimals;2\nUnit;USD\n{rows}"));
    assert_eq!((data.values.len(), data.values[0], &data.names[0][..]), (20, 3.0, "gold"));
    assert_notice(&data, "`Decimals`");
}

#[test]
fn words_after_the_last_number_between_spaces_are_a_remark() {
    let file = "a b\n4.5 1\n2.5 7\n3.5 2\n1.5 9 not final\n";
    assert_reads(file, &[4.5, 1.0, 2.5, 7.0, 3.5, 2.0, 1.5, 9.0]);
    assert_notice(&read(file), "as a remark (line 5)");
    assert_refused(file.replace("not final", "3"), "the row has 3 cells");
}

#[test]
fn a_table_whose_time_runs_across_is_refused_unless_its_columns_are_named() {
    let line = |label: &str, cell: &dyn Fn(usize) -> String| {
        (0..9).fold(label.into(), |line: String, at| line + "," + &cell(at))
    };
    let rows = ["north", "south", "west"]
        .map(|label| line(label, &|at| format!("{}.5", at * label.len() % 7)))
        .join("\n");
    let heads: [&dyn Fn(usize) -> String; 3] =
        [&|at| (1990 + at).to_string(), &|at| (1 + at).to_string(), &|at| format!("1/2{at}/20")];
    for head in heads {
        let file = format!("{}\n{rows}\n", line("place", head));
        assert_refused(&file, "line 1: time seems to run along this line");
        assert!(select(&file, &selection(&["#2"])).is_ok());
    }
    // The columns at 0 and 7 are constant.
    assert_eq!(read(format!("{}\n{rows}\n", line("place", &|at| format!("v{at}")))).names.len(), 7);
}

#[test]
fn one_value_vastly_far_from_the_others_draws_a_notice() {
    let rows: String = (0..30).map(|row| format!("{}\n", row * row % 13)).collect();
    assert_notice(&read(format!("y\n1600000000\n{rows}")), "1600000000 in column `y` (1 row)");
    assert_eq!(read(format!("y\n900\n{rows}")).notices.len(), 0);
}
