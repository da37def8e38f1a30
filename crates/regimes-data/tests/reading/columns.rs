//! Naming and choosing columns, and sequences.

use crate::*;

#[test]
fn columns_are_named_by_header_or_position() {
    let file = " Wind  Speed ;x;X;Heat, kW\n1;2;3;4\n";
    assert_eq!(
        select(file, &selection(&["wind speed", "X", "#1", "heat, kw"])).unwrap().values,
        [1.0, 3.0, 2.0, 4.0]
    );
    assert_eq!(select(file, &selection(&["X,x"])).unwrap().names, ["X", "x"]);
    assert_error(select(file, &selection(&["y"])), "no column `y`; give --columns one of `Wind  Speed`, `x`");
    assert_error(select(file, &selection(&["x", "#1"])), "twice");
    assert_error(select("a,a\n1,2\n", &selection(&["a"])), "`#0` or `#1`");
}

#[test]
fn unusable_columns_are_left_out_with_a_notice() {
    let data =
        read("n,site,depth,unit,spare,label\n1,a,4,1,,0\n2,b,2,1,,0\n3,a,7,1,,1\n4,a,1,1,,1\n5,b,3,1,,0\n");
    assert_eq!(data.names, ["depth"]);
    assert_notice(
        &data,
        "`n` (time), `site` (text), `unit` (constant), `spare` (empty), `label` (known regimes)",
    );
}

#[test]
fn a_lone_column_is_data_unless_it_is_a_date() {
    assert_refused("year\n1990\n1991\n", "only `year` (time)");
    assert_reads("y\n1\n2\n3\n4\n5\n", &[1.0, 2.0, 3.0, 4.0, 5.0]);
    assert_reads("time\n3\n2\n1\n", &[3.0, 2.0, 1.0]);
    assert_reads("y\n7\n7\n", &[7.0, 7.0]);
}

#[test]
fn interleaved_sequences_are_grouped_and_ordered_apart() {
    let mut selection = Selection::default();
    selection.sequence = Some("site".into());
    let data = select(
        "date,site,y\n2020-01-02,B,2\n2020-01-01,A,3\n2020-01-01,B,1\n2020-01-02,A,4\n2020-01-03,A,5\n",
        &selection,
    )
    .unwrap();
    assert_notice(&data, "interleaved");
    assert_eq!(data.values, [1.0, 2.0, 3.0, 4.0, 5.0]);
    assert_eq!((data.lengths, data.lines), (vec![2, 3], vec![4, 2, 3, 5, 6]));
    assert_eq!(data.sequence.unwrap().labels.iter().collect::<Vec<_>>(), ["B", "A"]);
    assert_error(select("site,y\nA,1\n,2\n", &selection), "line 3, column `site`");
}

#[test]
fn the_examples_need_no_flags() {
    for (file, names, time) in [
        ("geyser", &["waiting", "duration"][..], None),
        ("nile", &["flow"], Some("year")),
        ("us-gnp", &["growth"], Some("quarter")),
    ] {
        let data = read(
            std::fs::read(format!("{}/../../examples/data/{file}.csv", env!("CARGO_MANIFEST_DIR"))).unwrap(),
        );
        assert_eq!(data.names, names);
        assert_eq!(data.time.map(|time| time.name).as_deref(), time);
    }
}

#[test]
fn a_reported_name_finds_its_column_again() {
    let file = "a,a,'=b,de\u{301}bit\n1,2,3,4\n";
    let data = select(file, &selection(&["#1", "=b", "d\u{e9}bit"])).unwrap();
    assert_eq!(data.names, ["#1", "=b", "de\u{301}bit"]);
    let names: Vec<_> = data.names.iter().map(String::as_str).collect();
    assert_eq!(select(file, &selection(&names)).unwrap().values, [2.0, 3.0, 4.0]);
}

#[test]
fn inputs_and_labels_follow_the_rows_and_stay_out_of_the_data() {
    let mut selection = Selection::default();
    (selection.sequence, selection.labels) = (Some("site".into()), Some("State".into()));
    (selection.inputs, selection.transition_inputs) = (vec!["u,v".into()], vec!["v".into()]);
    let file = "year,site,y,u,v,state\n1991,A,2,20,200,wet\n1990,B,3,30,NA,?\n1990,A,1,10,100,dry\n";
    let data = select(file, &selection).unwrap();
    assert_eq!((data.names, data.values), (vec!["y".into()], vec![1.0, 2.0, 3.0]));
    assert_eq!(data.inputs.names, ["u", "v"]);
    assert_values(&data.inputs.values, &[10.0, 100.0, 20.0, 200.0, 30.0, GAP], file);
    assert_values(&data.transition_inputs.values, &[100.0, 200.0, GAP], file);
    assert_eq!(data.labels.unwrap().labels.iter().collect::<Vec<_>>(), ["dry", "wet", ""]);

    let rows = stream(file.replace("1991", "1989"), &selection).unwrap();
    assert_eq!((&rows[0].values, &rows[0].inputs), (&vec![2.0], &vec![20.0, 200.0]));
    assert_eq!((rows[0].label.as_deref(), rows[1].label.as_deref()), (Some("wet"), None));
    assert_eq!(rows[2].transition_inputs, [100.0]);
    selection.inputs = vec!["w".into()];
    assert_error(select(file, &selection), "give --inputs one of");
}

#[test]
fn a_row_counter_is_not_data_even_if_nothing_else_is() {
    let rows: String = (1..8).map(|row| format!("2020-01-0{row},{row}\n")).collect();
    assert_refused(format!("date,n\n{rows}"), "`n` (counts the rows)");
}

#[test]
fn years_and_counters_with_gaps_are_not_data() {
    for (name, first) in [("season", 1950), ("index", 0)] {
        let rows = [0, 1, 2, 4, 5, 9].map(|step| format!("{},{}\n", first + step, step * 7 % 5));
        assert_eq!(read(format!("{name},x\n{}", rows.concat())).names, ["x"]);
    }
}
