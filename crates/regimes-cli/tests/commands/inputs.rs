//! Regressors and transition inputs, from the fit to every later command.

use crate::*;

/// `y` is 1 + 2a - b, give or take a residual of size 1 that is orthogonal to both.
pub const PLANE: &str = "year,b,y,a\n2001,0,2,0\n2002,0,2,1\n2003,1,-1,0\n2004,1,3,1\n";

pub fn fitted_plane() -> Folder {
    let folder = Folder::new();
    folder.write("data.csv", PLANE);
    folder.run("fit data.csv --regimes 1 --inputs a,b -o model.json");
    folder
}

/// The transition from 0 to 1 has odds of 0.25 times e to the `push`.
fn steered() -> Folder {
    let folder = Folder::new();
    let effects = json!({"centre": [0], "coefficients": [[[0], [1]], [[0], [0]]]});
    folder.write_model(json!({"initial": [1, 0], "columns": ["y"], "transition_inputs": ["push"], "transition_effects": effects}));
    folder.write("data.csv", format!("push,y\n0,NA\n{},NA\n", 4f64.ln()));
    folder
}

#[test]
fn later_commands_find_the_inputs_by_the_model() {
    let folder = fitted_plane();
    let score = -2.0 * (std::f64::consts::TAU.ln() + 1.0);
    assert_near(folder.run("score data.csv --model model.json").number(), score, 1e-9);
    let predicted = folder.run("one-step data.csv --model model.json").numbers("y_mean");
    predicted.iter().zip([1.0, 3.0, 0.0, 2.0]).for_each(|(found, wanted)| assert_near(*found, wanted, 1e-9));
    for command in ["smooth", "filter", "segment", "sample", "check", "uncertainty", "report"] {
        assert_has(
            &folder.run(&format!("{command} data.csv --model model.json")).err,
            "with inputs `a`, `b`",
        );
    }
    folder.write("data.csv", PLANE.replace(",a\n", ",c\n"));
    folder.fails(1, "score data.csv --model model.json", "name what stands for that with --inputs");
    assert_near(folder.run("score data.csv --model model.json --inputs c,b").number(), score, 1e-9);
}

#[test]
fn a_rows_transition_inputs_drive_the_move_into_it() {
    let folder = steered();
    assert_near(folder.run("filter data.csv --model model.json").numbers("p_1")[1], 0.5, 1e-12);
    assert_near(
        folder.exits(0, "filter - --model model.json", &folder.read("data.csv")).numbers("p_1")[1],
        0.5,
        1e-12,
    );
    folder.write("future.csv", format!("push\n{}\n", 12f64.ln()));
    let forecast = folder.run("forecast data.csv --model model.json --future future.csv");
    assert_near(forecast.numbers("p_1")[0], 0.5 * 0.75 + 0.5 * 0.7, 1e-12);
}

#[test]
fn transition_inputs_are_learned_and_recorded() {
    let folder = Folder::new();
    let fit = "fit geyser.csv --columns waiting --regimes 2 --restarts 2 --json -o model.json";
    let (plain, steered) =
        (folder.run(fit).json(), folder.run(&format!("{fit} --transition-inputs duration")).json());
    assert_eq!(folder.json("model.json")["transition_inputs"], json!(["duration"]));
    assert!(steered["parameters"].as_u64() > plain["parameters"].as_u64());
    let score = folder.run("score geyser.csv --model model.json").number();
    assert_near(score, steered["log_likelihood"].as_f64().unwrap(), 1e-9);
}

#[test]
fn a_simulation_takes_its_inputs_from_a_file_and_can_be_read_back() {
    let folder = fitted_plane();
    folder.write("plan.csv", "b,year,a\n0,2010,1000\n500,2011,0\n,2012,0\n");
    let drawn = folder.run("simulate --model model.json --like plan.csv");
    assert_eq!(drawn.header(), "year,regime,y,a,b");
    let values = drawn.column("y");
    assert_near(values[0].parse().unwrap(), 2001.0, 5.0);
    assert_near(values[1].parse().unwrap(), -499.0, 5.0);
    assert_eq!(values[2], "");
    assert!(folder.exits(0, "score - --model model.json", &drawn.out).number() > -25.0);
    folder.fails(2, "simulate --model model.json --steps 3", "give a table of them with --like");
    folder.fails(2, "simulate --model model.json --steps 3 --time year", "for the file of --like");
    folder.fails(2, "simulate --model model.json --like plan.csv -o plan.csv", "would overwrite");
}

#[test]
fn a_simulation_has_the_sequences_of_a_file_and_gives_levels() {
    let folder = Folder::new();
    folder.write_model(json!({"columns": ["price"], "sequence": "shop", "transform": "log-return"}));
    folder.write("data.csv", "shop,price\nx,-1\ny,0\nx,2\n");
    let drawn = folder.run("simulate --model model.json --like data.csv");
    assert_eq!(drawn.column("shop"), ["x", "x", "y"]);
    assert_eq!(
        drawn.numbers("price")[..2],
        folder.run("simulate --model model.json --steps 2").numbers("price")
    );
}
