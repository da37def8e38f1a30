//! `inspect`, the flags that override what it shows, and transforms.

use crate::*;

fn fixture(name: &str) -> Vec<u8> {
    fs::read(format!("{}/../regimes-data/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The first and last values of the last column, as `inspect` reads them.
#[track_caller]
fn ends(folder: &Folder, arguments: &str) -> [f64; 2] {
    let found = folder.run(&format!("inspect --json {arguments}")).json();
    let column = found["columns"].as_array().unwrap().last().unwrap();
    ["first", "last"].map(|end| column[end].as_f64().unwrap())
}

#[test]
fn inspect_shows_each_decision_with_its_flag() {
    let folder = Folder::new();
    folder.write("export.csv", "Pegel\n\nDatum;Ort;Höhe\n14.01.2024;A;2,5\n13.01.2024;B;1,25\nSumme;;3,75\n");
    let (shown, help) = (folder.run("inspect export.csv").out, folder.run("fit --help").out);
    assert_has(&shown, "separator semicolon --separator header 3 --header");
    assert_has(&shown, "#2 Höhe number data 2 1.875 1.25 2.5 1.25 2.5");
    let found = folder.run("inspect export.csv --json").json();
    assert_eq!((&found["rows"], &found["columns"][1]["kind"]), (&json!(2), &json!("text")));
    for (subject, decision) in found["decisions"].as_object().unwrap() {
        let flags = decision["flags"].as_array().unwrap();
        assert_eq!(flags.is_empty(), subject == "format");
        flags.iter().for_each(|flag| assert_has(&help, flag.as_str().unwrap()));
    }
}

#[test]
fn inspect_shows_a_file_that_cannot_be_used_and_then_fails() {
    let written = Folder::new().exits(1, "inspect -", "a,b\n1,2\n3,dry\n7,4\n");
    assert_has(&written.out, "3 rows of 2 columns");
    assert_has(&written.err, "line 3, column `b`: `dry` is not a number");
}

#[test]
fn each_flag_overrides_its_decision() {
    let folder = Folder::new();
    for (file, flags, expected) in [
        (&b"\xE6\n4\n2\n"[..], "--encoding windows-1251 --columns ж", [4.0, 2.0]),
        (b"1,5\n2,25\n", "--separator none", [1.5, 2.25]),
        (b"10,20\n1,4\n3,2\n", "--header 1", [4.0, 2.0]),
        (b"0,1\n1.5,2\n", "--header none", [1.0, 2.0]),
        (b"y\n9\n4\n2\n7\n", "--first-line 3 --last-line 4", [4.0, 2.0]),
        (b"a;b\n1;1.120\n5;963\n", "--decimal comma", [1120.0, 963.0]),
        (b"when,y\n01/02/2020,5\n02/01/2020,3\n", "--dates day-first", [3.0, 5.0]),
        (b"year,y\n1991,8\n1990,5\n", "--row-order kept", [8.0, 5.0]),
        (b"year,y\n1991,8\n1990,5\n", "--no-time", [8.0, 5.0]),
        (b"depth,y\n7,8\n3,5\n", "--time depth", [5.0, 8.0]),
        (b"site,y\nA,1\nB,2\nA,7\n", "--sequence site", [1.0, 2.0]),
        (b"y\n-999.0\n4\n2\n", "--missing -999", [4.0, 2.0]),
    ] {
        folder.write("export.csv", file);
        assert_eq!(ends(&folder, &format!("export.csv {flags}")), expected, "{flags}");
    }
    folder.write("book.xlsx", fixture("dressed.xlsx"));
    assert_eq!(
        [ends(&folder, "book.xlsx"), ends(&folder, "book.xlsx --sheet clock")],
        [[3.0, 7.0], [1.0; 2]]
    );
    folder.fails(2, "inspect export.csv --decimal dot", "point, comma");
}

#[test]
fn a_transform_is_stored_in_the_model_and_applied_again() {
    let folder = Folder::new();
    let flows: Vec<f64> =
        folder.read("nile.csv").lines().skip(1).map(|line| line[5..].parse().unwrap()).collect();
    let changes = |change: fn(&[f64]) -> f64| flows.windows(2).map(change).collect();
    for (transform, values) in [
        ("log", flows.iter().map(|flow| flow.ln()).collect::<Vec<_>>()),
        ("diff", changes(|pair| pair[1] - pair[0])),
        ("log-return", changes(|pair| (pair[1] / pair[0]).ln())),
    ] {
        folder.run(&format!("fit nile.csv --regimes 1 --transform {transform} -o fitted.json"));
        assert_eq!(folder.json("fitted.json")["transform"], transform);
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count;
        let expected = -0.5 * count * (1.0 + (std::f64::consts::TAU * variance).ln());
        assert_near(folder.run("score nile.csv --model fitted.json").number(), expected, 1e-6);
    }
    folder.fails(1, "fit data.csv --transform log", "line 6 (year 2005)");
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_midway_leaves_the_old_output_and_nothing_else() {
    let folder = Folder::new();
    folder.write("old.csv", "old");
    let count = || fs::read_dir(folder.path("")).unwrap().count();
    let before = count();
    // A limit on the size of files stands in for a full disk.
    let script =
        r#"trap "" XFSZ; ulimit -f 8; exec "$0" simulate --model model.json --steps 10000 -o old.csv"#;
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_regimes")]).current_dir(folder.path(""));
    let done = shell.output().unwrap();
    assert_has(&String::from_utf8_lossy(&done.stderr), "cannot write old.csv");
    assert_eq!((done.status.code(), folder.read("old.csv").as_str(), count()), (Some(1), "old", before));
}

#[test]
fn a_damaged_file_gives_an_error_and_nothing_else() {
    let (folder, mut file) = (Folder::new(), fixture("none.parquet"));
    // The dictionary's page takes another type, on which the Parquet library panics.
    file[5] = 2;
    folder.write("damaged.parquet", file);
    assert_eq!(
        folder.exits(1, "inspect damaged.parquet", "").err,
        "error: damaged.parquet: the Parquet file cannot be read (it is damaged); save it again, or as CSV\n"
    );
}
