//! Changes as the rows arrive.

use regimes::{ChangeStream, ChangepointOptions, ErrorKind, RecentChange, Transform};

use super::noise::noisy;
use super::steps;
use crate::support::draw::Draw;
use crate::support::*;

const FIXTURE: &str = include_str!("../../fixtures/change-stream-1.json");

fn stream(window: usize) -> ChangeStream {
    ChangeStream::new(1, 0, &ChangepointOptions::default()).unwrap().with_window(window).unwrap()
}

fn answers(stream: &mut ChangeStream, values: &[f64]) -> Vec<RecentChange> {
    values.iter().map(|&value| stream.push(&[value]).unwrap()).collect()
}

#[test]
fn a_step_is_seen_soon_in_any_noise_and_little_else_is() {
    for kind in ["normal", "student", "log-normal", "autoregressive", "season", "counts", "rare"] {
        let answers = answers(&mut stream(400), &noisy(kind, &mut Draw::new(1), 600, 500));
        let alarmed = answers[200..500].iter().filter(|answer| answer.probability > 0.9).count();
        let first = answers[500..].iter().position(|answer| answer.probability > 0.9);
        assert!(alarmed <= 3 && first.is_some_and(|delay| delay < 20), "{kind}: {alarmed}, {first:?}");
        let last = answers[599];
        assert!(last.probability < 0.5 && last.last_change.unwrap().abs_diff(500) <= 5, "{kind}: {last:?}");
    }
}

#[test]
fn a_lone_outlier_raises_no_alarm() {
    let mut values = steps(&[(0.0, 200)], 1.0, 2);
    values[150] = 1e6;
    assert!(answers(&mut stream(1000), &values)[150..].iter().all(|answer| answer.probability < 0.5));
}

#[test]
fn a_resumed_stream_gives_the_same_bits_and_stays_small() {
    let mut values = noisy("autoregressive", &mut Draw::new(3), 400, 250);
    values[70] = f64::NAN;
    let options = ChangepointOptions::default().with_transform(Transform::Diff);
    let mut whole = ChangeStream::new(1, 0, &options).unwrap().with_window(100).unwrap();
    for part in values.chunks(13) {
        let saved = whole.to_json();
        assert!(saved.len() < 3000, "{}", saved.len());
        assert_eq!(answers(&mut ChangeStream::from_json(&saved).unwrap(), part), answers(&mut whole, part));
    }
}

#[test]
fn version_1_opens_and_goes_on() {
    // It has had 60 rows near 0.
    let mut stream = ChangeStream::from_json(FIXTURE).unwrap();
    assert_eq!((stream.rows(), stream.window(), stream.recent()), (60, 50, 10));
    let last = answers(&mut stream, &[9.0, 8.0, 9.5])[2];
    assert!(last.probability > 0.9 && last.last_change == Some(60), "{last:?}");
}

#[test]
fn words_and_inputs_are_followed() {
    let mut words = stream(1000);
    let mut draw = Draw::new(4);
    let mut last = None;
    for row in 0..115 {
        let word = if row < 100 { draw.pick(&[Some("up"), Some("down"), None]) } else { Some("stuck") };
        last = Some(words.push_symbols(&[word]).unwrap());
    }
    assert!(
        last.is_some_and(|last| last.probability > 0.9 && last.last_change.unwrap().abs_diff(100) <= 2),
        "{last:?}"
    );
    assert_refused(words.push(&[1.0]), ErrorKind::Data, &["row 115", "symbols"]);

    let mut regression = ChangeStream::new(1, 1, &ChangepointOptions::default()).unwrap();
    for row in 0..112 {
        let input = draw.normal();
        last = Some(
            regression.push(&[if row < 100 { input } else { -input } + 0.2 * draw.normal(), input]).unwrap(),
        );
    }
    assert!(
        last.is_some_and(|last| last.probability > 0.9 && last.last_change.unwrap().abs_diff(100) <= 2),
        "{last:?}"
    );
}

#[test]
fn bad_rows_options_and_texts_are_refused_and_change_nothing() {
    let mut stream = ChangeStream::new(1, 0, &ChangepointOptions::default().with_noise("counts")).unwrap();
    answers(&mut stream, &[1.0, 0.0, 3.0]);
    let saved = stream.to_json();
    for (row, words) in [(&[1.0, 2.0][..], "2 cell(s)"), (&[f64::INFINITY], "infinite"), (&[0.5], "no count")]
    {
        assert_refused(stream.push(row), ErrorKind::Data, &["row 3", words]);
    }
    assert_refused(stream.push_symbols(&[Some("a")]), ErrorKind::Data, &["numbers"]);
    assert_eq!(stream.to_json(), saved);

    assert_refused(
        ChangeStream::new(1, 0, &ChangepointOptions::default().with_count(1)),
        ErrorKind::Options,
        &["`count`"],
    );
    assert_refused(stream.with_window(5), ErrorKind::Options, &["`window` is 5"]);
    for (text, words) in [
        (saved[..40].to_string(), "not a saved stream"),
        (saved.replace("\"version\":1", "\"version\":2"), "upgrade"),
        (saved.replace("\"rows\":3", "\"rows\":1"), "damaged"),
        (saved.replace("\"columns\":1", "\"columns\":2"), "damaged"),
    ] {
        assert_refused(ChangeStream::from_json(&text), ErrorKind::Model, &[words]);
    }
}
