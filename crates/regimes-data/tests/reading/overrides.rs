//! Every decision is shown, and an option overrides it.

use crate::*;

#[test]
fn the_layout_can_be_given() {
    let file = "\"a stray quote\nx:y\n9:9\n1:2\n3:4\n\"5:6\n";
    let give = |options: &mut ReadOptions| {
        options.separator = Some(":".parse().unwrap());
        (options.header, options.first_line, options.last_line) = (Some(2), Some(4), Some(5));
    };
    let data = read_with(file, give).unwrap();
    assert_eq!((data.names, data.values), (vec!["x".into(), "y".into()], vec![1.0, 2.0, 3.0, 4.0]));
    let mut options = ReadOptions::default();
    give(&mut options);
    let rows = Rows::open(file.as_bytes(), &options, &Selection::default()).unwrap();
    assert_eq!(rows.flat_map(|row| row.unwrap().values).collect::<Vec<_>>(), [1.0, 2.0, 3.0, 4.0]);

    assert_eq!(read_with("10,20\n1,2\n", |options| options.header = Some(1)).unwrap().names, ["10", "20"]);
    assert_eq!(read_with("0,1\n1.5,2\n", |options| options.header = Some(0)).unwrap().lines, [1, 2]);
    assert_eq!(read_with("y\n9\n1\n2\n", |options| options.first_line = Some(3)).unwrap().names, ["y"]);
    let alone = read_with("1,5\n2,25\n", |options| options.separator = Some("none".parse().unwrap()));
    assert_eq!(alone.unwrap().values, [1.5, 2.25]);
}

#[test]
fn the_meaning_of_cells_can_be_given() {
    for (mark, value) in [("point", 1.12), ("comma", 1120.0)] {
        let data = read_with("a;b\n1.120;1\n963;2\n", |options| options.decimal = mark.parse().ok());
        assert_eq!(data.unwrap().values[0], value);
    }
    for (order, values) in [("day-first", [3.0, 5.0]), ("month-first", [5.0, 3.0])] {
        let data =
            read_with("when,y\n01/02/2020,5\n02/01/2020,3\n", |options| options.dates = order.parse().ok());
        assert_eq!(data.unwrap().values, values);
    }
    let wrong = read_with("when,y\n13/02/2020,5\n", |options| options.dates = "month-first".parse().ok());
    assert_error(wrong, "line 2, column `when`");
    let data = read_with(b"\xE6\n1\n", |options| options.encoding = "windows-1251".parse().ok()).unwrap();
    assert_eq!((data.names, data.notices), (vec!["ж".into()], vec![]));
}

#[test]
fn the_order_of_rows_can_be_given() {
    let file = "year,y\n1992,8\n1990,5\n1991,3\n1990,4\n";
    for (order, values) in
        [("kept", [8.0, 5.0, 3.0, 4.0]), ("reversed", [4.0, 3.0, 5.0, 8.0]), ("sorted", [5.0, 4.0, 3.0, 8.0])]
    {
        let mut options = ReadOptions::default();
        options.row_order = order.parse().ok();
        let mut selection = Selection::default();
        selection.time = Some("year".into());
        assert_eq!(Table::read(file, &options).unwrap().select(&selection).unwrap().values, values);
    }
    assert_error(read_with("y\n1\n", |options| options.row_order = "sorted".parse().ok()), "needs a time");
    let mut selection = Selection::default();
    selection.no_time = true;
    let data = select("year,y\n1991,8\n1990,5\n", &selection).unwrap();
    assert_eq!((data.values, data.time), (vec![8.0, 5.0], None));
}

#[test]
fn options_that_cannot_act_are_refused() {
    let file = "a\n1\n\n2\n";
    assert_error(read_with(file, |options| options.sheet = Some("x".into())), "--sheet has no meaning");
    assert_error(read_with(file, |options| options.header = Some(3)), "line 3 holds no names");
    assert_error(read_with(file, |options| options.header = Some(30)), "line 30 holds no names");
    assert_error(read_with(file, |options| options.first_line = Some(30)), "no rows");
    assert_error(
        read_with(file, |options| (options.header, options.first_line) = (Some(1), Some(1))),
        "after",
    );
    assert_error("semi".parse::<regimes_data::Separator>(), "one of comma, semicolon");
}

#[test]
fn an_inspection_shows_decisions_that_work_as_options() {
    let file =
        b"Titel\n\nDatum;H\xF6he;Ort\n14.01.2024;2,5;x\n13.01.2024;;y\n12.01.2024;1,25;x\nSumme;3,75;\n";
    let found = Table::read(file, &ReadOptions::default()).unwrap().inspect(&Selection::default()).unwrap();
    let shown: Vec<_> = found.decisions.iter().map(|it| format!("{} {}", it.subject, it.choice)).collect();
    assert_eq!(
        shown.join("; "),
        "format text; encoding windows-1252; separator semicolon; header 3; first_line 4; last_line 6; decimal comma; \
         missing none; time Datum; dates day-first; row_order reversed; sequence none; columns Höhe"
    );
    let columns: Vec<_> = found.columns.iter().map(|it| (it.kind, it.role, it.present)).collect();
    assert_eq!(columns, [("time", "time", 3), ("number", "data", 2), ("text", "unused", 3)]);
    let numbers = found.columns[1].numbers.unwrap();
    assert_eq!([numbers.first, numbers.last, numbers.mean, numbers.max], [1.25, 2.5, 1.875, 2.5]);

    let choice = |subject| &found.decisions.iter().find(|it| it.subject == subject).unwrap().choice;
    let again = read_with(file, |options| {
        (options.encoding, options.separator) =
            (choice("encoding").parse().ok(), choice("separator").parse().ok());
        [options.header, options.first_line, options.last_line] =
            ["header", "first_line", "last_line"].map(|it| choice(it).parse().ok());
        (options.decimal, options.dates) = (choice("decimal").parse().ok(), choice("dates").parse().ok());
        options.row_order = choice("row_order").parse().ok();
    });
    assert_values(&again.unwrap().values, &[1.25, GAP, 2.5], file);
}

#[test]
fn an_inspection_goes_on_past_a_bad_cell() {
    let table = Table::read("a,b\n1,2\n3,dry\n5,4\n", &ReadOptions::default()).unwrap();
    let found = table.inspect(&Selection::default()).unwrap();
    assert!(found.fault.unwrap().to_string().starts_with("line 3, column `b`"));
    let found = table.inspect(&selection(&["a"])).unwrap();
    assert!(found.fault.is_none() && found.columns[1].fault.is_some());
    assert_eq!(found.columns[1].numbers.unwrap().mean, 3.0);
}
