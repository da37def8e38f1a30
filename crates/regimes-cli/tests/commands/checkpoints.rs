//! `fit --checkpoint`.

use std::fs;
use std::process::Stdio;
use std::time::Duration;

use crate::Folder;

/// Long enough to be saved on the way on any machine, since it is lengthened until it is.
fn fit(iterations: usize) -> String {
    format!(
        "fit geyser.csv --columns waiting --regimes 3 --restarts 6 --threads 1 --tolerance 0 --json --max-iterations {iterations}"
    )
}

/// Whether the fit was killed after it had saved some of its work.
fn killed_on_the_way(folder: &Folder, iterations: usize) -> bool {
    folder.write("progress", "");
    let mut command = folder.command(&format!("{} --checkpoint progress", fit(iterations)));
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while child.try_wait().unwrap().is_none() && !folder.read("progress").contains("trace") {
        std::thread::sleep(Duration::from_millis(5));
    }
    child.kill().unwrap();
    let status = child.wait().unwrap();
    assert!(status.code().is_none_or(|code| code == 0) || cfg!(windows), "{status}");
    !status.success() && folder.read("progress").matches("iteration-limit").count() < 3
}

#[test]
fn a_fit_that_is_killed_resumes_to_the_result_of_an_unbroken_one() {
    let folder = Folder::new();
    let iterations =
        (10..20).map(|power| 1 << power).find(|&count| killed_on_the_way(&folder, count)).unwrap();
    folder.fails(
        2,
        &format!("{} --checkpoint progress --seed 4", fit(iterations)),
        "--seed was 0, and now it is 4",
    );

    let resumed = folder.run(&format!("{} --checkpoint progress -o resumed.json", fit(iterations)));
    let unbroken = folder.run(&format!("{} -o unbroken.json", fit(iterations)));
    assert_eq!(resumed.json(), unbroken.json());
    assert_eq!(folder.read("resumed.json"), folder.read("unbroken.json"));
}

#[test]
fn a_checkpoint_replaces_no_other_file() {
    let folder = Folder::new();
    let before = folder.read("nile.csv");
    folder.fails(2, "fit nile.csv --regimes 2 --checkpoint nile.csv", "not a checkpoint");
    assert_eq!(folder.read("nile.csv"), before);
    folder.fails(2, "fit nile.csv --regimes 2 --checkpoint ./saved -o saved", "a file of its own");
    fs::create_dir(folder.path("inner")).unwrap();
    folder.fails(2, "fit nile.csv --regimes 2 --checkpoint inner/../saved -o saved", "a file of its own");
    folder.fails(2, "fit nile.csv --regimes 2 --checkpoint a.html --report a.html", "a file of its own");
    folder.fails(2, "fit nile.csv --regimes 2 --checkpoint absent/progress", "could not be saved");
    folder.fails(2, "fit nile.csv --family nonesuch --checkpoint saved", "--family");
    assert!(fs::metadata(folder.path("saved")).is_err());
}
