//! A belief network.

use pyo3::prelude::*;
use regimes::graph::{self, Method};
use serde::Deserialize;

use crate::errors::{keywords, raised};
use crate::model::Model;

#[pyclass(frozen, module = "regimes._native")]
pub struct Network(graph::Network);

#[derive(Deserialize)]
struct Question {
    x: Vec<String>,
    y: Vec<String>,
    given: Vec<String>,
    #[serde(default)]
    method: Method,
}

#[pymethods]
impl Network {
    #[new]
    fn from_edges(nodes: Vec<String>, edges: Vec<(String, String)>) -> PyResult<Self> {
        let edges: Vec<_> = edges.iter().map(|(parent, child)| (parent.as_str(), child.as_str())).collect();
        graph::Network::from_edges(&borrowed(&nodes), &edges).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn from_dot(py: Python<'_>, text: &str) -> PyResult<Self> {
        py.detach(|| graph::Network::from_dot(text)).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn of_model(py: Python<'_>, model: &Model, rows: usize, options: &str) -> PyResult<Self> {
        let counts = keywords::<regimes::Options>(options)?.counts;
        py.detach(|| model.0.network(rows, counts)).map(Self).map_err(raised)
    }

    fn to_dot(&self) -> String {
        self.0.to_dot()
    }

    fn nodes(&self) -> Vec<&str> {
        borrowed(self.0.nodes())
    }

    fn edges(&self) -> Vec<(&str, &str)> {
        self.0.edges().collect()
    }

    /// The verdict, the open path, and both in words.
    fn independent(&self, question: &str) -> PyResult<(bool, Option<Vec<String>>, String)> {
        let Question { x, y, given, method } = keywords(question)?;
        let answer =
            self.0.independent(&borrowed(&x), &borrowed(&y), &borrowed(&given), method).map_err(raised)?;
        let words = answer.to_string();
        Ok((answer.independent, answer.path, words))
    }
}

fn borrowed(names: &[String]) -> Vec<&str> {
    names.iter().map(String::as_str).collect()
}
