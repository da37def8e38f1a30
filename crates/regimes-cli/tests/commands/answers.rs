//! The numbers that the commands write, against a sum over every path.

use crate::*;

/// Every path through the first `rows` rows, with its probability jointly with them.
fn paths(rows: usize) -> Vec<(Vec<usize>, f64)> {
    let density = |value: f64, regime: usize| {
        (-0.5 * (value - 3.0 * regime as f64).powi(2)).exp() / std::f64::consts::TAU.sqrt()
    };
    let weighed = |bits: usize| {
        let path: Vec<usize> = (0..rows).map(|row| bits >> row & 1).collect();
        let moves: f64 = path.windows(2).map(|pair| [[0.8, 0.2], [0.3, 0.7]][pair[0]][pair[1]]).product();
        let densities: f64 = path.iter().zip(VALUES).map(|(&regime, value)| density(value, regime)).product();
        let probability = [0.6, 0.4][path[0]] * moves * densities;
        (path, probability)
    };
    (0..1 << rows).map(weighed).collect()
}

fn mass(rows: usize, event: impl Fn(&[usize]) -> bool) -> f64 {
    paths(rows).iter().filter(|(path, _)| event(path)).map(|path| path.1).sum()
}

#[track_caller]
fn assert_chance(actual: f64, rows: usize, event: impl Fn(&[usize]) -> bool) {
    assert_near(actual, mass(rows, event) / mass(rows, |_| true), 1e-12);
}

#[test]
fn score_is_the_sum_over_paths() {
    let folder = Folder::new();
    let score = folder.run("score data.csv --model model.json").number();
    assert_near(score, mass(5, |_| true).ln(), 1e-12);
    assert_eq!(
        folder.run("score data.csv --model model.json --json").json(),
        json!({"log_likelihood": score, "merged": 0.0, "exact": true})
    );
}

#[test]
fn every_engine_smooths_alike() {
    let folder = Folder::new();
    for flags in ["", "--counts increasing --smoother sequential", "--counts decreasing --smoother parallel"]
    {
        let smoothed = folder.run(&format!("smooth data.csv --model model.json --threads 1 {flags}"));
        assert_eq!(smoothed.header(), "year,regime,p_0,p_1,change");
        for row in 0..5 {
            assert_chance(smoothed.numbers("p_1")[row], 5, |path| path[row] == 1);
            assert_chance(smoothed.numbers("change")[row], 5, |path| row == 0 || path[row] != path[row - 1]);
        }
    }
}

#[test]
fn filter_reads_standard_input_and_never_looks_ahead() {
    let folder = Folder::new();
    let filtered = folder.exits(0, "filter - --model model.json", &folder.read("data.csv"));
    assert_eq!(filtered.header(), "year,regime,p_0,p_1");
    (0..5).for_each(|row| assert_chance(filtered.numbers("p_0")[row], row + 1, |path| path[row] == 0));
}

#[test]
fn the_last_count_stands_for_all_longer_ones() {
    let smoothed = Folder::new().run("smooth data.csv --model model.json --age 3 --time-left 2");
    assert!(smoothed.header().ends_with("change,age_1,age_2,age_3,time_left_1,time_left_2"));
    for row in 0..4 {
        let age =
            |path: &[usize]| path[..=row].iter().rev().take_while(|&&regime| regime == path[row]).count();
        assert_chance(smoothed.numbers("age_2")[row], 5, |path| age(path) == 2);
        assert_chance(smoothed.numbers("age_3")[row], 5, |path| age(path) >= 3);
        assert_chance(smoothed.numbers("time_left_2")[row], 5, |path| path[row + 1] == path[row]);
    }
}

#[test]
fn segments_are_the_likeliest_path_with_dates_and_names() {
    let folder = Folder::new();
    folder.write_model(json!({"names": ["low", "high"]}));
    let (path, probability) = paths(5).into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    assert_eq!(path, [0, 0, 1, 1, 0]);
    assert_eq!(
        folder.run("segment data.csv --model model.json").out,
        "start_time,end_time,start,length,regime,name\n2001,2002,0,2,0,low\n2003,2004,2,2,1,high\n2005,2005,4,1,0,low\n"
    );
    let found = folder.run("segment data.csv --model model.json --json").json();
    assert_near(found["log_probability"].as_f64().unwrap(), probability.ln(), 1e-12);
    assert_eq!(
        found["segments"][1],
        json!({"start_time": "2003", "end_time": "2004", "start": 2, "length": 2, "regime": 1, "name": "high"})
    );
}

#[test]
fn sequences_keep_their_labels() {
    let folder = Folder::new();
    folder.write("data.csv", "site,level\nB,0.1\nA,3\nB,1.4\n");
    let ask = |command: &str| folder.run(&format!("{command} data.csv --model model.json --sequence site"));
    assert_eq!(ask("smooth").column("site"), ["B", "B", "A"]);
    assert_eq!(ask("segment").out, "sequence,start,length,regime\nB,0,2,0\nA,2,1,1\n");
    let first = &ask("score --json").json()["sequences"][0];
    assert_eq!((&first["sequence"], &first["length"]), (&json!("B"), &json!(2)));
    assert_near(first["log_likelihood"].as_f64().unwrap(), mass(2, |_| true).ln(), 1e-12);
}

#[test]
fn simulated_numbers_keep_every_bit() {
    let folder = Folder::new();
    let drawn = regimes::Model::from_json(&model().to_string()).unwrap().simulate(200, 5).unwrap();
    let written = folder.run("simulate --model model.json --steps 200 --seed 5");
    assert_eq!(written.numbers("value"), drawn.series.values());
    assert!(written.numbers("regime").into_iter().eq(drawn.path().into_iter().map(|regime| regime as f64)));
}

#[test]
fn boundaries_are_told_apart_by_regime() {
    let smoothed = Folder::new().run("smooth data.csv --model model.json --boundaries");
    assert!(smoothed.header().ends_with("change,start_0,start_1,end_0,end_1"));
    for row in 1..4 {
        assert_chance(smoothed.numbers("start_1")[row], 5, |path| path[row - 1..=row] == [0, 1]);
        assert_chance(smoothed.numbers("end_1")[row], 5, |path| path[row..=row + 1] == [1, 0]);
    }
}

#[test]
fn paths_are_drawn_as_often_as_they_are_probable() {
    let folder = Folder::new();
    let draw =
        |seed: u64| folder.run(&format!("sample data.csv --model model.json --draws 4000 --seed {seed}"));
    let written = draw(1);
    assert!(written.header().starts_with("year,draw_0,draw_1,") && written.header().ends_with(",draw_3999"));
    let rows: Vec<Vec<&str>> = written.out.lines().skip(1).map(|line| line.split(',').collect()).collect();
    for (path, probability) in paths(5) {
        let is_it =
            |draw: &usize| rows.iter().zip(&path).all(|(row, regime)| row[*draw] == regime.to_string());
        assert_near((1..=4000).filter(is_it).count() as f64 / 4000.0, probability / mass(5, |_| true), 0.03);
    }
    assert!(written.out == draw(1).out && written.out != draw(2).out);
    folder.fails(2, "sample data.csv --model model.json --draws 0", "--draws");
}
