//! `report`, `--report`, and the strip in the summary. The Python tests open the pages in a browser.

use std::fs;

use crate::{Folder, assert_has};

#[test]
fn the_strip_shows_where_the_nile_fell() {
    // Of 64 parts of 100 rows, the first 18 cover rows 0 to 27.
    let strip = format!("Regimes over time (▁ 0, █ 1) 1871 {}{} 1970", "█".repeat(18), "▁".repeat(46));
    assert_has(&Folder::new().run("fit nile.csv --regimes 2").out, &strip);
}

#[test]
fn the_ending_chooses_the_format() {
    let folder = Folder::new();
    let commands = [
        "fit nile.csv --regimes 2 --json --report",
        "changepoints nile.csv --report",
        "report data.csv --model model.json -o",
    ];
    for command in commands {
        for (file, start) in
            [("a.html", &b"<!DOCTYPE html>"[..]), ("a.svg", b"<svg xmlns="), ("a.PNG", b"\x89PNG")]
        {
            assert_has(&folder.run(&format!("{command} {file}")).err, &format!("to {file}"));
            assert!(fs::read(folder.path(file)).unwrap().starts_with(start));
            fs::remove_file(folder.path(file)).unwrap();
        }
        folder.fails(2, &format!("{command} a.pdf"), "in .html for the page");
    }
    assert_has(&folder.run("report data.csv --model model.json").out, "<h1>Regimes in level</h1>");
}

#[test]
fn a_report_changes_no_other_output_and_is_the_same_on_any_threads() {
    let (folder, fit) = (Folder::new(), "fit geyser.csv --regimes 2 --restarts 4");
    assert_eq!(folder.run(&format!("{fit} --threads 1 --report one.html")).out, folder.run(fit).out);
    folder.run(&format!("{fit} --threads 3 --report three.html"));
    assert!(folder.read("one.html") == folder.read("three.html"));
}

#[test]
fn a_report_never_replaces_another_file_of_its_command() {
    let folder = Folder::new();
    folder.write("data.html", folder.read("nile.csv"));
    folder.fails(2, "fit data.html --report data.html", "which is an input; give --report another file");
    folder.fails(2, "fit nile.csv -o same.html --report ./same.html", "give two files");
    folder.fails(2, "changepoints nile.csv --report -", "give --report a file");
    folder.fails(1, "fit nile.csv -o new.json --report absent/page.html", "there is no folder absent");
    assert_eq!(folder.read("data.html"), folder.read("nile.csv"));
    assert!(!folder.path("same.html").exists() && !folder.path("new.json").exists());
}

#[test]
fn every_family_gets_its_regimes_in_words() {
    let folder = Folder::new();
    let families = [
        "gaussian",
        "poisson",
        "categorical",
        "mixture --linked",
        "autoregressive --noise student",
        "autoregressive --reset",
        "trend",
        "template --max-duration 40",
        "state-space",
    ];
    for family in families {
        folder.run(&format!("fit nile.csv --columns flow --regimes 2 --restarts 1 --max-iterations 3 --family {family} --report page.html"));
        let page = folder.read("page.html");
        assert_eq!(page.matches("It holds ").count(), 2, "{family}");
        assert!(
            page.contains(" overall.</li>") && !page.contains(">NaN") && !page.contains(" NaN"),
            "{family}"
        );
    }
}

#[test]
fn a_page_carries_the_licence_of_its_plotting_library_and_no_folder() {
    let folder = Folder::new();
    let page = folder.run(&format!("report {} --model model.json", folder.path("data.csv").display())).out;
    assert!(page.contains("Leon Sorokin") && page.contains("Permission is hereby granted"));
    assert!(page.contains(">data.csv: 5 rows, 2001 to 2005<"));
}
