//! Change points are shown only with the series that they were found in.

use regimes::{ChangepointOptions, Series};
use regimes_report::{Format, Source, of_changepoints};

#[test]
fn a_series_of_another_shape_is_refused() {
    let column =
        |step: u32| Series::new((0..40).map(|row| f64::from(row * step % 3)).collect::<Vec<_>>(), 1).unwrap();
    let input = Series::new((0..40).map(f64::from).collect::<Vec<_>>(), 1).unwrap();
    let all = [
        ("40 rows of 1 column;", column(1)),
        ("with 1 input;", column(1).with_inputs(input).unwrap()),
        ("with 3 symbols;", column(2).with_symbols(["a", "b", "c"]).unwrap()),
    ];
    for (shape, series) in &all {
        let found = regimes::changepoints(series, &ChangepointOptions::default()).unwrap();
        for (other_shape, other) in &all {
            match of_changepoints(&found, &Source::new(other), Format::Html) {
                Ok(_) => assert_eq!(shape, other_shape),
                Err(error) => assert!(shape != other_shape && error.to_string().contains(shape), "{error}"),
            }
        }
    }
}
