//! `report`, `--report`, and the strip in the summary. The Python tests open the pages in a browser.

use std::fs;

use crate::{Folder, assert_has};

/// The words of one section of a page, and the labels of its pictures.
fn section(page: &str, id: &str) -> String {
    let (_, rest) = page.split_once(&format!("<section id=\"{id}\">")).unwrap();
    let (markup, _) = rest.split_once("</section>").unwrap();
    let texts = markup.split('<').filter(|part| !part.starts_with("script"));
    let words = texts.filter_map(|part| part.split_once('>')).flat_map(|(_, text)| text.split_whitespace());
    words.collect::<Vec<_>>().join(" ")
}

fn page_of(folder: &Folder, fit: &str) -> String {
    folder.run(&format!("fit {fit} --report page.html"));
    folder.read("page.html")
}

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
fn every_family_gets_every_section() {
    let folder = Folder::new();
    let families = [
        "gaussian",
        "poisson",
        "categorical",
        "mixture --linked",
        "autoregressive --noise student",
        "autoregressive --reset",
        "hamilton",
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
        assert!(!page.contains("could not be computed"), "{family}");
        assert_has(&section(&page, "durations"), "The bars count");
        assert_has(&section(&page, "residuals"), "Autocorrelation of squares");
        assert_has(&section(&page, "forecast"), "rows after 1970");
    }
}

#[test]
fn a_page_carries_the_licence_of_its_plotting_library_and_no_folder() {
    let folder = Folder::new();
    let page = folder.run(&format!("report {} --model model.json", folder.path("data.csv").display())).out;
    assert!(page.contains("Leon Sorokin") && page.contains("Permission is hereby granted"));
    assert!(page.contains(">data.csv: 5 rows, 2001 to 2005<"));
}

#[test]
fn one_regime_has_the_errors_residuals_and_forecast_of_a_plain_sample() {
    // The flows have a mean of 919.35, a deviation of 168.38, and a skewness of 0.32.
    let page = page_of(&Folder::new(), "nile.csv --regimes 1");
    assert_has(&section(&page, "regimes"), "± 17 sd 168.4 ± 12");
    assert_has(&section(&page, "residuals"), "flow 100 0.00 1.00 0.32");
    assert_has(&section(&page, "forecast"), "642 to 1196");
    assert_has(&page, "the residuals are autocorrelated (0.50 at lag 1)");
}

#[test]
fn a_saved_model_is_forecast_and_has_no_errors() {
    // After a sure row of regime 1 regime 0 has 0.6 (1 - 0.5^step). The segment lasts 0.7 / 0.3 rows more.
    let folder = Folder::new();
    folder.write("high.csv", "level\n-9\n12\n12\n-9\n12\n12\n12\n12\n-9\n12\n");
    let page = folder.run("report high.csv --model model.json").out;
    let forecast = section(&page, "forecast");
    for part in ["last 2.3 rows more", " 1 2.10 ", "30.0% 70.0%", "59.9% 40.1%"] {
        assert_has(&forecast, part);
    }
    assert_has(&section(&page, "durations"), "2 segments, of 3.0 rows on average; the model expects 3.3.");
    assert_has(&section(&page, "regimes"), "There are no standard errors");
}

#[test]
fn a_transformed_series_is_named_so_and_is_transformed_once() {
    let folder = Folder::new();
    folder.write("rising.csv", "level\n0\n9\n20\n29\n40\n");
    let page = page_of(&folder, "rising.csv --columns level --regimes 1 --transform diff");
    assert_has(&page, "<h1>Regimes in change in level</h1>");
    assert_has(&section(&page, "forecast"), " 1 10.00 8.36 to 11.64");
}

#[test]
fn the_comparison_puts_the_chosen_model_first() {
    let comparison = section(&page_of(&Folder::new(), "nile.csv --regimes 1..2"), "comparison");
    assert_has(&comparison, "2 models fitted to the same 100 rows, best first by BIC");
    assert_has(&comparison, "parameters 2 0.00 ");
    // A normal sample's log-likelihood is -50 (1 + ln 2π + ln 168.38²).
    assert!(comparison.contains("1318.24 1313.03 -654.52 2"));
}

#[test]
fn labels_are_set_against_what_the_model_finds_without_them() {
    let folder = Folder::new();
    // One row in twenty is labelled against its value.
    let row =
        |row: usize| format!("{},{}\n", row / 10 * 100 + row % 3, if row < 11 { "low" } else { "high" });
    let rows: String = (0..20).map(row).collect();
    folder.write("known.csv", format!("level,known\n{rows}"));
    let page = page_of(&folder, "known.csv --columns level --labels known --share noise");
    assert_has(&page, "95.0% of 20 rows");
    assert!(section(&page, "series").contains("Label") && !page.contains("other data"));
}

#[test]
fn inputs_show_their_effects_and_leave_no_forecast() {
    let (folder, fit) = (Folder::new(), "geyser.csv --columns waiting --regimes 2 --restarts 2");
    let regressed = page_of(&folder, &format!("{fit} --inputs duration"));
    let steered = page_of(&folder, &format!("{fit} --transition-inputs duration"));
    assert_has(&section(&regressed, "regimes"), "duration");
    assert_has(&section(&steered, "transitions"), "duration = ");
    assert_has(&section(&steered, "transitions"), "effect of duration on transition to ");
    for page in [regressed, steered] {
        assert_has(&section(&page, "forecast"), "needs the future values of its inputs");
        assert_has(&section(&page, "residuals"), "waiting 299 ");
    }
}
