//! `regimes._native`, the extension module behind the Python package.
//!
//! It only translates. Options and models cross as JSON, so a new option or family needs no code here.
//! Data are borrowed from NumPy. Small results cross as JSON too, and the others as a dictionary or tuple whose
//! vectors NumPy takes over.

mod arrays;
mod batches;
mod change_stream;
mod changepoints;
mod custom;
mod density;
mod errors;
mod fit;
mod inference;
mod json;
mod layouts;
mod model;
mod network;
mod parts;
mod posterior;
mod prediction;
mod read;
mod report;
mod simulation;
mod stream;
mod table;
mod uncertainty;

use std::ffi::OsString;
use std::io::{Write, stdout};

use pyo3::prelude::*;

#[pymodule(name = "_native")]
fn native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<model::Model>()?;
    module.add_class::<network::Network>()?;
    module.add_class::<stream::Stream>()?;
    module.add_class::<change_stream::ChangeStream>()?;
    module.add_class::<read::File>()?;
    inference::add_to(module)?;
    prediction::add_to(module)?;
    module.add_function(wrap_pyfunction!(layouts::family_layouts, module)?)?;
    module.add_function(wrap_pyfunction!(simulation::simulate, module)?)?;
    module.add_function(wrap_pyfunction!(simulation::simulate_like, module)?)?;
    module.add_function(wrap_pyfunction!(uncertainty::uncertainty, module)?)?;
    module.add_function(wrap_pyfunction!(table::transformed, module)?)?;
    module.add_function(wrap_pyfunction!(table::transformed_names, module)?)?;
    module.add_function(wrap_pyfunction!(fit::fit, module)?)?;
    module.add_function(wrap_pyfunction!(parts::fit_parts, module)?)?;
    module.add_function(wrap_pyfunction!(parts::answer_part, module)?)?;
    module.add_function(wrap_pyfunction!(parts::merge_answers, module)?)?;
    module.add_function(wrap_pyfunction!(changepoints::changepoints, module)?)?;
    module.add_function(wrap_pyfunction!(report::report_model, module)?)?;
    module.add_function(wrap_pyfunction!(report::report_changepoints, module)?)?;
    module.add_function(wrap_pyfunction!(json::declarations, module)?)?;
    module.add_function(wrap_pyfunction!(run_command, module)?)?;
    module.add_function(wrap_pyfunction!(vector_instructions, module)?)
}

#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    let status = py.detach(|| regimes_cli::run(arguments));
    // A Rust program does this as it exits, and ignores a failure too.
    let _ = stdout().flush();
    status
}

#[pyfunction]
fn vector_instructions() -> &'static str {
    regimes::vector_instructions()
}
