//! How a model finds its columns in other data.

use crate::*;

#[test]
fn a_fitted_model_reads_its_file_again_without_flags() {
    let folder = Folder::new();
    folder.write("data.csv", "at,site,y,other\n3,A,1,7\n5,A,-999,1\n9,A,2.5,3\n1,B,4,5\n4,B,99,2\n");
    let fit = folder.run(
        "fit data.csv --regimes 1 --columns y --time at --sequence site --missing -999,y=99 -o model.json",
    );
    assert_has(&fit.out, "5 rows in 2 sequences by site, 2 values missing");
    assert_eq!(folder.run("smooth data.csv --model model.json").header(), "site,at,regime,p_0,change");
    // The values 1, 2.5 and 4 have variance 1.5.
    let expected = -1.5 * ((std::f64::consts::TAU * 1.5).ln() + 1.0);
    assert_near(folder.run("score data.csv --model model.json").number(), expected, 1e-9);

    let bare = folder.exits(0, "score - --model model.json --columns z", "z\n1\n-999\n2.5\n4\n");
    assert_near(bare.number(), expected, 1e-9);
    for part in
        ["sequence column `site` is absent", "`99` is not read as missing", "taking `z` for the model's `y`"]
    {
        assert_has(&bare.err, part);
    }
}

#[test]
fn columns_are_paired_by_name_or_else_by_position() {
    let folder = Folder::new();
    folder.run("fit geyser.csv --regimes 2 --restarts 1 -o model.json");
    let score =
        |flags: &str, data: &str| folder.exits(0, &format!("score - --model model.json {flags}"), data).out;
    let expected = score("", "waiting,duration\n80,4\n55,2\n");
    assert_eq!(score("", "Duration,x,WAITING\n4,1,80\n2,0,55\n"), expected);
    assert_eq!(score("--columns duration,waiting", "Duration,waiting\n4,80\n2,55\n"), expected);
    assert_eq!(score("--columns b,a", "a,b\n4,80\n2,55\n"), expected);
    folder.fails(1, "score nile.csv --model model.json", "there is no column `waiting`");
}

#[test]
fn a_recorded_index_does_not_claim_a_named_column() {
    let folder = Folder::new();
    folder.write_model(json!({"columns": ["y"], "time": "#0"}));
    let header = |data: &str| folder.exits(0, "filter - --model model.json", data).header().to_string();
    assert_eq!(header(",y\n0,3.5\n1,2.5\n"), "#0,regime,p_0,p_1");
    assert_eq!(header("y\n3.5\n2.5\n"), "regime,p_0,p_1");
}

#[test]
fn simulated_data_are_read_back_whatever_the_names() {
    let folder = Folder::new();
    let symbols = json!({"family": "categorical", "symbols": ["=a", "-", "b,c"],
        "regimes": [{"probabilities": [0.5, 0.5, 0]}, {"probabilities": [0, 0.1, 0.9]}]});
    for changes in [
        json!({}),
        json!({"columns": ["regime"]}),
        json!({"sequence": "Regime"}),
        json!({"columns": ["name"], "names": ["low", "high"]}),
        json!({"columns": ["#0"], "time": "#1"}),
        json!({"columns": ["+/- x"], "time": "year", "sequence": "site", "missing": ["year=0"]}),
        json!({"observations": symbols, "names": ["low", "high"]}),
    ] {
        folder.write_model(changes);
        folder.run("simulate --model model.json --steps 50 --seed 3 -o drawn.csv");
        let model = regimes::Model::from_json(&folder.read("model.json")).unwrap();
        let expected = model.score(&model.simulate(50, 3).unwrap().series, &Default::default()).unwrap();
        assert_eq!(folder.run("score drawn.csv --model model.json").number(), expected.log_likelihood);
    }
}

#[test]
fn symbols_are_fitted_as_text() {
    let folder = Folder::new();
    let fit = folder.exits(0, "fit - --family categorical --regimes 1", "base\nA\nC\nA\nA\n");
    assert_has(&fit.out, "p(A) 0.7500 p(C) 0.2500");
}

#[test]
fn words_are_symbols_unless_a_family_is_named() {
    let folder = Folder::new();
    folder.write("bases.csv", "base\nA\nC\nA\nA\n");
    let named = folder.run("fit bases.csv --regimes 1 --family categorical");
    for flags in ["", "--columns base", "--symbols A,C"] {
        assert_eq!(folder.run(&format!("fit bases.csv --regimes 1 {flags}")).out, named.out);
    }
    assert_has(&folder.run("fit bases.csv --regimes 1").err, "they are read as symbols");
    folder.fails(1, "fit bases.csv --family gaussian", "there is no column of numbers");
    assert_has(&folder.run("changepoints bases.csv").err, "they are read as symbols");
}

#[test]
fn names_and_unreadable_numbers_are_not_taken_for_symbols() {
    let folder = Folder::new();
    for cells in ["Ada\nBen\nCy\nAda\n", "5 sacks\n6 bags\n5 sacks\n5 sacks\n", "1\n2\n1\nx\n1\n2\n"] {
        folder.write("cells.csv", format!("y\n{cells}"));
        folder.fails(1, "fit cells.csv --columns y --regimes 1", "is not a number");
    }
}

#[test]
fn a_model_file_may_be_in_utf16() {
    let folder = Folder::new();
    let text = format!("\u{feff}{}", model());
    folder.write("wide.json", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(
        folder.run("score data.csv --model wide.json").out,
        folder.run("score data.csv --model model.json").out
    );
}
