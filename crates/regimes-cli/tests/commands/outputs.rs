//! Where results go, and what they must not harm.

use std::process::Stdio;

use crate::*;

#[test]
fn an_input_is_never_overwritten() {
    let folder = Folder::new();
    let before = (folder.read("data.csv"), folder.read("model.json"));
    folder.fails(2, "fit data.csv -o ./data.csv", "would overwrite");
    folder.fails(2, "smooth data.csv --model model.json -o model.json", "would overwrite");
    let redirected = fs::File::open(folder.path("data.csv")).unwrap();
    assert_eq!(
        folder.command("fit - -o data.csv").stdin(redirected).output().unwrap().status.code(),
        Some(2)
    );
    assert_eq!((folder.read("data.csv"), folder.read("model.json")), before);
}

#[test]
fn a_bad_output_is_found_before_the_data_are_read() {
    let folder = Folder::new();
    folder.fails(1, "fit absent.csv -o nowhere/model.json", "there is no folder nowhere");
    folder.fails(1, "fit absent.csv -o .", "it is a folder");
}

#[test]
fn a_failed_run_leaves_the_old_output_and_nothing_else() {
    let folder = Folder::new();
    folder.write("old.json", "old");
    let count = || fs::read_dir(folder.path("")).unwrap().count();
    let before = count();
    folder.fails(1, "fit data.csv --family poisson -o old.json", "line 2 (year 2001)");
    assert_eq!((folder.read("old.json").as_str(), count()), ("old", before));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    let mut command = folder.command("simulate --model model.json --steps 100000");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let done = child.wait_with_output().unwrap();
    assert_eq!((done.status.code(), done.stderr), (Some(0), vec![]));
}

#[test]
fn a_model_on_standard_output_has_it_to_itself() {
    let written = Folder::new().run("fit nile.csv -o -");
    assert_eq!(written.json()["columns"], json!(["flow"]));
    assert_has(&written.err, "Most likely segments");
}

#[test]
fn formulas_stay_text_and_numbers_stay_numbers() {
    let folder = Folder::new();
    folder.write("data.csv", "@site,t,y\n=1+2,-2,0.5\n=1+2,-1.5,1\n-A1,-2,3\n");
    let flags = "data.csv --model model.json --sequence @site --time t";
    let smoothed = folder.run(&format!("smooth {flags}"));
    assert_eq!(smoothed.column("'@site"), ["'=1+2", "'=1+2", "'-A1"]);
    assert_eq!(smoothed.column("t"), ["-2", "-1.5", "-2"]);
    assert_eq!(folder.run(&format!("segment {flags} --json")).json()["segments"][0]["sequence"], "=1+2");
}

#[test]
fn a_column_of_the_data_makes_way_for_an_answer() {
    let folder = Folder::new();
    folder.write("data.csv", "regime,y\nA,0.5\nB,3\n");
    let filtered = folder.run("filter data.csv --model model.json --sequence regime");
    assert_eq!(filtered.header(), "data_regime,regime,p_0,p_1");
    assert_has(&filtered.err, "written as `data_regime`");
}

#[cfg(unix)]
#[test]
fn files_keep_their_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::new();
    let mode = |name: &str| fs::metadata(folder.path(name)).unwrap().permissions().mode() & 0o777;
    symlink("target.txt", folder.path("link.txt")).unwrap();
    folder.run("score data.csv --model model.json -o link.txt");
    assert_eq!(mode("target.txt"), mode("data.csv"));
    fs::set_permissions(folder.path("target.txt"), fs::Permissions::from_mode(0o640)).unwrap();
    folder.run("filter data.csv --model model.json -o link.txt");
    assert_eq!(mode("target.txt"), 0o640);
    assert!(folder.path("link.txt").is_symlink() && folder.read("target.txt").starts_with("year,"));
}

#[cfg(target_os = "linux")]
#[test]
fn streams_are_written_in_place() {
    let folder = Folder::new();
    let expected = folder.run("score data.csv --model model.json").out;
    for stream in ["/dev/stdout", "/dev/fd/1"] {
        assert_eq!(folder.run(&format!("score data.csv --model model.json -o {stream}")).out, expected);
    }
    let full = fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
    let done = folder.command("score data.csv --model model.json").stdout(full).output().unwrap();
    assert_eq!(done.status.code(), Some(1));
}
